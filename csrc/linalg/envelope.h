/* A cover of low rank for the eigenvalues of G against a positive definite K:
 *
 *     G <= level K + W W'   and   W' K^-1 W <= A,
 *
 * in the order of semidefinite matrices. So any r of those eigenvalues add up to at most r times
 * `level`, plus the r largest eigenvalues of the small matrix A.
 *
 * Subspace iteration only proposes W. With K = F'F it is built as F'Y, and A as Y'Y, which gives
 * the second inequality for any Y; a Cholesky factorization confirms the first. Both thus hold for
 * matrices whose entries are off by `order` + 8 roundings of the diagonal entries involved. */
#ifndef SC_ENVELOPE_H
#define SC_ENVELOPE_H

#include "runtime/context.h"
#include "runtime/random.h"
#include "simd/lanes.h"

enum { SC_MOST_ENVELOPE_RANK = SC_LANES - 1 };

typedef struct {
    sc_context *context;
    int order, stride;
    /* Lower triangles with their diagonals, in rows of `stride`. A fit overwrites the rest. */
    double *k, *g;

    double level;
    /* W', in rows of `stride`, and A, in rows of SC_LANES. */
    double *loadings, corner[SC_LANES * SC_LANES];

    /* F, with a row to spare, and the reciprocals of its diagonal. */
    double *factor, *reciprocals;
    /* These have SC_LANES columns. */
    double *start, *basis, *image, *spare;
} sc_envelope;

#define SC_KERNELS "linalg/envelope_kernels.h"
#include "simd/each_path.h"

/* For orders up to `stride`, which is a multiple of SC_LANES. */
static inline sc_envelope sc_new_envelope(sc_context *context, double *k, double *g, int stride) {
    int tall = stride * SC_LANES;
    sc_envelope self = {
        .context = context,
        .stride = stride,
        .k = k,
        .g = g,
        .loadings = SC_NEW(context, double, tall),
        .factor = SC_NEW(context, double, stride *(stride + 1)),
        .reciprocals = SC_NEW(context, double, stride),
        .start = SC_NEW(context, double, tall),
        .basis = SC_NEW(context, double, tall),
        .image = SC_NEW(context, double, tall),
        .spare = SC_NEW(context, double, tall),
    };
    uint64_t random = 0;
    for (int i = 0; i < tall; i++) self.start[i] = sc_random_below(&random, 1024) / 512.0 - 0.999;
    return self;
}

static inline int64_t sc_factoring_work(int order) {
    return (int64_t)order * (40 + order + order * order / 64);
}

static inline void sc_rotate(double *a, double *b, double cosine, double sine) {
    double first = *a;
    *a = cosine * first - sine * *b;
    *b = sine * first + cosine * *b;
}

/* Jacobi's method, to a few digits. Row i of `vectors` belongs to the eigenvalue matrix[i][i]. */
static inline void sc_roughly_diagonalize(double matrix[SC_LANES][SC_LANES],
                                          double vectors[SC_LANES][SC_LANES]) {
    for (int i = 0; i < SC_LANES; i++)
        for (int j = 0; j < SC_LANES; j++) vectors[i][j] = i == j;
    for (int sweep = 0; sweep < 4; sweep++)
        for (int i = 0; i < SC_LANES; i++)
            for (int j = i + 1; j < SC_LANES; j++) {
                double entry = matrix[i][j], half = (matrix[j][j] - matrix[i][i]) / 2;
                if (!(entry * entry > 1e-6 * fabs(matrix[i][i] * matrix[j][j]))) continue;
                double tangent = entry / (half + copysign(sqrt(half * half + entry * entry), half));
                double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
                for (int t = 0; t < SC_LANES; t++) {
                    sc_rotate(&matrix[i][t], &matrix[j][t], cosine, sine);
                    sc_rotate(&vectors[i][t], &vectors[j][t], cosine, sine);
                }
                for (int t = 0; t < SC_LANES; t++)
                    sc_rotate(&matrix[t][i], &matrix[t][j], cosine, sine);
            }
}

/* Fill the columns of `mixing`, so that Y is the image times it. Returns an estimate, from below,
 * of the eigenvalue that follows the first `rank`. */
static inline double sc_mix_leading(double projected[SC_LANES][SC_LANES], int rank,
                                    double mixing[SC_LANES][SC_LANES]) {
    double vectors[SC_LANES][SC_LANES];
    sc_roughly_diagonalize(projected, vectors);
    int by_size[SC_LANES];
    for (int i = 0; i < SC_LANES; i++) {
        int place = i;
        for (; place && projected[by_size[place - 1]][by_size[place - 1]] < projected[i][i];
             place--)
            by_size[place] = by_size[place - 1];
        by_size[place] = i;
    }
    double next = sc_greater(projected[by_size[rank]][by_size[rank]], 0);
    for (int column = 0; column < SC_LANES; column++) {
        double own = projected[by_size[column]][by_size[column]];
        double scale = column < rank && own > next ? sqrt(own - next) / own : 0;
        for (int t = 0; t < SC_LANES; t++) mixing[t][column] = scale * vectors[by_size[column]][t];
    }
    return next;
}

/* Mirror G, and add independent items that gain nothing up to a multiple of four. */
static inline void sc_complete_matrices(sc_envelope *self, int order) {
    int stride = self->stride;
    self->order = (order + 3) / 4 * 4;
    for (int i = order; i < self->order; i++)
        for (int j = 0; j <= i; j++) {
            self->k[i * stride + j] = i == j;
            self->g[i * stride + j] = 0;
        }
    for (int i = 0; i < self->order; i++)
        for (int j = 0; j < i; j++) self->g[j * stride + i] = self->g[i * stride + j];
}

/* Returns whether it found a cover. `order` is at least SC_LANES, and `noise` is a level that
 * rounding does not reach. */
static inline bool sc_fit_envelope(sc_envelope *self, int order, int rank, double noise) {
    enum { ITERATIONS = 4 };
    static const double RAISES[] = {1.02, 1.06, 1.15, 1.5, 3};
    sc_context *context = self->context;
    sc_complete_matrices(self, order);
    sc_spend(context, 3000 + sc_factoring_work(order) + ITERATIONS * order * (40 + order));
    if (!SC_PICK(context, factor_from_last)(self, self->k)) return false;
    double projected[SC_LANES][SC_LANES], mixing[SC_LANES][SC_LANES];
    SC_PICK(context, iterate_subspace)(self, ITERATIONS, noise, (double *)projected);
    double next = sc_mix_leading(projected, rank, mixing);
    SC_PICK(context, load_envelope)(self, (double *)mixing, rank);
    for (size_t i = 0; i < sizeof RAISES / sizeof *RAISES; i++) {
        self->level = RAISES[i] * next + noise;
        sc_spend(context, sc_factoring_work(order));
        if (SC_PICK(context, confirm_envelope)(self, rank)) return true;
    }
    return false;
}

#endif
