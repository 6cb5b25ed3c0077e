/* Shares independent pieces of one loop out among the threads that a call may use. */
#ifndef SC_PARALLEL_H
#define SC_PARALLEL_H

#include "runtime/context.h"

/* It may spend work on the context that it is given, but must free what it allocates there. */
typedef void sc_piece(sc_context *context, const void *data, int index);

/* Do the pieces from 0 to `count` - 1, in any order. Their work counts as on one thread. */
void sc_parallel_for(sc_context *context, sc_piece *piece, const void *data, int count);

#endif
