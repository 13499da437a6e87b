/* Integrates e = v^2 / 2 over distance, under a force that depends on the speed. Forces are per inertia. */
#ifndef MOTION_API_H
#define MOTION_API_H

typedef struct {
    int speeds;
    double speed_step;
    const double *electric; /* one per speed; negative when braking */
    const double *against;  /* one per speed: friction, and the resistance that is the same everywhere */
    double least, most;     /* bounds on the acceleration */
} motion_handle;

/* One value per cell, in the order of integration. */
typedef struct {
    int count;
    const double *distance; /* negative when going backwards */
    const double *line, *drag;
    const double *traction_power, *regen_power; /* caps on the electric force times the speed */
    const double *powered;     /* the share of the electric force that is used */
    const double *floor, *cap; /* bounds on e at the cell's end; the cap wins */
    const double *rise;        /* the most by which e may grow in the cell */
} motion_cells;

/* Fills e[1] to e[count] from e[0]. */
void motion_integrate(const motion_handle *handle, const motion_cells *cells, double *e);

#endif
