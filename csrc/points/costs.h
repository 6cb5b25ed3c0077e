/* From the coordinates of two points to a benefit: minus a weight times their distance.
 *
 * A *span* is a distance before its metric's last step, such as the sum of squares before the root.
 * It grows with the distance and is cheaper, so pairs are compared by their spans. */
#ifndef SC_COSTS_H
#define SC_COSTS_H

#include "numerics/elementary.h"
#include "oracle/entries.h"

/* How differences of coordinates combine, as in subcut/objectives/_points/kinds.py. */
typedef enum {
    SC_EUCLIDEAN,
    SC_SQUARED,
    SC_SPHERICAL,
    SC_SUMMED,
    SC_LARGEST,
    SC_COUNTED
} sc_metric;

typedef struct {
    sc_metric metric;
    /* `m` is a whole number of lanes. */
    int m, dimensions;
    /* A benefit is -weight * distance - shift. */
    const double *weights, *shifts;
    /* 2**52 where weight * distance is rounded to a whole number, else 0. */
    double rounder;
    /* Whether the weights are negative, so that the farthest site is the best. */
    bool is_outward;
} sc_costs;

/* Embeddings know their near pairs in advance, and have to search for the far ones. */
typedef enum { SC_ALL_PAIRS, SC_NEAR_PAIRS, SC_FAR_PAIRS } sc_pairs;

/* A request for the benefits of `items` that lie above `levels`. */
typedef struct {
    const sc_costs *costs;
    const double *levels;
    /* By row: no site at this span or beyond is above its level. Outward, spans are negated. */
    const double *reaches;
    const int *items;
    int count;
    /* Each item's excess is added up in `totals`, or else its benefits are appended to `entries`.
     */
    double *totals;
    sc_entries *entries;
    /* Whether the totals may be a little too high, where that is quicker. */
    bool is_rough;
    sc_pairs pairs;
} sc_scan;

static inline double sc_benefit_at(const sc_costs *costs, int row, double span) {
    double distance = costs->metric == SC_EUCLIDEAN ? sqrt(span) : span;
    double cost = costs->weights[row] * distance + costs->rounder - costs->rounder;
    return 0 - cost - costs->shifts[row];
}

#endif
