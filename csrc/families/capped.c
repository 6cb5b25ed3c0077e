/* Feature-based selection with a cap: sum_i min(sum_{j in S} a_ij, cap_i), weights folded in.
 *
 * Where a row has room R left, any level u in [0, R] bounds its gain by
 * u + (1 - u / R) sum_j min(a_ij, R). A multiplier is that level plus what the row has already. */

#include "oracle/matrix.h"
#include "runtime/undo.h"
#include "numerics/vectors.h"

typedef struct {
    sc_oracle base;
    sc_matrix amounts;
    const double *caps;
    /* Per row: its load, at most its cap. */
    double *filled, *scratch;
    sc_trail trail;
} capped;

static double room_in(const capped *self, int row) { return self->caps[row] - self->filled[row]; }

static void push(sc_oracle *oracle, int item) {
    capped *self = (capped *)oracle;
    sc_column column = sc_column_of(&self->amounts, item);
    sc_trail_mark(&self->trail, oracle->size);
    for (int e = 0; e < column.count; e++) {
        int row = sc_row_at(column, e);
        double filled = sc_lesser(self->filled[row] + column.values[e], self->caps[row]);
        sc_trail_set(oracle->context, &self->trail, &self->filled[row], filled);
    }
    sc_spend(oracle->context, 10 + 4 * (int64_t)column.count);
}

static void pop(sc_oracle *oracle) { sc_trail_rewind(&((capped *)oracle)->trail, oracle->size); }

static double value(sc_oracle *oracle) {
    capped *self = (capped *)oracle;
    return sc_sum(oracle->context, self->filled, self->amounts.stride);
}

/* What each item can add to the rows, times `factors` if there are any. */
static void weigh(capped *self, const double *factors, const int *items, int count, double *out) {
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&self->amounts, items[i]);
        double total = 0;
        for (int e = 0; e < column.count; e++) {
            int row = sc_row_at(column, e);
            total += sc_lesser(column.values[e], room_in(self, row)) * (factors ? factors[row] : 1);
        }
        out[i] = total;
        sc_spend(self->base.context, 6 + 2 * (int64_t)column.count);
    }
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    weigh((capped *)oracle, NULL, items, count, out);
}

static void fill_with(capped *self, const int *items, int count, double *filled) {
    memcpy(filled, self->filled, (size_t)self->amounts.stride * sizeof *filled);
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&self->amounts, items[i]);
        for (int e = 0; e < column.count; e++) {
            int row = sc_row_at(column, e);
            filled[row] = sc_lesser(filled[row] + column.values[e], self->caps[row]);
        }
        sc_spend(self->base.context, 6 + column.count);
    }
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    capped *self = (capped *)oracle;
    fill_with(self, items, count, self->scratch);
    return sc_sum(oracle->context, self->scratch, self->amounts.stride);
}

static void anchor(sc_oracle *oracle, const int *items, int count, double *levels) {
    capped *self = (capped *)oracle;
    fill_with(self, items, count, levels);
    for (int row = 0; row < self->amounts.m; row++)
        if (levels[row] < self->caps[row]) levels[row] = self->filled[row];
}

static void prepare(sc_oracle *oracle, const int *items, int count, int picks, double *levels) {
    (void)items, (void)count, (void)picks;
    capped *self = (capped *)oracle;
    sc_move_within(oracle->context, levels, self->caps, 0, self->filled, self->caps,
                   self->amounts.stride);
}

static double bound(sc_oracle *oracle, const double *levels, const int *items, int count, int picks,
                    double *weights) {
    (void)picks;
    capped *self = (capped *)oracle;
    oracle->context->exact_below = 0;
    for (int row = 0; row < self->amounts.m; row++) {
        double room = room_in(self, row);
        self->scratch[row] = room > 0 ? (self->caps[row] - levels[row]) / room : 0;
    }
    sc_spend(oracle->context, 2 * (int64_t)self->amounts.m);
    weigh(self, self->scratch, items, count, weights);
    return sc_sum(oracle->context, levels, self->amounts.stride);
}

static void slope(sc_oracle *oracle, const double *levels, const int *items, const double *shares,
                  int count, double *gradient) {
    (void)levels;
    capped *self = (capped *)oracle;
    for (int row = 0; row < self->amounts.stride; row++) gradient[row] = 1;
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&self->amounts, items[i]);
        for (int e = 0; e < column.count; e++) {
            int row = sc_row_at(column, e);
            double room = room_in(self, row);
            if (room > 0) gradient[row] -= shares[i] * sc_lesser(column.values[e] / room, 1);
        }
        sc_spend(oracle->context, 6 + 3 * (int64_t)column.count);
    }
}

static void trim(sc_oracle *oracle, const double *levels, double *gradient) {
    capped *self = (capped *)oracle;
    sc_trim_within(oracle->context, gradient, levels, self->filled, self->caps,
                   self->amounts.stride);
}

static void move(sc_oracle *oracle, const double *gradient, double step, double *levels) {
    capped *self = (capped *)oracle;
    sc_move_within(oracle->context, levels, gradient, step, self->filled, self->caps,
                   self->amounts.stride);
}

static const sc_dual_ops dual_ops = {anchor, prepare, slope, trim, move};
static const sc_ops ops = {push,    pop,   value,     gains,
                           ceiling, bound, &dual_ops, .value_at_once = ceiling};

sc_oracle *sc_open_capped(sc_context *context, const sc_recipe *recipe) {
    capped *self = SC_NEW(context, capped, 1);
    self->amounts = sc_matrix_of(context, recipe, "amounts");
    int stride = self->amounts.stride;
    self->base = sc_oracle_base(context, recipe, &ops, (int64_t)stride + recipe->n);
    self->base.multiplier_count = stride;
    self->caps = sc_doubles(context, recipe->fields, "caps", stride);
    self->filled = SC_NEW(context, double, stride);
    self->scratch = SC_NEW(context, double, stride);
    self->trail = sc_new_trail(context, recipe->n);
    return &self->base;
}
