/* The prediction across lag and dead time, equation (4), and what the train meets on that stretch. */
#include "ato_internal.h"

#define ATO_ROWS_AHEAD 32U /* the most changes of the line that the prediction looks across */
#define ATO_ROWS_SAMPLED 6U /* of more changes than this, as under a long train, only some are read */
#define ATO_ZONES_AHEAD 4U  /* the most changes of the supply that it looks across */
#define ATO_SHORTEST_REACH 0.5f /* m; over less, the mean resistance would be lost in rounding */
#define ATO_DEPARTURE_DOUBT 0.4f /* m by which the odometer may be off at the departure ... */
#define ATO_DRIFT 0.004f         /* ... and share of the distance since, for the supply */
#define ATO_EXIT_LEAD 0.3f /* of the response: traction that is commanded so early has hardly begun at the exit */
#define ATO_TAIL 0.05f           /* m/s^2: the commands under way will take this much force off by themselves */
#define ATO_GRIP_SHARE 0.98f    /* of a slippery rail's grip is asked for, so that no wheel slides */

static float ato_running_resistance(const ato_train_row *train, float speed, float drag)
{
    return train->r0 + (speed * (train->r1 + (speed * drag)));
}

static float ato_work_up_to(const ato_image *image, uint32_t row, float position)
{
    return image->line[row].work + (image->line[row].resistance * (position - image->line_begins[row]));
}

static float ato_fall_up_to(const ato_image *image, uint32_t row, float position)
{
    return image->line[row].fall - (ato_min(image->line[row].resistance, 0.0f) * (position - image->line_begins[row]));
}

float ato_fall_at(const ato_state *state, float position)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    return ato_fall_up_to(image, ato_find(image->line_begins, section->first_line, section->line_rows, position), position);
}

float ato_mean_line(const ato_state *state, float end)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const uint32_t here = ato_find(image->line_begins, section->first_line, section->line_rows, state->position);
    const uint32_t there = ato_find(image->line_begins, section->first_line, section->line_rows, end);
    float mean = image->line[here].resistance;
    if ((there != here) && (end > (state->position + ATO_SHORTEST_REACH))) {
        /* The first and the last row are taken by their lengths, which keeps the work's rounding out. */
        const float first = mean * (image->line_begins[there] - state->position);
        const float between = (there > (here + 1U)) ? (image->line[there].work - ato_work_up_to(image, here, image->line_begins[there])) : 0.0f;
        const float last = image->line[there].resistance * (end - image->line_begins[there]);
        mean = ((first + between) + last) / (end - state->position);
    }
    return mean;
}

float ato_speed_under(const ato_image *image, const ato_forecast *ahead, float force)
{
    const float slower = image->responses[1].response - image->responses[0].response;
    return ato_max((ahead->near_speed + ahead->pending) - (slower * ahead->gain * ato_min(force + ahead->regen, 0.0f)), 0.0f);
}

/* Sets all that the line decides, and returns its mean resistance up to `reach` ahead. */
static float ato_read_line(ato_state *state, const ato_section_row *section, float reach, ato_forecast *ahead)
{
    const ato_image *const image = state->image;
    const float position = state->position;
    const float speed = state->estimate.speed;
    const float doubt = image->tuning->position_margin;
    const uint32_t behind = ato_find(image->line_begins, section->first_line, section->line_rows, position - doubt);
    const uint32_t rows_left = (section->first_line + section->line_rows) - behind;
    const uint32_t rows = (rows_left < ATO_ROWS_AHEAD) ? rows_left : ATO_ROWS_AHEAD;
    const uint32_t last = ato_find(image->line_begins, behind, rows, position + doubt + (speed * image->tuning->sight));
    const uint32_t near_rows = (last - behind) + 1U;
    const uint32_t here = ato_find(image->line_begins, behind, near_rows, position);
    const uint32_t there = ato_find(image->line_begins, here, (last - here) + 1U, position + reach);

    state->line = image->line[here].resistance;
    state->running = ato_running_resistance(image->train, speed, image->line[here].drag);
    ahead->line = image->line[there].resistance;
    ahead->running = ato_running_resistance(image->train, speed, image->line[there].drag);
    ahead->fall = ato_fall_up_to(image, there, position + reach);
    float least = ato_min(ato_min(state->line, ahead->line), image->line[last].resistance);
    float most = ato_max(ato_max(state->line, ahead->line), image->line[last].resistance);
    const uint32_t stride = ((near_rows - 1U) / ATO_ROWS_SAMPLED) + 1U;
    for (uint32_t row = behind; row < last; row += stride) { /* at most ATO_ROWS_SAMPLED times */
        least = ato_min(least, image->line[row].resistance);
        most = ato_max(most, image->line[row].resistance);
    }
    ahead->descent = least;
    ahead->climb = most;
    /* What the train is on, for all that the odometer can tell. */
    const uint32_t next = ((here < last) && (image->line_begins[here + 1U] < (position + doubt))) ? (here + 1U) : here;
    state->descent = ato_min(ato_min(image->line[behind].resistance, state->line), image->line[next].resistance);

    float mean = state->line;
    if ((there != here) && (reach > ATO_SHORTEST_REACH)) {
        mean = (ato_work_up_to(image, there, position + reach) - ato_work_up_to(image, here, position)) / reach;
    }
    return mean;
}

/* Keeps the effort within the supply. Traction is ramped down so as to be there where a zone begins. */
static void ato_read_supply(ato_state *state, const ato_section_row *section, ato_forecast *ahead)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    const float position = state->position;
    const float doubt = ato_min(tuning->position_margin, ATO_DEPARTURE_DOUBT + (ATO_DRIFT * fabsf(position)));
    const float per_speed = 1.0f / ato_max(ahead->near_speed, ATO_CRAWLING);
    const float sight = position + doubt + (state->estimate.speed * tuning->release_lead);
    const float cleared = (position - doubt) + (ATO_EXIT_LEAD * tuning->response * state->estimate.speed);
    const uint32_t end = section->first_supply + section->supply_rows;
    const uint32_t behind = ato_find(image->supply_begins, section->first_supply, section->supply_rows, position - doubt);
    uint32_t here = behind;
    float least_regen = ATO_FAR;
    float most_regen = 0.0f;
    for (uint32_t row = behind; (row < end) && (row < (behind + ATO_ZONES_AHEAD)); row++) {
        const float begin = image->supply_begins[row];
        if ((row == behind) || (begin <= sight)) {
            const float cap = image->supply[row].traction * per_speed;
            const float time = (((begin - doubt) - position) * per_speed) - tuning->supply_lead;
            /* The lag would leave a long tail of force, which a brief command below the cap cuts off. */
            const float tail = ato_clamp(2.0f * (state->drive.force - (cap + ATO_TAIL)), 0.0f, tuning->supply_undershoot);
            const float ramped = cap + ato_max(((time * tuning->jerk_step) / tuning->tick) - tuning->supply_undershoot, -tail);
            ahead->supplied = (begin <= cleared) ? cap : ato_min(ahead->supplied, ramped);
            least_regen = ato_min(least_regen, image->supply[row].regen);
            most_regen = ato_max(most_regen, image->supply[row].regen);
            here = (begin <= position) ? row : here;
        }
    }
    state->traction_power = image->supply[here].traction;
    state->regen_power = image->supply[here].regen;
    const float lost = ato_max(ahead->effort.regen - (least_regen * per_speed), 0.0f);
    ahead->quiet = (least_regen <= 0.0f) && (most_regen > 0.0f) && (lost > 0.0f);
    ahead->effort.regen -= lost;
    ahead->effort.brake = ato_min(ahead->effort.brake, ahead->effort.regen + ahead->effort.friction);
    ahead->effort.planned_brake = ato_max(ahead->effort.planned_brake - (image->train->plans_with_regen * lost), 0.0f);
}

void ato_look_ahead(ato_state *state, ato_forecast *ahead)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const ato_estimate *const x = &state->estimate;
    const float response = image->responses[0].response;
    const float mean_line = ato_read_line(state, section, x->speed * response, ahead);

    /* The impulse that is still to come: the commands under way, and what the lag holds back. */
    const float friction_gain = x->gain + x->pads;
    const float impulse = state->drive.under_way + (image->responses[0].lag * state->drive.force);
    const float against = (((x->gain * state->running) + mean_line) - x->bias) - (friction_gain * state->friction.force);
    ahead->near_speed = ato_clamp((x->speed + (x->gain * impulse)) - (response * against), 0.0f, ATO_FASTEST);
    /* A train that seems heavy may be a light one that has lost a motor, and will ease off later than expected. */
    const float lightest = (x->weighed > 0.0f) ? x->weighed : image->tuning->lightest_gain;
    const float surplus = ato_max(state->drive.force - ato_max(state->running + state->line, 0.0f), 0.0f);
    ahead->unseen = ato_max(lightest - x->gain, 0.0f) * surplus * (response + image->tuning->guard_time_constant);
    ahead->pending =
        friction_gain * (state->friction.under_way + ((image->responses[1].lag - response) * state->friction.force));
    ahead->position = state->position + (0.5f * response * (x->speed + ahead->near_speed));
    ahead->time_to_go = state->time_to_go - response;
    ahead->gain = x->gain;
    ahead->bias = x->bias;

    ato_effort_at(image, ahead->near_speed, &ahead->effort);
    ahead->quiet = false;
    ahead->supplied = ATO_STRONGEST;
    state->traction_power = ATO_FAR;
    state->regen_power = ATO_FAR;
    if (section->supply_rows > 0U) {
        ato_read_supply(state, section, ahead);
    }
    state->regen_power = (state->watch.regen_lost != 0U) ? 0.0f : state->regen_power;
    ahead->gripped = ato_min(ahead->effort.traction, (ATO_GRIP_SHARE * image->train->driven_share * state->watch.grip) / x->gain);
    ahead->effort.traction = ato_min(ahead->gripped, ahead->supplied);
    ahead->regen = ATO_STRONGEST;
    ahead->speed = ahead->near_speed;
    if (image->tuning->blended != 0U) {
        const float soon = x->speed + (image->tuning->friction_lead * ato_min(state->sent, 0.0f));
        ahead->regen = ato_min(ato_regen_at(image, soon, state->regen_power), ahead->quiet ? 0.0f : ATO_STRONGEST);
        ahead->speed = ato_speed_under(image, ahead, ato_force_for(ahead, 0.0f, ahead->line));
    }
}
