/* Finds a clique, a set of mutual rivals, whose shares add up to more than the 1 that it allows. */
#ifndef SC_CLIQUES_H
#define SC_CLIQUES_H

#include "rules/rules.h"

/* The conflicts are kept as a matrix of bits, which limits the items. */
enum { SC_MOST_ITEMS_FOR_CLIQUES = 4096 };

typedef struct {
    sc_context *context;
    /* A row of so many words for each item, and one for the items that could join a clique. */
    int words;
    uint64_t *rivals, *joinable;
    /* No clique is larger. */
    int most;
    int *support, *order;
    double *keys;
} sc_cliques;

sc_cliques sc_new_cliques(sc_context *context, const sc_rules *rules);

/* Put one that is broken much into `members`, in ascending order, and return its size, or 0. It is
 * filled up with those of `items` that have the highest margins. Both arrays are by item. */
int sc_broken_clique(sc_cliques *self, const int *items, int count, const double *shares,
                     const double *margins, int *members);

#endif
