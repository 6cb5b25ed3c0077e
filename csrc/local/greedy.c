/* Lazy greedy, and the upper bounds that its gains give along the way. */

#include <math.h>

#include "jobs/jobs.h"
#include "jobs/known_optimum.h"
#include "numerics/ranking.h"
#include "rules/rounding.h"
#include "runtime/random.h"

/* Rounds of refreshing the gains in the last bound. */
enum { REFRESH_ROUNDS = 24, LAZY_REFRESH_ROUNDS = 3 };
/* A sample grows by so many items per pick. */
enum { SAMPLED_PER_PICK = 6 };
/* So many stale gains get rough bounds at once. */
enum { ROUGH_BATCH = 32 };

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
    /* The size at which an item last got a rough bound. */
    int *bounded_at;
    int *heap, heap_size;
    /* Only the first so many candidates have been in the heap, unless this is the whole `count`. */
    int seen;
    bool is_sampled;
    int *others;
    /* By position: what a pick gained, and 0 for the others. */
    double *gained;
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

static void insert(greedy *self, int position) {
    int slot = self->heap_size++;
    for (; slot > 0 && comes_first(self, position, self->heap[(slot - 1) / 2]);
         slot = (slot - 1) / 2)
        self->heap[slot] = self->heap[(slot - 1) / 2];
    self->heap[slot] = position;
}

static int take_top(greedy *self) {
    int top = self->heap[0];
    self->heap[0] = self->heap[--self->heap_size];
    sift_down(self, 0);
    return top;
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

/* Put `count` candidates into the heap, with their gains, or with rough bounds where there are any.
 */
static void insert_all(greedy *self, const int *positions, int count) {
    sc_oracle *oracle = self->oracle;
    double *gains = self->selection.scratch;
    for (int i = 0; i < count; i++) self->others[i] = self->items[positions[i]];
    if (oracle->ops->rough_gains)
        oracle->ops->rough_gains(oracle, self->others, count, gains);
    else
        sc_gains(oracle, self->others, count, gains);
    for (int i = 0; i < count; i++) {
        int position = positions[i];
        set_gain(self, position, gains[i]);
        self->bounded_at[position] = oracle->size;
        self->measured_at[position] = oracle->ops->rough_gains ? -1 : oracle->size;
        insert(self, position);
    }
}

static void see_up_to(greedy *self, int64_t wanted) {
    int count = (int)(wanted < self->count ? wanted : self->count) - self->seen;
    /* Past the heap's end, where `insert` overwrites only what it has read. */
    int *positions = self->heap + self->heap_size;
    for (int i = 0; i < count; i++) positions[i] = self->seen++;
    insert_all(self, positions, count);
}

/* Bring the stale gain on top of the heap nearer to the truth. */
static void refresh_top(greedy *self) {
    int size = self->oracle->size, batch[ROUGH_BATCH], count = 0;
    while (self->oracle->ops->rough_gains && count < ROUGH_BATCH && self->heap_size &&
           self->bounded_at[self->heap[0]] < size)
        batch[count++] = take_top(self);
    if (count) {
        insert_all(self, batch, count);
    } else {
        measure(self, self->heap[0]);
        sift_down(self, 0);
    }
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
    for (int position = self->seen; position < self->count; position++)
        if (sc_fits(&self->room, self->items[position]))
            self->others[count++] = self->items[position];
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
    self->gained[position] = self->gains[position];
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
    while (self->room.picks > 0) {
        int count = self->whole.picks - self->room.picks;
        if (self->seen < self->count &&
            (!self->heap_size || self->seen < SAMPLED_PER_PICK * (int64_t)count))
            see_up_to(self, self->seen + self->seen / 4 + 1);
        if (!self->heap_size) return;
        int position = self->heap[0], item = self->items[position];
        bool fits = sc_fits(&self->room, item);
        if (fits && !is_exact(self, position)) {
            refresh_top(self);
            continue;
        }
        if (fits && !sc_worth_taking(&self->room, oracle->monotone, self->gains[position])) return;
        bool taken = fits && leaves_enough(self, item);
        take_top(self);
        if (!taken) continue;

        /* All gains count at powers of two only, so that the bounds cost less than the picks. */
        if (oracle->monotone && oracle->submodular && count && !self->is_sampled) {
            if (!(count & (count - 1)))
                bound_by_gains(self);
            else if (sc_only_counts(&self->room))
                bound_by_largest_gain(self, self->gains[position]);
        }
        take(self, position);
        if (!oracle->submodular && self->room.picks > 0) measure_all(self);
    }
}

/* Picks that break a linear rule give way to a set that has as much of their gains as it can. If
 * none is found, subcut/core/start.py has one. */
static void mend_picks(greedy *self) {
    if (!self->room.broken) return;
    sc_picks *picks = self->picks;
    int *members = self->heap, *ranks = self->measured_at, size;
    double *weights = self->gained,
           *by_item = SC_NEW(self->oracle->context, double, self->oracle->n);
    for (int i = 0; i < self->count; i++) by_item[self->items[i]] = weights[i] += self->gains[i];
    size = sc_round(&self->selection, &self->whole, self->items, weights, self->count, members);
    if (size < 0) return;
    for (int i = 0; i < size; i++) weights[i] = by_item[members[i]];
    sc_rank(weights, size, ranks, self->others);
    for (picks->size = 0; picks->size < size; picks->size++)
        picks->order[picks->size] = members[ranks[picks->size]];
}

static greedy new_greedy(sc_oracle *oracle, const sc_rules *rules, sc_greedy job, sc_picks *picks) {
    sc_context *context = oracle->context;
    int most = rules->free_count;
    greedy self = {
        .oracle = oracle,
        .picks = picks,
        .per_cost = job.per_cost && rules->costs,
        .is_sampled = job.sample > 0 && oracle->ops->ceiling,
        .bounded_at = SC_NEW(context, int, most),
        .room = sc_new_room(context, rules),
        .whole = sc_new_room(context, rules),
        .selection = sc_new_selection(context, rules, most, oracle->rounding),
        .items = SC_NEW(context, int, most),
        .measured_at = SC_NEW(context, int, most),
        .gains = SC_NEW(context, double, most),
        .keys = SC_NEW(context, double, most),
        .heap = SC_NEW(context, int, most),
        .others = SC_NEW(context, int, most),
        .gained = SC_NEW(context, double, most),
    };
    for (int i = 0; i < rules->included_count; i++) {
        sc_occupy(&self.room, rules->included[i]);
        sc_occupy(&self.whole, rules->included[i]);
        sc_push(oracle, rules->included[i]);
    }
    uint64_t random = 0;
    if (self.is_sampled) sc_shuffle(&random, self.others, most);
    for (int i = 0; i < most; i++) {
        int item = rules->free[self.is_sampled ? self.others[i] : i];
        if (sc_fits(&self.room, item)) self.items[self.count++] = item;
    }
    return self;
}

void sc_run_greedy(sc_context *context, const sc_recipe *recipe, const sc_rules *rules,
                   sc_greedy job, sc_picks *picks) {
    SC_ENTER(context);
    sc_oracle *oracle = sc_open_oracle(context, recipe);
    greedy self = new_greedy(oracle, rules, job, picks);
    if (self.count == 0 && !self.is_sampled) {
        picks->bound = sc_value(oracle);
        return;
    }
    if (self.is_sampled) {
        /* Gains bound nothing while some are unseen. */
        lower_bound_to(
            &self, sc_padded_ceiling(oracle, oracle->ops->ceiling(oracle, self.items, self.count)));
        see_up_to(&self, job.sample);
        pick_all(&self);
        mend_picks(&self);
        return;
    }
    see_up_to(&self, self.count);
    if (oracle->submodular || self.whole.picks == 1) bound_by_gains(&self);
    pick_all(&self);
    if (oracle->monotone && oracle->submodular) bound_by_fresh_gains(&self);
    mend_picks(&self);
    /* Last, so that under a time limit the picks come first. */
    sc_pop_to(oracle, rules->included_count);
    bound_without_gains(&self);
}
