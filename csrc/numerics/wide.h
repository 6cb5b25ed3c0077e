/* Numbers of twice the precision of a double, as the sum of two (Dekker, 1971). No FMA is used. */
#ifndef SC_WIDE_H
#define SC_WIDE_H

#include "simd/lanes.h"

/* Multiplying by 2^27 + 1 splits a double into halves whose products are exact. */
#define SC_SPLITTER 134217729.0

typedef struct {
    double high, low;
} sc_wide;

static inline sc_wide sc_wide_sum(double a, double b) {
    double high = a + b, added = high - a;
    return (sc_wide){high, (a - (high - added)) + (b - added)};
}

/* Collects the rounding in `low`, as a compensated sum does. */
static inline sc_wide sc_wide_plus(sc_wide total, double term) {
    sc_wide sum = sc_wide_sum(total.high, term);
    return (sc_wide){sum.high, sum.low + total.low};
}

static inline double sc_upper_half(double a) {
    double spread = SC_SPLITTER * a;
    return spread - (spread - a);
}

static inline sc_wide sc_wide_times(sc_wide a, sc_wide b) {
    double a1 = sc_upper_half(a.high), a2 = a.high - a1;
    double b1 = sc_upper_half(b.high), b2 = b.high - b1;
    double high = a.high * b.high;
    double low = (((a1 * b1 - high) + a1 * b2) + a2 * b1) + a2 * b2;
    return sc_wide_sum(high, low + (a.high * b.low + a.low * b.high));
}

static inline sc_wide sc_wide_reciprocal(sc_wide a) {
    double guess = 1 / a.high;
    sc_wide nearly_one = sc_wide_times(a, (sc_wide){guess, 0});
    return sc_wide_sum(guess, ((1 - nearly_one.high) - nearly_one.low) * guess);
}

#define wide_lanes SC_ON_PATH(wide_lanes)
#define wide_of SC_ON_PATH(wide_of)
#define wide_load SC_ON_PATH(wide_load)
#define wide_store SC_ON_PATH(wide_store)
#define wide_sum SC_ON_PATH(wide_sum)
#define wide_times SC_ON_PATH(wide_times)
#define wide_sub SC_ON_PATH(wide_sub)

#define SC_KERNELS "numerics/wide_kernels.h"
#include "simd/each_path.h"

#endif
