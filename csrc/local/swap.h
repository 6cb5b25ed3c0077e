/* Local search: exchange, add or drop one item while that raises the value. */
#ifndef SC_SWAP_H
#define SC_SWAP_H

#include "jobs/jobs.h"

typedef struct {
    sc_oracle *oracle;
    sc_room *room;
    /* The set being improved, without the items that were in the oracle before. It stays feasible
     * at every moment. */
    int *members, *size;
    double value;

    int fixed;
    bool *is_member;
    int *outside;
    double *changes;
} sc_swapper;

sc_swapper sc_new_swapper(sc_oracle *oracle, sc_room *room);

/* Improve `members` with items of `pool` for about `work`, and return the value reached. The oracle
 * and the room hold the fixed items alone, before and after. */
double sc_improve(sc_swapper *swapper, int *members, int *size, sc_items pool, int64_t work);

#endif
