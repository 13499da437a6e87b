/* With a scalar input, a minimum lies where the cost's slope is zero or on one bound. Each of those makes
 * the input affine in the state, and the other bounds then cut out the polygon on which it holds. */
#include "minimise.h"

/* A coefficient of a unit row below this is rounding. */
#define NOUGHT 1e-11

/* x, y, u and 1 times these is at most 0. */
typedef struct {
    double x, y, u, one;
} row;

typedef struct {
    row row[EXACT_MAX_ROWS + EXACT_MAX_CORNERS];
    int count;
} rows;

static row scaled(row r, double by) { return (row){r.x * by, r.y * by, r.u * by, r.one * by}; }
static double length(row r) { return sqrt(r.x * r.x + r.y * r.y + r.u * r.u); }
static row unit(row r) { return length(r) > 0 ? scaled(r, 1 / length(r)) : r; }
static bool bounds_input(row r) { return fabs(r.u) > NOUGHT; }
static affine solved_for_input(row r) { return (affine){-r.x / r.u, -r.y / r.u, -r.one / r.u}; }

static void add_mode_rows(rows *all, const exact_mode *mode)
{
    for (int i = 0; i < mode->rows; i++)
        all->row[all->count++] = unit((row){mode->row[i][0], mode->row[i][1], mode->row[i][2], mode->row[i][3]});
}

/* `other` with the input that makes `active` zero. Swapping two upper bounds negates the result exactly,
 * so their polygons meet without a crack however nearly parallel they are. */
static affine substitute(row active, row other)
{
    const double weight = 1 / (fabs(active.u) + fabs(other.u));
    const double mine = fabs(active.u) * weight, theirs = (active.u > 0 ? other.u : -other.u) * weight;
    return (affine){mine * other.x - theirs * active.x, mine * other.y - theirs * active.y,
                    mine * other.one - theirs * active.one};
}

static bool vanishes(affine f) { return fabs(f.a) + fabs(f.b) <= NOUGHT && fabs(f.c) <= NOUGHT; }

static bool require(work *w, polygon *p, affine f)
{
    if (fabs(f.a) + fabs(f.b) <= NOUGHT) return f.c <= NOUGHT;
    const double size = sqrt(f.a * f.a + f.b * f.b);
    return polygon_clip(w, p, (affine){f.a / size, f.b / size, f.c / size});
}

/* Keeps the states at which the input that makes `active` zero obeys every row. */
static bool require_all(work *w, polygon *p, row active, const rows *all)
{
    for (int i = 0; i < all->count; i++)
        if (!require(w, p, substitute(active, all->row[i]))) return false;
    return true;
}

/* The index of a row that another one opposes, so that they leave the input no choice; or -1. */
static int forcing_row(const rows *all)
{
    int best = -1;
    for (int i = 0; i < all->count; i++) {
        const row r = all->row[i];
        if (r.u <= NOUGHT || (best >= 0 && r.u <= all->row[best].u)) continue;
        for (int j = 0; j < all->count; j++)
            if (fabs(r.u + all->row[j].u) <= NOUGHT && all->row[j].u < 0 && vanishes(substitute(r, all->row[j])))
                best = i;
    }
    return best;
}

typedef struct {
    work *w;
    const exact_mode *mode;
    int mode_index;
    double stage_size; /* of the terms of the stage cost */
    const piece *goal;
    rows rows; /* the goal's edges, then the mode's rows */
} program;

static affine combined(const double weight[4], const affine z[4])
{
    affine sum = {0, 0, 0};
    for (int i = 0; i < 4; i++)
        sum = (affine){sum.a + weight[i] * z[i].a, sum.b + weight[i] * z[i].b, sum.c + weight[i] * z[i].c};
    return sum;
}

/* Stage cost plus the goal's cost under `law`, in a frame along `s`. */
static cost cost_under(const program *job, affine law, shape s)
{
    cost total = cost_frame(s);
    const point gain = in_frame(&total, law.a, law.b);
    const affine z[4] = {{total.cos, -total.sin, total.x},
                         {total.sin, total.cos, total.y},
                         {gain.x, gain.y, affine_at(law, total.x, total.y)},
                         {0, 0, 1}};
    quadratic *q = &total.local;
    *q = cost_composed(&job->goal->cost, combined(job->mode->next[0], z), combined(job->mode->next[1], z));
    for (int i = 0; i < 4; i++) {
        const affine f = z[i], g = combined(job->mode->cost[i], z);
        q->xx += f.a * g.a, q->xy += f.a * g.b + f.b * g.a, q->yy += f.b * g.b;
        q->x += f.a * g.c + f.c * g.a, q->y += f.b * g.c + f.c * g.b, q->one += f.c * g.c;
    }
    cost_set_noise(&total, s, job->stage_size);
    return total;
}

/* The derivative of the total cost by the input, as a share of `size`, the size of what it is summed from.
 * One that is made of rounding alone then counts as zero. */
static row input_slope(const program *job, double *size)
{
    const cost *c = &job->goal->cost;
    const quadratic *q = &c->local, bend = {q->xx, q->xy, q->yy, 0, 0, 0};
    const double *x = job->mode->next[0], *y = job->mode->next[1];
    const point push = in_frame(c, x[2], y[2]), turn = quadratic_slope(&bend, push);
    double slope[4];
    for (int i = 0; i < 4; i++) {
        const point moved = i < 3 ? in_frame(c, x[i], y[i]) : in_frame(c, x[i] - c->x, y[i] - c->y);
        slope[i] = 2 * job->mode->cost[2][i] + turn.x * moved.x + turn.y * moved.y;
    }
    slope[3] += q->x * push.x + q->y * push.y;
    *size = 1e-300 + job->stage_size + fabs(q->one) + fabs(turn.x) + fabs(turn.y) + fabs(q->x * push.x) +
            fabs(q->y * push.y);
    return scaled((row){slope[0], slope[1], slope[2], slope[3]}, 1 / *size);
}

static void emit(const program *job, polygon *p, row active, partition *to)
{
    if (!require_all(job->w, p, active, &job->rows)) return;
    const bool flat = shape_is_thin(shape_of(p), THIN);
    if (flat && !job->goal->flat) return;
    if (flat) polygon_flatten(p);
    const affine law = solved_for_input(active);
    const piece found = {.mode = job->mode_index, .flat = flat, .law = law, .cost = cost_under(job, law, shape_of(p))};
    partition_add(job->w, to, found, shape_of(p));
}

/* Whether a later row is the same bound. The later one stands for both: no kink lets the input pass a mode's. */
static bool repeated(const rows *all, int index)
{
    const row r = all->row[index];
    for (int j = index + 1; j < all->count; j++)
        if (fabs(r.u - all->row[j].u) <= NOUGHT && vanishes(substitute(r, all->row[j]))) return true;
    return false;
}

/* Keeps the states at which the cost falls towards the bound, but by no more than `rise` beyond it makes up. */
static bool require_minimum(work *w, polygon *p, row bound, row slope, double rise)
{
    const row outwards = scaled(slope, bound.u > 0 ? 1 : -1);
    const affine falls = substitute(bound, outwards);
    if (isfinite(rise)) {
        const double gain = fabs(bound.u) / (fabs(bound.u) + fabs(slope.u));
        const double steepness = fabs(falls.a) + fabs(falls.b);
        if (steepness > NOUGHT && rise * gain < THIN / 4 * steepness) return false;
        if (!require(w, p, widened(opposite(falls), rise * gain))) return false;
    }
    return require(w, p, falls);
}

void minimise_pair(work *w, const exact_mode *mode, int mode_index, const partition *next, int target,
                   const double *kinks, shape window, partition *on_edges, partition *others)
{
    const piece *goal = &next->piece[target];
    const double *x = mode->next[0], *y = mode->next[1];
    double crossing_rate[EXACT_MAX_CORNERS];
    program job;
    polygon p;
    job.w = w, job.mode = mode, job.mode_index = mode_index, job.goal = goal, job.stage_size = 0;
    for (int i = 0; i < 16; i++) job.stage_size += fabs(mode->cost[i / 4][i % 4]);
    job.rows.count = goal->corners;
    for (int i = 0; i < goal->corners; i++) {
        const affine h = next->corner[goal->first + i].edge;
        const row r = {h.a * x[0] + h.b * y[0], h.a * x[1] + h.b * y[1], h.a * x[2] + h.b * y[2],
                       affine_at(h, x[3], y[3])};
        crossing_rate[i] = fabs(r.u);
        job.rows.row[i] = unit(r);
    }
    add_mode_rows(&job.rows, mode);

    const int forced = forcing_row(&job.rows);
    if (forced >= 0) {
        polygon_set(&p, window);
        emit(&job, &p, job.rows.row[forced], on_edges);
        return;
    }

    double size;
    const row slope = input_slope(&job, &size);
    if (slope.u > NOUGHT) {
        polygon_set(&p, window);
        emit(&job, &p, slope, others);
    }
    for (int i = 0; i < job.rows.count; i++) {
        const row bound = job.rows.row[i];
        if (!bounds_input(bound)) continue;
        const bool edge = i < goal->corners;
        const double rise = edge ? kinks[goal->first + i] * crossing_rate[i] / size + 1e-15 : INFINITY;
        polygon_set(&p, window);
        if (require_minimum(w, &p, bound, slope, rise) && !repeated(&job.rows, i))
            emit(&job, &p, bound, edge ? on_edges : others);
    }
}

int mode_image(work *w, const exact_mode *mode, shape window, point **points)
{
    rows all;
    int count = 0;
    all.count = 0;
    add_mode_rows(&all, mode);
    for (int i = 0; i < all.count; i++) {
        polygon p;
        polygon_set(&p, window);
        if (!bounds_input(all.row[i]) || !require_all(w, &p, all.row[i], &all)) continue;
        RESERVE(w, *points, count + p.n);
        for (const corner *c = p.at; c < p.at + p.n; c++) {
            const double u = affine_at(solved_for_input(all.row[i]), c->x, c->y);
            const double *x = mode->next[0], *y = mode->next[1];
            (*points)[count++] = (point){x[0] * c->x + x[1] * c->y + x[2] * u + x[3],
                                         y[0] * c->x + y[1] * c->y + y[2] * u + y[3]};
        }
    }
    return count;
}
