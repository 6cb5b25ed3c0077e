/* Tabu search for any objective: take the best addition or removal, even a bad one, and leave that
 * item alone for a while. */
#ifndef SC_TABU_H
#define SC_TABU_H

#include "jobs/jobs.h"

/* Replace the feasible `picks` by the best set met in `work`. `pool` holds them. */
void sc_tabu_search(sc_oracle *oracle, sc_room *room, sc_picks *picks, sc_items pool, int64_t work,
                    uint64_t seed);

#endif
