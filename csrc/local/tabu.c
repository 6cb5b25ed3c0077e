#include "local/tabu.h"

#include "runtime/random.h"

/* An item rests for up to LEAST_REST steps, plus one for so many others on its side of the set. */
enum { NONE = -1, LEAST_REST = 3, ITEMS_PER_REST = 5, LONGEST_REST = 60 };
/* After so many steps per member without a new best, so many random steps per 100 members follow.
 */
enum { PATIENCE_PER_MEMBER = 12, RANDOM_STEPS_PER_100 = 30 };

typedef struct {
    sc_oracle *oracle;
    sc_room *room;
    sc_items pool;
    /* How many of the oracle's items never leave. */
    int fixed;
    /* By item: what adding or removing it changes, and the step from which it may move again. */
    double *changes;
    int64_t *rests_until, step;
    bool *is_member;
    int *listed;
    double *gains;
    uint64_t random;
} tabu;

/* The oracle holds all members but `items`. Halving needs only log(count) pushes per member. */
static void measure_losses(tabu *self, const int *items, int count) {
    sc_oracle *oracle = self->oracle;
    if (count == 1) {
        sc_gains(oracle, items, 1, &self->changes[items[0]]);
        self->changes[items[0]] *= -1;
        return;
    }
    int size = oracle->size, half = count / 2;
    sc_push_all(oracle, items + half, count - half);
    measure_losses(self, items, half);
    sc_pop_to(oracle, size);
    sc_push_all(oracle, items, half);
    measure_losses(self, items + half, count - half);
    sc_pop_to(oracle, size);
}

/* The oracle's members from position `from` on go to `listed`, and leave the oracle. */
static int unstack(tabu *self, int from) {
    int count = self->oracle->size - from;
    memcpy(self->listed, self->oracle->set + from, (size_t)count * sizeof(int));
    sc_pop_to(self->oracle, from);
    return count;
}

static void measure(tabu *self, bool may_remove) {
    sc_oracle *oracle = self->oracle;
    if (oracle->ops->flip) return;
    if (may_remove) {
        int count = unstack(self, self->fixed);
        measure_losses(self, self->listed, count);
        sc_push_all(oracle, self->listed, count);
    }
    int count = 0;
    for (int i = 0; i < self->pool.count; i++) {
        int item = self->pool.items[i];
        if (!self->is_member[item] && sc_may_add(self->room, item)) self->listed[count++] = item;
    }
    sc_gains(oracle, self->listed, count, self->gains);
    for (int i = 0; i < count; i++) self->changes[self->listed[i]] = self->gains[i];
}

/* The best move that does not rest, or that would rise by more than `record`. */
static int best_move(tabu *self, bool may_remove, double record, bool is_random) {
    int found = NONE, count = self->pool.count, at = sc_random_below(&self->random, count);
    double most = -INFINITY;
    for (int i = 0; i < count; i++, at = at + 1 < count ? at + 1 : 0) {
        int item = self->pool.items[at];
        double change = self->changes[item];
        if (!(change > most) ||
            (self->is_member[item] ? !may_remove : !sc_may_add(self->room, item)))
            continue;
        if (self->rests_until[item] > self->step && !(change > record)) continue;
        found = item, most = change;
        if (is_random) break;
    }
    sc_spend(self->oracle->context, 30 + 2 * (int64_t)count);
    return found;
}

static void make_move(tabu *self, int item) {
    sc_oracle *oracle = self->oracle;
    bool leaves = self->is_member[item];
    self->is_member[item] = !leaves;
    sc_change_room(self->room, item, leaves ? 1 : -1);
    if (oracle->ops->flip) {
        oracle->ops->flip(oracle, item, self->changes);
    } else if (leaves) {
        int position = oracle->size - 1;
        while (oracle->set[position] != item) position--;
        int count = unstack(self, position);
        sc_push_all(oracle, self->listed + 1, count - 1);
    } else {
        sc_push(oracle, item);
    }
}

void sc_tabu_search(sc_oracle *oracle, sc_room *room, sc_picks *picks, sc_items pool, int64_t work,
                    uint64_t seed) {
    sc_context *context = oracle->context;
    int n = oracle->n, size = picks->size;
    tabu self = {
        .oracle = oracle,
        .room = room,
        .pool = pool,
        .fixed = oracle->size,
        .changes = SC_NEW(context, double, n),
        .rests_until = SC_NEW(context, int64_t, n),
        .is_member = SC_NEW(context, bool, n),
        .listed = SC_NEW(context, int, n),
        .gains = SC_NEW(context, double, n),
        .random = seed,
    };
    if (oracle->ops->flip) {
        sc_gains(oracle, pool.items, pool.count, self.gains);
        for (int i = 0; i < pool.count; i++) self.changes[pool.items[i]] = self.gains[i];
    }
    for (int i = 0; i < size; i++) make_move(&self, picks->order[i]);
    /* Values count from that of the start. */
    double value = 0, record = 0;
    int64_t calm_since = 0, random_until = 0;
    for (int64_t limit = context->work + work; context->work < limit && pool.count; self.step++) {
        bool may_remove = size > 0 && sc_is_met(room);
        /* A removal cannot beat an addition then, and is dear to measure. */
        if (oracle->monotone && room->picks > 0 && sc_only_counts(room)) may_remove = false;
        measure(&self, may_remove);
        int item = best_move(&self, may_remove, sc_is_met(room) ? record - value : INFINITY,
                             self.step < random_until);
        if (item == NONE) continue;
        value += self.changes[item];
        size += self.is_member[item] ? -1 : 1;
        make_move(&self, item);
        int side = self.is_member[item] ? size : pool.count - size;
        int longest = sc_min(LEAST_REST + side / ITEMS_PER_REST, LONGEST_REST);
        self.rests_until[item] = self.step + 2 + sc_random_below(&self.random, longest);
        if (value > record && sc_is_met(room)) {
            record = value, calm_since = self.step, picks->size = 0;
            for (int i = 0; i < pool.count; i++)
                if (self.is_member[pool.items[i]]) picks->order[picks->size++] = pool.items[i];
        } else if (self.step - calm_since > PATIENCE_PER_MEMBER * (int64_t)size + LONGEST_REST) {
            calm_since = self.step;
            random_until = self.step + 4 +
                           sc_random_below(&self.random, size * RANDOM_STEPS_PER_100 / 100 + 1);
        }
    }
}
