/* When faults begin and end. */
#include "parts.h"

#define AFTERMATH 10.0    /* s in which a brake that a fault applied may still stop the train */
#define HARDEST_BRAKE 2.5 /* m/s^2; some data give a friction brake far beyond what wheels pass to the rail */

static int during(const plant_run *run, double start, double duration) {
    return run->time >= start && run->time < start + duration;
}

/* The nearest restriction to zero that is in force and that the tail has not cleared, or -1. */
static int stop_signal(const plant_run *run) {
    const plant_restriction *all = run->conditions.restrictions;
    int nearest = -1;
    for (int i = 0; i < run->conditions.restriction_count; i++) {
        if (all[i].speed > 0 || (run->lifted >> i & 1u)) continue;
        if (run->position >= all[i].end + run->section->train.length) continue;
        if (nearest < 0 || all[i].start < all[nearest].start) nearest = i;
    }
    return nearest;
}

static int has_waited(plant_run *run, int waiting, double wait) {
    run->waited = waiting && run->speed == 0 ? run->waited + run->section->tick : 0;
    if (run->waited < wait) return 0;
    run->waited = 0;
    return 1;
}

static void update_outside_brake(plant_run *run) {
    plant_outside_brake *brake = &run->conditions.outside_brake;
    run->braked_from_outside |= brake->wait > 0 && run->time >= brake->start && !run->outcome.arrived;
    if (run->braked_from_outside && has_waited(run, 1, brake->wait)) {
        brake->wait = 0;
        run->braked_from_outside = 0;
    }
}

void update_faults(plant_run *run) {
    const plant_conditions *conditions = &run->conditions;
    run->weak = during(run, conditions->weakness.start, conditions->weakness.duration);
    update_outside_brake(run);

    const int signal = stop_signal(run);
    run->reading.lifted = -1;
    if (signal >= 0 && !run->braked_from_outside) {
        /* A train that is still building up traction to depart is not waiting. */
        const int braking = run->commands[(run->ticks + PLANT_HISTORY - 1) % PLANT_HISTORY] < 0;
        if (has_waited(run, braking, conditions->restrictions[signal].wait)) {
            run->lifted |= 1u << signal;
            run->reading.lifted = signal;
        }
    }

    run->blind = during(run, conditions->dropout.start, conditions->dropout.duration);
    const int stopped_short = signal >= 0 && conditions->restrictions[signal].start < run->section->length;
    run->interrupted = run->blind || run->braked_from_outside || stopped_short;
    if (run->interrupted) run->excused_until = run->time + AFTERMATH;
}

double override_command(plant_run *run, double command) {
    return run->braked_from_outside ? wheel_force(run, -HARDEST_BRAKE / run->per_inertia) : command;
}
