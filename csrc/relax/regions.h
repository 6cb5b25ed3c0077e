/* Closes the gaps of the linear relaxation one region at a time.
 *
 * At given levels, a set is worth the bound less a slack for each item and for each row, none of
 * them negative. A region is a group of rows with the items that reach them. The least slack that
 * it can have is a small facility problem with fees, and regions share no slack, so theirs add up.
 */
#ifndef SC_REGIONS_H
#define SC_REGIONS_H

#include "node/node.h"

typedef enum { SC_UNSPLIT, SC_OUT_OF_WORK, SC_ALL_SOLVED, SC_ALL_CLOSED } sc_regions_verdict;

/* The last selection must be of the node's multipliers. SC_UNSPLIT leaves all as it was: one region
 * would be most of the problem, or the lists too long. */
sc_regions_verdict sc_bound_by_regions(sc_search *search, sc_node *node, int64_t work);

#endif
