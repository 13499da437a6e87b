/* The speed supervision. It bounds the force in every tick, whatever the law asks for. */
#include "ato_internal.h"

#define ATO_RECOVERY 0.3f     /* share of the usual pace at which a train above a curve returns to it */
#define ATO_STOP_SLACK 0.1f   /* m of overrun, ... */
#define ATO_LIMIT_SLACK 0.5f  /* ... or this share of a limit's margins, before comfort gives way */
#define ATO_BEYOND_PLAN 1.2f  /* share of the planned deceleration from which a weak brake is used in full */
#define ATO_RISE_SHARE 0.25f  /* what an acceleration adds as it is taken off is its square, `easing` and this */
#define ATO_BEYOND_LEFT 1.15f /* share of a weak brake's force, still rising as it is measured, that a stop needs */
#define ATO_FAR_ABOVE 1.3f    /* times a curve's e gets as many times what the rail or a weak brake allows */
#define ATO_LEAST_E 1.0e-6f   /* J/kg; keeps the end of a curve from dividing by 0 */
#define ATO_UNDERSHOOT 0.35f  /* of the speed that a curve takes off in the friction brake's delay */
#define ATO_EARLIER 0.8f      /* of that delay */
#define ATO_MAKING_UP 6.0f    /* times what the electric brake lacks is asked for on top, as friction comes late */
#define ATO_LEAST_ACTING 0.5f /* share of the time to a target for which more brake is taken to act */
#define ATO_REST_PACE 0.02f   /* m/s; likewise for a train at rest */

/* A slow friction brake must be called well below the curve. A train that the electric brake alone takes evenly
 * down to its `aim`, while the curve falls by `room`, needs none, and one that lacks little needs little. */
static float ato_by_drive(const ato_state *state, float room, float speed, float aim)
{
    const ato_forecast *const ahead = &state->ahead;
    const ato_braking_row *const curve = &state->limits.curve;
    const float even = (speed > aim)
                           ? ((0.5f * curve->slope * ((speed * speed) - (aim * aim))) / ato_max(room, ATO_LEAST_E))
                           : ato_closing(state->image->tuning, aim - speed);
    const float lack = ato_min(ato_force_for(ahead, ato_min(even, 0.0f), ahead->descent) + ahead->regen, 0.0f);
    const float wanted = (lack < 0.0f) ? (ato_min(even, 0.0f) + (ATO_MAKING_UP * lack)) : even;
    return ((curve->slope < 0.0f) && (even > curve->slope)) ? wanted : -ATO_STRONGEST;
}

/* Equation (6): joins and follows the braking curve. Squared speeds keep it linear, and so exact down to the
 * stop. The train counts as `extra` faster than it is. Tells whether it really is above the curve. */
static bool ato_follow(const ato_state *state, float extra, ato_bounds *bounds)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const ato_forecast *const ahead = &state->ahead;
    const float slope = state->limits.curve.slope;
    const float target = state->limits.curve.target;
    const float e = state->limits.curve.e + (slope * (ahead->position - state->limits.curve_at));
    float real = ahead->near_speed;
    if (tuning->blended != 0U) {
        real = ato_speed_under(tuning, ahead, ato_force_for(ahead, slope, ahead->descent));
    }
    /* The room below the curve shrinks in proportion to the speed, which may still rise before the brake acts. */
    const float speed = real + extra;
    const float rising = ato_max((ahead->gain * (state->command - ahead->running)) - ahead->descent, 0.0f);
    const float pace = speed + ato_max(ato_min(tuning->swing_speed, (0.5f * speed) + ATO_REST_PACE),
                                       ATO_RISE_SHARE * tuning->easing * rising * rising);
    const float own = 0.5f * speed * speed;
    /* A slow brake nears its aim only as it releases, so it aims lower and earlier. */
    const float release = ato_max(tuning->friction_delay, 0.0f) * ato_max(-slope, 0.0f);
    const float closing = ato_closing(tuning, ((e - ((ATO_UNDERSHOOT + ATO_EARLIER) * release * target)) - own) / pace);

    const float end = 0.5f * target * target;
    const float margins = target * (tuning->speed_margin - (slope * tuning->limit_lead));
    const float room = (ato_max(e - end, 0.0f) + (ATO_LIMIT_SLACK * margins)) - (ATO_STOP_SLACK * slope);

    /* No more is needed than what eases onto the target, or what stops evenly at the end of the curve. */
    float acceleration = slope + closing;
    if (target > 0.0f) {
        /* Easing onto the target itself would never quite get there. */
        const float aim = target - (ATO_LIMIT_SLACK * tuning->speed_margin);
        acceleration = ato_max(acceleration, ato_closing(tuning, (aim - ato_min(ATO_UNDERSHOOT * release, 0.5f * aim)) -
                                                                     (ahead->speed + extra)));
        if (tuning->blended != 0U) {
            acceleration = ato_max(acceleration, ato_by_drive(state, room, ahead->near_speed + extra, aim));
        }
        bounds->most = ato_force_for(ahead, acceleration, ahead->line);
    } else {
        acceleration = ato_max(acceleration,
                               ato_min((slope * own) / ato_max(e, ATO_LEAST_E), slope + (ATO_RECOVERY * closing)));
        bounds->stopping = ato_force_for(ahead, acceleration, ahead->line);
    }

    const bool above = (0.5f * real * real) > e;
    if (above) {
        /* What is added to the curve's own brake acts only for the share of the time that its delay leaves. */
        const float acting = ato_max(1.0f - (release / ato_max(real - target, ATO_REST_PACE)), ATO_LEAST_ACTING);
        const float at_once = (slope * ((0.5f * real * real) - end)) / ato_max(room, ATO_LEAST_E);
        const float even = at_once + (ato_min(at_once - slope, 0.0f) * ((1.0f / (acting * acting)) - 1.0f));
        bounds->needed = ato_force_for(ahead, ato_max(ato_max(even, acceleration), -state->limits.hardest),
                                       ahead->line);
        /* On a descent the curve is nearly level, and braking in proportion to it would waste the little there is. */
        const float available = ato_min(state->watch.grip, state->watch.left);
        if ((available < ATO_FAR) && ((0.5f * real * real) > (ATO_FAR_ABOVE * (e + 1.0f)))) {
            bounds->needed = ato_min(bounds->needed, (-ATO_FAR_ABOVE * available) / ahead->gain);
        }
    }
    return above;
}

/* The gradient acts at once and the force does not, so a limit is held for the steepest descent near. */
static void ato_hold_limit(const ato_state *state, float extra, ato_bounds *bounds)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const ato_forecast *const ahead = &state->ahead;
    const float ceiling = state->limits.ceiling;
    const float holding = ato_force_for(ahead, 0.0f, ahead->descent);
    float speed = ahead->near_speed;
    if (tuning->blended != 0U) {
        /* A slow friction brake that is about to act does not keep the limit now. Only the drive can. */
        const float now = holding + ((ceiling - speed) / (tuning->guard_time_constant * ahead->gain));
        bounds->cautious = ato_max(now, ato_min(holding, -ahead->regen));
        speed = ato_speed_under(tuning, ahead, holding);
    }
    /* A train that comes from above aims below the ceiling, as on the curve before. */
    const float gap = (ceiling - speed) - (extra + state->limits.misplaced);
    const float closing = ato_closing(tuning, gap + ato_clamp(gap, -ATO_LIMIT_SLACK * tuning->speed_margin, 0.0f));
    bounds->most = ato_min(bounds->most, ato_force_for(ahead, closing, ahead->line));
    bounds->cautious = ato_min(bounds->cautious, holding + (closing / ahead->gain));
    if (speed > ceiling) {
        bounds->needed = ato_min(bounds->needed,
                                 ato_force_for(ahead, ato_max(closing, -tuning->planned_deceleration), ahead->line));
    }
}

/* Whether a brake that is known to be weak must give all that it has. */
static bool ato_needs_all(const ato_state *state, const ato_bounds *bounds, bool above)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const float left = state->watch.left / (state->ahead.gain + state->estimate.pads);
    bool lacking = above && ((state->watch.all_out != 0U) || (bounds->needed < -left));
    if (state->phase == ATO_APPROACHING) {
        /* The prediction of the stop knows better than the curve. */
        lacking = (state->stop_force < -left) &&
                  (ato_deceleration_under(state, state->stop_force) > (ATO_BEYOND_PLAN * tuning->final_deceleration));
    }
    if (state->watch.all_out != 0U) {
        /* The predictions may still count on more than the brake gives, so the bare distance has the last word. */
        const float speed = state->estimate.speed;
        const float work = ato_max(state->watch.left + state->ahead.stop_line, 0.0f) *
                           (state->limits.stop_at - state->position);
        lacking = lacking ||
                  ((state->limits.curve.target <= 0.0f) && ((0.5f * speed * speed) > (ATO_BEYOND_LEFT * work)));
    }
    const float allowed = state->limits.ceiling + (ATO_LIMIT_SLACK * tuning->speed_margin);
    const bool wanted = lacking || (state->watch.probing > 0.0f) || (state->ahead.speed > allowed);
    return (state->phase < ATO_HALTING) ? wanted : ((state->phase == ATO_HALTING) && (state->watch.all_out != 0U));
}

void ato_supervise(ato_state *state, ato_bounds *bounds)
{
    const float extra = state->owed + state->ahead.unseen;
    bounds->most = ATO_FAR;
    bounds->cautious = ATO_FAR;
    bounds->stopping = ATO_FAR;
    bounds->needed = ATO_FAR;
    const bool above = ato_follow(state, extra, bounds);
    ato_hold_limit(state, extra, bounds);

    if (state->watch.left < ATO_FAR) {
        const bool all_out = ato_needs_all(state, bounds, above);
        if (!all_out && (state->watch.all_out != 0U)) {
            ato_doubt_load(state->image->tuning, &state->estimate);
            /* The brake is eased from where it has got to, not from what was asked, and at once to comfort. */
            state->command = ato_max(ato_max(state->command, state->drive.force + state->friction.force),
                                     ato_min(state->limits.least, 0.0f));
        }
        state->watch.all_out = all_out ? (uint32_t)1U : 0U;
    }
}
