#ifndef SC_SKETCHING_H
#define SC_SKETCHING_H

#include "node/node.h"

/* The descent on the oracle's sketch, from and to the prepared multipliers in `trial`. Returns
 * SC_SUSPENDED if the bound itself must take over, as when there is no sketch. */
sc_verdict sc_descend_on_sketch(sc_search *search, sc_node *node);

#endif
