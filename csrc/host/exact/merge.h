/* Joins pieces that are parts of one. */
#ifndef EXACT_MERGE_H
#define EXACT_MERGE_H

#include "partition.h"

/* Two pieces with the same mode, law and cost become one wherever their union is convex. Each seam that
 * stayed would be carried back through all earlier steps. */
void merge(work *w, partition *all);

#endif
