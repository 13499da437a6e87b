/* The hot loops of the sweep. Forces are per unit of inertia, and e = v^2 / 2. */
#ifndef SWEEP_API_H
#define SWEEP_API_H

#include <stdint.h>

typedef struct {
    int cells;
    const double *position, *floor, *envelope; /* one per edge: m, and the bounds on e */
    const double *horizon;                     /* one per edge: a longer time to go is of no interest */
    const double *line, *drag;                 /* one per cell */
    int speeds;
    double speed_step;
    const double *traction, *regen; /* one per speed */
    double r0, r1, max_acceleration, max_deceleration;
    double traction_cost, regen_gain; /* energy per unit of work */
} sweep_course;

/* For one price of time, one value per edge: the switching speeds and the time to go from them. */
typedef struct {
    double *power_speed, *power_time, *brake_speed, *brake_time;
} sweep_curves;

/* Time costs `price` up to the edge `point` and `later_price` beyond it. Times count to `point`.
 * Before the edge at which both times pass the horizon, the curves are those of a train that crawls. */
void sweep_backwards(const sweep_course *course, double price, int point, double later_price,
                     const sweep_curves *curves);

/* e at the end of a cell for a train that enters with `e` and obeys the switching speeds there. */
double sweep_advance(const sweep_course *course, int cell, double e, double power_speed, double brake_speed);

/* The speed at each edge of the run from standstill that obeys the curves. */
void sweep_drive(const sweep_course *course, const sweep_curves *curves, double *speed);

/* A switching speed over position and time to go: `ranks` samples at each of `positions`,
 * with rising time and falling speed. Speeds above `cap` are all as good as each other. */
typedef struct {
    int positions, ranks;
    const double *position, *cap;
    const double *time, *speed, *time_tolerance, *speed_tolerance;
} sweep_samples;

#define SWEEP_MAX_RANKS 255

/* Chooses the samples that a triangle mesh within the tolerances needs, and marks them in `kept`.
 * Writes the edges of each strip (see `Surface` in Python) and returns their count. */
int sweep_mesh(const sweep_samples *samples, uint8_t *kept, uint8_t *edges);

#endif
