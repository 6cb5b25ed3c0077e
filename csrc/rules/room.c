#include "rules/room.h"

static void *copy_of(sc_context *context, sc_memory *memory, const void *from, int count,
                     size_t size) {
    return memcpy(sc_allocate(context, memory, (size_t)count, size), from, (size_t)count * size);
}

sc_room sc_new_room_in(sc_context *context, sc_memory *memory, const sc_rules *rules) {
    sc_room room = {rules, rules->max_size, rules->min_size, rules->budget, NULL, NULL, context};
    const sc_linear *linear = &rules->linear;
    if (rules->groups)
        room.group_picks =
            copy_of(context, memory, rules->group_limits, rules->group_count, sizeof(int));
    if (rules->rivals)
        room.rivals_taken = sc_allocate(context, memory, (size_t)rules->item_count, sizeof(int));
    if (linear->count) {
        room.slacks = copy_of(context, memory, linear->limits, linear->count, sizeof(int64_t));
        room.headrooms =
            copy_of(context, memory, linear->headrooms, linear->count, sizeof(int64_t));
        for (int rule = 0; rule < linear->count; rule++) room.broken += room.slacks[rule] < 0;
    }
    return room;
}

void sc_copy_room(sc_room *to, const sc_room *from) {
    const sc_rules *rules = from->rules;
    to->picks = from->picks;
    to->needed = from->needed;
    to->budget = from->budget;
    to->broken = from->broken;
    if (rules->groups)
        memcpy(to->group_picks, from->group_picks, (size_t)rules->group_count * sizeof(int));
    if (rules->rivals)
        memcpy(to->rivals_taken, from->rivals_taken, (size_t)rules->item_count * sizeof(int));
    if (from->slacks) {
        memcpy(to->slacks, from->slacks, (size_t)rules->linear.count * sizeof(int64_t));
        memcpy(to->headrooms, from->headrooms, (size_t)rules->linear.count * sizeof(int64_t));
    }
}

bool sc_has_headroom(const sc_room *room, int item) {
    const sc_amounts *own = &room->rules->linear.by_item;
    for (int64_t at = own->starts[item]; at < own->starts[item + 1]; at++)
        if (own->amounts[at] > room->headrooms[own->others[at]]) return false;
    return true;
}

bool sc_meets_linear_with(const sc_room *room, int item, int change) {
    const sc_amounts *own = &room->rules->linear.by_item;
    int mended = 0;
    for (int64_t at = own->starts[item]; at < own->starts[item + 1]; at++) {
        int64_t slack = room->slacks[own->others[at]];
        if (slack + change * own->amounts[at] < 0) return false;
        mended += slack < 0;
    }
    return mended == room->broken;
}

void sc_change_slacks(sc_room *room, int item, int change) {
    const sc_amounts *own = &room->rules->linear.by_item;
    for (int64_t at = own->starts[item]; at < own->starts[item + 1]; at++) {
        int64_t amount = own->amounts[at], *slack = &room->slacks[own->others[at]];
        room->broken += (*slack + change * amount < 0) - (*slack < 0);
        *slack += change * amount;
        if (amount > 0) room->headrooms[own->others[at]] += change * amount;
    }
    room->context->work += 2 * (own->starts[item + 1] - own->starts[item]);
}

bool sc_is_met_with(sc_room *room, const int *items, int count) {
    int taken = 0;
    while (taken < count && sc_fits(room, items[taken])) sc_occupy(room, items[taken++]);
    bool is_met = taken == count && sc_is_met(room);
    while (taken) sc_release(room, items[--taken]);
    return is_met;
}
