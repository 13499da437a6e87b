/* The vehicle as the controller knows it: its effort curves, how it shares a command between the electric
 * and the friction brake, and how each of them answers. */
#include "ato_internal.h"

static inline const ato_effort_row *ato_effort_below(const ato_image *image, float speed, float *share)
{
    const float at = ato_clamp(speed * image->train->effort_rows_per_mps, 0.0f, (float)image->train->last_effort_row);
    const uint32_t row = (uint32_t)at;
    *share = at - (float)row;
    return &image->effort[row];
}

void ato_effort_at(const ato_image *image, float speed, ato_effort_row *effort)
{
    float share = 0.0f;
    const ato_effort_row *const rows = ato_effort_below(image, speed, &share);
    effort->traction = ato_blend(rows[0].traction, rows[1].traction, share);
    effort->top_notch = ato_blend(rows[0].top_notch, rows[1].top_notch, share);
    effort->planned_brake = ato_blend(rows[0].planned_brake, rows[1].planned_brake, share);
    effort->regen = ato_blend(rows[0].regen, rows[1].regen, share);
    effort->friction = ato_blend(rows[0].friction, rows[1].friction, share);
    effort->brake = ato_blend(rows[0].brake, rows[1].brake, share);
}

float ato_regen_at(const ato_image *image, float speed, float power)
{
    float share = 0.0f;
    const ato_effort_row *const rows = ato_effort_below(image, speed, &share);
    return ato_min(ato_blend(rows[0].regen, rows[1].regen, share), power / ato_max(speed, ATO_CRAWLING));
}

float ato_friction_share(const ato_state *state, float command, float speed)
{
    const float soon = speed + (state->image->tuning->friction_lead * command);
    return ato_min(command + ato_regen_at(state->image, soon, state->regen_power), 0.0f);
}

static void ato_hold(ato_actuator *actuator, const ato_response_row *response, float demand)
{
    for (uint32_t slot = 0U; slot < ATO_SLOTS; slot++) {
        actuator->sent[slot] = demand;
    }
    actuator->slot = 0U;
    actuator->ticks = 0U;
    actuator->gathered = 0.0f;
    actuator->under_way = response->dead_time * demand;
    actuator->demand = demand;
    actuator->force = demand;
}

void ato_settle(ato_state *state, float command)
{
    const ato_image *const image = state->image;
    const float friction = (image->tuning->blended != 0U) ? ato_friction_share(state, command, state->estimate.speed) : 0.0f;
    ato_hold(&state->drive, &image->responses[0], command - friction);
    ato_hold(&state->friction, &image->responses[1], friction);
}

float ato_actuate(ato_actuator *actuator, const ato_response_row *response, float tick, float demand)
{
    float acting = demand;
    if (response->slots > 0U) {
        const uint32_t slot = actuator->slot % ATO_SLOTS;
        acting = actuator->sent[slot];
        actuator->gathered += demand;
        actuator->ticks++;
        if (actuator->ticks >= response->slot_ticks) {
            actuator->sent[slot] = actuator->gathered / (float)response->slot_ticks;
            actuator->slot = ((slot + 1U) < response->slots) ? (slot + 1U) : 0U;
            actuator->gathered = 0.0f;
            actuator->ticks = 0U;
        }
        actuator->under_way += tick * (demand - acting);
    }
    const float missing = acting - actuator->force;
    actuator->force += response->lag_step * missing;
    actuator->demand = demand;
    return acting - (response->lag_mean * missing);
}
