#include "partition.h"

#include <string.h>

#define GRID_SLACK 1e-8
#define MAX_SIDE 512

void partition_reshape(work *w, partition *all, int index, shape s)
{
    piece *p = &all->piece[index];
    if (s.n > p->corners) {
        RESERVE(w, all->corner, all->corners + s.n);
        p->first = all->corners;
        all->corners += s.n;
    }
    p->corners = s.n;
    if (s.n) memcpy(all->corner + p->first, s.at, (size_t)s.n * sizeof *s.at);
}

void partition_add(work *w, partition *all, piece model, shape s)
{
    RESERVE(w, all->piece, all->pieces + 1);
    model.corners = 0;
    all->piece[all->pieces] = model;
    partition_reshape(w, all, all->pieces++, s);
}

partition partition_hand_over(work *w, const partition *all)
{
    partition living = {0};
    for (int i = 0; i < all->pieces; i++)
        if (all->piece[i].corners) partition_add(w, &living, all->piece[i], piece_shape(all, i));
    work_hand_over(w, living.piece);
    work_hand_over(w, living.corner);
    return living;
}

static int cell_of(double value, double least, double most, int side)
{
    return (int)lesser(greater((value - least) / (most - least) * side, 0), side - 1);
}

/* The cells that a shape touches, as a range of columns in each row. Regions are often long, thin and
 * slanted, so their bounding boxes would touch far more. */
typedef struct {
    int bottom, top, left[MAX_SIDE], right[MAX_SIDE];
} footprint;

static void trace_edge(const grid *g, const corner *low, const corner *high, footprint *f)
{
    const box e = g->extent;
    const double height = (e.top - e.bottom) / g->side, rise = high->y - low->y;
    const int last = cell_of(high->y + GRID_SLACK, e.bottom, e.top, g->side);
    for (int row = cell_of(low->y - GRID_SLACK, e.bottom, e.top, g->side); row <= last; row++) {
        const double floor_y = e.bottom + row * height - GRID_SLACK, roof_y = floor_y + height + 2 * GRID_SLACK;
        const double enter = floor_y > low->y && rise > 0 ? lesser((floor_y - low->y) / rise, 1) : 0;
        const double leave = roof_y < high->y && rise > 0 ? greater((roof_y - low->y) / rise, 0) : 1;
        const double a = low->x + enter * (high->x - low->x), b = low->x + leave * (high->x - low->x);
        const int left = cell_of(lesser(a, b) - GRID_SLACK, e.left, e.right, g->side);
        const int right = cell_of(greater(a, b) + GRID_SLACK, e.left, e.right, g->side);
        if (left < f->left[row]) f->left[row] = left;
        if (right > f->right[row]) f->right[row] = right;
    }
}

static void trace(const grid *g, int index, footprint *f)
{
    const shape s = piece_shape(g->all, index);
    f->bottom = cell_of(g->bounds[index].bottom - GRID_SLACK, g->extent.bottom, g->extent.top, g->side);
    f->top = cell_of(g->bounds[index].top + GRID_SLACK, g->extent.bottom, g->extent.top, g->side);
    for (int row = 0; row < g->side; row++) f->left[row] = g->side, f->right[row] = -1;
    for (int i = 0, j = s.n - 1; i < s.n; j = i++) {
        const bool rising = s.at[j].y < s.at[i].y;
        trace_edge(g, &s.at[rising ? j : i], &s.at[rising ? i : j], f);
    }
}

grid grid_build(work *w, const partition *all)
{
    const int n = all->pieces, side = (int)lesser(1 + sqrt(n), MAX_SIDE);
    const box e = shape_box((shape){all->corner, all->corners});
    grid g = {.all = all, .side = side};
    g.extent = (box){e.left - GRID_SLACK, e.right + GRID_SLACK, e.bottom - GRID_SLACK, e.top + GRID_SLACK};
    g.first = NEW(w, int, side * side + 1), g.bounds = NEW(w, box, n);
    g.seen = NEW(w, int, n), g.found = NEW(w, int, n);
    for (int i = 0; i < n; i++) g.bounds[i] = shape_box(piece_shape(all, i));

    /* A counting sort: the first pass leaves each cell's end in `first`, and the second fills backwards. */
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < n; i++) {
            footprint f;
            trace(&g, i, &f);
            for (int row = f.bottom; row <= f.top; row++)
                for (int cell = row * side + f.left[row]; cell <= row * side + f.right[row]; cell++)
                    if (pass) g.member[--g.first[cell]] = i;
                    else g.first[cell]++;
        }
        if (pass) break;
        for (int cell = 1; cell <= side * side; cell++) g.first[cell] += g.first[cell - 1];
        g.member = NEW(w, int, g.first[side * side]);
    }
    return g;
}

int grid_neighbours(grid *g, int index)
{
    footprint f;
    int count = 0;
    trace(g, index, &f);
    g->seen[index] = ++g->query;
    for (int row = f.bottom; row <= f.top; row++) {
        if (f.right[row] < 0) continue;
        const int end = g->first[row * g->side + f.right[row] + 1];
        for (int at = g->first[row * g->side + f.left[row]]; at < end; at++) {
            const int other = g->member[at];
            if (g->seen[other] == g->query) continue;
            g->seen[other] = g->query;
            if (boxes_meet(g->bounds[index], g->bounds[other], GRID_SLACK) && g->all->piece[other].corners)
                g->found[count++] = other;
        }
    }
    return count;
}
