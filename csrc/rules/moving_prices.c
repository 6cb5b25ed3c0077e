#include "rules/moving_prices.h"

sc_moving_prices sc_new_moving_prices(const sc_room *room, const int *items, int count) {
    sc_context *context = room->context;
    const sc_linear *linear = &room->rules->linear;
    sc_moving_prices self = {items, count,
                             SC_SCRATCH(context, double, 3 * (size_t)room->rules->group_count)};
    if (!linear->count) return self;
    const sc_amounts *own = &linear->by_item;
    /* Counted two places on, so that filling the lists leaves each start where it belongs. */
    int64_t *starts = self.starts = SC_SCRATCH(context, int64_t, linear->count + 2);
    for (int i = 0; i < count; i++)
        for (int64_t at = own->starts[items[i]]; at < own->starts[items[i] + 1]; at++)
            starts[own->others[at] + 2]++;
    for (int rule = 0; rule < linear->count; rule++) starts[rule + 2] += starts[rule + 1];
    self.positions = SC_SCRATCH(context, int, starts[linear->count + 1]);
    self.amounts = SC_SCRATCH(context, double, starts[linear->count + 1]);
    self.of_rules = SC_SCRATCH(context, double, linear->count);
    for (int i = 0; i < count; i++)
        for (int64_t at = own->starts[items[i]]; at < own->starts[items[i] + 1]; at++) {
            int64_t place = starts[own->others[at] + 1]++;
            self.positions[place] = i;
            self.amounts[place] = (double)own->amounts[at];
        }
    return self;
}

/* Where share j would go at one more price, and in `slope` about how fast that price moves it. */
static double next_share(const sc_move *move, int j, double price, int count, double *slope) {
    double pace = move->step * move->paces[j];
    double pull =
        move->targets[j] - price - move->count_price - move->budget_price * move->costs[j];
    double share = sc_greater(move->shares[j] + pace * pull, move->lowest[j]);
    *slope = share > 0 || move->shares[j] > 0 ? pace : pace / count;
    return sc_lesser(share, move->highest[j]);
}

static void price_groups(sc_moving_prices *self, const sc_room *room, const sc_move *move) {
    const sc_rules *rules = room->rules;
    double *prices = self->of_groups, *totals = prices + rules->group_count;
    double *slopes = totals + rules->group_count, slope;
    memset(totals, 0, 2 * (size_t)rules->group_count * sizeof *totals);
    for (int j = 0; j < self->count; j++) {
        int group = rules->groups[self->items[j]];
        totals[group] += next_share(move, j, prices[group], self->count, &slope);
        slopes[group] += slope;
    }
    for (int group = 0; group < rules->group_count; group++) {
        double excess = totals[group] - room->group_picks[group];
        if (slopes[group] > 0)
            prices[group] = sc_greater(prices[group] + excess / slopes[group], 0);
    }
    for (int j = 0; j < self->count; j++) move->targets[j] -= prices[rules->groups[self->items[j]]];
    sc_spend(room->context, 8 * (int64_t)self->count);
}

static void charge(const sc_moving_prices *self, int rule, double price, double *targets) {
    for (int64_t at = self->starts[rule]; price != 0 && at < self->starts[rule + 1]; at++)
        targets[self->positions[at]] -= price * self->amounts[at];
}

/* Rules overlap, so each sees the new prices of those before it. */
static void price_rules(sc_moving_prices *self, const sc_room *room, const sc_move *move) {
    int count = room->rules->linear.count;
    for (int rule = 0; rule < count; rule++) {
        double excess = -(double)room->slacks[rule], rate = 0, idle_rate = 0, slope;
        for (int64_t at = self->starts[rule]; at < self->starts[rule + 1]; at++) {
            double amount = self->amounts[at];
            excess += amount * next_share(move, self->positions[at], 0, self->count, &slope);
            rate += amount * amount * slope;
            idle_rate = sc_greater(idle_rate,
                                   amount * amount * move->step * move->paces[self->positions[at]]);
        }
        if (!(rate > 0)) continue;
        double change = sc_greater(excess / (rate + idle_rate), -self->of_rules[rule]);
        self->of_rules[rule] += change;
        charge(self, rule, change, move->targets);
    }
    sc_spend(room->context, 10 * count + 4 * self->starts[count]);
}

void sc_move_prices(sc_moving_prices *self, const sc_room *room, sc_move move) {
    for (int rule = 0; rule < room->rules->linear.count; rule++)
        charge(self, rule, self->of_rules[rule], move.targets);
    if (room->rules->groups) price_groups(self, room, &move);
    if (room->rules->linear.count) price_rules(self, room, &move);
}
