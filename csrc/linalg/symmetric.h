/* Products of rows and the inverse of a symmetric matrix, for csrc/bindings/symmetric.pyx. Unlike
 * those of a BLAS, their bits depend on neither the machine nor its threads. Rows are padded to
 * whole lanes.
 */
#ifndef SC_SYMMETRIC_H
#define SC_SYMMETRIC_H

#include <stddef.h>

#include "numerics/wide.h"

#define SC_KERNELS "linalg/symmetric_kernels.h"
#include "simd/each_path.h"

/* The products of rows `first` to `last` - 1 with the rows up to each, and their mirror image. */
static inline void sc_multiply_rows(sc_path path, const double *matrix, int n, size_t length,
                                    int first, int last, double *products) {
    SC_FOR(path, multiply_rows)
    (matrix, length, (size_t)first, (size_t)last, products, (size_t)sc_padded(n));
}

/* One step of Gauss-Jordan elimination on the lower triangle, in wide numbers. A step on every
 * pivot leaves minus the inverse there. `scratch` holds two padded rows. */
static inline void sc_sweep(sc_path path, double *high, double *low, int n, int pivot,
                            double *scratch) {
    size_t stride = (size_t)sc_padded(n), p = (size_t)pivot;
    double *column = scratch, *column_low = scratch + stride;
    for (size_t i = 0; i < (size_t)n; i++) {
        size_t at = i < p ? p * stride + i : i * stride + p;
        column[i] = high[at];
        column_low[i] = low[at];
    }
    sc_wide reciprocal = sc_wide_reciprocal((sc_wide){column[p], column_low[p]});
    for (size_t i = 0; i < (size_t)n; i++) {
        sc_wide factor = {-reciprocal.high, -reciprocal.low};
        if (i != p) {
            factor = sc_wide_times((sc_wide){column[i], column_low[i]}, reciprocal);
            SC_FOR(path, subtract_multiple)
            (high + i * stride, low + i * stride, column, column_low, factor, i + 1);
        }
        size_t at = i < p ? p * stride + i : i * stride + p;
        high[at] = factor.high;
        low[at] = factor.low;
    }
}

#endif
