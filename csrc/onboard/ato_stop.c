/* The phases of a run, coming to rest, holding the train there, and setting off. */
#include "ato_internal.h"

#define ATO_DRAW_UP_SHARE 0.8f       /* of the stop's window: a train that stands farther away draws up ... */
#define ATO_ARRIVED_SHARE 1.5f       /* ... or of this, after a final approach, in which a blind sensor hides the end */
#define ATO_NEAR_SIGNAL 25.0f        /* m */
#define ATO_SAME_STOP 0.01f          /* m */
#define ATO_LONGEST_APPROACH 200.0f  /* s */
#define ATO_LEAST_DECELERATION 0.01f /* m/s^2; keeps a time from dividing by 0 */
#define ATO_HALTING_SHARE 0.25f      /* of the planned deceleration is the least with which a train comes to rest */
#define ATO_ROLL_SHARE 1.1f          /* of an uphill platform's pull is to be applied by then */
#define ATO_SWING_LEAD 0.65f         /* share of the ramp to that brake that comes before the standstill */
#define ATO_LEAD_PER_SWING 0.35f     /* for each m/s^2 of a swing so large that this is more */
#define ATO_SMALL_SWING 0.75f        /* m/s^2: for each by which the swing is smaller, it begins later by ... */
#define ATO_LONGEST_WAIT 0.9f        /* ... the brake's response, or this many s */
#define ATO_LONGEST_SWING 0.7f       /* s that the ramp may take; on a steeper platform the jerk limit gives way */
#define ATO_OVERDRIVE 0.5f           /* of the force that is still lacking is asked for on top */
#define ATO_OVERDUE 1.5f             /* s after the standstill was due */
#define ATO_LONGEST_ROLL 2.0f        /* m backwards, after which a start is given up */

float ato_holding_force(const ato_image *image, float line)
{
    return -((image->tuning->holding_share * fabsf(line)) + image->tuning->holding_brake);
}

float ato_deceleration_under(const ato_state *state, float command)
{
    const ato_forecast *const ahead = &state->ahead;
    const float against = ((ahead->gain * ahead->running) + ahead->line) - ahead->bias;
    return ato_max(against - ((ahead->gain + state->estimate.pads) * command), ATO_LEAST_DECELERATION);
}

float ato_against_roll_back(const ato_forecast *ahead)
{
    return (ahead->climb > 0.0f) ? ((-ATO_ROLL_SHARE * ahead->climb) / ahead->gain) : ATO_STRONGEST;
}

float ato_swing_time(const ato_state *state)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const float against_roll = ato_against_roll_back(&state->ahead);
    const float swing = state->sent - against_roll;
    /* An electric brake that does not fade does it alone. */
    const ato_response_row *const responses = state->image->responses;
    const float response = (state->image->train->regen_at_rest > -against_roll) ? responses[0].response
                                                                                : responses[1].response;
    const float ramp = ato_min((swing * tuning->tick) / tuning->jerk_step, ATO_LONGEST_SWING);
    /* A train that lacks little brake would roll little, so it can wait longer, for comfort. */
    const float lead = response - (ato_min(response, ATO_LONGEST_WAIT) * ato_max(ATO_SMALL_SWING - swing, 0.0f));
    return (swing > 0.0f) ? (lead + (ato_clamp(ATO_LEAD_PER_SWING * swing, ATO_SWING_LEAD, 1.0f) * ramp)) : 0.0f;
}

/* Whether the stop is so near that no command could still move it, or that the swing must begin. */
static bool ato_last_call(const ato_state *state)
{
    const ato_image *const image = state->image;
    return state->stop_time <=
           ato_max(ato_swing_time(state), image->responses[1].dead_time + (2.0f * image->tuning->tick));
}

static void ato_begin_approach(ato_state *state, float distance)
{
    const ato_forecast *const ahead = &state->ahead;
    const float speed = ato_max(state->estimate.speed, ATO_CRAWLING);
    state->stop_time = ato_clamp((2.0f * distance) / speed, state->image->tuning->tick, ATO_LONGEST_APPROACH);
    const float even = ato_force_for(ahead, -speed / state->stop_time, ahead->line);
    state->stop_force = ato_max(ato_command_for(ahead, even, state->estimate.pads), -ahead->effort.brake);
    state->urgent_force = ATO_FAR;
    state->demand = state->command;
}

void ato_follow_phase(ato_state *state, const ato_bounds *bounds, float reading)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const ato_forecast *const ahead = &state->ahead;
    const ato_limits *const limits = &state->limits;
    const float distance = limits->stop_at - state->position;
    uint32_t phase = state->phase;

    /* Only lifting the restriction, or another law, ends a halt. Movement never does. */
    if ((phase == ATO_DEPARTING) || (limits->stop_at > (state->halted_for + ATO_SAME_STOP))) {
        phase = ATO_RUNNING;
    }
    if (phase >= ATO_HALTING) {
        /* A train that should long have come to rest is treated like one that moves off again. */
        state->stop_time = ato_max(state->stop_time - tuning->tick, -ATO_OVERDUE);
        phase = ((reading <= 0.0f) || (state->stop_time <= -ATO_OVERDUE)) ? ATO_STANDING : phase;
    } else if (reading <= 0.0f) {
        const float share = (phase == ATO_APPROACHING) ? ATO_ARRIVED_SHARE : ATO_DRAW_UP_SHARE;
        /* Drawing up on a climb means rolling back first, which a few metres before a signal are not worth. */
        const bool waits = (limits->window > tuning->stop_tolerance) && (ahead->climb > 0.0f) && (state->sent < 0.0f);
        const float near = waits ? ato_max(ATO_NEAR_SIGNAL, share * limits->window) : (share * limits->window);
        phase = (distance < near) ? (uint32_t)ATO_STANDING : ATO_RUNNING;
    } else if (phase == ATO_APPROACHING) {
        state->stop_time = ato_max(state->stop_time - tuning->tick, 0.0f);
        const float rest = distance - (0.5f * state->estimate.speed * state->stop_time);
        if ((rest < (ATO_ARRIVED_SHARE * limits->window)) && ato_last_call(state)) {
            phase = ATO_HALTING;
            state->stop_force = state->sent;
            state->command = state->sent;
        }
    } else if ((ahead->near_speed < tuning->approach_speed) &&
               ((distance * limits->final_rate) < (tuning->approach_speed * tuning->approach_speed)) &&
               (bounds->stopping < ato_force_for(ahead, 0.0f, ahead->line))) {
        phase = ATO_APPROACHING;
        ato_begin_approach(state, distance);
    } else {
        /* It runs on. */
    }
    state->phase = phase;
    state->halted_for = limits->stop_at;
}

void ato_follow_phase_blind(ato_state *state)
{
    if (state->phase < ATO_HALTING) {
        state->stop_time = state->estimate.speed / ato_deceleration_under(state, state->sent);
        state->stop_force = state->sent;
        state->phase = ato_last_call(state) ? ATO_HALTING : ATO_RUNNING;
        state->halted_for = -ATO_FAR; /* any reading ends this halt */
    }
    state->phase = (state->estimate.speed <= 0.0f) ? ATO_STANDING : state->phase;
}

void ato_halt(const ato_state *state, float reading, ato_wish *wish)
{
    const ato_image *const image = state->image;
    const ato_forecast *const ahead = &state->ahead;
    const float acting = state->drive.force + state->friction.force;
    const float against_roll = ato_against_roll_back(ahead);
    wish->force = ato_min(state->command,
                          ato_force_for(ahead, -ATO_HALTING_SHARE * state->limits.final_rate, ahead->line));
    if (state->phase == ATO_STANDING) {
        const float steepest = ato_max(ahead->climb, -ahead->descent);
        /* The reading has no sign. Whichever way the train moves, it gets all the brake at once. */
        const bool moves = (reading > 0.0f) || (state->backwards > image->tuning->roll_distance);
        wish->force = (moves || (state->watch.left < ATO_FAR))
                          ? -ahead->effort.brake
                          : ato_min(wish->force, ato_holding_force(image, steepest));
        if (moves || (acting > (-ATO_ROLL_SHARE * (steepest - ATO_LEAST_DECELERATION)))) {
            wish->step = ATO_STRONGEST;
        }
    } else if (state->stop_force > against_roll) {
        wish->force = ato_min(wish->force, against_roll - (ATO_OVERDRIVE * ato_max(acting - against_roll, 0.0f)));
        wish->step = ato_max(wish->step,
                             ((state->stop_force - against_roll) * image->tuning->tick) / ATO_LONGEST_SWING);
        if (state->watch.left < ATO_FAR) {
            wish->force = -ahead->effort.brake;
            wish->step = ATO_STRONGEST;
        }
    } else {
        /* The last command brings it to rest. */
    }
}

void ato_set_off(const ato_state *state, ato_wish *wish)
{
    const ato_forecast *const ahead = &state->ahead;
    const float acting = state->drive.force + state->friction.force;
    if ((state->limits.most < 0.0f) && (acting > (state->limits.most + ATO_RELEASED))) {
        /* The descent alone would be too much for comfort, so the brake must be on before it is eased. */
        wish->force = ato_holding_force(state->image, ahead->descent);
        wish->step = ATO_STRONGEST;
    } else if ((ahead->line > 0.0f) && (ahead->effort.traction <= ahead->line)) {
        /* It could only roll back, as in a neutral section. */
        wish->force = ato_holding_force(state->image, ahead->line);
        wish->step = ATO_STRONGEST;
    } else if (state->backwards > state->image->tuning->roll_distance) {
        wish->force = (state->backwards > ATO_LONGEST_ROLL) ? -ahead->effort.brake : wish->force;
        wish->step = ATO_STRONGEST;
    } else if (state->friction.force < (ato_min(ahead->line, 0.0f) - ATO_RELEASED)) {
        wish->force = ato_min(wish->force, 0.0f);
    } else {
        /* It may start. */
    }
}
