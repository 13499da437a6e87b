/* Quadratic functions of the state, and their extremes on a polygon. */
#ifndef EXACT_QUADRATIC_H
#define EXACT_QUADRATIC_H

#include <math.h>

#include "polygon.h"

/* Costs are equal when they differ by this share of their coefficients. */
#define SAME_COST 1e-13

typedef exact_quadratic quadratic;

static inline double quadratic_at(const quadratic *q, double x, double y)
{
    return x * (q->xx * x + q->xy * y + q->x) + y * (q->yy * y + q->y) + q->one;
}

static inline point quadratic_slope(const quadratic *q, double x, double y)
{
    return (point){2 * q->xx * x + q->xy * y + q->x, q->xy * x + 2 * q->yy * y + q->y};
}

static inline quadratic quadratic_minus(const quadratic *p, const quadratic *q)
{
    return (quadratic){p->xx - q->xx, p->xy - q->xy, p->yy - q->yy, p->x - q->x, p->y - q->y, p->one - q->one};
}

static inline double quadratic_size(const quadratic *q)
{
    return fabs(q->xx) + fabs(q->xy) + fabs(q->yy) + fabs(q->x) + fabs(q->y) + fabs(q->one);
}

/* The difference between two costs that rounding may explain. */
static inline double cost_tolerance(const quadratic *p, const quadratic *q)
{
    return SAME_COST * (quadratic_size(p) + quadratic_size(q));
}

/* Widens [least, most] to hold the values of `q` between two points. */
void quadratic_range_along(const quadratic *q, point from, point to, double *least, double *most);
void quadratic_range(const quadratic *q, shape s, double *least, double *most);

#endif
