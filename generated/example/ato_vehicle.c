/* The vehicle as the controller knows it: its effort curves, and how drive and friction brake answer. */
#include "ato_internal.h"

void ato_effort_at(const ato_image *image, float speed, ato_effort_row *effort)
{
    const float at = ato_clamp(speed * image->train->effort_rows_per_mps, 0.0f, (float)image->train->last_effort_row);
    const uint32_t row = (uint32_t)at;
    const float share = at - (float)row;
    const ato_effort_row *const below = &image->effort[row];
    const ato_effort_row *const above = &image->effort[row + 1U];
    effort->traction = ato_blend(below->traction, above->traction, share);
    effort->top_notch = ato_blend(below->top_notch, above->top_notch, share);
    effort->planned_brake = ato_blend(below->planned_brake, above->planned_brake, share);
    effort->regen = ato_blend(below->regen, above->regen, share);
    effort->friction = ato_blend(below->friction, above->friction, share);
    effort->brake = ato_blend(below->brake, above->brake, share);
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
    actuator->force = demand;
}

void ato_settle(ato_state *state, float command)
{
    const ato_image *const image = state->image;
    const float friction = ato_min(command + state->ahead.regen, 0.0f);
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
            const uint32_t next = slot + 1U;
            actuator->slot = (next < response->slots) ? next : 0U;
            actuator->gathered = 0.0f;
            actuator->ticks = 0U;
        }
        actuator->under_way += tick * (demand - acting);
    }
    const float missing = acting - actuator->force;
    actuator->force += response->lag_step * missing;
    return acting - (response->lag_mean * missing);
}
