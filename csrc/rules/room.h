/* What the constraints still allow, and still ask for, once some items are taken. */
#ifndef SC_ROOM_H
#define SC_ROOM_H

#include <string.h>

#include "rules/rules.h"

typedef struct {
    const sc_rules *rules;
    /* How many more items may be taken, and must be; `needed` goes below 0. */
    int picks, needed;
    int64_t budget;
    int *group_picks;
    /* By item, or NULL without conflicts: how many of its rivals are taken. */
    int *rivals_taken;
    sc_context *context;
    /* By linear rule: what is left of its limit and of its headroom. So many slacks are below 0. */
    int64_t *slacks, *headrooms;
    int broken;
} sc_room;

sc_room sc_new_room_in(sc_context *context, sc_memory *memory, const sc_rules *rules);

static inline sc_room sc_new_room(sc_context *context, const sc_rules *rules) {
    return sc_new_room_in(context, &context->memory, rules);
}

/* Make `to` allow what `from` does. Both come from sc_new_room, with the same rules. */
void sc_copy_room(sc_room *to, const sc_room *from);

/* The parts of the functions below that are about linear rules. */
bool sc_has_headroom(const sc_room *room, int item);
bool sc_meets_linear_with(const sc_room *room, int item, int change);
void sc_change_slacks(sc_room *room, int item, int change);

static inline bool sc_only_counts(const sc_room *room) {
    const sc_rules *rules = room->rules;
    return !rules->costs && !rules->groups && !rules->rivals && !rules->linear.count;
}

/* Whether the items taken are an allowed set, given that each did fit. */
static inline bool sc_is_met(const sc_room *room) { return room->needed <= 0 && !room->broken; }

/* False if no allowed set holds `item` beside those taken. */
static inline bool sc_fits(const sc_room *room, int item) {
    const sc_rules *rules = room->rules;
    return room->picks > 0 && (!rules->costs || rules->costs[item] <= room->budget) &&
           (!rules->groups || room->group_picks[rules->groups[item]] > 0) &&
           (!rules->rivals || !room->rivals_taken[item]) &&
           (!room->slacks || sc_has_headroom(room, item));
}

/* For local search: whether `item` fits, and every linear rule is met with it. */
static inline bool sc_may_add(const sc_room *room, int item) {
    return sc_fits(room, item) && (!room->slacks || sc_meets_linear_with(room, item, -1));
}

/* Whether the set is still allowed without `item`, which it holds. */
static inline bool sc_may_drop(const sc_room *room, int item) {
    return room->needed < 0 && (!room->slacks || sc_meets_linear_with(room, item, +1));
}

static inline void sc_change_room(sc_room *room, int item, int change) {
    const sc_rules *rules = room->rules;
    room->picks += change;
    room->needed += change;
    if (rules->costs) room->budget += change * rules->costs[item];
    if (rules->groups) room->group_picks[rules->groups[item]] += change;
    if (room->slacks) sc_change_slacks(room, item, change);
    if (!rules->rivals) return;
    int64_t first = rules->rival_starts[item], end = rules->rival_starts[item + 1];
    for (int64_t at = first; at < end; at++) room->rivals_taken[rules->rivals[at]] -= change;
    /* No poll, which could abandon swap search halfway through an exchange. */
    room->context->work += end - first;
}

static inline void sc_occupy(sc_room *room, int item) { sc_change_room(room, item, -1); }
static inline void sc_release(sc_room *room, int item) { sc_change_room(room, item, +1); }

/* Whether `entering` may take the place of `leaving`, which the set holds. */
static inline bool sc_may_replace(sc_room *room, int leaving, int entering) {
    sc_release(room, leaving);
    bool may = sc_may_add(room, entering);
    sc_occupy(room, leaving);
    return may;
}

/* Whether the items taken are an allowed set together with these. */
bool sc_is_met_with(sc_room *room, const int *items, int count);

/* An item of no gain is still worth a free place: users who ask for k items expect k. */
static inline bool sc_worth_taking(const sc_room *room, bool monotone, double gain) {
    return gain > 0 || !sc_is_met(room) || (monotone && !room->rules->costs);
}

#endif
