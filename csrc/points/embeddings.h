/* Points in many dimensions, where no box is far from anything.
 *
 * Each client has a radius, and the pairs within it were found in advance. They are all that a
 * client needs while its reach is no longer than that. For the *deep* clients, whose reach is
 * longer, pairs.h finds the rest. */
#ifndef SC_EMBEDDINGS_H
#define SC_EMBEDDINGS_H

#include "points/costs.h"
#include "runtime/record.h"

typedef struct sc_embeddings sc_embeddings;

/* `record` is the Embeddings of subcut/objectives/_points/embeddings.py. */
sc_embeddings *sc_open_embeddings(sc_context *context, sc_field record, const sc_costs *costs,
                                  int n);
void sc_set_reaches_of_embeddings(sc_embeddings *self, const sc_costs *costs,
                                  const double *reaches);
/* The lowest levels at which no client is deep. */
void sc_find_horizons(const sc_embeddings *self, const sc_costs *costs, double *horizons);
void sc_scan_embeddings(sc_context *context, const sc_embeddings *self, const sc_scan *scan);

#endif
