/* Minimizes a dual bound over its multipliers, by deflected subgradient steps of Polyak's size. */

#include <math.h>

#include "node/node.h"
#include "numerics/ranking.h"
#include "numerics/vectors.h"

/* The constants were tuned on facility, coverage and influence problems of many shapes. They change
 * the speed of a proof, never its truth. */
typedef struct {
    /* The step as a share of Polyak's, and the weight of the newest subgradient in its direction.
     */
    double first_pace, deflection;
    /* How far past gamma to aim, as a share of the first gap. Aiming at gamma never gets there. */
    double overshoot;
    /* The pace is halved after patience + patience_per_root * sqrt(picks) steps without a new low.
     */
    double patience, patience_per_root;
    /* Every `check_every` steps the gap must have shrunk by a share of what is left of it. The
     * share is larger with few picks, where branching is cheap. */
    int check_every;
    double least_progress, least_progress_times_picks;
    /* Each multiplier finds its own stride. Rows of very different scale need that to converge. */
    bool adapts_strides;
    /* A swap search may run while those so far took less than one part in this many of the work. */
    int work_per_swap_work;
} style;

/* Every FULL_EVERY-th step sees all items, and the others a shortlist. The family adapts itself to
 * the multipliers every PREPARE_EVERY steps. One swap search may take SWAP_WORK. */
enum { FULL_EVERY = 7, PREPARE_EVERY = 7 * FULL_EVERY, SWAP_WORK = 20000000 };
/* A shortlist holds so many items per pick, a few spare ones, and one in so many of all items. */
enum { LISTED_PER_PICK = 4, LISTED_SPARES = 7, ITEMS_PER_LISTED = 20 };
/* A descent ends at this pace. In `presence`, each step counts so much more than the one before. */
static const double LEAST_PACE = 0.002, PRESENCE_GROWTH = 1.08;

static const style THOROUGH = {
    .first_pace = 0.2,
    .deflection = 0.22,
    .overshoot = 0.01,
    .patience = 25,
    .patience_per_root = 1.3,
    .check_every = 10 * FULL_EVERY,
    .least_progress = 0.02,
    .least_progress_times_picks = 0.5,
    .adapts_strides = true,
    .work_per_swap_work = 5,
};
static const style QUICK = {
    .first_pace = 0.36,
    .deflection = 0.4,
    .overshoot = 0.3,
    .patience = 5,
    .check_every = FULL_EVERY,
    .least_progress = 0.27,
    .least_progress_times_picks = 0.9,
    .work_per_swap_work = 35,
};
/* A weak row costs a MIP solver seconds, so it gets nearly every step that it is allowed. */
static const style FOR_A_ROW = {
    .first_pace = 0.3,
    .deflection = 0.3,
    .overshoot = 0.05,
    .patience = 20,
    .check_every = 6 * FULL_EVERY,
    .least_progress = 0.01,
    .adapts_strides = true,
};

typedef struct {
    sc_search *search;
    sc_node *node;
    const style *style;
    sc_items shortlist;
    double pace, overshoot, lowest, lowest_at_check;
    int stalled, patience;
    double presence_weight, presence_total;
} descent;

static void copy_multipliers(const sc_search *search, double *to, const double *from) {
    memcpy(to, from, (size_t)search->oracle->multiplier_count * sizeof *to);
}

static sc_items all_items(const sc_node *node) { return (sc_items){node->items, node->count}; }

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
 * it is too small to be allowed. */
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
    bool is_allowed = search->room.needed <= 0;
    sc_offer(search, sc_value(search->oracle), NULL, 0);
    sc_return_to(search, fixed);
    return is_allowed ? size : -1;
}

/* Round the relaxation's average solution, and improve that by swaps. */
static void try_rounding(sc_search *search, const sc_node *node) {
    int64_t before = search->context->work;
    for (int i = 0; i < node->count; i++) search->weights[i] = search->presence[node->items[i]];
    sc_select(&search->selection, &search->room, node->items, search->weights, node->count, 0);
    int size = try_selection(search);
    if (size >= 0) {
        double value =
            sc_improve(&search->swapper, search->members, &size, all_items(node), SWAP_WORK);
        sc_offer(search, value, search->members, size);
    }
    search->swap_work += search->context->work - before;
}

/* The items near the top of the weights that sc_reduce left. */
static sc_items shortlist(sc_search *search, const sc_node *node) {
    int64_t wanted = LISTED_PER_PICK * (int64_t)search->room.picks + LISTED_SPARES +
                     node->count / ITEMS_PER_LISTED;
    if (!search->reduces || !sc_only_counts(&search->room) || wanted + wanted / 5 >= node->count)
        return all_items(node);
    int *listed = search->listed;
    sc_largest(search->context, search->weights, node->count, (int)wanted, listed,
               search->selection.scratch);
    for (int i = 0; i < wanted; i++) listed[i] = node->items[listed[i]];
    return (sc_items){listed, (int)wanted};
}

static double bound_over(sc_search *search, sc_items items) {
    sc_select_by_oracle(search, search->trial, items);
    return search->selection.bound;
}

/* Bound the node at the trial multipliers. Returns whether that closes it. Only a pass over all of
 * its items is a true bound; one over the shortlist merely steers. */
static bool measure(descent *self, int step) {
    sc_search *search = self->search;
    sc_node *node = self->node;
    bool is_full = step % FULL_EVERY == 0 || self->shortlist.items == node->items ||
                   bound_over(search, self->shortlist) <= search->cutoff;
    if (is_full) bound_over(search, all_items(node));
    const sc_selection *selection = &search->selection;
    if (selection->bound < self->lowest) {
        self->lowest = selection->bound;
        self->stalled = 0;
        copy_multipliers(search, node->multipliers, search->trial);
    } else if (++self->stalled == self->patience) {
        self->pace /= 2;
        self->stalled = 0;
    }
    if (is_full) {
        if (sc_reduce(search, node)) return true;
        self->shortlist = shortlist(search, node);
    }
    for (int i = 0; i < selection->support_size; i++)
        search->presence[selection->support[i]] += self->presence_weight * selection->shares[i];
    self->presence_total += self->presence_weight;
    self->presence_weight *= PRESENCE_GROWTH;
    return false;
}

/* Returns false when there is no way down. */
static bool step_down(descent *self, int step) {
    sc_search *search = self->search;
    sc_context *context = search->context;
    sc_oracle *oracle = search->oracle;
    const sc_dual_ops *dual = oracle->ops->dual;
    const sc_selection *selection = &search->selection;
    int length = oracle->multiplier_count;
    double gap = selection->bound - search->gamma;
    if (step == 0) self->overshoot = self->style->overshoot * gap;

    dual->slope(oracle, search->trial, selection->support, selection->shares,
                selection->support_size, search->gradient);
    if (self->style->adapts_strides && step)
        sc_adapt_strides(context, search->strides, search->gradient, search->direction, length);
    sc_blend(context, search->direction, search->gradient, step ? self->style->deflection : 1,
             length);
    copy_multipliers(search, search->gradient, search->direction);
    dual->trim(oracle, search->trial, search->gradient);
    if (self->style->adapts_strides)
        sc_multiply(context, search->gradient, search->strides, length, search->gradient);
    double descent_rate = sc_dot(context, search->gradient, search->direction, length);
    double size = self->pace * (gap + self->overshoot) / descent_rate;
    if (!(size > 0 && isfinite(size))) return false;
    dual->move(oracle, search->gradient, size, search->trial);
    sc_spend(context, 60);
    return true;
}

static bool has_progressed(descent *self) {
    const sc_search *search = self->search;
    double share =
        self->style->least_progress + self->style->least_progress_times_picks / search->room.picks;
    double progress = self->lowest_at_check - self->lowest;
    self->lowest_at_check = self->lowest;
    return progress >= share * (self->lowest - search->cutoff);
}

static sc_verdict run(descent *self, int most_steps) {
    sc_search *search = self->search;
    sc_node *node = self->node;
    sc_oracle *oracle = search->oracle;
    /* A quick descent is broken off only if it alone uses up a task. */
    int64_t free_work = node->is_hard ? 0 : search->context->work;
    for (int step = 0;; step++) {
        if (step % PREPARE_EVERY == 0)
            oracle->ops->dual->prepare(oracle, node->items, node->count, search->room.picks,
                                       search->trial);
        if (measure(self, step)) return SC_CLOSED;
        bool is_mostly_forced =
            3 * (int64_t)search->forced_count >= 2 * (int64_t)search->room.picks;
        if (step >= most_steps || self->pace < LEAST_PACE || is_mostly_forced) return SC_OPEN;
        if (step % self->style->check_every == 0) {
            if (!has_progressed(self)) return SC_OPEN;
            if (step > 0 && search->context->work - free_work >= search->work_limit)
                return SC_SUSPENDED;
        }
        if (!step_down(self, step)) return SC_OPEN;
    }
}

sc_verdict sc_descend(sc_search *search, sc_node *node, int most_steps) {
    const style *style = !search->reduces ? &FOR_A_ROW : node->is_hard ? &THOROUGH : &QUICK;
    descent self = {
        .search = search,
        .node = node,
        .style = style,
        .patience = (int)(style->patience + style->patience_per_root * sqrt(search->room.picks)),
        .pace = node->pace > 0 ? node->pace : style->first_pace,
        .lowest = INFINITY,
        .lowest_at_check = INFINITY,
        .presence_weight = 1,
    };
    if (!node->has_multipliers) sc_anchor_at_best(search, node);
    copy_multipliers(search, search->trial, node->multipliers);
    for (int i = 0; i < node->count; i++) search->presence[node->items[i]] = 0;
    for (int i = 0; style->adapts_strides && i < search->oracle->multiplier_count; i++)
        search->strides[i] = 1;

    sc_verdict verdict = run(&self, sc_min(most_steps, SC_MOST_DESCENT_STEPS));
    if (verdict == SC_CLOSED) return verdict;
    node->pace = verdict == SC_SUSPENDED ? self.pace : 0;
    for (int i = 0; i < node->count; i++) search->presence[node->items[i]] /= self.presence_total;
    if (!search->reduces) return verdict;
    if (node->is_hard) try_selection(search);
    if (search->swap_work * style->work_per_swap_work <= search->context->work)
        try_rounding(search, node);
    return sc_discards(search, node->bound) ? SC_CLOSED : verdict;
}
