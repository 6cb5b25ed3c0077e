/* The dual bound of a sum over rows of a concave function of the row's load, sum_j a_ij.
 *
 * Let psi(z) be a row's gain from z more load than S gives it, and c + s z its tangent at t. Then
 * the row gains at most c, plus for each new item s a if a <= t, and else psi(a) - c.
 * A multiplier is the total load at which the row is touched, so it carries over to a child. */
#ifndef SC_TANGENTS_H
#define SC_TANGENTS_H

#include "matrix.h"

/* The start of a family's state. Its `bound` calls sc_touch_points and fills `curvatures`. */
typedef struct {
    sc_oracle base;
    sc_matrix amounts;
    /* Per row: a typical amount, which lets a point at 0 move. */
    const double *typical;
    /* The largest t worth taking. */
    double farthest;
    /* Per row: t, and minus the second derivative of psi there. */
    double *points, *curvatures;

    double *loads, *limits, *inverses, *scales, *strides, *change;
    double mean_stiffness;
    bool knows_scales;
} sc_tangents;

extern const sc_dual_ops sc_tangent_ops;

void sc_open_tangents(sc_tangents *self, sc_matrix amounts, const double *typical, double farthest);

static inline void sc_touch_points(sc_tangents *self, const double *multipliers) {
    for (int row = 0; row < self->amounts.stride; row++)
        self->points[row] = sc_lesser(multipliers[row] - self->loads[row], self->farthest);
}

#endif
