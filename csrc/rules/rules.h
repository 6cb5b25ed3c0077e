/* The constraints: the Rules of subcut/_native/records.py. */
#ifndef SC_RULES_H
#define SC_RULES_H

#include "runtime/context.h"

/* A sparse matrix by row or by item. Entries from starts[i] on belong to member i. */
typedef struct {
    const int64_t *starts;
    const int *others;
    const int64_t *amounts;
} sc_amounts;

/* Rules of the form: the amounts of the picks add up to at most a limit. */
typedef struct {
    int count;
    const int64_t *limits;
    /* By rule: the most that its positive amounts may add up to, were all negative ones taken. */
    const int64_t *headrooms;
    sc_amounts by_rule, by_item;
} sc_linear;

/* `costs`, `groups` and `rivals` are NULL when unused. */
typedef struct {
    int max_size, min_size;
    const int *included, *free;
    int included_count, free_count;
    const int64_t *costs;
    int64_t budget;
    const int *groups, *group_limits;
    int group_count;
    /* Item j is in conflict with rivals[rival_starts[j]] up to rivals[rival_starts[j + 1]]. */
    const int *rivals;
    const int64_t *rival_starts;
    bool are_rivals_clustered;
    int item_count;
    sc_linear linear;
} sc_rules;

static inline bool sc_are_rivals(const sc_rules *rules, int item, int other) {
    for (int64_t at = rules->rival_starts[item]; at < rules->rival_starts[item + 1]; at++)
        if (rules->rivals[at] == other) return true;
    return false;
}

static inline bool sc_has_linear_amounts(const sc_rules *rules, int item) {
    const int64_t *starts = rules->linear.by_item.starts;
    return rules->linear.count && starts[item] < starts[item + 1];
}

/* Whether an allowed set stays so when `item` leaves it, with `other` in its place or, but for
 * min_size, with nothing. */
static inline bool sc_can_stand_in(const sc_rules *rules, int other, int item) {
    return (!rules->costs || rules->costs[other] <= rules->costs[item]) &&
           (!rules->groups || rules->groups[other] == rules->groups[item]) &&
           (!rules->rivals || rules->rival_starts[other] == rules->rival_starts[other + 1]) &&
           !sc_has_linear_amounts(rules, other) && !sc_has_linear_amounts(rules, item);
}

#endif
