/* Local search on neighbour lists. A move costs only the arcs of the sites that it touches. */
#ifndef SC_EXCHANGE_H
#define SC_EXCHANGE_H

#include "lists/lists.h"
#include "rules/room.h"

/* Make `members`, all of which are sites, fit the room. Then add, drop and swap sites until no such
 * move helps. Then, for `work`, upset the set at random and keep what is no worse
 * after such moves. The room lacks the members, before and after. */
void sc_exchange(const sc_lists *lists, sc_room *room, int *members, int *size, int64_t work,
                 uint64_t seed);

#endif
