/* Convex polygons in the unit box. */
#ifndef EXACT_POLYGON_H
#define EXACT_POLYGON_H

#include <stdbool.h>

#include "work.h"

/* A corner this close to a line lies on it. */
#define ON_LINE 1e-12
/* A polygon of this width has no interior: it is what rounding leaves between neighbours. */
#define THIN 1e-10

typedef exact_affine affine;
typedef exact_corner corner;

/* Corners that are stored elsewhere. */
typedef struct {
    const corner *at;
    int n;
} shape;

typedef struct {
    int n;
    corner at[EXACT_MAX_CORNERS];
} polygon;

typedef struct {
    double x, y;
} point;

typedef struct {
    double left, right, bottom, top;
} box;

static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }
static inline double affine_at(affine f, double x, double y) { return f.a * x + f.b * y + f.c; }
static inline affine opposite(affine h) { return (affine){-h.a, -h.b, -h.c}; }
static inline affine widened(affine h, double by) { return (affine){h.a, h.b, h.c - by}; }
static inline shape shape_of(const polygon *p) { return (shape){p->at, p->n}; }

static inline bool boxes_meet(box a, box b, double slack)
{
    return a.left <= b.right + slack && b.left <= a.right + slack && a.bottom <= b.top + slack &&
           b.bottom <= a.top + slack;
}

/* The least and the greatest value of `f` on `s`. */
static inline void affine_range(affine f, shape s, double *least, double *most)
{
    *least = 1e300, *most = -1e300;
    for (int i = 0; i < s.n; i++) {
        const double value = affine_at(f, s.at[i].x, s.at[i].y);
        *least = lesser(*least, value), *most = greater(*most, value);
    }
}

void polygon_set(polygon *p, shape s);
/* Keeps the part in the closed half-plane, and tells whether there is one. */
bool polygon_clip(work *w, polygon *p, affine h);
/* Sets `p` to the part of `a` that is within `slack` of every edge of `b`. */
bool polygon_intersect(work *w, polygon *p, shape a, shape b, double slack);
/* Sets `p` to about the points within `margin` of `s`, with its sharp corners cut off. */
void polygon_widen(work *w, polygon *p, shape s, double margin);
/* Turns a polygon without interior into a flat rectangle. */
void polygon_flatten(polygon *p);

double shape_area(shape s);
box shape_box(shape s);
point shape_centre(shape s);
bool shape_is_thin(shape s, double width);
bool shape_contains(shape s, double x, double y, double slack);
/* Whether an edge of `a` has all of `b` more than `gap` beyond it. `gap` may be negative. */
bool shape_shuts_out(shape a, shape b, double gap);

#endif
