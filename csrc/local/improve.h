/* Looks for a better set, with no regard for a proof. */
#ifndef SC_IMPROVE_H
#define SC_IMPROVE_H

#include "runtime/random.h"
#include "jobs/jobs.h"

/* As sc_improve, for an oracle with rows: to a local optimum, then `work` more with kicks. `pool`
 * holds the members. */
double sc_improve_on_lists(sc_oracle *oracle, sc_room *room, int *members, int *size, sc_items pool,
                           int64_t work, uint64_t seed);

#endif
