#include <math.h>

#include "api.h"

#define STANDSTILL 1e-9 /* m/s; keeps a power cap of 0 from giving 0 / 0 */
/* A step is halved while the acceleration along it strays from a straight line by more than this share. That
 * finds the corners of an effort curve, and keeps the speed from swinging where a force falls steeply. */
#define STRAIGHT_SHARE 1e-3
#define SAME_ACCELERATION 1e-6 /* m/s^2 */
#define MOST_HALVINGS 10

static double acceleration(const motion_handle *handle, const motion_cells *c, int i, double e) {
    const double v = e > 0 ? sqrt(2 * e) : STANDSTILL, at = v / handle->speed_step;
    const int row = at < handle->speeds - 2 ? (int)at : handle->speeds - 2;
    const double *electric = handle->electric + row, *against = handle->against + row, share = at - row;
    const double wanted = electric[0] + (electric[1] - electric[0]) * share;
    const double supplied = fmin(fmax(wanted, -c->regen_power[i] / v), c->traction_power[i] / v);
    const double resistance = against[0] + (against[1] - against[0]) * share + c->line[i] + c->drag[i] * v * v;
    return fmin(fmax(c->powered[i] * supplied - resistance, handle->least), handle->most);
}

/* Kutta's rule of third order. */
static double e_after(const motion_handle *handle, const motion_cells *c, int i, double e, double distance,
                      int halvings) {
    const double first = acceleration(handle, c, i, e);
    const double middle = acceleration(handle, c, i, e + distance / 2 * first);
    const double last = acceleration(handle, c, i, e + distance * (2 * middle - first));
    const double bend = first - 2 * middle + last;
    if (halvings == MOST_HALVINGS || fabs(bend) <= STRAIGHT_SHARE * fabs(first) + SAME_ACCELERATION) {
        return e + distance * (middle + bend / 6);
    }
    const double halfway = e_after(handle, c, i, e, distance / 2, halvings + 1);
    return e_after(handle, c, i, halfway, distance / 2, halvings + 1);
}

void motion_integrate(const motion_handle *handle, const motion_cells *c, double *e) {
    for (int i = 0; i < c->count; i++) {
        const double next = e_after(handle, c, i, e[i], c->distance[i], 0);
        e[i + 1] = fmin(fmax(next, c->floor[i]), fmin(c->cap[i], e[i] + c->rise[i]));
    }
}
