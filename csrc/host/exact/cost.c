#include "cost.h"

/* What rounding does, over many steps, to a sum as a share of its terms, and to a position. */
#define SUM_NOISE 1e-13
#define POSITION_NOISE 1e-14

cost cost_frame(shape s)
{
    const point centre = shape_centre(s);
    affine along = s.at[0].edge;
    double longest = 0;
    for (int i = 0, j = s.n - 1; i < s.n; j = i++) {
        const double length = fabs(s.at[i].x - s.at[j].x) + fabs(s.at[i].y - s.at[j].y);
        if (length > longest) longest = length, along = s.at[j].edge;
    }
    return (cost){.x = centre.x, .y = centre.y, .cos = -along.b, .sin = along.a};
}

quadratic cost_composed(const cost *c, affine x, affine y)
{
    const quadratic *q = &c->local, bend = {q->xx, q->xy, q->yy, 0, 0, 0};
    const point first = in_frame(c, x.a, y.a), second = in_frame(c, x.b, y.b);
    const point origin = in_frame(c, x.c - c->x, y.c - c->y);
    const point slope = quadratic_slope(q, origin), turn = quadratic_slope(&bend, first);
    return (quadratic){quadratic_at(&bend, first),
                       turn.x * second.x + turn.y * second.y,
                       quadratic_at(&bend, second),
                       slope.x * first.x + slope.y * first.y,
                       slope.x * second.x + slope.y * second.y,
                       quadratic_at(q, origin)};
}

void cost_set_noise(cost *c, shape s, double terms)
{
    const quadratic *q = &c->local;
    const quadratic size = {fabs(q->xx), fabs(q->xy), fabs(q->yy), fabs(q->x), fabs(q->y), fabs(q->one)};
    point reach = {0, 0};
    for (int i = 0; i < s.n; i++) {
        const point p = in_frame(c, s.at[i].x - c->x, s.at[i].y - c->y);
        reach = (point){greater(reach.x, fabs(p.x)), greater(reach.y, fabs(p.y))};
    }
    const point slope = quadratic_slope(&size, reach);
    c->noise = SUM_NOISE * (terms + quadratic_at(&size, reach)) + POSITION_NOISE * (slope.x + slope.y);
}

static double curvature(const cost *c) { return fabs(c->local.xx) + fabs(c->local.xy) + fabs(c->local.yy); }

cost cost_minus(const cost *a, const cost *b, point origin)
{
    const cost *steeper = curvature(a) > curvature(b) ? a : b;
    const affine x = {steeper->cos, -steeper->sin, origin.x}, y = {steeper->sin, steeper->cos, origin.y};
    const quadratic p = cost_composed(a, x, y), q = cost_composed(b, x, y);
    const quadratic excess = {p.xx - q.xx, p.xy - q.xy, p.yy - q.yy, p.x - q.x, p.y - q.y, p.one - q.one};
    return (cost){origin.x, origin.y, steeper->cos, steeper->sin, a->noise + b->noise, excess};
}

static void include(double value, double *least, double *most)
{
    *least = lesser(*least, value), *most = greater(*most, value);
}

void cost_range_along(const cost *c, point from, point to, double *least, double *most)
{
    const quadratic *q = &c->local;
    const point at = in_frame(c, from.x - c->x, from.y - c->y), way = in_frame(c, to.x - from.x, to.y - from.y);
    const point gradient = quadratic_slope(q, at);
    const double start = quadratic_at(q, at), slope = gradient.x * way.x + gradient.y * way.y;
    const double bend = way.x * (q->xx * way.x + q->xy * way.y) + q->yy * way.y * way.y;
    include(start, least, most);
    include(start + slope + bend, least, most);
    if (slope * (slope + 2 * bend) < 0) include(start - slope * slope / (4 * bend), least, most);
}

void cost_range(const cost *c, shape s, double *least, double *most)
{
    const quadratic *q = &c->local;
    *least = 1e300, *most = -1e300;
    for (int i = 0, j = s.n - 1; i < s.n; j = i++)
        cost_range_along(c, (point){s.at[j].x, s.at[j].y}, (point){s.at[i].x, s.at[i].y}, least, most);
    const double determinant = 4 * q->xx * q->yy - q->xy * q->xy;
    if (determinant <= 0 || s.n < 3) return;
    const point at = {(q->xy * q->y - 2 * q->yy * q->x) / determinant,
                      (q->xy * q->x - 2 * q->xx * q->y) / determinant};
    if (shape_contains(s, c->x + c->cos * at.x - c->sin * at.y, c->y + c->sin * at.x + c->cos * at.y, 0))
        include(quadratic_at(q, at), least, most);
}
