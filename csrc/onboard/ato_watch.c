/* Notices a brake that gives less than any sound one would, and finds out how much is left. */
#include "ato_internal.h"

#define ATO_BRAKING 0.05f         /* m/s^2 of brake, from which its effect is watched */
#define ATO_SOUND_SHARE 0.97f     /* of the weakest sound brake: less than this is a fault */
#define ATO_UNEXPLAINED 0.012f    /* m/s^2 by which even a sound one may seem to fall short for long */
#define ATO_AFTER_TRIAL 1.5f      /* s in which the full brake still tells, if its trial was cut short */
#define ATO_SUSTAINED 5.0f        /* s over which a slide's gain and loss cancel */
#define ATO_UNTRIED_SHARE 0.5f    /* of the planned deceleration is counted on until the trial shows more */
#define ATO_APPLIED 0.75f         /* share of the full brake that must have built up for it to show what is left */
#define ATO_MOST_PUSH 0.2f        /* m/s^2: wind or a wrong gradient explain no more */
#define ATO_LOAD_SHARE 0.96f      /* of the gain that traction or the weigher showed is expected of the brakes */
#define ATO_SLOW 1.0f             /* m/s above the final approach: a slower train is not stopped for a trial */
#define ATO_MOST_SLIDE 0.25f      /* share of the wheel's speed that its slide protection lets it lose */
#define ATO_STRONGEST_PADS 1.2f   /* share of its force that no friction brake exceeds */
#define ATO_SLIDE_KEPT 0.8f       /* of it from one look to the next, once the brake is off */
#define ATO_LEAST_RESISTANCE 0.7f /* share of the running resistance that a sound train has at least */
#define ATO_LAG_DOUBT 0.3f        /* share by which an actuator may answer later than it should */
#define ATO_SMOOTHING 0.6f        /* s over which the braking that is achieved is averaged */
#define ATO_REGEN_LOST 0.55f      /* share of the electric brake that is missing if it has failed altogether */

/* A wheel that begins to slide makes the brake look strong for a moment. So once the trial has shown its effect,
 * only what is kept up for long is believed. */
static float ato_most_left(const ato_brake_watch *watch)
{
    return (watch->probing > -ATO_AFTER_TRIAL) ? ATO_STRONGEST : ato_max(watch->left, watch->sustained);
}

static void ato_note_weakness(ato_state *state)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    ato_brake_watch *const watch = &state->watch;
    const float acting = -(state->drive.force + state->friction.force);
    if ((tuning->blended != 0U) && (watch->regen_lost == 0U) && (watch->asked > watch->deficit) &&
        (watch->deficit > (ATO_REGEN_LOST * watch->asked))) {
        /* The vehicle then makes up for it with friction, which is slower. */
        const ato_effort_row *const effort = &state->ahead.effort;
        watch->regen_lost = 1U;
        watch->left = ato_min(watch->left,
                              tuning->heaviest_gain * tuning->weakest_pads * ato_min(effort->brake, effort->friction));
        state->estimate.gain = ato_max(state->estimate.gain, tuning->heaviest_gain);
        state->estimate.bias = 0.0f;
        state->regen = 0.0f;
        state->regen_soon = 0.0f;
        state->ahead.regen = 0.0f;
        ato_settle(state, ato_min(state->sent, 0.0f));
        state->friction.force = -ato_max(watch->achieved, 0.0f) / state->estimate.gain;
    } else if ((watch->left >= ATO_FAR) || ((watch->regen_lost == 1U) && (watch->all_out == 0U))) {
        const float untried = (ATO_UNTRIED_SHARE * tuning->planned_deceleration) - ato_min(state->descent, 0.0f);
        watch->left = ato_max(watch->achieved, untried / ATO_WEAK_SHARE);
        watch->regen_lost *= 2U;
        watch->probing = tuning->probe_time;
    } else if ((watch->all_out != 0U) && (acting > ato_max(ATO_APPLIED * state->ahead.effort.brake, watch->left))) {
        watch->left = ato_clamp(watch->achieved, ATO_BRAKING, ato_most_left(watch));
        if (watch->regen_lost != 0U) {
            watch->regen_lost = 2U;
        }
    } else {
        /* It is known to be weak, and only the full brake shows how weak. */
    }
    /* The weigher no longer tells what a command gives. */
    state->estimate.weighed = 0.0f;
    ato_doubt_load(tuning, &state->estimate);
    watch->deficit = 0.0f;
}

/* The least braking of an actuator that answers somewhat sooner or later than its model's `force`.
 * `later` follows that force with such a delay. */
static float ato_least_force(float *later, float force, const ato_response_row *response, float tick)
{
    *later += (force - *later) * (tick / (tick + (ATO_LAG_DOUBT * response->response)));
    return ato_max(-force - fabsf(force - *later), 0.0f);
}

/* A wheel that slides slows down faster than any brake could slow the train, and speeds up again when it grips.
 * Such jumps are taken out of the speed, as a share of it. */
static void ato_watch_slide(ato_state *state)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    ato_brake_watch *const watch = &state->watch;
    ato_estimate *const x = &state->estimate;
    const float brake = -(state->drive.force + state->friction.force);
    if (x->speed <= 0.0f) {
        watch->slide = 0.0f;
        watch->missed = 0.0f;
        watch->overruled = 0U;
    } else if ((brake < ATO_BRAKING) || (watch->overruled != 0U)) {
        watch->slide *= ATO_SLIDE_KEPT;
    } else {
        const float expected = watch->speed - (tuning->period * ((watch->achieved + state->running) + state->line));
        const float jump = expected - x->speed;
        const float possible = ato_max((tuning->lightest_gain * ATO_STRONGEST_PADS * brake) - watch->achieved, 0.0f);
        const float margin = (watch->slide > 0.0f) ? 0.0f : (tuning->period * possible);
        if ((jump > (tuning->deficit_noise + margin)) || ((jump < -tuning->deficit_noise) && (watch->slide > 0.0f))) {
            const float wheel = x->speed / (1.0f + watch->slide);
            watch->slide = ato_max((expected / wheel) - 1.0f, 0.0f);
            if (watch->slide > ATO_MOST_SLIDE) {
                /* No wheel is left to slide so much, so the train is really braked that hard, from outside. */
                watch->slide = 0.0f;
                watch->missed = 0.0f;
                watch->overruled = 1U;
            }
            x->speed = wheel * (1.0f + watch->slide);
            x->unsettled = ato_max(x->unsettled, ATO_SMOOTHING);
        } else if ((watch->achieved > (tuning->heaviest_gain * brake)) && (x->unsettled <= 0.0f)) {
            /* A brake that gives all that is asked of it is not at the rail's limit, whatever the jump was. */
            const float wheel = x->speed / (1.0f + watch->slide);
            watch->slide *= ATO_SLIDE_KEPT;
            watch->speed -= x->speed - (wheel * (1.0f + watch->slide));
            x->speed = wheel * (1.0f + watch->slide);
        } else {
            /* It slides as before, or not at all. */
        }
    }
}

/* Equation (3). */
void ato_watch_brake(ato_state *state)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const ato_response_row *const responses = state->image->responses;
    ato_brake_watch *const watch = &state->watch;
    ato_watch_slide(state);
    const float change = state->estimate.speed - watch->speed;
    watch->speed = state->estimate.speed;
    const float against = state->running + state->line;
    watch->achieved += ((-change) - (tuning->period * (against + watch->achieved))) /
                       ato_max(ATO_SMOOTHING, tuning->period);

    watch->sustained = ato_blend(watch->sustained, watch->achieved, ato_min(tuning->period / ATO_SUSTAINED, 1.0f));

    /* Only the full brake shows how much is left. It is tried until it gives enough for any curve. */
    const float enough = (tuning->planned_deceleration + state->image->sections[state->section].steepest) /
                         ATO_WEAK_SHARE;
    /* A slow train is spared the trial, unless it is on a descent that it may not be able to hold. */
    const bool steep = (state->descent < (-ATO_UNTRIED_SHARE * tuning->planned_deceleration)) &&
                       (state->phase == ATO_RUNNING);
    const float slow = ATO_SLOW + (steep ? 0.0f : tuning->approach_speed);
    const bool known = (watch->achieved > enough) || (state->estimate.speed < slow);
    const bool complete = (watch->probing > 0.0f) && (watch->probing <= tuning->period);
    watch->probing = ato_clamp(complete ? -ATO_AFTER_TRIAL : (watch->probing - tuning->period), -ATO_AFTER_TRIAL,
                               known ? 0.0f : ATO_FAR);

    const float regen = (tuning->blended != 0U) ? ato_faded(state->image->train, state->regen, state->estimate.speed)
                                                : ATO_STRONGEST;
    const float electric = ato_min(ato_least_force(&watch->electric, state->drive.force, &responses[0], tuning->period),
                                   regen);
    const float friction = ato_least_force(&watch->friction, state->friction.force, &responses[1], tuning->period);
    const float gain = ato_max(ATO_LOAD_SHARE * state->estimate.sure_gain,
                               ato_min(tuning->heaviest_gain, state->estimate.sure_gain));
    const float sound = ATO_SOUND_SHARE * ato_min(gain * (electric + (tuning->weakest_pads * friction)), watch->grip);
    /* At the end of a climb, a rising reading may be that of a train that rolls back. */
    const bool rolling = (state->estimate.speed > tuning->standstill) &&
                         ((state->phase < ATO_HALTING) || (state->descent <= 0.0f));
    if ((sound > ATO_BRAKING) && (state->drive.force <= ATO_PULLING) && rolling && (watch->overruled == 0U)) {
        const float expected = ((sound - (ATO_UNEXPLAINED + watch->pushed)) + state->descent) +
                               (ATO_LEAST_RESISTANCE * state->running);
        watch->deficit = ato_clamp((watch->deficit + change) + (tuning->period * expected), 0.0f, ATO_FASTEST);
        watch->asked = (watch->deficit > 0.0f) ? ato_min(watch->asked + (tuning->period * electric), ATO_FASTEST)
                                               : 0.0f;
        if (watch->left < ATO_FAR) {
            watch->left = ato_clamp(watch->achieved, watch->left, ato_most_left(watch));
        }
        if (watch->deficit > tuning->deficit_noise) {
            ato_note_weakness(state);
        }
    } else {
        watch->deficit = 0.0f;
        watch->pushed = ato_clamp(state->estimate.bias, 0.0f, ATO_MOST_PUSH);
    }
}
