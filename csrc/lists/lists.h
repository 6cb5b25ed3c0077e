/* Neighbour lists: the small part of a large facility problem that matters near some levels.
 *
 * Each row gets a floor, and is taken to receive at least that. What is left are a few items (the
 * sites), the rows that they can raise (the clients), and arcs that say by how much. Everything
 * here lives in scratch memory. */
#ifndef SC_LISTS_H
#define SC_LISTS_H

#include "oracle/oracle.h"

/* The arcs of one side. Those of member i are from starts[i] on, and in each SC_LANES members the
 * first has the most. */
typedef struct {
    int count;
    int64_t *starts;
    int *others;
    double *gains;
} sc_arcs;

typedef struct {
    sc_context *context;
    /* A client's arcs are by falling gain. */
    sc_arcs clients, sites;
    /* By client and by site: its row, its item. */
    int *rows, *items;
    /* By site: what it adds apart from the rows, such as a fee. */
    double *bonuses;
} sc_lists;

/* By row, as sc_row_ops describes them. */
typedef struct {
    double *served, *tops, *units, *horizons;
} sc_rows;

sc_rows sc_describe_rows(sc_oracle *oracle);

/* Floors below `levels` by the largest margin, up to `widest`, that leaves the lists of `items` at
 * most `growth` times as long as at the levels. A margin counts in distances from a row's top. */
double *sc_floors_below(sc_oracle *oracle, sc_rows rows, const double *levels, sc_items items,
                        double widest, double growth);

/* Lower each floor until `wanted` of `items` lie above it, or to what the row has anyway. */
void sc_deepen_floors(sc_oracle *oracle, sc_rows rows, sc_items items, int wanted, double *floors);

/* About how much of the memory that lists should take those of `items` would. It may pass 1. */
double sc_share_of_room(sc_oracle *oracle, const double *floors, sc_items items);

sc_lists sc_new_lists(sc_oracle *oracle, sc_rows rows, const double *floors, sc_items items);

#endif
