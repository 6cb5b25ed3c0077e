#include "local/improve.h"

#include "lists/exchange.h"
#include "local/swap.h"
#include "local/tabu.h"
#include "runtime/random.h"

/* Lists reach past each row's second best member, since a move may close the best. */
static const double WIDEST_MARGIN = 1.25, LIST_GROWTH = 4, TIGHT_LIST_GROWTH = 1.5;
/* A pool is thinned to so many items per member, and so many more. */
enum { POOL_PER_MEMBER = 12, POOL_SPARES = 200 };
/* With fewer members a plain swap search is quicker than building lists. */
enum { FEWEST_FOR_LISTS = 30 };
/* About half a second, for the swap search of the start. */
static const int64_t START_WORK = 500000000;

/* -INFINITY if the members are not allowed. */
static double value_with(sc_oracle *oracle, sc_room *room, const int *members, int size) {
    int fixed = oracle->size;
    if (!sc_is_met_with(room, members, size)) return -INFINITY;
    sc_push_all(oracle, members, size);
    double value = sc_value(oracle);
    sc_pop_to(oracle, fixed);
    return value;
}

double sc_improve_on_lists(sc_oracle *oracle, sc_room *room, int *members, int *size, sc_items pool,
                           int64_t work, uint64_t seed) {
    sc_context *context = oracle->context;
    sc_memory mark = context->scratch;
    double *levels = SC_SCRATCH(context, double, oracle->multiplier_count);
    oracle->ops->dual->anchor(oracle, members, *size, levels);
    sc_rows rows = sc_describe_rows(oracle);
    double *floors = sc_floors_below(oracle, rows, levels, pool, WIDEST_MARGIN, LIST_GROWTH);
    if (sc_share_of_room(oracle, floors, pool) > 1)
        floors = sc_floors_below(oracle, rows, levels, pool, WIDEST_MARGIN, TIGHT_LIST_GROWTH);
    sc_deepen_floors(oracle, rows, (sc_items){members, *size}, 2, floors);
    sc_lists lists = sc_new_lists(oracle, rows, floors, pool);
    int *found = SC_SCRATCH(context, int, pool.count), found_size = *size;
    memcpy(found, members, (size_t)*size * sizeof *found);
    sc_exchange(&lists, room, found, &found_size, work, seed);
    /* The floors can flatter a set. */
    double before = value_with(oracle, room, members, *size),
           value = value_with(oracle, room, found, found_size);
    if (value >= before) memcpy(members, found, (size_t)(*size = found_size) * sizeof *found);
    sc_free_back_to(&context->scratch, mark);
    return sc_greater(value, before);
}

/* The members, and a random part of `items`. */
static sc_items pool_of(sc_oracle *oracle, const sc_picks *picks, sc_items items, uint64_t *seed) {
    int *pool = SC_NEW(oracle->context, int, oracle->n), count = 0;
    bool *is_in = SC_NEW(oracle->context, bool, oracle->n);
    int64_t wanted = POOL_PER_MEMBER * (int64_t)picks->size + POOL_SPARES;
    for (int i = 0; i < items.count; i++)
        is_in[items.items[i]] = sc_random_below(seed, items.count) < wanted;
    for (int i = 0; i < picks->size; i++) is_in[picks->order[i]] = true;
    for (int item = 0; item < oracle->n; item++)
        if (is_in[item]) pool[count++] = item;
    return (sc_items){pool, count};
}

/* In place of tabu search, which needs every gain: move a pick at random, and swap from there. */
static void kick_and_swap(sc_oracle *oracle, sc_room *room, sc_picks *picks, sc_improvement job) {
    sc_context *context = oracle->context;
    sc_swapper swapper = sc_new_swapper(oracle, room);
    int *pool = SC_NEW(context, int, job.pool.count), *members = SC_NEW(context, int, oracle->n);
    int size = picks->size;
    sc_shuffle(&job.seed, pool, job.pool.count);
    for (int i = 0; i < job.pool.count; i++) pool[i] = job.pool.items[pool[i]];
    sc_items items = {pool, job.pool.count};
    double best = sc_improve(&swapper, picks->order, &size, items, job.work);
    while (size && context->work < job.work) {
        int item = pool[sc_random_below(&job.seed, items.count)],
            at = sc_random_below(&job.seed, size);
        for (int i = 0; i < size; i++)
            if ((members[i] = picks->order[i]) == item) at = i;
        members[at] = item;
        sc_spend(context, 20 + 4 * (int64_t)size);
        if (!sc_is_met_with(room, members, size)) continue;
        double value = sc_improve(&swapper, members, &size, items, job.work - context->work);
        if (value > best) memcpy(picks->order, members, (size_t)size * sizeof *members);
        best = sc_greater(best, value);
    }
}

void sc_run_improvement(sc_context *context, const sc_recipe *recipe, const sc_rules *rules,
                        sc_improvement job, sc_picks *picks) {
    SC_ENTER(context);
    sc_oracle *oracle = sc_open_oracle(context, recipe);
    sc_room room = sc_new_room(context, rules);
    for (int i = 0; i < rules->included_count; i++) {
        sc_occupy(&room, rules->included[i]);
        sc_push(oracle, rules->included[i]);
    }
    /* Rough gains tell of an oracle that is slow on one item at a time. */
    bool is_slow =
        oracle->ops->rough_gains || (int64_t)job.pool.count * oracle->multiplier_count > START_WORK;
    bool suits_lists = job.work || picks->size >= FEWEST_FOR_LISTS || is_slow;
    if (job.scale != SC_SMALL && picks->size && (suits_lists || job.scale == SC_AS_IF_LARGE)) {
        sc_items pool = pool_of(oracle, picks, job.pool, &job.seed);
        sc_improve_on_lists(oracle, &room, picks->order, &picks->size, pool, job.work, job.seed);
    } else if (job.work && oracle->ops->plans) {
        kick_and_swap(oracle, &room, picks, job);
    } else if (job.work) {
        sc_tabu_search(oracle, &room, picks, job.pool, job.work, job.seed);
    } else {
        sc_swapper swapper = sc_new_swapper(oracle, &room);
        sc_improve(&swapper, picks->order, &picks->size, job.pool, START_WORK);
    }
}
