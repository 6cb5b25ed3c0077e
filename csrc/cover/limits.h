/* The budget and the groups as rows of a cover's relaxation, each with a price. Limit 0 is the
 * budget, which counts as 1 in all, and limit g + 1 is group g. */
#ifndef SC_LIMITS_H
#define SC_LIMITS_H

#include "cover/matrix.h"
#include "rules/selection.h"

typedef struct {
    const sc_room *room;
    /* 0 if there is neither a budget nor a group. */
    int count;
    double *prices;
} sc_limits;

/* With the prices of the last selection, in scratch memory. */
static inline sc_limits sc_limits_at(const sc_selection *selection, const sc_room *room) {
    const sc_rules *rules = room->rules;
    sc_limits limits = {room, rules->costs || rules->groups ? rules->group_count + 1 : 0};
    limits.prices = SC_SCRATCH(room->context, double, limits.count);
    if (rules->costs && selection->price < INFINITY)
        limits.prices[0] = selection->price * ((double)room->budget + 1);
    for (int group = 0; group < rules->group_count; group++)
        limits.prices[group + 1] = selection->displaced_in_group[group];
    return limits;
}

static inline double sc_room_in(sc_limits limits, int limit) {
    return limit ? limits.room->group_picks[limit - 1] : 1;
}

/* What an item takes of the budget. */
static inline double sc_load_of(sc_limits limits, int item) {
    const sc_room *room = limits.room;
    return room->rules->costs ? (double)room->rules->costs[item] / ((double)room->budget + 1) : 0;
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
           sc_met_by(&cover->columns, column).count == 1;
}

#endif
