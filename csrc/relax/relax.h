/* Bounds a node of a large facility problem by its linear relaxation, and by regions.
 *
 * A round prices every item at the node's levels, which gives the bound. It then solves the
 * relaxation with the most promising items alone, which gives the next levels. */
#ifndef SC_RELAX_H
#define SC_RELAX_H

#include "node/node.h"

/* If the node stays open and no item is forced, `item` is the one to branch on. */
sc_verdict sc_relax(sc_search *search, sc_node *node, int *item);

#endif
