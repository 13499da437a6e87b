/* The speed supervision: limits, braking curves and the least speed. It bounds the force, whatever the
 * law asks for. */
#include "ato_internal.h"

#define ATO_KNOWN_LOAD 0.03f /* the brake reserve covers this much doubt about the load */
#define ATO_RECOVERY 0.3f    /* share of the usual pace at which a train above a curve returns to it */
#define ATO_STOP_SLACK 0.1f  /* m of overrun, ... */
#define ATO_LIMIT_SLACK 0.5f /* ... or this share of a limit's margins, before comfort gives way */
#define ATO_LEAST_E 1.0e-6f   /* J/kg; keeps the end of a curve from dividing by 0 */
#define ATO_LEVEL_CURVE 0.02f /* m/s^2; a curve that is no steeper has not begun */
#define ATO_SLOWEST_RATE 0.3f /* m/s^2; a gentler curve is only so for a stretch */
#define ATO_BEYOND_PLAN 1.2f /* share of the planned deceleration from which a weak brake is used in full */
#define ATO_REST_PACE 0.02f   /* m/s; likewise for a train at rest */

/* Equation (5): the acceleration that closes a gap in speed without overshoot, within the jerk limit. */
static float ato_closing(const ato_tuning_row *tuning, float gap)
{
    const float t = tuning->guard_time_constant;
    return (2.0f * gap) / (t + sqrtf((t * t) + (fabsf(gap) * tuning->easing)));
}

/* Equation (6): joins and follows a braking curve. Squared speeds keep it linear, and so exact down to the
 * stop. Comfort may give way down to the deceleration `hardest`. Tells whether the train is above it. */
static bool ato_follow(ato_state *state, const ato_forecast *ahead, const ato_braking_row *curve,
                       float hardest, ato_bounds *bounds)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const float extra = state->owed + ahead->unseen;
    float speed = ahead->near_speed + extra;
    if (tuning->blended != 0U) {
        speed = ato_speed_under(state->image, ahead, ato_force_for(ahead, curve->slope, ahead->descent)) + extra;
    }
    /* The room below the curve shrinks in proportion to the speed, which may still rise before the brake acts. */
    const float pace = speed + ato_min(tuning->swing_speed, (0.5f * speed) + ATO_REST_PACE);
    const float own = 0.5f * speed * speed;
    const float closing = ato_closing(tuning, (curve->e - own) / pace);
    float acceleration = curve->slope + closing;
    /* No more is needed than what eases onto the target, or what stops evenly at the end of the curve. */
    if (curve->target > 0.0f) {
        acceleration = ato_max(acceleration, ato_closing(tuning, curve->target - (ahead->speed + extra)));
        bounds->most = ato_min(bounds->most, ato_force_for(ahead, acceleration, ahead->line));
    } else {
        const float closeness = own / ato_max(curve->e, ATO_LEAST_E);
        acceleration = ato_max(acceleration, ato_min(curve->slope * closeness, curve->slope + (ATO_RECOVERY * closing)));
        state->final_rate = (curve->slope < -ATO_LEVEL_CURVE) ? ato_min(state->final_rate, -curve->slope) : state->final_rate;
        bounds->stopping = ato_min(bounds->stopping, ato_force_for(ahead, acceleration, ahead->line));
    }

    const float real = 0.5f * (speed - extra) * (speed - extra);
    const bool above = real > curve->e;
    if (above) {
        const float end = 0.5f * curve->target * curve->target;
        const float margins = curve->target * (tuning->speed_margin - (curve->slope * tuning->limit_lead));
        const float room = (ato_max(curve->e - end, 0.0f) + (ATO_LIMIT_SLACK * margins)) - (ATO_STOP_SLACK * curve->slope);
        const float even = (curve->slope * (real - end)) / ato_max(room, ATO_LEAST_E);
        bounds->needed = ato_min(bounds->needed, ato_force_for(ahead, ato_max(ato_max(even, acceleration), -hardest), ahead->line));
    }
    return above;
}

/* The curve of the tables, which holds for the heaviest sound train. */
static void ato_planned_curve(const ato_state *state, const ato_section_row *section, float position,
                              ato_braking_row *curve)
{
    const ato_image *const image = state->image;
    const uint32_t row = ato_find(image->braking_begins, section->first_braking, section->braking_rows, position);
    *curve = image->braking[row];
    curve->e += curve->slope * (position - image->braking_begins[row]);
    if (curve->target <= 0.0f) {
        /* A train that has never pulled hard does not know its load, so it makes for the stop more gently. */
        const float doubt = ato_clamp((2.0f * sqrtf(ato_max(state->estimate.gg, 0.0f))) - ATO_KNOWN_LOAD, 0.0f, 0.5f);
        curve->e *= 1.0f - doubt;
        curve->slope *= 1.0f - doubt;
    }
}

/* The gradient acts at once and the force does not, so a limit is held for the steepest descent near. */
static void ato_hold_limit(const ato_state *state, const ato_forecast *ahead, float ceiling, ato_bounds *bounds)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    float speed = ahead->near_speed;
    if (tuning->blended != 0U) {
        /* A slow friction brake that is about to act does not keep the limit now. Only the drive can. */
        const float holding = ato_force_for(ahead, 0.0f, ahead->descent);
        const float now = ato_force_for(ahead, ato_closing(tuning, ceiling - speed), ahead->descent);
        bounds->cautious = ato_max(now, ato_min(holding, -ahead->regen));
        speed = ato_speed_under(image, ahead, holding);
    }
    const float closing = ato_closing(tuning, ((ceiling - speed) - state->owed) - ahead->unseen);
    bounds->most = ato_min(bounds->most, ato_force_for(ahead, closing, ahead->line));
    bounds->cautious = ato_min(bounds->cautious, ato_force_for(ahead, closing, ahead->descent));
    if (speed > ceiling) {
        bounds->needed = ato_min(bounds->needed, ato_force_for(ahead, ato_max(closing, -tuning->planned_deceleration), ahead->line));
    }
}

void ato_supervise(ato_state *state, const ato_forecast *ahead, ato_bounds *bounds)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const float urgent = ATO_URGENT_SHARE * image->train->max_deceleration;
    const bool slippery = ato_slippery(state);
    float ceiling =
        image->ceiling[ato_find(image->ceiling_begins, section->first_ceiling, section->ceiling_rows, ahead->position)];
    bounds->most = ATO_FAR;
    bounds->cautious = ATO_FAR;
    bounds->releasable = true;
    bounds->delay = 0.0f;
    state->final_rate = image->tuning->final_deceleration;
    bounds->stopping = ATO_FAR;
    bounds->needed = ATO_FAR;
    bounds->stop_at = (section->final_speed > 0.0f) ? ATO_FAR : section->length;

    ato_braking_row curve;
    ato_planned_curve(state, section, ahead->position, &curve);
    bool above = ato_follow(state, ahead, &curve, urgent, bounds);
    const float planned = ato_min(ato_min(bounds->most, bounds->stopping), 0.0f);
    if (slippery) {
        ato_scan_targets(state, ahead->position, ahead->fall);
    }
    /* A standing train is held wherever its odometer says that it has moved. */
    const float front = (state->phase >= ATO_HALTING) ? ato_min(state->position, state->halted_for) : state->position;
    ato_restricted_curve(state, front, ahead, &curve, &ceiling, &bounds->stop_at);
    if (curve.e < ATO_FAR) {
        /* A restriction that is set too late gets the full service brake, and only one to zero gets more. */
        above = ato_follow(state, ahead, &curve, (slippery || (curve.target <= 0.0f)) ? urgent : image->train->max_deceleration, bounds) || above;
        /* Such a curve has no room for releasing the brake at a neutral section. */
        bounds->releasable = ato_min(bounds->most, bounds->stopping) >= planned;
    }
    if (slippery) {
        /* The law does not know that the last braking will take longer. */
        const float gentle = ato_max(-curve.slope, ATO_SLOWEST_RATE);
        const float longer = (1.0f / gentle) - (1.0f / ato_max(image->tuning->planned_deceleration, gentle));
        bounds->delay = 0.5f * ato_max(ahead->speed - (2.0f * section->final_speed), 0.0f) * longer;
    }
    state->final_rate = ato_clamp(ahead->line, state->final_rate, image->tuning->final_deceleration);
    ato_hold_limit(state, ahead, ceiling, bounds);

    const float allowed = ceiling + (ATO_LIMIT_SLACK * image->tuning->speed_margin);
    const float gain = ahead->gain + state->estimate.pads;
    bool lacking = above && ((state->watch.all_out != 0U) || ((bounds->needed * gain) < -state->watch.left));
    if (state->phase == ATO_APPROACHING) {
        /* The prediction of the stop knows better than the curve. */
        lacking = ((state->stop_force * gain) < -state->watch.left) &&
                  (ato_deceleration_under(state, ahead, state->stop_force) > (ATO_BEYOND_PLAN * image->tuning->final_deceleration));
    }
    const bool all_out = (state->watch.left < ATO_FAR) && (state->phase < ATO_HALTING) && (lacking || (state->watch.probing > 0.0f) || (ahead->speed > allowed));
    if (!all_out && (state->watch.all_out != 0U)) {
        ato_doubt_load(image->tuning, &state->estimate);
        /* The brake is eased from where it has got to, not from what was asked. */
        state->command = ato_max(state->command, state->drive.force + state->friction.force);
    }
    state->watch.all_out = all_out ? 1U : 0U;
    bounds->needed = all_out ? -ATO_STRONGEST : bounds->needed;
}

float ato_keep_rolling(const ato_state *state, const ato_forecast *ahead)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const uint32_t row = ato_find(image->floor_begins, section->first_floor, section->floor_rows, ahead->position);
    const ato_floor_row *const floor = &image->floor[row];
    const float least = floor->speed + (floor->rise * (ato_min(ahead->position, section->length) - image->floor_begins[row]));
    const float speed = ahead->speed + (state->owed - state->mean_owed);
    return ato_force_for(ahead, (floor->rise * speed) + ato_closing(image->tuning, least - speed), ahead->climb);
}
