/* Calls a generated controller with hostile input. Beyond what hostile.h asks of any image, its state must
 * stay finite, and its force within the train's effort. */
#include "hostile.h"

enum { LOOKUPS = 300000, STORMS = 2000, STORM_TICKS = 100, JOURNEYS = 40, STUCK_TICKS = 100000 };

/* Sensors that stay at one value for over an hour, and then work again. */
static void stuck(ato_state *state, float speed)
{
    const uint16_t section = (uint16_t)(bits() % ATO_SECTIONS);
    const float position = between(0.0f, row_of(section)->length);
    float force;
    ato_init(state, section);
    for (int i = 0; i < STUCK_TICKS; i++) tick(state, section, position, speed, 60.0f - ATO_TICK_S * (float)i, &force);
    EXPECT(tick(state, section, position, 1.0f, 60.0f, &force) != ATO_BAD_INPUT);
}

static float greatest_force(void)
{
    float most = 0.0f;
    for (size_t i = 0; i < image->effort_count; i++)
        most = fmaxf(most, image->train->inertia * fmaxf(image->effort[i].traction, image->effort[i].brake));
    for (size_t i = 0; i < ATO_SECTIONS; i++)
        most = fmaxf(most, fmaxf(image->sections[i].max_traction, image->sections[i].max_brake));
    return 1.001f * most; /* an exact law's regions reach a little beyond their borders */
}

int main(int count, char **arguments)
{
    image = ato_own_image(), generated = true;
    const float stuck_speeds[] = {0.0f, 0x1p-149f, 0.5f, 10.0f, image->sections[0].top_speed, NAN};
    ato_state state;
    randomness = count > 1 ? strtoull(arguments[1], NULL, 10) : 1;
    strongest = greatest_force();
    ato_init(NULL, 0);
    for (int i = 0; i < LOOKUPS; i++) look_up();
    for (int i = 0; i < STORMS; i++) storm(&state, STORM_TICKS);
    for (int i = 0; i < JOURNEYS; i++) journey(&state, STUCK_TICKS);
    for (size_t i = 0; i < COUNT(stuck_speeds); i++) stuck(&state, stuck_speeds[i]);
    EXPECT(ato_self_test() == ATO_OK);
    EXPECT(ato_law_id() == ATO_LAW_ID);
    EXPECT(ato_state_bytes() == sizeof state && ato_image_bytes() == sizeof *image);
    printf("  %lu hostile calls: every force is finite and within %.0f kN\n", calls, strongest / 1e3f);
    return 0;
}
