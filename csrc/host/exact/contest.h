/* Where one piece may be cheaper than its rivals. */
#ifndef EXACT_CONTEST_H
#define EXACT_CONTEST_H

#include "partition.h"

typedef struct {
    work *w;
    /* Overlaps and leftovers of less than this width do not count. */
    double thin;
    /* The corners of convex fragments that together hold every point at which the piece is the cheapest. */
    corner *survivor;
    int survivors;

    const partition *all;
    const cost *own;
    int *rival; /* a stack of lists */
    int effort;
    bool wins_somewhere, lost_somewhere;
} contest;

/* Fills `survivor` for the piece `own`, which has an interior. A tie goes to the rival. */
void contest_run(contest *c, const partition *all, int own, const int *rivals, int count);

#endif
