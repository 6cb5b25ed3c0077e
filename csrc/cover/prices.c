#include "cover/prices.h"

#include "cover/tune.h"
#include "numerics/vectors.h"
#include "simd/lanes.h"

enum { CHECK_EVERY = 10, LONGEST_SORTED = 255 };

/* A side in bands of SC_LANES members, whose lists alternate and are padded to one length. Members
 * are ordered by length, which keeps the padding short. */
typedef struct {
    int count, *starts, *others;
    /* By member of the cover: its place here. */
    int *places;
    /* By place: the size of its steps, and its value at the last restart, at Halpern's point, and
     * a step on from that. Only the last is sure to be in range. */
    double *steps, *anchor, *point, *next;
} banded;

typedef struct {
    const sc_cover *cover;
    banded rows, columns;
    double price_step, share_step;
    /* By place of a column: its cost, and that with the prices of the limits. */
    double *costs, *charges;
    /* The same: the sum of its rows' prices at each of their three values. */
    double *anchor_worths, *worths, *next_worths;
} solver;

#define SC_KERNELS "cover/prices_kernels.h"
#include "simd/each_path.h"

static banded ordered(sc_context *context, const sc_side *side) {
    int count = sc_padded(side->count), firsts[LONGEST_SORTED + 2] = {0};
    /* One more, which stays 0 and pads the other side's lists. */
    size_t stride = (size_t)count + SC_LANES;
    double *block = SC_SCRATCH(context, double, 4 * stride);
    banded made = {count,
                   .places = SC_SCRATCH(context, int, side->count),
                   block,
                   block + stride,
                   block + 2 * stride,
                   block + 3 * stride};
    for (int i = 0; i < side->count; i++)
        firsts[sc_min(sc_met_by(side, i).count, LONGEST_SORTED) + 1]++;
    for (int length = 0; length < LONGEST_SORTED; length++) firsts[length + 1] += firsts[length];
    for (int i = 0; i < side->count; i++) {
        int place = made.places[i] = firsts[sc_min(sc_met_by(side, i).count, LONGEST_SORTED)]++;
        made.next[place] = side->values[i];
    }
    return made;
}

static void fill_bands(sc_context *context, const sc_side *side, banded *own, const banded *other) {
    int bands = own->count / SC_LANES, *starts = own->starts = SC_SCRATCH(context, int, bands + 1);
    for (int i = 0; i < side->count; i++) {
        int *longest = &starts[own->places[i] / SC_LANES + 1];
        *longest = sc_max(*longest, sc_met_by(side, i).count);
    }
    for (int band = 0; band < bands; band++) {
        if (starts[band + 1] > (INT32_MAX - starts[band]) / SC_LANES)
            sc_fail(context, SC_NO_MEMORY);
        starts[band + 1] = starts[band] + SC_LANES * starts[band + 1];
    }
    own->others = SC_SCRATCH(context, int, starts[bands]);
    for (int at = 0; at < starts[bands]; at++) own->others[at] = other->count;
    for (int i = 0; i < side->count; i++) {
        sc_items met = sc_met_by(side, i);
        int place = own->places[i],
            *lane = own->others + starts[place / SC_LANES] + place % SC_LANES;
        for (int e = 0; e < met.count; e++) lane[SC_LANES * e] = other->places[met.items[e]];
        own->steps[place] = 1.0 / met.count;
    }
    sc_spend(context, 300 + 2 * (int64_t)starts[bands] + 15 * (int64_t)side->count);
}

void sc_margins(const sc_cover *cover, double rounding, double *margins) {
    for (int j = 0; j < cover->columns.count; j++) {
        sc_items rows = sc_met_by(&cover->columns, j);
        double worth = 0;
        for (int e = 0; e < rows.count; e++) worth += cover->rows.values[rows.items[e]];
        margins[j] = worth - cover->costs[j] + rounding * (worth + cover->costs[j]);
    }
    sc_spend(cover->context, sc_entry_count(cover) + 8 * (int64_t)cover->columns.count);
}

static solver new_solver(const sc_cover *cover) {
    sc_context *context = cover->context;
    solver self = {cover, ordered(context, &cover->rows), ordered(context, &cover->columns)};
    fill_bands(context, &cover->rows, &self.rows, &self.columns);
    fill_bands(context, &cover->columns, &self.columns, &self.rows);
    double **by_column[] = {&self.costs, &self.charges, &self.anchor_worths, &self.worths,
                            &self.next_worths};
    for (size_t i = 0; i < sizeof by_column / sizeof *by_column; i++)
        *by_column[i] = SC_SCRATCH(context, double, self.columns.count);
    sc_margins(cover, 0, self.worths);
    double cost = 0, reach = 0;
    for (int j = 0; j < cover->columns.count; j++) {
        int place = self.columns.places[j];
        self.costs[place] = self.charges[place] = cover->costs[j];
        self.next_worths[place] = self.worths[j] + cover->costs[j];
        double share = cover->columns.values[j] + 1e-6;
        cost += share * cover->costs[j];
        reach += share * sc_met_by(&cover->columns, j).count;
    }
    /* A typical price, and how much smaller than 1 a typical share is. */
    double weight = (cost > 0 ? cost / reach : 1) * T(W, 1) *
                    pow((double)sc_entry_count(cover) / cover->rows.count, T(WP, 0.5));
    self.price_step = weight * T(S, 1);
    self.share_step = T(S, 1) / weight;
    return self;
}

static void restart(solver *self) {
    size_t rows = (size_t)self->rows.count * sizeof(double);
    size_t columns = (size_t)self->columns.count * sizeof(double);
    memcpy(self->rows.anchor, memcpy(self->rows.point, self->rows.next, rows), rows);
    memcpy(self->columns.anchor, memcpy(self->columns.point, self->columns.next, columns), columns);
    memcpy(self->anchor_worths, memcpy(self->worths, self->next_worths, columns), columns);
}

/* One step on the prices of the budget and the groups. Returns what all their room is worth. */
static double charge_limits(solver *self, const sc_room *room, double *prices, double *loads) {
    const sc_rules *rules = room->rules;
    const sc_side *columns = &self->cover->columns;
    int count = rules->group_count + 1;
    double *sizes = loads + count, per_unit = 1 / ((double)room->budget + 1), worth = 0;
    memset(loads, 0, 2 * (size_t)count * sizeof *loads);
    for (int j = 0; j < columns->count; j++) {
        int item = columns->names[j], group = rules->groups ? rules->groups[item] + 1 : 0;
        int place = self->columns.places[j];
        double share = self->columns.next[place], reach = self->columns.steps[place];
        double cost = rules->costs ? (double)rules->costs[item] * per_unit : 0;
        loads[0] += cost * share;
        sizes[0] += cost * cost * reach;
        loads[group] += group ? share : 0;
        sizes[group] += group ? reach : 0;
    }
    for (int limit = 0; limit < count; limit++) {
        double most = limit ? room->group_picks[limit - 1] : 1;
        double rise = T(LS, 0.05) * self->price_step * (loads[limit] - most) / sizes[limit];
        prices[limit] = sizes[limit] > 0 ? sc_greater(prices[limit] + rise, 0) : 0;
        worth += most * prices[limit];
    }
    for (int j = 0; j < columns->count; j++) {
        int item = columns->names[j], place = self->columns.places[j];
        self->charges[place] = self->costs[place];
        if (rules->groups) self->charges[place] += prices[rules->groups[item] + 1];
        if (rules->costs) self->charges[place] += prices[0] * (double)rules->costs[item] * per_unit;
    }
    sc_spend(self->cover->context, 10 * (int64_t)columns->count + 10 * count);
    return worth;
}

sc_pricing sc_find_prices(sc_cover *cover, const sc_room *room, double *limit_prices,
                          sc_pricing_goal goal) {
    sc_context *context = cover->context;
    sc_memory mark = context->scratch;
    solver self = new_solver(cover);
    int m = self.rows.count, n = self.columns.count;
    double *best = SC_SCRATCH(context, double, m);
    double *loads = SC_SCRATCH(context, double, 2 * ((size_t)room->rules->group_count + 1));
    bool has_limits = room->rules->costs || room->rules->groups;
    sc_pricing found = {-INFINITY};
    double earlier = -INFINITY;
    restart(&self);
    for (int steps = 1, age = 1; !found.is_solved && steps <= goal.most_steps; steps++, age++) {
        double bound = has_limits ? -charge_limits(&self, room, limit_prices, loads) : 0;
        bound += SC_PICK(context, move_prices)(&self, 1.0 / (age + 1));
        bound -= SC_PICK(context, move_shares)(&self, 1.0 / (age + 1));
        sc_spend(context, 50 + sc_entry_count(cover) + 2 * ((int64_t)m + n));
        if (bound > found.bound) {
            found.bound = bound;
            memcpy(best, self.rows.next, (size_t)m * sizeof *best);
        }
        found.is_solved = found.bound >= goal.enough;
        if (age < sc_max(T(RA, 20), steps * T(RB, 0.3))) continue;
        restart(&self);
        age = 0;
        found.is_solved |= steps >= goal.least_steps &&
                           found.bound - earlier < goal.accuracy * (goal.enough - found.bound);
        earlier = found.bound;
    }
    found.estimate = sc_dot(context, self.costs, self.columns.next, n);
    for (int i = 0; i < cover->rows.count; i++) cover->rows.values[i] = best[self.rows.places[i]];
    for (int j = 0; j < cover->columns.count; j++)
        cover->columns.values[j] = self.columns.next[self.columns.places[j]];
    sc_free_back_to(&context->scratch, mark);
    return found;
}
