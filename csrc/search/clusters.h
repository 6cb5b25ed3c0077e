/* Branching on how many picks a cluster of sites gets. */
#ifndef SC_CLUSTERS_H
#define SC_CLUSTERS_H

#include "node/node.h"

/* From `presence`. Returns an item, or SC_ON_QUOTA after adding the quota of the child to those of
 * the search. */
int sc_most_doubtful(sc_search *search, const sc_node *node);

#endif
