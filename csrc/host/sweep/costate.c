/* Carries the costate p = dW/de backwards along the track, as a polyline over the speed. p decides the
 * control, so each node moves along an optimal trajectory, and there is no speed grid to smear the
 * switching points. The equations are those of docs/method.md. */
#include <stdlib.h>
#include <string.h>

#include "cell.h"

#define MAX_NODES 296 /* no power of two, or the arrays of one struct would share their lines of the cache */
#define SPARE_NODES 16 /* room for the nodes that a cell must add, whatever their spacing */

/* With the plain mean of a cell's two speeds, any two either side of the holding speed would do, and a
 * corner would swing between them for ever. This weight on the cell's start damps that. */
#define START_WEIGHT 0.65
#define LARGEST_COSTATE 1e4 /* far from the corners only its sign matters, and it must not overflow */

#define SPACING 0.25         /* m/s between nodes at rest ... */
#define SPACING_GROWTH 0.06  /* ... and this share of the speed more */
#define COARSE_SPACING 1.5   /* m/s more under full force, where the time to go is nearly linear ... */
#define COARSE_BEYOND 3.0    /* ... from this many m/s beyond the corner on */
#define THINNING_CELLS 3     /* crowded nodes are dropped in one of this many cells */
#define BEND_TOLERANCE 0.01  /* of p at such a node, and more far from the corners: ... */
#define BEND_SHARE 0.02      /* ... this share of p^2 */
#define TIME_TOLERANCE 0.03  /* s at such a node ... */
#define TIME_SHARE 2e-3      /* ... and this share of its time to go */

/* Where the loader can choose, the hottest loops are built for AVX2 as well. Both give the same bits. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDEST __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST
#endif

/* The costate and the time to go over the speed at one edge. */
typedef struct {
    int count;
    int corner[CORNERS];
    double v[MAX_NODES], p[MAX_NODES], time[MAX_NODES];
} Curve;

/* Optimal ways through a cell, by the speed at its start. Until `add_cell_cost`, `p` and `time` are those
 * at its end. */
typedef struct {
    int count;
    double e[MAX_NODES], v[MAX_NODES], next_v[MAX_NODES], control[MAX_NODES];
    double p[MAX_NODES], time[MAX_NODES], speed_cost[MAX_NODES];
} Ways;

/* A table of losses at a speed, for one level. */
INLINE double at_level(const sweep_course *c, const double *table, int level, double v) {
    if (c->levels == 1) return table[0];
    const double at = lesser(v / c->speed_step, c->speeds - 1.001);
    const double *below = table + (int)at * c->levels + level;
    return blend(below[0], below[c->levels], at - (int)at);
}

INLINE double at_share(const sweep_course *c, const double *table, double share, double v) {
    const double at = clamp(share, 0, 1 - 1e-9) * (c->levels - 1);
    return blend(at_level(c, table, (int)at, v), at_level(c, table, (int)at + 1, v), at - (int)at);
}

/* Equation (5): the share of the force at which its marginal cost is -p. */
static double optimal_share(const sweep_course *c, Control control, double p, double v) {
    const double *marginal = control == TRACTION ? c->traction.marginal : c->regen.marginal;
    const double sign = control == TRACTION ? 1 : -1;
    double before = sign * (p + at_level(c, marginal, 0, v));
    if (before >= 0) return 0;
    for (int level = 1; level < c->levels; level++) {
        const double excess = sign * (p + at_level(c, marginal, level, v));
        if (excess >= 0) return (level - excess / (excess - before)) / (c->levels - 1);
        before = excess;
    }
    return 1;
}

/* The ways that end at the nodes from `first` up to `end`, with all of a force or with its optimal `part`.
 * Without a map of losses, the loop has no branch. */
INLINE void move_nodes(const sweep_course *c, Cell cell, Control control, int part, int mapped,
                       const Curve *restrict next, int first, int end, Ways *restrict to) {
    const sweep_drive *drive = control == TRACTION ? &c->traction : &c->regen;
    const double constant = drive->marginal[0];
    for (int i = first; i < end; i++) {
        const double v = next->v[i], p = next->p[i], share = part ? optimal_share(c, control, p, v) : 1;
        const Motion m = mean_motion(&cell, control, share, v, -cell.length);
        const double marginal = mapped ? at_share(c, drive->marginal, m.share, v) : constant;
        to->e[i] = v * v / 2 - cell.length * m.acceleration;
        to->v[i] = speed_of(to->e[i]);
        to->next_v[i] = v;
        to->control[i] = blend(COAST, control, share);
        to->p[i] = p + cell.length * (p + marginal) * m.force_slope;
        to->time[i] = next->time[i];
        to->speed_cost[i] = mapped ? at_share(c, drive->speed_cost, m.share, v) : 0;
    }
}

INLINE void move_curve(const sweep_course *c, const Cell *cell, int mapped, const Curve *next, Ways *to) {
    const int *corner = next->corner;
    move_nodes(c, *cell, TRACTION, 0, mapped, next, 0, corner[FULL_POWER] + 1, to);
    move_nodes(c, *cell, TRACTION, 1, mapped, next, corner[FULL_POWER] + 1, corner[NO_POWER], to);
    move_nodes(c, *cell, COAST, 0, mapped, next, corner[NO_POWER], corner[NO_REGEN] + 1, to);
    move_nodes(c, *cell, REGEN, 1, mapped, next, corner[NO_REGEN] + 1, corner[FULL_REGEN], to);
    move_nodes(c, *cell, REGEN, 0, mapped, next, corner[FULL_REGEN], corner[FULL_BRAKE], to);
    move_nodes(c, *cell, FRICTION, 0, mapped, next, corner[FULL_BRAKE], next->count, to);
    to->count = next->count;
}

WIDEST static void move_back(const sweep_course *c, const Cell *cell, const Curve *next, Ways *to) {
    if (c->levels > 1) move_curve(c, cell, 1, next, to);
    else move_curve(c, cell, 0, next, to);
}

#define COPY(field) memcpy(to->field + to->count, from->field + first, (size_t)(end - first) * sizeof(double))

static void append_ways(const Ways *from, int first, int end, Ways *to) {
    COPY(v), COPY(next_v), COPY(control), COPY(p), COPY(time), COPY(speed_cost);
    to->count += end - first;
}

/* Appends the way that starts at `e`, between way `i` and the one before it. */
static void append_blend(const Ways *from, int i, double e, Ways *to) {
    const int a = i > 0 ? i - 1 : 0, b = i < from->count ? i : i - 1, n = to->count++;
    const double width = from->e[b] - from->e[a], share = width > 0 ? clamp((e - from->e[a]) / width, 0, 1) : 0;
    const double slower = from->next_v[a], faster = from->next_v[b];
    const double next_v = sqrt(blend(slower * slower, faster * faster, share));
    /* Near a stop, the time to go is linear in the speed and not in e. */
    const double along = faster - slower > 1e-9 ? (next_v - slower) / (faster - slower) : share;
    to->v[n] = speed_of(e), to->next_v[n] = next_v;
    to->control[n] = blend(from->control[a], from->control[b], share);
    to->p[n] = blend(from->p[a], from->p[b], along);
    to->time[n] = blend(from->time[a], from->time[b], along);
    to->speed_cost[n] = blend(from->speed_cost[a], from->speed_cost[b], share);
}

/* The speeds between which nodes lie close together. */
typedef struct {
    double from, to;
} Fine;

INLINE Fine fine_range(const Curve *curve) {
    return (Fine){curve->v[curve->corner[FULL_POWER]] - COARSE_BEYOND, curve->v[curve->corner[FULL_BRAKE]] + COARSE_BEYOND};
}

INLINE double spacing_above(Fine fine, double v) {
    return SPACING + SPACING_GROWTH * v + (v + COARSE_SPACING < fine.from || v > fine.to ? COARSE_SPACING : 0);
}

INLINE int has_room(const Ways *from, int i, const Ways *to) { return to->count + from->count - i < MAX_NODES - SPARE_NODES; }

/* Appends fresh ways below the speed `v`, where way `i` and the one before it have spread apart. */
static void fill_gap(Fine fine, const Ways *from, int i, double v, Ways *to) {
    for (double at = to->v[to->count - 1]; v - at > 2 * spacing_above(fine, at) && has_room(from, i, to);) {
        at += spacing_above(fine, at);
        append_blend(from, i, at * at / 2, to);
    }
}

/* The ways that start from the floor to the envelope. Where two have crossed, the slower one stays. */
static void keep_within(const Curve *next, const Ways *from, double floor, double envelope, Ways *to) {
    const Fine fine = fine_range(next);
    const double *v = from->v, top = speed_of(envelope);
    int i = 0;
    while (i < from->count && from->e[i] <= floor) i++;
    to->count = 0;
    append_blend(from, i, floor, to);
    while (i < from->count) {
        const double last = to->v[to->count - 1], start = lesser(v[i], top), held = next->v[i];
        int end = i + 1;
        if (start >= last) {
            /* The ways between two that end at the same node use a part of a force. One may hold its speed. */
            if (i > 0 && held == next->v[i - 1] && last < held && held < start && has_room(from, i, to)) {
                fill_gap(fine, from, i, held, to);
                append_blend(from, i, held * held / 2, to);
            }
            fill_gap(fine, from, i, start, to);
            if (v[i] >= top) break;
            while (end < from->count && v[end] < top && v[end] >= v[end - 1] && next->v[end] > next->v[end - 1] &&
                   v[end] - v[end - 1] <= 2 * spacing_above(fine, v[end - 1]))
                end++;
            append_ways(from, i, end, to);
        }
        i = end;
    }
    append_blend(from, i, envelope, to);
}

/* Equation (4), but for the term of the force's bound, which `move_nodes` has added. */
WIDEST static void add_cell_cost(Cell cell, sweep_price price, Ways *restrict ways) {
    for (int i = 0; i < ways->count; i++) {
        const double per_speed = 1 / greater(blend(ways->next_v[i], ways->v[i], START_WEIGHT), LEAST_SPEED);
        const double change = (ways->speed_cost[i] - price.time) * (per_speed * per_speed * per_speed) + price.speed -
                              ways->p[i] * (cell.r1 * per_speed + 2 * cell.drag);
        ways->p[i] = clamp(ways->p[i] + cell.length * change, -LARGEST_COSTATE, LARGEST_COSTATE);
        ways->time[i] += 2 * cell.length / greater(ways->v[i] + ways->next_v[i], 1e-6);
    }
}

/* Whether way `i` adds nothing between the curve's last node and the next way: they are close, and in line. */
INLINE int is_redundant(const Curve *curve, const Ways *ways, int i, Fine fine) {
    const int last = curve->count - 1;
    const double width = ways->v[i + 1] - curve->v[last], along = ways->v[i] - curve->v[last], p = ways->p[i];
    if (width > spacing_above(fine, curve->v[last])) return 0;
    const double bend = (p - curve->p[last]) * width - (ways->p[i + 1] - curve->p[last]) * along;
    const double lag = (ways->time[i] - curve->time[last]) * width - (ways->time[i + 1] - curve->time[last]) * along;
    return fabs(bend) <= (BEND_TOLERANCE + BEND_SHARE * p * p) * width &&
           fabs(lag) <= (TIME_TOLERANCE + TIME_SHARE * ways->time[i]) * width;
}

INLINE void append_node(Curve *curve, double v, double p, double time) {
    const int n = curve->count++;
    curve->v[n] = v, curve->p[n] = p, curve->time[n] = time;
}

/* Appends the starts of the ways from `first` up to `end`, without crowded ones if `fine` is given. */
static void append_nodes(const Ways *from, int first, int end, const Fine *fine, Curve *to) {
    if (!fine) {
        COPY(v), COPY(p), COPY(time);
        to->count += end - first;
        return;
    }
    for (int i = first; i < end; i++) {
        const int inner = i > 0 && i < from->count - 1;
        if (!inner || (to->count < MAX_NODES / 2 && !is_redundant(to, from, i, *fine)))
            append_node(to, from->v[i], from->p[i], from->time[i]);
    }
}

/* The costate at which the force has a corner. */
INLINE double corner_costate(const sweep_course *c, int corner, double v) {
    if (corner >= NO_FRICTION) return 0;
    const int level = corner == FULL_POWER || corner == FULL_REGEN ? c->levels - 1 : 0;
    return -at_level(c, corner <= NO_POWER ? c->traction.marginal : c->regen.marginal, level, v);
}

/* Renews `curve` from the ways' starts, with a node at each corner. It is taken to run on vertically at both
 * ends, so a corner beyond its range lies on the floor or the envelope. */
static void split_at_corners(const sweep_course *c, const Ways *from, int thin, Curve *curve) {
    Fine range;
    const Fine *fine = NULL;
    if (from->count > 2 && (thin || from->count > MAX_NODES / 2)) range = fine_range(curve), fine = &range;
    int i = 0;
    curve->count = 0;
    for (int corner = 0; corner < CORNERS; corner++) {
        const int first = i;
        double excess = 0;
        while (i < from->count && (excess = from->p[i] - corner_costate(c, corner, from->v[i])) <= 0) i++;
        if (i > first) append_nodes(from, first, i, fine, curve);
        const int a = i > 0 ? i - 1 : 0, b = i < from->count ? i : i - 1;
        const double short_of = greater(corner_costate(c, corner, from->v[a]) - from->p[a], 0);
        const double share = a < b ? short_of / (short_of + excess) : 0;
        const double v = greater(blend(from->v[a], from->v[b], share), curve->count > 0 ? curve->v[curve->count - 1] : 0);
        curve->corner[corner] = curve->count;
        append_node(curve, v, corner_costate(c, corner, v), blend(from->time[a], from->time[b], share));
    }
    append_nodes(from, i, from->count, fine, curve);
}

/* The states of all edges, for the run forwards. */
typedef struct {
    long count, room;
    State *states;
    Edge *edges;
} Record;

static int record_edge(Record *record, int index, const Ways *ways, const Curve *curve) {
    if (record->count + ways->count > record->room) {
        State *larger = realloc(record->states, (size_t)(record->room *= 2) * sizeof(State));
        if (!larger) return 0;
        record->states = larger;
    }
    Edge *edge = &record->edges[index];
    edge->first = record->count, edge->count = ways->count;
    for (int corner = 0; corner < CORNERS; corner++) edge->corner[corner] = curve->v[curve->corner[corner]];
    for (int i = 0; i < ways->count; i++)
        record->states[record->count++] = (State){ways->v[i], ways->time[i], ways->next_v[i], ways->control[i]};
    return 1;
}

static int sweep_backwards(const sweep_course *c, sweep_price price, int point, sweep_price later,
                           const double *floor, Record *record) {
    Curve curve;
    Ways moved, ways;
    /* The end condition: one speed is allowed, so p takes every value there. */
    ways.count = 1;
    ways.v[0] = speed_of(c->envelope[c->cells]);
    ways.p[0] = ways.time[0] = 0, ways.next_v[0] = ways.v[0], ways.control[0] = COAST;
    for (int edge = c->cells; edge >= 0; edge--) {
        if (edge < c->cells) {
            const Cell cell = cell_of(c, edge);
            move_back(c, &cell, &curve, &moved);
            keep_within(&curve, &moved, floor[edge], c->envelope[edge], &ways);
            add_cell_cost(cell, edge < point ? price : later, &ways);
        }
        for (int i = 0; edge == point && i < ways.count; i++) ways.time[i] = 0;
        split_at_corners(c, &ways, edge % THINNING_CELLS == 0, &curve);
        if (!record_edge(record, edge, &ways, &curve)) return 0;
    }
    return 1;
}

int sweep_solve(const sweep_course *c, sweep_price price, int point, sweep_price later, const double *floor,
                const sweep_policy *policy) {
    const long room = MAX_NODES + 64L * c->cells;
    Record record = {0, room, malloc((size_t)room * sizeof(State)), malloc((size_t)(c->cells + 1) * sizeof(Edge))};
    const int solved = record.states && record.edges && sweep_backwards(c, price, point, later, floor, &record);
    if (solved) sweep_follow(c, record.edges, record.states, point, policy);
    free(record.states);
    free(record.edges);
    return solved;
}
