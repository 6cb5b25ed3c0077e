/* The Cholesky factorization of one large set at once, many times faster than cholesky.h grows it.
 *
 * Rows are scaled by powers of two to a length near 1, and each entry is cut at a fixed binary
 * place. The products of the upper parts then add up exactly, and the rest is so small that its
 * rounding is about 2^-76 of a variance. */
#ifndef SC_WHOLE_SET_H
#define SC_WHOLE_SET_H

#include "linalg/cholesky.h"

/* Adding and subtracting this rounds to a multiple of 2^-25. */
#define SC_CUTTER 0x1.8p27

/* One column of a panel, which is SC_LANES rows of the factor. */
typedef struct {
    double upper[SC_LANES], rest[SC_LANES];
} sc_slice;

typedef struct {
    const sc_cholesky *source;
    /* The set is the first `count` rows. */
    int count;
    /* By row: its item, its scale (0 for padding), and its squared length so far. */
    int *items;
    double *scales, *energies;
    /* `count` slices for each panel. */
    sc_slice *slices;
    /* By column, scaled as its row is: the pivot, and one over its square root. */
    sc_wide *pivots, *inverse_roots;
    /* The sum of the squares of the factors by which the pivots magnify rounding. */
    double sensitivity;
} sc_whole_set;

/* Fix the pivot of `column`, given both parts of what the columns before it explain. */
static inline void sc_set_pivot(sc_whole_set *self, int column, double exact, double rest) {
    int item = self->items[column];
    double square = self->scales[column] * self->scales[column];
    sc_wide pivot = sc_wide_sum(self->source->diagonal[item] * square, -exact);
    pivot = sc_wide_plus(sc_wide_plus(pivot, -rest), self->source->diagonal_low[item] * square);
    self->pivots[column] = pivot = sc_wide_sum(pivot.high, pivot.low);
    sc_wide guess = {1 / sqrt(pivot.high), 0};
    sc_wide nearly_one = sc_wide_times(sc_wide_times(pivot, guess), guess);
    self->inverse_roots[column] =
        sc_wide_sum(guess.high, ((1 - nearly_one.high) - nearly_one.low) * guess.high / 2);
    double magnification = (exact + rest) / pivot.high;
    self->sensitivity += magnification * magnification;
}

#define SC_KERNELS "linalg/whole_set_kernels.h"
#include "simd/each_path.h"

/* `items`, followed by all of the others. */
static inline int *sc_set_then_others(sc_context *context, int n, const int *items, int count) {
    int *order = memcpy(SC_NEW(context, int, n), items, (size_t)count * sizeof(int));
    bool *is_in_set = SC_NEW(context, bool, n);
    for (int i = 0; i < count; i++) is_in_set[items[i]] = true;
    for (int item = 0; item < n; item++)
        if (!is_in_set[item]) order[count++] = item;
    return order;
}

/* Factor the first `count` of `rows` items, and solve for the others. Noise on the diagonal leaves
 * something of a row past its own column; `has_tails` asks for that too. */
static inline sc_whole_set sc_factor_whole_set(const sc_cholesky *source, const int *items,
                                               int count, int rows, bool has_tails) {
    /* So many panels stay in the cache while the others pass by. */
    enum { GROUP = 4 };
    sc_context *context = source->context;
    int panels = sc_padded(rows) / SC_LANES, set_panels = sc_padded(count) / SC_LANES;
    sc_whole_set self = {
        .source = source,
        .count = count,
        .items = SC_NEW(context, int, sc_padded(rows)),
        .scales = SC_NEW(context, double, sc_padded(rows)),
        .energies = SC_NEW(context, double, sc_padded(rows)),
        .slices = SC_NEW(context, sc_slice, (size_t)panels * (size_t)count),
        .pivots = SC_NEW(context, sc_wide, count),
        .inverse_roots = SC_NEW(context, sc_wide, count),
    };
    for (int row = 0; row < rows; row++) {
        int exponent;
        frexp(source->diagonal[self.items[row] = items[row]], &exponent);
        self.scales[row] = ldexp(1, -(int)floor(exponent / 2.0));
    }
    for (int first = 0; first < set_panels; first += GROUP) {
        int last = sc_min(first + GROUP, set_panels);
        for (int j = first; j < last; j++)
            for (int i = j; i < last; i++) SC_PICK(context, solve_tile)(&self, i, j);
        for (int i = 0; i < panels; i++)
            for (int j = first; j < last; j++)
                if (i >= last || (has_tails && i < j)) SC_PICK(context, solve_tile)(&self, i, j);
    }
    return self;
}

#endif
