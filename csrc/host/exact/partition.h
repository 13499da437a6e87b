/* A growing list of pieces, and a grid that finds those near a polygon. */
#ifndef EXACT_PARTITION_H
#define EXACT_PARTITION_H

#include "cost.h"

typedef exact_piece piece;
typedef exact_partition partition;

static inline shape piece_shape(const partition *all, int index)
{
    return (shape){all->corner + all->piece[index].first, all->piece[index].corners};
}

/* Appends `model` with the outline `s`, which must not lie in `all` itself. */
void partition_add(work *w, partition *all, piece model, shape s);
/* Gives a piece a new outline. One without corners is dead. */
void partition_reshape(work *w, partition *all, int index, shape s);
/* A compact copy of the living pieces that outlives the call. */
partition partition_hand_over(work *w, const partition *all);

typedef struct {
    const partition *all;
    box extent;
    int side; /* cells along each axis */
    int *first, *member; /* cell c holds member[first[c]] up to member[first[c + 1]] */
    box *bounds;
    int *seen, query;
    int *found;
} grid;

/* Pieces may shrink afterwards. One that grows is found only where it was. */
grid grid_build(work *w, const partition *all);
/* Fills `g->found` with the other living pieces that may touch the piece `index`, and counts them. */
int grid_neighbours(grid *g, int index);

#endif
