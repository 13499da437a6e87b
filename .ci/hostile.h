/* Seeded hostile calls of every public function, for hostile.c and fuzz.c. Each call checks what the header
 * promises: a named status, and a finite force. The sanitizers check the rest. */
#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ato.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define EXPECT(condition) expect(condition, #condition, __LINE__)

static const ato_image *image; /* the one that is being called */
static bool generated;         /* it is a real law, of which more may be expected than of a mutant */
static uint64_t randomness;
static unsigned long calls;
static float strongest = FLT_MAX; /* N */
static struct {
    unsigned section;
    float arguments[3], force;
} last;

static void expect(bool holds, const char *condition, int line)
{
    if (holds) return;
    fprintf(stderr, "hostile.h:%d: call %lu breaks `%s`: section %u, arguments %.9g %.9g %.9g, force %.9g\n", line,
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
    if (!one_in(10)) return (uint16_t)(bits() % image->sections_count);
    return one_in(2) ? (uint16_t)image->sections_count : one_in(2) ? UINT16_MAX : (uint16_t)bits();
}

static const ato_section_row *row_of(uint16_t section) { return &image->sections[section % image->sections_count]; }

static void judge(ato_status status, const float *force, bool sound, uint16_t section)
{
    const bool refused = status == ATO_BAD_INPUT || status == ATO_BAD_SECTION;
    EXPECT(refused || status == ATO_OK || status == ATO_LATE || status == ATO_OUTSIDE_LAW || status == ATO_WEAK_BRAKE);
    EXPECT(refused || (sound && force && section < image->sections_count));
    EXPECT(!force || fabsf(*force) <= strongest);
    EXPECT(!force || !refused || !generated || *force < 0.0f);
}

static void look_up(void)
{
    const uint16_t section = any_section();
    const ato_section_row *const row = row_of(section);
    const uint16_t steps = (uint16_t)(one_in(10) ? bits() : bits() % ((row->time_steps >> (bits() % 3)) + 2));
    const float position = spoilt(around(row->length, 600.0f), 6), speed = spoilt(around(row->top_speed, 30.0f), 6);
    float force = NAN, *const target = one_in(50) ? NULL : &force;
    const ato_status status = ato_image_law(image, section, steps, position, speed, target);
    note(section, steps, position, speed, force);
    judge(status, target, isfinite(position) && isfinite(speed), section);
}

/* A clamp turns NaN into a finite force, so the state is searched for it too. Its unsigned integers are
 * small, and read as finite floats. */
static bool is_finite(const ato_state *state)
{
    float words[sizeof *state / sizeof(float)];
    memcpy(words, state, sizeof words);
    memset((char *)words + offsetof(ato_state, image), 0, sizeof state->image);
    memset((char *)words + offsetof(ato_state, notch), 0, sizeof state->notch);
    for (size_t i = 0; i < COUNT(words); i++)
        if (!isfinite(words[i])) return fprintf(stderr, "the state has %g at byte %zu\n", words[i], 4 * i), false;
    return true;
}

static ato_status tick(ato_state *state, uint16_t section, float position, float speed, float time, float *force)
{
    if (force) *force = NAN;
    const ato_status status = ato_step(state, position, speed, time, force);
    note(section, position, speed, time, force ? *force : 0.0f);
    judge(status, force, state && isfinite(position) && isfinite(speed) && isfinite(time), section);
    EXPECT(!state || !generated || is_finite(state));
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
    const bool sound = exists && section < image->sections_count && isfinite(from) && isfinite(to) && isfinite(speed);
    EXPECT(status == ATO_BAD_INPUT || status == ATO_BAD_SECTION || (status == ATO_OK && sound && from <= to && speed >= 0.0f));
}

static bool is_verdict(ato_status status) { return status == ATO_OK || status == ATO_BAD_INPUT || status == ATO_BAD_SECTION; }

static void announce(ato_state *state)
{
    const float coefficient = spoilt(around(0.3f, 1.0f), 4), mass = spoilt(image->train->inertia * between(0.0f, 2.0f), 4);
    float seconds = 0.0f;
    int8_t notch;
    note(last.section, coefficient, mass, 0.0f, 0.0f);
    if (one_in(2)) EXPECT(is_verdict(ato_adhesion(state, coefficient)));
    if (one_in(2)) EXPECT(is_verdict(ato_weigh(state, mass)));
    EXPECT(is_verdict(ato_notch(state, one_in(20) ? NULL : &notch)));
    EXPECT(ato_arrival(state, one_in(20) ? NULL : &seconds) <= ATO_WEAK_BRAKE && isfinite(seconds));
}

/* Returns the section that the state is on afterwards. */
static uint16_t change_law(ato_state *state, uint16_t section)
{
    static const ato_image unopened;
    const uint16_t next = any_section();
    const ato_image *const given = one_in(10) ? (one_in(2) ? NULL : &unopened) : image;
    const ato_status status = ato_switch(state, given, next);
    EXPECT(is_verdict(status) || status == ATO_OUTSIDE_LAW);
    EXPECT(status != ATO_OK || (state && given == image && next < image->sections_count));
    return status == ATO_OK ? next : section;
}

static uint16_t depart(ato_state *state)
{
    const uint16_t section = any_section();
    memset(state, 0xFF, sizeof *state); /* NaN in whatever `ato_start` forgets */
    EXPECT(ato_start(state, image, section) == (section < image->sections_count ? ATO_OK : ATO_BAD_SECTION));
    return section;
}

static float horizon_of(uint16_t section) { return row_of(section)->step * (float)row_of(section)->time_steps; }

/* Every reading jumps at every tick. */
static void storm(ato_state *state, int ticks)
{
    uint16_t section = depart(state);
    for (int i = 0; i < ticks; i++) {
        const float position = spoilt(around(row_of(section)->length, 600.0f), 10);
        const float speed = spoilt(around(row_of(section)->top_speed, 30.0f), 10);
        const float time = spoilt(around(horizon_of(section), 1e3f), 10);
        float force, *const target = one_in(50) ? NULL : &force;
        ato_state *const given = one_in(50) ? NULL : state;
        if (one_in(5)) restrict_or_lift(given, section);
        if (one_in(10)) announce(given);
        if (one_in(30)) section = change_law(given, section);
        tick(given, section, position, speed, time, target);
    }
}

/* A train that obeys, so that the filter runs as in service, with faults and restrictions on the way. */
static void journey(ato_state *state, int most_ticks)
{
    const uint16_t section = depart(state);
    const float load = between(0.5f, 2.0f), noise = between(0.0f, 0.2f), step = ato_image_tick_s(image);
    float position = generated ? 0.0f : around(row_of(section)->length, 5.0f), speed = generated ? 0.0f : around(20.0f, 0.0f);
    float time = horizon_of(section) * between(0.3f, 0.7f), force;
    for (int i = 0; i < most_ticks && (float)i * step < horizon_of(section); i++) {
        if (one_in(1000)) restrict_or_lift(state, section);
        if (one_in(1000)) announce(state);
        if (one_in(2000)) time += between(-60.0f, 60.0f);
        const float read_position = spoilt(position, 200), read_speed = spoilt(speed + between(-noise, noise), 200);
        tick(state, section, read_position, read_speed, spoilt(time, 200), &force);
        speed = fmaxf(speed + step * (force / (load * image->train->inertia) - 0.01f), 0.0f);
        position += step * speed, time -= step;
    }
}
