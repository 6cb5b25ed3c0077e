/* From weights to a set that meets linear rules, which no greedy choice is sure to do. */
#ifndef SC_ROUNDING_H
#define SC_ROUNDING_H

#include "rules/selection.h"

/* Put heavy ones of `items` in `members`, such that the room is met with them. Returns their
 * number, or -1 if a short search finds none. The last selection is lost. */
int sc_round(sc_selection *selection, sc_room *room, const int *items, const double *weights,
             int count, int *members);

/* The item of the last selection whose share is the largest below 1, or -1. */
int sc_largest_fraction(const sc_selection *selection);

#endif
