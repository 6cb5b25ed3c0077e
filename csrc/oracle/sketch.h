/* A dual bound in 16-bit numbers, several times quicker than the real one and good to about four
 * digits. It only steers the descent, and never decides anything.
 *
 * An item's weight is `unit` times its column's sum by sc_weigh_shorts, plus an amount that is the
 * same for all items. The sketch has a point of its own, with one coordinate per row. */
#ifndef SC_SKETCH_H
#define SC_SKETCH_H

#include "numerics/shorts.h"
#include "oracle/oracle.h"

struct sc_sketch {
    /* Set the levels and factors for `at`. Returns the bound on `picks` items whose sums are 0. */
    double (*aim)(sc_sketch *);
    /* Turn `at` into multipliers that are in range. */
    void (*write)(sc_sketch *, double *multipliers);
    /* Whether a row's slope is 1 less the number of the chosen entries below its level, or else
     * the level less their sum, each taken up to the level. */
    bool counts;
    sc_oracle *oracle;

    sc_short_table table;
    int16_t *levels, *factors;
    double unit;
    /* By row, of which there are `length`, a multiple of SC_LANES: the point, which lies between 0
     * and `highs`; how far a step of 1 takes it; and what a unit of it adds to the bound
     * at a slope of 1. */
    int length;
    double *at, *highs, *spans, *worths;
    double longest_step;
    /* About how far the first point lies below serving every row in full. */
    double depth;
    /* A soft descent first moves the point this share of the way to `highs`. */
    double loosening;

    /* The rest is set by sketch.c. */
    int picks;
    bool is_soft, adapts_strides;
    /* A running mean of the points, and the newest one's weight in it. */
    double *mean, blend;
    /* The heaviest items of the last bound by falling weight, `picks` of them or more, and the
     * weight of the last pick. */
    int *chosen, chosen_count;
    int32_t least_chosen;
    /* The shortlist, which may be empty. */
    int *listed, listed_count;
    double *direction, *strides, *change;
    int16_t *filled;
    int32_t *weights, *keys;
};

/* Allocate the arrays, unless that is done. Returns false if they would be too large to pay. */
bool sc_open_sketch(sc_sketch *sketch, sc_oracle *oracle, int width);

/* Begin a descent from `at`. */
void sc_start_sketch(sc_sketch *sketch, int picks, bool is_soft, bool adapts_strides, double blend);

/* The bound at the last aim over `picks` or more items, less what that returned. Unless the items
 * are the shortlist, about `to_list` of them become it. */
double sc_sketch_weights(sc_sketch *sketch, sc_items items, int to_list);

/* How many of the last `count` weights lie more than `margin` below those of the picks. */
int sc_count_light(const sc_sketch *sketch, int count, double margin);

/* Blend the slope for the chosen items into the direction, by `deflection`, and go so far that the
 * bound would fall by `drop`. Returns false if there is no way down. */
bool sc_sketch_step(sc_sketch *sketch, double deflection, double drop);

#endif
