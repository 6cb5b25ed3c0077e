/* Depth-first branch and bound for a fixed amount of work. What is left comes back as subproblems.
 */

#include "cover/cover.h"
#include "relax/relaxation.h"
#include "search/examine.h"

/* Deeper nodes go back to the frontier, which keeps the C stack small. */
enum { MOST_LEVELS = 200 };
/* A task that has a single subproblem tells of a short frontier, with cores to spare. So when its
 * work is used up, it splits off more children: one per so much work, up to a limit. */
enum { WORK_PER_SPLIT = 4000000, MOST_SPLITS = 24 };
/* Shorter tasks come back soon enough. */
enum { LEAST_WORK_TO_SPLIT = 16000000 };

typedef struct {
    sc_search *search;
    sc_exploration *job;
    sc_subproblem **last_remaining;
    int splits;
    sc_node levels[MOST_LEVELS + 1];
} explorer;

static sc_node *node_at(explorer *self, int level) {
    if (!self->levels[level].items) self->levels[level] = sc_new_node(self->search);
    return &self->levels[level];
}

static void *copy_of(sc_context *context, const void *from, int count, size_t size) {
    return memcpy(sc_allocate(context, &context->memory, (size_t)count, size), from,
                  (size_t)count * size);
}

static void suspend(explorer *self, const sc_node *node) {
    sc_context *context = self->search->context;
    const sc_oracle *oracle = self->search->oracle;
    SC_CHECK_BOUND(context, sc_holds_optimum(self->search, node), node->bound);
    sc_subproblem *left = SC_NEW(context, sc_subproblem, 1);
    uint8_t *candidates = SC_NEW(context, uint8_t, oracle->n / 8 + 1);
    for (int i = 0; i < node->count; i++) candidates[node->items[i] / 8] |= 1 << node->items[i] % 8;
    *left = (sc_subproblem){
        .bound = node->bound,
        .pace = node->pace,
        .chosen = {copy_of(context, oracle->set, oracle->size, sizeof(int)), oracle->size},
        .candidates = candidates,
    };
    sc_quotas quotas = self->search->quotas;
    if (quotas.length)
        left->quotas = (sc_quotas){copy_of(context, quotas.numbers, quotas.length, sizeof(int)),
                                   quotas.length};
    if (node->has_multipliers) {
        left->multiplier_count = oracle->multiplier_count;
        left->multipliers =
            copy_of(context, node->multipliers, left->multiplier_count, sizeof(double));
    }
    if (node->has_gains && oracle->lazy && oracle->submodular) {
        left->gain_count = node->count;
        left->gains = copy_of(context, node->gains, node->count, sizeof(double));
    }
    if (node->relaxation.is_known) sc_store_relaxation(self->search, node, left);
    *self->last_remaining = left;
    self->last_remaining = &left->next;
}

static sc_step explore(explorer *self, int level);

/* The node of a cover keeps its matrix in scratch memory for as long as it is explored. */
static sc_step explore_and_free(explorer *self, int level) {
    sc_memory *scratch = &self->search->context->scratch, mark = *scratch;
    sc_step end = explore(self, level);
    if (self->search->covering) sc_free_back_to(scratch, mark);
    return end;
}

/* Search the sets that hold `item`, or that meet the quota at that place. The node keeps the rest.
 */
static void branch(explorer *self, int level, int item, int place) {
    sc_search *search = self->search;
    sc_node *node = node_at(self, level);
    int size = search->oracle->size, length = search->quotas.length;
    node->is_hard = false;
    node->relaxation.is_root = false;
    node->relaxation.rounds = 0;
    if (item == SC_ON_QUOTA) {
        sc_log_step(search->context, SC_STEP_QUOTA);
        sc_log_ints(search->context, search->quotas.numbers + place, length - place);
    } else {
        sc_drop(node, item);
        sc_take(search, item);
        sc_log_step(search->context, SC_STEP_BRANCH);
        sc_log_ints(search->context, &item, 1);
    }
    sc_inherit(search, node, node_at(self, level + 1));
    sc_log_step(search->context, explore_and_free(self, level + 1));
    sc_return_to(search, size);
    search->quotas.length = length;
    if (item != SC_ON_QUOTA) return;
    int *opposite = search->quotas.numbers + place;
    opposite[0] = -opposite[0], opposite[1] = -opposite[1] - 1;
}

/* Leaves forced items in the oracle, for the caller to take back. Returns how the node ends. */
static sc_step explore(explorer *self, int level) {
    sc_search *search = self->search;
    sc_node *node = node_at(self, level);
    sc_settle(search, node);
    /* A task's first node always branches or shrinks, so that every round makes progress. */
    bool must_go_on = level == 0;
    while (node->count > 0 && !sc_discards(search, node->bound)) {
        int64_t overtime = search->context->work - search->work_limit;
        if (level == 0 && overtime >= 0 && overtime < search->work_limit / 8 && self->splits-- > 0)
            must_go_on = true;
        if (!must_go_on && (level == MOST_LEVELS || overtime >= 0)) {
            if (sc_catch_up(search, node)) break;
            suspend(self, node);
            return SC_STEP_POSTPONE;
        }
        must_go_on = false;
        self->job->nodes++;
        int item = 0, quota = search->quotas.length;
        sc_verdict verdict = sc_examine(search, node, &item);
        bool was_forced = search->forced_count > 0;
        if (sc_take_forced(search, node, verdict == SC_CLOSED)) break;
        if (was_forced) {
            sc_settle(search, node);
        } else if (verdict == SC_OPEN) {
            branch(self, level, item, quota);
        }
    }
    sc_bound_leaf(search, node);
    return SC_STEP_CLOSE;
}

static void start(explorer *self, const sc_subproblem *subproblem) {
    sc_search *search = self->search;
    const sc_oracle *oracle = search->oracle;
    sc_node *node = node_at(self, 0);
    for (int i = 0; i < subproblem->chosen.count; i++) {
        if (!sc_fits(&search->room, subproblem->chosen.items[i])) return;
        sc_take(search, subproblem->chosen.items[i]);
    }
    node->count = 0;
    for (int item = 0; item < oracle->n; item++)
        if (subproblem->candidates[item / 8] >> item % 8 & 1) node->items[node->count++] = item;
    node->has_gains = subproblem->gains && subproblem->gain_count == node->count;
    for (int i = 0; node->has_gains && i < node->count; i++) {
        node->gains[i] = subproblem->gains[i];
        sc_note_inexact(search->context, node->gains[i]);
    }
    node->has_multipliers =
        subproblem->multipliers && subproblem->multiplier_count == oracle->multiplier_count;
    if (node->has_multipliers)
        memcpy(node->multipliers, subproblem->multipliers,
               (size_t)oracle->multiplier_count * sizeof(double));
    sc_restore_relaxation(search, subproblem, node);
    node->cover = NULL;
    node->losses = NULL;
    node->ceiling_among = 0;
    node->value = 0;
    node->bound = subproblem->bound;
    node->is_hard = self->job->started == 1;
    sc_inherit(search, node, node);
    node->pace = subproblem->pace;
    sc_spend(search->context, oracle->n);
    int length = search->quotas.length = search->clusters.count ? subproblem->quotas.length : 0;
    if (length)
        memcpy(search->quotas.numbers, subproblem->quotas.numbers, (size_t)length * sizeof(int));
    sc_log_step(search->context, length ? SC_STEP_OPEN_WITH_QUOTAS : SC_STEP_OPEN);
    sc_log_ints(search->context, subproblem->chosen.items, subproblem->chosen.count);
    if (length) sc_log_ints(search->context, search->quotas.numbers, length);
    sc_log_step(search->context, explore_and_free(self, 0));
}

static void explore_all(sc_oracle *oracle, const sc_rules *rules, sc_exploration *job) {
    sc_context *context = oracle->context;
    explorer *self = SC_NEW(context, explorer, 1);
    sc_search *search = sc_new_search(oracle, rules, job->precision, job->best, job->gamma);
    search->reduces = true;
    search->swaps = true;
    search->scale = job->scale;
    search->random = job->seed;
    search->explore = explore_all;
    search->depth = job->depth;
    search->work_limit = job->work;
    search->clusters = job->clusters;
    search->quotas.numbers =
        SC_NEW(context, int, job->clusters.count ? SC_MOST_QUOTAS * (oracle->n + 3) : 1);
    if (sc_is_for_covers(job->scale)) search->covering = sc_new_covering(search, job->is_heuristic);
    self->search = search;
    self->job = job;
    self->last_remaining = &job->remaining;
    if (job->scale == SC_SMALL && job->work >= LEAST_WORK_TO_SPLIT && job->subproblems &&
        !job->subproblems->next)
        self->splits = (int)sc_lesser((double)job->work / WORK_PER_SPLIT, MOST_SPLITS);
    for (const sc_subproblem *next = job->subproblems; next; next = next->next) {
        if (job->started && context->work >= job->work) break;
        job->started++;
        if (sc_discards(search, next->bound)) continue;
        start(self, next);
        sc_return_to(search, 0);
    }
    SC_ASSERT(context, oracle->size == 0 && search->room.picks == rules->max_size);
    job->best = (sc_items){search->best, search->best_size};
    job->gamma = search->gamma;
    job->discarded_bound = search->discarded_bound;
}

void sc_run_exploration(sc_context *context, const sc_recipe *recipe, const sc_rules *rules,
                        sc_exploration *job) {
    SC_ENTER(context);
    explore_all(sc_open_oracle(context, recipe), rules, job);
}
