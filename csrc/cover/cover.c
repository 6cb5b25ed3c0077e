/* The order in which a node of a cover is simplified, split, priced, rounded and branched. */

#include "cover/cover.h"

#include "cover/prices.h"
#include "cover/tune.h"
#include "runtime/random.h"

/* A node is examined again once its bound has removed one in so many of its items. */
enum { ITEMS_PER_REMOVED = 4 };

/* Select at the matrix's prices. */
static void select_by_prices(sc_search *search, sc_node *node) {
    sc_context *context = search->context;
    const sc_cover *cover = &node->cover->cover;
    double rounding = search->selection.rounding, owed = node->cover->spent;
    sc_keep_prices(search, node);
    sc_margins(cover, rounding, search->weights);
    for (int row = 0; row < cover->rows.count; row++) owed += cover->rows.values[row];
    /* Prices are not whole. */
    double exact_below = context->exact_below, worth = search->covering->worth;
    context->exact_below = 0;
    sc_select(&search->selection, &search->room, node->items, search->weights, node->count,
              worth - owed + rounding * (fabs(worth) + owed));
    context->exact_below = exact_below;
    search->selection.multipliers = node->multipliers;
}

/* Credit the last branching with how far the bound has fallen since, per unit of its share. */
static void learn_from_branch(sc_search *search, sc_node *node, double bound) {
    sc_cover_node *own = node->cover;
    if (own->branch < 0) return;
    bool was_taken = sc_holds(search->oracle, own->branch);
    double moved = sc_greater(was_taken ? 1 - own->branch_share : own->branch_share, 0.1);
    double fall = sc_greater(own->branch_bound - sc_greater(bound, search->cutoff), 0) / moved;
    int at = was_taken * search->oracle->n + own->branch;
    search->pseudocosts[at] += (fall - search->pseudocosts[at]) / ++search->trials[at];
    own->branch = -1;
}

/* The column whose two branches are expected to lower the bound most, as a product. Until it has
 * been tried, its cost stands for what they do. */
static int best_branch(sc_search *search, sc_node *node, double bound) {
    sc_cover_node *own = node->cover;
    double highest = -1;
    for (int i = 0; i < node->count; i++) {
        int item = node->items[i];
        double share = node->relaxation.shares[item], score = 1;
        if (T(NW, 1) && search->covering->fees[item] == 0 && search->room.rules->costs)
            score = 1e-6;
        double prior = T(PRIOR, 0.05) * (search->covering->fees[item] + search->weights[i]);
        prior *=
            pow(sc_met_by(&own->cover.columns, sc_member_named(&own->cover.columns, item)).count,
                T(LEN, 0));
        for (int is_taken = 0; is_taken < 2; is_taken++) {
            int at = is_taken * search->oracle->n + item, trials = search->trials[at];
            double fall = (trials * search->pseudocosts[at] + prior) / (trials + 1);
            score *= sqrt((is_taken ? 1 - share : share) * fall + DBL_MIN);
        }
        if (!(score > highest) && i) continue;
        highest = score;
        own->branch = item;
        own->branch_share = share;
    }
    own->branch_bound = bound;
    sc_spend(search->context, 20 * (int64_t)node->count);
    return own->branch;
}

/* Spend the task's work on local search, or less if that succeeds. */
static sc_verdict look_for_covers(sc_search *search, sc_node *node, sc_limits limits) {
    if (sc_simplify(search, (sc_open_cover_node(search, node), node))) return SC_CLOSED;
    int64_t work = search->work_limit - search->context->work;
    int mode = T(MODE, -1) < 0 ? sc_random_below(&search->random, 2) : T(MODE, -1);
    if (mode == 0 && node->relaxation.is_root)
        sc_search_from_best(search, node, work);
    else
        sc_search_from_shares(search, node, limits, work, true);
    return SC_CLOSED;
}

static sc_verdict examine(sc_search *search, sc_node *node, int *item) {
    sc_warm_start *warm = &node->relaxation;
    sc_cover *cover = &node->cover->cover;
    if (sc_simplify(search, node)) return SC_CLOSED;
    int64_t size = sc_entry_count(cover) + 10 * (int64_t)cover->rows.count;
    if (warm->is_root && warm->rounds == 0) {
        warm->rounds++;
        sc_search_from_best(search, node, T(W0, 0) * size);
        if (sc_discards(search, node->bound)) return SC_CLOSED;
    }
    sc_verdict verdict = sc_solve_components(search, node);
    if (verdict != SC_OPEN) return verdict;

    sc_pricing_goal goal = {T(NM, 100), sc_most_cost(search, node), T(NA, 0.6)};
    if (warm->is_root)
        goal = (sc_pricing_goal){T(RM, 100) * warm->rounds, goal.enough, T(RAC, 0.01)};
    goal.enough += 1e-9 * fabs(goal.enough);
    int64_t before = search->context->work;
    sc_set_first_prices(cover, search->room.rules);
    if (!sc_only_counts(&search->room)) select_by_prices(search, node);
    sc_limits limits = sc_limits_at(&search->selection, &search->room);
    sc_pricing found = sc_find_prices(cover, limits, goal);
    double bound = search->covering->worth - node->cover->spent - found.bound;
    double gamma = search->gamma;
    learn_from_branch(search, node, bound);
    if (warm->is_root && bound > search->cutoff)
        sc_search_from_shares(search, node, limits, T(W1, 0.5) * (search->context->work - before),
                              warm->rounds >= T(DR, 3));
    if (T(V, 0) && (warm->is_root || T(V, 0) > 1) && !search->depth)
        printf("round %d: %d x %d (%d) bound %.4f est %.4f gamma %.2f solved %d work %.1fM\n",
               warm->rounds, cover->rows.count, node->count, sc_entry_count(cover), -bound,
               found.estimate + node->cover->spent, -search->gamma, found.is_solved,
               search->context->work / 1e6);
    int count = node->count;
    select_by_prices(search, node);
    if (sc_reduce(search, node)) return SC_CLOSED;
    warm->rounds++;
    if (search->forced_count || (count - node->count) * T(IPR, ITEMS_PER_REMOVED) > count)
        return SC_UNFINISHED;
    if (warm->is_root && (!found.is_solved || search->gamma > gamma) && warm->rounds < T(MR, 30))
        return SC_UNFINISHED;
    if (search->covering->is_heuristic) return look_for_covers(search, node, limits);
    *item = best_branch(search, node, bound);
    return SC_OPEN;
}

sc_verdict sc_examine_cover(sc_search *search, sc_node *node, int *item) {
    sc_open_cover_node(search, node);
    sc_memory mark = search->context->scratch;
    sc_verdict verdict = examine(search, node, item);
    sc_free_back_to(&search->context->scratch, mark);
    if (verdict == SC_CLOSED) learn_from_branch(search, node, -INFINITY);
    return verdict;
}
