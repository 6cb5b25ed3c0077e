/* The dual bound of a sum over rows of a concave function of the row's load, sum_j a_ij.
 *
 * Let psi(z) be a row's gain from z more load than S gives it, and c + s z its tangent at t. Then
 * the row gains at most c, plus for each new item s a if a <= t, and else psi(a) - c.
 * A multiplier is the total load at which the row is touched, so it carries over to a child. */
#ifndef SC_TANGENTS_H
#define SC_TANGENTS_H

#include "oracle/matrix.h"

typedef struct sc_tangents sc_tangents;

/* For each row, minus the second derivative of psi at t, times the square of its span. The product
 * is of the size of a value, though its factors alone could overflow. It only steers the descent.
 */
typedef void sc_stiffen(const sc_tangents *self, const double *spans, double *stiffnesses);

/* The start of a family's state. Its `bound` calls sc_touch_points. */
struct sc_tangents {
    sc_oracle base;
    sc_matrix amounts;
    /* Per row: a typical amount, which lets a point at 0 move. */
    const double *typical;
    /* The largest t worth taking. */
    double farthest;
    sc_stiffen *stiffen;
    /* Per row: t. */
    double *points;

    double *loads, *limits, *inverses, *scales, *strides, *change;
    double mean_stiffness;
    bool knows_scales;
};

extern const sc_dual_ops sc_tangent_ops;

void sc_open_tangents(sc_tangents *self, sc_matrix amounts, const double *typical, double farthest,
                      sc_stiffen *stiffen);

static inline void sc_touch_points(sc_tangents *self, const double *multipliers) {
    for (int row = 0; row < self->amounts.stride; row++)
        self->points[row] = sc_lesser(multipliers[row] - self->loads[row], self->farthest);
}

#endif
