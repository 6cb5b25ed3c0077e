/* Minimizes a dual bound over its multipliers, by deflected subgradient steps of Polyak's size. */

#include <math.h>

#include "node/subgradient.h"
#include "node/sketching.h"
#include "numerics/ranking.h"
#include "numerics/vectors.h"
#include "rules/cliques.h"
#include "rules/rounding.h"

/* Every FULL_EVERY-th step sees all items, and the others a shortlist. The family adapts itself to
 * the multipliers every PREPARE_EVERY steps. One swap search may take SWAP_WORK. */
enum { FULL_EVERY = 7, PREPARE_EVERY = 7 * FULL_EVERY, SWAP_WORK = 20000000 };
/* A swap search may run while those so far took less than one part in this many of the work. */
enum { WORK_PER_SWAP_WORK = 35, WORK_PER_SWAP_WORK_IF_HARD = 5 };

static const sc_descent_settings THOROUGH = {
    .first_pace = 0.2,
    .deflection = 0.22,
    .overshoot = 0.01,
    .patience = 25,
    .patience_per_root = 1.3,
    .check_every = 10 * FULL_EVERY,
    .least_progress = 0.02,
    .least_progress_times_picks = 0.5,
    .adapts_strides = true,
    .presence_growth = 1.08,
};
static const sc_descent_settings QUICK = {
    .first_pace = 0.36,
    .deflection = 0.4,
    .overshoot = 0.3,
    .patience = 5,
    .check_every = FULL_EVERY,
    .least_progress = 0.27,
    .least_progress_times_picks = 0.9,
    .presence_growth = 1.08,
};
/* A weak row costs a MIP solver seconds, so it gets nearly every step that it is allowed. */
static const sc_descent_settings FOR_A_ROW = {
    .first_pace = 0.3,
    .deflection = 0.3,
    .overshoot = 0.05,
    .patience = 20,
    .check_every = 6 * FULL_EVERY,
    .least_progress = 0.01,
    .adapts_strides = true,
    .presence_growth = 1.08,
};

static void copy_multipliers(const sc_search *search, double *to, const double *from) {
    memcpy(to, from, (size_t)search->oracle->multiplier_count * sizeof *to);
}

void sc_anchor_at_best(sc_search *search, sc_node *node) {
    sc_oracle *oracle = search->oracle;
    int count = 0;
    for (int i = 0; i < oracle->size; i++) search->is_marked[oracle->set[i]] = true;
    for (int i = 0; i < search->best_size; i++)
        if (!search->is_marked[search->best[i]]) search->members[count++] = search->best[i];
    for (int i = 0; i < oracle->size; i++) search->is_marked[oracle->set[i]] = false;
    oracle->ops->dual->anchor(oracle, search->members, count, node->multipliers);
    node->has_multipliers = true;
}

/* Offer as much of the last selection as fits. It goes to `members`; returns its size, or -1 when
 * it is not allowed. */
static int try_selection(sc_search *search) {
    const sc_selection *selection = &search->selection;
    int fixed = search->oracle->size, size = 0;
    for (int i = 0; i < selection->support_size; i++) {
        int item = selection->support[i];
        if (search->is_marked[item] || !sc_fits(&search->room, item)) continue;
        search->is_marked[item] = true;
        search->members[size++] = item;
        sc_take(search, item);
    }
    for (int i = 0; i < size; i++) search->is_marked[search->members[i]] = false;
    bool is_allowed = sc_is_met(&search->room);
    sc_offer_taken(search);
    sc_return_to(search, fixed);
    return is_allowed ? size : -1;
}

/* The same for the selection of these weights, or where that may not be allowed for a set near it.
 */
static int try_weights(sc_search *search, const sc_node *node, const double *weights) {
    if (!search->room.slacks && !search->selection.prices_cliques) {
        sc_select(&search->selection, &search->room, node->items, weights, node->count, 0);
        return try_selection(search);
    }
    int fixed = search->oracle->size;
    int size = sc_round(&search->selection, &search->room, node->items, weights, node->count,
                        search->members);
    for (int i = 0; i < size; i++) sc_take(search, search->members[i]);
    if (size >= 0) sc_offer_taken(search);
    sc_return_to(search, fixed);
    return size;
}

void sc_try_weights(sc_search *search, const sc_node *node, const double *weights) {
    int64_t before = search->context->work;
    if (search->swap_work * WORK_PER_SWAP_WORK_IF_HARD > before) return;
    try_weights(search, node, weights);
    search->swap_work += search->context->work - before;
}

/* Round the relaxation's average solution, and improve that by swaps. */
static void try_rounding(sc_search *search, const sc_node *node) {
    int64_t before = search->context->work;
    for (int i = 0; i < node->count; i++) search->weights[i] = search->presence[node->items[i]];
    int size = try_weights(search, node, search->weights);
    if (size >= 0) {
        double value =
            sc_improve(&search->swapper, search->members, &size, sc_items_of(node), SWAP_WORK);
        sc_offer(search, value, search->members, size);
    }
    search->swap_work += search->context->work - before;
}

/* The items near the top of the weights that sc_reduce left. */
static sc_items shortlist(const sc_descent *self) {
    sc_search *search = self->search;
    const sc_node *node = self->node;
    int wanted = sc_shortlist_size(self), *listed = search->listed;
    const sc_selection *selection = &search->selection;
    bool is_priced = search->room.slacks || selection->has_quotas;
    if (!search->reduces || !(is_priced || sc_only_counts(&search->room)) || wanted == node->count)
        return sc_items_of(node);
    double *keys = is_priced ? selection->priced : search->weights;
    for (int i = 0; is_priced && i < node->count; i++)
        keys[i] = sc_priced(selection, search->room.rules, node->items[i], search->weights[i]);
    sc_largest(search->context, keys, node->count, wanted, listed, search->selection.scratch);
    for (int i = 0; i < wanted; i++) listed[i] = node->items[listed[i]];
    return (sc_items){listed, wanted};
}

static double bound_over(sc_search *search, sc_items items) {
    sc_select_by_oracle(search, search->trial, items);
    return search->selection.bound;
}

/* Bound the node at the trial multipliers. Returns whether that closes it. Only a pass over all of
 * its items is a true bound; one over the shortlist merely steers. */
static bool measure(sc_descent *self, int step, sc_items *listed) {
    sc_search *search = self->search;
    sc_node *node = self->node;
    bool is_full = step % FULL_EVERY == 0 || listed->items == node->items ||
                   bound_over(search, *listed) <= search->cutoff;
    if (is_full) bound_over(search, sc_items_of(node));
    const sc_selection *selection = &search->selection;
    if (sc_note_bound(self, selection->bound))
        copy_multipliers(search, node->multipliers, search->trial);
    if (is_full) {
        if (sc_reduce(search, node)) return true;
        *listed = shortlist(self);
    }
    sc_note_shares(self, selection->support, selection->shares, selection->support_size);
    return false;
}

/* Returns false when there is no way down. */
static bool step_down(sc_descent *self, int step) {
    sc_search *search = self->search;
    sc_context *context = search->context;
    sc_oracle *oracle = search->oracle;
    const sc_dual_ops *dual = oracle->ops->dual;
    const sc_selection *selection = &search->selection;
    int length = oracle->multiplier_count;
    double gap = selection->bound - search->gamma;
    if (step == 0) self->overshoot = self->settings->overshoot * gap;

    dual->slope(oracle, search->trial, selection->support, selection->shares,
                selection->support_size, search->gradient);
    if (self->settings->adapts_strides && step)
        sc_adapt_strides(context, search->strides, search->gradient, search->direction, length);
    sc_blend(context, search->direction, search->gradient, step ? self->settings->deflection : 1,
             length);
    copy_multipliers(search, search->gradient, search->direction);
    dual->trim(oracle, search->trial, search->gradient);
    if (self->settings->adapts_strides)
        sc_multiply(context, search->gradient, search->strides, length, search->gradient);
    double descent_rate = sc_dot(context, search->gradient, search->direction, length);
    double size = self->pace * (gap + self->overshoot) / descent_rate;
    if (!(size > 0 && isfinite(size))) return false;
    dual->move(oracle, search->gradient, size, search->trial);
    sc_spend(context, 60);
    return true;
}

static sc_verdict run(sc_descent *self, int most_steps) {
    sc_search *search = self->search;
    sc_node *node = self->node;
    sc_oracle *oracle = search->oracle;
    sc_items listed = sc_items_of(node);
    /* A quick descent is broken off only if it alone uses up a task. */
    int64_t free_work = node->is_hard ? 0 : search->context->work;
    for (int step = 0;; step++) {
        if (step && step % PREPARE_EVERY == 0)
            oracle->ops->dual->prepare(oracle, node->items, node->count, search->room.picks,
                                       search->trial);
        if (measure(self, step, &listed)) return SC_CLOSED;
        if (step >= most_steps || sc_is_stuck(self, step)) return SC_OPEN;
        if (step && step % self->settings->check_every == 0 &&
            search->context->work - free_work >= search->work_limit)
            return SC_UNFINISHED;
        if (!step_down(self, step)) return SC_OPEN;
    }
}

static sc_verdict descend_on_bound(sc_search *search, sc_node *node, int most_steps) {
    const sc_descent_settings *settings = !search->reduces ? &FOR_A_ROW
                                          : node->is_hard  ? &THOROUGH
                                                           : &QUICK;
    sc_descent self = sc_new_descent(search, node, settings);
    for (int i = 0; settings->adapts_strides && i < search->oracle->multiplier_count; i++)
        search->strides[i] = 1;
    sc_verdict verdict = run(&self, sc_min(most_steps, SC_MOST_DESCENT_STEPS));
    if (verdict == SC_CLOSED) return verdict;
    node->pace = verdict == SC_UNFINISHED ? self.pace : 0;
    sc_end_descent(&self);
    return verdict;
}

static sc_verdict descend_within_quotas(sc_search *search, sc_node *node, int most_steps) {
    if (!search->quotas.length) return descend_on_bound(search, node, most_steps);
    const sc_oracle *oracle = search->oracle;
    sc_quota quotas[SC_MOST_QUOTAS], *next = quotas;
    for (int i = 0; i < oracle->size; i++) search->is_marked[oracle->set[i]] = true;
    SC_FOR_QUOTAS(at, search->quotas) {
        *next = sc_quota_at(at);
        for (int i = 0; i < next->size; i++)
            next->limit -= next->sign * search->is_marked[next->items[i]];
        next++;
    }
    for (int i = 0; i < oracle->size; i++) search->is_marked[oracle->set[i]] = false;
    sc_keep_quotas(&search->selection, search->room.rules, quotas, (int)(next - quotas));
    sc_verdict verdict = descend_on_bound(search, node, most_steps);
    sc_keep_quotas(&search->selection, search->room.rules, NULL, 0);
    return verdict;
}

static sc_verdict descend(sc_search *search, sc_node *node, int most_steps) {
    sc_oracle *oracle = search->oracle;
    if (!node->has_multipliers) sc_anchor_at_best(search, node);
    copy_multipliers(search, search->trial, node->multipliers);
    oracle->ops->dual->prepare(oracle, node->items, node->count, search->room.picks, search->trial);
    sc_sketch_result sketched = sc_descend_on_sketch(search, node);
    if (sketched == SC_SKETCH_CLOSED) return SC_CLOSED;
    sc_verdict verdict = SC_OPEN;
    if (sketched == SC_SKETCH_OPEN)
        copy_multipliers(search, node->multipliers, search->trial);
    else
        verdict = descend_within_quotas(search, node, most_steps);
    if (verdict == SC_CLOSED || !search->reduces) return verdict;
    if (node->is_hard) try_selection(search);
    int part = node->is_hard ? WORK_PER_SWAP_WORK_IF_HARD : WORK_PER_SWAP_WORK;
    if (search->swaps && search->swap_work * part <= search->context->work)
        try_rounding(search, node);
    return sc_discards(search, node->bound) ? SC_CLOSED : verdict;
}

sc_verdict sc_descend(sc_search *search, sc_node *node, int most_steps) {
    const sc_rules *rules = search->room.rules;
    /* A step is dear enough here for that, and a slope needs shares that meet the conflicts. */
    search->selection.prices_cliques =
        rules->are_rivals_clustered && rules->item_count <= SC_MOST_ITEMS_FOR_CLIQUES;
    sc_verdict verdict = descend(search, node, most_steps);
    search->selection.prices_cliques = false;
    return verdict;
}

bool sc_catch_up(sc_search *search, sc_node *node) {
    sc_oracle *oracle = search->oracle;
    const sc_dual_ops *dual = oracle->ops->dual;
    if (search->scale != SC_SMALL || !dual || !dual->sketch || !node->has_multipliers) return false;
    dual->prepare(oracle, NULL, 0, search->room.picks, node->multipliers);
    sc_select_by_oracle(search, node->multipliers, sc_items_of(node));
    SC_CHECK_BOUND(search->context, sc_holds_optimum(search, node), search->selection.bound);
    sc_lower_bound(search, node, search->selection.bound);
    return sc_discards(search, node->bound);
}
