/* A Cholesky factorization that grows and shrinks with the set, in wide numbers.
 *
 * It loses about as many digits as the condition number has. Python refuses a matrix where that is
 * more than 14 of the 32, so every result is still good to the last bit of a double.
 * Items are brought up to date only when asked for, a block of SC_LANES at a time. */
#ifndef SC_CHOLESKY_H
#define SC_CHOLESKY_H

#include "runtime/record.h"
#include "numerics/wide.h"

/* What the items before one pick leave of the matrix. */
typedef struct {
    int item;
    sc_wide pivot, reciprocal;
    /* For each earlier step, the multiple of its column that this one subtracts. */
    sc_wide *factors;
    /* By item: the covariance with this pick, and the variance once it is known too. */
    double *column, *column_low, *variances, *variances_low;
} sc_step;

typedef struct {
    sc_context *context;
    int stride;
    /* Rows of `stride`; `matrix_low` may be NULL. The diagonal is apart, as it may include noise.
     */
    const double *matrix, *matrix_low, *diagonal, *diagonal_low;
    sc_step **steps;
    /* For each block, how many steps are up to date. */
    int *known;
} sc_cholesky;

#define SC_KERNELS "linalg/cholesky_kernels.h"
#include "simd/each_path.h"

/* From the Factorable of subcut/objectives/_input/covariance.py. */
static inline sc_cholesky sc_new_cholesky(sc_context *context, sc_field source, int n) {
    int stride = sc_padded(n);
    const double *diagonal = sc_doubles(context, source, "diagonal", 2 * stride);
    sc_field low = sc_field_of(context, source, "low_parts", SC_DOUBLES, SC_ANY_LENGTH);
    return (sc_cholesky){
        .context = context,
        .stride = stride,
        .matrix = sc_doubles(context, source, "rows", (int64_t)n * stride),
        .matrix_low = low.length == (int64_t)n * stride ? low.data : NULL,
        .diagonal = diagonal,
        .diagonal_low = diagonal + stride,
        .steps = SC_NEW(context, sc_step *, n),
        .known = SC_NEW(context, int, stride / SC_LANES),
    };
}

/* Bring the block of `item` up to date with the first `size` picks. */
static inline void sc_update_block(sc_cholesky *self, int item, int size) {
    int block = item / SC_LANES;
    for (; self->known[block] < size; self->known[block]++) {
        SC_PICK(self->context, eliminate)(self, self->known[block], (size_t)block * SC_LANES);
        sc_spend(self->context, 20 + 6 * self->known[block]);
    }
}

/* The variance of `item` given the first `size` picks. */
static inline sc_wide sc_variance_given(sc_cholesky *self, int item, int size) {
    if (size == 0) return (sc_wide){self->diagonal[item], self->diagonal_low[item]};
    sc_update_block(self, item, size);
    const sc_step *last = self->steps[size - 1];
    return (sc_wide){last->variances[item], last->variances_low[item]};
}

static inline sc_step *sc_new_step(sc_cholesky *self, int size) {
    sc_step *step = SC_NEW(self->context, sc_step, 1);
    step->factors = SC_NEW(self->context, sc_wide, size);
    step->column = SC_NEW(self->context, double, 4 * (size_t)self->stride);
    step->column_low = step->column + self->stride;
    step->variances = step->column_low + self->stride;
    step->variances_low = step->variances + self->stride;
    return step;
}

/* Make `item` the pick that follows the first `size`, and forget any later ones. */
static inline const sc_step *sc_pivot_on(sc_cholesky *self, int item, int size) {
    int blocks = self->stride / SC_LANES;
    for (int block = 0; block < blocks; block++)
        self->known[block] = sc_min(self->known[block], size);
    if (!self->steps[size]) self->steps[size] = sc_new_step(self, size);
    sc_step *step = self->steps[size];
    step->item = item;
    step->pivot = sc_variance_given(self, item, size);
    step->reciprocal = sc_wide_reciprocal(step->pivot);
    for (int t = 0; t < size; t++) {
        const sc_step *earlier = self->steps[t];
        sc_wide covariance = {earlier->column[item], earlier->column_low[item]};
        step->factors[t] = sc_wide_times(covariance, earlier->reciprocal);
    }
    sc_spend(self->context, 40 + blocks / 4 + 5 * (int64_t)size);
    return step;
}

#endif
