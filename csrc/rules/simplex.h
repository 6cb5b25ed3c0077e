/* Prices for linear rules, cliques and quotas, from the linear relaxation of a selection.
 *
 * It maximizes the weights of shares from 0 to 1 under the constraints, by the dual
 * simplex method with long steps. The basis holds only the tight rows, so slack ones cost little,
 * and is kept from one solve to the next. Nothing here needs to be exact: any prices are sound. */
#ifndef SC_SIMPLEX_H
#define SC_SIMPLEX_H

#include "rules/quotas.h"
#include "rules/room.h"

typedef struct sc_simplex sc_simplex;

typedef enum { SC_SOLVED, SC_UNSOLVED, SC_NO_SHARES } sc_simplex_result;

typedef struct {
    sc_quota quota;
    double price;
} sc_priced_quota;

/* Those above 0. A price is per unit of a rule's amounts, or of the costs. */
typedef struct {
    int count, *rules;
    double *prices, of_budget;
    sc_priced_quota *quotas;
    int quota_count;
} sc_prices;

sc_simplex *sc_new_simplex(sc_context *context, const sc_rules *rules);

/* Replace the quotas, whose limits are now on the candidates alone. The items are not copied. */
void sc_set_quotas(sc_simplex *self, const sc_quota *quotas, int count);

/* After SC_NO_SHARES, the prices are those at which no shares pay their way without any weight. */
sc_simplex_result sc_run_simplex(sc_simplex *self, const sc_room *room, const int *items,
                                 const double *weights, int count);

/* They last until the next run. */
sc_prices sc_simplex_prices(const sc_simplex *self);

/* By item, after SC_SOLVED. */
const double *sc_simplex_shares(const sc_simplex *self);

#endif
