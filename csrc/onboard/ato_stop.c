/* The last seconds before a stop, and holding the train there. */
#include "ato_internal.h"

#define ATO_HALT_SPEED 0.2f     /* m/s: from here on the last command is kept */
#define ATO_DRAW_UP_SHARE 0.8f  /* of the stop's tolerance: a train that stands farther away draws up */
#define ATO_SIGNAL_WINDOW 2.0f  /* m more before a signal, where there is no need to be exact */
#define ATO_SAME_STOP 0.01f     /* m */
#define ATO_APPROACH_BEGINS 0.7f /* share of the braking curve's e at which the final approach begins ... */
#define ATO_APPROACH_ENDS 0.25f  /* ... and share of its deceleration at which it is given up */
#define ATO_APPROACH_STEPS 6U
#define ATO_LONGEST_APPROACH 200.0f /* s */
#define ATO_LEAST_DECELERATION 0.01f /* m/s^2; keeps a time from dividing by 0 */
#define ATO_INDIFFERENCE 0.04f /* s^4: a change of 0.2 m/s^2 is worth making for 4 cm */
#define ATO_NEWTON_SHARE 0.7f  /* of each step is taken, as the slope is only estimated */
#define ATO_ROLL_SHARE 1.1f    /* of an uphill platform's pull is to be applied when the train comes to rest */
#define ATO_SWING_SHARE 0.7f   /* of the effect that this would have if it came in one step */
#define ATO_LONGEST_SWING 0.7f /* s in which it is; on a steeper platform the jerk limit gives way */

float ato_holding_force(const ato_image *image, float line)
{
    return -((image->tuning->holding_share * fabsf(line)) + image->tuning->holding_brake);
}

float ato_deceleration_under(const ato_state *state, const ato_forecast *ahead, float command)
{
    const float gain = ahead->gain + state->estimate.pads;
    return ato_max((((ahead->gain * ahead->running) + ahead->line) - ahead->bias) - (gain * command), ATO_LEAST_DECELERATION);
}

/* The brake that must be on when the train comes to rest, or it would roll back. */
static float ato_against_roll_back(const ato_forecast *ahead)
{
    return (ahead->climb > 0.0f) ? ((-ATO_ROLL_SHARE * ahead->climb) / ahead->gain) : ATO_STRONGEST;
}

/* How long before the standstill the command must begin to swing to that brake. */
static float ato_swing_time(const ato_state *state, const ato_forecast *ahead)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const float swing = state->sent - ato_against_roll_back(ahead);
    const float ramp = ato_min((swing * tuning->tick) / tuning->jerk_step, ATO_LONGEST_SWING);
    return (swing > 0.0f) ? (state->image->responses[1].response + (0.5f * ramp)) : 0.0f;
}

static float ato_time_to_rest(const ato_state *state, const ato_forecast *ahead)
{
    float time = state->stop_time;
    if (state->image->tuning->approach_speed <= 0.0f) {
        const float speed = (ahead->near_speed > 0.0f) ? ahead->near_speed : state->estimate.speed;
        time = (speed / ato_deceleration_under(state, ahead, state->sent)) +
               ((ahead->near_speed > 0.0f) ? state->image->responses[0].response : 0.0f);
    }
    return time;
}

void ato_follow_phase(ato_state *state, const ato_forecast *ahead, const ato_bounds *bounds, float reading)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    const bool at_signal = bounds->stop_at < image->sections[state->section].length;
    const float window = tuning->stop_tolerance + (at_signal ? ATO_SIGNAL_WINDOW : 0.0f);
    const bool standing = reading <= 0.0f;
    uint32_t phase = state->phase;

    /* Only lifting the restriction, or another law, ends a halt. Movement never does. */
    if ((phase == ATO_DEPARTING) || (bounds->stop_at > (state->halted_for + ATO_SAME_STOP))) {
        phase = ATO_RUNNING;
    }
    if (phase >= ATO_HALTING) {
        phase = standing ? ATO_STANDING : phase;
        state->stop_time = ato_max(state->stop_time - tuning->tick, 0.0f);
    } else if (standing) {
        const float reach = (phase == ATO_APPROACHING) ? (2.0f * window) : (ATO_DRAW_UP_SHARE * window);
        phase = (state->position > (bounds->stop_at - reach)) ? ATO_STANDING : ATO_RUNNING;
    } else if (phase == ATO_APPROACHING) {
        const float last_call = ato_max(ato_swing_time(state, ahead), image->responses[1].dead_time + tuning->tick);
        if (ato_deceleration_under(state, ahead, state->stop_force) < (ATO_APPROACH_ENDS * tuning->final_deceleration)) {
            phase = (bounds->closeness < ATO_APPROACH_ENDS) ? ATO_RUNNING : phase;
        }
        if ((state->stop_time <= last_call) && ((state->position + (state->estimate.speed * state->stop_time)) > (bounds->stop_at - window))) {
            phase = ATO_HALTING;
        }
    } else if (tuning->approach_speed > 0.0f) {
        if ((ahead->near_speed < tuning->approach_speed) && (bounds->closeness > ATO_APPROACH_BEGINS)) {
            const float distance = ato_max(bounds->stop_at - state->position, ATO_SAME_STOP);
            phase = ATO_APPROACHING;
            state->stop_force = ato_min(state->command, ato_force_for(ahead, -tuning->final_deceleration, ahead->line));
            state->stop_time = ato_min((2.0f * distance) / state->estimate.speed, ATO_LONGEST_APPROACH);
        }
    } else {
        const float deceleration = ato_max(ato_deceleration_under(state, ahead, state->sent), 0.5f * tuning->final_deceleration);
        const float rest = ahead->position + ((0.5f * ahead->near_speed * ahead->near_speed) / deceleration);
        if ((rest > (bounds->stop_at - (ATO_DRAW_UP_SHARE * window))) &&
            ((ahead->near_speed < ATO_HALT_SPEED) || (ato_time_to_rest(state, ahead) < ato_swing_time(state, ahead)))) {
            phase = ATO_HALTING;
            state->stop_force = state->sent;
        }
    }
    state->phase = phase;
    state->halted_for = bounds->stop_at;
}

/* exp(-x) for x from 0 on, to within 1% of 1. */
static inline float ato_decay(float x)
{
    return 1.0f / (1.0f + (x * (1.0f + (x * (0.48f + (x * 0.235f))))));
}

/* An actuator in the prediction of the stop. */
typedef struct {
    float force;
    float waiting;  /* the mean demand that does not act yet */
    float dead;     /* steps until it all has */
    float kept;     /* share of a difference that a step leaves */
    float mean;     /* the same on average over the step */
} ato_foreseen;

static void ato_foresee(ato_foreseen *foreseen, const ato_actuator *actuator, const ato_response_row *response, float step)
{
    const float lags = step / ato_max(response->lag, ATO_LEAST_DECELERATION);
    foreseen->force = actuator->force;
    foreseen->waiting = actuator->under_way / ato_max(response->dead_time, ATO_LEAST_DECELERATION);
    foreseen->dead = response->dead_time / step;
    foreseen->kept = ato_decay(lags);
    foreseen->mean = (1.0f - foreseen->kept) / lags;
}

/* Its mean force over the next step. */
static inline float ato_mean_force(ato_foreseen *foreseen, float demand)
{
    const float acting = ato_blend(demand, foreseen->waiting, ato_clamp(foreseen->dead, 0.0f, 1.0f));
    const float excess = foreseen->force - acting;
    foreseen->dead -= 1.0f;
    foreseen->force = acting + (foreseen->kept * excess);
    return acting + (foreseen->mean * excess);
}

/* How far the train runs if `state->stop_force` is held from now on. Corrects `state->stop_time`. */
static float ato_distance_to_rest(ato_state *state, const ato_forecast *ahead)
{
    const ato_image *const image = state->image;
    const float command = ato_max(state->stop_force, -state->watch.grip / ahead->gain);
    const float step = ato_max(state->stop_time, image->tuning->tick) / (float)ATO_APPROACH_STEPS;
    const float friction_gain = ahead->gain + state->estimate.pads;
    const float against = ((ahead->gain * ahead->running) + ahead->line) - ahead->bias;
    const float deceleration = ato_deceleration_under(state, ahead, command);
    /* The friction that acts now was called for a dead time ago, at a higher speed. */
    const float earlier = deceleration * image->responses[1].dead_time;
    ato_foreseen drive;
    ato_foreseen friction;
    ato_foresee(&drive, &state->drive, &image->responses[0], step);
    ato_foresee(&friction, &state->friction, &image->responses[1], step);

    float speed = state->estimate.speed;
    float acceleration = -deceleration;
    float distance = 0.0f;
    for (uint32_t i = 0U; i < ATO_APPROACH_STEPS; i++) {
        const float middle = speed + (0.5f * step * acceleration);
        float least = -ATO_STRONGEST;
        float rubbing = 0.0f;
        if (image->tuning->blended != 0U) {
            least = -ato_regen_at(image, middle, state->regen_power);
            rubbing = ato_mean_force(&friction, ato_friction_share(state, command, middle + earlier));
        }
        const float electric = ato_max(ato_mean_force(&drive, command), least);
        acceleration = ((ahead->gain * electric) + (friction_gain * rubbing)) - against;
        distance += step * (speed + (0.5f * step * acceleration));
        speed += step * acceleration;
    }
    const float beyond = speed / ato_max(-acceleration, 0.5f * deceleration);
    const float time = state->stop_time + ato_clamp(beyond, -0.5f * state->stop_time, 1.0f + state->stop_time);
    state->stop_time = ato_clamp(time - image->tuning->tick, 0.0f, ATO_LONGEST_APPROACH);
    return distance + (0.5f * speed * beyond);
}

/* How far a unit of force that is commanded now moves the train in `time`. */
static float ato_leverage(const ato_response_row *response, float time)
{
    const float acting = ato_max(time - response->dead_time, 0.0f);
    return (acting * acting * acting) / (((2.0f * acting) + (6.0f * response->lag)) + ATO_SAME_STOP);
}

/* Equation (8): one step of Newton's method in each tick. */
float ato_approach_force(ato_state *state, const ato_forecast *ahead, float stop_at)
{
    const ato_image *const image = state->image;
    const ato_response_row *const brake = &image->responses[1];
    /* The brake against rolling back will shorten the run a little. */
    const float swing = ato_max(state->stop_force - ato_against_roll_back(ahead), 0.0f);
    const float aim = stop_at + (ATO_SWING_SHARE * swing * ato_leverage(brake, ato_swing_time(state, ahead)));
    const float overrun = (state->position + ato_distance_to_rest(state, ahead)) - aim;
    const float leverage = ahead->gain * ato_leverage(brake, state->stop_time);
    const float pull = (overrun * leverage) + (ATO_INDIFFERENCE * (state->stop_force - state->sent));
    const float change = (ATO_NEWTON_SHARE * pull) / ((leverage * leverage) + ATO_INDIFFERENCE);
    float gentlest = ato_force_for(ahead, -0.5f * ATO_APPROACH_ENDS * image->tuning->final_deceleration, ahead->line);
    if ((swing > 0.0f) && (state->stop_time < (ato_swing_time(state, ahead) + (0.5f * ATO_LONGEST_SWING)))) {
        /* Easing now would only lengthen that swing. */
        gentlest = ato_min(gentlest, state->sent);
    }
    const float most = 0.5f * ato_deceleration_under(state, ahead, state->stop_force);
    state->stop_force = ato_clamp(state->stop_force - ato_clamp(change, -most, most), -ahead->effort.brake, gentlest);
    return state->stop_force;
}

void ato_halt(const ato_state *state, const ato_forecast *ahead, float reading, ato_wish *wish)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    float force = ato_min(state->command, ato_force_for(ahead, -0.5f * tuning->final_deceleration, ahead->line));
    if (state->phase == ATO_STANDING) {
        force = ato_min(force, ato_holding_force(image, ato_max(ahead->climb, -ahead->descent)));
        /* The reading has no sign. Whichever way the train moves, it gets all the brake at once. */
        if ((reading > 0.0f) || (state->backwards > tuning->roll_distance)) {
            force = -ahead->effort.brake;
            wish->step = ATO_STRONGEST;
        } else if ((state->drive.force + state->friction.force) > ato_against_roll_back(ahead)) {
            wish->step = ATO_STRONGEST;
        } else {
            /* It is held, and there is time to add to that. */
        }
    } else if ((ato_time_to_rest(state, ahead) <= ato_swing_time(state, ahead)) || (state->command < state->stop_force)) {
        const float against_roll = ato_against_roll_back(ahead);
        force = ato_min(force, against_roll);
        wish->step = ato_max(wish->step, ((state->stop_force - against_roll) * tuning->tick) / ATO_LONGEST_SWING);
    } else {
        /* The last command brings it to rest. */
    }
    wish->force = force;
}
