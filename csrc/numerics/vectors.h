/* Arithmetic on whole arrays. Every `length` is a multiple of SC_LANES. */
#ifndef SC_VECTORS_H
#define SC_VECTORS_H

#include "runtime/context.h"

/* Strides shrink faster than they grow, since an oscillation costs more than a short step. */
#define SC_STRIDE_GROWTH 1.03
#define SC_STRIDE_SHRINK 0.92
#define SC_SHORTEST_STRIDE 1e-3
#define SC_LONGEST_STRIDE 30

double sc_sum(sc_context *context, const double *a, int length);
double sc_dot(sc_context *context, const double *a, const double *b, int length);
/* out = a * b, entry by entry. `out` may be `a`. */
void sc_multiply(sc_context *context, const double *a, const double *b, int length, double *out);
/* Grow each stride a little where `a` and `b` agree in sign, and shrink it where they differ. */
void sc_adapt_strides(sc_context *context, double *strides, const double *a, const double *b,
                      int length);
/* target += factor * other */
void sc_add_times(sc_context *context, double *target, const double *other, double factor,
                  int length);
/* target += share * (other - target) */
void sc_blend(sc_context *context, double *target, const double *other, double share, int length);
/* target = target - step * gradient, clipped to [low, high]. `high` may be NULL. */
void sc_move_within(sc_context *context, double *target, const double *gradient, double step,
                    const double *low, const double *high, int length);
/* Zero the gradient where a step down it would leave [low, high]. `high` may be NULL. */
void sc_trim_within(sc_context *context, double *gradient, const double *at, const double *low,
                    const double *high, int length);
/* out[i] = the dot product of `factors` with dense column items[i] of `columns`. */
void sc_column_dots(sc_context *context, const double *columns, int length, const double *factors,
                    const int *items, int count, double *out);

#endif
