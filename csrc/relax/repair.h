/* Lowers a bound whose levels suit only the working items.
 *
 * Where those left a hole, many other sites are too heavy on the same clients, and the bound counts
 * each of them. Raising those clients' levels costs one site's excess, and takes it from them all.
 */
#ifndef SC_REPAIR_H
#define SC_REPAIR_H

#include "node/node.h"

/* Raise `levels` until no site of the node outweighs a typical one with a share. `search->weights`
 * and the last selection must be of these levels, and are left as they are. */
void sc_repair_levels(sc_search *search, const sc_node *node, double *levels);

#endif
