/* The parametric program of one mode and one piece of the next step, in closed form. */
#ifndef EXACT_MINIMISE_H
#define EXACT_MINIMISE_H

#include "partition.h"

/* Appends the local minima over the input, for the states in `window` that `mode` can take into the piece
 * `target`: to `on_edges` those that end on an edge of the target, and to `others` the rest. */
void minimise_pair(work *w, const exact_mode *mode, int mode_index, const partition *next, int target,
                   const double *kinks, shape window, partition *on_edges, partition *others);

/* The corners of the set of states one step after `window` under `mode`, and some inner points. */
int mode_image(work *w, const exact_mode *mode, shape window, point **points);

#endif
