/* The forces on the train. Inline, because the integrator spends its time here. */
#ifndef PLANT_FORCES_H
#define PLANT_FORCES_H

#include <math.h>

#include "parts.h"

typedef struct {
    double traction, regen, brake; /* all positive; `brake` includes `regen` */
} wheel_forces;

static inline double effort_at(const plant_effort *effort, int *row, double speed) {
    double force = effort->max_force;
    if (force * speed > effort->max_power) force = effort->max_power / speed;
    if (effort->rows == 0) return force;

    while (*row + 1 < effort->rows && effort->table[2 * *row + 2] <= speed) ++*row;
    while (*row > 0 && effort->table[2 * *row] > speed) --*row;
    const double *at = effort->table + 2 * *row;
    if (*row + 1 == effort->rows || speed <= at[0]) return lesser(force, at[1]);
    return lesser(force, at[1] + (at[3] - at[1]) * (speed - at[0]) / (at[2] - at[0]));
}

static inline double slope_at(const plant_stretch *stretch, double position) {
    return stretch->slope + stretch->slope_per_m * (position - stretch->start);
}

/* The friction coefficient of a slippery rail; infinite while the rail is as usual. */
static inline double slippery_rail(const plant_weakness *weakness) {
    return weakness->adhesion > 0 ? weakness->adhesion : INFINITY;
}

static inline double grip(double coefficient, double mass, double slope) {
    return isinf(coefficient) ? INFINITY : coefficient * mass * GRAVITY * sqrt(1 - slope * slope);
}

/* What the driven wheels can pass to the rail. Curtius and Kniffler's formula takes km/h. */
static inline double driven_grip(const plant_run *run, const plant_weakness *weakness, double speed,
                                 double slope) {
    const plant_train *train = &run->section->train;
    const double usual = train->adhesion > 0 ? train->adhesion : 0.161 + 7.5 / (3.6 * speed + 44);
    return grip(lesser(usual, slippery_rail(weakness)), train->driven_mass * run->conditions.load, slope);
}

/* A neutral section gives no force even at rest. */
static inline double within_supply(double force, double power, double speed) {
    return power == 0 ? 0 : force * speed > power ? power / speed : force;
}

static inline double traction_effort(plant_run *run, double speed) {
    return effort_at(&run->section->train.traction, &run->effort_rows[0], speed);
}

static inline double regen_effort(plant_run *run, double speed) {
    return effort_at(&run->section->train.regen, &run->effort_rows[1], speed);
}

static inline double friction_effort(plant_run *run, double speed) {
    return effort_at(&run->section->train.friction, &run->effort_rows[2], speed);
}

/* What the motors give before the rail bounds it. */
static inline double motor_traction(plant_run *run, const plant_weakness *weakness, double speed) {
    const double effort = weakness->traction * traction_effort(run, speed);
    return within_supply(effort, run->stretch->traction_power, speed);
}

static inline double most_regen(plant_run *run, const plant_weakness *weakness, double speed, double slope) {
    const double effort = weakness->regen * regen_effort(run, speed);
    return lesser(within_supply(effort, run->stretch->regen_power, speed),
                  driven_grip(run, weakness, speed, slope));
}

/* As much as drive, brakes and rail allow. If `blends`, friction at once gives what the drive leaves. */
static inline wheel_forces deliver(plant_run *run, const plant_weakness *weakness, plant_pair asked,
                                   int blends, double speed, double slope) {
    wheel_forces wheel = {0, 0, 0};
    if (asked.drive > 0) {
        const double driven = driven_grip(run, weakness, speed, slope);
        wheel.traction = lesser(asked.drive, lesser(motor_traction(run, weakness, speed), driven));
    } else if (asked.drive < 0) {
        wheel.regen = lesser(-asked.drive, most_regen(run, weakness, speed, slope));
        if (blends) asked.friction = -asked.drive - wheel.regen;
    }
    wheel.brake = wheel.regen;
    if (asked.friction > 0) {
        wheel.brake += run->conditions.friction * lesser(asked.friction, friction_effort(run, speed));
    }
    wheel.brake = lesser(weakness->brake * wheel.brake, grip(slippery_rail(weakness), run->mass, slope));
    wheel.regen = lesser(weakness->brake * wheel.regen, wheel.brake);
    return wheel;
}

/* What the actuators give at this moment. */
static inline wheel_forces present_forces(plant_run *run, const plant_weakness *weakness) {
    const double slope = slope_at(run->stretch, run->position);
    return deliver(run, weakness, run->levels, !run->conditions.own_friction, fabs(run->speed), slope);
}

/* What a demand would give here once the actuators had followed it. */
static inline wheel_forces settled_forces(plant_run *run, const plant_weakness *weakness, double demand) {
    const double slope = slope_at(run->stretch, run->position);
    return deliver(run, weakness, (plant_pair){demand, 0}, 1, fabs(run->speed), slope);
}

/* The demand, negative, that asks both brakes for all that their curves and the last notch give. */
static inline double full_brake(plant_run *run) {
    const plant_notches *notches = &run->section->train.notches;
    const double both = regen_effort(run, fabs(run->speed)) + friction_effort(run, fabs(run->speed));
    return -(notches->brake ? lesser(both, notches->full_brake) : both);
}

/* N per kg. Roeckl's formula has a pole at 30 m, so below 150 m it goes on in proportion to the curvature. */
static inline double curve_resistance(double curvature, double constant) {
    if (curvature == 0) return 0;
    const double bend = fabs(curvature);
    if (constant >= 0) return constant * GRAVITY / 1000 * bend;
    if (bend <= 1.0 / 300) return 6.3 * bend / (1 - 55 * bend);
    return 4.91 * bend / (1 - 30 * lesser(bend, 1.0 / 150));
}

/* Davis, curve and tunnel: what opposes the motion in either direction. */
static inline double resistance(const plant_run *run, double position, double speed) {
    const plant_train *train = &run->section->train;
    const plant_stretch *stretch = run->stretch;
    const double drag = train->r2 + stretch->tunnel_drag + stretch->tunnel_drag_per_kg * run->mass;
    const double curvature = stretch->curvature + stretch->curvature_per_m * (position - stretch->start);
    return run->conditions.resistance * (train->r0 + speed * (train->r1 + speed * drag)) +
           run->mass * (curve_resistance(curvature, run->section->curve_constant) + stretch->tunnel_n_per_kg);
}

#endif
