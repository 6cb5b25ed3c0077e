/* A linear bound on the log-determinants of all principal submatrices of R.
 *
 * det R_TT is the determinant with columns r_j for j in T, and e_j elsewhere. So for any M,
 * Hadamard's inequality gives
 *     ln det R_TT <= -ln det M + sum_{j in T} ln |M r_j| + sum_{j not in T} ln |M e_j|.
 * A good M whitens those columns, each counted by its share in a fractional T; this is
 * Anstreicher's linx bound with a scale for every column. Only the last lengths matter for
 * soundness. */
#ifndef SC_HADAMARD_H
#define SC_HADAMARD_H

#include <float.h>

#include "runtime/context.h"
#include "numerics/elementary.h"
#include "simd/lanes.h"

typedef struct {
    sc_context *context;
    int order, stride;
    /* R, padded with zeros; an upper Cholesky factor; M, its inverse transpose. */
    double *matrix, *factor, *whitener;
    /* |M r_j|^2 and |M e_j|^2, or guesses at them before the first step. */
    double *inside, *outside;
    double *coefficients, *row;
} sc_hadamard;

#define SC_KERNELS "linalg/hadamard_kernels.h"
#include "simd/each_path.h"

static inline sc_hadamard sc_new_hadamard(sc_context *context, int most_rows) {
    size_t most = (size_t)sc_padded(most_rows);
    return (sc_hadamard){
        .context = context,
        .matrix = SC_NEW(context, double, most *most),
        .factor = SC_NEW(context, double, most *most),
        .whitener = SC_NEW(context, double, most *most),
        .inside = SC_NEW(context, double, most),
        .outside = SC_NEW(context, double, most),
        .coefficients = SC_NEW(context, double, most),
        .row = SC_NEW(context, double, most),
    };
}

/* Fit M to `shares`, add the bound's weights to `weights`, and return its constant. That is not
 * finite if no M was found. */
static inline double sc_hadamard_step(sc_hadamard *self, const double *shares, double *weights) {
    int order = self->order, stride = self->stride;
    sc_spend(self->context, (int64_t)order * (100 + 4 * order + order * order / 5));
    if (!SC_PICK(self->context, whiten)(self, shares)) return INFINITY;
    SC_PICK(self->context, measure_columns)(self);

    double energy = 0, constant = 0, magnitude = 0, rounding = (order + 8) * DBL_EPSILON;
    for (int j = 0; j < order; j++) energy += self->outside[j];
    for (int j = 0; j < order; j++) {
        double column_energy = 0;
        for (int i = 0; i < order; i++)
            column_energy += self->matrix[i * stride + j] * self->matrix[i * stride + j];
        /* The sums in M r_j can cancel. */
        double length = sqrt(self->inside[j]) + rounding * sqrt(energy * column_energy);
        if (!(0 < length && length < INFINITY)) return INFINITY;
        double with = sc_log(length), without = sc_log(self->outside[j]) / 2;
        double pivot = sc_log(self->whitener[j * stride + j]);
        weights[j] += with - without;
        constant += without - pivot;
        magnitude += 2 + fabs(with) + fabs(without) + fabs(pivot);
    }
    return constant + rounding * magnitude;
}

#endif
