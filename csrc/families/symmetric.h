/* The square and the inverse of a symmetric matrix, for csrc/symmetric.pyx. Unlike those of a BLAS,
 * their bits depend on neither the machine nor its threads. Rows are padded to whole lanes. */
#ifndef SC_SYMMETRIC_H
#define SC_SYMMETRIC_H

#include <stddef.h>

#include "wide.h"

#define SC_KERNELS "families/symmetric_kernels.h"
#include "each_path.h"

#if SC_HAS_X86_PATHS
#define SC_FASTEST(name)                                                                           \
    (__builtin_cpu_supports("avx512f") ? name##_avx512                                             \
     : __builtin_cpu_supports("avx2")  ? name##_avx2                                               \
                                       : name##_portable)
#else
#define SC_FASTEST(name) name##_portable
#endif

/* Rows `first` to `last` - 1 of the square, up to the diagonal, and their mirror image. */
static inline void sc_square_rows(const double *matrix, int n, int first, int last,
                                  double *square) {
    SC_FASTEST(square_rows)(matrix, (size_t)sc_padded(n), (size_t)first, (size_t)last, square);
}

/* One step of Gauss-Jordan elimination on the lower triangle, in wide numbers. A step on every
 * pivot leaves minus the inverse there. `scratch` holds two padded rows. */
static inline void sc_sweep(double *high, double *low, int n, int pivot, double *scratch) {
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
            SC_FASTEST(subtract_multiple)
            (high + i * stride, low + i * stride, column, column_low, factor, i + 1);
        }
        size_t at = i < p ? p * stride + i : i * stride + p;
        high[at] = factor.high;
        low[at] = factor.low;
    }
}

#endif
