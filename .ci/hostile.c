/* Calls every public function of a controller with seeded hostile input. It is built with the sanitizers,
 * and itself checks what the header promises: a named status, and a finite force within the train's effort. */
#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ato.h"
#include "ato_tables.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define EXPECT(condition) expect(condition, #condition, __LINE__)

enum { LOOKUPS = 300000, STORMS = 2000, STORM_TICKS = 100, JOURNEYS = 40, STUCK_TICKS = 100000 };

static uint64_t randomness;
static unsigned long calls;
static float strongest; /* N */
static struct {
    unsigned section;
    float arguments[3], force;
} last;

static void expect(bool holds, const char *condition, int line)
{
    if (holds) return;
    fprintf(stderr, "hostile.c:%d: call %lu breaks `%s`: section %u, arguments %.9g %.9g %.9g, force %.9g\n", line,
            calls, condition, last.section, last.arguments[0], last.arguments[1], last.arguments[2], last.force);
    exit(1);
}

static void note(unsigned section, float first, float second, float third, float force)
{
    calls++;
    last.section = section, last.force = force;
    last.arguments[0] = first, last.arguments[1] = second, last.arguments[2] = third;
}

/* The high half of Knuth's 64-bit linear congruential generator. */
static uint32_t bits(void)
{
    randomness = randomness * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(randomness >> 32);
}

static bool one_in(uint32_t n) { return bits() % n == 0; }

static float between(float least, float most) { return least + (most - least) * ((float)(bits() >> 8) / 0x1p24f); }

/* Once in `rarity` an extreme, any pattern of bits, or a neighbour of `usual`; else `usual` itself. */
static float spoilt(float usual, uint32_t rarity)
{
    static const float extremes[] = {NAN, INFINITY, FLT_MAX, FLT_MIN, 0x1p-149f, 0.0f, 1.0f, 500.0f,
                                     1e3f, 1e6f,    1e7f,    0x1p16f, 0x1p31f,   0x1p32f, 1e19f, 1e30f};
    if (!one_in(rarity)) return usual;
    if (one_in(2)) {
        const float extreme = extremes[bits() % COUNT(extremes)];
        return one_in(2) ? extreme : -extreme;
    }
    if (one_in(2)) return nextafterf(usual, one_in(2) ? INFINITY : -INFINITY);
    const uint32_t pattern = bits();
    float value;
    memcpy(&value, &pattern, sizeof value);
    return value;
}

/* In the range, at one of its ends, or up to `beyond` outside it. */
static float around(float most, float beyond)
{
    if (one_in(8)) return one_in(2) ? 0.0f : most;
    return one_in(4) ? between(-beyond, most + beyond) : between(0.0f, most);
}

static uint16_t any_section(void)
{
    if (!one_in(10)) return (uint16_t)(bits() % ATO_SECTIONS);
    return one_in(2) ? ATO_SECTIONS : one_in(2) ? UINT16_MAX : (uint16_t)bits();
}

static const ato_section_row *row_of(uint16_t section) { return &ato_sections[section % ATO_SECTIONS]; }

static void judge(ato_status status, const float *force, bool sound, uint16_t section)
{
    const bool refused = status == ATO_BAD_INPUT || status == ATO_BAD_SECTION;
    EXPECT(refused || status == ATO_OK || status == ATO_LATE || status == ATO_OUTSIDE_LAW);
    EXPECT(refused || (sound && force && section < ATO_SECTIONS));
    EXPECT(!force || fabsf(*force) <= strongest);
    EXPECT(!force || !refused || *force < 0.0f);
}

static void look_up(void)
{
    const uint16_t section = any_section();
    const ato_section_row *const row = row_of(section);
    const uint16_t steps = (uint16_t)(one_in(10) ? bits() : bits() % ((row->time_steps >> (bits() % 3)) + 2));
    const float position = spoilt(around(row->length, 600.0f), 6), speed = spoilt(around(row->top_speed, 30.0f), 6);
    float force = NAN, *const target = one_in(50) ? NULL : &force;
    const ato_status status = ato_law(section, steps, position, speed, target);
    note(section, steps, position, speed, force);
    judge(status, target, isfinite(position) && isfinite(speed), section);
}

/* A clamp turns NaN into a finite force, so the state is searched for it too. Its integers are small, and
 * read as finite floats. */
static bool is_finite(const ato_state *state)
{
    float words[sizeof *state / sizeof(float)];
    memcpy(words, state, sizeof words);
    for (size_t i = 0; i < COUNT(words); i++)
        if (!isfinite(words[i])) return false;
    return true;
}

static ato_status tick(ato_state *state, uint16_t section, float position, float speed, float time, float *force)
{
    if (force) *force = NAN;
    const ato_status status = ato_step(state, position, speed, time, force);
    note(section, position, speed, time, force ? *force : 0.0f);
    judge(status, force, state && isfinite(position) && isfinite(speed) && isfinite(time), section);
    EXPECT(!state || is_finite(state));
    return status;
}

static void restrict_or_lift(ato_state *state, uint16_t section)
{
    const uint8_t slot = (uint8_t)(one_in(8) ? bits() : bits() % (ATO_RESTRICTIONS + 1));
    const bool exists = state && slot < ATO_RESTRICTIONS;
    const float from = spoilt(around(row_of(section)->length, 600.0f), 6);
    const float to = spoilt(from + around(500.0f, 50.0f), 6), speed = spoilt(around(30.0f, 5.0f), 6);
    note(section, from, to, speed, 0.0f);
    if (one_in(2)) {
        EXPECT(ato_lift(state, slot) == (exists ? ATO_OK : ATO_BAD_INPUT));
        return;
    }
    const ato_status status = ato_restrict(state, slot, from, to, speed);
    const bool sound = exists && section < ATO_SECTIONS && isfinite(from) && isfinite(to) && isfinite(speed);
    EXPECT(status == ATO_BAD_INPUT || status == ATO_BAD_SECTION || (status == ATO_OK && sound && from <= to && speed >= 0.0f));
}

static uint16_t depart(ato_state *state)
{
    const uint16_t section = any_section();
    memset(state, 0xFF, sizeof *state); /* NaN in whatever `ato_init` forgets */
    ato_init(state, section);
    return section;
}

static float horizon_of(uint16_t section) { return row_of(section)->step * (float)row_of(section)->time_steps; }

/* Every reading jumps at every tick. */
static void storm(ato_state *state)
{
    const uint16_t section = depart(state);
    for (int i = 0; i < STORM_TICKS; i++) {
        const float position = spoilt(around(row_of(section)->length, 600.0f), 10);
        const float speed = spoilt(around(row_of(section)->top_speed, 30.0f), 10);
        const float time = spoilt(around(horizon_of(section), 1e3f), 10);
        float force, *const target = one_in(50) ? NULL : &force;
        ato_state *const given = one_in(50) ? NULL : state;
        if (one_in(5)) restrict_or_lift(given, section);
        tick(given, section, position, speed, time, target);
    }
}

/* A train that obeys, so that the filter runs as in service, with faults and restrictions on the way. */
static void journey(ato_state *state)
{
    const uint16_t section = depart(state);
    const float load = between(0.5f, 2.0f), noise = between(0.0f, 0.2f);
    float position = 0.0f, speed = 0.0f, time = horizon_of(section) * between(0.3f, 0.7f), force;
    for (float elapsed = 0.0f; elapsed < horizon_of(section); elapsed += ATO_TICK_S) {
        if (one_in(1000)) restrict_or_lift(state, section);
        if (one_in(2000)) time += between(-60.0f, 60.0f);
        const float read_position = spoilt(position, 200), read_speed = spoilt(speed + between(-noise, noise), 200);
        tick(state, section, read_position, read_speed, spoilt(time, 200), &force);
        speed = fmaxf(speed + ATO_TICK_S * (force / (load * ato_train.inertia) - 0.01f), 0.0f);
        position += ATO_TICK_S * speed, time -= ATO_TICK_S;
    }
}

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
    for (size_t i = 0; i < COUNT(ato_effort); i++)
        most = fmaxf(most, ato_train.inertia * fmaxf(ato_effort[i].traction, ato_effort[i].brake));
    for (size_t i = 0; i < ATO_SECTIONS; i++)
        most = fmaxf(most, fmaxf(ato_sections[i].max_traction, ato_sections[i].max_brake));
    return 1.001f * most; /* an exact law's regions reach a little beyond their borders */
}

int main(int count, char **arguments)
{
    const float stuck_speeds[] = {0.0f, 0x1p-149f, 0.5f, 10.0f, ato_sections[0].top_speed, NAN};
    ato_state state;
    randomness = count > 1 ? strtoull(arguments[1], NULL, 10) : 1;
    strongest = greatest_force();
    ato_init(NULL, 0);
    for (int i = 0; i < LOOKUPS; i++) look_up();
    for (int i = 0; i < STORMS; i++) storm(&state);
    for (int i = 0; i < JOURNEYS; i++) journey(&state);
    for (size_t i = 0; i < COUNT(stuck_speeds); i++) stuck(&state, stuck_speeds[i]);
    EXPECT(ato_self_test() == ATO_OK);
    EXPECT(ato_law_id() == ATO_LAW_ID);
    EXPECT(ato_state_bytes() == sizeof state);
    printf("  %lu hostile calls: every force is finite and within %.0f kN\n", calls, strongest / 1e3f);
    return 0;
}
