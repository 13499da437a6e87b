/* Whether polygons are convex, and cover the unit box exactly once.
 *
 * Vertical lines through all corners cut the box into slabs, and no edge ends inside a slab. Going up through
 * a slab, each polygon is entered by its floor and left by its roof. If the box's own bottom counts as a roof
 * and its top as a floor, every point is covered once if and only if the i-th lowest floor lies on the i-th
 * lowest roof. Edges are straight, so comparing them at the two sides of the slab settles all of it.
 */
#include <math.h>
#include <stdlib.h>

#include "api.h"

void verify_find_dents(int64_t polygons, int width, const double *corners, const int64_t *counts,
                       double tolerance, uint8_t *dented) {
    for (int64_t p = 0; p < polygons; p++, corners += 2 * width) {
        const int64_t n = counts[p];
        int found = 0;
        for (int64_t from = n - 1, to = 0; to < n; from = to++) {
            const double x = corners[2 * from], y = corners[2 * from + 1];
            const double dx = corners[2 * to] - x, dy = corners[2 * to + 1] - y;
            for (int64_t other = 0; other < n; other++) {
                const double far_x = corners[2 * other] - x, far_y = corners[2 * other + 1] - y;
                const double size = fabs(dx) + fabs(dy) + fabs(far_x) + fabs(far_y);
                found |= dx * far_y - dy * far_x < -tolerance * size;
            }
        }
        dented[p] = (uint8_t)found;
    }
}

typedef struct {
    double left, right, height, slope; /* `height` is that at the left end */
    int is_roof;
    int64_t next; /* the edge that follows it in a list, or -1 */
} Edge;

/* An edge within one slab. */
typedef struct {
    double left, right, slope;
    int64_t edge;
} Crossing;

/* Room for the largest layer. */
typedef struct {
    Edge *edges;
    double *cuts;
    int64_t *beginning; /* for each cut, the list of edges that begin there */
    Crossing *open[2];  /* the floors and the roofs of the slab, upwards */
} Work;

static int rising(const void *a, const void *b) {
    const double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

static int64_t add_edges(Edge *edges, int64_t count, const double *corners, int64_t n) {
    for (int64_t from = n - 1, to = 0; to < n; from = to++) {
        const int is_roof = corners[2 * from] > corners[2 * to];
        const double *left = corners + 2 * (is_roof ? to : from), *right = corners + 2 * (is_roof ? from : to);
        if (left[0] < right[0]) {
            const double slope = (right[1] - left[1]) / (right[0] - left[0]);
            edges[count++] = (Edge){left[0], right[0], left[1], slope, is_roof, -1};
        }
    }
    return count;
}

/* Fills the cuts and their lists of edges, and returns how many cuts there are. */
static int64_t cut_into_slabs(Work *work, int64_t edges) {
    double *cuts = work->cuts;
    int64_t listed = 0, count = 0;
    for (int64_t e = 0; e < 2 * edges; e++) {
        const double x = e % 2 ? work->edges[e / 2].right : work->edges[e / 2].left;
        /* Neighbours share their ends, so this saves most of the sorting. */
        if (listed < 2 || (x != cuts[listed - 1] && x != cuts[listed - 2])) cuts[listed++] = x;
    }
    qsort(cuts, (size_t)listed, sizeof *cuts, rising);
    for (int64_t i = 0; i < listed; i++) {
        if (count == 0 || cuts[i] > cuts[count - 1]) work->beginning[count] = -1, cuts[count++] = cuts[i];
    }
    for (int64_t e = 0; e < edges; e++) {
        int64_t cut = 0;
        for (int64_t left = count; left > 1; left -= left / 2) {
            if (cuts[cut + left / 2] <= work->edges[e].left) cut += left / 2;
        }
        work->edges[e].next = work->beginning[cut];
        work->beginning[cut] = e;
    }
    return count;
}

/* Drops the edges that have ended, and puts the others in order for the slab. Returns how many are left. */
static int64_t cross_slab(Crossing *open, int64_t count, const Edge *edges, double left, double right) {
    int64_t kept = 0;
    for (int64_t i = 0; i < count; i++) {
        const Edge *edge = &edges[open[i].edge];
        if (edge->right <= left) continue;
        const Crossing own = {edge->height + edge->slope * (left - edge->left),
                              edge->height + edge->slope * (right - edge->left), edge->slope, open[i].edge};
        int64_t at = kept++;
        for (; at > 0 && open[at - 1].left + open[at - 1].right > own.left + own.right; at--) open[at] = open[at - 1];
        open[at] = own;
    }
    return kept;
}

static void compare(const Crossing *floor, const Crossing *roof, const double sides[2], double tolerance,
                    verify_flaw flaws[2]) {
    const double left = floor->left - roof->left, right = floor->right - roof->right;
    const double gap = fabs(left) >= fabs(right) ? fabs(left) : fabs(right);
    if (gap <= tolerance || gap <= tolerance * hypot(1, fmin(fabs(floor->slope), fabs(roof->slope)))) return;
    /* Read a quarter of the way in from the wider side: edges that cross have no gap in the middle. */
    const double share = fabs(left) >= fabs(right) ? 0.25 : 0.75, height = left + share * (right - left);
    verify_flaw *worst = &flaws[height < 0];
    if (fabs(height) > fabs(worst->height)) {
        const double on_roof = roof->left + share * (roof->right - roof->left);
        *worst = (verify_flaw){sides[0] + share * (sides[1] - sides[0]), on_roof + height / 2, height};
    }
}

static void sweep_layer(Work *work, int64_t edges, double tolerance, verify_flaw flaws[2]) {
    const int64_t cuts = cut_into_slabs(work, edges);
    int64_t open[2] = {0, 0};
    for (int64_t cut = 0; cut + 1 < cuts; cut++) {
        const double *sides = &work->cuts[cut];
        for (int64_t e = work->beginning[cut]; e >= 0; e = work->edges[e].next) {
            const int kind = work->edges[e].is_roof;
            work->open[kind][open[kind]++].edge = e;
        }
        if (sides[1] - sides[0] <= tolerance) continue;
        for (int kind = 0; kind < 2; kind++) {
            open[kind] = cross_slab(work->open[kind], open[kind], work->edges, sides[0], sides[1]);
        }
        /* A closed outline crosses a slab as often in one direction as in the other. */
        for (int64_t i = 0; i < open[0] && i < open[1]; i++) {
            compare(&work->open[0][i], &work->open[1][i], sides, tolerance, flaws);
        }
    }
}

int verify_find_flaws(int64_t layers, const int64_t *first, const int64_t *order, int width,
                      const double *corners, const int64_t *counts, double tolerance, verify_flaw *flaws) {
    static const double clockwise_box[] = {0, 0, 0, 1, 1, 1, 1, 0};
    size_t room = 2;
    for (int64_t layer = 0; layer < layers; layer++) {
        const size_t needed = (size_t)((first[layer + 1] - first[layer]) * width + 2);
        if (needed > room) room = needed;
    }
    Work work = {malloc(room * sizeof(Edge)), malloc(2 * room * sizeof(double)), malloc(2 * room * sizeof(int64_t)),
                 {malloc(room * sizeof(Crossing)), malloc(room * sizeof(Crossing))}};
    const int has_room = work.edges && work.cuts && work.beginning && work.open[0] && work.open[1];
    for (int64_t layer = 0; has_room && layer < layers; layer++) {
        int64_t edges = add_edges(work.edges, 0, clockwise_box, 4);
        for (int64_t i = first[layer]; i < first[layer + 1]; i++) {
            edges = add_edges(work.edges, edges, corners + 2 * width * order[i], counts[order[i]]);
        }
        sweep_layer(&work, edges, tolerance, flaws + 2 * layer);
    }
    free(work.edges), free(work.cuts), free(work.beginning), free(work.open[0]), free(work.open[1]);
    return has_room ? 0 : -1;
}
