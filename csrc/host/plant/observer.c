/* Measures a run as it goes. Everything but the movement after it ends with the arrival. */
#include <math.h>

#include "parts.h"

#define IDLE_EFFORT 0.05 /* m/s^2 of force per inertia that count as neither traction nor braking */

static double speed_at(const plant_leg *leg, double position) {
    return sqrt(greater(leg->speed * leg->speed + 2 * leg->acceleration * (position - leg->position), 0));
}

void observe_limit(plant_run *run, double position, double speed, double limit) {
    if (limit - speed < run->outcome.limit_margin) {
        run->outcome.limit_margin = limit - speed;
        run->outcome.limit_margin_at = position;
    }
}

/* Where the front is once the tail has cleared the restriction; minus infinity after it is lifted. */
static double cleared_at(const plant_run *run, int restriction) {
    if (run->lifted >> restriction & 1u) return -INFINITY;
    return run->conditions.restrictions[restriction].end + run->section->train.length;
}

static void observe_restrictions(plant_run *run, const plant_leg *leg) {
    for (int i = 0; i < run->conditions.restriction_count; i++) {
        const plant_restriction *restriction = &run->conditions.restrictions[i];
        const double from = greater(leg->position, restriction->start);
        const double to = lesser(run->position, cleared_at(run, i));
        if (from > to) continue;
        observe_limit(run, from, speed_at(leg, from), restriction->speed);
        observe_limit(run, to, speed_at(leg, to), restriction->speed);
    }
}

static void observe_etcs(plant_run *run, const plant_leg *leg) {
    double *margin = &run->outcome.etcs_margin;
    const double *row = run->permitted;
    for (; row[2] <= run->position; row += 2) *margin = lesser(*margin, sqrt(row[3]) - speed_at(leg, row[2]));
    run->permitted = row;
    const double share = greater(run->position - row[0], 0) / (row[2] - row[0]);
    *margin = lesser(*margin, sqrt(row[1] + (row[3] - row[1]) * share) - run->speed);
}

static void observe_passages(plant_run *run, const plant_leg *leg) {
    const double *points = run->section->passing_points;
    for (int *passed = &run->outcome.passed; points[*passed] <= run->position; ++*passed) {
        const double gap = points[*passed] - leg->position, speed = speed_at(leg, points[*passed]);
        run->passages[2 * *passed] = leg->time + (gap > 0 ? 2 * gap / (leg->speed + speed) : 0);
        run->passages[2 * *passed + 1] = speed;
    }
}

static void observe_standstill(plant_run *run) {
    const plant_section *section = run->section;
    if (run->position >= section->length - section->platform) {
        run->outcome.arrived = 1;
        run->outcome.running_time = run->time;
        run->outcome.position = run->position;
        run->rested = 0;
    } else {
        run->outcome.halts += run->position > section->platform && run->time >= run->excused_until;
        run->held = run->conditions.holding_brake;
    }
}

void observe_leg(plant_run *run, const plant_leg *leg) {
    plant_outcome *outcome = &run->outcome;
    /* A train that a fault stopped short may draw up to the stop. Any other has one try. */
    if (outcome->arrived && outcome->running_time < run->excused_until && run->speed > 0 && run->demand > 0) {
        outcome->arrived = 0;
    }
    run->farthest = greater(run->farthest, run->position);
    outcome->roll = greater(outcome->roll, run->farthest - run->position);
    if (outcome->arrived) {
        outcome->roll = greater(outcome->roll, run->position - outcome->position);
        return;
    }

    outcome->acceleration = greater(outcome->acceleration, leg->acceleration);
    outcome->deceleration = greater(outcome->deceleration, -leg->acceleration);
    observe_limit(run, run->position, run->speed, run->stretch->limit);
    observe_restrictions(run, leg);
    observe_passages(run, leg);
    if (run->permitted) observe_etcs(run, leg);
    if (run->speed == 0 && leg->speed > 0) observe_standstill(run);
}

void observe_tick(plant_run *run) {
    plant_outcome *outcome = &run->outcome;
    const double effort = run->force * run->per_inertia;
    run->forces[run->ticks % PLANT_HISTORY] = effort;
    if (outcome->arrived) return;

    if (run->speed != 0 && run->ticks >= run->jerk_ticks) {
        const double before = run->forces[(run->ticks - run->jerk_ticks) % PLANT_HISTORY];
        const double window = run->jerk_ticks * run->section->tick;
        outcome->jerk = greater(outcome->jerk, fabs(effort - before) / window);
    }
    if (fabs(effort) > IDLE_EFFORT) {
        const int sign = effort > 0 ? 1 : -1;
        outcome->reversals += sign == -run->effort_sign;
        run->effort_sign = sign;
    }
}

void record_sample(plant_run *run, double command, int status) {
    double limit = run->stretch->limit;
    for (int i = 0; i < run->conditions.restriction_count; i++) {
        const plant_restriction *restriction = &run->conditions.restrictions[i];
        if (run->position >= restriction->start && run->position < cleared_at(run, i)) {
            limit = lesser(limit, restriction->speed);
        }
    }
    run->trace[run->ticks] = (plant_sample){
        .time = run->conditions.delay + run->time,
        .position = run->position,
        .speed = run->speed,
        .limit = limit,
        .acceleration = run->acceleration,
        .force = run->force,
        .drawn = run->outcome.drawn,
        .regenerated = run->outcome.regenerated,
        .measured_position = run->reading.position,
        .measured_speed = run->reading.speed,
        .time_to_go = run->reading.time_to_go,
        .command = command,
        .status = status,
    };
}
