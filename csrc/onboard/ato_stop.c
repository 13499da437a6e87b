/* The last seconds before a stop, and holding the train there. */
#include "ato_internal.h"

#define ATO_DRAW_UP_SHARE 0.8f  /* of the stop's tolerance: a train that stands farther away draws up */
#define ATO_SIGNAL_WINDOW 2.0f  /* m more before a signal, where there is no need to be exact */
#define ATO_URGENT_MISS 0.4f    /* of that: a greater overrun is worth more than comfort */
#define ATO_SAME_STOP 0.01f     /* m */
#define ATO_GENTLE 0.25f /* shares of the planned deceleration: below this, the train only creeps ... */
#define ATO_FAIR 0.5f    /* ... and from this on, it is worth applying the brake */
#define ATO_FIRM 0.75f   /* ... or from this, on a climb that will take much brake to hold */
#define ATO_OVERDRIVE 0.5f /* of the force that is lacking against a roll back is asked for on top */
#define ATO_APPROACH_STEPS 6U
#define ATO_LONGEST_APPROACH 200.0f /* s */
#define ATO_LEAST_DECELERATION 0.01f /* m/s^2; keeps a time from dividing by 0 */
#define ATO_INDIFFERENCE 0.4f /* (s^2/m)^2: a change of 0.2 m/s^2 is worth making for an eighth of the window */
#define ATO_CAUTION 0.7f /* standard deviations by which the brake is taken to be weaker than it seems */
#define ATO_LATE_FRICTION 0.07f /* share of its response by which the friction brake is taken to be late ... */
#define ATO_HANDOVER_TIME 3.0f /* s: ... for as long as it usually acts before the stop */
#define ATO_NEWTON_SHARE 0.7f  /* of each step is taken, as the slope is only estimated */
#define ATO_ROLL_SHARE 1.1f    /* of an uphill platform's pull is to be applied when the train comes to rest */
#define ATO_SWING_SHARE 0.7f   /* of the effect that this would have if it came in one step */
#define ATO_SWING_LEAD 0.85f /* share of its ramp that comes before the standstill */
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
    return (swing > 0.0f) ? (state->image->responses[1].response + (ATO_SWING_LEAD * ramp)) : 0.0f;
}

/* How near to a stop the train must come. */
static float ato_window(const ato_state *state, float stop_at)
{
    const bool at_signal = stop_at < state->image->sections[state->section].length;
    return state->image->tuning->stop_tolerance + (at_signal ? ATO_SIGNAL_WINDOW : 0.0f);
}

/* Whether the stop is so near that no command could still move it, or that the swing must begin. */
static bool ato_last_call(const ato_state *state, const ato_forecast *ahead)
{
    const ato_image *const image = state->image;
    return state->stop_time <= ato_max(ato_swing_time(state, ahead), image->responses[1].dead_time + (2.0f * image->tuning->tick));
}

void ato_follow_phase(ato_state *state, const ato_forecast *ahead, const ato_bounds *bounds, float reading)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    const float window = ato_window(state, bounds->stop_at);
    const float distance = bounds->stop_at - state->position;
    uint32_t phase = state->phase;

    /* Only lifting the restriction, or another law, ends a halt. Movement never does. */
    if ((phase == ATO_DEPARTING) || (bounds->stop_at > (state->halted_for + ATO_SAME_STOP))) {
        phase = ATO_RUNNING;
    }
    if (phase >= ATO_HALTING) {
        phase = (reading <= 0.0f) ? ATO_STANDING : phase;
    } else if (reading <= 0.0f) {
        /* A sensor may be blind while the train still covers some of that distance. */
        const float reach = (phase == ATO_APPROACHING) ? (1.5f * window) : (ATO_DRAW_UP_SHARE * window);
        phase = (distance < reach) ? ATO_STANDING : ATO_RUNNING;
    } else if (phase == ATO_APPROACHING) {
        const float rest = distance - (0.5f * state->estimate.speed * state->stop_time);
        if (ato_last_call(state, ahead) && (rest < (1.5f * window))) {
            phase = ATO_HALTING;
            state->stop_force = state->sent;
        }
    } else if ((ahead->near_speed < tuning->approach_speed) && ((distance * state->final_rate) < (tuning->approach_speed * tuning->approach_speed)) &&
               (bounds->stopping < ato_force_for(ahead, 0.0f, ahead->line))) {
        const float speed = ato_max(state->estimate.speed, ATO_CRAWLING);
        phase = ATO_APPROACHING;
        state->stop_time = ato_clamp((2.0f * distance) / speed, tuning->tick, ATO_LONGEST_APPROACH);
        state->stop_force = ato_max(ato_force_for(ahead, -speed / state->stop_time, ahead->line), -ahead->effort.brake);
    } else {
        /* It runs on. */
    }
    state->phase = phase;
    state->halted_for = bounds->stop_at;
}

void ato_follow_phase_blind(ato_state *state, const ato_forecast *ahead)
{
    if (state->phase < ATO_HALTING) {
        state->stop_time = state->estimate.speed / ato_deceleration_under(state, ahead, state->sent);
        state->stop_force = state->sent;
        state->phase = ato_last_call(state, ahead) ? ATO_HALTING : ATO_RUNNING;
        state->halted_for = -ATO_FAR; /* any reading ends this halt */
    }
    state->phase = (state->estimate.speed <= 0.0f) ? ATO_STANDING : state->phase;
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
static float ato_distance_to_rest(ato_state *state, const ato_forecast *ahead, float line)
{
    const ato_image *const image = state->image;
    const float command = ato_max(state->stop_force, -state->watch.grip / ahead->gain);
    const float step = ato_max(state->stop_time, image->tuning->tick) / (float)ATO_APPROACH_STEPS;
    const float friction_gain = ahead->gain + state->estimate.pads;
    const float against = ((ahead->gain * ahead->running) + line) - ahead->bias;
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
    const float planned = state->final_rate;
    /* The brake against rolling back will shorten the run a little. */
    const float swing = ato_max(state->stop_force - ato_against_roll_back(ahead), 0.0f);
    const float swing_time = ato_swing_time(state, ahead);
    const float aim = stop_at + (ATO_SWING_SHARE * swing * ato_leverage(brake, swing_time));
    const float deceleration = ato_deceleration_under(state, ahead, state->stop_force);
    /* The command gets there within the jerk limit, which leaves the train some more speed. */
    const float ramp = ato_max(state->command - state->stop_force, 0.0f);
    const float speed_left = (0.5f * ramp * ramp * image->tuning->tick) / image->tuning->jerk_step;
    const float run = ato_distance_to_rest(state, ahead, ato_mean_line(state, stop_at));
    const float leverage = ahead->gain * ato_leverage(brake, state->stop_time);
    const float more = (speed_left * ato_max(state->stop_time - brake->response, 0.0f)) + (ATO_CAUTION * ato_doubt(state) * leverage);
    /* Until the friction brake has taken over, it may turn out late or weak. A train that then proves to be short
     * can ease off for as long as it needs, while one that is long has little time, so it aims short. */
    const float handover = (image->tuning->blended != 0U) ? ato_max(-state->drive.force, 0.0f) : 0.0f;
    const float lateness = ATO_LATE_FRICTION * brake->response * ato_min(state->stop_time, ATO_HANDOVER_TIME);
    const float overrun = (((state->position + run) + more) + (handover * lateness)) - aim;
    const float window = ato_window(state, stop_at);
    const float indifference = ato_max(ATO_INDIFFERENCE * window * window, ATO_SAME_STOP * ATO_SAME_STOP);
    const float pull = (overrun * leverage) + (indifference * (state->stop_force - state->sent));
    const float change = (ATO_NEWTON_SHARE * pull) / ((leverage * leverage) + indifference);

    float gentlest = ato_force_for(ahead, -0.5f * ATO_GENTLE * planned, ahead->line);
    if (state->stop_time < (swing_time + (0.5f * ATO_LONGEST_SWING))) {
        /* Easing now would only lengthen that swing. */
        gentlest = (swing > 0.0f) ? ato_min(gentlest, state->sent) : gentlest;
    }
    const float force = state->stop_force - ato_clamp(change, -0.5f * deceleration, 0.5f * deceleration);
    state->stop_force = ato_clamp(force, -ahead->effort.brake, gentlest);

    /* A slow train rolls on until it needs a fair part of its brake, or it would take long over the rest. */
    const float fair = (ahead->climb > (ATO_FAIR * planned)) ? ATO_FIRM : ATO_FAIR;
    float command = state->stop_force;
    if ((deceleration < (fair * planned)) && (state->stop_time > image->tuning->last_moment) &&
        (state->command > (state->stop_force + (ATO_GENTLE * deceleration)))) {
        const float holding = ato_force_for(ahead, 0.0f, ahead->line);
        const float notch = (image->train->traction_notches > 0U) ? (ahead->effort.top_notch / (float)image->train->traction_notches) : 0.0f;
        command = (deceleration < (ATO_GENTLE * planned)) ? (holding + ato_max(ATO_GENTLE * planned, notch)) : ato_min(state->command, holding);
    }
    return command;
}

float ato_urgent_force(const ato_state *state, const ato_forecast *ahead, float stop_at)
{
    const ato_image *const image = state->image;
    const float leverage = ato_max(ato_leverage(&image->responses[1], state->stop_time), ATO_SAME_STOP);
    const float hardest = ato_force_for(ahead, -ATO_URGENT_SHARE * image->train->stop_deceleration, ahead->line);
    return ato_max(state->stop_force + ((ATO_URGENT_MISS * ato_window(state, stop_at)) / leverage), hardest);
}

void ato_halt(const ato_state *state, const ato_forecast *ahead, float reading, ato_wish *wish)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    const float against_roll = ato_against_roll_back(ahead);
    const float steepest = ato_max(ahead->climb, -ahead->descent);
    wish->force = ato_min(state->command, ato_force_for(ahead, -ATO_GENTLE * state->final_rate, ahead->line));
    if (state->phase == ATO_STANDING) {
        wish->force = ato_min(wish->force, ato_holding_force(image, steepest));
        /* The reading has no sign. Whichever way the train moves, it gets all the brake at once. */
        if ((reading > 0.0f) || (state->backwards > tuning->roll_distance)) {
            wish->force = -ahead->effort.brake;
            wish->step = ATO_STRONGEST;
        } else if ((state->drive.force + state->friction.force) > (-ATO_ROLL_SHARE * (steepest - ATO_CRAWLING))) {
            wish->step = ATO_STRONGEST;
        } else {
            /* It is held, and there is time to add to that. */
        }
    } else if (state->stop_force > against_roll) {
        /* The lag is made up for by asking for more, for as long as the force falls short. */
        const float lacking = (state->drive.force + state->friction.force) - against_roll;
        wish->force = ato_min(wish->force, against_roll - (ATO_OVERDRIVE * ato_max(lacking, 0.0f)));
        wish->step = ato_max(wish->step, ((state->stop_force - against_roll) * tuning->tick) / ATO_LONGEST_SWING);
    } else {
        /* The last command brings it to rest. */
    }
}
