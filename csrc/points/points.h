/* Benefits that are computed from points when they are asked for.
 *
 * Most pairs are too far apart to matter. In few dimensions, boxes.h skips them. In many,
 * embeddings.h does. */
#ifndef SC_POINTS_H
#define SC_POINTS_H

#include "points/boxes.h"
#include "points/embeddings.h"

typedef struct {
    sc_context *context;
    sc_costs costs;
    /* One of the two is NULL. */
    sc_boxes *boxes;
    sc_embeddings *embeddings;
    /* As in sc_scan, and the context's work when they were found. */
    double *reaches;
    int64_t reaches_found_at;
    /* The caller may set this to the levels of the last scan, for as long as none of them falls. */
    const double *steady_levels;
} sc_points;

/* `record` is the PointsRecipe of subcut/objectives/_points/recipe.py. */
sc_points sc_open_points(sc_context *context, sc_field record, int n);

/* The scan's `costs` and `reaches` are filled in here. */
void sc_scan_points(sc_points *self, sc_scan scan);

/* For embeddings: upper bounds on the items' excesses, of which the highest are exact. */
void sc_weigh_roughly(sc_points *self, const double *levels, const int *items, int count,
                      double *totals);

/* Takes note of a benefit above its row's level, and may raise that level. */
typedef void sc_raiser(void *data, int row, int position, double benefit);

/* Pass on every benefit of `items` that lies above `levels`, and some that they have overtaken. */
void sc_raise_levels(sc_points *self, const double *levels, const int *items, int count,
                     sc_raiser *note, void *data);

/* Raise each level to its row's best benefit among `items`. */
void sc_raise_to_best(sc_points *self, double *levels, const int *items, int count);

#endif
