/* A Kalman filter for the speed, the load, the friction pads and the force that the model lacks, by
 * equation (1). */
#include "ato_internal.h"

#define ATO_LEAST_GAIN 0.5f
#define ATO_MOST_GAIN 1.5f
#define ATO_LEAST_PADS 0.3f          /* of the gain */
#define ATO_MOST_BIAS 0.4f           /* m/s^2 */
#define ATO_OUTLIER_SIGMAS 6.0f      /* a speed jump beyond this is not the train that the model knows */
#define ATO_UNKNOWN_SPEED 1.0e4f     /* (m/s)^2 */
#define ATO_WEIGHER_VARIANCE 2.0e-4f /* of the gain: a weigher is right to about 3% */
#define ATO_GAIN_SIGMAS 1.0f         /* below its estimate, the gain is taken as sure */
#define ATO_SATURATED 0.25f          /* share of the command; a brake that gives less is bounded by the rail */
#define ATO_REGAINED 0.02f           /* of the gain in each second */
#define ATO_STEEP 0.25f              /* m/s^2 of a descent's pull */
#define ATO_RIPPLE 0.04f             /* m/s^2 by which the noise of the readings moves the force */
#define ATO_HELD 0.5f                /* m/s that a standing train should have gained */

void ato_doubt_load(const ato_tuning_row *tuning, ato_estimate *x)
{
    x->vb = 0.0f;
    x->vg = 0.0f;
    x->bb = tuning->bias_variance;
    x->bg = 0.0f;
    x->bp = 0.0f;
    x->gg = (x->weighed > 0.0f) ? ATO_WEIGHER_VARIANCE : tuning->gain_variance;
    x->gp = 0.0f;
}

static void ato_forget_load(const ato_tuning_row *tuning, ato_estimate *x)
{
    ato_doubt_load(tuning, x);
    x->bias = 0.0f;
    x->sure_bias = 0.0f;
    x->gain = (x->weighed > 0.0f) ? x->weighed : 1.0f;
    x->sure_gain = (x->weighed > 0.0f) ? x->weighed : tuning->heaviest_gain;
    x->pads = 0.0f;
    x->vp = 0.0f;
    x->pp = tuning->pads_variance;
}

void ato_reset_observer(ato_state *state)
{
    ato_estimate *const x = &state->estimate;
    x->weighed = 0.0f;
    ato_forget_load(state->image->tuning, x);
    x->speed = 0.0f;
    x->vv = ATO_UNKNOWN_SPEED;
}

ato_status ato_weigh(ato_state *state, float mass_kg)
{
    ato_status status = ATO_BAD_INPUT;
    if ((state != NULL) && (state->image != NULL)) {
        const float mass = state->image->train->mass;
        if (ato_within(mass_kg, mass / ATO_MOST_GAIN, mass / ATO_LEAST_GAIN)) {
            state->estimate.weighed = ato_clamp(mass / mass_kg, ATO_LEAST_GAIN, ATO_MOST_GAIN);
            ato_forget_load(state->image->tuning, &state->estimate);
            status = ATO_OK;
        }
    }
    return status;
}

/* Equation (2). */
static void ato_correct(const ato_tuning_row *tuning, ato_estimate *x, float reading, bool learning)
{
    const float surprise = reading - x->speed;
    const float variance = ato_max(x->vv, 0.0f) + tuning->reading_variance;
    if (!learning || (reading <= tuning->standstill) ||
        ((surprise * surprise) > ((ATO_OUTLIER_SIGMAS * ATO_OUTLIER_SIGMAS) * variance))) {
        /* A standing train tells nothing of its load, and nor does one that the model cannot explain. */
        x->speed = reading;
        x->vv = tuning->reading_variance;
        x->vb = 0.0f;
        x->vg = 0.0f;
        x->vp = 0.0f;
    } else {
        const float weight = 1.0f / variance;
        const float kept = tuning->reading_variance * weight;
        const float to_bias = x->vb * weight;
        const float to_gain = x->vg * weight;
        const float to_pads = x->vp * weight;
        x->speed = reading - (kept * surprise);
        x->bias = ato_clamp(x->bias + (to_bias * surprise), -ATO_MOST_BIAS, ATO_MOST_BIAS);
        x->gain = ato_clamp(x->gain + (to_gain * surprise), ATO_LEAST_GAIN, ATO_MOST_GAIN);
        x->pads = ato_clamp(x->pads + (to_pads * surprise), (ATO_LEAST_PADS - 1.0f) * x->gain, x->gain);
        x->bb -= to_bias * x->vb;
        x->bg -= to_bias * x->vg;
        x->bp -= to_bias * x->vp;
        x->gg -= to_gain * x->vg;
        x->gp -= to_gain * x->vp;
        x->pp -= to_pads * x->vp;
        x->vv *= kept;
        x->vb *= kept;
        x->vg *= kept;
        x->vp *= kept;
    }
}

void ato_observe(ato_state *state, float reading)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    ato_estimate *const x = &state->estimate;
    /* A train that stands against its traction is held by another brake, which takes its time to release. */
    const bool gaining = x->speed > 0.0f;
    x->held = (reading > 0.0f) ? 0.0f : ato_min(x->held + x->speed, ATO_FASTEST);
    x->unsettled = (x->held > ATO_HELD) ? tuning->settling : ato_max(x->unsettled - tuning->tick, 0.0f);
    /* Nor does a command tell anything if the rail takes far less. */
    const bool saturated = (state->watch.all_out != 0U) &&
                           (state->watch.achieved < (-ATO_SATURATED * (state->drive.force + state->friction.force)));
    ato_correct(tuning, x, reading, (x->unsettled <= 0.0f) && !saturated);
    if (reading > 0.0f) {
        /* It runs. */
    } else if ((state->watch.left < ATO_FAR) && (state->descent < -ATO_STEEP)) {
        /* A weak brake is not forgotten where it will be needed at once. If it holds the train back, it is stronger. */
        x->gain = ato_min(x->gain + (gaining ? (ATO_REGAINED * tuning->tick) : 0.0f), ATO_MOST_GAIN);
    } else {
        /* Whatever stopped the train, such as an emergency brake, may have taught a wrong load. */
        ato_forget_load(tuning, x);
    }
}

/* Equation (4). */
void ato_predict(ato_state *state)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const ato_response_row *const responses = state->image->responses;
    const ato_estimate *const x = &state->estimate;
    ato_forecast *const ahead = &state->ahead;
    const float response = tuning->response;

    /* The impulse that is still to come: the commands under way, and what the lag holds back. */
    const float friction_gain = x->gain + x->pads;
    const float impulse = state->drive.under_way + (responses[0].lag * state->drive.force);
    const float against = (((x->gain * state->running) + ahead->mean_line) - x->bias) -
                          (friction_gain * state->friction.force);
    ahead->near_speed = ato_clamp((x->speed + (x->gain * impulse)) - (response * against), 0.0f, ATO_FASTEST);
    ahead->position = state->position + (0.5f * response * (x->speed + ahead->near_speed));
    ahead->gain = x->gain;
    ahead->bias = x->bias - ((state->phase == ATO_RUNNING) ? (x->gain * ahead->overlap) : 0.0f);
    ahead->speed = ahead->near_speed;
    if (tuning->blended != 0U) {
        ahead->pending = friction_gain *
                         (state->friction.under_way + ((responses[1].lag - response) * state->friction.force));
        ahead->speed = ato_speed_under(tuning, ahead, ato_force_for(ahead, 0.0f, ahead->line));
    }

    /* A friction brake that has not been tried may hold a descent less well than expected. */
    const float lacking = state->caution * (-ahead->descent - ahead->regen);
    ahead->unseen = ato_max((lacking * responses[1].response) - ATO_IN_MARGIN, 0.0f);
    /* A train that seems heavy may be a light one that has lost a motor, and will ease off later than expected. */
    if (state->drive.force > ATO_PULLING) {
        const float lightest = (x->weighed > 0.0f) ? x->weighed : tuning->lightest_gain;
        const float surplus = ato_max(state->drive.force - ato_max(state->running + ahead->descent, 0.0f), 0.0f);
        const float lost = (ato_max(lightest - x->gain, 0.0f) * surplus) +
                           ato_clamp(x->sure_bias - x->bias, 0.0f, ATO_LOST_TRACTION);
        ahead->unseen += lost * (response + tuning->guard_time_constant);
    }
}

/* A lost motor looks like resistance or load, but is neither once less traction is asked for, and is no help
 * in braking. So as the drive's force falls from `before`, what traction taught goes with it. */
static void ato_unlearn_traction(const ato_tuning_row *tuning, ato_estimate *x, float before, float force)
{
    const bool lacking = x->bias < (x->sure_bias - (2.0f * ATO_LOST_TRACTION));
    if (before <= ATO_PULLING) {
        x->sure_bias = x->bias;
    } else if (force < before) {
        const bool ends = force <= ATO_PULLING;
        const float heaviest = (x->weighed > 0.0f) ? ato_min(x->weighed, tuning->heaviest_gain) : tuning->heaviest_gain;
        const float sound_bias = x->sure_bias - (ends ? 0.0f : ATO_LOST_TRACTION);
        if (x->gain < (heaviest - ATO_LOST_TRACTION)) {
            x->gain = ato_min(x->gain * (before / ato_max(force, ATO_PULLING)), heaviest);
            ato_doubt_load(tuning, x);
        }
        if (lacking && (x->gain > (x->sure_gain + ATO_LOST_TRACTION))) {
            /* Traction that is capped hardly follows its command, which has been taken for a light train. */
            x->gain = x->sure_gain + ATO_LOST_TRACTION;
        }
        x->bias = ato_max(x->bias,
                          ato_min(x->bias + (x->gain * (before - force)) + (ends ? ATO_MOST_BIAS : 0.0f), sound_bias));
    } else if ((force > tuning->telling_force) && (x->weighed <= 0.0f) && !lacking) {
        const float least = x->gain - (ATO_GAIN_SIGMAS * sqrtf(ato_max(x->gg, 0.0f)));
        x->sure_gain = ato_clamp(least, tuning->heaviest_gain, tuning->lightest_gain);
    } else {
        /* It pulls too little to tell. */
    }
}

void ato_advance(ato_state *state)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    ato_estimate *const x = &state->estimate;
    const float tick = tuning->tick;
    const float demand = ato_clamp(state->sent, -state->watch.grip / x->gain, state->traction);

    /* An actuator's lag is only roughly known, so the speed grows less certain while its force changes. */
    float least = -ATO_STRONGEST;
    float friction = 0.0f;
    float doubt = 0.0f;
    if (tuning->blended != 0U) {
        const float before = state->friction.force;
        const float soon = x->speed + (tuning->friction_lead * demand);
        const float share = ato_min(demand + ato_faded(image->train, state->regen_soon, soon), 0.0f);
        least = -ato_faded(image->train, state->regen, x->speed);
        friction = ato_actuate(&state->friction, &image->responses[1], tick, share);
        doubt = image->responses[1].lag_variance * (state->friction.force - before) * (state->friction.force - before);
    }
    const float before = state->drive.force;
    const float drive = ato_max(ato_actuate(&state->drive, &image->responses[0], tick, ato_max(demand, least)), least);
    doubt += image->responses[0].lag_variance * (state->drive.force - before) * (state->drive.force - before);

    ato_unlearn_traction(tuning, x, before, state->drive.force);

    const float push = (drive + friction) - state->running;
    const float acceleration = (((x->gain * push) + (x->pads * friction)) + x->bias) - state->line;
    x->speed = ato_clamp(x->speed + (tick * acceleration), 0.0f, ATO_FASTEST);
    /* Small forces and small changes are mostly the controller's own answer to noise, and would teach a wrong load. */
    x->steady = ato_clamp(x->steady, push - ATO_RIPPLE, push + ATO_RIPPLE);
    const float telling = (fabsf(x->steady) > tuning->telling_force) ? x->steady : 0.0f;
    const float vb = x->vb + (tick * ((x->bb + (telling * x->bg)) + (friction * x->bp)));
    const float vg = x->vg + (tick * ((x->bg + (telling * x->gg)) + (friction * x->gp)));
    const float vp = x->vp + (tick * ((x->bp + (telling * x->gp)) + (friction * x->pp)));
    x->vv += (tick * (((x->vb + vb) + (telling * (x->vg + vg))) + (friction * (x->vp + vp)))) + doubt;
    x->vb = vb;
    x->vg = vg;
    x->vp = vp;
    x->bb = ato_min(x->bb + tuning->bias_drift, 4.0f * tuning->bias_variance);
}
