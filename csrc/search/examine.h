/* Chooses and applies the bounds of one node, and the item to branch on. */
#ifndef SC_EXAMINE_H
#define SC_EXAMINE_H

#include "node/node.h"

/* If the node stays open and no item is forced, `item` is the one to branch on. */
sc_verdict sc_examine(sc_search *search, sc_node *node, int *item);

#endif
