/* A dual bound as a row for the cut methods: true of every set, low on those that the rules allow.
 */

#include <math.h>

#include "node/node.h"
#include "numerics/ranking.h"

/* A probe tries items until so many have stayed, and descends again once one in so many has gone.
 */
enum { MOST_MISSES = 6, ITEMS_PER_REMOVAL = 8 };

/* Take the included items, and list the others that still fit. Returns whether they all fitted. */
static bool enter(sc_search *search, const sc_rules *rules, sc_node *node) {
    for (int i = 0; i < rules->included_count; i++) {
        if (!sc_fits(&search->room, rules->included[i])) return false;
        sc_take(search, rules->included[i]);
    }
    for (int i = 0; i < rules->free_count; i++)
        if (sc_fits(&search->room, rules->free[i])) node->items[node->count++] = rules->free[i];
    return true;
}

/* Any multipliers, taken at the empty set, bound every set. The room stays as it is. */
static void write_row(sc_search *search, double *multipliers, sc_row *row) {
    sc_oracle *oracle = search->oracle;
    int n = oracle->n, *all = search->members;
    for (int item = 0; item < n; item++) all[item] = item;
    sc_pop_to(oracle, 0);
    oracle->ops->dual->prepare(oracle, all, 0, n, multipliers);
    row->base = oracle->ops->bound(oracle, multipliers, all, n, n, row->weights);
    row->base += oracle->rounding * fabs(row->base);
    for (int item = 0; item < n; item++)
        row->weights[item] += oracle->rounding * fabs(row->weights[item]);
    if (sc_knows_optimum(search->context)) {
        double total = row->base, magnitude = fabs(total);
        for (int item = 0; item < n; item++) {
            double weight = search->context->optimum.holds[item] ? row->weights[item] : 0;
            total += weight;
            magnitude += fabs(weight);
        }
        SC_CHECK_BOUND(search->context, true, total + search->selection.rounding * magnitude);
    }
    row->multipliers = multipliers;
    row->multiplier_count = oracle->multiplier_count;
}

static double highest_allowed(sc_search *search, const sc_node *node, const sc_row *row) {
    const sc_rules *rules = search->room.rules;
    double base = row->base, magnitude = fabs(base);
    for (int i = 0; i < rules->included_count; i++) {
        base += row->weights[rules->included[i]];
        magnitude += fabs(row->weights[rules->included[i]]);
    }
    for (int i = 0; i < node->count; i++) search->weights[i] = row->weights[node->items[i]];
    sc_select(&search->selection, &search->room, node->items, search->weights, node->count, base);
    return search->selection.bound + search->selection.rounding * magnitude;
}

/* Whether quick descents close the node. They remove items, and take the forced ones for good. */
static bool descents_close(sc_search *search, sc_node *node, int steps) {
    for (;;) {
        sc_settle(search, node);
        bool is_closed = !node->count || sc_descend(search, node, steps) == SC_CLOSED;
        bool was_forced = search->forced_count > 0;
        if (sc_take_forced(search, node, is_closed)) return true;
        if (!was_forced) return false;
    }
}

typedef struct {
    sc_node node, trial;
    int *order, *scratch, steps, misses;
} prober;

/* Force in each of the weakest items alone, and remove it if that closes the node. Returns whether
 * any went. A trial is never split in its turn: that is left to the MIP solver. */
static bool remove_weakest(sc_search *search, prober *self) {
    sc_node *node = &self->node;
    int count = node->count, size = search->oracle->size, *order = self->order;
    sc_select_by_oracle(search, node->multipliers, (sc_items){node->items, count});
    sc_rank(search->weights, count, order, self->scratch);
    for (int i = 0; i < count; i++) order[i] = node->items[order[i]];
    for (int i = count - 1 - self->misses; i >= 0 && self->misses < MOST_MISSES; i--) {
        sc_inherit(search, node, &self->trial);
        sc_drop(&self->trial, order[i]);
        sc_take(search, order[i]);
        sc_inherit(search, &self->trial, &self->trial);
        bool is_closed = descents_close(search, &self->trial, self->steps);
        sc_return_to(search, size);
        self->misses += !is_closed;
        if (is_closed) sc_drop(node, order[i]);
        if (count - node->count > count / ITEMS_PER_REMOVAL) break;
    }
    return node->count < count;
}

/* The most that a set of the node which beats gamma can be worth. This settles most probes at a
 * fraction of the cost of a good row, but it works on a copy, as its multipliers suit few items. */
static double probe(sc_search *search, const sc_node *node, int steps) {
    int n = search->oracle->n, size = search->oracle->size;
    prober self = {
        .node = sc_new_node(search),
        .trial = sc_new_node(search),
        .order = SC_NEW(search->context, int, n),
        .scratch = SC_NEW(search->context, int, n),
        .steps = steps,
    };
    sc_inherit(search, node, &self.node);
    search->reduces = true;
    bool is_closed = descents_close(search, &self.node, steps);
    /* With no item included, the caller tries each one itself, and so learns which ones go. */
    while (!is_closed && size && remove_weakest(search, &self))
        is_closed = descents_close(search, &self.node, steps);
    search->reduces = false;
    sc_return_to(search, size);
    return sc_greater(is_closed ? -INFINITY : self.node.bound, search->discarded_bound);
}

void sc_run_row(sc_context *context, const sc_recipe *recipe, const sc_rules *rules, sc_row *row) {
    SC_ENTER(context);
    sc_oracle *oracle = sc_open_oracle(context, recipe);
    const double *start = row->multipliers;
    context->exact_below = 0;
    row->multipliers = NULL;
    if (!oracle->ops->dual || !oracle->submodular) return;

    sc_search *search = sc_new_search(oracle, rules, row->precision, row->anchor, row->gamma);
    sc_node node = sc_new_node(search);
    node.bound = INFINITY;
    node.has_multipliers = row->multiplier_count == oracle->multiplier_count;
    if (node.has_multipliers)
        memcpy(node.multipliers, start, (size_t)row->multiplier_count * sizeof *start);
    else
        sc_anchor_at_best(search, &node);
    bool is_feasible = enter(search, rules, &node);
    if (is_feasible && node.count && row->iterations) {
        node.bound = probe(search, &node, row->iterations);
        if (node.bound > search->cutoff) sc_descend(search, &node, row->iterations);
    }
    write_row(search, node.multipliers, row);
    /* The node had the included items in the oracle, so its bound can be lower than the row's. */
    row->bound =
        is_feasible ? sc_lesser(node.bound, highest_allowed(search, &node, row)) : -INFINITY;
}
