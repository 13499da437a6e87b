/* For Frama-C: every function of a controller, with every value of every argument, on every state.
 *
 * ato_init points a state at the image, and every call is shown to leave that pointer alone. Nothing else is
 * assumed of the state, so by induction the result holds for every sequence of calls.
 * Each read of a volatile stands for any value of its type, not-a-number and infinity included. */
#include <stddef.h>

#include "__fc_builtin.h"
#include "ato.h"

volatile float any_float;
volatile uint8_t any_byte;
volatile uint16_t any_short;

static const ato_image *own;
static ato_state state;

static void forget(uint32_t section)
{
    Frama_C_make_unknown((char *)&state, sizeof state);
    state.image = own;
    state.section = section;
}

#define FROM_ANY_STATE(call) (forget(section), (void)(call), check_state())

static void check_state(void)
{
    /*@ assert same_image: state.image == own; */
}

static void call_all(ato_state *given, uint32_t section)
{
    float force, seconds;
    int8_t notch;
    FROM_ANY_STATE(ato_step(given, any_float, any_float, any_float, &force));
    /*@ assert finite_force: \initialized(&force) && \is_finite(force); */
    FROM_ANY_STATE(ato_step(given, any_float, any_float, any_float, NULL));
    FROM_ANY_STATE(ato_restrict(given, any_byte, any_float, any_float, any_float));
    FROM_ANY_STATE(ato_lift(given, any_byte));
    FROM_ANY_STATE(ato_adhesion(given, any_float));
    FROM_ANY_STATE(ato_weigh(given, any_float));
    FROM_ANY_STATE(ato_notch(given, &notch));
    FROM_ANY_STATE(ato_notch(given, NULL));
    FROM_ANY_STATE(ato_arrival(given, &seconds));
    FROM_ANY_STATE(ato_arrival(given, NULL));
}

/* The functions that are given a section. */
static void call_with(ato_state *given, uint16_t next)
{
    const uint32_t section = any_short;
    ato_state fresh;
    float force;
    ato_init(&fresh, next);
    /*@ assert started: \initialized(&fresh) && fresh.image == own; */
    FROM_ANY_STATE(ato_start(given, own, next));
    FROM_ANY_STATE(ato_start(given, NULL, next));
    FROM_ANY_STATE(ato_switch(given, own, next));
    FROM_ANY_STATE(ato_switch(given, NULL, next));
    ato_law(next, any_short, any_float, any_float, &force);
    ato_law(next, any_short, any_float, any_float, NULL);
    ato_image_law(NULL, next, any_short, any_float, any_float, &force);
}

int main(void)
{
    own = ato_own_image();
    /*@ loop unroll ATO_SECTIONS + 1; */
    for (uint32_t i = 0; i <= ATO_SECTIONS; i++) {
        const uint16_t section = (uint16_t)((i < ATO_SECTIONS) ? i : Frama_C_interval(ATO_SECTIONS, UINT16_MAX));
        call_all(&state, section);
        call_all(NULL, section);
        call_with(&state, section);
        call_with(NULL, section);
    }
    (void)ato_self_test();
    (void)ato_law_id();
    (void)ato_state_bytes();
    (void)ato_image_bytes();
    (void)ato_image_tick_s(any_byte ? own : NULL);
    /*@ assert all_returned: \true; */
    return 0;
}
