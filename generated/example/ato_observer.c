/* A Kalman filter for the speed, the load and the force that the model lacks, and the prediction
 * across lag and dead time. Its model is
 *     acceleration = gain * (force - running resistance) - line resistance + bias. */
#include "ato_internal.h"

#define ATO_LEAST_GAIN 0.7f
#define ATO_MOST_GAIN 1.5f
#define ATO_MOST_BIAS 0.4f /* m/s^2 */
#define ATO_ROWS_AHEAD 16U /* the most changes of the line that the prediction looks across */

static float ato_running_resistance(const ato_image *image, float speed, float drag)
{
    return image->train->r0 + (speed * (image->train->r1 + (speed * drag)));
}

static ato_effort_row ato_effort_at(const ato_image *image, float speed)
{
    const float at = ato_clamp(speed * image->train->effort_rows_per_mps, 0.0f, image->train->last_effort_row);
    const uint32_t row = (uint32_t)at;
    const float share = at - (float)row;
    const ato_effort_row *const below = &image->effort[row];
    const ato_effort_row *const above = &image->effort[row + 1U];
    ato_effort_row effort;
    effort.traction = ato_blend(below->traction, above->traction, share);
    effort.planned_brake = ato_blend(below->planned_brake, above->planned_brake, share);
    effort.brake = ato_blend(below->brake, above->brake, share);
    return effort;
}

static void ato_forget_load(const ato_image *image, ato_estimate *x)
{
    x->bias = 0.0f;
    x->gain = 1.0f;
    x->bb = image->tuning->bias_variance;
    x->bg = 0.0f;
    x->gg = image->tuning->gain_variance;
}

void ato_reset_observer(ato_state *state)
{
    const ato_image *const image = state->image;
    ato_estimate *const x = &state->estimate;
    ato_forget_load(image, x);
    x->speed = 0.0f;
    x->vv = 1.0e4f;
    x->vb = 0.0f;
    x->vg = 0.0f;
    state->force = 0.0f;
    state->line = 0.0f;
    state->running = 0.0f;
    state->oldest = 0U;
    for (uint32_t i = 0U; i <= (uint32_t)image->tuning->delay_ticks; i++) {
        state->sent[i] = 0.0f;
    }
}

static void ato_correct(const ato_image *image, ato_estimate *x, float reading)
{
    const float surprise = reading - x->speed;
    const float variance = x->vv + image->tuning->reading_variance;
    if ((reading <= image->tuning->standstill) || ((surprise * surprise) > (36.0f * variance))) {
        /* A standing train tells nothing of its load, and nor does a jump that the model cannot explain. */
        x->speed = reading;
        x->vv = image->tuning->reading_variance;
        x->vb = 0.0f;
        x->vg = 0.0f;
        if (reading <= 0.0f) {
            /* Whatever stopped the train, such as an emergency brake, may have taught a wrong one. */
            ato_forget_load(image, x);
        }
    } else {
        const float weight = 1.0f / variance;
        const float kept = image->tuning->reading_variance * weight;
        const float to_bias = x->vb * weight;
        const float to_gain = x->vg * weight;
        x->speed = reading - (kept * surprise);
        x->bias = ato_clamp(x->bias + (to_bias * surprise), -ATO_MOST_BIAS, ATO_MOST_BIAS);
        x->gain = ato_clamp(x->gain + (to_gain * surprise), ATO_LEAST_GAIN, ATO_MOST_GAIN);
        x->bb -= to_bias * x->vb;
        x->bg -= to_bias * x->vg;
        x->gg -= to_gain * x->vg;
        x->vv *= kept;
        x->vb *= kept;
        x->vg *= kept;
    }
}

static float ato_work_up_to(const ato_image *image, uint32_t row, float position)
{
    return image->line[row].work + (image->line[row].resistance * (position - image->line_begins[row]));
}

void ato_observe(ato_state *state, float position, float speed, ato_forecast *ahead)
{
    const ato_image *const image = state->image;
    const ato_section_row *const section = &image->sections[state->section];
    const ato_estimate *const x = &state->estimate;
    ato_correct(image, &state->estimate, speed);

    const float reach = x->speed * image->tuning->response;
    const uint32_t here = ato_find(image->line_begins, section->first_line, section->line_rows, position);
    const uint32_t rows_left = (section->first_line + section->line_rows) - here;
    const uint32_t rows_ahead = (rows_left < ATO_ROWS_AHEAD) ? rows_left : ATO_ROWS_AHEAD;
    const uint32_t there = ato_find(image->line_begins, here, rows_ahead, position + reach);
    state->line = image->line[here].resistance;
    state->running = ato_running_resistance(image, x->speed, image->line[here].drag);
    float mean_line = state->line;
    if ((there != here) && (reach > 0.5f)) {
        mean_line = (ato_work_up_to(image, there, position + reach) - ato_work_up_to(image, here, position)) / reach;
    }

    /* The impulse that is still to come: the commands under way, and what the lag holds back. */
    float under_way = -state->sent[state->oldest];
    for (uint32_t i = 0U; i <= (uint32_t)image->tuning->delay_ticks; i++) {
        under_way += state->sent[i];
    }
    const float impulse = (image->tuning->tick * under_way) + (image->tuning->lag * state->force);
    const float against = ((x->gain * state->running) + mean_line) - x->bias;
    ahead->speed = ato_max((x->speed + (x->gain * impulse)) - (image->tuning->response * against), 0.0f);
    ahead->position = position + (0.5f * image->tuning->response * (x->speed + ahead->speed));
    ahead->line = image->line[there].resistance;
    ahead->effort = ato_effort_at(image, ahead->speed);
    ahead->gain = x->gain;
    ahead->bias = x->bias;
    ahead->descent = ato_min(state->line, ahead->line);
    ahead->climb = ato_max(state->line, ahead->line);
    if (((there + 1U) < (here + rows_left)) && (image->line_begins[there + 1U] < (ahead->position + reach))) {
        ahead->descent = ato_min(ahead->descent, image->line[there + 1U].resistance);
        ahead->climb = ato_max(ahead->climb, image->line[there + 1U].resistance);
    }
    ahead->running = ato_running_resistance(image, ahead->speed, image->line[there].drag);
}

void ato_advance(ato_state *state)
{
    const ato_image *const image = state->image;
    /* `sent` is a ring of the last commands. Its oldest entry is the one that has just begun to act. */
    state->sent[state->oldest] = state->command;
    state->oldest = (state->oldest == (uint32_t)image->tuning->delay_ticks) ? 0U : (state->oldest + 1U);
    const float acting = state->sent[state->oldest];
    const float missing = acting - state->force;
    const float push = (acting - (image->tuning->lag_mean * missing)) - state->running;
    const float change = image->tuning->lag_step * missing;
    state->force += change;

    ato_estimate *const x = &state->estimate;
    x->speed = ato_max(x->speed + (image->tuning->tick * (((x->gain * push) + x->bias) - state->line)), 0.0f);
    /* Small forces are mostly the controller's own answer to noise, and would teach a wrong load. */
    const float telling = (fabsf(push) > image->tuning->telling_force) ? push : 0.0f;
    const float vb = x->vb + (image->tuning->tick * (x->bb + (telling * x->bg)));
    const float vg = x->vg + (image->tuning->tick * (x->bg + (telling * x->gg)));
    /* The lag is only roughly known, so the speed grows less certain while the force changes. */
    x->vv += (image->tuning->tick * ((x->vb + vb) + (telling * (x->vg + vg)))) + (image->tuning->lag_variance * change * change);
    x->vb = vb;
    x->vg = vg;
    x->bb = ato_min(x->bb + image->tuning->bias_drift, 4.0f * image->tuning->bias_variance);
}
