#include "cover/prices.h"

#include "numerics/ranking.h"
#include "numerics/vectors.h"
#include "simd/lanes.h"

/* The steps between two restarts, at first. Later runs take three tenths of all steps. */
enum { SHORTEST_RUN = 20 };
/* With more columns than this for each row, the steps are taken on the core alone. */
enum { COLUMNS_PER_ROW = 4 };
enum { LONGEST_SORTED = 255 };
/* What a price and a share of 0 are expected to move by, in means of their kind. */
static const double LEAST_PRICE_MOVE = 0.5, LEAST_SHARE_MOVE = 1;
/* The steps of prices are so much shorter than expected, and those of shares so much longer. */
static const double PRICE_STEP = 0.6;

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
    /* The limits have no bands. */
    sc_limits limits;
    banded priced;
    /* By place of a column: its cost, its load and the limit of its group, and what those are
     * charged. By limit: a sum over its columns. */
    double *costs, *loads, *charges, *totals;
    int *groups;
    /* By place of a row: the most that its price may be. */
    double *penalties;
    /* By place of a column: its rows' prices less its charges, at each of their three values. */
    double *anchor_worths, *worths, *next_worths;
} solver;

#define SC_KERNELS "cover/prices_kernels.h"
#include "simd/each_path.h"

static banded new_values(sc_context *context, int count) {
    /* One more, which stays 0 and pads the other side's lists. */
    size_t stride = (size_t)sc_padded(count) + SC_LANES;
    double *block = SC_SCRATCH(context, double, 4 * stride);
    return (banded){sc_padded(count), .steps = block, block + stride, block + 2 * stride,
                    block + 3 * stride};
}

static banded ordered(sc_context *context, const sc_side *side) {
    int firsts[LONGEST_SORTED + 2] = {0};
    banded made = new_values(context, side->count);
    made.places = SC_SCRATCH(context, int, side->count);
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

static void priced_margins(const sc_cover *cover, sc_limits limits, double *margins) {
    sc_margins(cover, 0, margins);
    for (int j = 0; limits.count && j < cover->columns.count; j++)
        margins[j] -= sc_charge_of(limits, cover->columns.names[j]);
}

static solver new_solver(const sc_cover *cover, sc_limits limits) {
    sc_context *context = cover->context;
    solver self = {cover, ordered(context, &cover->rows), ordered(context, &cover->columns), limits,
                   new_values(context, limits.count)};
    fill_bands(context, &cover->rows, &self.rows, &self.columns);
    fill_bands(context, &cover->columns, &self.columns, &self.rows);
    double **by_column[] = {&self.costs,         &self.loads,  &self.charges,
                            &self.anchor_worths, &self.worths, &self.next_worths};
    for (size_t i = 0; i < sizeof by_column / sizeof *by_column; i++)
        *by_column[i] = SC_SCRATCH(context, double, self.columns.count);
    self.groups = SC_SCRATCH(context, int, self.columns.count);
    self.penalties = SC_SCRATCH(context, double, self.rows.count);
    for (int i = 0; i < cover->rows.count; i++)
        self.penalties[self.rows.places[i]] = cover->penalties[i];
    self.totals = SC_SCRATCH(context, double, limits.count);
    for (int limit = 0; limit < limits.count; limit++)
        self.priced.next[limit] = limits.prices[limit];
    priced_margins(cover, limits, self.worths);
    for (int j = 0; j < cover->columns.count; j++) {
        int place = self.columns.places[j];
        self.costs[place] = cover->costs[j];
        self.loads[place] = sc_load_of(limits, cover->columns.names[j]);
        self.groups[place] = sc_limit_of(limits, cover->columns.names[j]);
        self.next_worths[place] = self.worths[j] + cover->costs[j];
    }
    return self;
}

/* Into `totals`: how much of each limit these shares would take. */
static void add_up_limits(solver *self, const double *shares) {
    memset(self->totals, 0, (size_t)self->limits.count * sizeof(double));
    for (int j = 0; self->limits.count > 1 && j < self->columns.count; j++)
        self->totals[self->groups[j]] += shares[j];
    self->totals[0] = sc_dot(self->cover->context, self->loads, shares, self->columns.count);
}

static void charge(solver *self, const double *prices) {
    for (int j = 0; j < self->columns.count; j++) self->charges[j] = prices[0] * self->loads[j];
    for (int j = 0; self->limits.count > 1 && j < self->columns.count; j++)
        self->charges[j] += prices[self->groups[j]];
    sc_spend(self->cover->context, (self->limits.count > 1 ? 4 : 1) * (int64_t)self->columns.count);
}

/* The step of the rows' prices, for the limits. Returns what all their room is worth. */
static double move_limits(solver *self, double pull) {
    banded *own = &self->priced;
    double worth = 0;
    add_up_limits(self, self->columns.point);
    for (int limit = 0; limit < self->limits.count; limit++) {
        double room = sc_room_in(self->limits, limit), point = own->point[limit];
        own->next[limit] = sc_greater(point + own->steps[limit] * (self->totals[limit] - room), 0);
        double beyond = 2 * own->next[limit] - point;
        own->point[limit] = beyond + pull * (own->anchor[limit] - beyond);
        worth += room * own->next[limit];
    }
    charge(self, own->next);
    return worth;
}

/* Into `point`: what each value is expected to move by, which is itself and a share of the mean.
 * Returns that share, of `usual` if all are 0. */
static double expect_moves(sc_context *context, banded *side, int count, double share,
                           double usual) {
    double mean = sc_sum(context, side->next, side->count) / count;
    double least = share * (mean > 0 ? mean : usual);
    for (int place = 0; place < side->count; place++)
        side->point[place] = place < count ? side->next[place] + least : 0;
    return least;
}

static void size_steps(solver *self) {
    const sc_cover *cover = self->cover;
    sc_context *context = cover->context;
    double usual_share = (double)cover->rows.count / sc_entry_count(cover);
    double least = expect_moves(context, &self->rows, cover->rows.count, LEAST_PRICE_MOVE, 1);
    expect_moves(context, &self->columns, cover->columns.count, LEAST_SHARE_MOVE, usual_share);
    if (self->limits.count) {
        banded *own = &self->priced;
        add_up_limits(self, self->columns.point);
        for (int limit = 0; limit < self->limits.count; limit++) {
            own->point[limit] = own->next[limit] + least;
            own->steps[limit] =
                self->totals[limit] > 0 ? PRICE_STEP * own->point[limit] / self->totals[limit] : 0;
            if (!(self->totals[limit] > 0)) own->next[limit] = 0;
        }
        charge(self, own->point);
    }
    SC_PICK(context, size_steps)(&self->rows, self->columns.point, NULL, PRICE_STEP);
    SC_PICK(context, size_steps)(&self->columns, self->rows.point, self->charges, 1 / PRICE_STEP);
    sc_spend(context,
             sc_entry_count(cover) + 4 * ((int64_t)self->rows.count + self->columns.count));
}

static void start_from(const double *next, int count, double *anchor, double *point) {
    memcpy(anchor, next, (size_t)count * sizeof *next);
    memcpy(point, next, (size_t)count * sizeof *next);
}

static void restart(solver *self) {
    size_steps(self);
    const banded *sides[] = {&self->rows, &self->columns, &self->priced};
    for (size_t i = 0; i < sizeof sides / sizeof *sides; i++)
        start_from(sides[i]->next, sides[i]->count, sides[i]->anchor, sides[i]->point);
    start_from(self->next_worths, self->columns.count, self->anchor_worths, self->worths);
}

static sc_pricing take_steps(sc_cover *cover, sc_limits limits, sc_pricing_goal goal) {
    sc_context *context = cover->context;
    sc_memory mark = context->scratch;
    solver self = new_solver(cover, limits);
    int m = self.rows.count, n = self.columns.count;
    double *best = SC_SCRATCH(context, double, m), earlier = -INFINITY;
    sc_pricing found = {-INFINITY};
    restart(&self);
    for (int steps = 1, age = 1; !found.is_solved && steps <= goal.most_steps; steps++, age++) {
        double pull = 1.0 / (age + 1), bound = limits.count ? -move_limits(&self, pull) : 0;
        bound += SC_PICK(context, move_prices)(&self, pull);
        bound -= SC_PICK(context, move_shares)(&self, pull);
        sc_spend(context, 50 + sc_entry_count(cover) + 2 * ((int64_t)m + n));
        if (bound > found.bound) {
            found.bound = bound;
            memcpy(best, self.rows.next, (size_t)m * sizeof *best);
            for (int limit = 0; limit < limits.count; limit++)
                limits.prices[limit] = self.priced.next[limit];
        }
        found.is_solved = found.bound >= goal.enough;
        if (age < sc_max(SHORTEST_RUN, steps * 3 / 10)) continue;
        age = 0;
        found.is_solved |= found.bound - earlier < goal.accuracy * (goal.enough - found.bound);
        earlier = found.bound;
        if (!found.is_solved && steps < goal.most_steps) restart(&self);
    }
    for (int i = 0; i < cover->rows.count; i++) cover->rows.values[i] = best[self.rows.places[i]];
    for (int j = 0; j < cover->columns.count; j++)
        cover->columns.values[j] = self.columns.next[self.columns.places[j]];
    sc_free_back_to(&context->scratch, mark);
    return found;
}

sc_cover sc_core_of(sc_cover *cover, sc_limits limits) {
    sc_context *context = cover->context;
    int n = cover->columns.count, size = sc_min(n, cover->rows.count);
    double *margins = SC_SCRATCH(context, double, 3 * (size_t)n);
    int *top = SC_SCRATCH(context, int, n + 1);
    priced_margins(cover, limits, margins);
    sc_largest(context, margins, n, size, top, margins + n);
    bool *is_gone = cover->columns.is_gone;
    for (int j = 0; j < n; j++)
        is_gone[j] = cover->columns.values[j] == 0 && !sc_is_waiver(cover, limits.room->rules, j);
    for (int i = 0; i < size; i++) is_gone[top[i]] = false;
    for (int row = 0; row < cover->rows.count; row++) {
        sc_items columns = sc_met_by(&cover->rows, row);
        int best = -1;
        for (int i = 0; i < columns.count; i++) {
            int column = columns.items[i];
            if (is_gone[column] && (best < 0 || margins[column] > margins[best])) best = column;
        }
        if (best >= 0) is_gone[best] = false;
    }
    sc_spend(context, 2 * (int64_t)sc_entry_count(cover));
    return sc_part_of(cover);
}

void sc_set_first_prices(sc_cover *cover, const sc_rules *rules) {
    double *prices = cover->rows.values;
    for (int row = 0; row < cover->rows.count; row++)
        if (prices[row] > 0) return;
    for (int row = 0; row < cover->rows.count; row++) prices[row] = INFINITY;
    for (int j = 0; j < cover->columns.count; j++) {
        if (sc_is_waiver(cover, rules, j)) continue;
        sc_items rows = sc_met_by(&cover->columns, j);
        double even = cover->costs[j] / rows.count;
        for (int i = 0; i < rows.count; i++)
            prices[rows.items[i]] = sc_lesser(prices[rows.items[i]], even);
    }
    for (int row = 0; row < cover->rows.count; row++)
        prices[row] = prices[row] < INFINITY ? sc_lesser(prices[row], cover->penalties[row]) : 0;
    sc_spend(cover->context, 2 * (int64_t)sc_entry_count(cover));
}

sc_pricing sc_find_prices(sc_cover *cover, sc_limits limits, sc_pricing_goal goal) {
    if (cover->columns.count / COLUMNS_PER_ROW <= cover->rows.count)
        return take_steps(cover, limits, goal);
    sc_memory mark = cover->context->scratch;
    sc_cover core = sc_core_of(cover, limits);
    sc_pricing found = take_steps(&core, limits, goal);
    memcpy(cover->rows.values, core.rows.values, (size_t)core.rows.count * sizeof(double));
    double *margins = SC_SCRATCH(cover->context, double, cover->columns.count), missed = 0;
    priced_margins(cover, limits, margins);
    for (int j = 0, at = 0; j < cover->columns.count; j++) {
        if (at < core.columns.count && core.columns.names[at] == cover->columns.names[j])
            cover->columns.values[j] = core.columns.values[at++];
        else
            missed += sc_greater(margins[j], 0);
    }
    found.bound -= missed;
    found.is_solved &= missed <= 3 * goal.accuracy * sc_greater(goal.enough - found.bound, 0);
    sc_free_back_to(&cover->context->scratch, mark);
    return found;
}
