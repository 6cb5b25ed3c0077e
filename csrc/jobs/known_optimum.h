/* The debug build's check against a known optimum: no bound that claims to cover that set may lie
 * below its value. So the first bound, removal or forcing that would lose it stops the run. */
#ifndef SC_KNOWN_OPTIMUM_H
#define SC_KNOWN_OPTIMUM_H

#include "oracle/oracle.h"

static inline bool sc_knows_optimum(const sc_context *context) {
    return SC_DEBUG && context->optimum.holds;
}

/* Whether the optimum is the oracle's current set with some of `items`. */
static inline bool sc_covers_optimum(const sc_oracle *oracle, const int *items, int count) {
    if (!sc_knows_optimum(oracle->context)) return false;
    const sc_optimum *optimum = &oracle->context->optimum;
    int found = 0;
    for (int i = 0; i < oracle->size; i++, found++)
        if (!optimum->holds[oracle->set[i]]) return false;
    for (int i = 0; i < count; i++) found += optimum->holds[items[i]];
    return found == optimum->size;
}

#define SC_CHECK_BOUND(context, covers_optimum, bound)                                             \
    SC_ASSERT(context, !sc_knows_optimum(context) || !(covers_optimum) ||                          \
                           (bound) >= (context)->optimum.value)

/* After the optimum has been exchanged for another set of the node, which must be worth as much. */
static inline void sc_check_optimum(sc_oracle *oracle, const int *items, int count) {
    int size = oracle->size;
    for (int i = 0; i < count; i++)
        if (oracle->context->optimum.holds[items[i]]) sc_push(oracle, items[i]);
    SC_CHECK_BOUND(oracle->context, true, sc_padded_ceiling(oracle, sc_value(oracle)));
    sc_pop_to(oracle, size);
}

#endif
