/* Feature-based selection with a smooth concave function: sum_i w_i phi(sum_{j in S} a_ij).
 *
 * Arrays: the matrix; the weights; then, derived, the typical amounts.
 * Numbers: m; 0 for sqrt or 1 for log1p. */

#include <float.h>

#include "elementary.h"
#include "tangents.h"
#include "undo.h"
#include "vectors.h"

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
} concave;

static double curve(const concave *self, double load) {
    return self->is_log ? sc_log1p(load) : sqrt(load);
}

static inline double rise(const concave *self, const row_state *row, double amount) {
    if (!self->is_log) return row->weight * (sqrt(row->load + amount) - row->curve);
    return amount > 0 ? row->weight * sc_log1p(amount / (1 + row->load)) : 0;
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

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    concave *self = (concave *)oracle;
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&self->tangents.amounts, items[i]);
        double total = 0;
        for (int e = 0; e < column.count; e++)
            total += rise(self, &self->rows[sc_row_at(column, e)], column.values[e]);
        out[i] = total;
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

/* Returns the row's gain up to the point that is touched. */
static double touch(concave *self, int i) {
    sc_tangents *tangents = &self->tangents;
    const row_state *row = &self->rows[i];
    if (tangents->typical[i] == 0) return 0;
    double least = sc_greater(LEAST_POINT * tangents->typical[i], DBL_TRUE_MIN);
    double point = tangents->points[i] = sc_greater(tangents->points[i], least);
    double load = row->load + point, gain = rise(self, row, point);
    self->slopes[i] = self->is_log ? 1 / (1 + load) : 0.5 / sqrt(load);
    self->intercepts[i] = gain - row->weight * (self->slopes[i] * point);
    return gain;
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
    double touched = 0;
    for (int i = 0; i < tangents->amounts.m; i++) touched += touch(self, i);
    spend_on(self, 4 * (int64_t)tangents->amounts.m);
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&tangents->amounts, items[i]);
        double total = 0;
        for (int e = 0; e < column.count; e++) {
            int row = sc_row_at(column, e);
            double amount = column.values[e];
            total += amount > tangents->points[row]
                         ? rise(self, &self->rows[row], amount) - self->intercepts[row]
                         : self->rows[row].weight * (self->slopes[row] * amount);
        }
        weights[i] = total;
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
    sc_matrix amounts = sc_matrix_of(recipe);
    const double *weights = recipe->arrays[3];
    self->tangents.base =
        sc_oracle_base(context, recipe, &ops, (int64_t)amounts.stride + recipe->n);
    sc_open_tangents(&self->tangents, amounts, recipe->arrays[4], 1e200, stiffen);
    self->is_log = recipe->numbers[1];
    self->rows = SC_NEW(context, row_state, amounts.m);
    for (int i = 0; i < amounts.m; i++) self->rows[i].weight = weights[i];
    self->trail = sc_new_trail(context, recipe->n);
    self->slopes = SC_NEW(context, double, amounts.stride);
    self->intercepts = SC_NEW(context, double, amounts.stride);
    return &self->tangents.base;
}
