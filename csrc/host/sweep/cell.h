/* The train's motion within one cell of the course, and the optimal states that the sweep leaves at each edge. */
#ifndef SWEEP_CELL_H
#define SWEEP_CELL_H

#include <math.h>

#include "api.h"

#define INLINE static inline __attribute__((always_inline))

#define LEAST_SPEED 0.05 /* m/s; what divides by the speed stays finite at a stop */

/* Also the scale on which a part of a force lies between two of them. */
typedef enum { TRACTION, COAST, REGEN, FRICTION } Control;

/* As the speed rises, the optimal force falls from full traction to the full brake, with these corners. */
enum { FULL_POWER, NO_POWER, NO_REGEN, FULL_REGEN, NO_FRICTION, FULL_BRAKE, CORNERS };

/* All that holds within one cell. `r0` includes the line's resistance. */
typedef struct {
    const double *traction, *regen, *friction, *brake;
    double rows_per_speed, last_row, max_acceleration, max_deceleration;
    double length, r0, r1, drag, traction_power, regen_power;
} Cell;

typedef struct {
    double acceleration;
    double share;       /* of the drive's greatest force */
    double force_slope; /* du/de of the bound that the drive's force lies on */
} Motion;

/* A state at an edge, and what is optimal from there. */
typedef struct {
    double speed, time, next_speed, control;
} State;

typedef struct {
    long first, count; /* its states, with rising speed */
    double corner[CORNERS];
} Edge;

INLINE double lesser(double a, double b) { return a < b ? a : b; }
INLINE double greater(double a, double b) { return a > b ? a : b; }
INLINE double clamp(double value, double least, double most) { return lesser(greater(value, least), most); }
INLINE double blend(double from, double to, double share) { return from + share * (to - from); }
INLINE double speed_of(double e) { return sqrt(2 * greater(e, 0)); }

INLINE Cell cell_of(const sweep_course *c, int i) {
    return (Cell){c->traction.force, c->regen.force, c->friction, c->brake,
                  1 / c->speed_step, c->speeds - 2, c->max_acceleration, c->max_deceleration,
                  c->position[i + 1] - c->position[i], c->r0 + c->line[i], c->r1, c->drag[i],
                  c->traction.supply[i], c->regen.supply[i]};
}

INLINE double resistance_at(const Cell *cell, double v) { return cell->r0 + v * (cell->r1 + v * cell->drag); }

/* Equation (1) of docs/method.md, with `share` of the drive's force, within the supply and comfort.
 * It has no branch but on `control`, so that a loop over nodes can use vector instructions. */
INLINE Motion motion_at(const Cell *cell, Control control, double share, double v) {
    const double resistance = resistance_at(cell, v);
    if (control == COAST) return (Motion){lesser(-resistance, cell->max_acceleration), 0, 0};

    const double per_speed = 1 / greater(v, LEAST_SPEED), at = v * cell->rows_per_speed;
    const double *table = control == TRACTION ? cell->traction : cell->regen;
    const int row = (int)lesser(at, cell->last_row);
    const double rise = table[row + 1] - table[row], effort = table[row] + rise * (at - row);
    const double supplied = (control == TRACTION ? cell->traction_power : cell->regen_power) * per_speed;
    const double sign = control == TRACTION ? 1 : -1;
    const double comfortable = control == TRACTION ? cell->max_acceleration + resistance
                                                   : greater(cell->max_deceleration - resistance, 0);
    const double able = lesser(share * effort, supplied), electric = lesser(able, comfortable);
    const double able_slope = able < supplied ? rise * cell->rows_per_speed : -able * per_speed;
    const double slope = able < comfortable ? sign * able_slope : cell->r1 + 2 * cell->drag * v;

    double force = electric;
    if (control == FRICTION) {
        const double friction = blend(cell->friction[row], cell->friction[row + 1], at - row);
        const double both = blend(cell->brake[row], cell->brake[row + 1], at - row);
        force = lesser(lesser(both, friction + supplied), comfortable);
    }
    return (Motion){lesser(sign * force - resistance, cell->max_acceleration), electric / (effort + 1e-12),
                    slope * per_speed};
}

/* The midpoint rule over a signed distance. */
INLINE Motion mean_motion(const Cell *cell, Control control, double share, double v, double distance) {
    const double change = distance * motion_at(cell, control, share, v).acceleration;
    return motion_at(cell, control, share, sqrt(greater(v * v + change, 0)));
}

/* run.c: drives the optimal run, and fills in the policy beside it. */
void sweep_follow(const sweep_course *course, const Edge *edges, const State *states, int point,
                  const sweep_policy *policy);

#endif
