/* The final approach: both brakes are predicted down to the standstill, and the command that would end at the
 * stop if it were held is found by Newton's method, one step at a time. Equation (8). */
#include "ato_internal.h"

#define ATO_APPROACH_STEPS 6U
#define ATO_LONGEST_TIME 200.0f  /* s */
#define ATO_TINY 0.01f           /* keeps a time or a distance from being divided by 0 */
#define ATO_NEWTON_SHARE 0.85f   /* of each step is taken, as the slope is only estimated */
#define ATO_INDIFFERENCE 0.4f    /* (s^2/m)^2: a change of 0.2 m/s^2 is worth making for an eighth of the window */
#define ATO_URGENT_MISS 0.4f     /* of the window: a greater overrun is worth more than comfort */
#define ATO_CAUTION 0.7f         /* standard deviations by which the brake is taken to be weaker than it seems */
#define ATO_PADS_CAUTION 0.25f   /* the same for its pads, in the last seconds */
#define ATO_USUAL_CAUTION 0.09f  /* a brake that is in more doubt than this, as after a restart, ... */
#define ATO_UNTRIED_WEIGHT 0.35f /* ... is taken to be weaker by this share of the excess for each s of its delay */
#define ATO_LATE_FRICTION 0.015f /* share of its response by which the friction brake is taken to be late ... */
#define ATO_HANDOVER_TIME 3.0f   /* s: ... for as long as it usually acts before the stop */
#define ATO_SWING_SHARE 0.7f     /* of the effect that the brake against rolling back would have in one step */
#define ATO_BEFORE_SWING 0.35f   /* s before that swing in which the brake is no longer eased */
#define ATO_GENTLE 0.25f         /* shares of the planned deceleration: below this, the train only creeps ... */
#define ATO_FAIR 0.5f            /* ... from this on, it is worth applying the brake ... */
#define ATO_FIRM 0.75f           /* ... or from this, on a climb that will take much brake to hold */

/* An actuator in the prediction. */
typedef struct {
    float force;
    float waiting; /* the mean demand that does not act yet */
    float dead;    /* steps until it all has */
    float kept;    /* share of a difference that a step leaves */
    float mean;    /* the same on average over the step */
} ato_foreseen;

static inline ato_foreseen ato_foresee(const ato_actuator *actuator, const ato_response_row *response, float step)
{
    const float lags = step / (response->lag + ATO_TINY);
    ato_foreseen foreseen;
    foreseen.force = actuator->force;
    foreseen.waiting = actuator->under_way / ato_max(response->dead_time, ATO_TINY);
    foreseen.dead = response->dead_time / step;
    /* exp(-lags), to within 0.01 */
    foreseen.kept = 1.0f / (1.0f + (lags * (1.0f + (lags * (0.48f + (lags * 0.235f))))));
    foreseen.mean = (1.0f - foreseen.kept) / lags;
    return foreseen;
}

/* Its mean force over the next step. */
static inline float ato_mean_force(ato_foreseen *foreseen, float demand)
{
    float acting = demand;
    if (foreseen->dead > 0.0f) {
        acting = ato_blend(demand, foreseen->waiting, ato_min(foreseen->dead, 1.0f));
        foreseen->dead -= 1.0f;
    }
    const float excess = foreseen->force - acting;
    foreseen->force = acting + (foreseen->kept * excess);
    return acting + (foreseen->mean * excess);
}

/* How far the train runs if `state->stop_force` is held from now on, which gives it that `deceleration` in the
 * end. Corrects `state->stop_time`. */
static float ato_distance_to_rest(ato_state *state, float deceleration)
{
    const ato_image *const image = state->image;
    const ato_forecast *const ahead = &state->ahead;
    const float command = ato_max(state->stop_force, -state->watch.grip / ahead->gain);
    const float step = ato_max(state->stop_time, image->tuning->tick) / (float)ATO_APPROACH_STEPS;
    const float friction_gain = ahead->gain + state->estimate.pads;
    const float against = ((ahead->gain * ahead->running) + ahead->stop_line) - ahead->bias;
    /* The friction that acts now was called for a dead time ago, with the vehicle's lead. */
    const float called = (deceleration * image->responses[1].dead_time) + (image->tuning->friction_lead * command);
    ato_foreseen drive = ato_foresee(&state->drive, &image->responses[0], step);
    ato_foreseen friction = ato_foresee(&state->friction, &image->responses[1], step);

    float speed = state->estimate.speed;
    float change = -deceleration * step;
    float speeds = 0.0f;
    for (uint32_t i = 0U; i < ATO_APPROACH_STEPS; i++) {
        float electric = ato_mean_force(&drive, command);
        float rubbing = 0.0f;
        if (image->tuning->blended != 0U) {
            const float middle = speed + (0.5f * change);
            electric = ato_max(electric, -ato_faded(image->train, state->regen, middle));
            rubbing = ato_mean_force(&friction,
                                     ato_min(command + ato_faded(image->train, state->regen, middle + called), 0.0f));
        }
        change = step * (((ahead->gain * electric) + (friction_gain * rubbing)) - against);
        speeds += speed + (0.5f * change);
        speed += change;
    }
    const float beyond = speed / ato_max(-change / step, 0.5f * deceleration);
    const float time = state->stop_time + ato_clamp(beyond, -0.5f * state->stop_time, 1.0f + state->stop_time);
    state->stop_time = ato_clamp(time, 0.0f, ATO_LONGEST_TIME);
    return (step * speeds) + (0.5f * speed * beyond);
}

/* How far a unit of force that is commanded now moves the train in `time`. */
static inline float ato_leverage(const ato_response_row *response, float time)
{
    const float acting = ato_max(time - response->dead_time, 0.0f);
    return (acting * acting * acting) / (((2.0f * acting) + (6.0f * response->lag)) + ATO_TINY);
}

/* How much farther than predicted the train is taken to run. A train that proves to be short can ease off for as
 * long as it needs, while one that is long has little time, so all doubt counts as distance. */
static float ato_allowance(const ato_state *state, float leverage)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const float response = state->image->responses[1].response;
    /* The command gets there within the jerk limit, which leaves the train some more speed. */
    const float ramp = ato_max(state->sent - state->stop_force, 0.0f);
    const float ramping = ((0.5f * ramp * ramp * tuning->tick) / tuning->jerk_step) *
                          ato_max(state->stop_time - response, 0.0f);
    const float handover = (tuning->blended != 0U) ? ato_max(-state->drive.force, 0.0f) : 0.0f;
    const float late = handover * (ATO_LATE_FRICTION * response) * ato_min(state->stop_time, ATO_HANDOVER_TIME);
    const float pads = ATO_PADS_CAUTION * sqrtf(ato_max(state->estimate.pp, 0.0f)) * ato_max(-state->stop_force, 0.0f);
    const float rubbing = ato_min(leverage, ato_leverage(&state->image->responses[1], ATO_HANDOVER_TIME + response));
    const float untried = (ATO_UNTRIED_WEIGHT * ato_max(tuning->friction_delay, 0.0f)) *
                          (ato_max(state->caution - ATO_USUAL_CAUTION, 0.0f) * ato_max(-state->stop_force, 0.0f));
    return (ramping + late) + ((((ATO_CAUTION * ato_doubt(state)) + untried) * leverage) + (pads * rubbing));
}

/* A slow train rolls on until it needs a fair part of its brake, or it would take long over the rest. */
static float ato_bide(const ato_state *state, float deceleration)
{
    const ato_forecast *const ahead = &state->ahead;
    const float planned = state->limits.final_rate;
    const float fair = (ahead->climb > (ATO_FAIR * planned)) ? ATO_FIRM : ATO_FAIR;
    float command = state->stop_force;
    if ((deceleration < (fair * planned)) && (state->stop_time > state->image->tuning->last_moment) &&
        (state->command > (state->stop_force + (ATO_GENTLE * deceleration)))) {
        const float holding = ato_force_for(ahead, 0.0f, ahead->line);
        const float creeping = holding + ato_max(ATO_GENTLE * planned, state->limits.traction_step);
        command = (deceleration < (ATO_GENTLE * planned)) ? creeping : ato_min(state->command, holding);
    }
    return command;
}

float ato_approach_force(ato_state *state)
{
    const ato_response_row *const brake = &state->image->responses[1];
    const ato_forecast *const ahead = &state->ahead;
    const float window = state->limits.window;
    const float deceleration = ato_deceleration_under(state, state->stop_force);
    const float run = ato_distance_to_rest(state, deceleration);
    const float leverage = ahead->gain * ato_leverage(brake, state->stop_time);
    float overrun = ((state->position + run) + ato_allowance(state, leverage)) - state->limits.stop_at;

    float gentlest = ato_force_for(ahead, -0.5f * ATO_GENTLE * state->limits.final_rate, ahead->line);
    gentlest = ato_command_for(ahead, gentlest, state->estimate.pads);
    const float swing = state->stop_force - ato_against_roll_back(ahead);
    if (swing > 0.0f) {
        /* The brake against rolling back will shorten the run a little, and easing would lengthen its swing. */
        const float swing_time = ato_swing_time(state);
        overrun -= ATO_SWING_SHARE * swing * ato_leverage(brake, swing_time);
        gentlest = (state->stop_time < (swing_time + ATO_BEFORE_SWING)) ? ato_min(gentlest, state->sent) : gentlest;
    }

    const float indifference = (ATO_INDIFFERENCE * window * window) + (ATO_TINY * ATO_TINY);
    const float pull = (overrun * leverage) + (indifference * (state->stop_force - state->sent));
    const float change = (ATO_NEWTON_SHARE * pull) / ((leverage * leverage) + indifference);
    const float force = state->stop_force -
                        ato_clamp(change, -0.5f * deceleration,
                                  ato_max(deceleration, ATO_GENTLE * state->image->tuning->final_deceleration));
    const float most = ato_force_for(ahead, -ATO_URGENT_SHARE * state->image->train->stop_deceleration, ahead->line);
    const float hardest = ato_slippery(state) ? -ATO_STRONGEST : ato_command_for(ahead, most, state->estimate.pads);
    state->stop_force = ato_clamp(force, -ahead->effort.brake, gentlest);
    /* A brake that is on already is not eased for comfort while the stop still needs it. */
    const float urgent = state->stop_force + ((ATO_URGENT_MISS * window) / (leverage + ATO_TINY));
    state->urgent_force = ato_max(ato_min(urgent, ato_max(state->stop_force, state->sent)), hardest);
    return ato_bide(state, deceleration);
}
