/* The controller's tick: check the readings, estimate and predict, ask the law, obey the supervision,
 * and keep within the drive, comfort and the jerk limit. */
#include "ato_internal.h"

/* Beyond these, a reading is a fault and not a train that has run too far or too fast. */
#define ATO_POSITION_RANGE 500.0f /* m either side of the section */
#define ATO_SPEED_RANGE 25.0f     /* m/s above the section's highest limit */
#define ATO_ROLL_BACK 1.0f        /* m/s */
#define ATO_TIME_RANGE 1.0e6f     /* s */
#define ATO_SIGMAS 1.5f        /* comfort holds for an acceleration this far from its estimate */
#define ATO_MOST_EASING 0.5f   /* share of the deceleration that is given up near a change of gradient */
#define ATO_LEAST_SUDDEN 0.3f  /* share of a gradual change of gradient that comfort allows for */
#define ATO_LEAST_BRAKE 0.01f /* m/s^2: a broken reading always gets a braking force */
#define ATO_RELEASED 0.05f     /* m/s^2 of friction beyond what the gradient takes: it no longer drags */
#define ATO_LONGEST_ROLL 2.0f  /* m backwards, after which a start is given up */

uint32_t ato_state_bytes(void)
{
    return (uint32_t)sizeof(ato_state);
}

ato_status ato_start(ato_state *state, const ato_image *image, uint16_t section)
{
    ato_status status = ATO_BAD_INPUT;
    if ((state != NULL) && (image != NULL) && (image->tuning != NULL)) {
        const ato_state empty = {0};
        *state = empty;
        state->image = image;
        state->section = section;
        state->halted_for = ATO_FAR;
        state->spare_turns = -image->tuning->stop_turns;
        state->watch.grip = ATO_FAR;
        state->watch.left = ATO_FAR;
        ato_reset_observer(state);
        for (uint8_t slot = 0U; slot < ATO_RESTRICTIONS; slot++) {
            (void)ato_lift(state, slot);
        }
        status = ATO_BAD_SECTION;
        if (section < image->sections_count) {
            ato_renew_curves(state);
            status = ATO_OK;
        }
    }
    return status;
}

ato_status ato_check_state(const ato_state *state)
{
    ato_status status = ATO_BAD_INPUT;
    if ((state != NULL) && (state->image != NULL)) {
        status = (state->section < state->image->sections_count) ? ATO_OK : ATO_BAD_SECTION;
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

/* Takes the readings in, and returns the speed forwards. The speed has no sign, but an odometer that keeps
 * running back does. The single jump at a balise counts only for as far as the train moves in a tick. */
static float ato_take_readings(ato_state *state, float position, float speed)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const float moved = position - state->position;
    if ((moved > 0.0f) || (state->phase == ATO_DEPARTING) || (speed > tuning->fastest_roll)) {
        state->backwards = 0.0f;
    } else {
        state->backwards = ato_min(state->backwards + ato_min(-moved, 0.5f * tuning->roll_distance), ATO_FASTEST);
    }
    state->position = position;
    return (state->backwards > tuning->roll_distance) ? 0.0f : ato_max(speed, 0.0f);
}

/* The command that gives a force, if the friction brake has `pads` more gain than the drive. */
static float ato_command_for(const ato_forecast *ahead, float force, float pads)
{
    const float friction = ato_min(force + ahead->regen, 0.0f);
    return force - ((friction * pads) / (ahead->gain + pads));
}

/* The commands between which the train is comfortable, with any load and gradient that it may meet.
 * A descent that is only near does not keep it from the force `rolling`. */
static void ato_comfortable_range(const ato_state *state, const ato_forecast *ahead, float deceleration, float rolling,
                                  ato_wish *wish)
{
    const ato_image *const image = state->image;
    const ato_estimate *const x = &state->estimate;
    const float doubt = ATO_SIGMAS * ato_doubt(state);
    const float sudden = ato_clamp(image->tuning->suddenness * x->speed, ATO_LEAST_SUDDEN, 1.0f);
    /* Traction that was lost may come back, so its lack is not made up for. */
    const float room = ((image->train->max_acceleration + ahead->line) - doubt) - ato_max(x->bias, -ATO_LOST_TRACTION);
    const float most = (room / x->gain) + ahead->running;
    wish->most = ato_clamp(rolling, most - ((sudden * (ahead->line - ahead->descent)) / x->gain), most);

    /* Near a change of gradient the brake eases off, by as much as the braking curves leave room for. */
    const float climb = ahead->line + ato_min(sudden * (ahead->climb - ahead->line), ATO_MOST_EASING * deceleration);
    const float gentlest = ato_max(ato_force_for(ahead, -deceleration, climb), -(image->tuning->grip_share * state->watch.grip) / x->gain);
    wish->least = ato_command_for(ahead, gentlest, x->pads + sqrtf(ato_max(x->pp, 0.0f)));
    wish->most = ato_max(wish->most, ato_min(wish->least, most));
    if (image->train->brake_notches > 0U) {
        ato_notched_range(state, ahead, &wish->least, &wish->most);
    }
}

/* Changes what a standing train is commanded. */
static void ato_set_off(const ato_state *state, const ato_forecast *ahead, ato_wish *wish)
{
    const float acting = state->drive.force + state->friction.force;
    if ((wish->most < 0.0f) && (acting > (wish->most + ATO_RELEASED))) {
        /* The descent alone would be too much for comfort, so the brake must be on before it is eased. */
        wish->force = ato_holding_force(state->image, ahead->descent);
        wish->step = ATO_STRONGEST;
    } else if (state->backwards > state->image->tuning->roll_distance) {
        wish->force = (state->backwards > ATO_LONGEST_ROLL) ? -ahead->effort.brake : wish->force;
        wish->step = ATO_STRONGEST;
    } else if (state->friction.force < (ato_min(ahead->line, 0.0f) - ATO_RELEASED)) {
        wish->force = ato_min(wish->force, 0.0f);
    } else {
        /* It may start. */
    }
}

/* The wish of a train that is under way, or is to be. */
static ato_status ato_drive(ato_state *state, ato_forecast *ahead, const ato_bounds *bounds, ato_wish *wish)
{
    ato_status status = ATO_OK;
    const ato_train_row *const train = state->image->train;
    const float pads = state->estimate.pads;
    const float rolling = ato_keep_rolling(state, ahead);
    float needed = ato_command_for(ahead, bounds->needed, pads);
    float force = 0.0f;
    float deceleration = train->stop_deceleration;
    if (state->phase == ATO_APPROACHING) {
        force = ato_min(ato_approach_force(state, ahead, bounds->stop_at), ato_command_for(ahead, bounds->most, pads));
        needed = (state->watch.all_out != 0U) ? needed : ato_urgent_force(state, ahead, bounds->stop_at);
    } else {
        const float speed = ahead->speed;
        ahead->speed = ato_max(speed + (state->owed - state->mean_owed), 0.0f);
        ahead->time_to_go -= bounds->delay;
        status = ato_demand(state, ahead, &force);
        ahead->speed = speed;
        /* Traction against a slow brake that is still releasing would be lost. */
        force = ato_min(force, (state->friction.force < -ATO_RELEASED) ? 0.0f : ATO_STRONGEST);
        force = ato_min(ato_max(ato_min(force, bounds->cautious), rolling), bounds->most);
        deceleration = (bounds->stopping < bounds->most) ? deceleration : train->max_deceleration;
        force = ato_command_for(ahead, ato_min(force, bounds->stopping), pads);
    }
    ato_comfortable_range(state, ahead, deceleration, rolling, wish);
    if (ahead->quiet && bounds->releasable && (state->phase != ATO_APPROACHING)) {
        wish->least = ato_max(wish->least, 0.0f);
    }
    wish->force = ato_min(ato_clamp(force, wish->least, wish->most), needed);
    wish->step = (state->watch.all_out != 0U) ? ATO_STRONGEST : wish->step;
    if (state->estimate.speed <= 0.0f) {
        ato_set_off(state, ahead, wish);
    }
    return status;
}

/* Sets the command, and the handle if there is one. */
static void ato_command(ato_state *state, const ato_forecast *ahead, const ato_wish *wish)
{
    const float possible = ato_clamp(wish->force, -ahead->effort.brake, ahead->effort.traction);
    const float smooth = ato_clamp(possible, state->command - wish->step, state->command + wish->step);
    state->command = ato_clamp(smooth, -ATO_STRONGEST, ATO_STRONGEST);
    state->sent = state->command;
    if (state->image->train->brake_notches > 0U) {
        state->sent = ato_move_handle(state, ahead, wish->least, ato_min(wish->most, ahead->gripped));
    }
}

static ato_status ato_control(ato_state *state, float position, float speed, float time_to_go)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    ato_status status = ATO_OK;
    ato_forecast ahead;
    ato_bounds bounds;
    ato_wish wish = {0.0f, tuning->jerk_step, -ATO_STRONGEST, ATO_STRONGEST};

    const float reading = ato_take_readings(state, position, speed);
    state->time_to_go = time_to_go;
    ato_observe(state, reading);
    ato_look_ahead(state, &ahead);
    if (state->phase == ATO_DEPARTING) {
        if (reading > 0.0f) {
            /* A train that is taken over while it moves is holding its speed. */
            state->command = ato_clamp(ato_force_for(&ahead, 0.0f, state->line), -ahead.effort.brake, ahead.effort.traction);
            ato_settle(state, state->command);
            ato_set_handle(state, &ahead);
            ato_look_ahead(state, &ahead);
        } else {
            wish.step += tuning->head_start;
        }
    }
    ato_supervise(state, &ahead, &bounds);
    ato_follow_phase(state, &ahead, &bounds, reading);
    if (state->phase >= ATO_HALTING) {
        ato_halt(state, &ahead, speed, &wish);
    } else {
        status = ato_drive(state, &ahead, &bounds, &wish);
    }
    ato_command(state, &ahead, &wish);
    return (state->watch.left < ATO_FAR) ? ATO_WEAK_BRAKE : status;
}

/* With no readings, the train is followed by its model. Traction goes off at once, and the brake builds up
 * within comfort. At rest it holds the train on any gradient of the section. */
static void ato_brake_blind(ato_state *state)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    ato_forecast ahead = {0};
    ato_wish wish = {-tuning->fault_brake, tuning->jerk_step, -ATO_STRONGEST, -ATO_STRONGEST};
    state->command = ato_min(state->command, 0.0f);
    if (state->section < image->sections_count) {
        const ato_section_row *const section = &image->sections[state->section];
        ato_bounds bounds;
        state->position = ato_min(state->position + (tuning->tick * state->estimate.speed), section->length + ATO_POSITION_RANGE);
        ato_look_ahead(state, &ahead);
        ato_supervise(state, &ahead, &bounds);
        ato_follow_phase_blind(state, &ahead);
        if (state->phase >= ATO_HALTING) {
            ato_halt(state, &ahead, 0.0f, &wish);
            wish.force = (state->phase == ATO_STANDING) ? ato_min(wish.force, ato_holding_force(image, section->steepest)) : wish.force;
        } else {
            const float limit = (bounds.stopping < bounds.most) ? image->train->stop_deceleration : image->train->max_deceleration;
            ato_comfortable_range(state, &ahead, ato_min(limit, tuning->blind_deceleration), 0.0f, &wish);
            wish.force = ato_min(wish.least, ato_command_for(&ahead, bounds.needed, state->estimate.pads));
        }
    } else {
        ato_effort_at(image, 0.0f, &ahead.effort);
    }
    state->last_speed = state->estimate.speed;
    wish.force = ato_min(wish.force, -ATO_LEAST_BRAKE);
    wish.most = -ATO_STRONGEST; /* so that the handle takes the stronger notch */
    ato_command(state, &ahead, &wish);
}

ato_status ato_step(ato_state *state, float position_m, float speed_mps, float time_to_go_s, float *force_n)
{
    ato_status status = ATO_BAD_INPUT;
    float force = ATO_STATELESS_FORCE_N;
    if ((state != NULL) && (state->image != NULL)) {
        status = ato_check_reading(state->image, state->section, position_m, speed_mps);
        if ((status == ATO_OK) && ((force_n == NULL) || !ato_within(time_to_go_s, -ATO_TIME_RANGE, ATO_TIME_RANGE))) {
            status = ATO_BAD_INPUT;
        }
        if (status == ATO_OK) {
            status = ato_control(state, position_m, speed_mps, time_to_go_s);
        } else {
            ato_brake_blind(state);
        }
        ato_advance(state);
        force = state->sent * state->image->train->inertia;
    }
    if (force_n != NULL) {
        *force_n = force;
    }
    return status;
}
