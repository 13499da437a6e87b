#include "prune.h"

#include <stdlib.h>

#include "contest.h"

/* A piece with this many corners is cut no further. */
#define ENOUGH_CORNERS 24
/* A new line, unlike a neighbour's edge, has to cut off this share of the area to be worth an edge. */
#define WORTHWHILE 0.1

static bool flat_is_undercut(const partition *all, int own, const int *rivals, int count)
{
    const shape s = piece_shape(all, own);
    for (int k = 0; k < count; k++) {
        const shape theirs = piece_shape(all, rivals[k]);
        const quadratic *mine = &all->piece[own].cost, *their_cost = &all->piece[rivals[k]].cost;
        const quadratic excess = quadratic_minus(mine, their_cost);
        double least = 1e300, most = -1e300;
        quadratic_range_along(&excess, (point){s.at[0].x, s.at[0].y}, (point){s.at[1].x, s.at[1].y}, &least, &most);
        if (least >= -cost_tolerance(mine, their_cost) && shape_contains(theirs, s.at[0].x, s.at[0].y, THIN) &&
            shape_contains(theirs, s.at[1].x, s.at[1].y, THIN))
            return true;
    }
    return false;
}

/* Cuts `p` along those edges of the survivors that have all of them on one side. */
static void cut_along_edges(work *w, polygon *p, shape survivors)
{
    for (int i = 0; i < survivors.n && p->n < ENOUGH_CORNERS; i++) {
        const affine edge = survivors.at[i].edge;
        double least, most;
        affine_range(edge, shape_of(p), &least, &most);
        if (most > THIN && shape_shuts_out((shape){&(corner){0, 0, opposite(edge)}, 1}, survivors, -THIN))
            polygon_clip(w, p, edge);
    }
}

static int by_x_then_y(const void *first, const void *second)
{
    const corner *a = first, *b = second;
    return a->x != b->x ? (a->x > b->x) - (a->x < b->x) : (a->y > b->y) - (a->y < b->y);
}

static void cut_if_worthwhile(work *w, polygon *p, shape survivors, point from, point to)
{
    const double length = hypot(to.x - from.x, to.y - from.y);
    if (length <= THIN || p->n >= ENOUGH_CORNERS) return;
    affine h = {(to.y - from.y) / length, (from.x - to.x) / length, 0};
    double least, most;
    affine_range(h, survivors, &least, &most);
    polygon cut;
    polygon_set(&cut, shape_of(p));
    polygon_clip(w, &cut, widened(h, most));
    if (shape_area(shape_of(&cut)) < (1 - WORTHWHILE) * shape_area(shape_of(p))) polygon_set(p, shape_of(&cut));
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
        for (int i = 1; i < n; i++) cut_if_worthwhile(w, p, (shape){survivor, count}, chain[i - 1], chain[i]);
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
