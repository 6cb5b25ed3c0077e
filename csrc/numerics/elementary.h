/* Logarithms and the exponential, with the same bits on every processor. Those of libm and NumPy
 * pick their code by processor, so they must not reach a state. Each errs by under 2 ulp.
 *
 * The logarithms have no branch and no table, so that compilers vectorize loops over them. */
#ifndef SC_ELEMENTARY_H
#define SC_ELEMENTARY_H

#include "simd/lanes.h"

#define SC_LN_2 0x1.62e42fefa39efp-1
#define SC_LOG2_E 0x1.71547652b82fep0
/* ln 2 in two parts. Any exponent times the first is exact. */
#define SC_LN_2_HIGH 0x1.62e42fefa38p-1
#define SC_LN_2_LOW 0x1.ef35793c7673p-45

static inline uint64_t sc_bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double sc_from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* (1 + fraction) * 2^exponent, with 1 + fraction between the square roots of 1/2 and 2. */
typedef struct {
    double fraction, exponent;
} sc_reduced;

/* 1023 more than the exponent that a normal `x` is reduced to. */
static inline uint64_t sc_biased_exponent(double x) {
    return (sc_bits_of(x) + (sc_bits_of(1) - sc_bits_of(0.7071067811865476))) >> 52;
}

/* Reduces x / 2^lift, for a normal `x`. */
static inline sc_reduced sc_reduce_normal(double x, uint64_t lift) {
    uint64_t biased = sc_biased_exponent(x);
    /* Before AVX-512, no vector instruction converts a 64-bit integer. */
    double exponent = sc_from_bits(sc_bits_of(0x1.8p52) + biased - lift) - (0x1.8p52 + 1023);
    return (sc_reduced){sc_from_bits(sc_bits_of(x) - ((biased - 1023) << 52)) - 1, exponent};
}

static inline sc_reduced sc_reduce_positive(double x) {
    uint64_t is_denormal = (sc_bits_of(x) - sc_bits_of(0x1p-1022)) >> 63, lift = is_denormal << 6;
    return sc_reduce_normal(x * sc_from_bits((1023 + lift) << 52), lift);
}

/* f - ln(1 + f) for a reduced fraction, from the series of 2 atanh(s) = ln(1 + f). */
static inline double sc_log_shortfall(double f) {
    double s = f / (2 + f), z = s * s, z2 = z * z, z4 = z2 * z2;
    double first = (2.0 / 3 + z * (2.0 / 5)) + z2 * (2.0 / 7 + z * (2.0 / 9));
    double second = (2.0 / 11 + z * (2.0 / 13)) + z2 * (2.0 / 15 + z * (2.0 / 17));
    double series = z * (first + z4 * (second + z4 * (2.0 / 19 + z * (2.0 / 21))));
    double half_square = 0.5 * f * f;
    return half_square - s * (half_square + series);
}

static inline double sc_log_reduced(sc_reduced x) {
    double shortfall = sc_log_shortfall(x.fraction) - x.exponent * SC_LN_2_LOW;
    return x.exponent * SC_LN_2_HIGH + (x.fraction - shortfall);
}

/* For finite x > 0. */
static inline double sc_log(double x) { return sc_log_reduced(sc_reduce_positive(x)); }

/* For finite x > 0, and exact at powers of two. At 0 it is finite. */
static inline double sc_log2(double x) {
    sc_reduced reduced = sc_reduce_positive(x);
    return reduced.exponent + (reduced.fraction - sc_log_shortfall(reduced.fraction)) * SC_LOG2_E;
}

/* For -1 < x < 2^1023. At -1 it is below -700. */
static inline double sc_log1p(double x) {
    double sum = 1 + x, lost = x - (sum - 1);
    sc_reduced reduced = sc_reduce_normal(sum, 0);
    reduced.fraction += lost * sc_from_bits((2046 - sc_biased_exponent(sum)) << 52);
    return sc_log_reduced(reduced);
}

/* For |x| < 1400. */
static inline double sc_exp(double x) {
    int exponent = (int)(x * SC_LOG2_E + (x < 0 ? -0.5 : 0.5));
    double r = (x - exponent * SC_LN_2_HIGH) - exponent * SC_LN_2_LOW, r2 = r * r, r4 = r2 * r2;
    double first = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    double second = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    double third =
        (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
    double mantissa = 1 + (r + r2 * (first + r4 * (second + r4 * third)));
    /* Two factors, as the whole power need not be a normal number. */
    int half = exponent / 2;
    return mantissa * sc_from_bits((uint64_t)(1023 + half) << 52) *
           sc_from_bits((uint64_t)(1023 + exponent - half) << 52);
}

/* The angle between two unit vectors that are `chord` apart: 2 asin(chord / 2). */
static inline double sc_arc_of_chord(double chord) {
    double sine = chord < 2 ? chord / 2 : 1, cosine = sqrt((1 - sine) * (1 + sine));
    /* The tangent of a sixteenth of the angle, by halving, then the series of the arctangent. */
    double tangent = sine / (1 + cosine);
    for (int i = 0; i < 2; i++) tangent /= 1 + sqrt(1 + tangent * tangent);
    double square = tangent * tangent, series = 0;
    for (int odd = 25; odd > 0; odd -= 2) series = 1.0 / odd - square * series;
    return 16 * tangent * series;
}

#define SC_KERNELS "numerics/elementary_kernels.h"
#include "simd/each_path.h"

static inline void sc_hazards(sc_path path, const double *chances, size_t count, double most,
                              double *out) {
    SC_FOR(path, hazards)(chances, count, most, out);
}

#endif
