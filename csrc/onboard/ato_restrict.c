/* Braking curves that are worked out on board, by equation (7): to temporary restrictions, and to the
 * line's own limits and stop on a slippery rail or with a weak brake. */
#include "ato_internal.h"

#define ATO_GRAVITY 9.81f
#define ATO_CRAWL 1.2f        /* m/s: a train that no curve could save may still roll this fast ... */
#define ATO_CRAWL_SLOPE 0.05f /* m/s^2: ... and counts on this much to stop from there */

/* The brake force that curves count on, and the share of the deceleration from it that comfort allows. */
typedef struct {
    float brake;
    float share;
} ato_ability;

static ato_ability ato_ability_now(const ato_state *state)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const ato_section_row *const section = &state->image->sections[state->section];
    const float rail = (tuning->grip_share * state->watch.grip) - tuning->grip_reserve;
    ato_ability able;
    able.brake = ato_max(ato_min(ato_min(section->sure_brake, rail), ATO_WEAK_SHARE * state->watch.left),
                         ATO_CRAWL_SLOPE);
    able.share = (able.brake > section->steepest) ? ato_min(tuning->planned_deceleration / able.brake, 1.0f) : 1.0f;
    return able;
}

static inline float ato_curve_to(const ato_restriction *target, ato_ability able, float position, float fall)
{
    const float work = (able.brake * (target->from - position)) - (target->fall - fall);
    return (0.5f * target->speed * target->speed) + (able.share * work);
}

void ato_scan_targets(ato_state *state, float position, float fall)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const bool passed = (state->nearest.from <= position) && (state->nearest.speed > 0.0f);
    if (passed || (state->next_target >= section->target_rows)) {
        const uint32_t last = ato_find(image->target_begins, section->first_target, section->target_rows, position);
        const bool beyond = (image->target_begins[last] <= position) &&
                            (((last - section->first_target) + 1U) < section->target_rows);
        state->next_target = (last - section->first_target) + (beyond ? 1U : 0U);
    }
    const uint32_t row = section->first_target + state->next_target;
    const ato_restriction next = {image->target_begins[row], ATO_FAR, image->target[row].speed,
                                  image->target[row].fall};
    const ato_ability able = ato_ability_now(state);
    if (passed || (ato_curve_to(&next, able, position, fall) < ato_curve_to(&state->nearest, able, position, fall))) {
        state->nearest = next;
    }
    state->next_target++;
}

void ato_restricted_curve(const ato_state *state, float front, float fall, float line, ato_limits *limits)
{
    const ato_ability able = ato_ability_now(state);
    const float position = limits->curve_at;
    const ato_restriction *lowest = &state->nearest;
    float e = ATO_FAR;
    float target = ATO_FAR;
    if (ato_slippery(state)) {
        e = ato_curve_to(lowest, able, position, fall);
        target = ATO_CRAWL; /* the next curve may follow at once, so the brake is eased only for a crawl */
    }
    for (uint32_t slot = 0U; slot < ATO_RESTRICTIONS; slot++) {
        const ato_restriction *const r = &state->restrictions[slot];
        if (front >= r->to) {
            /* The slot is free, or the tail has cleared it. */
        } else if ((r->from > position) || (r->speed <= 0.0f)) {
            const float own = ato_curve_to(r, able, position, fall);
            if (own < e) {
                e = own;
                lowest = r;
            }
            if (r->speed <= 0.0f) {
                limits->stop_at = ato_min(limits->stop_at, r->from + state->corrected);
            }
            target = ato_min(target, r->speed);
        } else {
            limits->ceiling = ato_min(limits->ceiling, r->speed);
        }
    }

    if ((lowest != &state->nearest) && (lowest->speed <= 0.0f)) {
        e += able.share * able.brake * state->corrected;
    }

    /* A descent that the brake cannot hold brings the curve down to nothing, long before its target. */
    const float gentle = (0.5f * lowest->speed * lowest->speed) + (ATO_CRAWL_SLOPE * (lowest->from - position));
    const float crawl = ato_min(gentle, 0.5f * ATO_CRAWL * ATO_CRAWL);
    limits->curve.e = ato_max(e, crawl);
    limits->curve.slope = (e < crawl) ? -ATO_CRAWL_SLOPE : (-able.share * (able.brake + ato_min(line, 0.0f)));
    if (lowest->speed > 0.0f) {
        limits->curve.target = ato_clamp(target, ATO_NO_EASING, lowest->speed);
    } else {
        limits->curve.target = ((e < gentle) && (crawl < gentle)) ? ATO_CRAWL : 0.0f;
    }
}

void ato_renew_curves(ato_state *state)
{
    const ato_section_row *const section = &state->image->sections[state->section];
    const float fall = ato_fall_at(state, state->position);
    for (uint32_t slot = 0U; slot < ATO_RESTRICTIONS; slot++) {
        ato_restriction *const r = &state->restrictions[slot];
        r->fall = ato_fall_at(state, r->from);
    }
    state->nearest.from = -ATO_FAR; /* as if it had been passed */
    state->nearest.to = ATO_FAR;
    state->nearest.speed = 1.0f;
    state->nearest.fall = 0.0f;
    state->next_target = 0U;
    for (uint32_t row = 0U; row < section->target_rows; row++) {
        ato_scan_targets(state, state->position, fall);
    }
}

ato_status ato_adhesion(ato_state *state, float coefficient)
{
    const ato_status status = ato_within(coefficient, 0.0f, 1.0f) ? ato_check_state(state) : ATO_BAD_INPUT;
    if (status == ATO_OK) {
        const ato_train_row *const train = state->image->train;
        state->watch.grip = (coefficient > 0.0f) ? ((coefficient * ATO_GRAVITY * train->mass) / train->inertia)
                                                 : ATO_FAR;
        ato_renew_curves(state);
    }
    return status;
}

ato_status ato_restrict(ato_state *state, uint8_t slot, float from_m, float to_m, float speed_mps)
{
    const bool sound = (slot < ATO_RESTRICTIONS) && ato_within(from_m, -ATO_FAR, to_m) &&
                       ato_within(to_m, from_m, ATO_FAR) && ato_within(speed_mps, 0.0f, ATO_FASTEST);
    const ato_status status = sound ? ato_check_state(state) : ATO_BAD_INPUT;
    if (status == ATO_OK) {
        const ato_tuning_row *const tuning = state->image->tuning;
        ato_restriction *const r = &state->restrictions[slot];
        /* Where the supply cuts the electric brake off, the train runs on until friction has taken over. */
        const bool zones = state->image->sections[state->section].supply_rows > 0U;
        const float early = tuning->limit_lead + (zones ? ato_max(tuning->friction_delay, 0.0f) : 0.0f);
        const float lead = (speed_mps > 0.0f) ? (early * speed_mps) : tuning->signal_margin;
        r->speed = ato_max(speed_mps - tuning->speed_margin, 0.5f * speed_mps);
        r->from = from_m - (tuning->position_margin + lead);
        r->to = to_m + (tuning->position_margin + state->image->train->length);
        r->fall = ato_fall_at(state, r->from);
    }
    return status;
}

ato_status ato_lift(ato_state *state, uint8_t slot)
{
    ato_status status = ATO_BAD_INPUT;
    if ((state != NULL) && (slot < ATO_RESTRICTIONS)) {
        ato_restriction *const r = &state->restrictions[slot];
        r->from = -ATO_FAR; /* behind any train */
        r->to = -ATO_FAR;
        r->speed = 0.0f;
        r->fall = 0.0f;
        status = ATO_OK;
    }
    return status;
}
