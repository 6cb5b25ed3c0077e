/* Maximizes a linear bound over the sets that the room allows.
 *
 * Counts and groups form a matroid, where greedy is exact. A budget is priced into the weights,
 * at the price that gives the bound of the linear relaxation, and so are linear rules. Conflicts
 * are relaxed to cliques, of which a set holds one item each at most, so the chosen items may still
 * be in conflict. */
#ifndef SC_SELECTION_H
#define SC_SELECTION_H

#include "rules/simplex.h"
#include "runtime/journal.h"

typedef struct {
    sc_context *context;
    double rounding;
    /* Whether it is worth the simplex method to keep the chosen items out of conflict. */
    bool prices_cliques, was_in_conflict;
    bool has_quotas;

    /* No allowed set has a higher bound, rounding included; -inf when none is allowed. `pad` is
     * the most that rounding can be in sums of these terms. */
    double bound, pad;
    /* The positions of a set that attains it, at the priced `weights`. */
    int *chosen, size;
    const double *weights;
    /* What an item that joins must push out, and the most that can replace one that leaves. */
    double displaced, replacement;
    /* What a unit of cost took from the weights; infinite if the budget allows no set. */
    double price;
    /* The prices of linear rules, cliques and quotas, and whether these alone show that no set is
     * allowed.
     */
    sc_prices linear;
    bool is_refuted;
    /* The same for an item of a full group, by group. */
    double *displaced_in_group;
    /* The same under conflicts, by position. */
    double *displaced_by;

    /* The solution of the relaxation: it takes shares[i] of the item support[i]. */
    int *support, support_size;
    double *shares;

    /* For the journal: the multipliers behind the weights, or NULL for gains; and each item that
     * is in a clique, followed by that clique's number. */
    const double *multipliers;
    int *memberships, membership_size;

    int *order, *ranks, *group_counts, *over, *under;
    /* Clique c is led by chosen[c - 1]. `clique_of` is by item, and all 0 between selections. */
    int *clique_of, *clique_sizes, *rivals_in_clique;
    double *priced, *scratch;
    sc_simplex *simplex;
    /* By item: what those prices charge it, and the size of those terms. */
    double *charges, *sizes;
} sc_selection;

sc_selection sc_new_selection(sc_context *context, const sc_rules *rules, int n, double rounding);

/* For the bound to hold, each of `items` must fit the room on its own. */
void sc_select(sc_selection *selection, const sc_room *room, const int *items,
               const double *weights, int count, double base);

/* Select within these quotas, whose limits are on the candidates alone, until the next call. */
void sc_keep_quotas(sc_selection *selection, const sc_rules *rules, const sc_quota *quotas,
                    int count);

/* Whether the items that the room still needs can be found among `items`. Under conflicts and
 * linear rules, only false is certain. */
bool sc_can_complete(sc_selection *selection, const sc_room *room, const int *items, int count);

/* Stand for a bound from which each item loses by itself, when in if its margin is negative, and
 * when out if it is positive. */
void sc_select_margins(sc_selection *selection, const sc_rules *rules, const double *margins,
                       int count, double bound);

/* Write the step that bounds by this selection, and by it forces and removes those items. */
void sc_log_selection(const sc_selection *selection, const int *forced, int forced_count,
                      const int *removed, int removed_count);

/* What the item at `position` must push out. */
static inline double sc_displaced_by(const sc_selection *selection, const sc_rules *rules,
                                     const int *items, int position) {
    if (rules->rivals) return selection->displaced_by[position];
    return rules->groups ? selection->displaced_in_group[rules->groups[items[position]]]
                         : selection->displaced;
}

static inline bool sc_has_charges(const sc_selection *selection) {
    return selection->linear.count || selection->linear.quota_count;
}

/* `weight` less what the last selection's prices charge `item`, apart from that of the count. */
static inline double sc_priced(const sc_selection *selection, const sc_rules *rules, int item,
                               double weight) {
    if (rules->costs) weight -= selection->price * (double)rules->costs[item];
    if (rules->groups && !rules->rivals)
        weight -= selection->displaced_in_group[rules->groups[item]];
    return sc_has_charges(selection) ? weight - selection->charges[item] : weight;
}

/* The bound on the sets that hold the item at `position`. */
static inline double sc_bound_with(const sc_selection *selection, const sc_rules *rules,
                                   const int *items, int position) {
    double displaced = sc_displaced_by(selection, rules, items, position);
    double loss = sc_greater(displaced - selection->weights[position], 0);
    return selection->bound - loss * (1 - selection->rounding);
}

/* The bound on the sets that lack the chosen item at `position`. */
static inline double sc_bound_without(const sc_selection *selection, int position) {
    double loss = sc_greater(selection->weights[position] - selection->replacement, 0);
    return selection->bound - loss * (1 - selection->rounding);
}

#endif
