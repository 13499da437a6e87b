#include "merge.h"

/* Laws that differ by less than this on both pieces are the same, as a share of the input's range. */
#define SAME_INPUT 1e-11

static bool same_on(const piece *a, const piece *b, shape s)
{
    double least, most;
    affine_range((affine){a->law.a - b->law.a, a->law.b - b->law.b, a->law.c - b->law.c}, s, &least, &most);
    if (greater(-least, most) > SAME_INPUT) return false;
    const cost excess = cost_minus(&a->cost, &b->cost, shape_centre(s));
    cost_range(&excess, s, &least, &most);
    return greater(-least, most) <= excess.noise;
}

/* Cuts `p` along those edges of `own` that have all of `other` on their inner side. */
static void cut_along_shared_edges(work *w, polygon *p, shape own, shape other)
{
    for (int i = 0; i < own.n; i++) {
        double least, most;
        affine_range(own.at[i].edge, other, &least, &most);
        if (most <= ON_LINE) polygon_clip(w, p, own.at[i].edge);
    }
}

/* Sets `p` to the union if that is convex: the edges of each that hold the other then enclose
 * nothing else. */
static bool convex_union(work *w, polygon *p, shape a, shape b)
{
    const corner around[4] = {{-1, -1, {0, -1, -1}}, {2, -1, {1, 0, -2}}, {2, 2, {0, 1, -2}}, {-1, 2, {-1, 0, -1}}};
    if (a.n + b.n > EXACT_MAX_CORNERS / 2) return false;
    polygon_set(p, (shape){around, 4});
    cut_along_shared_edges(w, p, a, b);
    cut_along_shared_edges(w, p, b, a);
    for (int i = 0; i < a.n; i++) {
        polygon beyond;
        polygon_set(&beyond, shape_of(p));
        if (!polygon_clip(w, &beyond, opposite(widened(a.at[i].edge, THIN / 10)))) continue;
        for (int k = 0; k < beyond.n; k++)
            if (!shape_contains(b, beyond.at[k].x, beyond.at[k].y, THIN / 10)) return false;
    }
    return !shape_is_thin(shape_of(p), THIN);
}

static bool absorb(work *w, partition *all, int own, int other)
{
    const piece *a = &all->piece[own], *b = &all->piece[other];
    polygon p;
    if (a->mode != b->mode || a->flat || b->flat || !same_on(a, b, piece_shape(all, other)) ||
        !convex_union(w, &p, piece_shape(all, own), piece_shape(all, other)))
        return false;
    const double noise = greater(a->cost.noise, b->cost.noise);
    partition_reshape(w, all, own, shape_of(&p));
    all->piece[own].cost.noise = noise, all->piece[other].corners = 0;
    return true;
}

void merge(work *w, partition *all)
{
    grid g = grid_build(w, all);
    for (int own = 0; own < all->pieces; own++)
        for (bool grown = all->piece[own].corners > 0; grown;) {
            grown = false;
            for (int k = grid_neighbours(&g, own); k--;) grown |= absorb(w, all, own, g.found[k]);
            g.bounds[own] = shape_box(piece_shape(all, own));
        }
}
