/* Searches one region for its least slack, as a facility problem of its own with a fee per site. */
#ifndef SC_REGION_H
#define SC_REGION_H

#include "lists/lists.h"
#include "node/node.h"

typedef struct {
    const sc_lists *lists;
    /* By client of the lists: its level above its floor, and the next of its region or -1. */
    const double *levels;
    const int *next;
    int first_client;
    /* The sites that reach those clients, and by site its place among them. */
    const int *sites, *places;
    int site_count;
    /* By place: the site's margin, as far as this region may count on it. */
    const double *margins;
    /* By place. It comes in as a set to start from, and goes out as the best found. */
    bool *is_taken;
} sc_region;

/* The least slack as far as `work` shows, to within `tolerance` per client, and up to `enough`. */
double sc_least_slack(sc_search *outer, const sc_node *node, sc_region region, double enough,
                      double tolerance, int64_t work, bool *is_finished);

#endif
