/* Solves a cover's linear relaxation by PDHG, with Halpern's restarts (Lu and Yang, 2024).
 *
 * Give each row a price from 0 to its penalty. A column's margin is the prices of its rows less its
 * cost, and no set costs less than the sum of the prices less the positive margins. The steps seek
 * the best prices together with a share of each column. Nothing here needs to be exact: the prices
 * only become a bound once a selection has been made at them. */
#ifndef SC_PRICES_H
#define SC_PRICES_H

#include "cover/limits.h"

typedef struct {
    int most_steps;
    /* A bound this high ends the steps. So does one that may rise by less than `accuracy` of the
     * way there. */
    double enough, accuracy;
} sc_pricing_goal;

typedef struct {
    /* No cover costs less. */
    double bound;
    bool is_solved;
} sc_pricing;

/* If all prices are 0: the highest that leave no margin positive, with each cost spread evenly. */
void sc_set_first_prices(sc_cover *cover, const sc_rules *rules);

/* Go on from the cover's prices and shares and those of the limits, and leave the best there. */
sc_pricing sc_find_prices(sc_cover *cover, sc_limits limits, sc_pricing_goal goal);

/* The columns with a share or a high margin. A good cover is likely to be among them. */
sc_cover sc_core_of(sc_cover *cover, sc_limits limits);

/* By column. Each is raised by `rounding` of the size of its terms. */
void sc_margins(const sc_cover *cover, double rounding, double *margins);

#endif
