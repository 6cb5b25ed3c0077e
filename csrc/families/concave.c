/* Feature-based selection with a smooth concave function: sum_i w_i phi(sum_{j in S} a_ij). */

#include <float.h>

#include "numerics/elementary.h"
#include "oracle/tangents.h"
#include "runtime/undo.h"
#include "numerics/vectors.h"

/* The square root has no tangent at 0. One at this share of a typical amount loses nothing. */
static const double LEAST_POINT = 1e-30;

/* Side by side, because a sparse column reads all three. */
typedef struct {
    double load, curve, weight;
} row_state;

typedef struct {
    sc_tangents tangents;
    bool is_log;
    row_state *rows;
    sc_trail trail;
    /* The slopes leave out the weights, with which they could overflow or underflow. */
    double *slopes, *intercepts;
    /* The entries of one column whose rise is wanted. */
    int *rows_listed;
    double *amounts_listed;
} concave;

static double curve(const concave *self, double load) {
    return self->is_log ? sc_log1p(load) : sqrt(load);
}

static double root_rise(const row_state *row, double amount) {
    return sqrt(row->load + amount) - row->curve;
}

/* Turn the first `count` listed amounts into the rises of their rows' curves. A pass of its own
 * lets the logarithms be vectorized. */
static void find_rises(concave *self, int count) {
    double *amounts = self->amounts_listed;
    for (int i = 0; i < count; i++) {
        const row_state *row = &self->rows[self->rows_listed[i]];
        amounts[i] = self->is_log ? amounts[i] / (1 + row->load) : root_rise(row, amounts[i]);
    }
    if (!self->is_log) return;
    for (int i = count; i % SC_LANES; i++) amounts[i] = 0;
    SC_PICK(self->tangents.base.context, log1p_each)(amounts, sc_padded(count));
}

static void spend_on(concave *self, int64_t entries) {
    sc_spend(self->tangents.base.context, 6 + entries * (self->is_log ? 15 : 3));
}

static void push(sc_oracle *oracle, int item) {
    concave *self = (concave *)oracle;
    sc_column column = sc_column_of(&self->tangents.amounts, item);
    sc_trail_mark(&self->trail, oracle->size);
    for (int e = 0; e < column.count; e++) {
        row_state *row = &self->rows[sc_row_at(column, e)];
        sc_trail_set(oracle->context, &self->trail, &row->load, row->load + column.values[e]);
        sc_trail_set(oracle->context, &self->trail, &row->curve, curve(self, row->load));
    }
    spend_on(self, 2 * (int64_t)column.count);
}

static void pop(sc_oracle *oracle) { sc_trail_rewind(&((concave *)oracle)->trail, oracle->size); }

static double value(sc_oracle *oracle) {
    concave *self = (concave *)oracle;
    double total = 0;
    for (int i = 0; i < self->tangents.amounts.m; i++)
        total += self->rows[i].weight * self->rows[i].curve;
    sc_spend(oracle->context, 2 * (int64_t)self->tangents.amounts.m);
    return total;
}

static double gain_of_roots(const concave *self, sc_column column) {
    double total = 0;
    for (int e = 0; e < column.count; e++) {
        const row_state *row = &self->rows[sc_row_at(column, e)];
        total += row->weight * root_rise(row, column.values[e]);
    }
    return total;
}

static double gain_of_logs(concave *self, sc_column column) {
    for (int e = 0; e < column.count; e++) {
        self->rows_listed[e] = sc_row_at(column, e);
        self->amounts_listed[e] = column.values[e];
    }
    find_rises(self, column.count);
    double total = 0;
    for (int e = 0; e < column.count; e++)
        total += self->rows[self->rows_listed[e]].weight * self->amounts_listed[e];
    return total;
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    concave *self = (concave *)oracle;
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&self->tangents.amounts, items[i]);
        out[i] = self->is_log ? gain_of_logs(self, column) : gain_of_roots(self, column);
        spend_on(self, column.count);
    }
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    concave *self = (concave *)oracle;
    double *loads = self->slopes, total = 0;
    sc_tangent_ops.anchor(oracle, items, count, loads);
    for (int i = 0; i < self->tangents.amounts.m; i++)
        total += self->rows[i].weight * curve(self, loads[i]);
    spend_on(self, self->tangents.amounts.m);
    return total;
}

/* Find each row's tangent. Returns the rows' gain up to the points that are touched. */
static double touch(concave *self) {
    sc_tangents *tangents = &self->tangents;
    int count = 0;
    for (int row = 0; row < tangents->amounts.m; row++) {
        if (tangents->typical[row] == 0) continue;
        double least = sc_greater(LEAST_POINT * tangents->typical[row], DBL_TRUE_MIN);
        self->amounts_listed[count] = tangents->points[row] =
            sc_greater(tangents->points[row], least);
        self->rows_listed[count++] = row;
    }
    find_rises(self, count);
    double total = 0;
    for (int i = 0; i < count; i++) {
        int row = self->rows_listed[i];
        double point = tangents->points[row], load = self->rows[row].load + point;
        double weight = self->rows[row].weight, rise = self->amounts_listed[i];
        self->slopes[row] = self->is_log ? 1 / (1 + load) : 0.5 / sqrt(load);
        self->intercepts[row] = weight * (rise - self->slopes[row] * point);
        total += weight * rise;
    }
    return total;
}

/* An amount up to the point counts by the slope, and a larger one by its rise less the intercept.
 */
static double weight_of_roots(const concave *self, sc_column column) {
    double total = 0;
    for (int e = 0; e < column.count; e++) {
        int i = sc_row_at(column, e);
        double amount = column.values[e], weight = self->rows[i].weight;
        total += amount > self->tangents.points[i]
                     ? weight * root_rise(&self->rows[i], amount) - self->intercepts[i]
                     : weight * (self->slopes[i] * amount);
    }
    return total;
}

static double weight_of_logs(concave *self, sc_column column) {
    double total = 0;
    int count = 0;
    for (int e = 0; e < column.count; e++) {
        int row = self->rows_listed[count] = sc_row_at(column, e);
        double amount = self->amounts_listed[count] = column.values[e];
        /* No branch, as none could be predicted. */
        int is_beyond = amount > self->tangents.points[row];
        total += self->rows[row].weight * (self->slopes[row] * (amount * (1 - is_beyond)));
        count += is_beyond;
    }
    find_rises(self, count);
    for (int i = 0; i < count; i++) {
        int row = self->rows_listed[i];
        total += self->rows[row].weight * self->amounts_listed[i] - self->intercepts[row];
    }
    return total;
}

/* The curvature is taken a little way out, where it is finite. */
static void stiffen(const sc_tangents *tangents, const double *spans, double *stiffnesses) {
    const concave *self = (const concave *)tangents;
    for (int i = 0; i < tangents->amounts.m; i++) {
        const row_state *row = &self->rows[i];
        double beyond = row->load + tangents->points[i] + 0.1 * tangents->typical[i];
        double reach = beyond == 0 ? 0 : spans[i] / (self->is_log ? 1 + beyond : beyond);
        stiffnesses[i] = row->weight * (reach * reach * (self->is_log ? 1 : 0.25 * sqrt(beyond)));
    }
}

static double bound(sc_oracle *oracle, const double *multipliers, const int *items, int count,
                    int picks, double *weights) {
    concave *self = (concave *)oracle;
    sc_tangents *tangents = &self->tangents;
    sc_touch_points(tangents, multipliers);
    double touched = touch(self);
    spend_on(self, 4 * (int64_t)tangents->amounts.m);
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&tangents->amounts, items[i]);
        weights[i] = self->is_log ? weight_of_logs(self, column) : weight_of_roots(self, column);
        spend_on(self, column.count);
    }
    double intercepts = sc_sum(oracle->context, self->intercepts, tangents->amounts.stride);
    /* An intercept cancels where the curve is nearly straight, and each pick can subtract it. */
    return value(oracle) + intercepts + 4 * DBL_EPSILON * (picks + 1) * touched;
}

/* The ceiling is exact, and unlike pushing it keeps no trail. */
static const sc_ops ops = {push,    pop,   value,           gains,
                           ceiling, bound, &sc_tangent_ops, .value_at_once = ceiling};

sc_oracle *sc_open_concave(sc_context *context, const sc_recipe *recipe) {
    concave *self = SC_NEW(context, concave, 1);
    sc_matrix amounts = sc_matrix_of(context, recipe, "amounts");
    const double *weights = sc_doubles(context, recipe->fields, "weights", amounts.stride);
    self->tangents.base =
        sc_oracle_base(context, recipe, &ops, (int64_t)amounts.stride + recipe->n);
    sc_open_tangents(&self->tangents, amounts,
                     sc_doubles(context, recipe->fields, "typical", amounts.stride), 1e200,
                     stiffen);
    self->is_log = sc_number(context, recipe->fields, "is_log");
    self->rows = SC_NEW(context, row_state, amounts.m);
    for (int i = 0; i < amounts.m; i++) self->rows[i].weight = weights[i];
    self->trail = sc_new_trail(context, recipe->n);
    self->slopes = SC_NEW(context, double, amounts.stride);
    self->intercepts = SC_NEW(context, double, amounts.stride);
    self->rows_listed = SC_NEW(context, int, amounts.stride);
    self->amounts_listed = SC_NEW(context, double, amounts.stride);
    return &self->tangents.base;
}
