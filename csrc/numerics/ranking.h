/* Finding and ordering the largest weights. Ties go to the lowest position. */
#ifndef SC_RANKING_H
#define SC_RANKING_H

#include "runtime/context.h"

/* Put the positions of the `wanted` largest weights in `top`, in no particular order, and return
 * the largest weight left over (-inf if none). `scratch` holds 2 * count doubles. */
double sc_largest(sc_context *context, const double *weights, int count, int wanted, int *top,
                  double *scratch);

/* All positions, by falling weight. `scratch` holds `count` ints. */
void sc_rank(const double *weights, int count, int *order, int *scratch);

#endif
