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
static inline double slippery_rail(const plant_run *run) {
    const double adhesion = run->conditions.weakness.adhesion;
    return run->weak && adhesion > 0 ? adhesion : INFINITY;
}

static inline double grip(double coefficient, double mass, double slope) {
    return isinf(coefficient) ? INFINITY : coefficient * mass * GRAVITY * sqrt(1 - slope * slope);
}

/* What the driven wheels can pass to the rail. Curtius and Kniffler's formula takes km/h. */
static inline double driven_grip(const plant_run *run, double speed, double slope) {
    const plant_train *train = &run->section->train;
    const double usual = train->adhesion > 0 ? train->adhesion : 0.161 + 7.5 / (3.6 * speed + 44);
    return grip(lesser(usual, slippery_rail(run)), train->driven_mass * run->conditions.load, slope);
}

/* As much of `demand` as drive, brakes and rail allow. Braking uses regeneration first. */
static inline wheel_forces deliver(plant_run *run, double demand, double speed, double slope) {
    const plant_train *train = &run->section->train;
    const plant_weakness *weakness = &run->conditions.weakness;
    const double driven = driven_grip(run, speed, slope);
    wheel_forces wheel = {0, 0, 0};
    if (demand > 0) {
        const double effort = effort_at(&train->traction, &run->effort_rows[0], speed);
        wheel.traction = lesser(demand, lesser(run->weak ? weakness->traction * effort : effort, driven));
    } else {
        const double effort = effort_at(&train->regen, &run->effort_rows[1], speed);
        wheel.regen = lesser(-demand, lesser(run->weak ? weakness->regen * effort : effort, driven));
        wheel.brake = lesser(-demand, wheel.regen + train->friction_brake);
        wheel.brake = lesser(wheel.brake, grip(slippery_rail(run), run->mass, slope));
        wheel.regen = lesser(wheel.regen, wheel.brake);
    }
    return wheel;
}

/* N per kg (Roeckl). */
static inline double curve_resistance(double curvature) {
    if (curvature == 0) return 0;
    const double bend = fabs(curvature);
    return bend <= 1.0 / 300 ? 6.3 * bend / (1 - 55 * bend) : 4.91 * bend / (1 - 30 * bend);
}

/* Davis, curve and tunnel: what opposes the motion in either direction. */
static inline double resistance(const plant_run *run, double position, double speed) {
    const plant_train *train = &run->section->train;
    const plant_stretch *stretch = run->stretch;
    const double drag = train->r2 + stretch->tunnel_drag + stretch->tunnel_drag_per_kg * run->mass;
    const double curvature = stretch->curvature + stretch->curvature_per_m * (position - stretch->start);
    return run->conditions.resistance * (train->r0 + speed * (train->r1 + speed * drag)) +
           run->mass * (curve_resistance(curvature) + stretch->tunnel_n_per_kg);
}

#endif
