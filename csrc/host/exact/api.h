/* Multiparametric dynamic programming for two states and one input, and search trees for its result.
 *
 * The caller scales states and input to the unit box: every tolerance in here assumes that.
 */
#ifndef EXACT_API_H
#define EXACT_API_H

#include <stdint.h>

#define EXACT_MAX_CORNERS 96
#define EXACT_MAX_ROWS 64

typedef enum { EXACT_OK, EXACT_NO_MEMORY, EXACT_TOO_MANY_CORNERS, EXACT_OVER_BUDGET } exact_status;

/* a x + b y + c. As a half-plane it has a unit normal and holds the points where it is at most 0. */
typedef struct {
    double a, b, c;
} exact_affine;

typedef struct {
    double xx, xy, yy, x, y, one;
} exact_quadratic;

/* A quadratic in the frame whose origin is (x, y) and whose first axis is (cos, sin). Values that differ by
 * `noise` may be equal. */
typedef struct {
    double x, y, cos, sin, noise;
    exact_quadratic local;
} exact_cost;

/* A corner, with the edge to the next one anticlockwise. Edges are carried along and never derived from
 * corners, because a short edge would get a poor direction. */
typedef struct {
    double x, y;
    exact_affine edge;
} exact_corner;

/* A convex polygon on which `law` is feasible and leads to `cost`. A flat piece is a segment or a point,
 * held as a rectangle without width. */
typedef struct {
    int32_t first, corners, mode, flat;
    exact_affine law;
    exact_cost cost;
} exact_piece;

/* Pieces may overlap. Where they do, the cheapest applies. */
typedef struct {
    exact_piece *piece;
    exact_corner *corner;
    int32_t pieces, corners;
} exact_partition;

/* Everything here acts on z = (x, y, u, 1). */
typedef struct {
    double next[2][4];
    double cost[4][4]; /* z' cost z, symmetric */
    double row[EXACT_MAX_ROWS][4]; /* row z <= 0; they must bound u */
    int32_t rows;
} exact_mode;

/* One step back in time from `next`, for the states in the polygon `window`. The pieces `ends` need no next
 * step, and compete with the others. It gives up when more than `max_candidates` pieces would have to be compared. */
exact_status exact_step_back(const exact_mode *modes, int32_t mode_count, const exact_partition *next,
                             const exact_partition *ends, const exact_corner *window, int32_t window_corners,
                             int32_t max_candidates, exact_partition *result);

/* One piece around the states in the unit box that come one step after `window`, or none.
 * With `linger`, it is around `window` as well. */
exact_status exact_step_forward(const exact_mode *modes, int32_t mode_count, const exact_corner *window,
                                int32_t window_corners, int32_t linger, exact_partition *result);

/* The part of `whole` inside `window`, without the pieces that are nowhere the cheapest there. */
exact_status exact_restrict(const exact_partition *whole, const exact_corner *window, int32_t window_corners,
                            exact_partition *result);

/* The part of `whole` inside the pieces of `cells`. */
exact_status exact_confine(const exact_partition *whole, const exact_partition *cells, exact_partition *result);

#define EXACT_OUTSIDE 2147483647

/* A search goes to `below` where `test` is at most 0. A child c is the node c if c >= 0, the label -1 - c
 * if c < 0, or EXACT_OUTSIDE. */
typedef struct {
    exact_quadratic test;
    int32_t below, above;
} exact_node;

typedef struct {
    exact_node *node;
    int32_t nodes, root;
} exact_tree;

/* A tree that finds `label[i]` of the cheapest piece i for the states in `window`. Borders between pieces
 * are right to about `margin`, and a state within `margin` of any piece is never outside. */
exact_status exact_build_tree(const exact_partition *pieces, const int32_t *label,
                              const exact_corner *window, int32_t window_corners, double margin,
                              exact_tree *result);

/* Frees an array of a result. */
void exact_free(void *array);

#endif
