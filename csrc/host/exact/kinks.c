#include "kinks.h"

/* A neighbour this close to an edge touches it. */
#define TOUCH (4 * THIN)
/* A neighbour is cheaper beyond doubt by this many times the noise, so no chain of ties leads back from it. */
#define CLEARLY 100

/* The stretch of an edge, from 0 to 1, that one neighbour carries on from. */
typedef struct {
    double from, to, kink;
} stretch;

static bool touched_stretch(point a, point b, shape other, stretch *s)
{
    s->from = 0, s->to = 1;
    for (int i = 0; i < other.n && s->from < s->to; i++) {
        const double at_a = affine_at(other.at[i].edge, a.x, a.y) - TOUCH;
        const double at_b = affine_at(other.at[i].edge, b.x, b.y) - TOUCH;
        if (at_a > 0 && at_b > 0) return false;
        if (at_a > 0) s->from = greater(s->from, at_a / (at_a - at_b));
        if (at_b > 0) s->to = lesser(s->to, at_a / (at_a - at_b));
    }
    return s->from < s->to;
}

static point between(point a, point b, double t) { return (point){a.x + t * (b.x - a.x), a.y + t * (b.y - a.y)}; }

/* Whether the piece `other` takes over, at no higher cost, beyond a stretch of the edge from `a` to `b`. */
static bool carries_on(const partition *all, int own, int other, point a, point b, affine edge, stretch *s)
{
    double least, most;
    if (!touched_stretch(a, b, piece_shape(all, other), s)) return false;
    affine_range(edge, piece_shape(all, other), &least, &most);
    if (most <= 2 * TOUCH) return false;

    const point ends[2] = {between(a, b, s->from), between(a, b, s->to)};
    const cost rise = cost_minus(&all->piece[other].cost, &all->piece[own].cost, ends[0]);
    least = 1e300, most = -1e300;
    cost_range_along(&rise, ends[0], ends[1], &least, &most);
    s->kink = 0;
    for (int i = 0; i < 2 && most >= -CLEARLY * rise.noise; i++) {
        const point slope = cost_slope(&rise, ends[i]);
        s->kink = greater(s->kink, slope.x * edge.a + slope.y * edge.b);
    }
    return most <= rise.noise;
}

/* The least kink with which the stretches cover the whole edge. */
static double covering_kink(const stretch *stretches, int count)
{
    double reached = 0, kink = 0;
    while (reached < 1) {
        const stretch *best = NULL;
        for (const stretch *s = stretches; s < stretches + count; s++)
            if (s->from <= reached && s->to > reached && (!best || s->kink < best->kink)) best = s;
        if (!best) return INFINITY;
        reached = best->to, kink = greater(kink, best->kink);
    }
    return kink;
}

double *edge_kinks(work *w, const partition *all)
{
    double *kinks = NEW(w, double, all->corners);
    stretch *stretches = NEW(w, stretch, all->pieces);
    grid g = grid_build(w, all);
    for (int own = 0; own < all->pieces; own++) {
        const shape s = piece_shape(all, own);
        const int near = all->piece[own].flat ? 0 : grid_neighbours(&g, own);
        int touching = 0;
        for (int k = 0; k < near; k++)
            if (!all->piece[g.found[k]].flat && !shape_shuts_out(s, piece_shape(all, g.found[k]), 2 * TOUCH))
                g.found[touching++] = g.found[k];
        for (int i = 0; i < s.n; i++) {
            const corner *from = &s.at[i], *to = &s.at[(i + 1) % s.n];
            int count = 0;
            for (int k = 0; k < touching; k++)
                count += carries_on(all, own, g.found[k], (point){from->x, from->y}, (point){to->x, to->y},
                                    from->edge, &stretches[count]);
            kinks[all->piece[own].first + i] = covering_kink(stretches, count);
        }
    }
    return kinks;
}
