#include "quadratic.h"

static void include(double value, double *least, double *most)
{
    *least = lesser(*least, value), *most = greater(*most, value);
}

void quadratic_range_along(const quadratic *q, point from, point to, double *least, double *most)
{
    const double dx = to.x - from.x, dy = to.y - from.y, start = quadratic_at(q, from.x, from.y);
    const point gradient = quadratic_slope(q, from.x, from.y);
    const double slope = gradient.x * dx + gradient.y * dy, bend = dx * (q->xx * dx + q->xy * dy) + q->yy * dy * dy;
    include(start, least, most);
    include(start + slope + bend, least, most);
    if (slope * (slope + 2 * bend) < 0) include(start - slope * slope / (4 * bend), least, most);
}

void quadratic_range(const quadratic *q, shape s, double *least, double *most)
{
    *least = 1e300, *most = -1e300;
    for (int i = 0, j = s.n - 1; i < s.n; j = i++)
        quadratic_range_along(q, (point){s.at[j].x, s.at[j].y}, (point){s.at[i].x, s.at[i].y}, least, most);
    const double determinant = 4 * q->xx * q->yy - q->xy * q->xy;
    if (determinant <= 0 || s.n < 3) return;
    const double x = (q->xy * q->y - 2 * q->yy * q->x) / determinant;
    const double y = (q->xy * q->x - 2 * q->xx * q->y) / determinant;
    if (shape_contains(s, x, y, 0)) include(quadratic_at(q, x, y), least, most);
}
