/* One step of the recursion, backwards or forwards. */
#include "kinks.h"
#include "merge.h"
#include "minimise.h"
#include "prune.h"

#define TURN 6.283185307179586
#define REACH_SIDES 16
/* Keeps the edges of a reachable set clear of every state that is reached, so that they never bind. */
#define REACH_MARGIN 1e-6

typedef struct {
    const exact_mode *modes;
    int mode_count;
    const partition *given;
    shape window;
    int max_candidates;
    partition *result;
    bool linger;
    const partition *more; /* the ends, or the cells */
} request;

/* The box around the states one step after `window`; an empty one if the mode cannot act there. */
static box image_box(work *w, const exact_mode *mode, shape window)
{
    point *image = NULL;
    box b = {1e300, -1e300, 1e300, -1e300};
    for (int i = mode_image(w, mode, window, &image); i--;) {
        b.left = lesser(b.left, image[i].x), b.right = greater(b.right, image[i].x);
        b.bottom = lesser(b.bottom, image[i].y), b.top = greater(b.top, image[i].y);
    }
    work_release(w, image);
    return b;
}

/* Adds the part of each piece of `whole` that lies in `window`. */
static void add_inside(work *w, partition *to, const partition *whole, shape window)
{
    for (int i = 0; i < whole->pieces; i++) {
        const piece *own = &whole->piece[i];
        polygon p;
        if (!polygon_intersect(w, &p, piece_shape(whole, i), window, 0)) continue;
        if (own->flat) polygon_flatten(&p);
        if (own->flat || !shape_is_thin(shape_of(&p), THIN)) partition_add(w, to, *own, shape_of(&p));
    }
}

static void step_back(work *w, void *arguments)
{
    const request *r = arguments;
    const partition *next = r->given;
    const double *kinks = edge_kinks(w, next);
    box *bounds = NEW(w, box, next->pieces);
    for (int j = 0; j < next->pieces; j++) bounds[j] = shape_box(piece_shape(next, j));

    partition all = {0}, others = {0};
    for (int i = 0; i < r->mode_count; i++) {
        const box image = image_box(w, &r->modes[i], r->window);
        for (int j = 0; j < next->pieces; j++) {
            if (!boxes_meet(image, bounds[j], 100 * THIN)) continue;
            minimise_pair(w, &r->modes[i], i, next, j, kinks, r->window, &all, &others);
            if (all.pieces + others.pieces > r->max_candidates) work_fail(w, EXACT_OVER_BUDGET);
        }
    }
    /* Those on edges come first and so lose ties: most of them only touch the true optimum along a line. */
    for (int k = 0; k < others.pieces; k++) partition_add(w, &all, others.piece[k], piece_shape(&others, k));
    add_inside(w, &all, r->more, r->window);
    prune(w, &all);
    merge(w, &all);
    *r->result = partition_hand_over(w, &all);
}

exact_status exact_step_back(const exact_mode *modes, int32_t mode_count, const exact_partition *next,
                             const exact_partition *ends, const exact_corner *window, int32_t window_corners,
                             int32_t max_candidates, exact_partition *result)
{
    request r = {modes, mode_count, next, {window, window_corners}, max_candidates, result, false, ends};
    return work_run(step_back, &r);
}

static void enclose(affine sides[REACH_SIDES], point p)
{
    for (affine *h = sides; h < sides + REACH_SIDES; h++) h->c = lesser(h->c, -h->a * p.x - h->b * p.y);
}

static void step_forward(work *w, void *arguments)
{
    const request *r = arguments;
    affine sides[REACH_SIDES];
    for (int d = 0; d < REACH_SIDES; d++)
        sides[d] = (affine){cos(TURN * d / REACH_SIDES), sin(TURN * d / REACH_SIDES), 1e9};
    point *image = NULL;
    for (int i = 0; i < r->mode_count; i++)
        for (int k = mode_image(w, &r->modes[i], r->window, &image); k--;) enclose(sides, image[k]);
    for (int k = 0; r->linger && k < r->window.n; k++) enclose(sides, (point){r->window.at[k].x, r->window.at[k].y});

    polygon p = {4, {{0, 0, {0, -1, 0}}, {1, 0, {1, 0, -1}}, {1, 1, {0, 1, -1}}, {0, 1, {-1, 0, 0}}}};
    for (int d = 0; d < REACH_SIDES; d++) polygon_clip(w, &p, widened(sides[d], REACH_MARGIN));
    partition reached = {0};
    partition_add(w, &reached, (piece){0}, shape_of(&p));
    *r->result = partition_hand_over(w, &reached);
}

exact_status exact_step_forward(const exact_mode *modes, int32_t mode_count, const exact_corner *window,
                                int32_t window_corners, int32_t linger, exact_partition *result)
{
    request r = {modes, mode_count, NULL, {window, window_corners}, 0, result, linger, NULL};
    return work_run(step_forward, &r);
}

static void restrict_to_window(work *w, void *arguments)
{
    const request *r = arguments;
    partition inside = {0};
    add_inside(w, &inside, r->given, r->window);
    prune(w, &inside);
    *r->result = partition_hand_over(w, &inside);
}

exact_status exact_restrict(const exact_partition *whole, const exact_corner *window, int32_t window_corners,
                            exact_partition *result)
{
    request r = {.given = whole, .window = {window, window_corners}, .result = result};
    return work_run(restrict_to_window, &r);
}

static void confine(work *w, void *arguments)
{
    const request *r = arguments;
    partition inside = {0};
    for (int i = 0; i < r->more->pieces; i++) add_inside(w, &inside, r->given, piece_shape(r->more, i));
    merge(w, &inside);
    *r->result = partition_hand_over(w, &inside);
}

exact_status exact_confine(const exact_partition *whole, const exact_partition *cells, exact_partition *result)
{
    request r = {.given = whole, .more = cells, .result = result};
    return work_run(confine, &r);
}
