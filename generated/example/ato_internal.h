/* What the controller's source files share. Applications include ato.h only.
 * Inside the controller, forces are per unit of inertia (m/s^2), and e stands for speed^2 / 2.
 * Equations are those of docs/supervision.md. */
#ifndef ATO_INTERNAL_H
#define ATO_INTERNAL_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "ato.h"

#define ATO_FAR 1.0e9f          /* beyond any position, speed or force */
#define ATO_STRONGEST 1.0e4f    /* m/s^2: bounds every force that is remembered */
#define ATO_IN_MARGIN 0.05f /* m/s of doubt in a predicted speed are left to the speed margin */
#define ATO_FASTEST 1.0e3f      /* m/s: likewise for speeds */
#define ATO_CRAWLING 0.01f      /* m/s; keeps a power from being divided by 0 */
#define ATO_PULLING 0.02f       /* m/s^2: a smaller force is no traction */
#define ATO_RELEASED 0.05f      /* m/s^2: a smaller force of the friction brake no longer drags */
#define ATO_LOST_TRACTION 0.04f /* m/s^2 of bias, beyond which it is no running resistance */
#define ATO_URGENT_SHARE 1.5f   /* of the comfort limit is the most that a sound brake is asked for */
#define ATO_WEAK_SHARE 0.85f    /* of what a weak brake gave is counted on */
#define ATO_NO_EASING 0.01f     /* m/s: a target so low that the brake is not eased for it, and yet no stop */
#define ATO_ANY_LOAD 255U       /* in no class of loads */

/* The values of `phase`, in the order in which a run passes through them. */
#define ATO_DEPARTING 0U /* no tick yet */
#define ATO_RUNNING 1U
#define ATO_APPROACHING 2U /* the last seconds of braking for a stop */
#define ATO_HALTING 3U     /* no new command could still move the stop */
#define ATO_STANDING 4U

/* What the supervision allows in one tick. */
typedef struct {
    float most;     /* the greatest force that keeps every limit */
    float cautious; /* the same for the steepest descent near */
    float stopping; /* the greatest that makes the next stop */
    float needed;   /* the greatest if comfort must give way */
} ato_bounds;

/* What is to be commanded in one tick. */
typedef struct {
    float force;
    float step; /* the most by which the command may change */
    bool hasty; /* the jerk limit gives way */
} ato_wish;

/* With `== true`, Frama-C sees that a value that is not a number gives `b`. */
static inline float ato_min(float a, float b)
{
    return ((a < b) == true) ? a : b;
}

static inline float ato_max(float a, float b)
{
    return ((a > b) == true) ? a : b;
}

/* A value that is not a number becomes `least`. */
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

/* The standard deviation of the acceleration under the present command. Gain and bias are hard to tell apart,
 * but what they give together is soon known. */
static inline float ato_doubt(const ato_state *state)
{
    const ato_estimate *const x = &state->estimate;
    return sqrtf(ato_max(x->bb + (state->command * ((2.0f * x->bg) + (state->command * x->gg))), 0.0f));
}

/* Whether the braking curves of the tables count on more than the brake may give. */
static inline bool ato_slippery(const ato_state *state)
{
    return ato_min(state->watch.grip, state->watch.left) < ATO_FAR;
}

/* ato.c: ATO_OK if the state belongs to a section of an image. */
ato_status ato_check_state(const ato_state *state);
/* ato.c: ATO_OK if the section exists and a train could be at that position and speed. */
ato_status ato_check_reading(const ato_image *image, uint32_t section, float position, float speed);

/* Equation (5): the acceleration that closes a gap in speed without overshoot, within the jerk limit. */
static inline float ato_closing(const ato_tuning_row *tuning, float gap)
{
    const float t = tuning->guard_time_constant;
    return (2.0f * gap) / (t + sqrtf((t * t) + (fabsf(gap) * tuning->easing)));
}

/* The command that gives a force, if the friction brake has `pads` more gain than the drive. */
static inline float ato_command_for(const ato_forecast *ahead, float force, float pads)
{
    return force - ((ato_min(force + ahead->regen, 0.0f) * pads) / (ahead->gain + pads));
}

/* The speed from which a train that is given `force` from now on seems to have started: equation (4). */
static inline float ato_speed_under(const ato_tuning_row *tuning, const ato_forecast *ahead, float force)
{
    const float friction = ahead->gain * ato_min(force + ahead->regen, 0.0f);
    return ato_max((ahead->near_speed + ahead->pending) - (tuning->friction_delay * friction), 0.0f);
}

/* What is left at a speed of an electric brake that gives `regen` before it fades. */
static inline float ato_faded(const ato_train_row *train, float regen, float speed)
{
    return ato_clamp(train->fade_rate * (speed - train->fade_end), train->regen_at_rest, regen);
}

/* ato_vehicle.c: the train's greatest forces at a speed. */
void ato_effort_at(const ato_image *image, float speed, ato_effort_row *effort);
/* ato_vehicle.c: sets both actuators to where a command that had always been held would have left them. */
void ato_settle(ato_state *state, float command);
/* ato_vehicle.c: moves an actuator on by one tick, and returns its mean force in it. */
float ato_actuate(ato_actuator *actuator, const ato_response_row *response, float tick, float demand);

/* ato_observer.c */
void ato_reset_observer(ato_state *state);
void ato_observe(ato_state *state, float reading);
/* ato_observer.c: forgets how sure the estimate of load and bias is. */
void ato_doubt_load(const ato_tuning_row *tuning, ato_estimate *x);
/* ato_observer.c: renews the predicted part of `state->ahead`. */
void ato_predict(ato_state *state);
/* ato_observer.c: moves the estimate on by one tick, in which `state->sent` is commanded. */
void ato_advance(ato_state *state);

/* ato_watch.c: compares the change of speed with that of the weakest sound train. */
void ato_watch_brake(ato_state *state);

/* ato_survey.c: renews the part of `state->ahead` that is looked up. */
void ato_survey(ato_state *state);
/* ato_survey.c: the line's fall up to a position. */
float ato_fall_at(const ato_state *state, float position);

/* ato_load.c: the stored curve for a class of loads, with e at a position. */
ato_braking_row ato_stored_curve(const ato_image *image, const ato_section_row *section, uint32_t load, float position);
/* ato_load.c: the section's class that an estimate lies well within, or ATO_ANY_LOAD. */
uint32_t ato_load_class(const ato_estimate *x, const ato_image *image, const ato_section_row *section);
/* ato_load.c: renews `state->load`. */
void ato_choose_load(ato_state *state);
/* ato_load.c: renews `state->caution` and `state->load_delay`. */
void ato_allow_for_load(ato_state *state);

/* ato_limits.c: renews most of `state->limits`. */
void ato_find_limits(ato_state *state);
/* ato_limits.c: renews those that change slowly: `rolling`, `stalling` and `misplaced`. */
void ato_find_allowances(ato_state *state);
/* ato_limits.c: renews only its ceiling, curve and stop. Tells whether that curve was worked out on board. */
bool ato_find_curve(ato_state *state);
/* ato_limits.c: the command that brakes as hard as is comfortable, within a deceleration. */
float ato_comfortable_brake(const ato_state *state, float deceleration);

/* ato_restrict.c: sets the curve of `limits` to the lowest of those that are worked out on board, at
 * `limits->curve_at`, where the line has fallen by `fall` and has the resistance `line`. Lowers the ceiling to
 * the restrictions that hold for a train with its front at `front`, and `stop_at` to the nearest to zero. */
void ato_restricted_curve(const ato_state *state, float front, float fall, float line, ato_limits *limits);
/* ato_restrict.c: compares one more of the line's targets with `state->nearest`. */
void ato_scan_targets(ato_state *state, float position, float fall);
/* ato_restrict.c: renews all that is worked out on board, after a change of rail or image. */
void ato_renew_curves(ato_state *state);

/* ato_guard.c: the bounds on the force in this tick. */
void ato_supervise(ato_state *state, ato_bounds *bounds);

/* ato_stop.c: moves `state->phase` on, with readings and without. */
void ato_follow_phase(ato_state *state, const ato_bounds *bounds, float reading);
void ato_follow_phase_blind(ato_state *state);
/* ato_stop.c: the wish of a train that is coming to rest or stands, and of one that is to leave. */
void ato_halt(const ato_state *state, float reading, ato_wish *wish);
void ato_set_off(const ato_state *state, ato_wish *wish);
/* ato_stop.c: the brake that holds the heaviest train with the weakest pads on a gradient. */
float ato_holding_force(const ato_image *image, float line);
/* ato_stop.c: the deceleration under a command, once the friction brake has taken it up. */
float ato_deceleration_under(const ato_state *state, float command);
/* ato_stop.c: the brake that must be on when the train comes to rest, or it would roll back, and how long
 * before then the command must begin to swing there. */
float ato_against_roll_back(const ato_forecast *ahead);
float ato_swing_time(const ato_state *state);

/* ato_approach.c: the command in the final approach. Renews `stop_force`, `stop_time` and `urgent_force`. */
float ato_approach_force(ato_state *state);

/* ato_handle.c: narrows `state->limits` to whole notches. */
void ato_find_notches(ato_state *state);
/* ato_handle.c: puts the handle at or below the command, and returns its force. */
float ato_set_handle(ato_state *state);
/* ato_handle.c: moves the handle for `state->command`, and returns its force. */
float ato_move_handle(ato_state *state, bool hasty, bool falling);

/* ato_switching.c: the sweep's law in N, at any time to go. Returns ATO_OK or ATO_LATE. */
ato_status ato_switching_law(const ato_image *image, const ato_section_row *section, float position, float speed,
                             float time_to_go, float *force_n);
/* ato_switching.c: the same as a demand, within the brake force that plans use. */
ato_status ato_switching_demand(const ato_image *image, const ato_section_row *section, const ato_forecast *ahead,
                                float *demand);

/* Each method's file defines ato_law and this: the force that its law asks for in this tick. */
ato_status ato_demand(ato_state *state, const ato_forecast *ahead, float *demand);

#endif
