/* Local search for a cheap cover, by row weighting (Gao et al., 2015).
 *
 * It keeps a set that costs less than the best cover, and exchanges columns to cover the weightiest
 * rows. Rows gain weight for as long as they are left open, which leads out of local optima.
 * Waivers are never picked: the open rows take theirs, if the budget allows. */
#ifndef SC_WEIGHTING_H
#define SC_WEIGHTING_H

#include "cover/limits.h"

typedef struct {
    /* A cover is wanted if it costs less than `bar`, and the next if it saves `saving` on that.
     * None costs less than `least`. */
    double bar, saving, least;
    int64_t work;
    uint64_t *random;
} sc_weighting_goal;

/* Start from the columns with a share above a half. `items` gets those of the cheapest cover found
 * that fits the room. Returns their number, or -1. Every row must have a column. */
int sc_weigh_rows(const sc_cover *cover, const sc_room *room, sc_weighting_goal goal, int *items);

#endif
