/* A binary search tree over overlapping pieces. Cells are split along the pieces' own edges until one label
 * is left. Where two pieces share a cell and their costs cross, the node compares the costs instead. */
#include "contest.h"

/* How many edges are tried as the split of one cell. */
#define TRIALS 160
/* In cells with at most this many pieces, those that are nowhere the cheapest are looked for. */
#define FEW_PIECES 24

typedef struct {
    work *w;
    const partition *all;
    partition wide; /* the same pieces, each widened by `margin` */
    partition rivals; /* and by a quarter of it */
    const int32_t *label;
    double margin;
    contest contest;
    int *seen[2], stamp; /* by label, for each side of a trial split */
    exact_tree tree;
} builder;

typedef struct {
    shape outline;
    partition parts; /* of the pieces that have width in the cell; `mode` is the piece's index */
    int *near, nears; /* the pieces that reach the cell when widened */
} cell;

static int32_t grow(builder *b, const cell *parent, shape outline, int loser);

static int label_of(const builder *b, const cell *c, int part) { return b->label[c->parts.piece[part].mode]; }

static bool cuts(affine h, shape s, double depth)
{
    double least, most;
    affine_range(h, s, &least, &most);
    return least < -depth && most > depth;
}

/* The rivals reach a little beyond their edges, so that a part does not stay for a strip along one. */
static void drop_needless_parts(builder *b, partition *parts)
{
    const int n = parts->pieces;
    partition field = {0};
    for (int i = 0; i < 2 * n; i++) {
        const piece *part = &parts->piece[i % n];
        partition_add(b->w, &field, *part, i < n ? piece_shape(parts, i) : piece_shape(&b->rivals, part->mode));
    }
    for (int own = 0; own < n; own++) {
        int rivals[FEW_PIECES], count = 0;
        for (int i = 0; i < n; i++)
            if (i != own && parts->piece[i].corners) rivals[count++] = n + i;
        contest_run(&b->contest, &field, own, rivals, count);
        if (!b->contest.survivors) parts->piece[own].corners = 0;
    }
    work_release(b->w, field.piece), work_release(b->w, field.corner);
    parts->pieces = 0;
    for (int i = 0; i < n; i++)
        if (parts->piece[i].corners) parts->piece[parts->pieces++] = parts->piece[i];
}

/* Whether `part` of a piece is more than a strip along its edge. In a thin cell, that takes no width. */
static bool counts(builder *b, shape part, int whole)
{
    polygon core;
    return !shape_is_thin(part, b->margin / 4) ||
           polygon_intersect(b->w, &core, part, piece_shape(b->all, whole), -b->margin / 4);
}

/* What `parent` has inside `outline`, without the piece `loser`. */
static cell enter(builder *b, const cell *parent, shape outline, int loser)
{
    cell c = {.outline = outline, .near = NEW(b->w, int, parent->nears)};
    polygon p;
    for (int i = 0; i < parent->parts.pieces; i++) {
        const piece *part = &parent->parts.piece[i];
        if (part->mode != loser && polygon_intersect(b->w, &p, piece_shape(&parent->parts, i), outline, 0) &&
            counts(b, shape_of(&p), part->mode))
            partition_add(b->w, &c.parts, *part, shape_of(&p));
    }
    if (c.parts.pieces <= FEW_PIECES) drop_needless_parts(b, &c.parts);
    for (int i = 0; i < parent->nears; i++) {
        const shape wide = piece_shape(&b->wide, parent->near[i]);
        if (!shape_shuts_out(outline, wide, -b->margin / 8) && !shape_shuts_out(wide, outline, -b->margin / 8))
            c.near[c.nears++] = parent->near[i];
    }
    return c;
}

static int32_t add_node(builder *b, quadratic test, int32_t below, int32_t above)
{
    if (below == above) return below;
    RESERVE(b->w, b->tree.node, b->tree.nodes + 1);
    b->tree.node[b->tree.nodes] = (exact_node){test, below, above};
    return b->tree.nodes++;
}

static int32_t split(builder *b, const cell *c, affine h)
{
    int32_t child[2];
    polygon *p = NEW(b->w, polygon, 1);
    for (int side = 0; side < 2; side++) {
        polygon_set(p, c->outline);
        /* Rounding lets in states from just beyond the line, and so from far beyond the tip of a wedge. */
        polygon_clip(b->w, p, widened(side ? opposite(h) : h, b->margin / 20));
        child[side] = grow(b, c, shape_of(p), -1);
    }
    work_release(b->w, p);
    return add_node(b, (quadratic){0, 0, 0, h.a, h.b, h.c}, child[0], child[1]);
}

/* Low for a split that is even and cuts through few parts. Parts that share a label count for less. */
static double price_of_split(builder *b, const cell *c, affine h, bool *nothing_beyond)
{
    double labels[2] = {0, 0}, parts[2] = {0, 0};
    b->stamp++;
    for (int i = 0; i < c->parts.pieces; i++) {
        double least, most;
        affine_range(h, piece_shape(&c->parts, i), &least, &most);
        const bool on[2] = {least < -b->margin / 8, most > b->margin / 8};
        for (int side = 0; side < 2; side++) {
            int *seen = &b->seen[side][label_of(b, c, i)];
            if (!on[side]) continue;
            parts[side]++, labels[side] += *seen != b->stamp;
            *seen = b->stamp;
        }
    }
    *nothing_beyond = parts[1] == 0;
    double price = 0;
    for (int side = 0; side < 2; side++) {
        const double load = labels[side] > 1 ? (3 * labels[side] + parts[side]) / 4 : labels[side];
        price += load * load;
    }
    return price;
}

/* Whether the edge of a part needs a test. What lies well within the margin beyond it can count as inside. */
static bool worth_a_test(const builder *b, const cell *c, affine edge)
{
    double least, most;
    affine_range(edge, c->outline, &least, &most);
    return least < -b->margin / 16 && most > 0.75 * b->margin;
}

/* The best of the parts' edges that cross the cell. */
static bool choose_edge(builder *b, const cell *c, affine *best)
{
    double lowest = INFINITY;
    for (int stride = 1 + c->parts.corners / TRIALS; stride > 0 && lowest == INFINITY; stride /= 2)
        for (int i = 0, counted = 0; i < c->parts.pieces; i++) {
            const shape s = piece_shape(&c->parts, i);
            for (int k = 0; k < s.n; k++) {
                const affine h = s.at[k].edge;
                bool nothing_beyond;
                if (!worth_a_test(b, c, h) || counted++ % stride) continue;
                const double price = price_of_split(b, c, h, &nothing_beyond);
                if (price >= lowest) continue;
                /* An edge of the whole domain moves out, or the states on it would need a cell of their own. */
                const bool fence = nothing_beyond && cuts(widened(h, b->margin), c->outline, b->margin / 4);
                lowest = price, *best = fence ? widened(h, b->margin) : h;
            }
        }
    return lowest < INFINITY;
}

/* Looks in `s` for a gap that the widened pieces with `label`, from the `from`th near one on, leave open.
 * `fence` is then an edge that shuts it out, unless no such piece reaches `s`. */
static bool find_gap(builder *b, const cell *c, shape s, int label, int from, affine *fence)
{
    for (int i = from; i < c->nears; i++) {
        const shape wide = piece_shape(&b->wide, c->near[i]);
        if (b->label[c->near[i]] != label || shape_shuts_out(wide, s, 0) || shape_shuts_out(s, wide, 0)) continue;
        polygon rest, beyond;
        polygon_set(&rest, s);
        for (int k = 0; k < wide.n && rest.n; k++) {
            const affine h = wide.at[k].edge;
            affine inner = h;
            polygon_set(&beyond, shape_of(&rest));
            /* A gap counts by how far it reaches from the piece: in a thin cell even a long one has no width. */
            if (polygon_clip(b->w, &beyond, opposite(widened(h, b->margin / 4))) &&
                find_gap(b, c, shape_of(&beyond), label, i + 1, &inner)) {
                *fence = cuts(inner, c->outline, b->margin / 8) ? inner : h;
                return true;
            }
            polygon_clip(b->w, &rest, h);
        }
        return false;
    }
    return true;
}

/* The cheapest of the widened pieces that have most of a cell in which no piece has width. */
static int nearest_piece(builder *b, const cell *c)
{
    int best = -1;
    double best_area = 0;
    const point at = shape_centre(c->outline);
    for (int i = 0; i < c->nears; i++) {
        polygon p;
        polygon_intersect(b->w, &p, c->outline, piece_shape(&b->wide, c->near[i]), 0);
        const double area = shape_area(shape_of(&p));
        const bool cheaper =
            best >= 0 && cost_at(&b->all->piece[c->near[i]].cost, at) < cost_at(&b->all->piece[best].cost, at);
        if (area > best_area * (cheaper ? 0.99 : 1.01)) best = c->near[i], best_area = area;
    }
    return best;
}

/* A cell with one label at most: a leaf, once it is fenced off from the outside. */
static int32_t finish(builder *b, const cell *c)
{
    const int owner = c->parts.pieces ? c->parts.piece[0].mode : nearest_piece(b, c);
    if (owner < 0) return EXACT_OUTSIDE;
    affine fence = {0, 0, 1};
    const bool open = find_gap(b, c, c->outline, b->label[owner], 0, &fence);
    return open && cuts(fence, c->outline, b->margin / 8) ? split(b, c, fence) : -1 - b->label[owner];
}

/* Whether the part `own` holds every point of the cell at which it is cheaper than the part `other`, or
 * would seem so in single precision, or ties with it. */
static bool holds_its_wins(builder *b, const cell *c, int own, int other)
{
    const shape s = piece_shape(&c->parts, own);
    const cost excess = cost_minus(&c->parts.piece[own].cost, &c->parts.piece[other].cost, shape_centre(s));
    const double doubt = b->margin / 4 * (fabs(excess.local.xx) + fabs(excess.local.xy) + fabs(excess.local.yy));
    for (int k = 0; k < s.n; k++) {
        polygon beyond;
        double least, most;
        polygon_set(&beyond, c->outline);
        if (!polygon_clip(b->w, &beyond, opposite(widened(s.at[k].edge, b->margin)))) continue;
        cost_range(&excess, shape_of(&beyond), &least, &most);
        if (least <= doubt + excess.noise) return false;
    }
    return true;
}

static int32_t compare_costs(builder *b, const cell *c, int first, int second, bool last_two)
{
    const piece *p = &c->parts.piece[first], *q = &c->parts.piece[second];
    const int32_t below = last_two ? -1 - b->label[p->mode] : grow(b, c, c->outline, q->mode);
    const int32_t above = last_two ? -1 - b->label[q->mode] : grow(b, c, c->outline, p->mode);
    const cost excess = cost_minus(&p->cost, &q->cost, shape_centre(c->outline));
    return add_node(b, cost_composed(&excess, (affine){1, 0, 0}, (affine){0, 1, 0}), below, above);
}

static int32_t decide(builder *b, const cell *c)
{
    int other = 1;
    affine h;
    while (other < c->parts.pieces && label_of(b, c, other) == label_of(b, c, 0)) other++;
    if (other >= c->parts.pieces) return finish(b, c);
    if (c->parts.pieces == 2 && holds_its_wins(b, c, 0, 1) && holds_its_wins(b, c, 1, 0))
        return compare_costs(b, c, 0, 1, true);
    return choose_edge(b, c, &h) ? split(b, c, h) : compare_costs(b, c, 0, other, false);
}

static int32_t grow(builder *b, const cell *parent, shape outline, int loser)
{
    const cell c = enter(b, parent, outline, loser);
    const int32_t root = decide(b, &c);
    work_release(b->w, c.parts.piece), work_release(b->w, c.parts.corner), work_release(b->w, c.near);
    return root;
}

typedef struct {
    builder builder;
    shape window;
    exact_tree *result;
} request;

static void build(work *w, void *arguments)
{
    request *r = arguments;
    builder *b = &r->builder;
    const int n = b->all->pieces;
    cell whole = {.near = NEW(w, int, n), .nears = n};
    b->w = w, b->contest = (contest){.w = w, .thin = b->margin / 64};
    int labels = 0;
    for (int i = 0; i < n; i++) {
        polygon p;
        piece part = b->all->piece[i];
        part.mode = whole.near[i] = i;
        partition_add(w, &whole.parts, part, piece_shape(b->all, i));
        polygon_widen(w, &p, piece_shape(b->all, i), b->margin);
        partition_add(w, &b->wide, part, shape_of(&p));
        polygon_widen(w, &p, piece_shape(b->all, i), b->margin / 4);
        partition_add(w, &b->rivals, part, shape_of(&p));
        if (b->label[i] >= labels) labels = b->label[i] + 1;
    }
    for (int side = 0; side < 2; side++) b->seen[side] = NEW(w, int, labels);
    b->tree.root = grow(b, &whole, r->window, -1);
    work_hand_over(w, b->tree.node);
    *r->result = b->tree;
}

exact_status exact_build_tree(const exact_partition *pieces, const int32_t *label, const exact_corner *window,
                              int32_t window_corners, double margin, exact_tree *result)
{
    request r = {{.all = pieces, .label = label, .margin = margin}, {window, window_corners}, result};
    return work_run(build, &r);
}
