/* The order in which a node of a cover is simplified, split, priced, rounded and branched. */

#include "cover/cover.h"

#include "cover/prices.h"
#include "runtime/random.h"

/* A node is examined again once its bound has removed one in so many of its items. */
enum { ITEMS_PER_REMOVED = 4 };
/* The most steps of a round of pricing. A root takes so many more in each round than in the last.
 */
enum { STEPS = 100, MOST_ROOT_ROUNDS = 30, FIRST_ROUND_TO_DIVE = 3 };
static const double ACCURACY = 0.6, ROOT_ACCURACY = 0.03;
/* Until a branch on a column has been tried, it is expected to lose this share of its worth. */
static const double UNTRIED_SHARE = 0.05;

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

/* The item whose two branches are expected to lower the bound most, as a product. */
static int best_branch(sc_search *search, sc_node *node, double bound) {
    sc_cover_node *own = node->cover;
    double highest = -1;
    for (int i = 0; i < node->count; i++) {
        int item = node->items[i];
        double share = sc_greater(node->relaxation.shares[item], 0),
               fee = search->covering->fees[item];
        double untried = UNTRIED_SHARE * sc_greater(fee + search->weights[i], 0);
        /* Waivers follow from the other items. */
        double score =
            fee == 0 && search->room.rules->costs && search->scale == SC_COVER ? 1e-6 : 1;
        for (int is_taken = 0; is_taken < 2; is_taken++) {
            int at = is_taken * search->oracle->n + item, trials = search->trials[at];
            double fall = (trials * search->pseudocosts[at] + untried) / (trials + 1);
            score *= sqrt((is_taken ? 1 - share : share) * fall + DBL_MIN);
        }
        if (i && !(score > highest)) continue;
        highest = score;
        own->branch = item;
        own->branch_share = share;
    }
    own->branch_bound = bound;
    sc_spend(search->context, 20 * (int64_t)node->count);
    return own->branch;
}

static sc_limits first_limits(sc_search *search, sc_node *node) {
    sc_set_first_prices(&node->cover->cover, search->room.rules);
    if (!sc_has_limits(search)) return (sc_limits){&search->room};
    select_by_prices(search, node);
    return sc_limits_at(&search->selection, &search->room);
}

/* A round of pricing, after which a root also looks for a cover. Its `bound` is on values, and it
 * is not solved if that found one. */
static sc_pricing price(sc_search *search, sc_node *node, sc_limits limits) {
    sc_warm_start *warm = &node->relaxation;
    /* A little more than closes the node, for the rounding. */
    double enough = sc_most_cost(search, node) * (1 + 1e-9), gamma = search->gamma;
    sc_pricing_goal goal = {STEPS, enough, ACCURACY};
    if (warm->is_root) goal = (sc_pricing_goal){STEPS * warm->rounds, enough, ROOT_ACCURACY};
    int64_t before = search->context->work;
    sc_pricing found = sc_find_prices(&node->cover->cover, limits, goal);
    found.bound = search->covering->worth - node->cover->spent - found.bound;
    if (warm->is_root && found.bound > search->cutoff)
        sc_search_from_shares(search, node, limits, search->context->work - before,
                              warm->rounds >= FIRST_ROUND_TO_DIVE);
    found.is_solved &= search->gamma == gamma;
    warm->rounds++;
    return found;
}

/* Spend what is left of the task's work on local search. */
static void look_for_covers(sc_search *search, sc_node *node, sc_limits limits) {
    sc_open_cover_node(search, node);
    if (sc_simplify(search, node)) return;
    int64_t work = search->work_limit - search->context->work;
    if (sc_random_below(&search->random, 2))
        sc_search_from_shares(search, node, limits, work, true);
    else
        sc_search_from_best(search, node, work);
}

static sc_verdict examine(sc_search *search, sc_node *node, int *item) {
    sc_warm_start *warm = &node->relaxation;
    if (sc_simplify(search, node)) return SC_CLOSED;
    if (warm->is_root && warm->rounds == 0) {
        warm->rounds++;
        if (search->scale == SC_COVER) sc_search_from_best(search, node, 0);
        /* That cover is handed in first, if the task has no work left. */
        return SC_UNFINISHED;
    }
    /* Components that once took too long wait until the node has a bound and a cover. */
    bool splits_last = warm->region_work > 0;
    if (!splits_last && sc_solve_components(search, node)) return SC_UNFINISHED;

    sc_limits limits = first_limits(search, node);
    sc_pricing found = price(search, node, limits);
    learn_from_branch(search, node, found.bound);
    int count = node->count;
    select_by_prices(search, node);
    if (sc_reduce(search, node)) return SC_CLOSED;
    bool has_shrunk = search->forced_count || count - node->count > count / ITEMS_PER_REMOVED;
    bool is_done = found.is_solved && (warm->rounds > FIRST_ROUND_TO_DIVE || search->depth);
    if (has_shrunk || (warm->is_root && !is_done && warm->rounds < MOST_ROOT_ROUNDS))
        return SC_UNFINISHED;
    if (search->covering->is_heuristic) {
        look_for_covers(search, node, limits);
        return SC_CLOSED;
    }
    if (splits_last) {
        count = node->count;
        sc_open_cover_node(search, node);
        if (sc_simplify(search, node)) return SC_CLOSED;
        if (node->count < count || sc_solve_components(search, node)) return SC_UNFINISHED;
    }
    *item = best_branch(search, node, found.bound);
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
