#include "search/examine.h"

#include <float.h>
#include <math.h>

#include "cover/cover.h"
#include "relax/dominance.h"
#include "relax/relax.h"
#include "rules/rounding.h"
#include "search/clusters.h"

/* An exact ceiling costs a value of a large set, and losses one per item. Smaller subtrees do not
 * repay that. */
enum { PICKS_WORTH_EXACT_CEILING = 4, PICKS_WORTH_LOSSES = 5 };

/* With few picks left, trying gains is cheaper than a descent, unless they leave many items. */
enum { FEW_PICKS = 3, ITEMS_WORTH_DESCENT = 48, ITEMS_WORTH_SKETCH = 24 };

/* Losses are measured again once this share of their items has gone. It halves with each pick past
 * PICKS_WORTH_LOSSES, since they then serve a larger subtree. */
static const double LOSSES_OUTDATED_AT = 0.24;
/* An item that the relaxation takes whole is so much less telling: its branch in changes little. */
static const double WHOLE_ITEM_DISCOUNT = 0.4;

static void measure_all(sc_search *search, sc_node *node) {
    sc_gains(search->oracle, node->items, node->count, node->gains);
    node->has_gains = node->all_exact = true;
}

/* The chosen position with the largest gain that is only an upper bound, or -1. */
static int stalest(const sc_search *search, const sc_node *node) {
    int found = -1;
    for (int i = 0; !node->all_exact && i < search->selection.size; i++) {
        int position = search->selection.chosen[i];
        if (!node->is_exact[position] && (found < 0 || node->gains[position] > node->gains[found]))
            found = position;
    }
    return found;
}

/* f(S + T) <= f(S) + the gains of T. Returns whether that closes the node. */
static bool bound_by_gains(sc_search *search, sc_node *node) {
    sc_oracle *oracle = search->oracle;
    if (!node->has_gains || (!node->all_exact && !oracle->lazy)) measure_all(search, node);
    if (!oracle->submodular && search->room.picks > 1) return false;
    for (;;) {
        sc_select(&search->selection, &search->room, node->items, node->gains, node->count,
                  node->value);
        int position = search->selection.bound > search->cutoff ? stalest(search, node) : -1;
        if (position < 0) return sc_reduce(search, node);
        /* Until the chosen gains alone fall to the cutoff, no other choice can close the node. */
        double bound = search->selection.bound;
        do {
            bound -= node->gains[position];
            sc_gains(oracle, &node->items[position], 1, &node->gains[position]);
            bound += node->gains[position];
            node->is_exact[position] = true;
        } while (bound > search->cutoff && (position = stalest(search, node)) >= 0);
    }
}

static void measure_losses(sc_search *search, sc_node *node, double ceiling) {
    sc_oracle *oracle = search->oracle;
    if (!node->own_losses) node->own_losses = SC_NEW(search->context, double, oracle->n);
    int *others = memcpy(search->members, node->items + 1, (size_t)(node->count - 1) * sizeof(int));
    for (int i = 0; i < node->count; i++) {
        double without = oracle->ops->ceiling(oracle, others, node->count - 1);
        double size = fabs(ceiling) + fabs(without);
        double loss = ceiling - without - sc_pad(search->context, oracle->rounding, size);
        if (size >= search->context->exact_below) search->context->exact_below = 0;
        node->own_losses[node->items[i]] = sc_greater(loss, 0);
        others[i] = node->items[i];
    }
    node->losses = node->own_losses;
    node->losses_among = oracle->size + node->count;
}

/* With U as S and all the items, f(T) <= f(U) - the sum of f(U) - f(U - j) over the j not in T.
 * Those losses only grow as U shrinks, so old ones stay sound. Blends of this bound with that of
 * the gains cost no value, and are often lower than both. */
static bool bound_by_losses(sc_search *search, sc_node *node) {
    if (!node->losses) return false;
    double ceiling = node->ceiling, lost = 0;
    for (int i = 0; i < node->count; i++) lost += node->losses[node->items[i]];
    double size = fabs(ceiling) + lost;
    for (double part = 0; part < (node->has_gains ? 1 : 0.25); part += 0.25) {
        for (int i = 0; i < node->count; i++)
            search->weights[i] =
                (1 - part) * node->losses[node->items[i]] + (part ? part * node->gains[i] : 0);
        double pad = part ? search->selection.rounding * (size + fabs(node->value))
                          : sc_pad(search->context, search->oracle->rounding, size);
        sc_select(&search->selection, &search->room, node->items, search->weights, node->count,
                  (1 - part) * (ceiling - lost) + part * node->value + pad);
        if (sc_reduce(search, node)) return true;
    }
    return false;
}

static bool bound_by_exact_ceiling(sc_search *search, sc_node *node) {
    sc_oracle *oracle = search->oracle;
    int picks = search->room.picks, among = oracle->size + node->count;
    if (picks < PICKS_WORTH_EXACT_CEILING) return false;
    if (node->ceiling_among != among)
        node->ceiling = oracle->ops->ceiling(oracle, node->items, node->count);
    node->ceiling_among = among;
    if (sc_lower_to_ceiling(search, node, node->ceiling) || bound_by_losses(search, node))
        return true;
    double kept = 1 - ldexp(LOSSES_OUTDATED_AT, PICKS_WORTH_LOSSES - picks);
    if (picks < PICKS_WORTH_LOSSES || node->count < 2 || search->forced_count ||
        (node->losses && among >= kept * node->losses_among))
        return false;
    /* A loss is a difference from the value of exactly the items that are left. */
    if (oracle->size + node->count < among)
        node->ceiling = oracle->ops->ceiling(oracle, node->items, node->count);
    node->ceiling_among = oracle->size + node->count;
    measure_losses(search, node, node->ceiling);
    return bound_by_losses(search, node);
}

static bool bound_by_ceiling(sc_search *search, sc_node *node) {
    sc_oracle *oracle = search->oracle;
    /* Forced items are taken first, which lowers every bound for less. */
    if (!oracle->ops->ceiling || search->forced_count) return false;
    if (oracle->has_exact_ceiling) return bound_by_exact_ceiling(search, node);
    return sc_lower_to_ceiling(search, node,
                               oracle->ops->ceiling(oracle, node->items, node->count));
}

static bool bound_by_oracle(sc_search *search, sc_node *node) {
    if (!search->oracle->ops->bound) return false;
    /* The selection pads the bound once more. */
    search->oracle->target = search->cutoff - 2 * search->selection.rounding * fabs(search->cutoff);
    sc_select_by_oracle(search, NULL, (sc_items){node->items, node->count});
    return sc_reduce(search, node);
}

static int largest_gain(const sc_search *search, const sc_node *node) {
    const int64_t *costs = search->room.rules->costs;
    int found = 0;
    double largest = -INFINITY;
    for (int i = 0; i < node->count; i++) {
        double gain = node->gains[i];
        if (costs && gain > 0) gain /= sqrt((double)costs[node->items[i]] + 1);
        if (gain > largest) {
            largest = gain;
            found = i;
        }
    }
    return node->items[found];
}

/* An item that the relaxation leans on and that gains much: both of its branches lose the most. */
static int most_telling(sc_search *search, const sc_node *node) {
    int *items = search->members, count = 0, found = node->items[0];
    for (int i = 0; i < node->count; i++) {
        items[count] = node->items[i];
        count += search->presence[node->items[i]] > 0;
    }
    double *gains = search->weights, highest = -1, largest = DBL_MIN;
    sc_gains(search->oracle, items, count, gains);
    for (int i = 0; i < count; i++) largest = sc_greater(largest, gains[i]);
    /* So that no square underflows. */
    double scale = 1 / largest;
    for (int i = 0; i < count; i++) {
        double share = search->presence[items[i]], gain = sc_greater(gains[i], 0) * scale;
        double score = share * (1 - WHOLE_ITEM_DISCOUNT * share) * gain * gain;
        if (score > highest) {
            highest = score;
            found = items[i];
        }
    }
    return found;
}

static sc_verdict bound_by_descent(sc_search *search, sc_node *node, int *item) {
    if (search->scale != SC_SMALL) return sc_relax(search, node, item);
    sc_verdict verdict = sc_descend(search, node, SC_MOST_DESCENT_STEPS);
    if (verdict != SC_OPEN || search->forced_count) return verdict;
    /* Each pair of equal items would double the sets that tie. */
    if (node->is_hard && search->oracle->ops->rows &&
        search->oracle->size == search->room.rules->included_count) {
        int count = node->count;
        sc_drop_dominated(search, node);
        if (node->count < count) return SC_UNFINISHED;
    }
    *item =
        search->oracle->ops->plans ? sc_most_doubtful(search, node) : most_telling(search, node);
    return SC_OPEN;
}

/* Without submodularity, gains bound only the last pick. */
static bool has_few_picks(const sc_search *search) {
    return search->oracle->submodular && search->room.picks <= FEW_PICKS;
}

/* Tries the bounds that need no descent, cheapest first. Returns whether one closes the node. */
static bool bound_directly(sc_search *search, sc_node *node) {
    if (search->room.picks <= 1) return bound_by_gains(search, node);
    if (!search->oracle->ops->dual)
        return bound_by_gains(search, node) || bound_by_ceiling(search, node) ||
               bound_by_oracle(search, node);
    /* Gains and ceilings are exact where a dual bound may not be. */
    if (sc_needs_exact_bounds(search))
        return bound_by_gains(search, node) || bound_by_ceiling(search, node);
    return has_few_picks(search) && bound_by_gains(search, node);
}

static bool is_worth_descent(const sc_search *search, const sc_node *node) {
    const sc_dual_ops *dual = search->oracle->ops->dual;
    if (!dual || search->room.picks <= 1) return false;
    if (!has_few_picks(search)) return true;
    if (search->forced_count || (search->room.picks < FEW_PICKS && !node->is_hard)) return false;
    bool may_sketch = dual->sketch && sc_only_counts(&search->room);
    return node->count >= (may_sketch ? ITEMS_WORTH_SKETCH : ITEMS_WORTH_DESCENT);
}

/* Under linear rules the largest gain may be in no allowed set, and good sets are hard to meet. */
static void follow_shares(sc_search *search, const sc_node *node, int *item) {
    sc_selection *selection = &search->selection;
    if (search->oracle->is_modular) {
        sc_select(selection, &search->room, node->items, node->gains, node->count, 0);
        int fraction = sc_largest_fraction(selection);
        *item = fraction >= 0 ? fraction : selection->support_size ? selection->support[0] : *item;
    }
    sc_try_weights(search, node, node->gains);
}

sc_verdict sc_examine(sc_search *search, sc_node *node, int *item) {
    if (search->covering) return sc_examine_cover(search, node, item);
    if (search->oracle->ops->plans) return bound_by_descent(search, node, item);
    if (bound_directly(search, node)) return SC_CLOSED;
    if (is_worth_descent(search, node)) return bound_by_descent(search, node, item);
    *item = largest_gain(search, node);
    if (search->room.slacks && !search->forced_count) follow_shares(search, node, item);
    return SC_OPEN;
}
