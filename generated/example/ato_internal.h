/* What the controller's source files share. Applications include ato.h only.
 * Inside the controller, forces are per unit of inertia (m/s^2), and e stands for speed^2 / 2. */
#ifndef ATO_INTERNAL_H
#define ATO_INTERNAL_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "ato.h"

/* The train as it will be when a command given now takes effect. */
typedef struct {
    float position;
    float speed;
    float time_to_go;
    float line;     /* resistance of gradient, curve and tunnel there */
    float descent;  /* the least of it from where the train is to as far again beyond there */
    float climb;    /* the most of it on that stretch */
    float running;  /* running resistance there */
    float gain;     /* the observer's estimates; see ato_estimate */
    float bias;
    ato_effort_row effort; /* at that speed */
} ato_forecast;

static inline float ato_min(float a, float b)
{
    return (a < b) ? a : b;
}

static inline float ato_max(float a, float b)
{
    return (a > b) ? a : b;
}

static inline float ato_clamp(float value, float least, float most)
{
    return ato_min(ato_max(value, least), most);
}

/* False for a value that is not a number. */
static inline bool ato_within(float value, float least, float most)
{
    return (value >= least) && (value <= most);
}

static inline float ato_blend(float from, float to, float share)
{
    return from + (share * (to - from));
}

/* The last of `count` rows from `first` that begins at or before `position`, else the first. */
static inline uint32_t ato_find(const float begins[], uint32_t first, uint32_t count, float position)
{
    uint32_t row = first;
    uint32_t left = count;
    while (left > 1U) { /* halves each time */
        const uint32_t half = left / 2U;
        if (begins[row + half] <= position) {
            row += half;
        }
        left -= half;
    }
    return row;
}

/* The force that gives an acceleration against the resistance `line`, by the observer's estimate. */
static inline float ato_force_for(const ato_forecast *ahead, float acceleration, float line)
{
    return (((acceleration + line) - ahead->bias) / ahead->gain) + ahead->running;
}

/* ato.c: ATO_OK if the section exists and a train could be at that position and speed. */
ato_status ato_check_reading(const ato_image *image, uint32_t section, float position, float speed);

/* ato_observer.c: takes in one reading, and looks ahead across lag and dead time. */
void ato_observe(ato_state *state, float position, float speed, ato_forecast *ahead);
/* ato_observer.c: moves the estimate on by one tick, in which `state->command` is sent. */
void ato_advance(ato_state *state);
void ato_reset_observer(ato_state *state);

/* ato_guard.c: the greatest force that keeps every limit and makes the stop.
 * `halted` tells, for the last tick and then for this one, that the train is where it must stand. */
float ato_guard(const ato_state *state, const ato_forecast *ahead, float position, bool *halted);

/* ato_switching.c: the sweep's law in N, at any time to go. Returns ATO_OK or ATO_LATE. */
ato_status ato_switching_law(const ato_image *image, const ato_section_row *section, float position, float speed, float time_to_go,
                             float *force_n);
/* ato_switching.c: the same as a demand, within the brake force that plans use. */
ato_status ato_switching_demand(const ato_image *image, const ato_section_row *section, const ato_forecast *ahead, float *demand);

/* Each method's file defines ato_law and this: the force that its law asks for in this tick. */
ato_status ato_demand(ato_state *state, const ato_forecast *ahead, float *demand);

#endif
