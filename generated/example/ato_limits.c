/* What the train has to keep to where it will be: the speed limit, the lowest braking curve, the least speed
 * and comfort. */
#include "ato_internal.h"

#define ATO_CROSSING 1.0f      /* s: a curve that will be the lower one so soon sets the slope */
#define ATO_CLOSE_BEHIND 2.0f  /* m/s: the brake is not eased for a target if another curve is this near */
#define ATO_LEVEL_CURVE 0.02f  /* m/s^2; a curve that is no steeper has not begun */
#define ATO_SLOWEST_RATE 0.3f  /* m/s^2; a gentler curve is only so for a stretch */
#define ATO_SIGNAL_WINDOW 2.0f /* m more than at a platform: before a signal there is no need to be exact */
#define ATO_SIGMAS 1.5f        /* comfort holds for an acceleration this far from its estimate */
#define ATO_LEAST_SUDDEN 0.3f  /* share of a gradual change of gradient that comfort allows for */
#define ATO_MOST_EASING 0.5f   /* share of the deceleration that is given up near a change of gradient */
#define ATO_FASTEST_CRAWL 1.5f /* m/s */
#define ATO_CRAWL_RATE 0.3f    /* m/s^2 */
#define ATO_MISPLACED 0.3f     /* of the position margin: the speed margin covers the rest of the odometer's error */
#define ATO_DRAW_UP 0.4f       /* of the planned deceleration: the most acceleration just before a stop */

static inline ato_braking_row ato_gentler(ato_braking_row curve, float by)
{
    const float end = 0.5f * curve.target * curve.target;
    const ato_braking_row gentler = {ato_blend(curve.e, end, by), (1.0f - by) * curve.slope, curve.target};
    return gentler;
}

bool ato_find_curve(ato_state *state)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const ato_tuning_row *const tuning = image->tuning;
    const ato_forecast *const ahead = &state->ahead;
    ato_limits *const limits = &state->limits;
    const bool slippery = ato_slippery(state);
    const float position = ahead->position + (ahead->near_speed * tuning->staleness);
    limits->delay = state->load_delay;
    const ato_braking_row stored = ato_stored_curve(image, section, state->load, position);
    const ato_braking_row planned = (stored.target > 0.0f) ? stored : ato_gentler(stored, state->caution);
    limits->curve_at = position;
    const float ceiling =
        image->ceiling[ato_find(image->ceiling_begins, section->first_ceiling, section->ceiling_rows, position)];
    limits->ceiling = ceiling;
    limits->stop_at = (section->final_speed > 0.0f) ? ATO_FAR : section->length;
    if (state->phase == ATO_DEPARTING) {
        /* The first tick has enough to do, and moves the force by only one step. */
        limits->curve = planned;
    } else {
        if (slippery) {
            ato_scan_targets(state, position, ahead->fall);
        }
        /* A standing train is held wherever its odometer says that it has moved. */
        const float front = (state->phase >= ATO_HALTING) ? ato_min(state->position, state->halted_for)
                                                          : state->position;
        ato_restricted_curve(state, front, ahead->fall, ahead->line, limits);
        limits->curve = ato_gentler(limits->curve, state->caution);
    }
    if (slippery) {
        /* The law does not know that the last braking will take longer. */
        const float rate = ato_max(-limits->curve.slope, ATO_SLOWEST_RATE);
        const float longer = (1.0f / rate) - (1.0f / ato_max(tuning->planned_deceleration, rate));
        limits->delay += 0.5f * ato_max(ahead->speed - (2.0f * section->final_speed), 0.0f) * longer;
    }

    const float above = limits->curve.e - planned.e;
    const float soon = above + ((limits->curve.slope - planned.slope) * ATO_CROSSING * ahead->near_speed);
    const bool restricted = above < 0.0f;
    const float slope = (soon < 0.0f) ? limits->curve.slope : planned.slope;
    const float other_target = restricted ? planned.target : limits->curve.target;
    /* A restriction that is set too late gets the full service brake, one to zero more, and a slippery rail all. */
    const bool service = restricted && (limits->curve.target > 0.0f);
    limits->hardest = slippery ? ATO_STRONGEST : (image->train->max_deceleration * (service ? 1.0f : ATO_URGENT_SHARE));
    if (!restricted) {
        limits->curve = planned;
    }
    limits->curve.slope = ato_min(limits->curve.slope, slope);
    if (fabsf(above) < (ATO_CLOSE_BEHIND * ahead->near_speed)) {
        limits->curve.target = ato_min(limits->curve.target, ato_max(other_target, ATO_NO_EASING));
    }

    const float rate = (limits->curve.slope < -ATO_LEVEL_CURVE) ? -limits->curve.slope : ATO_FAR;
    limits->final_rate = ato_min(ato_max(rate, ahead->line), tuning->final_deceleration);
    limits->window = tuning->stop_tolerance + ((limits->stop_at < section->length) ? ATO_SIGNAL_WINDOW : 0.0f);
    return restricted || (limits->ceiling < ceiling);
}

/* The least force that keeps the train rolling, over each climb and neutral section. */
static float ato_rolling_force(const ato_state *state)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const ato_forecast *const ahead = &state->ahead;
    const uint32_t row = ato_find(image->floor_begins, section->first_floor, section->floor_rows, ahead->position);
    const ato_floor_row *const least = &image->floor[row];
    const float along = ato_min(ahead->position, section->length) - image->floor_begins[row];
    const float speed = ahead->speed + (state->owed - state->mean_owed);
    const float gap = (least->speed + (least->rise * along)) - speed;
    const float closing = ato_closing(image->tuning, gap);
    /* There is no hurry to reach a mere crawl. */
    const float acceleration = (least->speed > ATO_FASTEST_CRAWL) ? closing : ato_min(closing, ATO_CRAWL_RATE);
    return ato_force_for(ahead, (least->rise * speed) + acceleration, ahead->climb);
}

void ato_find_allowances(ato_state *state)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const ato_forecast *const ahead = &state->ahead;
    ato_limits *const limits = &state->limits;
    const float doubtful = (ATO_MISPLACED * tuning->position_margin) / ato_max(ahead->near_speed, ATO_CRAWLING);
    const float gained = (ahead->mean_line - state->descent) * ato_min(tuning->response, doubtful);
    limits->misplaced = ato_max(gained - ATO_IN_MARGIN, 0.0f);
    limits->stalling = ato_max(ahead->line - ahead->effort.traction, 0.0f) * state->image->responses[1].response;
    limits->rolling = ato_rolling_force(state);
}

/* The share of the changes of gradient in sight that come faster than the force can follow. */
static float ato_sudden_share(const ato_state *state)
{
    return ato_clamp(state->image->tuning->suddenness * state->estimate.speed, ATO_LEAST_SUDDEN, 1.0f);
}

float ato_comfortable_brake(const ato_state *state, float deceleration)
{
    const ato_forecast *const ahead = &state->ahead;
    const ato_estimate *const x = &state->estimate;
    /* Near a change of gradient the brake eases off, by as much as the braking curves leave room for. */
    const float easing = ato_min(ato_sudden_share(state) * (ahead->climb - ahead->line),
                                 ATO_MOST_EASING * deceleration);
    const float grip = (state->image->tuning->grip_share * state->watch.grip) / x->gain;
    const float force = ato_max(ato_force_for(ahead, easing - deceleration, ahead->line), -grip);
    return ato_command_for(ahead, force, x->pads + sqrtf(ato_max(x->pp, 0.0f)));
}

void ato_find_limits(ato_state *state)
{
    const ato_image *const image = state->image;
    const ato_train_row *const train = image->train;
    const ato_forecast *const ahead = &state->ahead;
    ato_limits *const limits = &state->limits;
    const bool restricted = ato_find_curve(state);
    const bool stopping = limits->curve.target <= 0.0f;
    limits->least = ato_comfortable_brake(state, stopping ? train->stop_deceleration : train->max_deceleration);

    /* Traction that was lost may come back, so its lack is not made up for. */
    float room = (train->max_acceleration - (ATO_SIGMAS * ato_doubt(state))) -
                 (ato_max(state->estimate.bias, -ATO_LOST_TRACTION) - ahead->overlap);
    if (stopping && (limits->curve.e < (image->tuning->approach_speed * image->tuning->approach_speed))) {
        room = ato_min(room, (ATO_DRAW_UP * limits->final_rate) - ahead->bias);
    }
    const float most = ((room + ahead->line) / ahead->gain) + ahead->running;
    /* A descent that is only near neither stalls the train nor brakes it too hard. */
    const float cautious = most - ((ato_sudden_share(state) * (ahead->line - ahead->descent)) / ahead->gain);
    limits->most = ato_clamp(ato_max(limits->rolling, limits->least), cautious, most);

    /* Only the planned curves have room for releasing the brake at a neutral section. */
    if ((ahead->quiet != 0U) && !restricted && (state->phase != ATO_APPROACHING)) {
        limits->least = ato_max(limits->least, 0.0f);
    }
    if (train->brake_notches > 0U) {
        ato_find_notches(state);
    }
}
