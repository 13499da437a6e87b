/* A run from tick to tick. */
#include <math.h>

#include "parts.h"

#define LONGEST_STEP 0.05 /* s, of the integrator */
#define JERK_WINDOW 0.5   /* s */
#define REST 5.0          /* s for which the controller alone must hold the train at the platform */
#define ROUNDING 1e-9

/* The dead time is whole ticks and a part of one, so the command at the drive changes within each tick. */
static void plan_tick(plant_run *run) {
    const double tick = run->section->tick, dead_time = run->conditions.dead_time;
    run->dead_ticks = (int)floor(dead_time / tick + ROUNDING);
    const double part = dead_time - run->dead_ticks * tick;
    const double phases[2] = {part > ROUNDING ? part : 0, part > ROUNDING ? tick - part : tick};
    for (int i = 0; i < 2; i++) {
        run->steps[i] = phases[i] > 0 ? (int)greater(ceil(phases[i] / LONGEST_STEP - ROUNDING), 1) : 0;
        if (run->steps[i]) run->lags[i] = lag_over(run->conditions.lag, phases[i] / run->steps[i]);
    }
    run->jerk_ticks = (int)greater(rint(JERK_WINDOW / tick), 1);
}

void plant_start(plant_run *run, const plant_section *section, const plant_conditions *conditions,
                 double *passages, plant_sample *trace) {
    const double mass = section->train.mass * conditions->load;
    *run = (plant_run){
        .section = section,
        .conditions = *conditions,
        .outcome = {.limit_margin = section->stretches->limit, .etcs_margin = INFINITY},
        .passages = passages,
        .trace = trace,
        .mass = mass,
        .per_inertia = 1 / (mass * section->train.rotating_mass_factor),
        .stretch = section->stretches,
        .held = 1,
        .noise = conditions->noise_seed,
        .next_balise = section->balises,
        .permitted = section->permitted,
    };
    plan_tick(run);
}

int64_t plant_most_ticks(double timeout, double tick) { return (int64_t)((timeout + REST) / tick) + 2; }

static int goes_on(plant_run *run) {
    plant_outcome *outcome = &run->outcome;
    if (outcome->arrived) {
        run->rested = run->interrupted ? 0 : run->rested + run->section->tick;
        return run->rested < REST && run->time < run->conditions.timeout + REST;
    }
    outcome->running_time = run->time;
    outcome->position = run->position;
    return run->time < run->conditions.timeout && run->position < run->section->length + PLANT_OVERRUN;
}

int plant_advance(plant_run *run, float command, int status) {
    if (run->trace) record_sample(run, command, status);
    if (!run->outcome.arrived) {
        run->outcome.statuses[status >= 0 && status < PLANT_STATUSES ? status : PLANT_STATUSES - 1]++;
    }
    run->outcome.bad_outputs += !isfinite(command);
    run->commands[run->ticks % PLANT_HISTORY] = override_command(run, isfinite(command) ? command : 0);

    for (int phase = 0; phase < 2; phase++) {
        const int64_t sent = run->ticks - run->dead_ticks - 1 + phase;
        const double acting = sent < 0 ? 0 : run->commands[sent % PLANT_HISTORY];
        for (int i = 0; i < run->steps[phase]; i++) move(run, acting, &run->lags[phase]);
    }
    /* A demand that decays towards zero would end among the subnormal numbers, which are slow. */
    if (fabs(run->demand) < ROUNDING) run->demand = 0;
    run->force = wheel_force(run, run->demand);
    run->time = (double)++run->ticks * run->section->tick;
    observe_tick(run);
    return goes_on(run);
}

int plant_drive(plant_run *run, const plant_controller *controller, uint16_t section) {
    void *state = controller->state;
    controller->init(state, section);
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
        const int status = controller->step(state, seen->position, seen->speed, seen->time_to_go, &command);
        if (!plant_advance(run, command, status)) return -1;
    }
}
