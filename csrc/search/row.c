/* A dual bound as a row for the cut methods: true of every set, low on those that the rules allow.
 */

#include <math.h>

#include "node/node.h"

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
    oracle->ops->dual->prepare(oracle, all, n, n, multipliers);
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
    if (node.count && row->iterations) sc_descend(search, &node, row->iterations);
    write_row(search, node.multipliers, row);
    row->bound = is_feasible ? highest_allowed(search, &node, row) : -INFINITY;
}
