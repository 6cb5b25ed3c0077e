/* Lazy greedy, and the upper bounds that its gains give along the way. */

#include <math.h>

#include "jobs/jobs.h"
#include "jobs/known_optimum.h"
#include "rules/selection.h"

/* Rounds of refreshing the gains in the last bound. */
enum { REFRESH_ROUNDS = 24, LAZY_REFRESH_ROUNDS = 3 };

typedef struct {
    sc_oracle *oracle;
    sc_picks *picks;
    bool per_cost;
    /* `whole` stays as it is after the included items. */
    sc_room room, whole;
    sc_selection selection;
    /* By position among the candidates. A gain is an upper bound, and exact if it was measured at
     * the current size. A picked item's is 0, and stays exact. */
    int *items, count, *measured_at;
    double *gains, *keys;
    int *heap, heap_size;
    int *others;
} greedy;

static bool is_exact(const greedy *self, int position) {
    return self->measured_at[position] >= self->oracle->size;
}

static bool comes_first(const greedy *self, int a, int b) {
    return self->keys[a] > self->keys[b] || (self->keys[a] == self->keys[b] && a < b);
}

static void sift_down(greedy *self, int slot) {
    int moved = self->heap[slot];
    while (slot < self->heap_size / 2) {
        int child = 2 * slot + 1;
        if (child + 1 < self->heap_size &&
            comes_first(self, self->heap[child + 1], self->heap[child]))
            child++;
        if (!comes_first(self, self->heap[child], moved)) break;
        self->heap[slot] = self->heap[child];
        slot = child;
    }
    self->heap[slot] = moved;
    sc_spend(self->oracle->context, 60);
}

static void restore_heap(greedy *self) {
    for (int slot = self->heap_size / 2; slot-- > 0;) sift_down(self, slot);
}

static void set_gain(greedy *self, int position, double gain) {
    self->gains[position] = self->keys[position] = gain;
    if (self->per_cost && gain > 0) {
        int64_t cost = self->room.rules->costs[self->items[position]];
        self->keys[position] = cost ? gain / (double)cost : INFINITY;
    }
}

static void record_gain(greedy *self, int position, double gain) {
    set_gain(self, position, gain);
    self->measured_at[position] = self->oracle->size;
}

static void measure(greedy *self, int position) {
    double gain;
    sc_gains(self->oracle, &self->items[position], 1, &gain);
    record_gain(self, position, gain);
}

static void measure_all(greedy *self) {
    double *gains = self->selection.scratch;
    for (int i = 0; i < self->heap_size; i++) self->others[i] = self->items[self->heap[i]];
    sc_gains(self->oracle, self->others, self->heap_size, gains);
    for (int i = 0; i < self->heap_size; i++) record_gain(self, self->heap[i], gains[i]);
    restore_heap(self);
}

static void lower_bound_to(greedy *self, double bound) {
    SC_CHECK_BOUND(self->oracle->context, true, bound);
    self->picks->bound = sc_lesser(self->picks->bound, bound);
}

/* For a bound from the gains at the picks so far. The journal holds just the lowest one. */
static void lower_by_gains_to(greedy *self, double bound) {
    sc_context *context = self->oracle->context;
    if (bound < self->picks->bound) {
        context->journal.size = 0;
        sc_log_step(context, SC_STEP_ANCHOR);
        sc_log_ints(context, self->picks->order, self->picks->size);
        sc_log_selection(&self->selection, NULL, 0, NULL, 0);
    }
    lower_bound_to(self, bound);
}

/* f(T) <= f(S) + the gains of T. Past the first pick that needs a monotone objective. */
static void bound_by_gains(greedy *self) {
    sc_select(&self->selection, &self->whole, self->items, self->gains, self->count,
              sc_value(self->oracle));
    lower_by_gains_to(self, self->selection.bound);
}

static void bound_by_fresh_gains(greedy *self) {
    int rounds = self->oracle->lazy ? LAZY_REFRESH_ROUNDS : REFRESH_ROUNDS;
    for (bool refreshed = true; refreshed; rounds--) {
        bound_by_gains(self);
        refreshed = false;
        for (int i = 0; rounds > 0 && i < self->selection.size; i++) {
            int position = self->selection.chosen[i];
            if (is_exact(self, position)) continue;
            measure(self, position);
            refreshed = true;
        }
    }
}

/* The least of these bounds implies greedy's guarantee (Nemhauser, Wolsey and Fisher, 1978). */
static void bound_by_largest_gain(greedy *self, double gain) {
    double value = sc_value(self->oracle), rise = self->whole.picks * sc_greater(gain, 0);
    double pad = sc_pad(self->oracle->context, 2 * self->selection.rounding, fabs(value) + rise);
    lower_by_gains_to(self, value + rise + pad);
}

/* The oracle's own bounds. One with multipliers gets no descent, so it only stands in where the
 * gains are no bound. */
static void bound_without_gains(greedy *self) {
    sc_oracle *oracle = self->oracle;
    const sc_ops *ops = oracle->ops;
    int picks = self->whole.picks;
    if (ops->ceiling)
        lower_bound_to(self,
                       sc_padded_ceiling(oracle, ops->ceiling(oracle, self->items, self->count)));
    if (!ops->bound || picks == 1 || (ops->dual && oracle->submodular)) return;
    oracle->context->exact_below = 0;
    double *weights = SC_NEW(oracle->context, double, self->count);
    double *multipliers = SC_NEW(oracle->context, double, oracle->multiplier_count);
    if (ops->dual) {
        ops->dual->anchor(oracle, self->picks->order, self->picks->size, multipliers);
        ops->dual->prepare(oracle, self->items, self->count, picks, multipliers);
    }
    double base = ops->bound(oracle, multipliers, self->items, self->count, picks, weights);
    sc_select(&self->selection, &self->whole, self->items, weights, self->count, base);
    lower_bound_to(self, self->selection.bound);
}

/* Whether min_size can still be reached after taking the top of the heap. Conflicts can still
 * lead to a dead end, which subcut/core/start.py backs out of. */
static bool leaves_enough(greedy *self, int item) {
    if (!self->room.rules->costs || self->room.needed <= 1) return true;
    sc_occupy(&self->room, item);
    int count = 0;
    for (int slot = 1; slot < self->heap_size; slot++) {
        int other = self->items[self->heap[slot]];
        if (sc_fits(&self->room, other)) self->others[count++] = other;
    }
    bool enough = sc_can_complete(&self->selection, &self->room, self->others, count);
    sc_release(&self->room, item);
    return enough;
}

static void take(greedy *self, int position) {
    sc_oracle *oracle = self->oracle;
    int item = self->items[position];
    double before = oracle->subtracts_values ? sc_value(oracle) : 0;
    self->picks->order[self->picks->size++] = item;
    sc_occupy(&self->room, item);
    sc_push(oracle, item);
    self->gains[position] = 0;
    self->measured_at[position] = oracle->n;
    double staleness = before ? sc_staleness(oracle, before, sc_value(oracle)) : 0;
    if (staleness == 0) return;
    for (int i = 0; i < self->count; i++)
        if (!is_exact(self, i)) set_gain(self, i, self->gains[i] + staleness);
    restore_heap(self);
}

static void pick_all(greedy *self) {
    sc_oracle *oracle = self->oracle;
    while (self->heap_size > 0 && self->room.picks > 0) {
        int position = self->heap[0], item = self->items[position];
        bool fits = sc_fits(&self->room, item);
        if (fits && !is_exact(self, position)) {
            measure(self, position);
            sift_down(self, 0);
            continue;
        }
        if (fits && !sc_worth_taking(&self->room, oracle->monotone, self->gains[position])) return;
        bool taken = fits && leaves_enough(self, item);
        self->heap[0] = self->heap[--self->heap_size];
        sift_down(self, 0);
        if (!taken) continue;

        /* All gains count at powers of two only, so that the bounds cost less than the picks. */
        int count = self->whole.picks - self->room.picks;
        if (oracle->monotone && oracle->submodular && count) {
            if (!(count & (count - 1)))
                bound_by_gains(self);
            else if (sc_only_counts(&self->room))
                bound_by_largest_gain(self, self->gains[position]);
        }
        take(self, position);
        if (!oracle->submodular && self->room.picks > 0) measure_all(self);
    }
}

static greedy new_greedy(sc_oracle *oracle, const sc_rules *rules, bool per_cost, sc_picks *picks) {
    sc_context *context = oracle->context;
    int most = rules->free_count;
    greedy self = {
        .oracle = oracle,
        .picks = picks,
        .per_cost = per_cost && rules->costs,
        .room = sc_new_room(context, rules),
        .whole = sc_new_room(context, rules),
        .selection = sc_new_selection(context, rules, most, oracle->rounding),
        .items = SC_NEW(context, int, most),
        .measured_at = SC_NEW(context, int, most),
        .gains = SC_NEW(context, double, most),
        .keys = SC_NEW(context, double, most),
        .heap = SC_NEW(context, int, most),
        .others = SC_NEW(context, int, most),
    };
    for (int i = 0; i < rules->included_count; i++) {
        sc_occupy(&self.room, rules->included[i]);
        sc_occupy(&self.whole, rules->included[i]);
        sc_push(oracle, rules->included[i]);
    }
    for (int i = 0; i < most; i++) {
        if (!sc_fits(&self.room, rules->free[i])) continue;
        self.heap[self.heap_size++] = self.count;
        self.items[self.count++] = rules->free[i];
    }
    return self;
}

void sc_run_greedy(sc_context *context, const sc_recipe *recipe, const sc_rules *rules,
                   bool per_cost, sc_picks *picks) {
    SC_ENTER(context);
    sc_oracle *oracle = sc_open_oracle(context, recipe);
    greedy self = new_greedy(oracle, rules, per_cost, picks);
    if (self.count == 0) {
        picks->bound = sc_value(oracle);
        return;
    }
    measure_all(&self);
    if (oracle->submodular || self.whole.picks == 1) bound_by_gains(&self);
    pick_all(&self);
    if (oracle->monotone && oracle->submodular) bound_by_fresh_gains(&self);
    /* Last, so that under a time limit the picks come first. */
    sc_pop_to(oracle, rules->included_count);
    bound_without_gains(&self);
}
