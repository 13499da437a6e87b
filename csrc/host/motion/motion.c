#include <math.h>

#include "api.h"

#define STANDSTILL 1e-9 /* m/s; keeps a power cap of 0 from giving 0 / 0 */

static double acceleration(const motion_handle *handle, const motion_cells *c, int i, double e) {
    const double v = e > 0 ? sqrt(2 * e) : STANDSTILL, at = v / handle->speed_step;
    const int row = at < handle->speeds - 2 ? (int)at : handle->speeds - 2;
    const double *electric = handle->electric + row, *against = handle->against + row, share = at - row;
    const double wanted = electric[0] + (electric[1] - electric[0]) * share;
    const double supplied = fmin(fmax(wanted, -c->regen_power[i] / v), c->traction_power[i] / v);
    const double resistance = against[0] + (against[1] - against[0]) * share + c->line[i] + 2 * c->drag[i] * e;
    return fmin(fmax(supplied - resistance, handle->least), handle->most);
}

/* The midpoint rule. */
void motion_integrate(const motion_handle *handle, const motion_cells *c, double *e) {
    for (int i = 0; i < c->count; i++) {
        const double middle = e[i] + c->distance[i] / 2 * acceleration(handle, c, i, e[i]);
        const double next = e[i] + c->distance[i] * acceleration(handle, c, i, middle);
        e[i + 1] = fmin(fmax(next, c->floor[i]), fmin(c->cap[i], e[i] + c->rise[i]));
    }
}
