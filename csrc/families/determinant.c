/* The mean log-determinant of the rows and columns S of one or two matrices. One gives LogDet; a
 * covariance and its inverse give mutual information. */

#include <float.h>

#include "linalg/cholesky.h"
#include "numerics/elementary.h"
#include "linalg/hadamard.h"
#include "numerics/ranking.h"
#include "oracle/oracle.h"
#include "linalg/whole_set.h"

/* Hadamard's bound costs about as much as a hundred nodes, and beats the gains only far from the
 * leaves. It starts from what it found at the last node, if there was one. */
enum { FEWEST_PICKS = 12, MOST_CANDIDATES = 160, FIRST_STEPS = 12, LATER_STEPS = 3 };

/* mantissa * 2^exponent. Multiplying first and taking one logarithm avoids all cancellation. */
typedef struct {
    sc_wide mantissa;
    int64_t exponent;
} product;

/* The odds of being in the fractional set, and the column lengths of hadamard.h for each matrix. */
typedef struct {
    double odds, inside[2], outside[2];
} warm_start;

typedef struct {
    sc_oracle base;
    sc_cholesky matrices[2];
    int matrix_count;
    const int *exponents;
    /* By depth. */
    product *determinants;

    sc_hadamard relaxations[2];
    /* By item. */
    warm_start *starts;
    /* The gains were the better bound at this size, so they stand alone below it; else n. */
    int futile_from;
    /* By position. */
    double shares[MOST_CANDIDATES], trial[MOST_CANDIDATES];
} determinant;

/* The mantissa goes between the square roots of 1/2 and 2. */
static product normalized(sc_wide mantissa, int64_t exponent) {
    int shift;
    if (frexp(mantissa.high, &shift) < 0.7071) shift--;
    return (product){{ldexp(mantissa.high, -shift), ldexp(mantissa.low, -shift)}, exponent + shift};
}

static void push(sc_oracle *oracle, int item) {
    determinant *self = (determinant *)oracle;
    product total = self->determinants[oracle->size];
    for (int m = 0; m < self->matrix_count; m++) {
        sc_wide pivot = sc_pivot_on(&self->matrices[m], item, oracle->size)->pivot;
        total.mantissa = sc_wide_times(total.mantissa, pivot);
    }
    self->determinants[oracle->size + 1] =
        normalized(total.mantissa, total.exponent + self->exponents[item]);
}

static void pop(sc_oracle *oracle) {
    determinant *self = (determinant *)oracle;
    if (oracle->size < self->futile_from) self->futile_from = oracle->n;
}

static double log_of(sc_wide number) { return sc_log(number.high) + number.low / number.high; }

static double mean_log(const determinant *self, product total) {
    return (log_of(total.mantissa) + (double)total.exponent * SC_LN_2) / self->matrix_count;
}

static double value(sc_oracle *oracle) {
    determinant *self = (determinant *)oracle;
    return mean_log(self, self->determinants[oracle->size]);
}

static double value_at_once(sc_oracle *oracle, const int *items, int count) {
    determinant *self = (determinant *)oracle;
    /* A set and the rest have the same mutual information. */
    if (self->matrix_count == 2 && count > oracle->n - count) {
        items = sc_set_then_others(oracle->context, oracle->n, items, count) + count;
        count = oracle->n - count;
    }
    product total = self->determinants[0];
    double sensitivity = 0;
    for (int i = 0; i < count; i++) total.exponent += self->exponents[items[i]];
    for (int m = 0; m < self->matrix_count; m++) {
        sc_whole_set whole = sc_factor_whole_set(&self->matrices[m], items, count, count, false);
        for (int i = 0; i < count; i++)
            total = normalized(sc_wide_times(total.mantissa, whole.pivots[i]),
                               total.exponent - 2 * ilogb(whole.scales[i]));
        sensitivity += whole.sensitivity;
    }
    /* Where the logarithms of small pivots cancel, only pushing keeps enough digits. */
    double result = mean_log(self, total);
    if (0x1p-70 * sqrt(sensitivity) <= 1e-11 * fabs(result)) return result;
    sc_push_all(oracle, items, count);
    return value(oracle);
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    determinant *self = (determinant *)oracle;
    for (int i = 0; i < count; i++) {
        sc_wide pivot = sc_variance_given(&self->matrices[0], items[i], oracle->size);
        if (self->matrix_count == 2)
            pivot =
                sc_wide_times(pivot, sc_variance_given(&self->matrices[1], items[i], oracle->size));
        /* The two terms can cancel. */
        double scale = self->exponents[items[i]] * SC_LN_2;
        out[i] = (log_of(pivot) + scale + 4 * DBL_EPSILON * fabs(scale)) / self->matrix_count;
        sc_spend(oracle->context, 8 * self->matrix_count);
    }
}

/* What S leaves of matrix `m` among the candidates, with a ridge that outweighs its rounding. */
static void load_residual(determinant *self, int m, const int *items, int count) {
    const sc_cholesky *source = &self->matrices[m];
    sc_hadamard *relaxation = &self->relaxations[m];
    int size = self->base.size, stride = relaxation->stride = sc_padded(count);
    relaxation->order = count;
    for (int i = 0; i < count; i++) {
        const double *from = source->matrix + (size_t)items[i] * (size_t)source->stride;
        for (int j = 0; j < stride; j++)
            relaxation->matrix[i * stride + j] = j < count ? from[items[j]] : 0;
    }
    for (int t = 0; t < size; t++) {
        double *restrict column = relaxation->row;
        for (int j = 0; j < count; j++) column[j] = source->steps[t]->column[items[j]];
        for (int i = 0; i < count; i++) {
            double *restrict row = relaxation->matrix + i * stride;
            double share = column[i] * source->steps[t]->reciprocal.high;
            for (int j = 0; j < count; j++) row[j] -= share * column[j];
        }
        sc_spend(self->base.context, count * count / 2);
    }
    for (int i = 0; i < count; i++) {
        double *variance = &relaxation->matrix[i * stride + i];
        *variance += count * (size + 8) * DBL_EPSILON * source->diagonal[items[i]];
        const warm_start *start = &self->starts[items[i]];
        relaxation->inside[i] = start->odds > 0 ? start->inside[m] : *variance;
        relaxation->outside[i] = start->odds > 0 ? start->outside[m] : 1 / *variance;
    }
}

/* Scale the odds so that the shares add up to about `picks`. */
static void share_out(determinant *self, const int *items, int count, int picks) {
    double scale = 1;
    for (int round = 0; round < 6; round++) {
        double total = 0;
        for (int i = 0; i < count; i++) {
            double *odds = &self->starts[items[i]].odds;
            *odds = sc_lesser(sc_greater(*odds * scale, 1e-3), 1e3);
            total += self->shares[i] = *odds / (1 + *odds);
        }
        scale = picks / total * (count - total) / (count - picks);
    }
    sc_spend(self->base.context, 30 * count);
}

static double sum_of_largest(sc_context *context, const double *weights, int count, int picks) {
    int top[MOST_CANDIDATES];
    double scratch[2 * MOST_CANDIDATES], total = 0;
    sc_largest(context, weights, count, picks, top, scratch);
    for (int i = 0; i < picks; i++) total += weights[top[i]];
    return total;
}

/* One step for each matrix. The weights go to `trial`; returns the constant, or INFINITY. */
static double try_relaxation(determinant *self, const int *items, int count, int picks) {
    double constant = 0;
    share_out(self, items, count, picks);
    for (int i = 0; i < count; i++) {
        double scale = self->exponents[items[i]] * SC_LN_2;
        self->trial[i] = scale + 4 * DBL_EPSILON * fabs(scale);
    }
    for (int m = 0; m < self->matrix_count; m++)
        constant += sc_hadamard_step(&self->relaxations[m], self->shares, self->trial);
    if (!isfinite(constant)) return INFINITY;
    for (int i = 0; i < count; i++) self->trial[i] /= self->matrix_count;
    /* Only the differences between weights steer, and their common part could overflow. */
    double mean = sum_of_largest(self->base.context, self->trial, count, picks) / picks;
    for (int i = 0; i < count; i++) {
        warm_start *start = &self->starts[items[i]];
        start->odds *= sc_exp(sc_lesser(sc_greater(self->trial[i] - mean, -5), 5));
        for (int m = 0; m < self->matrix_count; m++) {
            start->inside[m] = self->relaxations[m].inside[i];
            start->outside[m] = self->relaxations[m].outside[i];
        }
    }
    return constant / self->matrix_count;
}

/* Returns how many steps to take. */
static int start_relaxation(determinant *self, const int *items, int count) {
    sc_context *context = self->base.context;
    if (!self->starts) {
        self->starts = SC_NEW(context, warm_start, self->base.n);
        for (int m = 0; m < self->matrix_count; m++)
            self->relaxations[m] = sc_new_hadamard(context, sc_min(self->base.n, MOST_CANDIDATES));
    }
    for (int m = 0; m < self->matrix_count; m++) load_residual(self, m, items, count);
    int steps = LATER_STEPS;
    for (int i = 0; i < count; i++) {
        if (self->starts[items[i]].odds > 0) continue;
        self->starts[items[i]] = (warm_start){1, {1, 1}, {1, 1}};
        steps = FIRST_STEPS;
    }
    return steps;
}

static double bound(sc_oracle *oracle, const double *multipliers, const int *items, int count,
                    int picks, double *weights) {
    (void)multipliers;
    determinant *self = (determinant *)oracle;
    /* This also brings the candidates' columns up to date. */
    gains(oracle, items, count, weights);
    double current = value(oracle);
    if (picks < FEWEST_PICKS || count <= picks || count > MOST_CANDIDATES ||
        oracle->size >= self->futile_from)
        return current;

    double lowest = sum_of_largest(self->base.context, weights, count, picks), base = 0;
    bool helps = false;
    for (int steps = start_relaxation(self, items, count); steps > 0; steps--) {
        double constant = try_relaxation(self, items, count, picks);
        if (constant == INFINITY) break;
        double total = constant + sum_of_largest(self->base.context, self->trial, count, picks);
        if (total >= lowest) continue;
        helps = true;
        lowest = total;
        /* The value and the constant can cancel. */
        base = constant + oracle->rounding * fabs(current);
        memcpy(weights, self->trial, (size_t)count * sizeof *weights);
    }
    if (!helps) self->futile_from = oracle->size;
    return current + base;
}

static const sc_ops ops = {.push = push,
                           .pop = pop,
                           .value = value,
                           .gains = gains,
                           .bound = bound,
                           .value_at_once = value_at_once};

sc_oracle *sc_open_determinant(sc_context *context, const sc_recipe *recipe) {
    determinant *self = SC_NEW(context, determinant, 1);
    self->base = sc_oracle_base(context, recipe, &ops, 0);
    self->exponents = sc_field_of(context, recipe->fields, "exponents", SC_INTS, recipe->n).data;
    self->matrix_count = (int)sc_number(context, recipe->fields, "matrix_count");
    for (int m = 0; m < self->matrix_count; m++)
        self->matrices[m] = sc_new_cholesky(
            context, sc_record(context, recipe->fields, m ? "inverse" : "covariance"), recipe->n);
    self->determinants = SC_NEW(context, product, (size_t)recipe->n + 1);
    self->futile_from = recipe->n;
    self->determinants[0].mantissa.high = 1;
    return &self->base;
}
