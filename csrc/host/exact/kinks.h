/* Which edges of a partition can hold a minimum. */
#ifndef EXACT_KINKS_H
#define EXACT_KINKS_H

#include "partition.h"

/* For the edge of each corner, a bound on how much the outward slope of the cost rises across it.
 *
 * An input that puts the next state on an edge is a local minimum only while the cost falls towards the
 * edge by less than that. The bound is 0 where the cost goes on smoothly or drops, which is so for most
 * edges, and infinite where the edge ends the feasible set or the cost jumps up. */
double *edge_kinks(work *w, const partition *all);

#endif
