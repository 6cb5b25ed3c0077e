#include "numerics/vectors.h"

#define SC_KERNELS "numerics/vectors_kernels.h"
#include "simd/each_path.h"

double sc_sum(sc_context *context, const double *a, int length) {
    sc_spend(context, sc_pass_work(length));
    return SC_PICK(context, sum)(a, length);
}

double sc_dot(sc_context *context, const double *a, const double *b, int length) {
    sc_spend(context, 2 * sc_pass_work(length));
    return SC_PICK(context, dot)(a, b, length);
}

void sc_multiply(sc_context *context, const double *a, const double *b, int length, double *out) {
    sc_spend(context, 2 * sc_pass_work(length));
    SC_PICK(context, multiply)(a, b, length, out);
}

void sc_adapt_strides(sc_context *context, double *strides, const double *a, const double *b,
                      int length) {
    sc_spend(context, 4 * sc_pass_work(length));
    SC_PICK(context, adapt_strides)(strides, a, b, length);
}

void sc_add_times(sc_context *context, double *target, const double *other, double factor,
                  int length) {
    sc_spend(context, 2 * sc_pass_work(length));
    SC_PICK(context, add_times)(target, other, factor, length);
}

void sc_blend(sc_context *context, double *target, const double *other, double share, int length) {
    sc_spend(context, 2 * sc_pass_work(length));
    SC_PICK(context, blend)(target, other, share, length);
}

void sc_move_within(sc_context *context, double *target, const double *gradient, double step,
                    const double *low, const double *high, int length) {
    sc_spend(context, 2 * sc_pass_work(length));
    SC_PICK(context, move_within)(target, gradient, step, low, high, length);
}

void sc_trim_within(sc_context *context, double *gradient, const double *at, const double *low,
                    const double *high, int length) {
    sc_spend(context, 2 * sc_pass_work(length));
    SC_PICK(context, trim_within)(gradient, at, low, high, length);
}

void sc_column_dots(sc_context *context, const double *columns, int length, const double *factors,
                    const int *items, int count, double *out) {
    SC_PICK(context, column_dots)(context, columns, length, factors, items, count, out);
}
