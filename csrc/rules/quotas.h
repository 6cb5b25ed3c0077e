/* Limits on how many of some items a set holds. The tree makes them, by branching on a cluster.
 *
 * They lie in one array of ints, as subproblems and the journal have them: for each quota its sign,
 * its limit, its size, and then so many items in ascending order. */
#ifndef SC_QUOTAS_H
#define SC_QUOTAS_H

#include "runtime/context.h"

/* A node has at most so many. */
enum { SC_MOST_QUOTAS = 128 };

/* `sign` times the number of these items in a set is at most `limit`. A clique is one, too. */
typedef struct {
    int sign, limit, size;
    const int *items;
} sc_quota;

typedef struct {
    int *numbers, length;
} sc_quotas;

static inline sc_quota sc_quota_at(const int *at) {
    return (sc_quota){at[0], at[1], at[2], at + 3};
}

#define SC_FOR_QUOTAS(at, quotas)                                                                  \
    for (const int *at = (quotas).numbers; at - (quotas).numbers < (quotas).length; at += 3 + at[2])

#endif
