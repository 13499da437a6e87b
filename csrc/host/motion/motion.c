#include <math.h>

#include "api.h"

static double acceleration(const motion_drive *drive, double e, double line, double drag) {
    const double at = e > 0 ? sqrt(2 * e) / drive->speed_step : 0;
    const int row = at < drive->speeds - 2 ? (int)at : drive->speeds - 2;
    const double force = drive->force[row] + (drive->force[row + 1] - drive->force[row]) * (at - row);
    return fmin(fmax(force - line - 2 * drag * e, drive->least), drive->most);
}

/* The midpoint rule. */
void motion_integrate(const motion_drive *drive, const motion_cells *c, double *e) {
    for (int i = 0; i < c->count; i++) {
        const double middle = e[i] + c->distance[i] / 2 * acceleration(drive, e[i], c->line[i], c->drag[i]);
        const double next = e[i] + c->distance[i] * acceleration(drive, middle, c->line[i], c->drag[i]);
        e[i + 1] = fmin(fmax(next, c->floor[i]), fmin(c->cap[i], e[i] + c->rise[i]));
    }
}
