/* Searching and interpolating the tables. */
#include "ato_internal.h"

uint32_t ato_find(const float begins[], uint32_t first, uint32_t count, float position)
{
    uint32_t row = first;
    uint32_t left = count;
    while (left > 1U) { /* halves each time */
        const uint32_t half = left / 2U;
        if (begins[row + half] <= position) {
            row += half;
        }
        left -= half;
    }
    return row;
}

ato_effort_row ato_effort_at(float speed)
{
    const float at = ato_clamp(speed * ato_train.effort_rows_per_mps, 0.0f, ato_train.last_effort_row);
    const uint32_t row = (uint32_t)at;
    const float share = at - (float)row;
    const ato_effort_row *const below = &ato_effort[row];
    const ato_effort_row *const above = &ato_effort[row + 1U];
    ato_effort_row effort;
    effort.traction = ato_blend(below->traction, above->traction, share);
    effort.planned_brake = ato_blend(below->planned_brake, above->planned_brake, share);
    effort.brake = ato_blend(below->brake, above->brake, share);
    return effort;
}
