/* With many picks, few benefits of a row lie above its level. A descent then works on a sparse core
 * of the dense matrix: those entries and a few more per row, with levels kept above the rest. */
#ifndef SC_CORE_H
#define SC_CORE_H

#include "oracle/matrix.h"

typedef struct {
    sc_matrix matrix;
    /* By row: the lowest level at which the core holds all that matters. */
    double *floors;

    double *values, *ranked;
    int64_t *starts;
    int *rows;
} sc_core;

/* Build it anew, from the oracle's `dense` matrix and what its set has `served`. `items` ascend,
 * and `column` has room for any one of them. Returns false if the core would not be much smaller.
 */
bool sc_build_core(sc_core *self, sc_oracle *oracle, const sc_matrix *dense, const double *served,
                   const double *levels, sc_items items, sc_entries *column);

#endif
