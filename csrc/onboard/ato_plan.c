/* What is asked between two ticks: another law, and when the train will arrive. */
#include "ato_internal.h"

#define ATO_ARRIVAL_STEPS 128U
#define ATO_LEAST_PACE 0.3f    /* m/s: a step of the estimate counts as run at least this fast */
#define ATO_SAME_TRAIN 1.0e-4f /* share by which two images of one train may differ */

/* The greatest speed that the tables allow at a position. */
static float ato_permitted(const ato_state *state, const ato_section_row *section, float position)
{
    const ato_image *const image = state->image;
    const uint32_t limit = ato_find(image->ceiling_begins, section->first_ceiling, section->ceiling_rows, position);
    const float e = ato_stored_curve(image, section, state->load, position).e;
    return ato_min(sqrtf(2.0f * ato_max(e, 0.0f)), image->ceiling[limit]);
}

static bool ato_alike(float a, float b)
{
    return fabsf(a - b) <= (ATO_SAME_TRAIN * a);
}

/* Whether the estimates and the commands under way mean the same under both images. */
static bool ato_same_vehicle(const ato_image *a, const ato_image *b)
{
    bool same = ato_alike(a->tuning->tick, b->tuning->tick) && ato_alike(a->train->inertia, b->train->inertia) &&
                ato_alike(a->train->brake_step, b->train->brake_step) && (a->tuning->blended == b->tuning->blended) &&
                (a->train->traction_notches == b->train->traction_notches);
    for (uint32_t i = 0U; i < 2U; i++) {
        same = same && (a->responses[i].slots == b->responses[i].slots) &&
               (a->responses[i].slot_ticks == b->responses[i].slot_ticks);
    }
    return same;
}

/* Whether the train can still join the curve to a section's stop. */
static bool ato_can_stop(const ato_state *state, const ato_image *image, const ato_section_row *section)
{
    const ato_tuning_row *const tuning = image->tuning;
    const float speed = state->estimate.speed;
    /* Until the brake is on, the train runs on as it is commanded now. */
    const float swing = ato_max(state->command + tuning->planned_deceleration, 0.0f);
    const float time = image->responses[1].response + ((0.5f * swing * tuning->tick) / tuning->jerk_step);
    const float braking = ato_clamp(-state->command / ato_max(tuning->planned_deceleration, ATO_SAME_TRAIN), 0.0f,
                                    1.0f);
    const float position = state->position + (speed * time * (1.0f - braking));
    const float then = speed + (time * ato_max(state->command, 0.0f));
    const ato_braking_row curve = ato_stored_curve(image, section, ato_load_class(&state->estimate, image, section),
                                                   position);
    const float e = curve.e - (curve.slope * tuning->stop_tolerance);
    return (position <= (section->length + tuning->stop_tolerance)) &&
           ((curve.target > 0.0f) || ((0.5f * then * then) <= e));
}

ato_status ato_switch(ato_state *state, const ato_image *image, uint16_t section)
{
    ato_status status = ATO_OK;
    if ((state == NULL) || (state->image == NULL) || (image == NULL) || (image->tuning == NULL) ||
        !ato_same_vehicle(state->image, image)) {
        status = ATO_BAD_INPUT;
    } else if (section >= image->sections_count) {
        status = ATO_BAD_SECTION;
    } else if (!ato_can_stop(state, image, &image->sections[section])) {
        status = ATO_OUTSIDE_LAW;
    } else {
        state->image = image;
        state->section = section;
        state->held_step = 0U;
        state->load = ato_load_class(&state->estimate, image, &image->sections[section]);
        ato_renew_curves(state);
    }
    return status;
}

/* Runs flat out from where the train is, under the limits and the restrictions. Waits count for nothing. */
static float ato_shortest_time(const ato_state *state, const ato_section_row *section)
{
    const ato_image *const image = state->image;
    const float start = state->position;
    const float distance = ato_max(section->length - start, 0.0f);
    bool restricted = ato_slippery(state);
    for (uint32_t slot = 0U; slot < ATO_RESTRICTIONS; slot++) {
        restricted = restricted || (start < state->restrictions[slot].to);
    }
    ato_limits limits = state->limits;
    float position = start;
    float speed = state->estimate.speed;
    float time = (speed > 0.0f) ? 0.0f : image->tuning->response;
    for (uint32_t i = 1U; i <= ATO_ARRIVAL_STEPS; i++) {
        /* Steps are short at both ends, where the train is slow. */
        const float share = (float)i / (float)ATO_ARRIVAL_STEPS;
        const float next = start + (distance * share * share * (3.0f - (2.0f * share)));
        const ato_line_row *const line =
            &image->line[ato_find(image->line_begins, section->first_line, section->line_rows, position)];
        ato_effort_row effort;
        ato_effort_at(image, speed, &effort);
        if (section->supply_rows > 0U) {
            const uint32_t zone = ato_find(image->supply_begins, section->first_supply, section->supply_rows, position);
            effort.traction = ato_min(effort.traction, image->supply[zone].traction / ato_max(speed, ATO_LEAST_PACE));
        }
        limits.curve_at = next;
        limits.ceiling = ato_permitted(state, section, next);
        limits.stop_at = ATO_FAR;
        float most = limits.ceiling;
        if (restricted) {
            ato_restricted_curve(state, next, ato_fall_at(state, next), 0.0f, &limits);
            most = limits.ceiling;
            if ((limits.stop_at >= ATO_FAR) && ((next < state->nearest.from) || !ato_slippery(state))) {
                most = ato_min(most, sqrtf(2.0f * ato_max(limits.curve.e, 0.0f)));
            }
        }
        const float running = image->train->r0 + (speed * (image->train->r1 + (speed * line->drag)));
        const float acceleration = ato_min((state->estimate.gain * (effort.traction - running)) - line->resistance,
                                           image->train->max_acceleration);
        const float reached = ato_min(sqrtf(ato_max((speed * speed) + (2.0f * acceleration * (next - position)), 0.0f)),
                                      most);
        time += (next - position) /
                ato_max(0.5f * (speed + reached), ATO_LEAST_PACE * share * (1.0f - share) + ATO_SAME_TRAIN);
        speed = ato_min(reached, ATO_FASTEST);
        position = next;
    }
    return time;
}

ato_status ato_arrival(const ato_state *state, float *seconds_to_arrival)
{
    const ato_status status = (seconds_to_arrival != NULL) ? ato_check_state(state) : ATO_BAD_INPUT;
    if (status == ATO_OK) {
        const ato_section_row *const section = &state->image->sections[state->section];
        float time = 0.0f;
        if ((state->phase < ATO_HALTING) || (state->halted_for < section->length)) {
            /* The law keeps the timetable unless that takes more than flat out, or less than a crawl. */
            const float shortest = ato_shortest_time(state, section);
            const float crawl = ato_max(state->image->floor[section->first_floor].speed, ATO_LEAST_PACE);
            const float longest = shortest + (ato_max(section->length - state->position, 0.0f) / crawl);
            time = ato_max(ato_min(state->ahead.time_to_go + state->image->tuning->response, longest), shortest);
        }
        *seconds_to_arrival = time;
    }
    return status;
}
