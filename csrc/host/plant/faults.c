/* When faults and restrictions begin and end. */
#include <math.h>

#include "parts.h"

#define AFTERMATH 10.0      /* s in which a brake that a fault applied may still stop or jolt the train */
#define RELEASE_RESPONSES 3 /* a brake slower than that has let go after so many of its response times */
#define CUT 3.0             /* s after a dropout until traction can be back */

const plant_weakness SOUND = {.traction = 1, .regen = 1, .brake = 1};

static int during(const plant_run *run, double start, double duration) {
    return run->time >= start && run->time < start + duration;
}

double aftermath_end(const plant_run *run) {
    return run->time + greater(AFTERMATH, RELEASE_RESPONSES * brake_response(&run->conditions));
}

void note_hindrance(plant_run *run) {
    if (run->outcome.arrived) return;
    run->outcome.hindered_from = lesser(run->outcome.hindered_from, run->time);
    run->outcome.hindered_until = run->time;
}

/* Where the front is once the tail has cleared the restriction; minus infinity after it is lifted. */
double cleared_at(const plant_run *run, int restriction) {
    if (run->lifted >> restriction & 1u) return -INFINITY;
    return run->conditions.restrictions[restriction].end + run->section->train.length;
}

double limit_in_force(const plant_run *run) {
    double limit = run->stretch->limit;
    for (int i = 0; i < run->conditions.restriction_count; i++) {
        const plant_restriction *restriction = &run->conditions.restrictions[i];
        if (run->position >= restriction->start && run->position < cleared_at(run, i)) {
            limit = lesser(limit, restriction->speed);
        }
    }
    return limit;
}

static int has_waited(plant_run *run, int waiting, double wait) {
    run->waited = waiting && run->speed == 0 ? run->waited + run->section->tick : 0;
    if (run->waited < wait) return 0;
    run->waited = 0;
    return 1;
}

/* Finds the nearest restriction to zero that the tail has not cleared, and lifts it after its wait. */
static void update_restrictions(plant_run *run) {
    const plant_restriction *all = run->conditions.restrictions;
    run->signal = run->reading.lifted = -1;
    for (int i = 0; i < run->conditions.restriction_count; i++) {
        if (run->position >= cleared_at(run, i)) continue;
        note_hindrance(run);
        if (all[i].speed == 0 && (run->signal < 0 || all[i].start < all[run->signal].start)) run->signal = i;
    }
    /* A train that is still building up traction to depart is not waiting. */
    if (run->signal >= 0 && !run->braked_from_outside &&
        has_waited(run, run->demand < 0, all[run->signal].wait)) {
        run->lifted |= 1u << run->signal;
        run->reading.lifted = run->signal;
        run->signal = -1;
        run->stood_at = INFINITY;
    }
}

static void update_outside_brake(plant_run *run) {
    plant_outside_brake *brake = &run->conditions.outside_brake;
    run->braked_from_outside |= brake->wait > 0 && run->time >= brake->start && !run->outcome.arrived;
    if (!run->braked_from_outside) return;
    run->jolted_until = aftermath_end(run);
    if (has_waited(run, 1, brake->wait)) {
        brake->wait = 0;
        run->braked_from_outside = 0;
    }
}

static void update_weakness(plant_run *run) {
    const plant_weakness *weakness = &run->conditions.weakness;
    const int weak = during(run, weakness->start, weakness->duration);
    run->reading.adhesion = -1;
    if (weak && weakness->announced) note_hindrance(run);
    if (weak == run->weak) return;
    run->weak = weak;
    run->weakness = weak ? *weakness : SOUND;
    if (weakness->announced) run->reading.adhesion = (float)run->weakness.adhesion;
}

void update_faults(plant_run *run) {
    const plant_conditions *conditions = &run->conditions;
    update_weakness(run);
    update_outside_brake(run);
    update_restrictions(run);
    const int blind = during(run, conditions->dropout.start, conditions->dropout.duration);
    if (blind && !run->blind && run->demand > 0)
        run->cut_until = run->time + conditions->dropout.duration + CUT;
    run->blind = blind;

    const int stopped_short =
        run->signal >= 0 && conditions->restrictions[run->signal].start < run->section->length;
    const int interrupted = run->blind || run->braked_from_outside || stopped_short;
    if (interrupted) {
        run->excused_until = aftermath_end(run);
        note_hindrance(run);
    } else if (run->interrupted) {
        /* The controller has held the train alone so far. The holding brake now helps it to start. */
        run->held |= run->speed == 0 && !run->outcome.arrived && conditions->holding_brake;
        run->wants_traction_trial = 1;
    }
    run->interrupted = interrupted;
}
