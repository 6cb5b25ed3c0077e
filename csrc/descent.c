/* Minimizes a dual bound over its multipliers, by deflected subgradient steps toward gamma. */

#include <math.h>

#include "node.h"
#include "ranking.h"
#include "vectors.h"

static void copy_multipliers(const sc_search *search, double *to, const double *from) {
    memcpy(to, from, (size_t)search->oracle->multiplier_count * sizeof *to);
}

/* Start from the multipliers that are exact at the best set, as far as the node holds it. */
static void anchor_at_best(sc_search *search, sc_node *node) {
    sc_oracle *oracle = search->oracle;
    bool *is_taken = search->swapper.is_member;
    int count = 0;
    for (int i = 0; i < oracle->size; i++) is_taken[oracle->set[i]] = true;
    for (int i = 0; i < search->best_size; i++)
        if (!is_taken[search->best[i]]) search->members[count++] = search->best[i];
    for (int i = 0; i < oracle->size; i++) is_taken[oracle->set[i]] = false;
    oracle->ops->dual->anchor(oracle, search->members, count, node->multipliers);
    node->has_multipliers = true;
}

/* The value of the relaxation's first whole set, which always fits. Its items go to `members`. */
static double try_selection(sc_search *search, int *size) {
    const sc_selection *selection = &search->selection;
    sc_oracle *oracle = search->oracle;
    int fixed = oracle->size;
    *size = 0;
    for (int i = 0; i < selection->support_size; i++) {
        int item = selection->support[i];
        if (search->swapper.is_member[item] || !sc_fits(&search->room, item)) continue;
        search->swapper.is_member[item] = true;
        search->members[(*size)++] = item;
        sc_take(search, item);
    }
    for (int i = 0; i < *size; i++) search->swapper.is_member[search->members[i]] = false;
    double value = search->room.needed > 0 ? -INFINITY : sc_value(oracle);
    sc_offer(search, value, NULL, 0);
    sc_return_to(search, fixed);
    return value;
}

static void polish(sc_search *search, const sc_node *node, int size) {
    int64_t before = search->context->work;
    sc_items pool = {node->items, node->count};
    double value = sc_improve(&search->swapper, search->promising, &size, pool, 20000000);
    sc_offer(search, value, search->promising, size);
    search->swap_work += search->context->work - before;
}

/* The items near the top at the last full pass; the steps until the next one see only these. */
static sc_items shortlist(sc_search *search, const sc_node *node, bool thorough) {
    int wanted = (int)(search->room.picks * (thorough ? TUNE(RLIST, 3) : TUNE(LIST, 3)) + TUNE(LIST0, 8) + node->count * TUNE(LISTF, 0.05));
    if (!search->reduces || !sc_only_counts(&search->room) || wanted * 1.2 >= node->count) return (sc_items){node->items, node->count};
    sc_largest(search->context, search->weights, node->count, wanted, search->listed, search->selection.scratch);
    for (int i = 0; i < wanted; i++) search->listed[i] = node->items[search->listed[i]];
    return (sc_items){search->listed, wanted};
}

static double evaluate(sc_search *search, const double *multipliers, sc_items items) {
    sc_oracle *oracle = search->oracle;
    double base = oracle->ops->bound(oracle, multipliers, items.items, items.count, search->room.picks, search->weights);
    sc_select(&search->selection, &search->room, items.items, search->weights, items.count, base);
    return search->selection.bound;
}

sc_verdict sc_descend(sc_search *search, sc_node *node, int most_steps, bool thorough) {
    sc_context *context = search->context;
    sc_oracle *oracle = search->oracle;
    const sc_dual_ops *dual = oracle->ops->dual;
    sc_selection *selection = &search->selection;
    int length = oracle->multiplier_count;

    if (!node->has_multipliers) anchor_at_best(search, node);
    dual->prepare(oracle, node->items, node->count, search->room.picks, node->multipliers);
    copy_multipliers(search, search->trial, node->multipliers);
    for (int i = 0; i < node->count; i++) search->presence[node->items[i]] = 0;

    double pace = node->pace > 0 ? node->pace : thorough ? TUNE(RPACE, 0.3) : TUNE(PACE, 0.17);
    double share = thorough ? TUNE(RSHARE, 0.3) : TUNE(SHARE, 0.35);
    int patience = thorough ? TUNE(RPAT, 20) : TUNE(PAT, 8);
    int full_every = thorough ? TUNE(RFULL, 5) : TUNE(FULL, 5);
    int window = full_every * (thorough ? (int)TUNE(RWIN, 8) : (int)TUNE(WIN, 2));
    double need = thorough ? TUNE(RNEED, 0.03) : TUNE(NEED, 0.35) * pow(search->room.picks / 6.0, -TUNE(NEEDP, 0));
    double lowest = INFINITY, lowest_before = INFINITY, presence_weight = 1, presence_total = 0;
    double overshoot = 0, promising_value = -INFINITY;
    int promising_size = 0, stalled = 0, prepared_at = 0;
    sc_verdict verdict = SC_OPEN;
    sc_items listed = {node->items, node->count};
    node->pace = 0;
    for (int step = 0;; step++) {
        if (step - prepared_at >= TUNE(PREP, 40)) {
            dual->prepare(oracle, node->items, node->count, search->room.picks, search->trial);
            prepared_at = step;
        }
        bool is_full = listed.items == node->items || step % full_every == 0;
        double bound = is_full ? 0 : evaluate(search, search->trial, listed);
        is_full = is_full || bound <= search->cutoff;
        if (is_full) bound = evaluate(search, search->trial, (sc_items){node->items, node->count});
        if (step == 0) overshoot = (thorough ? TUNE(ROVER, 0.01) : TUNE(OVER, 0.5)) * (bound - search->gamma);
        if (bound < lowest) {
            lowest = bound;
            stalled = 0;
            if (step) pace *= thorough ? TUNE(RGROW, 1) : TUNE(GROW, 1);
            copy_multipliers(search, node->multipliers, search->trial);
        } else if (++stalled >= patience) {
            pace *= thorough ? TUNE(RSHRINK, 0.5) : TUNE(SHRINK, 0.5);
            stalled = 0;
        }
        if (is_full) {
            if (search->reduces && bound > search->cutoff && search->try_work * (thorough ? TUNE(RTRY, 5) : TUNE(TRY, 30)) <= context->work) {
                int64_t before = context->work;
                int size;
                double value = try_selection(search, &size);
                search->try_work += context->work - before;
                if (value > promising_value) {
                    promising_value = value;
                    promising_size = size;
                    memcpy(search->promising, search->members, (size_t)size * sizeof(int));
                }
            }
            if (sc_reduce(search, node)) return SC_CLOSED;
            listed = shortlist(search, node, thorough);
        }
        for (int i = 0; i < selection->support_size; i++)
            search->presence[selection->support[i]] += presence_weight * selection->shares[i];
        presence_total += presence_weight;
        presence_weight *= TUNE(PRES, 1.08);

        if (step >= most_steps || search->forced_count * TUNE(FORCE, 2) >= search->room.picks) break;
        if (step % window == 0) {
            if (lowest_before - lowest < need * (lowest - search->cutoff)) break;
            lowest_before = lowest;
            if (step > 0 && context->work >= search->work_limit && thorough) {
                node->pace = pace;
                verdict = SC_SUSPENDED;
                break;
            }
        }

        dual->slope(oracle, search->trial, selection->support, selection->shares,
                    selection->support_size, search->gradient);
        sc_blend(context, search->direction, search->gradient, step ? share : 1, length);
        copy_multipliers(search, search->gradient, search->direction);
        dual->trim(oracle, search->trial, search->gradient);
        double norm = sc_dot(context, search->gradient, search->gradient, length);
        if (!(norm > 0) || !isfinite(bound)) break;
        double gap = (TUNE(USELOW, 0) ? sc_greater(lowest, search->gamma) : bound) - search->gamma + overshoot;
        dual->move(oracle, search->gradient, pace * gap / norm, search->trial);
        sc_spend(context, 60);
    }
    for (int i = 0; i < node->count; i++) search->presence[node->items[i]] /= presence_total;
    if (TUNE(LOG, 0) && thorough) fprintf(stderr, "descent picks %d count %d low %.4f gamma %.4f pace %g work %ld\n", search->room.picks, node->count, lowest, search->gamma, pace, (long)context->work);
    if (promising_value > -INFINITY && search->swap_work * (thorough ? TUNE(RSWAP, 4) : TUNE(SWAP, 10)) <= context->work) {
        polish(search, node, promising_size);
        if (sc_discards(search, node->bound)) return SC_CLOSED;
    }
    return verdict;
}

void sc_run_row(sc_context *context, const sc_recipe *recipe, const sc_rules *rules, sc_row *row) {
    SC_ENTER(context);
    sc_oracle *oracle = sc_open_oracle(context, recipe);
    const double *start = row->multipliers;
    row->multipliers = NULL;
    if (!oracle->ops->dual || !oracle->submodular) return;

    sc_search *search = sc_new_search(oracle, rules, row->precision, row->anchor, row->gamma);
    sc_node node = sc_new_node(search);
    node.bound = INFINITY;
    if (row->multiplier_count == oracle->multiplier_count) {
        copy_multipliers(search, node.multipliers, start);
        node.has_multipliers = true;
    } else {
        anchor_at_best(search, &node);
    }
    bool feasible = true;
    for (int i = 0; feasible && i < rules->included_count; i++) {
        feasible = sc_fits(&search->room, rules->included[i]);
        if (feasible) sc_take(search, rules->included[i]);
    }
    for (int i = 0; feasible && i < rules->free_count; i++)
        if (sc_fits(&search->room, rules->free[i])) node.items[node.count++] = rules->free[i];
    if (node.count && row->iterations) sc_descend(search, &node, row->iterations, true);

    /* The same multipliers, taken at the empty set, give a bound on every set. */
    int n = oracle->n, *all = search->members;
    for (int item = 0; item < n; item++) all[item] = item;
    sc_pop_to(oracle, 0);
    oracle->ops->dual->prepare(oracle, all, n, n, node.multipliers);
    row->base = oracle->ops->bound(oracle, node.multipliers, all, n, n, row->weights);
    row->base += oracle->rounding * fabs(row->base);
    for (int item = 0; item < n; item++)
        row->weights[item] += oracle->rounding * fabs(row->weights[item]);
    row->multipliers = node.multipliers;
    row->multiplier_count = oracle->multiplier_count;

    double base = row->base, magnitude = fabs(base);
    for (int i = 0; i < rules->included_count; i++) {
        base += row->weights[rules->included[i]];
        magnitude += fabs(row->weights[rules->included[i]]);
    }
    for (int i = 0; i < node.count; i++) search->weights[i] = row->weights[node.items[i]];
    sc_select(&search->selection, &search->room, node.items, search->weights, node.count, base);
    row->bound = feasible ? search->selection.bound + search->selection.rounding * magnitude : -INFINITY;
}
