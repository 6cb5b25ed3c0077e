/* A node's linear relaxation, on the neighbour lists of its working items. */
#ifndef SC_RELAXATION_H
#define SC_RELAXATION_H

#include "lists/pdhg.h"
#include "node/node.h"

typedef struct {
    sc_rows rows;
    double *floors;
    sc_lists lists;
    sc_pdhg solver;
    /* What turns the solver's values into the objective's. */
    double offset;
} sc_relaxation;

/* Whether this is the root of the whole problem, which gets far more work than other nodes. */
static inline bool sc_is_main_root(const sc_search *search, const sc_node *node) {
    return node->relaxation.is_root && search->depth == 0;
}

/* The last selection must be of the node's multipliers, with this `base`. */
void sc_open_relaxation(sc_relaxation *self, sc_search *search, const sc_node *node, double base);

/* A smaller one that is only good for a dive: of the items with a share, if there are any. */
bool sc_open_on_shares(sc_relaxation *self, sc_search *search, const sc_node *node);

/* Give the node the solver's levels and shares. */
void sc_keep_relaxation(const sc_relaxation *self, const sc_search *search, sc_node *node);

/* Round the shares, in so many stages with so many steps between them, and offer the set. */
void sc_dive(sc_relaxation *self, sc_search *search, int stages, int steps);

/* The item whose two branches lower the relaxation most. */
int sc_best_branch(sc_relaxation *self, sc_search *search, const sc_node *node);

/* A subproblem holds `is_root`, `rounds`, `estimate` and `region_work`, then each candidate's
 * pseudocosts, then each one's share. The work is 0 before regions are tried, and negated once they
 * are given up. */
void sc_store_relaxation(const sc_search *search, const sc_node *node, sc_subproblem *subproblem);
void sc_restore_relaxation(sc_search *search, const sc_subproblem *subproblem, sc_node *node);

/* The root of a search within a search, on n items. The caller fills in its `shares`, and the
 * pseudocosts that lie before them. */
sc_subproblem sc_new_root(sc_context *context, sc_scale scale, int n, double **shares);

#endif
