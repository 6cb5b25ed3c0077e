/* What the parts of branch search share: a node, and the search that it belongs to. */
#ifndef SC_NODE_H
#define SC_NODE_H

#include "jobs/jobs.h"
#include "jobs/known_optimum.h"
#include "rules/selection.h"
#include "local/swap.h"

/* The share of an item that the relaxation was not solved with. */
#define SC_IDLE -1.0

typedef enum { SC_REGIONS_UNTRIED, SC_REGIONS_IN_USE, SC_REGIONS_GIVEN_UP } sc_regions_stage;

/* Where a node's linear relaxation stands, for csrc/relax. */
typedef struct {
    /* Whether there are shares yet, and whether the node is still its search's root. */
    bool is_known, is_root;
    /* By item: its share, or SC_IDLE. */
    double *shares;
    /* How low the relaxation is expected to go, and the rounds that it has had at this node. */
    double estimate;
    int rounds;
    sc_regions_stage regions;
    /* What one try at regions or components may take. */
    double region_work;
} sc_warm_start;

/* The sets that hold the oracle's current set and any of `items`. */
typedef struct {
    int *items, count;
    /* By position: an upper bound on each gain if `has_gains`, and whether it is exact. */
    double *gains;
    bool *is_exact;
    bool has_gains, all_exact;
    /* By item, or NULL: a lower bound on what leaving it out of all the items loses. They were
     * measured here or at an ancestor, when S and the items numbered `losses_among`. */
    const double *losses;
    double *own_losses;
    int losses_among;
    /* The same for the value of S with all the items. `ceiling_among` is 0 before the first. */
    double ceiling;
    int ceiling_among;
    double *multipliers;
    bool has_multipliers;
    /* The step scale of a descent that was suspended or of the relaxation, or 0. */
    double pace;
    sc_warm_start relaxation;
    /* For csrc/cover, or NULL. */
    struct sc_cover_node *cover;
    /* f of the current set, and the most that any of the node's sets is worth. */
    double value, bound;
    /* It leads its task and has not branched since: the root, or a node that outlasted a round. */
    bool is_hard;
} sc_node;

typedef struct {
    sc_context *context;
    sc_oracle *oracle;
    sc_room room;
    sc_selection selection;
    sc_swapper swapper;
    sc_precision precision;
    int64_t work_limit;

    int *best, best_size;
    double gamma, cutoff;
    double discarded_bound;
    /* When false, bounds only measure a node: they neither shrink it nor try sets. */
    bool reduces;
    sc_scale scale;
    uint64_t random;
    /* How many regions lie around this search, and the way to search one more. */
    int depth;
    void (*explore)(sc_oracle *, const sc_rules *, sc_exploration *);
    /* By item: how much branching on it lowered bounds, and how often that was tried. */
    double *pseudocosts;
    int *trials;
    /* For csrc/cover, or NULL. */
    struct sc_covering *covering;
    /* What the tree may branch on besides items, and the quotas of the current node. Only its
     * descent looks at those: any other bound holds for more sets, and any allowed set will do. */
    sc_clusters clusters;
    sc_quotas quotas;

    /* Items that every better set in the node must hold, found since this was last emptied. */
    int *forced, forced_count;
    bool *is_forced;

    /* For the journal: the regions that the selection rests on, and the items that it removed. */
    sc_steps regions;
    int *removed;
    /* Where the last bound lies in the journal if it did nothing else, so a lower one replaces it.
     */
    size_t loose_start, loose_end;

    /* Scratch of the descent. `presence` is by item: its average share in the relaxation. */
    double *weights, *presence, *trial, *snapped, *gradient, *direction, *strides;
    int *members, *listed;
    bool *is_marked;
    /* Whether a descent may end with a swap search, and what those have taken so far. */
    bool swaps;
    int64_t swap_work;
} sc_search;

static inline bool sc_is_for_covers(sc_scale scale) {
    return scale == SC_COVER || scale == SC_COVERAGE;
}

/* A cover keeps those of leaving each item out, and after them those of taking it. */
static inline int sc_pseudocosts_per_item(sc_scale scale) {
    return sc_is_for_covers(scale) ? 2 : 1;
}

sc_search *sc_new_search(sc_oracle *oracle, const sc_rules *rules, sc_precision precision,
                         sc_items best, double gamma);
sc_node sc_new_node(sc_search *search);

static inline void sc_take(sc_search *search, int item) {
    SC_ASSERT(search->context, sc_fits(&search->room, item));
    sc_occupy(&search->room, item);
    sc_push(search->oracle, item);
}

static inline void sc_return_to(sc_search *search, int size) {
    sc_oracle *oracle = search->oracle;
    for (int i = size; i < oracle->size; i++) sc_release(&search->room, oracle->set[i]);
    sc_pop_to(oracle, size);
}

/* For known_optimum.h: whether the optimum is among the node's sets. */
bool sc_holds_optimum(const sc_search *search, const sc_node *node);

/* Whether sets with this bound can go; if so, the bound is remembered. */
static inline bool sc_discards(sc_search *search, double bound) {
    if (!(bound <= search->cutoff)) return false;
    search->discarded_bound = sc_greater(search->discarded_bound, bound);
    return true;
}

/* Copy the candidates that still fit and are not forced. `child` may be `node` itself. */
void sc_inherit(sc_search *search, const sc_node *node, sc_node *child);

/* Take the candidate `item` from the node. */
void sc_drop(sc_node *node, int item);

/* Move the forced items into the oracle, for the caller to take back, and forget that they were
 * forced. A node that `is_closed` takes none. Returns whether the node is closed, as it also is
 * when they do not fit together. */
bool sc_take_forced(sc_search *search, sc_node *node, bool is_closed);

/* Bring the node up to date with items that were just taken. */
void sc_settle(sc_search *search, sc_node *node);

/* Record the current set with `extra` as the best, if `value` says that it is. */
void sc_offer(sc_search *search, double value, const int *extra, int extra_count);

/* The same for the current set alone, whose value is not known yet. */
void sc_offer_taken(sc_search *search);

/* For the journal: a checker finds no plans, so a node that is down to one set needs a bound. */
void sc_bound_leaf(sc_search *search, sc_node *node);

/* Whether values are whole, and so large that a bound's pad would keep ties from closing. */
static inline bool sc_needs_exact_bounds(const sc_search *search) {
    return search->context->exact_below > 0 && fabs(search->gamma) < 0x1p52 &&
           16 * search->selection.rounding * fabs(search->gamma) >
               sc_greater(search->precision.grid, 1);
}

/* Fill `weights` by the oracle's own bound, and select from them. `multipliers` may be NULL.
 * Returns the bound's base. */
double sc_select_by_oracle(sc_search *search, const double *multipliers, sc_items items);

/* By position, in scratch memory: `weights` less the prices of the last selection. */
double *sc_priced_weights(sc_search *search, const sc_node *node);

/* Apply the last selection to the node: lower its bound, drop items and note forced ones. Returns
 * whether the node is closed. `weights` keeps in step with the items; the selection's positions
 * do not. */
bool sc_reduce(sc_search *search, sc_node *node);

/* Lower the node's bound by the last selection, whose own has become `bound`. */
void sc_lower_bound(sc_search *search, sc_node *node, double bound);

/* The same by the oracle's ceiling. Returns whether that closes the node. */
bool sc_lower_to_ceiling(sc_search *search, sc_node *node, double ceiling);

/* What the tree does with a node that has been examined. */
typedef enum {
    SC_CLOSED,
    /* Take its forced items, or else branch. */
    SC_OPEN,
    /* Its bound can still fall: examine it again, in this task or in a later one. */
    SC_UNFINISHED
} sc_verdict;

/* In place of the item to branch on: the last of the quotas. */
enum { SC_ON_QUOTA = -1 };

enum { SC_MOST_DESCENT_STEPS = 2000 };

/* Give the node the multipliers that are exact at the best set together with the current one. */
void sc_anchor_at_best(sc_search *search, sc_node *node);

/* Offer an allowed set of heavy items, unless such tries have had their share of the work. */
void sc_try_weights(sc_search *search, const sc_node *node, const double *weights);

/* Lower the node's bound by subgradient steps on its multipliers, and fill in `presence`. */
sc_verdict sc_descend(sc_search *search, sc_node *node, int most_steps);

/* A descent on a sketch may leave the node's bound as it was. Lower it by the node's multipliers
 * now. Returns whether that closes the node. */
bool sc_catch_up(sc_search *search, sc_node *node);

#endif
