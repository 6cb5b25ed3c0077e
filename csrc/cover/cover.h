/* A node of a set cover. Under SC_COVER every row must be covered, for low fees. Under SC_COVERAGE
 * a row may stay open, and loses its weight. See docs/internals/covers.md. */
#ifndef SC_COVER_H
#define SC_COVER_H

#include "cover/limits.h"
#include "node/node.h"

/* What the nodes of one search share. */
typedef struct sc_covering {
    /* By item; all 0 without a modular part. */
    double *fees;
    /* By row, as sc_row_ops describes them, and the worth of all rows together. */
    double *tops, *units, worth;
    /* As in sc_exploration. */
    bool is_heuristic;
} sc_covering;

/* A node's matrix, with what else its children inherit. It lives in scratch memory. */
typedef struct sc_cover_node {
    sc_cover cover;
    /* Until a child has a copy, it points to its parent's. */
    const sc_node *owner;
    /* How many items of the current set the matrix knows of, and their fees. */
    int taken;
    double spent;
    /* The next so many nodes look for no needless rows and columns, as the last look found few. */
    int pause;
    /* The last branching, until its effect is known: the item or -1, its share, and the bound. */
    int branch;
    double branch_share, branch_bound;
} sc_cover_node;

/* The oracle's set must be empty. */
sc_covering *sc_new_covering(sc_search *search, bool is_heuristic);

/* Bound the node and shrink it. If it is SC_OPEN without forced items, branch on `item`. */
sc_verdict sc_examine_cover(sc_search *search, sc_node *node, int *item);

/* The rest is for the files of this folder. */

/* Give the node a matrix of its own. */
void sc_open_cover_node(sc_search *search, sc_node *node);

/* Take the only column of a row, and leave out needless rows and columns, for as long as that
 * helps. Returns whether the node is closed. Otherwise its items are the matrix's columns. */
bool sc_simplify(sc_search *search, sc_node *node);

/* Copy the matrix's prices and shares to where the journal and a subproblem take them from. */
void sc_keep_prices(const sc_search *search, sc_node *node);

/* Solve all components but the largest, and take their picks. Returns whether the node must be
 * examined anew, as it also must if they took too long. */
bool sc_solve_components(sc_search *search, sc_node *node);

/* Whether any constraint can keep a set from taking more items. */
static inline bool sc_has_limits(const sc_search *search) {
    return search->scale == SC_COVERAGE || !sc_only_counts(&search->room);
}

/* The most that the node's columns may cost in a set that is to count as better. */
static inline double sc_most_cost(const sc_search *search, const sc_node *node) {
    return search->covering->worth - node->cover->spent - search->cutoff;
}

/* Look for a better set for about so much work: from the best one, or from the relaxation. */
void sc_search_from_best(sc_search *search, sc_node *node, int64_t work);
void sc_search_from_shares(sc_search *search, sc_node *node, sc_limits limits, int64_t work,
                           bool dives);

#endif
