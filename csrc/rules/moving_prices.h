/* The prices of groups and linear rules, for a method that moves shares by small steps. */
#ifndef SC_MOVING_PRICES_H
#define SC_MOVING_PRICES_H

#include "rules/room.h"

/* Each share is about to move by step * pace * pull, within its range. The arrays are by position,
 * and the pull is its target less the prices of the count and the budget. */
typedef struct {
    const double *shares, *lowest, *highest, *paces, *costs;
    double *targets;
    double step, count_price, budget_price;
} sc_move;

typedef struct {
    const int *items;
    int count;
    double *of_groups, *of_rules;
    /* The linear rules, on the positions. */
    int64_t *starts;
    int *positions;
    double *amounts;
} sc_moving_prices;

/* All 0, in scratch memory. */
sc_moving_prices sc_new_moving_prices(const sc_room *room, const int *items, int count);

/* One Newton step on every price, which over many moves is enough. Takes them off the targets. */
void sc_move_prices(sc_moving_prices *self, const sc_room *room, sc_move move);

#endif
