#include "local/swap.h"

#include <math.h>

/* From this many members on, trying all exchanges of an item at once beats a pass per member. */
enum { MANY_MEMBERS = 8, NONE = -1 };

sc_swapper sc_new_swapper(sc_oracle *oracle, sc_room *room) {
    sc_context *context = oracle->context;
    return (sc_swapper){
        .oracle = oracle,
        .room = room,
        .is_member = SC_NEW(context, bool, oracle->n),
        .outside = SC_NEW(context, int, oracle->n),
        .changes = SC_NEW(context, double, oracle->n),
    };
}

/* Make the oracle hold the members, but for the one at `skipped`, reusing what it has in place. */
static void load(sc_swapper *self, int skipped) {
    sc_oracle *oracle = self->oracle;
    int depth = self->fixed;
    for (int i = 0; i < *self->size; i++) {
        if (i == skipped) continue;
        if (depth >= oracle->size || oracle->set[depth] != self->members[i]) {
            sc_pop_to(oracle, depth);
            sc_push(oracle, self->members[i]);
        }
        depth++;
    }
    sc_pop_to(oracle, depth);
}

/* Replace the member at `position` by `item` if the value itself confirms it. Either may be NONE.
 */
static bool try_change(sc_swapper *self, int position, int item) {
    sc_oracle *oracle = self->oracle;
    load(self, position);
    if (item != NONE) sc_push(oracle, item);
    double value = sc_value_above(oracle, self->value), rise = value - self->value;
    bool is_free_place = position == NONE && rise >= 0;
    if (!is_free_place && !(rise > 2 * sc_pad(oracle->context, oracle->rounding, fabs(value))))
        return false;

    self->value = value;
    if (position != NONE) {
        int leaving = self->members[position];
        sc_release(self->room, leaving);
        self->is_member[leaving] = false;
        --*self->size;
        for (int i = position; i < *self->size; i++) self->members[i] = self->members[i + 1];
    }
    if (item != NONE) {
        sc_occupy(self->room, item);
        self->is_member[item] = true;
        self->members[(*self->size)++] = item;
    }
    return true;
}

/* The best item to put in place of the member at `position`, or beside the members for NONE. */
static bool try_best_replacement(sc_swapper *self, int position, sc_items pool) {
    if (position != NONE) sc_release(self->room, self->members[position]);
    int count = 0, best = NONE;
    for (int i = 0; i < pool.count; i++) {
        int item = pool.items[i];
        if (!self->is_member[item] && sc_may_add(self->room, item)) self->outside[count++] = item;
    }
    bool may_drop = position != NONE && !self->oracle->monotone;
    if (count || may_drop) load(self, position);
    sc_gains(self->oracle, self->outside, count, self->changes);
    for (int i = 0; i < count; i++)
        if (best == NONE || self->changes[i] > self->changes[best]) best = i;
    if (best != NONE && !sc_worth_taking(self->room, self->oracle->monotone, self->changes[best]))
        best = NONE;
    may_drop = may_drop && sc_is_met(self->room);
    if (position != NONE) sc_occupy(self->room, self->members[position]);
    sc_spend(self->oracle->context, 3 * (int64_t)pool.count + *self->size);

    if (best == NONE) return may_drop && try_change(self, position, NONE);
    bool is_promising =
        position == NONE || sc_value(self->oracle) + self->changes[best] > self->value;
    return is_promising && try_change(self, position, self->outside[best]);
}

static bool try_best_exchange(sc_swapper *self, int item) {
    sc_oracle *oracle = self->oracle;
    if (self->is_member[item]) return false;
    oracle->ops->exchanges(oracle, item, self->changes);
    const double *changes = self->changes + self->fixed;
    int best = NONE;
    double best_change = 0;
    for (int i = 0; i < *self->size; i++) {
        if (!(changes[i] > best_change) || !sc_may_replace(self->room, self->members[i], item))
            continue;
        best = i;
        best_change = changes[i];
    }
    sc_spend(oracle->context, *self->size);
    if (best == NONE) return false;
    bool changed = try_change(self, best, item);
    load(self, NONE);
    return changed;
}

/* Each of these goes round until a whole turn changes nothing, and says if anything changed. */

static bool exchange_by_item(sc_swapper *self, sc_items pool, int64_t work_limit) {
    bool changed = false;
    load(self, NONE);
    for (int i = 0, idle = 0; idle < pool.count; i = (i + 1) % pool.count) {
        if (self->oracle->context->work >= work_limit) break;
        idle = try_best_exchange(self, pool.items[i]) ? 0 : idle + 1;
        changed |= idle == 0;
    }
    return changed;
}

static bool exchange_by_member(sc_swapper *self, sc_items pool, int64_t work_limit) {
    bool changed = false;
    for (int position = 0, idle = 0; idle < *self->size;) {
        if (self->oracle->context->work >= work_limit) break;
        position %= *self->size;
        idle = try_best_replacement(self, position, pool) ? 0 : idle + 1;
        changed |= idle == 0;
        position += idle > 0;
    }
    return changed;
}

double sc_improve(sc_swapper *self, int *members, int *size, sc_items pool, int64_t work) {
    sc_oracle *oracle = self->oracle;
    int64_t work_limit = oracle->context->work + work;
    self->members = members;
    self->size = size;
    self->fixed = oracle->size;
    for (int i = 0; i < *size; i++) {
        self->is_member[members[i]] = true;
        sc_occupy(self->room, members[i]);
    }
    load(self, NONE);
    self->value = sc_value(oracle);
    for (bool first = true;; first = false) {
        bool grew = false;
        while (!oracle->ops->plans && oracle->context->work < work_limit &&
               try_best_replacement(self, NONE, pool))
            grew = true;
        if (!grew && !first) break;
        bool by_item = oracle->ops->plans || (oracle->ops->exchanges && *size >= MANY_MEMBERS);
        if (!(by_item ? exchange_by_item : exchange_by_member)(self, pool, work_limit)) break;
    }
    for (int i = 0; i < *size; i++) {
        self->is_member[members[i]] = false;
        sc_release(self->room, members[i]);
    }
    sc_pop_to(oracle, self->fixed);
    return self->value;
}
