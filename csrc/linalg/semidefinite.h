/* A floor under z'Az over all z of signs, from the semidefinite relaxation.
 *
 * If A + diag(y) has a Cholesky factor, z'Az >= -sum(y). The mixing method (Wang, Chang and Kolter)
 * finds a good y: it relaxes each sign to a unit vector, and turns one vector at a time against
 * the pull of the others. Only the factorization matters for soundness. */
#ifndef SC_SEMIDEFINITE_H
#define SC_SEMIDEFINITE_H

#include <float.h>

#include "runtime/context.h"
#include "simd/lanes.h"

enum { SC_MOST_SWEEPS = 60, SC_MOST_SHIFTS = 12 };

typedef struct {
    sc_context *context;
    /* `order` rows of `stride`, with a zero diagonal and entries of at most 1. */
    double *matrix;
    int order, stride;
    /* SC_LANES entries per row: zeros, or a unit vector to start from. */
    double *vectors;
    double *pulls, *factor;
    /* The share of the mean pull that was last added to all of them to get a factor. */
    double shift;
} sc_semidefinite;

#define SC_KERNELS "linalg/semidefinite_kernels.h"
#include "simd/each_path.h"

static inline sc_semidefinite sc_new_semidefinite(sc_context *context, int most_rows) {
    size_t most = (size_t)sc_padded(most_rows);
    return (sc_semidefinite){
        .context = context,
        .matrix = SC_NEW(context, double, most *most),
        .vectors = SC_NEW(context, double, most *SC_LANES),
        .pulls = SC_NEW(context, double, most),
        .factor = SC_NEW(context, double, most *most),
        .shift = 1.0 / 128,
    };
}

static inline void sc_seed_vectors(sc_semidefinite *self) {
    uint32_t state = 1;
    for (int i = 0; i < self->order; i++) {
        double *vector = self->vectors + i * SC_LANES;
        if (vector[0] != 0) continue;
        for (int lane = 0; lane < SC_LANES; lane++) {
            state = state * 1664525u + 1013904223u;
            vector[lane] = ((double)(state >> 16) - 32767.5) / 53510;
        }
    }
}

/* -INFINITY when no factor was found. */
static inline double sc_semidefinite_floor(sc_semidefinite *self) {
    sc_context *context = self->context;
    int64_t order = self->order;
    sc_seed_vectors(self);
    double total = 0;
    for (int sweep = 0; sweep < SC_MOST_SWEEPS; sweep++) {
        double before = total;
        total = SC_PICK(context, mix)(self);
        sc_spend(context, order * (30 + order / 2));
        if (fabs(total - before) <= 3e-4 * total) break;
    }
    self->shift = sc_greater(self->shift * 0.85, 1e-6);
    for (int attempt = 0; attempt < SC_MOST_SHIFTS; attempt++, self->shift *= 2) {
        sc_spend(context, order * (30 + order + order * order / 40));
        if (!SC_PICK(context, has_factor)(self, self->shift * total / (double)order)) continue;
        /* The factor is exact for a matrix that differs by the rounding of `order` products. */
        return -total * (1 + self->shift) * (1 + (double)((order + 2) * (order + 2)) * DBL_EPSILON);
    }
    self->shift = 1;
    return -INFINITY;
}

#endif
