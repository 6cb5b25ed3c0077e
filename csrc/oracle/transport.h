/* The best way to serve the clients from a few sites of limited capacity: a transport problem.
 *
 * Each site has a price per unit of demand, and every client starts at its best site after prices.
 * What is then too much or too little moves along shortest paths between the sites, which raises
 * the prices. Demands and capacities are whole, so the amounts are exact. */
#ifndef SC_TRANSPORT_H
#define SC_TRANSPORT_H

#include "oracle/entries.h"

/* The arrays are by client, and padded to whole lanes. Benefits are for a client's whole demand. */
typedef struct {
    int count;
    /* What it gets without a site. */
    const double *floors;
    /* `inverses` is 1 over the demand, or 0 for none. */
    const double *demands, *inverses;
} sc_clients;

typedef struct {
    /* By client; -inf for one that is out of reach. */
    const double *benefits;
    /* Any price will do for a start. It comes back as that of the best plan. */
    double capacity, price;
} sc_site;

/* The value of the best plan. Once that is seen to be at most `bar`, it may instead return a bound
 * that is, with the prices that show so. Unless `plan` is NULL, it gets the amounts in place of
 * benefits, in scratch memory; the position `count` stands for no site. */
double sc_transport(sc_context *context, const sc_clients *clients, sc_site *sites, int count,
                    double bar, sc_entries *plan);

/* By client: its best and next best benefit after prices, and the position of the best. */
void sc_rank_sites(sc_context *context, const sc_clients *clients, const sc_site *sites, int count,
                   double *best, double *second, double *owners);

#endif
