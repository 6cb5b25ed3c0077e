#include "oracle/tangents.h"

#include <float.h>

#include "numerics/vectors.h"

/* A row whose scale is below this share of the mean stays where it is. */
static const double LEAST_SCALE = 1e-100;
/* As a share of Newton's step. */
static const double LONGEST_STEP = 0.4;

#define SC_KERNELS "oracle/tangents_kernels.h"
#include "simd/each_path.h"

static void add_columns(sc_tangents *self, double *loads, const int *items, int count) {
    sc_context *context = self->base.context;
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&self->amounts, items[i]);
        if (self->amounts.starts)
            for (int e = 0; e < column.count; e++) loads[column.rows[e]] += column.values[e];
        else
            SC_PICK(context, add_column)(loads, column.values, self->amounts.stride);
        sc_spend(context, 5 + (self->amounts.starts ? column.count : column.count / 5));
    }
}

static void load_current_set(sc_tangents *self, double *loads) {
    memset(loads, 0, (size_t)self->amounts.stride * sizeof *loads);
    add_columns(self, loads, self->base.set, self->base.size);
}

static void anchor(sc_oracle *oracle, const int *items, int count, double *multipliers) {
    sc_tangents *self = (sc_tangents *)oracle;
    load_current_set(self, multipliers);
    add_columns(self, multipliers, items, count);
}

static void prepare(sc_oracle *oracle, const int *items, int count, int picks,
                    double *multipliers) {
    (void)items, (void)count, (void)picks;
    sc_tangents *self = (sc_tangents *)oracle;
    load_current_set(self, self->loads);
    for (int row = 0; row < self->amounts.stride; row++) {
        self->limits[row] = self->loads[row] + self->farthest;
        multipliers[row] =
            sc_lesser(sc_greater(multipliers[row], self->loads[row]), self->limits[row]);
    }
    self->knows_scales = false;
    sc_spend(oracle->context, self->amounts.stride);
}

/* Scale each row by its stiffness, so that one step size suits all and 1 is about Newton's. */
static void find_scales(sc_tangents *self) {
    int stride = self->amounts.stride;
    for (int row = 0; row < stride; row++)
        self->strides[row] = self->points[row] + 0.3 * self->typical[row];
    self->stiffen(self, self->strides, self->scales);
    double mean = sc_sum(self->base.context, self->scales, stride) / self->amounts.m;
    self->mean_stiffness = mean = sc_greater(mean, DBL_MIN);
    double inverse = 1 / mean;
    for (int row = 0; row < stride; row++) {
        double scale = self->scales[row] = sqrt(self->scales[row] * inverse);
        self->strides[row] = scale > LEAST_SCALE ? self->strides[row] / scale : 0;
    }
    self->knows_scales = true;
    sc_spend(self->base.context, 4 * (int64_t)stride);
}

static void slope(sc_oracle *oracle, const double *multipliers, const int *items,
                  const double *shares, int count, double *gradient) {
    (void)multipliers;
    sc_tangents *self = (sc_tangents *)oracle;
    sc_context *context = oracle->context;
    int stride = self->amounts.stride;
    if (!self->knows_scales) find_scales(self);
    SC_PICK(context, invert)(self->points, stride, self->inverses);
    for (int row = 0; row < stride; row++) gradient[row] = 1;
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&self->amounts, items[i]);
        if (self->amounts.starts) {
            for (int e = 0; e < column.count; e++) {
                int row = column.rows[e];
                gradient[row] -= shares[i] * sc_lesser(column.values[e] * self->inverses[row], 1);
            }
        } else {
            SC_PICK(context, discount_column)
            (gradient, column.values, self->inverses, shares[i], stride);
        }
        sc_spend(context,
                 5 + (self->amounts.starts ? 2 * (int64_t)column.count : column.count / 4));
    }
    sc_multiply(context, gradient, self->scales, stride, gradient);
    sc_spend(context, stride);
}

static void trim(sc_oracle *oracle, const double *multipliers, double *gradient) {
    sc_tangents *self = (sc_tangents *)oracle;
    sc_trim_within(oracle->context, gradient, multipliers, self->loads, self->limits,
                   self->amounts.stride);
}

static void move(sc_oracle *oracle, const double *gradient, double step, double *multipliers) {
    sc_tangents *self = (sc_tangents *)oracle;
    int stride = self->amounts.stride;
    sc_multiply(oracle->context, gradient, self->strides, stride, self->change);
    double relative_step = sc_lesser(step / self->mean_stiffness, LONGEST_STEP);
    sc_move_within(oracle->context, multipliers, self->change, relative_step, self->loads,
                   self->limits, stride);
}

const sc_dual_ops sc_tangent_ops = {anchor, prepare, slope, trim, move};

void sc_open_tangents(sc_tangents *self, sc_matrix amounts, const double *typical, double farthest,
                      sc_stiffen *stiffen) {
    double **arrays[] = {&self->points, &self->loads,   &self->limits, &self->inverses,
                         &self->scales, &self->strides, &self->change};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = SC_NEW(self->base.context, double, amounts.stride);
    self->base.multiplier_count = amounts.stride;
    self->amounts = amounts;
    self->typical = typical;
    self->farthest = farthest;
    self->stiffen = stiffen;
}
