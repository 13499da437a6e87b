/* The hot loops of the sweep. Forces are per unit of inertia, and e = v^2 / 2. */
#ifndef SWEEP_API_H
#define SWEEP_API_H

#include <stdint.h>

/* Traction or regeneration. The tables of losses have `levels` values at each speed, at even shares of
 * `force` from none to all of it. With one level, the efficiency is constant. */
typedef struct {
    const double *force;      /* the greatest, one per speed */
    const double *supply;     /* the greatest power, one per cell */
    const double *marginal;   /* dc/du, where c is the energy at the pantograph per metre */
    const double *speed_cost; /* v^3 dc/de */
} sweep_drive;

typedef struct {
    int cells;
    const double *position, *envelope; /* one per edge: m, and the greatest e */
    const double *line, *drag;         /* one per cell */
    int speeds, levels;
    double speed_step;
    sweep_drive traction, regen;
    const double *friction, *brake; /* one per speed: friction alone, and with regeneration */
    double r0, r1, max_acceleration, max_deceleration, initial_speed;
} sweep_course;

/* What a second costs, and what a metre costs for each unit of e. */
typedef struct {
    double time, speed;
} sweep_price;

/* For traction, regeneration and friction in turn, one value per edge: of the states that use a part of
 * that force, the nearest to the optimal run. Its speed, its time to go, and all the force that it uses. */
typedef struct {
    double *speed, *time, *force;
    double *run; /* the speed of the optimal run at each edge */
} sweep_policy;

/* `price` holds up to the edge `point`, and `later` beyond it. Times count to `point`.
 * `floor` is the least e at each edge. Returns 0 if there was not enough memory. */
int sweep_solve(const sweep_course *course, sweep_price price, int point, sweep_price later,
                const double *floor, const sweep_policy *policy);

/* The speed at the end of a cell under the law, for its three speeds there and its time constant. */
double sweep_advance(const sweep_course *course, int cell, double speed, double power, double brake,
                     double friction, double time_constant);

/* A switching speed over position and time to go: `ranks` samples at each of `positions`,
 * with rising time. Speeds above `cap` are all as good as each other. */
typedef struct {
    int positions, ranks;
    const double *position, *cap;
    const double *time, *speed, *time_tolerance, *speed_tolerance;
} sweep_samples;

#define SWEEP_MAX_RANKS 255

/* Chooses the samples that a triangle mesh within the tolerances needs, and marks them in `kept`.
 * Writes the edges of each strip (see `Surface` in Python) and returns their count. */
int sweep_mesh(const sweep_samples *samples, uint8_t *kept, uint8_t *edges);

/* Writes the indices of points whose chords pass within `slack` of all the others, and returns their count.
 * `kept` has room for one more than there are points. */
int sweep_simplify(int count, const double *x, const double *y, const double *slack, int *kept);

#endif
