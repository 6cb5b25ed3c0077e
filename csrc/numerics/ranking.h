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

typedef struct {
    double key, size;
    int name;
} sc_load;

/* Fill `room` with the loads of the highest keys. Those that fit whole come first, and their number
 * is returned; next is the one that no longer does, if any. `loads` has space for 3 * count. */
int sc_fill(sc_context *context, sc_load *loads, int count, double room);

#endif
