/* The constraints, and what they still allow once some items are taken. */
#ifndef SC_ROOM_H
#define SC_ROOM_H

#include <string.h>

#include "runtime/context.h"

/* The Rules of subcut/_native/records.py. `costs` and `groups` are NULL when unused. */
typedef struct {
    int max_size, min_size;
    const int *included, *free;
    int included_count, free_count;
    const int64_t *costs;
    int64_t budget;
    const int *groups, *group_limits;
    int group_count;
} sc_rules;

typedef struct {
    const sc_rules *rules;
    /* How many more items may be taken, and must be; `needed` goes below 0. */
    int picks, needed;
    int64_t budget;
    int *group_picks;
} sc_room;

static inline sc_room sc_new_room(sc_context *context, const sc_rules *rules) {
    sc_room room = {rules, rules->max_size, rules->min_size, rules->budget, NULL};
    if (rules->groups) {
        room.group_picks = SC_NEW(context, int, rules->group_count);
        memcpy(room.group_picks, rules->group_limits, (size_t)rules->group_count * sizeof(int));
    }
    return room;
}

static inline bool sc_only_counts(const sc_room *room) {
    return !room->rules->costs && !room->rules->groups;
}

static inline bool sc_fits(const sc_room *room, int item) {
    const sc_rules *rules = room->rules;
    return room->picks > 0 && (!rules->costs || rules->costs[item] <= room->budget) &&
           (!rules->groups || room->group_picks[rules->groups[item]] > 0);
}

static inline void sc_change_room(sc_room *room, int item, int change) {
    const sc_rules *rules = room->rules;
    room->picks += change;
    room->needed += change;
    if (rules->costs) room->budget += change * rules->costs[item];
    if (rules->groups) room->group_picks[rules->groups[item]] += change;
}

static inline void sc_occupy(sc_room *room, int item) { sc_change_room(room, item, -1); }
static inline void sc_release(sc_room *room, int item) { sc_change_room(room, item, +1); }

/* An item of no gain is still worth a free place: users who ask for k items expect k. */
static inline bool sc_worth_taking(const sc_room *room, bool monotone, double gain) {
    return gain > 0 || room->needed > 0 || (monotone && !room->rules->costs);
}

#endif
