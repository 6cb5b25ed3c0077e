#include "node/node.h"

#include <math.h>

sc_search *sc_new_search(sc_oracle *oracle, const sc_rules *rules, sc_precision precision,
                         sc_items best, double gamma) {
    sc_context *context = oracle->context;
    int n = oracle->n;
    sc_search *search = SC_NEW(context, sc_search, 1);
    *search = (sc_search){
        .context = context,
        .oracle = oracle,
        .room = sc_new_room(context, rules),
        .selection = sc_new_selection(context, rules, n, oracle->rounding),
        .swapper = sc_new_swapper(oracle, &search->room),
        .precision = precision,
        .work_limit = INT64_MAX,
        .best = SC_NEW(context, int, n),
        .best_size = best.count,
        .gamma = gamma,
        .cutoff = sc_cutoff(precision, gamma),
        .discarded_bound = -INFINITY,
        .pseudocosts = SC_NEW(context, double, 2 * (size_t)n),
        .trials = SC_NEW(context, int, 2 * (size_t)n),
        .forced = SC_NEW(context, int, n),
        .is_forced = SC_NEW(context, bool, n),
        .removed = SC_NEW(context, int, n),
        .weights = SC_NEW(context, double, n),
        .presence = SC_NEW(context, double, n),
        .trial = SC_NEW(context, double, oracle->multiplier_count),
        .snapped = SC_NEW(context, double, oracle->multiplier_count),
        .gradient = SC_NEW(context, double, oracle->multiplier_count),
        .direction = SC_NEW(context, double, oracle->multiplier_count),
        .strides = SC_NEW(context, double, oracle->multiplier_count),
        .members = SC_NEW(context, int, n),
        .listed = SC_NEW(context, int, n),
        .is_marked = SC_NEW(context, bool, n),
    };
    for (int i = 0; i < best.count; i++) search->best[i] = best.items[i];
    return search;
}

sc_node sc_new_node(sc_search *search) {
    sc_context *context = search->context;
    int n = search->oracle->n;
    return (sc_node){
        .items = SC_NEW(context, int, n),
        .gains = SC_NEW(context, double, n),
        .is_exact = SC_NEW(context, bool, n),
        .multipliers = SC_NEW(context, double, search->oracle->multiplier_count),
        .relaxation.shares = SC_NEW(context, double, search->scale == SC_SMALL ? 0 : n),
    };
}

void sc_offer(sc_search *search, double value, const int *extra, int extra_count) {
    const sc_oracle *oracle = search->oracle;
    if (!(value > search->gamma) || search->room.needed > extra_count) return;
    if (search->room.slacks && !sc_is_met_with(&search->room, extra, extra_count)) return;
    search->best_size = 0;
    for (int i = 0; i < oracle->size; i++) search->best[search->best_size++] = oracle->set[i];
    for (int i = 0; i < extra_count; i++) search->best[search->best_size++] = extra[i];
    search->gamma = value;
    search->cutoff = sc_cutoff(search->precision, value);
    /* Python recomputes gamma with the items in another order, so it may come out a hair lower. */
    search->discarded_bound = sc_greater(search->discarded_bound, value);
}

void sc_offer_taken(sc_search *search) {
    if (sc_is_met(&search->room) || !search->oracle->ops->plans)
        sc_offer(search, sc_value_above(search->oracle, search->gamma), NULL, 0);
}

void sc_bound_leaf(sc_search *search, sc_node *node) {
    sc_oracle *oracle = search->oracle;
    if (!oracle->ops->plans || node->count || !sc_is_met(&search->room) ||
        node->bound <= search->cutoff)
        return;
    oracle->ops->dual->anchor(oracle, NULL, 0, search->trial);
    oracle->ops->dual->prepare(oracle, NULL, 0, search->room.picks, search->trial);
    sc_select_by_oracle(search, search->trial, (sc_items){node->items, 0});
    sc_lower_bound(search, node, search->selection.bound);
}

double sc_select_by_oracle(sc_search *search, const double *multipliers, sc_items items) {
    sc_oracle *oracle = search->oracle;
    sc_context *context = search->context;
    double exact_below = context->exact_below, quantum = 0;
    if (multipliers && sc_needs_exact_bounds(search)) {
        /* Multiples of this add up without rounding, to several times gamma. */
        quantum = sc_lesser(ldexp(1, ilogb(search->gamma) - 49), 1);
        for (int i = 0; i < oracle->multiplier_count; i++)
            search->snapped[i] = rint(multipliers[i] / quantum) * quantum;
        sc_spend(context, 2 * (int64_t)oracle->multiplier_count);
        multipliers = search->snapped;
    }
    context->exact_below = 0x1p52 * quantum;
    double base = oracle->ops->bound(oracle, multipliers, items.items, items.count,
                                     search->room.picks, search->weights);
    sc_select(&search->selection, &search->room, items.items, search->weights, items.count, base);
    search->selection.multipliers = multipliers;
    context->exact_below = exact_below;
    return base;
}

double *sc_priced_weights(sc_search *search, const sc_node *node) {
    double *keys = SC_SCRATCH(search->context, double, node->count);
    for (int i = 0; i < node->count; i++)
        keys[i] =
            sc_priced(&search->selection, search->room.rules, node->items[i], search->weights[i]);
    return keys;
}

bool sc_holds_optimum(const sc_search *search, const sc_node *node) {
    if (!sc_covers_optimum(search->oracle, node->items, node->count)) return false;
    SC_FOR_QUOTAS(at, search->quotas) {
        sc_quota quota = sc_quota_at(at);
        for (int i = 0; i < quota.size; i++)
            quota.limit -= quota.sign * search->context->optimum.holds[quota.items[i]];
        if (quota.limit < 0) return false;
    }
    return true;
}

static void check_against_optimum(const sc_search *search, const sc_node *node) {
    sc_context *context = search->context;
    const sc_selection *selection = &search->selection;
    const bool *holds = context->optimum.holds;
    SC_CHECK_BOUND(context, true, sc_lesser(node->bound, selection->bound));
    for (int i = 0; i < node->count; i++)
        SC_CHECK_BOUND(context, holds[node->items[i]],
                       sc_bound_with(selection, search->room.rules, node->items, i));
    for (int i = 0; i < selection->size; i++)
        SC_CHECK_BOUND(context, !holds[node->items[selection->chosen[i]]],
                       sc_bound_without(selection, selection->chosen[i]));
}

static void log_bound(sc_search *search, bool is_lower, int known_forced, int removed_count) {
    sc_context *context = search->context;
    const sc_selection *selection = &search->selection;
    int forced_count = search->forced_count - known_forced;
    bool shrinks = forced_count || removed_count;
    if (!context->journal.is_on || !(is_lower || shrinks)) return;
    if (is_lower && context->journal.size == search->loose_end)
        context->journal.size = search->loose_start;
    size_t start = context->journal.size;
    sc_log_step(context, SC_STEP_LEVELS);
    sc_log_doubles(context, selection->multipliers,
                   selection->multipliers ? search->oracle->multiplier_count : 0);
    sc_log_steps(context, search->regions);
    sc_log_selection(selection, search->forced + known_forced, forced_count, search->removed,
                     removed_count);
    search->loose_start = shrinks ? 0 : start;
    search->loose_end = shrinks ? 0 : context->journal.size;
}

void sc_lower_bound(sc_search *search, sc_node *node, double bound) {
    log_bound(search, bound < node->bound, search->forced_count, 0);
    node->bound = sc_lesser(node->bound, bound);
}

bool sc_lower_to_ceiling(sc_search *search, sc_node *node, double ceiling) {
    ceiling = sc_padded_ceiling(search->oracle, ceiling);
    if (ceiling < node->bound) {
        sc_log_step(search->context, SC_STEP_CEILING);
        sc_log_selection(&(sc_selection){search->context}, NULL, 0, NULL, 0);
    }
    node->bound = sc_lesser(node->bound, ceiling);
    SC_CHECK_BOUND(search->context, sc_holds_optimum(search, node), node->bound);
    return sc_discards(search, node->bound);
}

static void force_items(sc_search *search, const sc_node *node) {
    const sc_selection *selection = &search->selection;
    for (int i = 0; i < selection->size; i++) {
        int position = selection->chosen[i], item = node->items[position];
        if (search->is_forced[item] || !sc_discards(search, sc_bound_without(selection, position)))
            continue;
        search->is_forced[item] = true;
        search->forced[search->forced_count++] = item;
    }
}

/* They go to `removed`. Returns whether one of them was forced too. */
static bool remove_items(sc_search *search, sc_node *node) {
    const sc_selection *selection = &search->selection;
    const sc_rules *rules = search->room.rules;
    bool contradicts = false;
    sc_spend(search->context, 2 * (int64_t)node->count);
    int kept = 0;
    while (kept < node->count &&
           sc_bound_with(selection, rules, node->items, kept) > search->cutoff)
        kept++;
    for (int i = kept; i < node->count; i++) {
        int item = node->items[i];
        if (sc_discards(search, sc_bound_with(selection, rules, node->items, i))) {
            contradicts |= search->is_forced[item];
            search->removed[i - kept] = item;
            continue;
        }
        node->items[kept] = item;
        search->weights[kept] = search->weights[i];
        node->gains[kept] = node->gains[i];
        node->is_exact[kept++] = node->is_exact[i];
    }
    node->count = kept;
    return contradicts;
}

bool sc_reduce(sc_search *search, sc_node *node) {
    for (int i = 0; SC_DEBUG && i < node->count; i++)
        SC_ASSERT(search->context, sc_fits(&search->room, node->items[i]));
    if (sc_holds_optimum(search, node)) check_against_optimum(search, node);
    int known_forced = search->forced_count, count = node->count;
    bool is_lower = search->selection.bound <= node->bound;
    if (is_lower) node->bound = search->selection.bound;
    bool is_closed = sc_discards(search, node->bound);
    if (!is_closed && search->reduces) {
        force_items(search, node);
        is_closed = remove_items(search, node) || node->count == 0;
    }
    log_bound(search, is_lower, known_forced, count - node->count);
    return is_closed;
}
