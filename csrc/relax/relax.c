#include "relax/relax.h"

#include "relax/dominance.h"
#include "relax/regions.h"
#include "relax/relaxation.h"
#include "relax/repair.h"
#include "runtime/random.h"

typedef struct {
    /* The relaxation is solved once it may fall by less than this share of the gap, where the gap
     * counts as at most `widest_gap` of the value; or after `most_rounds`. */
    double accuracy, widest_gap;
    int most_rounds;
} stopping_rule;

static const stopping_rule AT_MAIN_ROOT = {0.02, 1e-3, 60};
/* To MSVC, INFINITY is no constant. */
#define ELSEWHERE ((stopping_rule){0.2, INFINITY, 5})

/* The steps of a round take so many times the work of setting it up, or more near the end. */
enum { STEPS_PER_SETUP = 2, STEPS_PER_SETUP_AT_LAST = 6, FEWEST_STEPS = 100, MOST_STEPS = 1000 };
/* After a long round, its levels are priced before the task ends, since their bound may be all that
 * the user waits for. The next task prices them again. */
enum { LONG_ROUND = 200000000, PRICINGS_PER_LONG_ROUND = 4 };
/* A root is vast with so many items, and so many per pick. Its rounds take so many steps while the
 * working items still change much. */
enum { VAST_COUNT = 5000, VAST_COUNT_PER_PICK = 20, VAST_STEPS = 60 };
enum { ROUNDS_PER_VAST_DIVE = 3, VAST_DIVE_STAGES = 16, VAST_DIVE_STEPS = 20 };
/* Levels are repaired if their bound is this share above where the relaxation was expected to go.
 */
static const double WORTH_REPAIR = 2e-3;
/* One node in so many dives, in so many stages of so many steps. */
enum { NODES_PER_DIVE = 7, DIVE_STAGES = 12, DIVE_STEPS = 40 };
/* Forced items are taken before the next round once they are one in so many of the picks. */
enum { PICKS_PER_FORCED = 8 };
/* Regions need so many picks, and a region's own regions so many rows. */
enum { PICKS_FOR_REGIONS = 30, ROWS_FOR_INNER_REGIONS = 100 };
/* The work of the first try at regions, its growth after each failure, and that of the last. */
static const double FIRST_REGION_WORK = 5e8, REGION_WORK_GROWTH = 4, MOST_REGION_WORK = 4e9;
/* After regions that leave at most this share of the items, the relaxation is solved again. */
static const double WORTHWHILE_SHRINK = 0.9;

static void begin(sc_search *search, sc_node *node) {
    sc_drop_dominated(search, node);
    for (int i = 0; i < node->count; i++) node->relaxation.shares[node->items[i]] = 0;
    for (int i = 0; i < search->best_size; i++) node->relaxation.shares[search->best[i]] = 1;
    node->relaxation.is_known = true;
    node->pace = 0;
}

/* Select by the node's multipliers, and return the base. */
static double price(sc_search *search, sc_node *node) {
    sc_oracle *oracle = search->oracle;
    oracle->ops->dual->prepare(oracle, node->items, 0, search->room.picks, node->multipliers);
    return sc_select_by_oracle(search, node->multipliers, (sc_items){node->items, node->count});
}

/* Whether this is the first node of a problem whose working items are a small part of all. Many
 * rounds then pass before the relaxation is solved, and each should leave a good bound and set. */
static bool is_vast_root(const sc_search *search, const sc_node *node) {
    bool is_vast =
        node->count >= VAST_COUNT && node->count / VAST_COUNT_PER_PICK >= search->room.picks;
    return sc_is_main_root(search, node) && (is_vast || search->scale == SC_AS_IF_LARGE);
}

/* `price` for new multipliers, which are repaired if that lowers the bound. */
static double price_anew(sc_search *search, sc_node *node) {
    double base = price(search, node), bound = search->selection.bound;
    double hope = node->relaxation.rounds ? node->relaxation.estimate : search->gamma;
    if (!is_vast_root(search, node) || !(bound - hope > WORTH_REPAIR * fabs(hope))) return base;
    size_t size = (size_t)search->oracle->multiplier_count * sizeof(double);
    memcpy(search->trial, node->multipliers, size);
    sc_repair_levels(search, node, node->multipliers);
    base = price(search, node);
    if (search->selection.bound <= bound) return base;
    memcpy(node->multipliers, search->trial, size);
    return price(search, node);
}

static double widest_gap(const sc_search *search, stopping_rule rule, double bound) {
    return rule.widest_gap * sc_greater(sc_greater(fabs(search->gamma), fabs(bound)), DBL_MIN);
}

static bool is_solved(const sc_search *search, const sc_node *node, stopping_rule rule,
                      double bound) {
    double gap = sc_lesser(bound - search->cutoff, widest_gap(search, rule, bound));
    int rounds = node->relaxation.rounds;
    return rounds >= rule.most_rounds ||
           (rounds && bound - node->relaxation.estimate <= rule.accuracy * gap);
}

/* One round's steps, and a dive if one is due. `bound` is what the round's pricing gave. */
static void improve(sc_relaxation *self, sc_search *search, sc_node *node, stopping_rule rule,
                    double bound, int64_t setup_work) {
    sc_warm_start *warm = &node->relaxation;
    sc_pdhg *solver = &self->solver;
    /* While other items would still change much, there is no point in being exact with these. */
    double widest = widest_gap(search, rule, bound);
    double unsettled = bound - (warm->rounds ? warm->estimate : search->gamma);
    solver->widest_gap = sc_greater(widest, 2 * unsettled);
    int64_t steps = (unsettled < widest ? STEPS_PER_SETUP_AT_LAST : STEPS_PER_SETUP) * setup_work /
                    sc_step_work(solver);
    steps = (int64_t)sc_lesser(sc_greater((double)steps, FEWEST_STEPS), MOST_STEPS);
    if (is_vast_root(search, node) && unsettled >= widest) steps = VAST_STEPS;
    bool has_stalled =
        sc_run_pdhg(solver, (int)steps, search->cutoff - self->offset, rule.accuracy);
    sc_keep_relaxation(self, search, node);
    warm->estimate =
        self->offset + (has_stalled ? solver->dual : solver->primal) - solver->shortfall;
    warm->rounds++;

    double gap = self->offset + solver->dual - search->cutoff;
    if (!(gap > 0)) return;
    bool is_final = has_stalled && unsettled <= 2 * widest &&
                    solver->shortfall < rule.accuracy * sc_lesser(gap, widest);
    if (is_final && (warm->is_root || sc_random_below(&search->random, NODES_PER_DIVE) == 0))
        sc_dive(self, search, DIVE_STAGES, DIVE_STEPS);
    else if (gap > widest && warm->rounds > 1 && !is_vast_root(search, node))
        sc_dive(self, search, 0, 0);
}

static bool is_vast_dive_due(const sc_search *search, const sc_node *node, stopping_rule rule) {
    double estimate = node->relaxation.estimate;
    return is_vast_root(search, node) && node->relaxation.rounds % ROUNDS_PER_VAST_DIVE == 0 &&
           node->bound - search->cutoff > widest_gap(search, rule, estimate);
}

static bool are_regions_due(const sc_search *search, const sc_node *node) {
    bool is_forced = search->scale == SC_AS_IF_LARGE && search->depth < 2;
    if (sc_needs_exact_bounds(search) || (search->room.picks < PICKS_FOR_REGIONS && !is_forced))
        return false;
    if (search->depth == 0) return node->relaxation.regions != SC_REGIONS_GIVEN_UP;
    return !node->relaxation.is_root &&
           (search->oracle->multiplier_count >= ROWS_FOR_INNER_REGIONS || is_forced);
}

/* SC_OPEN if the node must branch. The last selection is then of its multipliers again. */
static sc_verdict try_regions(sc_search *search, sc_node *node) {
    sc_context *context = search->context;
    sc_warm_start *warm = &node->relaxation;
    if (search->depth == 0 && warm->regions == SC_REGIONS_UNTRIED) {
        /* They can take seconds, so the bound so far is handed in first. */
        warm->regions = SC_REGIONS_IN_USE;
        warm->region_work = FIRST_REGION_WORK;
        search->work_limit = context->work;
        return sc_reduce(search, node) ? SC_CLOSED : SC_UNFINISHED;
    }
    int count = node->count;
    int64_t work = search->depth ? search->work_limit - context->work : (int64_t)warm->region_work;
    sc_regions_verdict verdict = sc_bound_by_regions(search, node, work);
    if (verdict == SC_UNSPLIT) return SC_OPEN;
    if (verdict == SC_ALL_CLOSED) return SC_CLOSED;
    if (verdict == SC_OUT_OF_WORK && sc_is_main_root(search, node)) {
        if (warm->region_work < MOST_REGION_WORK)
            warm->region_work *= REGION_WORK_GROWTH;
        else
            warm->regions = SC_REGIONS_GIVEN_UP;
        return SC_UNFINISHED;
    }
    if (search->forced_count || node->count <= WORTHWHILE_SHRINK * count) {
        warm->rounds = 0;
        return SC_UNFINISHED;
    }
    price(search, node);
    return SC_OPEN;
}

/* Whether to take the forced items now, and not after another round. */
static bool are_many_forced(const sc_search *search) {
    return (int64_t)search->forced_count * PICKS_PER_FORCED > search->room.picks;
}

/* The last round of a node, whose relaxation is solved and was just priced with this `base`. */
static sc_verdict conclude(sc_search *search, sc_node *node, double base, int *item) {
    if (search->selection.bound > search->cutoff && are_regions_due(search, node)) {
        sc_verdict verdict = try_regions(search, node);
        if (verdict != SC_OPEN) return verdict;
    }
    if (sc_reduce(search, node)) return SC_CLOSED;
    if (search->forced_count) return SC_OPEN;
    sc_relaxation relaxation;
    sc_open_relaxation(&relaxation, search, node, base);
    *item = sc_best_branch(&relaxation, search, node);
    return SC_OPEN;
}

static sc_verdict take_rounds(sc_search *search, sc_node *node, int *item) {
    sc_context *context = search->context;
    sc_memory mark = context->scratch;
    stopping_rule rule = sc_is_main_root(search, node) ? AT_MAIN_ROOT : ELSEWHERE;
    int64_t pricing_work, round_work;
    /* Those that a task is handed have been repaired already. */
    bool are_levels_new = node->relaxation.rounds == 0;
    do {
        sc_free_back_to(&context->scratch, mark);
        int64_t before = context->work;
        double base = (are_levels_new ? price_anew : price)(search, node);
        double bound = search->selection.bound;
        pricing_work = context->work - before;
        if (is_solved(search, node, rule, bound)) return conclude(search, node, base, item);
        if (sc_reduce(search, node)) return SC_CLOSED;
        if (are_many_forced(search)) return SC_OPEN;
        sc_relaxation relaxation;
        sc_open_relaxation(&relaxation, search, node, base);
        improve(&relaxation, search, node, rule, bound, context->work - before);
        sc_free_back_to(&context->scratch, mark);
        if (is_vast_dive_due(search, node, rule) && sc_open_on_shares(&relaxation, search, node))
            sc_dive(&relaxation, search, VAST_DIVE_STAGES, VAST_DIVE_STEPS);
        are_levels_new = true;
        round_work = context->work - before;
    } while (context->work < search->work_limit);
    bool was_long =
        round_work >= LONG_ROUND && round_work >= PRICINGS_PER_LONG_ROUND * pricing_work;
    if (!was_long && !is_vast_root(search, node)) return SC_UNFINISHED;
    sc_free_back_to(&context->scratch, mark);
    price_anew(search, node);
    return sc_reduce(search, node) ? SC_CLOSED : SC_UNFINISHED;
}

sc_verdict sc_relax(sc_search *search, sc_node *node, int *item) {
    if (!node->has_multipliers) sc_anchor_at_best(search, node);
    if (!node->relaxation.is_known) begin(search, node);
    sc_memory mark = search->context->scratch;
    sc_verdict verdict = take_rounds(search, node, item);
    sc_free_back_to(&search->context->scratch, mark);
    return verdict;
}
