/* The sketch of an objective whose rows take their best benefit. An entry is the depth of a benefit
 * below its row's top, and the point holds the depths of the levels. */
#ifndef SC_DEPTHS_H
#define SC_DEPTHS_H

#include "oracle/sketch.h"

/* A table of some of the rows. A column is drawn when it is first needed. */
typedef struct {
    sc_short_table table;
    bool *is_drawn;
    /* The rows, as a list and as bits. */
    int *rows, count;
    uint8_t *bits;
    /* By place in that list, and 0 past its end: the row's top, and the sketch's fields. */
    double *tops, *spans, *worths;
    int16_t *factors;
} sc_sheet;

enum { SC_MOST_SHEETS = 8 };

typedef struct {
    sc_sketch sketch;
    /* The family sets these: by row, the most and the least that it can get, and an item's offer.
     */
    const double *tops, *bottoms;
    const double *(*benefits)(sc_oracle *, int item);

    /* By row: its factor, its steps per unit of benefit, and the level that outgrows this scale. */
    int16_t *factors;
    double *scales, *alarms;
    const double *served;
    /* The bound at depth 0. */
    double ceiling;
    /* Rows that S serves in full take no part, so each sheet has fewer rows than the one before.
     * The first has all, and `top` is in use. */
    sc_sheet sheets[SC_MOST_SHEETS];
    int top;
    /* As bits: the rows that take part, and those that did the last time. */
    uint8_t *live, *last_live;
    int last_count;
} sc_depths;

/* The `sketch` of sc_dual_ops. */
sc_sketch *sc_sketch_depths(sc_depths *depths, sc_oracle *oracle, sc_items items,
                            const double *served, const double *levels);

#endif
