/* Quadratic costs, each in a frame of its own, and their extremes on a polygon.
 *
 * A cost can rise by its whole value across a region that is 1e-8 wide. In common coordinates its
 * coefficients would then cancel to nothing but rounding. In a frame along the region they do not. */
#ifndef EXACT_COST_H
#define EXACT_COST_H

#include <math.h>

#include "polygon.h"

typedef exact_quadratic quadratic;
typedef exact_cost cost;

/* The frame's two coordinates, as functions of the state less the frame's origin. */
static inline point in_frame(const cost *c, double dx, double dy)
{
    return (point){c->cos * dx + c->sin * dy, c->cos * dy - c->sin * dx};
}

static inline double quadratic_at(const quadratic *q, point p)
{
    return p.x * (q->xx * p.x + q->xy * p.y + q->x) + p.y * (q->yy * p.y + q->y) + q->one;
}

static inline point quadratic_slope(const quadratic *q, point p)
{
    return (point){2 * q->xx * p.x + q->xy * p.y + q->x, q->xy * p.x + 2 * q->yy * p.y + q->y};
}

static inline double cost_at(const cost *c, point p)
{
    return quadratic_at(&c->local, in_frame(c, p.x - c->x, p.y - c->y));
}

static inline point cost_slope(const cost *c, point p)
{
    const point slope = quadratic_slope(&c->local, in_frame(c, p.x - c->x, p.y - c->y));
    return (point){c->cos * slope.x - c->sin * slope.y, c->sin * slope.x + c->cos * slope.y};
}

/* A zero cost whose frame lies in the middle of `s`, along its longest edge. */
cost cost_frame(shape s);
/* `c` at the state (x, y), as a quadratic in the two variables that `x` and `y` are affine in. */
quadratic cost_composed(const cost *c, affine x, affine y);
/* Sets the noise of a cost that is used on `s` and was summed from terms of the size `terms`. */
void cost_set_noise(cost *c, shape s, double terms);
/* a - b, accurate around `origin`, with the noise of both. */
cost cost_minus(const cost *a, const cost *b, point origin);

/* Widens [least, most] to hold the values between two points. */
void cost_range_along(const cost *c, point from, point to, double *least, double *most);
void cost_range(const cost *c, shape s, double *least, double *most);

#endif
