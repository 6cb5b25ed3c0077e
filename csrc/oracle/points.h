/* Benefits that are computed when asked for: minus a weight times the distance between two points.
 *
 * The clients lie in blocks of neighbours, each with its bounding box. A site skips the blocks
 * whose box is too far away to matter. */
#ifndef SC_POINTS_H
#define SC_POINTS_H

#include "oracle/entries.h"
#include "runtime/record.h"

/* How differences of coordinates combine, as in subcut/objectives/_input/points.py. */
typedef enum {
    SC_EUCLIDEAN,
    SC_SQUARED,
    SC_SPHERICAL,
    SC_SUMMED,
    SC_LARGEST,
    SC_COUNTED
} sc_metric;

enum { SC_BLOCK = 32 };

typedef struct {
    sc_context *context;
    sc_metric metric;
    /* `m` is a whole number of blocks, and `blocks` of lanes. */
    int m, blocks, dimensions;
    /* By block and coordinate: SC_BLOCK clients. By coordinate: each block's lowest and highest. */
    const double *clients, *lows, *highs;
    const double *sites;
    /* A benefit is -weight * distance - shift. */
    const double *weights, *shifts;
    /* By block: how far away a site matters, before the metric's last step. */
    double *reaches;
    /* The caller may set this to the levels of the last scan, for as long as those do not change.
     */
    const double *steady_levels;
} sc_points;

sc_points sc_open_points(sc_context *context, sc_field record, int n);

/* For the benefits of `items` that lie above `levels`: add up each item's excess in `totals`, or
 * else append them to `entries`. */
void sc_scan_points(sc_points *self, const double *levels, const int *items, int count,
                    double *totals, sc_entries *entries);

/* Each client's least or greatest distance to any of the n sites. */
void sc_extreme_distances(sc_points *self, int n, bool is_greatest, double *distances);

#endif
