/* Drops an item if another that fits wherever it does leaves it nothing to add. */
#ifndef SC_DOMINANCE_H
#define SC_DOMINANCE_H

#include "node/node.h"

/* For an oracle with rows, at a node without gains. Some best set of the node is always kept. */
void sc_drop_dominated(sc_search *search, sc_node *node);

#endif
