/* The controller's tick: check the readings, estimate and predict, ask the law, obey the guard,
 * and keep within the drive, comfort and the jerk limit. */
#include "ato_internal.h"

/* Beyond these, a reading is a fault and not a train that has run too far or too fast. */
#define ATO_POSITION_RANGE 500.0f /* m either side of the section */
#define ATO_SPEED_RANGE 25.0f     /* m/s above the section's highest limit */
#define ATO_ROLL_BACK 1.0f        /* m/s */
#define ATO_TIME_RANGE 1.0e6f     /* s */
/* With no state the train is unknown, so this is more than any has. */
#define ATO_BRAKE_WITHOUT_STATE (-1.0e9f) /* N */

uint32_t ato_state_bytes(void)
{
    return (uint32_t)sizeof(ato_state);
}

ato_status ato_start(ato_state *state, const ato_image *image, uint16_t section)
{
    ato_status status = ATO_BAD_INPUT;
    if ((state != NULL) && (image != NULL)) {
        status = (section < image->sections_count) ? ATO_OK : ATO_BAD_SECTION;
        state->image = image;
        state->section = section;
        state->halted = 0U;
        state->command = 0.0f;
        state->held_step = 0U;
        state->held_force = 0.0f;
        state->steepest = 0.0f;
        ato_reset_observer(state);
        for (uint8_t slot = 0U; slot < ATO_RESTRICTIONS; slot++) {
            (void)ato_lift(state, slot);
        }
    }
    return status;
}

ato_status ato_check_reading(const ato_image *image, uint32_t section, float position, float speed)
{
    ato_status status = ATO_BAD_SECTION;
    if (section < image->sections_count) {
        const ato_section_row *const row = &image->sections[section];
        const bool sound = ato_within(position, -ATO_POSITION_RANGE, row->length + ATO_POSITION_RANGE) &&
                           ato_within(speed, -ATO_ROLL_BACK, row->top_speed + ATO_SPEED_RANGE);
        status = sound ? ATO_OK : ATO_BAD_INPUT;
    }
    return status;
}

static float ato_within_ability(const ato_image *image, const ato_forecast *ahead, float force)
{
    /* The train accelerates before its load can be known, so that limit is set for the lightest one. */
    const float lightest = ato_max(ahead->gain, image->tuning->lightest_gain);
    const float most = ((image->train->max_acceleration + ahead->descent) / lightest) + ahead->running;
    /* Near a change of gradient the brake eases off, by as much as the braking curves leave room for. */
    const float climb = ato_min(ahead->climb, ahead->line + (0.5f * image->train->max_deceleration));
    const float least = ato_force_for(ahead, -image->train->max_deceleration, climb);
    return ato_clamp(ato_clamp(force, least, most), -ahead->effort.brake, ahead->effort.traction);
}

static ato_status ato_control(ato_state *state, float position, float speed, float time_to_go)
{
    const ato_image *const image = state->image;
    ato_forecast ahead;
    float demand = 0.0f;
    bool halted = state->halted != 0U;
    ato_observe(state, position, ato_max(speed, 0.0f), &ahead);
    ahead.time_to_go = time_to_go - image->tuning->response;
    ato_status status = ato_demand(state, &ahead, &demand);
    const float most = ato_guard(state, &ahead, position, &halted);
    const float wanted = ato_within_ability(image, &ahead, ato_min(demand, most));
    state->command = ato_clamp(wanted, state->command - image->tuning->jerk_step, state->command + image->tuning->jerk_step);
    state->halted = 0U;
    if (halted) {
        state->halted = 1U;
        status = ATO_OK;
    }
    return status;
}

ato_status ato_step(ato_state *state, float position_m, float speed_mps, float time_to_go_s, float *force_n)
{
    ato_status status = ATO_BAD_INPUT;
    float force = ATO_BRAKE_WITHOUT_STATE;
    if ((state != NULL) && (state->image != NULL) && (state->oldest < ATO_RING)) {
        const ato_image *const image = state->image;
        status = ato_check_reading(image, state->section, position_m, speed_mps);
        if ((status == ATO_OK) && ((force_n == NULL) || !ato_within(time_to_go_s, -ATO_TIME_RANGE, ATO_TIME_RANGE))) {
            status = ATO_BAD_INPUT;
        }
        if (status == ATO_OK) {
            status = ato_control(state, position_m, speed_mps, time_to_go_s);
        } else {
            /* Traction goes off at once. The brake builds up within the jerk limit, and never eases. */
            const float applied = ato_max(ato_min(state->command, 0.0f) - image->tuning->jerk_step, -image->tuning->fault_brake);
            state->command = ato_min(state->command, applied);
        }
        ato_advance(state);
        force = state->command * image->train->inertia;
    }
    if (force_n != NULL) {
        *force_n = force;
    }
    return status;
}
