#include "prune.h"

#include <stdlib.h>

#include "contest.h"

/* A piece with this many corners is cut no further. */
#define ENOUGH_CORNERS 24
/* A cut has to take this share of the area to be worth the edge that it adds. */
#define WORTHWHILE 0.03

static bool flat_is_undercut(const partition *all, int own, const int *rivals, int count)
{
    const corner *ends = piece_shape(all, own).at;
    const point from = {ends[0].x, ends[0].y}, to = {ends[1].x, ends[1].y};
    for (int k = 0; k < count; k++) {
        const shape theirs = piece_shape(all, rivals[k]);
        const cost excess = cost_minus(&all->piece[own].cost, &all->piece[rivals[k]].cost, from);
        double least = 1e300, most = -1e300;
        cost_range_along(&excess, from, to, &least, &most);
        if (least >= -excess.noise && shape_contains(theirs, from.x, from.y, THIN) &&
            shape_contains(theirs, to.x, to.y, THIN))
            return true;
    }
    return false;
}

static void cut_if_worthwhile(work *w, polygon *p, affine h)
{
    polygon cut;
    polygon_set(&cut, shape_of(p));
    polygon_clip(w, &cut, h);
    if (cut.n < ENOUGH_CORNERS && shape_area(shape_of(&cut)) < (1 - WORTHWHILE) * shape_area(shape_of(p)))
        polygon_set(p, shape_of(&cut));
}

/* Cuts `p` along those edges of the survivors that have all of them on one side. */
static void cut_along_edges(work *w, polygon *p, shape survivors)
{
    for (int i = 0; i < survivors.n; i++) {
        const corner outside = {.edge = opposite(survivors.at[i].edge)};
        if (shape_shuts_out((shape){&outside, 1}, survivors, -THIN)) cut_if_worthwhile(w, p, survivors.at[i].edge);
    }
}

static int by_x_then_y(const void *first, const void *second)
{
    const corner *a = first, *b = second;
    return a->x != b->x ? (a->x > b->x) - (a->x < b->x) : (a->y > b->y) - (a->y < b->y);
}

static void cut_parallel_to(work *w, polygon *p, shape survivors, point from, point to)
{
    const double length = hypot(to.x - from.x, to.y - from.y);
    if (length <= THIN) return;
    const affine h = {(to.y - from.y) / length, (from.x - to.x) / length, 0};
    double least, most;
    affine_range(h, survivors, &least, &most);
    cut_if_worthwhile(w, p, widened(h, most));
}

/* Cuts `p` along the convex hull of the survivors (Andrew's monotone chain), which it sorts. */
static void cut_along_hull(work *w, polygon *p, corner *survivor, int count)
{
    point *chain = NEW(w, point, count);
    qsort(survivor, (size_t)count, sizeof *survivor, by_x_then_y);
    for (int upper = 0; upper < 2; upper++) {
        int n = 0;
        for (int i = 0; i < count; i++) {
            const corner *c = &survivor[upper ? count - 1 - i : i];
            while (n >= 2 && (chain[n - 1].x - chain[n - 2].x) * (c->y - chain[n - 2].y) <=
                                 (chain[n - 1].y - chain[n - 2].y) * (c->x - chain[n - 2].x))
                n--;
            chain[n++] = (point){c->x, c->y};
        }
        for (int i = 1; i < n; i++) cut_parallel_to(w, p, (shape){survivor, count}, chain[i - 1], chain[i]);
    }
    work_release(w, chain);
}

void prune(work *w, partition *all)
{
    grid g = grid_build(w, all);
    contest c = {.w = w, .thin = THIN};
    for (int own = 0; own < all->pieces; own++) {
        const int rivals = grid_neighbours(&g, own);
        if (all->piece[own].flat) {
            if (flat_is_undercut(all, own, g.found, rivals)) all->piece[own].corners = 0;
            continue;
        }
        contest_run(&c, all, own, g.found, rivals);
        if (!c.survivors) all->piece[own].corners = 0;
        if (!c.survivors || !c.lost_somewhere) continue;
        polygon p;
        polygon_set(&p, piece_shape(all, own));
        cut_along_edges(w, &p, (shape){c.survivor, c.survivors});
        cut_along_hull(w, &p, c.survivor, c.survivors);
        if (!shape_is_thin(shape_of(&p), THIN)) partition_reshape(w, all, own, shape_of(&p));
    }
}
