/* The eigenvalues of a symmetric matrix, for csrc/bindings/symmetric.pyx. Unlike LAPACK's, their
 * bits do not depend on the processor. The largest entry must be near 1, and rows are padded to
 * whole lanes. */
#ifndef SC_SPECTRUM_H
#define SC_SPECTRUM_H

#include "simd/lanes.h"

#include <float.h>

/* Entries this small move no eigenvalue, and their squares are still normal. */
#define SC_NEGLIGIBLE 1e-100

/* Reflecting a matrix in the plane normal to v subtracts v w' + w v' from it. */
typedef struct {
    double *v, *w;
} sc_reflection;

#define SC_KERNELS "linalg/spectrum_kernels.h"
#include "simd/each_path.h"

/* One step of Householder's reduction, for `row` from n - 1 down to 0. It leaves that row's entries
 * of the tridiagonal matrix in `diagonal` and `beside`. Each reflection is applied in the pass that
 * finds the next one; they take turns in `scratch`, four padded rows that begin as zeros. */
static inline void sc_reduce_row(sc_path path, double *matrix, int n, int row, double *scratch,
                                 double *diagonal, double *beside) {
    size_t stride = (size_t)sc_padded(n);
    double *own = scratch + row % 2 * 2 * stride, *other = scratch + (row + 1) % 2 * 2 * stride;
    sc_reflection next = {own, own + stride}, last = {other, other + stride};
    const double *entries = matrix + (size_t)row * stride;
    memset(own, 0, 2 * stride * sizeof *own);
    diagonal[row] = entries[row] - 2 * last.v[row] * last.w[row];
    if (row == 0) return;

    double energy = 0, along = 0;
    for (int j = 0; j < row; j++) {
        next.v[j] = entries[j] - (last.v[row] * last.w[j] + last.w[row] * last.v[j]);
        energy += next.v[j] * next.v[j];
    }
    double length = sqrt(energy), corner = next.v[row - 1];
    double scale = length > SC_NEGLIGIBLE ? 1 / sqrt(energy + length * fabs(corner)) : 0;
    beside[row - 1] = length;
    next.v[row - 1] += copysign(length, corner);
    for (int j = 0; j < row; j++) next.v[j] *= scale;
    SC_FOR(path, reflect_and_multiply)(matrix, stride, row, last, next);
    for (int j = 0; j < row; j++) along += next.v[j] * next.w[j];
    for (int j = 0; j < row; j++) next.w[j] -= along / 2 * next.v[j];
}

/* One implicit QR step with Wilkinson's shift on rows `first` to `last` of a tridiagonal matrix. */
static inline void sc_chase_bulge(double *diagonal, double *beside, int first, int last) {
    double half = (diagonal[last - 1] - diagonal[last]) / 2;
    double square = beside[last - 1] * beside[last - 1];
    double shift = diagonal[last] - square / (half + copysign(sqrt(half * half + square), half));
    double kept = diagonal[first] - shift, bulge = beside[first];
    for (int i = first; i < last; i++) {
        double length = sqrt(kept * kept + bulge * bulge);
        double cosine = length > SC_NEGLIGIBLE ? kept / length : 1;
        double sine = length > SC_NEGLIGIBLE ? bulge / length : 0;
        if (i > first) beside[i - 1] = length;
        double turn = sine * (diagonal[i + 1] - diagonal[i]) + 2 * cosine * beside[i];
        diagonal[i] += sine * turn;
        diagonal[i + 1] -= sine * turn;
        kept = beside[i] = cosine * turn - beside[i];
        if (i + 1 == last) break;
        bulge = sine * beside[i + 1];
        beside[i + 1] *= cosine;
    }
}

/* Turn `diagonal` into the eigenvalues of the tridiagonal matrix, in no order. */
static inline void sc_diagonalize(double *diagonal, double *beside, int n) {
    double size = SC_NEGLIGIBLE;
    for (int i = 0; i < n; i++) size = fmax(size, fabs(diagonal[i]) + fabs(beside[i]));
    for (int last = n - 1; last > 0;) {
        int first = last;
        while (first > 0 && fabs(beside[first - 1]) > DBL_EPSILON * size) first--;
        if (first == last)
            last--;
        else
            sc_chase_bulge(diagonal, beside, first, last);
    }
}

#endif
