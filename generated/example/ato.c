/* The controller's tick: check the readings, estimate and predict, ask the law, obey the supervision,
 * and keep within the drive, comfort and the jerk limit. Looking up the line, looking up the limits and asking
 * the law take turns, unless the tick is too long for that. */
#include "ato_internal.h"

/* Beyond these, a reading is a fault and not a train that has run too far or too fast. */
#define ATO_POSITION_RANGE 500.0f /* m either side of the section */
#define ATO_SPEED_RANGE 25.0f     /* m/s above the section's highest limit */
#define ATO_ROLL_BACK 1.0f        /* m/s */
#define ATO_TIME_RANGE 1.0e6f     /* s */
#define ATO_LEAST_BRAKE 0.01f     /* m/s^2: a broken reading always gets a braking force */
#define ATO_BALISE_JUMP 2.0f      /* times the distance that is taken for rolling back */
#define ATO_RESUMING 0.1f         /* s after a lapse of the readings in which nothing is learnt */
#define ATO_FADED_TRACTION 0.25f  /* m/s^2 */
#define ATO_LONG_BLIND 3.0f       /* s without readings, after which comfort gives way ... */
#define ATO_BLIND_DOUBT 0.15f     /* ... by this share of the brake, for all that the model may have wrong */
#define ATO_HASTE 3.0f            /* times the jerk limit, for a train that is missing its target */
#define ATO_HASTE_FROM 1.15f      /* share of its curve's deceleration that it must need for that */
#define ATO_SPENT_MARGIN 0.7f     /* of the position margin may go to a correction at a balise, ... */
#define ATO_DRIFT_AGAIN 0.01f     /* ... and is won back by this share of the distance since */
#define ATO_AT_DEPARTURE 1.0f     /* m within which what was looked up for the departure stop holds */

/* The jobs that take turns, so that no tick has to do them all. */
#define ATO_LAW_TURN 0U
#define ATO_SURVEY_TURN 1U
#define ATO_LIMITS_TURN 2U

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
        state->load = ATO_ANY_LOAD;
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
            ato_survey(state);
            ato_predict(state);
            ato_choose_load(state);
            ato_allow_for_load(state);
            ato_find_allowances(state);
            ato_find_limits(state);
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
    const float moved = position - state->odometer;
    if ((moved > 0.0f) || (state->phase == ATO_DEPARTING) || (speed > tuning->fastest_roll)) {
        state->backwards = 0.0f;
    } else {
        state->backwards = ato_min(state->backwards + ato_min(-moved, 0.5f * tuning->roll_distance), ATO_FASTEST);
    }
    ato_brake_watch *const watch = &state->watch;
    const float jump = moved - (tuning->tick * speed);
    const bool at_balise = fabsf(jump) > (ATO_BALISE_JUMP * tuning->roll_distance);
    state->corrected = ato_max(state->corrected - (ATO_DRIFT_AGAIN * tuning->tick * fabsf(speed)), 0.0f);
    if (at_balise && (state->blind_for <= 0.0f) && (state->phase != ATO_DEPARTING) && (state->phase < ATO_HALTING)) {
        state->corrected = ato_clamp(jump, state->corrected, ATO_SPENT_MARGIN * tuning->position_margin);
    }
    watch->missed = at_balise ? 0.0f
                              : ato_min(watch->missed + (tuning->tick * watch->slide * speed), ATO_POSITION_RANGE);
    state->odometer = position;
    state->position = position + watch->missed;
    return (state->backwards > tuning->roll_distance) ? 0.0f
                                                      : ato_clamp((1.0f + watch->slide) * speed, 0.0f, ATO_FASTEST);
}

/* The law is asked for the imagined train that notches are centred on. */
static void ato_ask_law(ato_state *state)
{
    ato_forecast *const ahead = &state->ahead;
    const float speed = ahead->speed;
    const float time_to_go = ahead->time_to_go;
    if (state->phase == ATO_APPROACHING) {
        state->demand = ato_approach_force(state);
    } else if (state->phase <= ATO_RUNNING) {
        ahead->speed = ato_max(speed + (state->owed - state->mean_owed), 0.0f);
        ahead->time_to_go -= state->limits.delay;
        const ato_status status = ato_demand(state, ahead, &state->demand);
        state->law_status = (uint32_t)status;
        ahead->speed = speed;
        ahead->time_to_go = time_to_go;
    } else {
        state->demand = 0.0f;
    }
}

/* Predicts, and does the job whose turn it is. The law is asked only for a train that is `seeing`. */
static void ato_take_turn(ato_state *state, bool seeing)
{
    const bool all = state->image->tuning->takes_turns == 0U;
    if (all || (state->turn == ATO_SURVEY_TURN)) {
        ato_survey(state);
    } else {
        state->ahead.supplied = ato_max(state->ahead.supplied - state->image->tuning->jerk_step, state->ahead.ramp_end);
    }
    ato_predict(state);
    if (all || (state->turn == ATO_SURVEY_TURN)) {
        ato_watch_brake(state);
        ato_allow_for_load(state);
    }
    if (all || (state->turn == ATO_LAW_TURN)) {
        ato_choose_load(state);
        ato_find_allowances(state);
    }
    if (all || (state->turn == ATO_LIMITS_TURN)) {
        ato_find_limits(state);
    }
    if ((all || (state->turn == ATO_LAW_TURN)) && seeing) {
        ato_ask_law(state);
    }
    state->turn = (state->turn < ATO_LIMITS_TURN) ? (state->turn + 1U) : ATO_LAW_TURN;
}

/* The first tick of a train that is not at rest at the departure stop. If it moves, it is holding its speed.
 * If it stands on a descent, it is braked before it does anything else. */
static void ato_take_over(ato_state *state)
{
    ato_forecast *const ahead = &state->ahead;
    ahead->near_speed = state->estimate.speed;
    ato_survey(state);
    if (state->estimate.speed > 0.0f) {
        state->command = ato_clamp(state->running + state->line, -ahead->effort.brake, ahead->effort.traction);
        ato_settle(state, state->command);
    } else if (ahead->descent < 0.0f) {
        state->command = ato_max(ato_holding_force(state->image, ahead->descent), -ahead->effort.brake);
    } else {
        /* Nothing pulls it on. */
    }
    state->demand = state->command;
    state->watch.speed = state->estimate.speed;
    ato_predict(state);
    (void)ato_find_curve(state);
    /* The rest of the limits has its turn next. One step within the jerk limit needs none of it. */
    state->limits.rolling = -ATO_STRONGEST;
    state->limits.least = -ATO_STRONGEST;
    state->limits.most = state->image->train->max_acceleration + ahead->descent;
    state->turn = ATO_LIMITS_TURN;
}

/* The wish of a train that is under way, or is to be. */
static void ato_drive(const ato_state *state, const ato_bounds *bounds, ato_wish *wish)
{
    const ato_forecast *const ahead = &state->ahead;
    const ato_limits *const limits = &state->limits;
    const ato_tuning_row *const tuning = state->image->tuning;
    const float pads = state->estimate.pads;
    float needed = state->urgent_force;
    float force = state->demand;
    if (state->phase == ATO_APPROACHING) {
        force = ato_min(force, ato_command_for(ahead, bounds->most, pads));
        /* A handle keeps the jerk limit by itself, and has no time to wait for a ramp as well. */
        wish->step = (state->image->train->brake_notches > 0U) ? ATO_STRONGEST : wish->step;
    } else {
        /* Traction against a slow brake that is still releasing would be lost. */
        force = ato_min(force,
                        (state->friction.force < -ATO_RELEASED) ? ato_min(bounds->cautious, 0.0f) : bounds->cautious);
        force = ato_command_for(
            ahead, ato_min(ato_max(force, limits->rolling), ato_min(bounds->most, bounds->stopping)), pads);
        needed = ato_command_for(ahead, bounds->needed, pads);
    }
    wish->force = ato_min(ato_clamp(force, limits->least, limits->most), needed);
    if ((needed < (state->sent - (ATO_HASTE * tuning->jerk_step))) &&
        (needed <
         ato_force_for(ahead, ATO_HASTE_FROM * ato_min(limits->curve.slope, -limits->final_rate), ahead->line))) {
        wish->step = ato_max(wish->step, ATO_HASTE * tuning->jerk_step);
        wish->hasty = true;
    }
    if (state->watch.all_out != 0U) {
        wish->force = -ATO_STRONGEST;
        wish->step = ATO_STRONGEST;
    }
    /* A train that is about to stall counts as standing, so that its brake is on in time. */
    if (state->estimate.speed <= limits->stalling) {
        ato_set_off(state, wish);
    }
}

/* Sets the command, and the handle if there is one. That may go `straight` to the notch at or below it. */
static void ato_command(ato_state *state, const ato_wish *wish, bool straight)
{
    const ato_forecast *const ahead = &state->ahead;
    const float possible = ato_clamp(wish->force, -ahead->effort.brake, ato_min(ahead->gripped, ahead->supplied));
    state->command = ato_clamp(possible, state->command - wish->step, state->command + wish->step);
    state->sent = state->command;
    if (state->image->train->brake_notches > 0U) {
        const bool falling = possible < (state->command - state->image->train->brake_step);
        state->sent = straight ? ato_set_handle(state) : ato_move_handle(state, wish->hasty, falling);
    }
}

static ato_status ato_control(ato_state *state, float position, float speed, float time_to_go)
{
    const ato_tuning_row *const tuning = state->image->tuning;
    const bool departing = state->phase == ATO_DEPARTING;
    ato_wish wish = {0.0f, tuning->jerk_step, false};
    ato_bounds bounds;

    const float measured = ato_take_readings(state, position, speed);
    const float reading = (departing && (measured <= tuning->standstill)) ? 0.0f : measured;
    state->ahead.time_to_go = time_to_go - tuning->response;
    const float modelled = state->estimate.speed;
    ato_observe(state, reading);
    if (state->blind_for > 0.0f) {
        /* What the model got wrong without readings is no sign of a weak brake. */
        state->blind_for = 0.0f;
        state->watch.speed += state->estimate.speed - modelled;
    }
    const bool taking_over = departing && ((reading > 0.0f) || (fabsf(position) > ATO_AT_DEPARTURE));
    if (taking_over) {
        ato_take_over(state);
    } else {
        ato_take_turn(state, true);
    }
    ato_supervise(state, &bounds);
    ato_follow_phase(state, &bounds, reading);

    ato_status status = ATO_OK;
    if (state->phase >= ATO_HALTING) {
        ato_halt(state, speed, &wish);
    } else {
        wish.step += (departing && (reading <= 0.0f)) ? tuning->head_start : 0.0f;
        ato_drive(state, &bounds, &wish);
        status = (state->law_status == (uint32_t)ATO_LATE) ? ATO_LATE : status;
        status = ((state->law_status == (uint32_t)ATO_OUTSIDE_LAW) && (state->phase == ATO_RUNNING)) ? ATO_OUTSIDE_LAW
                                                                                                     : status;
    }
    ato_command(state, &wish, taking_over);
    return (state->watch.left < ATO_FAR) ? ATO_WEAK_BRAKE : status;
}

/* With no readings, the train is followed by its model. Traction goes off at once, and the brake builds up
 * within comfort. At rest it holds the train on any gradient of the section. */
static void ato_brake_blind(ato_state *state)
{
    const ato_image *const image = state->image;
    const ato_tuning_row *const tuning = image->tuning;
    ato_wish wish = {-tuning->fault_brake, tuning->jerk_step, false};
    state->command = ato_min(state->command, 0.0f);
    if (state->section < image->sections_count) {
        const ato_section_row *const section = &image->sections[state->section];
        ato_bounds bounds;
        state->position = ato_min(state->position + (tuning->tick * state->estimate.speed),
                                  section->length + ATO_POSITION_RANGE);
        ato_take_turn(state, false);
        ato_supervise(state, &bounds);
        ato_follow_phase_blind(state);
        if (state->phase >= ATO_HALTING) {
            ato_halt(state, 0.0f, &wish);
            wish.force = (state->phase == ATO_STANDING)
                             ? ato_min(wish.force, ato_holding_force(image, section->steepest))
                             : wish.force;
        } else {
            wish.force = ato_max(ato_min(state->limits.least, 0.0f),
                                 ato_comfortable_brake(state, tuning->blind_deceleration));
            wish.force -= (state->blind_for >= ATO_LONG_BLIND) ? (ATO_BLIND_DOUBT * fabsf(wish.force)) : 0.0f;
            wish.force = (state->ahead.quiet != 0U) ? ato_comfortable_brake(state, tuning->planned_deceleration)
                                                    : wish.force;
            /* The loss of traction is jerk enough, while it lasts. */
            wish.force = (state->drive.force > ATO_FADED_TRACTION) ? 0.0f : wish.force;
            wish.force = ato_min(wish.force, ato_command_for(&state->ahead, bounds.needed, state->estimate.pads));
            wish.force = (state->watch.all_out != 0U) ? -ATO_STRONGEST : wish.force;
        }
    } else {
        ato_effort_at(image, 0.0f, &state->ahead.effort);
    }
    state->blind_for = ato_min(state->blind_for + tuning->tick, ATO_LONG_BLIND);
    state->estimate.unsettled = ato_max(state->estimate.unsettled, tuning->tick + ATO_RESUMING);
    state->demand = state->command;
    wish.force = ato_min(wish.force, -ATO_LEAST_BRAKE);
    ato_command(state, &wish, true);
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
        force = ato_clamp(state->sent, -ATO_STRONGEST, ATO_STRONGEST) * state->image->train->inertia;
    }
    if (force_n != NULL) {
        *force_n = force;
    }
    return status;
}
