#include "rules/selection.h"

#include <float.h>
#include <math.h>

#include "numerics/ranking.h"

enum { MOST_PRICE_STEPS = 40 };
/* A share this close to 0 or 1 counts as that. */
static const double NEARLY_WHOLE = 1e-7;

sc_selection sc_new_selection(sc_context *context, const sc_rules *rules, int n, double rounding) {
    size_t count = (size_t)n + 1;
    sc_selection selection = {
        .context = context,
        /* A gain that is a difference of values carries their rounding, once per pick. */
        .rounding = rounding + 2.0 * rules->max_size * DBL_EPSILON,
        .chosen = SC_NEW(context, int, count),
        .support = SC_NEW(context, int, 2 * count),
        .shares = SC_NEW(context, double, 2 * count),
        .priced = SC_NEW(context, double, count),
        .scratch = SC_NEW(context, double, 2 * count),
    };
    if (rules->groups) {
        selection.displaced_in_group = SC_NEW(context, double, rules->group_count);
        selection.group_counts = SC_NEW(context, int, rules->group_count);
    }
    if (rules->groups || rules->rivals) {
        selection.order = SC_NEW(context, int, count);
        selection.ranks = SC_NEW(context, int, count);
    }
    if (rules->rivals) {
        selection.displaced_by = SC_NEW(context, double, count);
        selection.clique_of = SC_NEW(context, int, rules->item_count);
        selection.memberships = SC_NEW(context, int, 2 * count);
        selection.clique_sizes = SC_NEW(context, int, count);
        selection.rivals_in_clique = SC_NEW(context, int, count);
    }
    if (rules->costs) {
        selection.over = SC_NEW(context, int, count);
        selection.under = SC_NEW(context, int, count);
    }
    return selection;
}

static double lowest_chosen(const sc_selection *self, int picks) {
    double lowest = self->size < picks ? 0 : INFINITY;
    for (int i = 0; i < self->size; i++) lowest = sc_lesser(lowest, self->weights[self->chosen[i]]);
    return lowest;
}

static void choose_by_count(sc_selection *self, int count, int picks, int needed) {
    int positive = 0;
    for (int i = 0; i < count; i++) positive += self->weights[i] > 0;
    self->size = sc_min(count, sc_max(needed, sc_min(picks, positive)));
    double next =
        sc_largest(self->context, self->weights, count, self->size, self->chosen, self->scratch);
    self->replacement = sc_greater(next, 0);
    self->displaced = lowest_chosen(self, picks);
    sc_spend(self->context, 30 + 2 * (int64_t)count + 6 * self->size);
}

static void choose_by_group(sc_selection *self, const sc_room *room, const int *items, int count,
                            int picks, int needed) {
    const int *groups = room->rules->groups;
    sc_rank(self->weights, count, self->order, self->ranks);
    for (int i = 0; i < count; i++) self->group_counts[groups[items[i]]] = 0;
    self->size = 0;
    self->replacement = 0;
    for (int i = 0; i < count; i++) {
        int position = self->order[i], group = groups[items[position]];
        double weight = self->weights[position];
        if (self->size < picks && (weight > 0 || self->size < needed) &&
            self->group_counts[group] < room->group_picks[group]) {
            self->group_counts[group]++;
            self->displaced_in_group[group] = weight;
            self->chosen[self->size++] = position;
        } else {
            self->replacement = sc_greater(self->replacement, weight);
        }
    }
    self->displaced = lowest_chosen(self, picks);
    for (int i = 0; i < count; i++) {
        int group = groups[items[i]];
        if (!self->group_counts[group] || self->group_counts[group] < room->group_picks[group])
            self->displaced_in_group[group] = self->displaced;
    }
    sc_spend(self->context, 30 + 40 * (int64_t)count);
}

/* The first clique that holds only rivals of `item`, or 0. A clique stays within one group, so that
 * cliques, groups and the count together are still a matroid. */
static int clique_to_join(sc_selection *self, const sc_rules *rules, const int *items, int item) {
    const int *first = rules->rivals + rules->rival_starts[item];
    const int *end = rules->rivals + rules->rival_starts[item + 1];
    int found = 0;
    for (const int *rival = first; rival < end; rival++) {
        int clique = self->clique_of[*rival];
        if (!clique || ++self->rivals_in_clique[clique] < self->clique_sizes[clique]) continue;
        int leader = items[self->chosen[clique - 1]];
        if (rules->groups && rules->groups[leader] != rules->groups[item]) continue;
        if (!found || clique < found) found = clique;
    }
    memset(self->rivals_in_clique, 0, ((size_t)self->size + 1) * sizeof(int));
    sc_spend(self->context, 10 + 2 * (end - first) + self->size / 8);
    return found;
}

/* By falling weight, an item joins a clique or is chosen to lead a new one. Cliques that follow the
 * weights hold the very items that compete for a place, which no fixed partition does. */
static void choose_by_clique(sc_selection *self, const sc_room *room, const int *items, int count,
                             int picks, int needed) {
    const int *groups = room->rules->groups;
    sc_rank(self->weights, count, self->order, self->ranks);
    for (int i = 0; groups && i < count; i++) self->group_counts[groups[items[i]]] = 0;
    self->size = 0;
    self->replacement = 0;
    for (int i = 0; i < count; i++) {
        int position = self->order[i], item = items[position];
        double weight = self->weights[position];
        bool is_wanted =
            self->size < picks && (weight > 0 || self->size < needed) &&
            (!groups || self->group_counts[groups[item]] < room->group_picks[groups[item]]);
        int clique = is_wanted ? clique_to_join(self, room->rules, items, item) : 0;
        if (is_wanted && !clique) {
            self->chosen[self->size++] = position;
            clique = self->size;
            self->clique_sizes[clique] = 0;
            if (groups) self->group_counts[groups[item]]++;
        } else {
            self->replacement = sc_greater(self->replacement, weight);
        }
        self->clique_of[item] = clique;
        self->clique_sizes[clique] += clique > 0;
    }
    self->displaced = lowest_chosen(self, picks);
    self->membership_size = 0;
    for (int i = 0; i < count; i++) {
        int clique = self->clique_of[items[i]];
        if (clique && self->clique_sizes[clique] > 1) {
            self->memberships[self->membership_size++] = items[i];
            self->memberships[self->membership_size++] = clique;
        }
        self->displaced_by[i] = clique ? self->weights[self->chosen[clique - 1]] : self->displaced;
        self->clique_of[items[i]] = 0;
    }
    sc_spend(self->context, 30 + 40 * (int64_t)count);
}

/* The best set under the limits on counts, groups and cliques, whatever it costs. */
static void choose(sc_selection *self, const sc_room *room, const int *items, const double *weights,
                   int count, int picks) {
    self->weights = weights;
    if (room->rules->rivals)
        choose_by_clique(self, room, items, count, picks, room->needed);
    else if (room->rules->groups)
        choose_by_group(self, room, items, count, picks, room->needed);
    else
        choose_by_count(self, count, picks, room->needed);
}

bool sc_can_complete(sc_selection *self, const sc_room *room, const int *items, int count) {
    const int64_t *costs = room->rules->costs;
    self->size = 0;
    if (room->needed <= 0 || !costs) return true;
    for (int i = 0; i < count; i++) self->priced[i] = -(double)costs[items[i]];
    choose(self, room, items, self->priced, count, room->needed);
    int64_t left = room->budget;
    for (int i = 0; i < self->size && left >= 0; i++) left -= costs[items[self->chosen[i]]];
    return self->size == room->needed && left >= 0;
}

/* A set, as a line in the price: weight - price * cost. */
typedef struct {
    int *items, size;
    double weight, cost;
} line;

static line line_of_chosen(const sc_selection *self, const sc_room *room, const int *items,
                           const double *weights) {
    line result = {.size = self->size};
    for (int i = 0; i < self->size; i++) {
        result.weight += weights[self->chosen[i]];
        result.cost += (double)room->rules->costs[items[self->chosen[i]]];
    }
    return result;
}

static line stored(line set, const sc_selection *self, const int *items, int *storage) {
    set.items = storage;
    for (int i = 0; i < set.size; i++) storage[i] = items[self->chosen[i]];
    return set;
}

static void support_item(sc_selection *self, int item, double share) {
    self->support[self->support_size] = item;
    self->shares[self->support_size++] = share;
}

static void support(sc_selection *self, line set, double share) {
    for (int i = 0; i < set.size; i++) support_item(self, set.items[i], share);
}

/* Newton's method on the price, between a set over the budget and one under it. Returns the price
 * of the whole budget, or a negative number when no set is allowed. Any price gives a sound bound.
 */
static double choose_by_price(sc_selection *self, const sc_room *room, const int *items,
                              const double *weights, int count) {
    double budget = (double)room->budget, price = 0;
    line over = stored(line_of_chosen(self, room, items, weights), self, items, self->over);
    if (over.cost <= budget) return 0;
    if (!sc_can_complete(self, room, items, count)) {
        self->price = INFINITY;
        return -1;
    }
    line under = stored(line_of_chosen(self, room, items, weights), self, items, self->under);
    for (int step = 0; step < MOST_PRICE_STEPS; step++) {
        double spread = sc_greater(over.cost - under.cost, 1);
        price = sc_greater((over.weight - under.weight) / spread, 0);
        for (int i = 0; i < count; i++)
            self->priced[i] = weights[i] - price * (double)room->rules->costs[items[i]];
        choose(self, room, items, self->priced, count, room->picks);
        line best = line_of_chosen(self, room, items, weights);
        double rise = (best.weight - over.weight) - price * (best.cost - over.cost);
        if (!(rise > 1e-12 * fabs(over.weight))) break;
        if (best.cost > budget)
            over = stored(best, self, items, self->over);
        else
            under = stored(best, self, items, self->under);
    }
    double share = sc_lesser((budget - under.cost) / sc_greater(over.cost - under.cost, 1), 1);
    support(self, under, 1 - share);
    support(self, over, share);
    self->price = price;
    return price * budget;
}

/* Find what the linear rules charge each item. Returns the price of what the room has left. */
static double find_charges(sc_selection *self, const sc_room *room, double rounding) {
    const sc_amounts *own = &room->rules->linear.by_rule;
    size_t bytes = (size_t)room->rules->item_count * sizeof(double);
    double worth = self->price * (double)room->budget * (1 + rounding);
    memset(self->charges, 0, bytes);
    memset(self->sizes, 0, bytes);
    for (int i = 0; i < self->linear.count; i++) {
        int rule = self->linear.rules[i];
        double price = self->linear.prices[i], left = price * (double)room->slacks[rule];
        worth += left + rounding * fabs(left);
        for (int64_t at = own->starts[rule]; at < own->starts[rule + 1]; at++) {
            double charge = price * (double)own->amounts[at];
            self->charges[own->others[at]] += charge;
            self->sizes[own->others[at]] += fabs(charge);
        }
        sc_spend(self->context, 10 + own->starts[rule + 1] - own->starts[rule]);
    }
    for (int i = 0; i < self->linear.quota_count; i++) {
        sc_quota quota = self->linear.quotas[i].quota;
        double price = self->linear.quotas[i].price, left = price * quota.limit;
        worth += left + rounding * fabs(left);
        for (const int *item = quota.items; item < quota.items + quota.size; item++)
            self->charges[*item] += quota.sign * price, self->sizes[*item] += price;
    }
    return worth;
}

/* Choose at the prices of the simplex method, and set the bound. `weights` may be NULL for none.
 * Charges can cancel, so every term is raised by its own rounding. */
static void choose_at_prices(sc_selection *self, const sc_room *room, const int *items,
                             const double *weights, int count, double base) {
    const int64_t *costs = room->rules->costs;
    double rounding = (self->linear.count + self->linear.quota_count + 8) * DBL_EPSILON;
    self->price = self->linear.of_budget;
    double total = find_charges(self, room, rounding), magnitude = fabs(base) + fabs(total);
    for (int i = 0; i < count; i++) {
        double weight = weights ? weights[i] : 0,
               cost = costs ? self->price * (double)costs[items[i]] : 0;
        self->priced[i] =
            weight - cost - self->charges[items[i]] + rounding * (cost + self->sizes[items[i]]);
    }
    choose(self, room, items, self->priced, count, room->picks);
    for (int i = 0; i < self->size; i++) {
        int position = self->chosen[i];
        total += self->priced[position];
        magnitude += fabs(self->priced[position]) + (weights ? fabs(weights[position]) : 0);
    }
    bool is_unpriced = !sc_has_charges(self) && self->price == 0;
    self->pad = self->rounding * magnitude;
    double bound =
        base + total + (is_unpriced ? sc_pad(self->context, self->rounding, magnitude) : self->pad);
    self->bound = self->size < room->needed ? -INFINITY : isnan(bound) ? INFINITY : bound;
}

static void need_simplex(sc_selection *self, const sc_rules *rules) {
    if (self->simplex) return;
    self->simplex = sc_new_simplex(self->context, rules);
    self->charges = SC_NEW(self->context, double, rules->item_count);
    self->sizes = SC_NEW(self->context, double, rules->item_count);
}

void sc_keep_quotas(sc_selection *self, const sc_rules *rules, const sc_quota *quotas, int count) {
    if (count) need_simplex(self, rules);
    if (self->simplex) sc_set_quotas(self->simplex, quotas, count);
    self->has_quotas = count > 0;
}

static void select_by_simplex(sc_selection *self, const sc_room *room, const int *items,
                              const double *weights, int count, double base) {
    need_simplex(self, room->rules);
    sc_simplex_result result = sc_run_simplex(self->simplex, room, items, weights, count);
    self->linear = sc_simplex_prices(self->simplex);
    if (result == SC_NO_SHARES) {
        choose_at_prices(self, room, items, NULL, count, 0);
        if ((self->is_refuted = self->bound < 0)) {
            self->bound = -INFINITY;
            return;
        }
        self->linear = (sc_prices){0};
    }
    choose_at_prices(self, room, items, weights, count, base);
    if (self->bound == -INFINITY) return;
    if (result != SC_SOLVED) {
        for (int i = 0; i < self->size; i++) support_item(self, items[self->chosen[i]], 1);
        return;
    }
    /* The whole shares come first. */
    const double *shares = sc_simplex_shares(self->simplex);
    for (int i = 0; i < count; i++)
        if (shares[items[i]] >= 1 - NEARLY_WHOLE) support_item(self, items[i], 1);
    for (int i = 0; i < count; i++)
        if (fabs(shares[items[i]] - 0.5) < 0.5 - NEARLY_WHOLE)
            support_item(self, items[i], shares[items[i]]);
}

static bool is_in_conflict(sc_selection *self, const sc_rules *rules) {
    bool is_found = false;
    for (int i = 0; i < self->support_size; i++) self->clique_of[self->support[i]] = 1;
    for (int i = 0; i < self->support_size && !is_found; i++) {
        int64_t first = rules->rival_starts[self->support[i]],
                end = rules->rival_starts[self->support[i] + 1];
        for (int64_t at = first; at < end; at++) is_found |= self->clique_of[rules->rivals[at]];
        self->context->work += end - first;
    }
    for (int i = 0; i < self->support_size; i++) self->clique_of[self->support[i]] = 0;
    return is_found;
}

void sc_select(sc_selection *self, const sc_room *room, const int *items, const double *weights,
               int count, double base) {
    self->support_size = 0;
    self->bound = -INFINITY;
    self->price = 0;
    self->multipliers = NULL;
    self->is_refuted = false;
    self->linear = (sc_prices){0};
    bool has_rows =
        room->slacks || self->has_quotas || (self->prices_cliques && self->was_in_conflict);
    /* At a single set, prices that are left from its ancestors would only add their rounding. */
    if (has_rows && (count > 0 || !sc_is_met(room))) {
        select_by_simplex(self, room, items, weights, count, base);
        self->was_in_conflict = self->linear.quota_count > 0;
        return;
    }
    choose(self, room, items, weights, count, room->picks);
    if (self->size < room->needed) return;
    double budget_worth =
        room->rules->costs ? choose_by_price(self, room, items, weights, count) : 0;
    if (budget_worth < 0) return;

    bool is_unpriced = self->support_size == 0;
    double total = budget_worth, magnitude = fabs(base) + 4 * budget_worth;
    for (int i = 0; i < self->size; i++) {
        int position = self->chosen[i];
        total += self->weights[position];
        magnitude +=
            fabs(self->weights[position]) + fabs(weights[position] - self->weights[position]);
        if (is_unpriced) support_item(self, items[position], 1);
    }
    /* A price is no whole number. */
    double pad =
        is_unpriced ? sc_pad(self->context, self->rounding, magnitude) : self->rounding * magnitude;
    double bound = base + total + pad;
    self->pad = self->rounding * magnitude;
    self->bound = isnan(bound) ? INFINITY : bound;
    if (self->prices_cliques && (self->was_in_conflict = is_in_conflict(self, room->rules)))
        sc_select(self, room, items, weights, count, base);
}

void sc_log_selection(const sc_selection *self, const int *forced, int forced_count,
                      const int *removed, int removed_count) {
    if (sc_has_charges(self) || self->is_refuted) {
        sc_log_step(self->context, self->is_refuted ? SC_STEP_REFUTE : SC_STEP_PRICES);
        sc_log_ints(self->context, self->linear.rules, self->linear.count);
        sc_log_doubles(self->context, self->linear.prices, self->linear.count);
        sc_log_ints(self->context, &self->linear.quota_count, 1);
        for (int i = 0; i < self->linear.quota_count; i++) {
            sc_priced_quota own = self->linear.quotas[i];
            sc_log_ints(self->context, own.quota.items, own.quota.size);
            sc_log_doubles(self->context, &(double){own.quota.sign * own.price}, 1);
        }
    }
    sc_log_step(self->context, SC_STEP_SELECT);
    sc_log_doubles(self->context, &self->price, 1);
    sc_log_ints(self->context, self->memberships, self->membership_size);
    sc_log_ints(self->context, forced, forced_count);
    sc_log_ints(self->context, removed, removed_count);
}

void sc_select_margins(sc_selection *self, const sc_rules *rules, const double *margins, int count,
                       double bound) {
    self->bound = bound;
    self->weights = margins;
    self->displaced = self->replacement = self->size = 0;
    for (int group = 0; group < rules->group_count; group++) self->displaced_in_group[group] = 0;
    for (int i = 0; rules->rivals && i < count; i++) self->displaced_by[i] = 0;
    for (int i = 0; i < count; i++)
        if (margins[i] > 0) self->chosen[self->size++] = i;
}
