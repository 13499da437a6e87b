/* What the train meets until a command has taken effect: the line, the supply, and its own effort. */
#include "ato_internal.h"

#define ATO_ROWS_AHEAD 32U         /* the most changes of the line that are looked across */
#define ATO_ROWS_SAMPLED 6U        /* of more changes than this, as under a long train, only some are read */
#define ATO_ZONES_AHEAD 3U         /* the most supply zones that are looked across */
#define ATO_SHORTEST_REACH 0.5f    /* m; over less, the mean resistance would be lost in rounding */
#define ATO_DEPARTURE_DOUBT 0.4f   /* m by which the odometer may be off at the departure ... */
#define ATO_DRIFT 0.004f           /* ... and share of the distance since, as supply zones allow for it */
#define ATO_EXIT_LEAD 0.3f         /* of the response: traction that is commanded so early has not begun at the exit */
#define ATO_TAIL 0.05f             /* m/s^2: the commands under way will take this much force off by themselves */
#define ATO_OVERLAP_RESPONSES 3.0f /* of the friction brake: a longer overlap is more than a handover */
#define ATO_GRIP_SHARE 0.98f       /* of a slippery rail's grip is asked for, so that no wheel slips */

static float ato_running_resistance(const ato_train_row *train, float speed, float drag)
{
    return train->r0 + (speed * (train->r1 + (speed * drag)));
}

static float ato_fall_up_to(const ato_image *image, uint32_t row, float position)
{
    return image->line[row].fall - (ato_min(image->line[row].resistance, 0.0f) * (position - image->line_begins[row]));
}

float ato_fall_at(const ato_state *state, float position)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    return ato_fall_up_to(image, ato_find(image->line_begins, section->first_line, section->line_rows, position),
                          position);
}

/* The mean resistance from `begin` in the row `first` to `end` in the row `last`. */
static float ato_mean_line(const ato_image *image, uint32_t first, float begin, uint32_t last, float end)
{
    float mean = image->line[first].resistance;
    if ((last > first) && (end > (begin + ATO_SHORTEST_REACH))) {
        /* The two outer rows are taken by their lengths, which keeps the rounding of the work out of a short stretch. */
        const float before = mean * (image->line_begins[first + 1U] - begin);
        const float after = image->line[last].resistance * (end - image->line_begins[last]);
        mean = ((before + (image->line[last].work - image->line[first + 1U].work)) + after) / (end - begin);
    }
    return mean;
}

static void ato_read_line(ato_state *state, const ato_section_row *section)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    const ato_line_row *const line = image->line;
    ato_forecast *const ahead = &state->ahead;
    const float speed = state->estimate.speed;
    const float position = state->position + (speed * tuning->staleness);
    const float reach = position + (speed * tuning->response);
    const float sight = (position + tuning->position_margin) + (speed * tuning->sight);

    const uint32_t behind = ato_find(image->line_begins, section->first_line, section->line_rows,
                                     state->position - tuning->position_margin);
    const uint32_t rows_left = (section->first_line + section->line_rows) - behind;
    const uint32_t last = ato_find(image->line_begins, behind,
                                   (rows_left < ATO_ROWS_AHEAD) ? rows_left : ATO_ROWS_AHEAD, sight);
    const uint32_t here = ato_find(image->line_begins, behind, (last - behind) + 1U, position);
    const uint32_t there = ato_find(image->line_begins, here, (last - here) + 1U, reach);
    uint32_t next = here;
    if ((here < last) && (image->line_begins[here + 1U] < (position + tuning->position_margin))) {
        next++;
    }

    state->line = line[here].resistance;
    state->descent = ato_min(ato_min(line[behind].resistance, state->line), line[next].resistance);
    state->running = ato_running_resistance(image->train, speed, line[here].drag);
    ahead->line = line[there].resistance;
    ahead->mean_line = ato_mean_line(image, here, position, there, reach);
    ahead->stop_line = ahead->line;
    if (state->phase == ATO_APPROACHING) {
        const float end = ato_min(state->limits.stop_at, sight);
        ahead->stop_line = ato_mean_line(image, here, position,
                                         ato_find(image->line_begins, here, (last - here) + 1U, end), end);
    }
    ahead->running = ato_running_resistance(image->train, speed, line[there].drag);
    ahead->fall = ato_fall_up_to(image, there, reach);

    float least = ato_min(ato_min(state->line, ahead->line), line[last].resistance);
    float most = ato_max(ato_max(state->line, ahead->line), line[last].resistance);
    const uint32_t stride = ((last - behind) / ATO_ROWS_SAMPLED) + 1U;
    for (uint32_t row = behind; row < last; row += stride) { /* at most ATO_ROWS_SAMPLED times */
        least = ato_min(least, line[row].resistance);
        most = ato_max(most, line[row].resistance);
    }
    ahead->descent = least;
    ahead->climb = most;
}

/* Keeps the effort within the supply. Traction is ramped down so as to be there where a zone begins. */
static void ato_read_supply(ato_state *state, const ato_section_row *section)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    ato_forecast *const ahead = &state->ahead;
    const float position = state->position;
    const float speed = state->estimate.speed;
    const float doubt = ato_min(tuning->position_margin, ATO_DEPARTURE_DOUBT + (ATO_DRIFT * fabsf(position)));
    const float per_speed = 1.0f / ato_max(ahead->near_speed, ATO_CRAWLING);
    const float sight = (position + doubt) + (speed * tuning->release_lead);
    const float cleared = (position - doubt) + (speed * ((ATO_EXIT_LEAD * tuning->response) + tuning->staleness));
    const uint32_t end = section->first_supply + section->supply_rows;
    const uint32_t behind = ato_find(image->supply_begins, section->first_supply, section->supply_rows,
                                     position - doubt);

    const ato_supply_row *here = &image->supply[behind];
    float least_regen = here->regen;
    float most_regen = least_regen;
    ahead->supplied = here->traction * per_speed;
    ahead->ramp_end = ahead->supplied;
    for (uint32_t row = behind + 1U; (row < end) && (row < (behind + ATO_ZONES_AHEAD)); row++) {
        const float begin = image->supply_begins[row];
        if (begin <= sight) {
            const ato_supply_row *const zone = &image->supply[row];
            const float cap = zone->traction * per_speed;
            /* The lag would leave a long tail of force, which a brief command below the cap cuts off. */
            const float lowest = cap - ato_clamp(2.0f * (state->drive.force - (cap + ATO_TAIL)), 0.0f,
                                                 tuning->supply_undershoot);
            const float time = (((begin - doubt) - position) * per_speed) - tuning->supply_lead;
            const float ramped =
                ato_max((cap - tuning->supply_undershoot) + ((time * tuning->jerk_step) / tuning->tick), lowest);
            if ((begin <= cleared) || (ramped < ahead->supplied)) {
                ahead->supplied = ramped;
                ahead->ramp_end = lowest;
            }
            least_regen = ato_min(least_regen, zone->regen);
            most_regen = ato_max(most_regen, zone->regen);
            here = (begin <= position) ? zone : here;
        }
    }
    state->traction = here->traction * per_speed;
    state->regen = ato_min(state->regen, here->regen * per_speed);
    state->regen_soon = ato_min(state->regen_soon, here->regen * per_speed);

    const float lost = ato_max(ahead->effort.regen - (least_regen * per_speed), 0.0f);
    ahead->quiet = ((least_regen <= 0.0f) && (most_regen > 0.0f) && (lost > 0.0f)) ? (uint32_t)1U : 0U;
    /* The vehicle serves a demand from the electric brake first, so a smaller one would leave friction unused. */
    ahead->effort.brake = ato_min(ahead->effort.brake,
                                  ato_min(ahead->effort.regen, here->regen * per_speed) + ahead->effort.friction);
    ahead->effort.regen -= lost;
    ahead->effort.planned_brake = ato_max(ahead->effort.planned_brake - (image->train->plans_with_regen * lost), 0.0f);
}

/* The electric brake's force at a speed, as if it did not fade. */
static float ato_unfaded_regen(const ato_state *state, float speed)
{
    const ato_train_row *const train = state->image->train;
    const float at = ato_clamp(ato_max(speed, train->fade_begin) * train->effort_rows_per_mps, 0.0f,
                               (float)train->last_effort_row);
    const uint32_t row = (uint32_t)at;
    const float regen = ato_blend(state->image->effort[row].regen, state->image->effort[row + 1U].regen,
                                  at - (float)row);
    return (state->watch.regen_lost != 0U) ? 0.0f : regen;
}

void ato_survey(ato_state *state)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    ato_forecast *const ahead = &state->ahead;
    const bool blended = image->tuning->blended != 0U;
    const float soon = state->estimate.speed + (image->tuning->friction_lead * ato_min(state->sent, 0.0f));

    ato_read_line(state, section);
    ato_effort_at(image, ahead->near_speed, &ahead->effort);
    if (blended) {
        state->regen = ato_unfaded_regen(state, state->estimate.speed);
        state->regen_soon = ato_unfaded_regen(state, soon);
    }
    state->traction = ATO_STRONGEST;
    ahead->supplied = ATO_STRONGEST;
    ahead->ramp_end = ATO_STRONGEST;
    ahead->quiet = 0U;
    if (section->supply_rows > 0U) {
        ato_read_supply(state, section);
    }
    const float grip = (ATO_GRIP_SHARE * image->train->driven_share * state->watch.grip) / state->estimate.gain;
    ahead->gripped = ato_min(ahead->effort.traction, grip);
    ahead->effort.traction = ato_min(ahead->gripped, ahead->supplied);
    ahead->regen = ATO_STRONGEST;
    if (blended) {
        /* The vehicle's lead expects the train to slow down. If a descent keeps it from that, both brakes stay on. */
        const float asked = -ato_min(state->sent, 0.0f);
        const float now = ato_min(asked, ato_faded(image->train, state->regen, state->estimate.speed));
        const float overlap = ato_max(now - ato_faded(image->train, state->regen_soon, soon), 0.0f);
        const float share = image->tuning->period /
                            (image->tuning->period + (ATO_OVERLAP_RESPONSES * image->responses[1].response));
        /* Where the electric brake grows as the speed falls, too little friction is called for the same reason. */
        const float growth = ato_max(ato_min(asked, state->regen_soon) - state->regen, 0.0f);
        const float gap = growth * ato_clamp(-ahead->line / ato_max(asked, ATO_TAIL), 0.0f, 1.0f);
        ahead->overlap = (gap > 0.0f) ? -gap : ato_blend(ato_max(ahead->overlap, 0.0f), overlap, share);
        ahead->regen = (ahead->quiet != 0U) ? 0.0f : ato_faded(image->train, state->regen_soon, soon);
    }
}
