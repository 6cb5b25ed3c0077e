/* Solves the linear relaxation on neighbour lists, by restarted PDHG: the primal-dual hybrid
 * gradient method.
 *
 * With a share y_j of each site and a level u_i >= 0 for each client, it seeks the saddle point of
 *     sum_i u_i + sum_j y_j (bonus_j + sum_i max(gain_ij - u_i, 0)).
 * Nothing here needs to be exact: the levels only become a bound once the oracle has priced them.
 */
#ifndef SC_PDHG_H
#define SC_PDHG_H

#include "lists/lists.h"
#include "rules/moving_prices.h"
#include "rules/selection.h"

/* Lists in bands of SC_LANES members, whose arcs alternate and are padded to one length. */
typedef struct {
    int64_t *starts;
    int *others;
    double *gains;
} sc_bands;

/* The arrays are by site or by client, and padded to whole lanes. */
typedef struct {
    /* The caller sets these before the first run. Only the first two change. */
    double *shares, *levels;
    /* The range of each share. */
    double *lowest, *highest;
    /* By client: the scale of its steps, and what it loses when left to its floor. */
    double *spans, *shortfalls;
    /* How far levels move for a step of the shares. It adapts. */
    double primal_weight;
    /* The way to the cutoff counts as at most this long. */
    double widest_gap;

    /* After a run: the relaxation's optimum lies between these two, and `shortfall` is what the
     * clients lose that are left to their floors. */
    double primal, dual, shortfall;
    /* By site: its weight at the levels. */
    double *weights;

    const sc_lists *lists;
    sc_room room;
    sc_selection *selection;
    int site_count, client_count;
    sc_bands clients, sites;
    int *free;
    double last_dual, stride, count_price, budget_price;
    sc_moving_prices prices;
    double *bonuses, *costs, *ones, *inverse_loads, *earlier_weights, *targets, *next_shares;
    double *share_sums, *level_sums, *first_shares, *first_levels, *best_levels;
} sc_pdhg;

/* The room is copied, but for its groups and linear rules, which must be as now during every run.
 */
sc_pdhg sc_new_pdhg(const sc_lists *lists, const sc_room *room, sc_selection *selection);

/* Step until `dual` is at `cutoff`, or can be expected to fall by less than `share` of the way
 * there. Returns false if `most_steps` came first. */
bool sc_run_pdhg(sc_pdhg *self, int most_steps, double cutoff, double share);

/* The work of one step. */
int64_t sc_step_work(const sc_pdhg *self);

#endif
