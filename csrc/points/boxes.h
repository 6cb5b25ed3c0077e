/* Points in few dimensions. The clients lie in blocks of neighbours, under a tree of bounding
 * boxes, and a site skips every box that is too far away to matter. */
#ifndef SC_BOXES_H
#define SC_BOXES_H

#include "points/costs.h"
#include "runtime/record.h"

enum { SC_POINTS_PER_BLOCK = 32 };

typedef struct sc_boxes sc_boxes;

/* `record` is the Boxes of subcut/objectives/_points/boxes.py. */
sc_boxes *sc_open_boxes(sc_context *context, sc_field record, const sc_costs *costs, int n);
void sc_set_reaches_of_boxes(sc_boxes *self, const double *reaches);
void sc_scan_boxes(sc_context *context, const sc_boxes *self, const sc_scan *scan);

#endif
