#ifndef SC_SKETCHING_H
#define SC_SKETCHING_H

#include "node/node.h"

/* A sketch that is given up, or that the oracle lacks, leaves the descent to the bound itself. */
typedef enum { SC_SKETCH_CLOSED, SC_SKETCH_OPEN, SC_SKETCH_GIVEN_UP } sc_sketch_result;

/* The descent on the oracle's sketch, from and to the prepared multipliers in `trial`. */
sc_sketch_result sc_descend_on_sketch(sc_search *search, sc_node *node);

#endif
