/* Carries the slope p = dW/de of the cost to go backwards along the track, as a polyline over e.
 * p rises with e and decides the control, so each node moves along an optimal trajectory, and
 * there is no speed grid to smear the switching points. */
#include <math.h>

#include "api.h"

#define MAX_NODES 512
#define SPARE_NODES 16 /* room for what one cell adds after thinning */

#define INLINE static inline __attribute__((always_inline))

/* Where the loader can choose, the hottest loop is built for AVX2 as well. Both give the same bits. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDEST __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST
#endif

typedef enum { TRACTION, COAST, REGEN } Control;

typedef struct {
    double e, v, p, time;
} Node;

typedef struct {
    int count;
    int power, brake; /* the nodes at which traction ends and braking begins */
    Node node[MAX_NODES];
} Curve;

/* All that holds within one cell. `r0` includes the line's resistance. */
typedef struct {
    const double *traction, *regen;
    double rows_per_speed, last_row, max_acceleration, max_deceleration, traction_cost, regen_gain;
    double length, r0, r1, drag, price;
} Cell;

/* Net acceleration at one speed, and how it and the force change with e. */
typedef struct {
    double a, a_slope, force_slope;
} Motion;

static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }
static inline double speed_of(double e) { return sqrt(2 * greater(e, 0)); }

static Cell cell_of(const sweep_course *c, int index, double price) {
    return (Cell){c->traction, c->regen, 1 / c->speed_step, c->speeds - 2,
                  c->max_acceleration, c->max_deceleration, c->traction_cost, c->regen_gain,
                  c->position[index + 1] - c->position[index], c->r0 + c->line[index], c->r1, c->drag[index], price};
}

/* It has no branch but on `control`, so that a loop over nodes can use vector instructions. */
INLINE Motion motion(const Cell *cell, Control control, double v) {
    const double per_speed = 1 / greater(v, 0.05);
    const double resistance = cell->r0 + v * (cell->r1 + v * cell->drag);
    const double resistance_slope = cell->r1 * per_speed + 2 * cell->drag;
    if (control == COAST) return (Motion){-resistance, -resistance_slope, 0};

    const double *table = control == TRACTION ? cell->traction : cell->regen;
    const double sign = control == TRACTION ? 1 : -1, at = v * cell->rows_per_speed;
    const int row = (int)lesser(at, cell->last_row);
    const double rise = table[row + 1] - table[row];
    const double push = table[row] + rise * (at - row) - sign * resistance;
    const double comfort = control == TRACTION ? cell->max_acceleration : cell->max_deceleration;
    const double force_slope = push > comfort ? resistance_slope : sign * rise * cell->rows_per_speed * per_speed;
    return (Motion){sign * lesser(push, comfort), force_slope - resistance_slope, force_slope};
}

/* The midpoint rule over a signed distance. */
INLINE Motion mean_motion(const Cell *cell, Control control, double e, double v, double distance) {
    return motion(cell, control, speed_of(e + distance / 2 * motion(cell, control, v).a));
}

/* The node at `e` at the start of the cell that leads to `next` at its end. */
INLINE Node before(const Cell *cell, Control control, Motion m, double e, Node next) {
    const double v = speed_of(e);
    const double cost = control == TRACTION ? cell->traction_cost : cell->regen_gain;
    /* With the plain mean, any two speeds either side of the holding speed would do, and the threshold
     * would swing between them for ever. Leaning towards the start of the cell damps that. */
    const double mean = greater(0.65 * v + 0.35 * next.v, 1e-6);
    const double change = next.p * m.a_slope + cost * m.force_slope - cell->price / (mean * mean * mean);
    /* Far below the thresholds only the order of p matters, and it must not overflow. */
    return (Node){e, v, greater(lesser(next.p + cell->length * change, 0), -1e4),
                  next.time + 2 * cell->length / greater(v + next.v, 1e-6)};
}

static inline Node between(Node a, Node b, double share) {
    const double v = a.v + share * (b.v - a.v);
    return (Node){v * v / 2, v, a.p + share * (b.p - a.p), a.time + share * (b.time - a.time)};
}

static Node node_at(const Curve *curve, double e) {
    int low = 0, high = curve->count - 1;
    if (e <= curve->node[low].e) return curve->node[low];
    if (e >= curve->node[high].e) return curve->node[high];
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        if (curve->node[middle].e <= e) low = middle;
        else high = middle;
    }
    const Node a = curve->node[low], b = curve->node[high];
    return b.v > a.v ? between(a, b, (speed_of(e) - a.v) / (b.v - a.v)) : a;
}

/* The optimal control over a cell aims at the switching speeds of its far edge. */
static Control choose(const Cell *cell, double e, double power, double brake, Motion *m) {
    const double v = speed_of(e);
    *m = mean_motion(cell, COAST, e, v, cell->length);
    const double coasted = e + cell->length * m->a;
    const Control control = coasted < power ? TRACTION : coasted > brake ? REGEN : COAST;
    if (control != COAST) *m = mean_motion(cell, control, e, v, cell->length);
    return control;
}

/* A new node at `e`, found by driving forwards through the cell onto the curve `next`. */
static Node seed(const Cell *cell, const Curve *next, double e) {
    const Node power = next->node[next->power], brake = next->node[next->brake];
    Motion m;
    const Control control = choose(cell, e, power.e, brake.e, &m);
    const double reached = e + cell->length * m.a;
    const int holds_power = control == TRACTION && reached >= power.e;
    if (holds_power || (control == REGEN && reached <= brake.e)) {
        const Node held = holds_power ? power : brake;
        return before(cell, COAST, motion(cell, COAST, (speed_of(e) + held.v) / 2), e, held);
    }
    return before(cell, control, m, e, node_at(next, reached));
}

static inline double spacing(double v) { return 0.15 + 0.05 * v; }

static inline void append(Curve *curve, Node node) {
    if (curve->count > 0) node.p = greater(node.p, curve->node[curve->count - 1].p);
    curve->node[curve->count++] = node;
}

/* Appends a node, with fresh ones before it where the trajectories have spread apart. Far below the
 * power threshold the time is nearly linear in the speed, and few are needed. */
static inline void extend(const Cell *cell, const Curve *next, Curve *curve, Node node, int reserved) {
    const double least = node.p < -1.5 * cell->traction_cost ? 1.5 : 0;
    for (double v = curve->node[curve->count - 1].v;
         node.v - v > 2 * greater(spacing(v), least) && curve->count + reserved < MAX_NODES - SPARE_NODES;) {
        v += greater(spacing(v), least);
        append(curve, seed(cell, next, v * v / 2));
    }
    append(curve, node);
}

INLINE void move_under(Cell cell, Control control, const Node *restrict from, int count, Node *restrict to) {
    for (int i = 0; i < count; i++) {
        const Node node = {from[i].e, from[i].v, from[i].p, from[i].time};
        const Motion m = mean_motion(&cell, control, node.e, node.v, -cell.length);
        const Node image = before(&cell, control, m, node.e - cell.length * m.a, node);
        to[i].e = image.e, to[i].v = image.v, to[i].p = image.p, to[i].time = image.time;
    }
}

/* A threshold node moves under both of its controls, and the states between its two images are those
 * that use part of the force to reach it. One of them may hold its speed; else its place is left void. */
static Node holding(const Cell *cell, Node node, Node below, Node above) {
    if (below.e < node.e && node.e < above.e) return before(cell, COAST, motion(cell, COAST, node.v), node.e, node);
    return (Node){-1, 0, 0, 0};
}

WIDEST static int move_all(const Cell *cell, const Curve *next, Node *moved) {
    const int power = next->power, brake = next->brake;
    move_under(*cell, TRACTION, next->node, power + 1, moved);
    move_under(*cell, COAST, next->node + power, brake - power + 1, moved + power + 2);
    move_under(*cell, REGEN, next->node + brake, next->count - brake, moved + brake + 4);
    moved[power + 1] = holding(cell, next->node[power], moved[power], moved[power + 2]);
    moved[brake + 3] = holding(cell, next->node[brake], moved[brake + 2], moved[brake + 4]);
    return next->count + 4;
}

/* Moves every node back through the cell, and keeps those between the floor and the envelope. */
static void step_back(const Cell *cell, const Curve *next, double floor, double envelope, Curve *curve) {
    Node moved[MAX_NODES + 4];
    const int count = move_all(cell, next, moved);
    curve->count = 0;
    append(curve, seed(cell, next, floor));
    for (int i = 0; i < count; i++) {
        const int inside = moved[i].e > floor && moved[i].e < envelope;
        if (inside && moved[i].e >= curve->node[curve->count - 1].e)
            extend(cell, next, curve, moved[i], count - i);
    }
    extend(cell, next, curve, seed(cell, next, envelope), 0);
}

/* Whether `b` adds nothing between its neighbours: they are close, and it is no corner. */
static inline int redundant(Node a, Node b, Node c) {
    const double width = c.v - a.v, along = b.v - a.v;
    if (width > spacing(a.v)) return 0;
    const double rise = greater(c.p, -4) - greater(a.p, -4);
    const double bend = fabs((greater(b.p, -4) - greater(a.p, -4)) * width - rise * along);
    const double lag = fabs((b.time - a.time) * width - (c.time - a.time) * along);
    return bend <= 0.005 * width + 0.02 * rise && lag <= (0.02 + 5e-4 * b.time) * width;
}

/* Copies the curve without crowded nodes, and with a node at each threshold. The curve is taken to
 * run on vertically at both ends, so a threshold beyond its range lies on the floor or the envelope. */
static void split_and_thin(const sweep_course *c, const Curve *from, Curve *to) {
    const double levels[] = {-c->traction_cost, -c->regen_gain, 0};
    int marks[3], level = 0;
    to->count = 0;
    for (int i = 0; i <= from->count; i++) {
        const int beyond = i == from->count;
        const Node node = from->node[beyond ? i - 1 : i];
        for (; level < 3 && (beyond || node.p > levels[level]); level++) {
            const Node last = from->node[i > 0 ? i - 1 : 0];
            Node split = i > 0 && !beyond ? between(last, node, (levels[level] - last.p) / (node.p - last.p)) : node;
            split.p = levels[level];
            marks[level] = to->count;
            to->node[to->count++] = split;
        }
        if (beyond) break;
        const int inner = i > 0 && i < from->count - 1;
        const int full = to->count >= MAX_NODES - 2 * SPARE_NODES;
        if (!inner || !(full || redundant(to->node[to->count - 1], node, from->node[i + 1])))
            to->node[to->count++] = node;
    }
    to->power = marks[0];
    to->brake = marks[1];
}

static void crawl_up_to(const sweep_course *c, int end, const sweep_curves *out) {
    for (int edge = end - 1; edge >= 0; edge--) {
        const double speed = speed_of(c->floor[edge]), time = (c->position[edge + 1] - c->position[edge]) / speed;
        out->power_speed[edge] = out->brake_speed[edge] = speed;
        out->power_time[edge] = out->brake_time[edge] = out->power_time[edge + 1] + time;
    }
}

void sweep_backwards(const sweep_course *c, double price, int point, double later_price, const sweep_curves *out) {
    Curve moved, curve;
    moved.count = 1;
    moved.node[0] = (Node){0, 0, 0, 0};
    for (int edge = c->cells; edge >= 0; edge--) {
        if (edge < c->cells) {
            const Cell cell = cell_of(c, edge, edge < point ? price : later_price);
            step_back(&cell, &curve, c->floor[edge], c->envelope[edge], &moved);
        }
        for (int i = 0; edge == point && i < moved.count; i++) moved.node[i].time = 0;
        split_and_thin(c, &moved, &curve);
        out->power_speed[edge] = curve.node[curve.power].v;
        out->power_time[edge] = curve.node[curve.power].time;
        out->brake_speed[edge] = curve.node[curve.brake].v;
        out->brake_time[edge] = curve.node[curve.brake].time;
        if (edge <= point && lesser(out->power_time[edge], out->brake_time[edge]) > c->horizon[edge]) {
            crawl_up_to(c, edge, out);
            return;
        }
    }
}

double sweep_advance(const sweep_course *c, int index, double e, double power_speed, double brake_speed) {
    const Cell cell = cell_of(c, index, 0);
    const double power = power_speed * power_speed / 2, brake = brake_speed * brake_speed / 2;
    Motion m;
    const Control control = choose(&cell, e, power, brake, &m);
    double reached = e + cell.length * m.a;
    if (control == TRACTION) reached = lesser(reached, power);
    if (control == REGEN) reached = greater(reached, brake);
    return lesser(greater(reached, 1e-6), c->envelope[index + 1]);
}

void sweep_drive(const sweep_course *c, const sweep_curves *curves, double *speed) {
    double e = 0;
    speed[0] = 0;
    for (int cell = 0; cell < c->cells; cell++) {
        e = sweep_advance(c, cell, e, curves->power_speed[cell + 1], curves->brake_speed[cell + 1]);
        speed[cell + 1] = speed_of(e);
    }
}
