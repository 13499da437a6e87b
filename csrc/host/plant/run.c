/* A run from tick to tick. */
#include "forces.h"

#define JERK_WINDOW 0.5 /* s */
#define LATE 1          /* the controller's status; up to it, its answers are valid */

static void measure_forces(plant_run *run) {
    const wheel_forces wheel = present_forces(run, &run->weakness);
    run->force = wheel.traction - wheel.brake;
    run->electric = wheel.traction - wheel.regen;
}

void plant_start(plant_run *run, const plant_section *section, const plant_conditions *conditions,
                 double *passages, plant_sample *trace) {
    const double mass = section->train.mass * conditions->load;
    *run = (plant_run){
        .section = section,
        .conditions = *conditions,
        .outcome = {.limit_margin = section->stretches->limit,
                    .etcs_margin = INFINITY,
                    .hindered_from = INFINITY},
        .passages = passages,
        .trace = trace,
        .speed = section->initial_speed,
        .mass = mass,
        .per_inertia = 1 / (mass * section->train.rotating_mass_factor),
        .stretch = section->stretches,
        .held = section->initial_speed == 0,
        .noise = conditions->noise_seed,
        .next_balise = section->balises,
        .weakness = SOUND,
        .signal = -1,
        .is_trial = isfinite(conditions->hurry_from),
        .wants_traction_trial = conditions->restriction_count > 0,
        .short_since = INFINITY,
        .react_by = INFINITY,
        .jerk_ticks = (int)greater(rint(JERK_WINDOW / section->tick), 1),
        .stood_at = INFINITY,
        .permitted = section->permitted,
        .slow_place = section->slow_places,
    };
    plan_tick(run);
    if (run->speed > 0) start_in_balance(run);
    measure_forces(run);
    observe_tick(run);
}

int64_t plant_most_ticks(double timeout, double tick) { return (int64_t)((timeout + REST) / tick) + 2; }

static int goes_on(plant_run *run) {
    plant_outcome *outcome = &run->outcome;
    if (outcome->arrived) {
        if (run->section->final_speed > 0) return 0;
        run->rested = run->interrupted ? 0 : run->rested + run->section->tick;
        return run->rested < REST && run->time < run->conditions.timeout + REST;
    }
    outcome->running_time = run->time;
    outcome->position = run->position;
    outcome->speed = run->speed;
    return run->time < run->conditions.timeout && run->position < run->section->length + PLANT_OVERRUN;
}

/* A level that decays towards zero would end among the subnormal numbers, which are slow. */
static double without_dust(double level) { return fabs(level) < ROUNDING ? 0 : level; }

int plant_advance(plant_run *run, float command, int status) {
    if (!run->is_trial) run_trials(run, status);
    send_command(run, isfinite(command) ? command : 0);
    if (run->trace) record_sample(run, command, status);
    if (!run->outcome.arrived) {
        run->outcome.statuses[status >= 0 && status < PLANT_STATUSES ? status : PLANT_STATUSES - 1]++;
    }
    run->outcome.bad_outputs += !isfinite(command);

    for (const plant_phase *phase = run->phases; phase < run->phases + run->phase_count; phase++) {
        const plant_pair acting = acting_commands(run, phase);
        for (int i = 0; i < phase->steps; i++) move(run, acting, &phase->lag);
    }
    run->levels = (plant_pair){without_dust(run->levels.drive), without_dust(run->levels.friction)};
    measure_forces(run);
    run->time = (double)++run->ticks * run->section->tick;
    observe_tick(run);
    const int running = goes_on(run);
    if (!running && !run->is_trial) run_trials(run, status);
    return running;
}

static void ask_for_reports(plant_run *run, const plant_controller *controller) {
    int8_t notch = 0;
    float seconds = 0;
    const int has_notch = controller->notch && controller->notch(controller->state, &notch) == 0;
    const int has_arrival = controller->arrival && controller->arrival(controller->state, &seconds) <= LATE;
    plant_report(run, has_notch ? (double)notch : NAN, has_arrival ? seconds : NAN);
}

int plant_drive(plant_run *run, const plant_controller *controller, uint16_t section) {
    void *state = controller->state;
    controller->init(state, section);
    if (controller->weigh && run->conditions.weighed_mass > 0) {
        controller->weigh(state, (float)run->conditions.weighed_mass);
    }
    for (int i = 0; i < run->conditions.restriction_count; i++) {
        const plant_restriction *r = &run->conditions.restrictions[i];
        if (controller->restrict_speed(state, (uint8_t)i, (float)r->start, (float)r->end, (float)r->speed)) {
            return i;
        }
    }
    const plant_reading *seen = &run->reading;
    for (;;) {
        float command = NAN;
        plant_sense(run);
        if (seen->lifted >= 0) controller->lift(state, (uint8_t)seen->lifted);
        if (controller->adhesion && seen->adhesion >= 0) controller->adhesion(state, seen->adhesion);
        const int status = controller->step(state, seen->position, seen->speed, seen->time_to_go, &command);
        const int running = plant_advance(run, command, status);
        if (run->trace) ask_for_reports(run, controller);
        if (!running) return -1;
    }
}
