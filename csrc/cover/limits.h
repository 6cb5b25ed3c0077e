/* The constraints as rows of a cover's relaxation, each with a price. Limit 0 is the budget, or
 * without one the count of picks. Limit g + 1 is group g. */
#ifndef SC_LIMITS_H
#define SC_LIMITS_H

#include "cover/matrix.h"
#include "rules/selection.h"

typedef struct {
    const sc_room *room;
    /* 0 if no constraint counts. */
    int count;
    double *prices;
    /* Limit 0 is counted in units of its whole room, as that was at first. This is one over it. */
    double scale;
} sc_limits;

/* With the prices of the last selection, in scratch memory. */
static inline sc_limits sc_limits_at(const sc_selection *selection, const sc_room *room) {
    const sc_rules *rules = room->rules;
    sc_limits limits = {room, rules->group_count + 1};
    limits.prices = SC_SCRATCH(room->context, double, limits.count);
    limits.scale = 1 / (rules->costs ? (double)room->budget + 1 : room->picks);
    double price = rules->costs ? selection->price : sc_greater(selection->displaced, 0);
    limits.prices[0] = price < INFINITY ? price / limits.scale : 0;
    for (int group = 0; group < rules->group_count; group++)
        limits.prices[group + 1] =
            sc_greater(selection->displaced_in_group[group] - selection->displaced, 0);
    return limits;
}

static inline double sc_room_in(sc_limits limits, int limit) {
    const sc_room *room = limits.room;
    if (limit) return room->group_picks[limit - 1];
    return limits.scale * (room->rules->costs ? (double)room->budget : room->picks);
}

/* What an item takes of limit 0. */
static inline double sc_load_of(sc_limits limits, int item) {
    return limits.scale * (limits.room->rules->costs ? (double)limits.room->rules->costs[item] : 1);
}

/* The limit of an item's group, or 0. */
static inline int sc_limit_of(sc_limits limits, int item) {
    return limits.room->rules->groups ? limits.room->rules->groups[item] + 1 : 0;
}

static inline double sc_charge_of(sc_limits limits, int item) {
    if (!limits.count) return 0;
    int group = sc_limit_of(limits, item);
    return limits.prices[0] * sc_load_of(limits, item) + (group ? limits.prices[group] : 0);
}

/* A waiver leaves one row open, for no fee but a part of the budget. */
static inline bool sc_is_waiver(const sc_cover *cover, const sc_rules *rules, int column) {
    return rules->costs && cover->costs[column] == 0 &&
           rules->costs[cover->columns.names[column]] &&
           sc_met_by(&cover->columns, column).count == 1 &&
           cover->penalties[cover->columns.others[cover->columns.starts[column]]] == INFINITY;
}

#endif
