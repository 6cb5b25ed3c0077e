/* The mean log-determinant of the rows and columns S of one or two matrices. One gives LogDet; a
 * covariance and its inverse give mutual information.
 *
 * Arrays: per item, the power of two that its variance was divided by; then three arrays for each
 * matrix, as cholesky.h reads them. Numbers: how many matrices. */

#include <float.h>

#include "cholesky.h"

static const double LN_2 = 0.6931471805599453;

/* mantissa * 2^exponent. Multiplying first and taking one logarithm avoids all cancellation. */
typedef struct {
    sc_wide mantissa;
    int64_t exponent;
} product;

typedef struct {
    sc_oracle base;
    sc_cholesky matrices[2];
    int matrix_count;
    const int *exponents;
    /* By depth. */
    product *determinants;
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

static double log_of(sc_wide number) { return log(number.high) + number.low / number.high; }

static double value(sc_oracle *oracle) {
    determinant *self = (determinant *)oracle;
    product total = self->determinants[oracle->size];
    return (log_of(total.mantissa) + (double)total.exponent * LN_2) / self->matrix_count;
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    determinant *self = (determinant *)oracle;
    for (int i = 0; i < count; i++) {
        sc_wide pivot = sc_variance_given(&self->matrices[0], items[i], oracle->size);
        if (self->matrix_count == 2)
            pivot = sc_wide_times(pivot, sc_variance_given(&self->matrices[1], items[i], oracle->size));
        /* The two terms can cancel. */
        double scale = self->exponents[items[i]] * LN_2;
        out[i] = (log_of(pivot) + scale + 4 * DBL_EPSILON * fabs(scale)) / self->matrix_count;
        sc_spend(oracle->context, 8 * self->matrix_count);
    }
}

static const sc_ops ops = {.push = push, .value = value, .gains = gains};

sc_oracle *sc_open_determinant(sc_context *context, const sc_recipe *recipe) {
    determinant *self = SC_NEW(context, determinant, 1);
    self->base = sc_oracle_base(context, recipe, &ops, 0);
    self->exponents = recipe->arrays[0];
    self->matrix_count = (int)recipe->numbers[0];
    for (int m = 0; m < self->matrix_count; m++)
        self->matrices[m] = sc_new_cholesky(context, recipe, 1 + 3 * m);
    self->determinants = SC_NEW(context, product, (size_t)recipe->n + 1);
    self->determinants[0].mantissa.high = 1;
    return &self->base;
}
