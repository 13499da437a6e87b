/* Drops and shrinks the pieces that others undercut. */
#ifndef EXACT_PRUNE_H
#define EXACT_PRUNE_H

#include "partition.h"

/* Each piece ends as one convex polygon around the points at which it is the cheapest. A piece is a
 * feasible law with its true cost on all of its polygon, so keeping too much of it is never wrong.
 *
 * Pieces give way in their order, and only to what is left of the others: no point loses its last piece. */
void prune(work *w, partition *all);

#endif
