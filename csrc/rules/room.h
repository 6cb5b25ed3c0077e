/* The constraints, and what they still allow once some items are taken. */
#ifndef SC_ROOM_H
#define SC_ROOM_H

#include <string.h>

#include "runtime/context.h"

/* The Rules of subcut/_native/records.py. `costs`, `groups` and `rivals` are NULL when unused. */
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
    int item_count;
} sc_rules;

typedef struct {
    const sc_rules *rules;
    /* How many more items may be taken, and must be; `needed` goes below 0. */
    int picks, needed;
    int64_t budget;
    int *group_picks;
    /* By item, or NULL without conflicts: how many of its rivals are taken. */
    int *rivals_taken;
    sc_context *context;
} sc_room;

static inline sc_room sc_new_room_in(sc_context *context, sc_memory *memory,
                                     const sc_rules *rules) {
    sc_room room = {rules, rules->max_size, rules->min_size, rules->budget, NULL, NULL, context};
    if (rules->groups) {
        room.group_picks = sc_allocate(context, memory, (size_t)rules->group_count, sizeof(int));
        memcpy(room.group_picks, rules->group_limits, (size_t)rules->group_count * sizeof(int));
    }
    if (rules->rivals)
        room.rivals_taken = sc_allocate(context, memory, (size_t)rules->item_count, sizeof(int));
    return room;
}

static inline sc_room sc_new_room(sc_context *context, const sc_rules *rules) {
    return sc_new_room_in(context, &context->memory, rules);
}

/* Make `to` allow what `from` does. Both come from sc_new_room, with the same rules. */
static inline void sc_copy_room(sc_room *to, const sc_room *from) {
    const sc_rules *rules = from->rules;
    to->picks = from->picks;
    to->needed = from->needed;
    to->budget = from->budget;
    if (rules->groups)
        memcpy(to->group_picks, from->group_picks, (size_t)rules->group_count * sizeof(int));
    if (rules->rivals)
        memcpy(to->rivals_taken, from->rivals_taken, (size_t)rules->item_count * sizeof(int));
}

static inline bool sc_only_counts(const sc_room *room) {
    return !room->rules->costs && !room->rules->groups && !room->rules->rivals;
}

static inline bool sc_fits(const sc_room *room, int item) {
    const sc_rules *rules = room->rules;
    return room->picks > 0 && (!rules->costs || rules->costs[item] <= room->budget) &&
           (!rules->groups || room->group_picks[rules->groups[item]] > 0) &&
           (!rules->rivals || !room->rivals_taken[item]);
}

static inline void sc_change_room(sc_room *room, int item, int change) {
    const sc_rules *rules = room->rules;
    room->picks += change;
    room->needed += change;
    if (rules->costs) room->budget += change * rules->costs[item];
    if (rules->groups) room->group_picks[rules->groups[item]] += change;
    if (!rules->rivals) return;
    int64_t first = rules->rival_starts[item], end = rules->rival_starts[item + 1];
    for (int64_t at = first; at < end; at++) room->rivals_taken[rules->rivals[at]] -= change;
    /* No poll, which could abandon swap search halfway through an exchange. */
    room->context->work += end - first;
}

static inline void sc_occupy(sc_room *room, int item) { sc_change_room(room, item, -1); }
static inline void sc_release(sc_room *room, int item) { sc_change_room(room, item, +1); }

/* An item of no gain is still worth a free place: users who ask for k items expect k. */
static inline bool sc_worth_taking(const sc_room *room, bool monotone, double gain) {
    return gain > 0 || room->needed > 0 || (monotone && !room->rules->costs);
}

#endif
