/* Influence: each row's weight times its chance of being reached, 1 - prod (1 - p).
 *
 * That is 1 - exp(-load) for the amounts -ln(1 - p), so the bound is that of tangents.h. */

#include "oracle/sketch.h"
#include "oracle/tangents.h"
#include "runtime/undo.h"
#include "numerics/vectors.h"

/* Up to here the series in `touch` is good to TOUCH_ERROR. */
static const double FARTHEST = 16, TOUCH_ERROR = 1e-13;
/* The largest amount in a sketch, and the most that its factors of 1 - p add up to. */
static const double SKETCH_RANGE = 12, ALL_FACTORS = 60000;
/* Its points start at this share of their mean or above, and its steps are at most so long. */
static const double LEAST_POINT = 0.1, LONGEST_STEP = 0.45;
/* It is too coarse once the tangents leave less than this share of the missed weight. */
static const double LEAST_LEFT = 0.02;

typedef struct {
    sc_tangents tangents;
    sc_matrix chances;
    /* The weight that S misses in each row, followed by the weight that it reaches. The two are
     * kept apart because either can be tiny. A layer per depth if dense, else a trail. */
    double *missed;
    sc_layers layers;
    sc_trail trail;
    double *slopes, *intercepts;
    /* A column holds the amounts, then 1 - p. With t and s = exp(-t) as their levels, an entry
     * weighs missed * (s t - s max(t - a, 0) + max(s - (1 - p), 0)). */
    sc_sketch sketch;
    bool *is_drawn;
    sc_dual_ops dual_ops;
    sc_ops ops;
} influence;

#define SC_KERNELS "families/influence_kernels.h"
#include "simd/each_path.h"

static void push(sc_oracle *oracle, int item) {
    influence *self = (influence *)oracle;
    sc_context *context = oracle->context;
    sc_column column = sc_column_of(&self->chances, item);
    int stride = self->chances.stride;
    if (!self->chances.starts) {
        double *next = sc_layer(context, &self->layers, oracle->size + 1);
        SC_PICK(context, reach)(self->missed, column.values, stride, next);
        self->missed = next;
        sc_spend(context, 2 * sc_pass_work(stride));
        return;
    }
    sc_trail_mark(&self->trail, oracle->size);
    for (int e = 0; e < column.count; e++) {
        double *missed = self->missed + column.rows[e], *reached = missed + stride;
        sc_trail_set(context, &self->trail, reached, *reached + *missed * column.values[e]);
        sc_trail_set(context, &self->trail, missed, *missed * (1 - column.values[e]));
    }
    sc_spend(context, 10 + 6 * (int64_t)column.count);
}

static void pop(sc_oracle *oracle) {
    influence *self = (influence *)oracle;
    if (self->chances.starts)
        sc_trail_rewind(&self->trail, oracle->size);
    else
        self->missed = self->layers.at[oracle->size];
}

static double value(sc_oracle *oracle) {
    influence *self = (influence *)oracle;
    return sc_sum(oracle->context, self->missed + self->chances.stride, self->chances.stride);
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    influence *self = (influence *)oracle;
    const sc_matrix *chances = &self->chances;
    if (!chances->starts) {
        sc_column_dots(oracle->context, chances->values, chances->stride, self->missed, items,
                       count, out);
        return;
    }
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(chances, items[i]);
        double total = 0;
        for (int e = 0; e < column.count; e++)
            total += self->missed[column.rows[e]] * column.values[e];
        out[i] = total;
        sc_spend(oracle->context, 6 + column.count);
    }
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    influence *self = (influence *)oracle;
    int stride = self->chances.stride;
    double *missed = memcpy(self->intercepts, self->missed, (size_t)stride * sizeof(double));
    double *gained = memset(self->tangents.change, 0, (size_t)stride * sizeof(double));
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&self->chances, items[i]);
        for (int e = 0; e < column.count; e++) {
            int row = sc_row_at(column, e);
            gained[row] += missed[row] * column.values[e];
            missed[row] *= 1 - column.values[e];
        }
        sc_spend(oracle->context, 6 + column.count);
    }
    return value(oracle) + sc_sum(oracle->context, gained, stride);
}

static double bound(sc_oracle *oracle, const double *multipliers, const int *items, int count,
                    int picks, double *weights) {
    influence *self = (influence *)oracle;
    sc_tangents *tangents = &self->tangents;
    sc_context *context = oracle->context;
    int stride = self->chances.stride;
    double *slopes = self->slopes;
    sc_touch_points(tangents, multipliers);
    SC_PICK(context, touch)(tangents->points, self->missed, stride, slopes, self->intercepts);
    sc_spend(context, 3 * (int64_t)stride);
    if (!self->chances.starts) SC_PICK(context, weigh)(self, items, count, weights);
    for (int i = 0; self->chances.starts && i < count; i++) {
        sc_column column = sc_column_of(&self->chances, items[i]);
        const double *amounts = sc_column_of(&tangents->amounts, items[i]).values;
        double total = 0;
        for (int e = 0; e < column.count; e++) {
            int row = column.rows[e];
            double alone = self->missed[row] * column.values[e] - self->intercepts[row];
            total += amounts[e] > tangents->points[row] ? alone : slopes[row] * amounts[e];
        }
        weights[i] = total;
        sc_spend(context, 6 + 4 * (int64_t)column.count);
    }
    /* Each pick can subtract every intercept, with its error. */
    double intercepts = sc_sum(context, self->intercepts, stride);
    return value(oracle) + intercepts * (1 + TOUCH_ERROR * (picks + 1));
}

/* For an exponential, the slope is also the curvature. */
static void stiffen(const sc_tangents *tangents, const double *spans, double *stiffnesses) {
    const influence *self = (const influence *)tangents;
    for (int row = 0; row < self->chances.stride; row++)
        stiffnesses[row] = self->slopes[row] * spans[row] * spans[row];
}

static double aim(sc_sketch *sketch) {
    influence *self = (influence *)sketch->oracle;
    sc_context *context = sketch->oracle->context;
    sc_spend(context, 20 + sketch->length);
    return SC_PICK(context, aim)(self, sketch->picks);
}

static void write_loads(sc_sketch *sketch, double *multipliers) {
    const double *loads = ((influence *)sketch->oracle)->tangents.loads;
    for (int row = 0; row < sketch->length; row++) multipliers[row] = loads[row] + sketch->at[row];
}

static sc_sketch *sketch(sc_oracle *oracle, sc_items items, const double *multipliers) {
    influence *self = (influence *)oracle;
    sc_context *context = oracle->context;
    sc_sketch *sketch = &self->sketch;
    if (self->chances.starts || !sc_open_sketch(sketch, oracle, 2 * sketch->length)) return NULL;
    if (!SC_PICK(context, set_point)(self, multipliers)) return NULL;
    if (!self->is_drawn) self->is_drawn = SC_NEW(context, bool, oracle->n);
    for (int i = 0; i < items.count; i++) {
        if (self->is_drawn[items.items[i]]) continue;
        self->is_drawn[items.items[i]] = true;
        SC_PICK(context, draw)(self, items.items[i]);
        sc_spend(context, 4 * sc_pass_work(sketch->length));
    }
    SC_PICK(context, set_factors)(self);
    sc_spend(context, items.count / 2 + 2 * sketch->length);
    return sketch;
}

/* The ceiling is exact, and unlike pushing it keeps no layers. */
static const sc_ops ops = {push, pop, value, gains, ceiling, bound, .value_at_once = ceiling};

sc_oracle *sc_open_influence(sc_context *context, const sc_recipe *recipe) {
    influence *self = SC_NEW(context, influence, 1);
    self->dual_ops = sc_tangent_ops;
    self->dual_ops.sketch = sketch;
    self->ops = ops;
    self->ops.dual = &self->dual_ops;
    self->chances = sc_matrix_of(context, recipe, "chances");
    sc_matrix amounts = sc_matrix_of(context, recipe, "amounts");
    size_t stride = (size_t)amounts.stride;
    self->tangents.base = sc_oracle_base(context, recipe, &self->ops, (int64_t)stride + recipe->n);
    self->tangents.base.rounding += TOUCH_ERROR;
    sc_open_tangents(&self->tangents, amounts,
                     sc_doubles(context, recipe->fields, "typical", amounts.stride), FARTHEST,
                     stiffen);
    self->layers = sc_new_layers(context, recipe->n + 1, 2 * stride);
    self->trail = sc_new_trail(context, recipe->n);
    const double *weights = sc_doubles(context, recipe->fields, "weights", amounts.stride);
    self->missed = memcpy(sc_layer(context, &self->layers, 0), weights, stride * sizeof(double));
    self->slopes = SC_NEW(context, double, stride);
    self->intercepts = SC_NEW(context, double, stride);
    self->sketch =
        (sc_sketch){aim, write_loads, .length = amounts.stride, .longest_step = LONGEST_STEP};
    return &self->tangents.base;
}
