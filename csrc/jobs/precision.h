/* How close to the best value a bound must come to discard its sets. */
#ifndef SC_PRECISION_H
#define SC_PRECISION_H

#include <math.h>
#include <stdbool.h>

/* The Precision of subcut/_native/records.py. */
typedef struct {
    double grid, grid_below, tolerance;
    bool may_be_whole;
} sc_precision;

static inline double sc_cutoff(sc_precision precision, double gamma) {
    double size = fabs(gamma);
    if (size < precision.grid_below) {
        double cutoff = gamma + 0.999 * precision.grid;
        /* Above 2**44 the sum can round up to the next value on the grid. */
        return cutoff - gamma < precision.grid ? cutoff : gamma + 0.5 * precision.grid;
    }
    double slack = precision.tolerance * size;
    bool looks_whole = precision.may_be_whole && size < 0x1p52 && gamma == floor(gamma);
    return gamma + (looks_whole && slack > 0.5 ? 0.5 : slack);
}

#endif
