/* Arithmetic on arrays of 16-bit numbers that are not negative, the factors aside. A table holds
 * one column of `width` numbers per item, and `width` is a multiple of SC_SHORTS. */
#ifndef SC_SHORTS_H
#define SC_SHORTS_H

#include "runtime/context.h"

enum { SC_SHORTS = 32, SC_MOST_KEYS = 4096 };

typedef struct {
    int16_t *columns;
    int width;
} sc_short_table;

/* out[i] = the sum of factor * max(level - entry, 0) over column items[i], which must fit 32 bits.
 * `out` has room for SC_SHORTS more. */
void sc_weigh_shorts(sc_context *context, sc_short_table table, const int16_t *levels,
                     const int16_t *factors, const int *items, int count, int32_t *out);

/* For each of the first `length` places, how many of the items' entries lie below its level. */
void sc_count_below(sc_context *context, sc_short_table table, const int16_t *levels, int length,
                    const int *items, int count, int16_t *out);

/* The same for the sum of min(entry, level), which stops at INT16_MAX. */
void sc_sum_capped(sc_context *context, sc_short_table table, const int16_t *levels, int length,
                   const int *items, int count, int16_t *out);

/* Put the positions of the `wanted` largest of up to SC_MOST_KEYS weights in `top`, comparing all
 * but their last bits. `keys` is scratch, with as much room as the weights. */
void sc_largest_ints(sc_context *context, const int32_t *weights, int count, int wanted, int *top,
                     int32_t *keys);

/* After that, list the items of nearly `wanted` largest keys, the one at `position` and those above
 * it in any case. Returns how many. `listed` has room for one more. */
int sc_list_largest(sc_context *context, const int32_t *keys, const int *items, int count,
                    int position, int wanted, int *listed);

#endif
