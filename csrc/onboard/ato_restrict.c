/* Braking curves that are worked out on board, by equation (7): to temporary restrictions, and to the
 * line's own limits and stop on a slippery rail or with a weak brake. */
#include "ato_internal.h"

#define ATO_GRAVITY 9.81f
#define ATO_CUT_REACH 10.0f   /* m beyond a restriction's begin with margins, where the train may still brake for it */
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
                                  image->target[row].fall, 0.0f, 0.0f};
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
    float halt_at = ATO_FAR;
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
                halt_at = ato_min(halt_at, r->from);
            } else {
                target = ato_min(target, r->speed);
            }
        } else {
            limits->ceiling = ato_min(limits->ceiling, r->speed);
        }
    }

    limits->stop_at = ato_min(limits->stop_at, halt_at + state->corrected);
    e -= (front < lowest->cut_at) ? lowest->cut : 0.0f;
    if ((lowest != &state->nearest) && (lowest->speed <= 0.0f)) {
        e += able.share * able.brake * state->corrected;
    }

    /* A descent that the brake cannot hold brings the curve down to nothing, long before its target. */
    const float to_target = (0.5f * lowest->speed * lowest->speed) + (ATO_CRAWL_SLOPE * (lowest->from - position));
    const float to_stop = ATO_CRAWL_SLOPE * (limits->stop_at - position);
    /* The crawl ends at the next stop, even if the lowest curve leads beyond it. */
    const bool stops = (to_stop < to_target) && (e < (0.5f * ATO_CRAWL * ATO_CRAWL));
    const float gentle = stops ? to_stop : to_target;
    const float crawl = ato_min(gentle, 0.5f * ATO_CRAWL * ATO_CRAWL);
    limits->curve.e = ato_max(e, crawl);
    limits->curve.slope = (e < crawl) ? -ATO_CRAWL_SLOPE : (-able.share * (able.brake + ato_min(line, 0.0f)));
    if ((lowest->speed > 0.0f) && !stops) {
        limits->curve.target = ato_clamp((halt_at < ATO_FAR) ? 0.0f : target, ATO_NO_EASING, lowest->speed);
    } else {
        limits->curve.target = ((e < gentle) && (crawl < gentle)) ? ATO_CRAWL : 0.0f;
    }
}

/* Works out what the line and the supply before a restriction mean for its curve. */
static void ato_place(const ato_state *state, ato_restriction *r)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const ato_ability able = ato_ability_now(state);
    r->fall = ato_fall_at(state, r->from);
    r->cut_at = -ATO_FAR;
    r->cut = 0.0f;
    for (uint32_t later = 1U; (later < section->supply_rows) && (image->tuning->blended != 0U); later++) {
        const uint32_t row = section->first_supply + later;
        const float begin = image->supply_begins[row];
        if ((begin < (r->from + ATO_CUT_REACH)) && (image->supply[row].regen < image->supply[row - 1U].regen)) {
            const float e = ato_curve_to(r, able, begin, ato_fall_at(state, begin));
            const float speed = ato_clamp(ato_max(sqrtf(2.0f * ato_max(e, 0.0f)), r->speed), ATO_CRAWLING, ATO_FASTEST);
            ato_effort_row effort;
            ato_effort_at(image, speed, &effort);
            const float lost = effort.regen - (image->supply[row].regen / speed);
            r->cut_at = begin + image->tuning->position_margin;
            r->cut = speed * image->responses[1].response * ato_clamp(lost, 0.0f, able.share * able.brake);
        }
    }
}

void ato_renew_curves(ato_state *state)
{
    const ato_section_row *const section = &state->image->sections[state->section];
    const float fall = ato_fall_at(state, state->position);
    for (uint32_t slot = 0U; slot < ATO_RESTRICTIONS; slot++) {
        ato_place(state, &state->restrictions[slot]);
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
        const float lead = (speed_mps > 0.0f) ? (tuning->limit_lead * speed_mps) : tuning->signal_margin;
        r->speed = ato_max(speed_mps - tuning->speed_margin, 0.5f * speed_mps);
        r->from = from_m - (tuning->position_margin + lead);
        r->to = to_m + (tuning->position_margin + state->image->train->length);
        ato_place(state, r);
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
