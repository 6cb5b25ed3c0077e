/* Drops an item if another fits wherever it does, and serves every row at least as well. */
#ifndef SC_DOMINANCE_H
#define SC_DOMINANCE_H

#include "node/node.h"

/* For an oracle with rows, at a node without gains. Some best set of the node is always kept. */
void sc_drop_dominated(sc_search *search, sc_node *node);

#endif
