#include "contest.h"

#include <string.h>

/* Where two costs cross along a conic, fragments are refined this many times: a little once the piece is
 * known to stay, and much while it may still turn out to be needless. */
#define REFINE_WINNER 2
#define REFINE_DOUBTFUL 14
/* Past these limits a fragment is kept as it is, which is always correct. */
#define MAX_DEPTH 60
#define MAX_EFFORT 3000

typedef struct {
    int first, count; /* the rivals, in the stack */
    int depth, refined;
} bout;

static void fight(contest *c, shape fragment, bout r);

static void keep(contest *c, shape fragment)
{
    RESERVE(c->w, c->survivor, c->survivors + fragment.n);
    memcpy(c->survivor + c->survivors, fragment.at, (size_t)fragment.n * sizeof *fragment.at);
    c->survivors += fragment.n;
}

/* Fights on with the part of `p` beyond `h`, and leaves the rest in `p`. */
static void peel(contest *c, polygon *p, affine h, bout r)
{
    polygon beyond;
    polygon_set(&beyond, shape_of(p));
    if (polygon_clip(c->w, &beyond, opposite(h)) && !shape_is_thin(shape_of(&beyond), c->thin))
        fight(c, shape_of(&beyond), r);
    polygon_clip(c->w, p, h);
}

/* `p` is where the piece and a rival overlap, and their costs cross in it. The tangent plane of the
 * difference, with bounds on the rest, leaves only a band in doubt, which narrows fourfold per halving. */
static void refine(contest *c, polygon *p, const cost *theirs, bout without, bout with)
{
    const point at = shape_centre(shape_of(p));
    cost rest = cost_minus(c->own, theirs, at);
    const point slope = cost_slope(&rest, at);
    const double steepness = hypot(slope.x, slope.y);
    double least, most;
    rest.local.x = rest.local.y = 0;
    cost_range(&rest, shape_of(p), &least, &most);
    if (steepness > rest.noise) {
        const double a = slope.x / steepness, b = slope.y / steepness, offset = -a * at.x - b * at.y;
        const double before = shape_area(shape_of(p));
        polygon_clip(c->w, p, (affine){a, b, offset + least / steepness});
        c->lost_somewhere |= shape_area(shape_of(p)) < before;
        if (p->n) peel(c, p, (affine){-a, -b, -offset - most / steepness}, without);
    }
    if (shape_is_thin(shape_of(p), c->thin)) return;
    const box b = shape_box(shape_of(p));
    const bool wide = b.right - b.left > b.top - b.bottom;
    peel(c, p, wide ? (affine){1, 0, -(b.left + b.right) / 2} : (affine){0, 1, -(b.bottom + b.top) / 2}, with);
    if (!shape_is_thin(shape_of(p), c->thin)) fight(c, shape_of(p), with);
}

typedef struct {
    int place; /* in the stack, or -1 */
    double area;
    bool beats; /* is no dearer wherever it overlaps the fragment */
} threat;

/* Lists the rivals that are cheaper somewhere on the fragment in `next`, and picks the one to face first. */
static threat survey(contest *c, shape fragment, bout r, bout *next)
{
    const point centre = shape_centre(fragment);
    threat worst = {-1, 0, false};
    bool wins_centre = true;
    RESERVE(c->w, c->rival, next->first + r.count);
    for (int k = r.first; k < r.first + r.count; k++) {
        const shape theirs = piece_shape(c->all, c->rival[k]);
        polygon both;
        if (shape_shuts_out(theirs, fragment, -c->thin / 2) || shape_shuts_out(fragment, theirs, -c->thin / 2) ||
            !polygon_intersect(c->w, &both, fragment, theirs, 0) || shape_is_thin(shape_of(&both), c->thin / 2))
            continue;
        const cost excess = cost_minus(c->own, &c->all->piece[c->rival[k]].cost, shape_centre(shape_of(&both)));
        double least, most;
        cost_range(&excess, shape_of(&both), &least, &most);
        const threat t = {next->first + next->count, shape_area(shape_of(&both)), least >= -excess.noise};
        if (!t.beats && most <= excess.noise) continue;
        if (cost_at(&excess, centre) >= -excess.noise)
            wins_centre &= !shape_contains(theirs, centre.x, centre.y, c->thin);
        if (t.beats != worst.beats ? t.beats : t.area > worst.area) worst = t;
        c->rival[next->first + next->count++] = c->rival[k];
    }
    c->wins_somewhere |= wins_centre;
    return worst;
}

static void fight(contest *c, shape fragment, bout r)
{
    bout with = {r.first + r.count, 0, r.depth + 1, r.refined};
    const bool tired = r.depth > MAX_DEPTH || ++c->effort > MAX_EFFORT || fragment.n > EXACT_MAX_CORNERS / 2;
    const threat t = tired ? (threat){-1, 0, false} : survey(c, fragment, r, &with);
    if (t.place < 0 || (!t.beats && r.refined >= (c->wins_somewhere ? REFINE_WINNER : REFINE_DOUBTFUL))) {
        keep(c, fragment);
        return;
    }
    /* The rival goes to the front of the list, so that the list without it ends in the same place. */
    const int rival = c->rival[t.place];
    c->rival[t.place] = c->rival[with.first], c->rival[with.first] = rival;
    const bout without = {with.first + 1, with.count - 1, with.depth, with.refined};

    const shape theirs = piece_shape(c->all, rival);
    polygon p;
    polygon_set(&p, fragment);
    for (int i = 0; i < theirs.n && p.n; i++) peel(c, &p, theirs.at[i].edge, without);
    c->lost_somewhere |= t.beats;
    if (t.beats || !p.n) return;
    with.refined++;
    refine(c, &p, &c->all->piece[rival].cost, without, with);
}

void contest_run(contest *c, const partition *all, int own, const int *rivals, int count)
{
    bout first = {0, 0, 0, 0};
    c->all = all, c->own = &all->piece[own].cost;
    c->survivors = c->effort = 0;
    c->wins_somewhere = c->lost_somewhere = false;
    RESERVE(c->w, c->rival, count);
    for (int k = 0; k < count; k++)
        if (!all->piece[rivals[k]].flat) c->rival[first.count++] = rivals[k];
    fight(c, piece_shape(all, own), first);
}
