#include "rules/simplex.h"

#include "numerics/ranking.h"
#include "numerics/vectors.h"
#include "rules/cliques.h"
#include "runtime/random.h"
#include "simd/lanes.h"

/* The inverse is dense, which limits the tight rows. It is made anew after so many pivots. */
enum { MOST_TIGHT = 2000, PIVOTS_PER_RESET = 2000, FIRST_PIVOTS = 40, PIVOTS_PER_ROW = 6 };
/* To find every broken clique can take thousands of pivots, and the next run has other weights. */
enum { CLIQUES_PER_RUN = 20 };
/* In a row whose largest amount is 1. */
static const double TOLERANCE = 1e-9, NEGLIGIBLE = 1e-13;
/* Weights move by up to this share of their mean, since ties would stall the method. */
static const double JITTER = 1e-12;

/* amounts · shares <= limit, divided by its largest amount. `items` ascend. */
typedef struct {
    int count;
    const int *items;
    const double *amounts;
    double scale, limit;
    /* Less than any shares can reach. */
    double least;
    bool is_tight, is_quota;
} row;

/* A tight row. One whose price is negative stands at its `least`, until it leaves. */
typedef struct {
    row *row;
    double price;
    bool is_low;
} slot;

struct sc_simplex {
    sc_context *context;
    const sc_rules *rules;
    /* The linear rules, the count from above and from below, the groups and the budget; and after
     * those, the quotas. */
    row *rows;
    int own_count, row_count;
    /* The amounts of a quota, by its sign. */
    double *ones, *minus_ones;
    /* Rows for the cliques that are tight, which are found when they are broken; or NULL. */
    row *clique_rows;
    int **clique_items;
    sc_cliques cliques;

    /* The basis has `size` slots and as many items, which are found by position. Row p of the
     * inverse turns what the slots have left into the share at position p. */
    int size, most, pivots;
    slot *slots;
    int *basics;
    double *inverse, *by_slot, *by_position;

    /* By item. `highest` is 1 for a candidate, and `margins` are the weights less the prices. */
    double *weights, *margins, *shares, *highest, *slopes, *jitters;
    bool *is_basic;
    const int *items;
    int count;

    /* The items, and as ~slot the slots, whose margins reach 0 as the prices move. */
    sc_load *loads;
    sc_prices prices;
};

static double *inverse_row(const sc_simplex *self, int position) {
    return self->inverse + (size_t)position * (size_t)sc_padded(self->most);
}

/* Rows of the inverse are 0 from `size` on. */
static double times_row(const sc_simplex *self, int position, const double *by_slot) {
    return sc_dot(self->context, inverse_row(self, position), by_slot, sc_padded(self->size));
}

static void add_to(const sc_simplex *self, double *target, double factor, const double *other) {
    if (factor != 0) sc_add_times(self->context, target, other, factor, sc_padded(self->size));
}

static double amount_in(const row *row, int item) {
    if (row->count == 0) return 0;
    int at = 0;
    for (int left = row->count; left > 1; left -= left / 2)
        at += row->items[at + left / 2] <= item ? left / 2 : 0;
    return row->items[at] == item ? row->amounts[at] : 0;
}

static double activity_of(const sc_simplex *self, const row *row) {
    /* Two sums, so that no addition waits for the last. */
    double even = 0, odd = 0;
    int e = row->count;
    for (; e >= 2; e -= 2) {
        even += row->amounts[e - 1] * self->shares[row->items[e - 1]];
        odd += row->amounts[e - 2] * self->shares[row->items[e - 2]];
    }
    self->context->work += 4 + row->count / 2;
    return even + odd + (e ? row->amounts[0] * self->shares[row->items[0]] : 0);
}

static void add_row(const sc_simplex *self, const row *row, double factor, double *by_item) {
    if (factor == 0) return;
    for (int e = 0; e < row->count; e++) by_item[row->items[e]] += factor * row->amounts[e];
    self->context->work += 4 + row->count / 2;
}

static row unit_row(const sc_simplex *self, sc_quota quota) {
    const double *amounts = quota.sign > 0 ? self->ones : self->minus_ones;
    return (row){quota.size, quota.items, amounts,
                 1,          quota.limit, quota.sign > 0 ? -1 : -1 - quota.size};
}

static row quota_row(const sc_simplex *self, sc_quota quota) {
    row found = unit_row(self, quota);
    found.is_quota = true;
    return found;
}

static row scaled_row(sc_context *context, const int *items, const int64_t *given, int count) {
    double *amounts = SC_NEW(context, double, count), largest = 0;
    for (int e = 0; e < count; e++) largest = sc_greater(largest, fabs((double)given[e]));
    row found = {count, items, amounts, largest > 0 ? 1 / largest : 1, .least = -1};
    for (int e = 0; e < count; e++)
        found.least += sc_lesser(amounts[e] = found.scale * (double)given[e], 0);
    sc_spend(context, 3 * (int64_t)count);
    return found;
}

static void make_rows(sc_simplex *self) {
    sc_context *context = self->context;
    const sc_rules *rules = self->rules;
    sc_amounts linear = rules->linear.by_rule;
    int n = rules->item_count, *all = SC_NEW(context, int, n), *grouped = SC_NEW(context, int, n);
    self->own_count = self->row_count =
        rules->linear.count + 2 + rules->group_count + (rules->costs != NULL);
    row *next = self->rows = SC_NEW(context, row, self->row_count + SC_MOST_QUOTAS);
    for (int item = 0; item < n; item++)
        all[item] = item, self->ones[item] = 1, self->minus_ones[item] = -1;
    for (const int64_t *start = linear.starts; next < self->rows + rules->linear.count; start++)
        *next++ = scaled_row(context, linear.others + *start, linear.amounts + *start,
                             (int)(start[1] - *start));
    *next++ = unit_row(self, (sc_quota){1, 0, n, all});
    *next++ = unit_row(self, (sc_quota){-1, 0, n, all});
    /* By group: its size, and then where its next item goes. */
    int *places = SC_NEW(context, int, rules->group_count);
    for (int item = 0; rules->groups && item < n; item++) places[rules->groups[item]]++;
    for (int g = 0, first = 0; g < rules->group_count; g++, first += next++->count) {
        *next = unit_row(self, (sc_quota){1, 0, places[g], grouped + first});
        places[g] = first;
    }
    for (int item = 0; rules->groups && item < n; item++)
        grouped[places[rules->groups[item]]++] = item;
    if (rules->costs) *next = scaled_row(context, all, rules->costs, n);
}

sc_simplex *sc_new_simplex(sc_context *context, const sc_rules *rules) {
    sc_simplex *self = SC_NEW(context, sc_simplex, 1);
    *self = (sc_simplex){context, rules};
    int n = rules->item_count;
    int rows = rules->linear.count + rules->group_count + 3 + SC_MOST_QUOTAS;
    bool has_cliques = rules->rivals && n <= SC_MOST_ITEMS_FOR_CLIQUES;
    int most = self->most = sc_min(has_cliques ? n : sc_min(rows, n), MOST_TIGHT) + 1;
    if (has_cliques) {
        self->cliques = sc_new_cliques(context, rules);
        self->clique_rows = SC_NEW(context, row, most + 1);
        self->clique_items = SC_NEW(context, int *, most + 1);
    }
    self->slots = SC_NEW(context, slot, most);
    self->basics = SC_NEW(context, int, most);
    self->inverse = SC_NEW(context, double, most *sc_padded(most));
    self->by_slot = SC_NEW(context, double, sc_padded(most));
    self->by_position = SC_NEW(context, double, most);
    double **by_item[] = {&self->weights, &self->margins, &self->shares, &self->highest,
                          &self->slopes,  &self->jitters, &self->ones,   &self->minus_ones};
    for (size_t i = 0; i < sizeof by_item / sizeof *by_item; i++)
        *by_item[i] = SC_NEW(context, double, n);
    self->is_basic = SC_NEW(context, bool, n);
    self->loads = SC_NEW(context, sc_load, 3 * ((size_t)n + (size_t)most));
    self->prices.rules = SC_NEW(context, int, most);
    self->prices.prices = SC_NEW(context, double, most);
    self->prices.quotas = SC_NEW(context, sc_priced_quota, most);
    make_rows(self);
    uint64_t random = 0;
    for (int item = 0; item < n; item++)
        self->jitters[item] = JITTER * ldexp(1 + sc_random_below(&random, 1 << 20), -20);
    return self;
}

sc_prices sc_simplex_prices(const sc_simplex *self) { return self->prices; }

const double *sc_simplex_shares(const sc_simplex *self) { return self->shares; }

static void set_limits(sc_simplex *self, const sc_room *room) {
    const sc_rules *rules = self->rules;
    row *next = self->rows;
    for (int rule = 0; rule < rules->linear.count; rule++)
        next++->limit = (double)room->slacks[rule];
    next++->limit = room->picks;
    next++->limit = -room->needed;
    for (int g = 0; g < rules->group_count; g++) next++->limit = room->group_picks[g];
    if (rules->costs) next->limit = (double)room->budget;
    for (int r = 0; r < self->own_count; r++) self->rows[r].limit *= self->rows[r].scale;
}

static void empty_basis(sc_simplex *self) {
    for (int i = 0; i < self->size; i++)
        self->slots[i].row->is_tight = self->is_basic[self->basics[i]] = false;
    self->size = self->pivots = 0;
}

void sc_set_quotas(sc_simplex *self, const sc_quota *quotas, int count) {
    if (self->row_count > self->own_count) empty_basis(self);
    self->row_count = self->own_count;
    for (int i = 0; i < count; i++) self->rows[self->row_count++] = quota_row(self, quotas[i]);
}

/* The prices of the kept basis at new weights. Every other item goes to the end that its margin
 * asks for, so that any basis will do. */
static void start(sc_simplex *self, const double *weights) {
    size_t bytes = (size_t)self->rules->item_count * sizeof(double);
    double mean = 0;
    memset(self->highest, 0, bytes);
    memset(self->shares, 0, bytes);
    for (int i = 0; i < self->count; i++) mean += fabs(weights[i]) / self->count;
    for (int i = 0; i < self->count; i++) {
        int item = self->items[i];
        self->weights[item] = weights[i] - (mean > 0 ? mean : 1) * self->jitters[item];
        self->highest[item] = 1;
    }
    memcpy(self->margins, self->weights, bytes);
    memset(self->by_slot, 0, (size_t)sc_padded(self->most) * sizeof(double));
    for (int p = 0; p < self->size; p++)
        add_to(self, self->by_slot, self->weights[self->basics[p]], inverse_row(self, p));
    for (int s = 0; s < self->size; s++)
        if (!isfinite(self->by_slot[s])) empty_basis(self);
    for (int s = 0; s < self->size; s++) {
        double price = self->slots[s].price = self->by_slot[s];
        self->slots[s].is_low = price < 0;
        add_row(self, self->slots[s].row, -price, self->margins);
    }
    for (int i = 0; i < self->count; i++)
        self->shares[self->items[i]] = self->margins[self->items[i]] > 0;
    sc_spend(self->context, 60 + 3 * (int64_t)self->count + self->rules->item_count / 4);
}

static void find_basic_shares(sc_simplex *self) {
    for (int p = 0; p < self->size; p++) self->shares[self->basics[p]] = 0;
    for (int s = 0; s < self->size; s++) {
        const row *row = self->slots[s].row;
        self->by_slot[s] =
            (self->slots[s].is_low ? row->least : row->limit) - activity_of(self, row);
    }
    for (int p = 0; p < self->size; p++)
        self->shares[self->basics[p]] = times_row(self, p, self->by_slot);
}

/* The position whose share is farthest out of range, by the steepest edge; or -1. */
static int worst_basic(const sc_simplex *self, double *excess) {
    int found = -1;
    double worst = 0;
    for (int p = 0; p < self->size; p++) {
        double share = self->shares[self->basics[p]];
        double own = share < 0 ? share : sc_greater(share - self->highest[self->basics[p]], 0);
        if (fabs(own) <= TOLERANCE) continue;
        double length = times_row(self, p, inverse_row(self, p));
        if (own * own > worst * length) worst = own * own / length, found = p, *excess = own;
    }
    return found;
}

static row *worst_row(const sc_simplex *self, double *slack) {
    row *found = NULL;
    *slack = -TOLERANCE;
    for (row *row = self->rows; row < self->rows + self->row_count; row++) {
        double own = row->is_tight ? 0 : row->limit - activity_of(self, row);
        if (own < *slack) *slack = own, found = row;
    }
    return found;
}

static row *broken_clique(sc_simplex *self, double *slack) {
    row *spare = self->clique_rows;
    while (spare->is_tight) spare++;
    int **items = &self->clique_items[spare - self->clique_rows];
    if (!*items) *items = SC_NEW(self->context, int, self->cliques.most);
    int size = sc_broken_clique(&self->cliques, self->items, self->count, self->shares,
                                self->margins, *items);
    *spare = quota_row(self, (sc_quota){1, 1, size, *items});
    *slack = 1 - activity_of(self, spare);
    return spare->count ? spare : NULL;
}

/* Give the row a slot, and its slack the new position, which the next pivot takes from it. */
static void tighten(sc_simplex *self, row *row) {
    int size = self->size++;
    double *own = inverse_row(self, size);
    memset(own, 0, (size_t)sc_padded(self->most) * sizeof *own);
    for (int p = 0; p < size; p++)
        add_to(self, own, -amount_in(row, self->basics[p]), inverse_row(self, p));
    own[size] = 1;
    row->is_tight = true;
    self->slots[size] = (slot){row};
    self->basics[size] = -1;
}

/* A slot whose slack has come to `position` leaves with it. */
static void loosen(sc_simplex *self, int slot, int position) {
    int last = --self->size;
    self->slots[slot].row->is_tight = false;
    self->slots[slot] = self->slots[last];
    self->basics[position] = self->basics[last];
    memmove(inverse_row(self, position), inverse_row(self, last),
            (size_t)(last + 1) * sizeof(double));
    for (int p = 0; p < last; p++) {
        inverse_row(self, p)[slot] = inverse_row(self, p)[last];
        inverse_row(self, p)[last] = 0;
    }
}

/* `entering` is an item, or ~slot. */
static void pivot(sc_simplex *self, int position, int entering) {
    int size = self->size;
    double *column = self->by_position, *own = inverse_row(self, position);
    memset(column, 0, (size_t)size * sizeof *column);
    for (int s = 0; s < size; s++) {
        double amount = entering < 0 ? s == ~entering : amount_in(self->slots[s].row, entering);
        for (int p = 0; amount != 0 && p < size; p++) column[p] += inverse_row(self, p)[s] * amount;
    }
    for (int s = 0; s < size; s++) own[s] /= column[position];
    for (int p = 0; p < size; p++)
        if (p != position && fabs(column[p]) > NEGLIGIBLE)
            add_to(self, inverse_row(self, p), -column[p], own);
    if (self->basics[position] >= 0) self->is_basic[self->basics[position]] = false;
    if (entering < 0)
        loosen(self, ~entering, position);
    else
        self->is_basic[self->basics[position] = entering] = true;
    self->pivots++;
    sc_spend(self->context, 100 + (int64_t)size * 30 + 4 * (int64_t)self->count);
}

/* Bring the value at `position` back by `excess`: move the prices, and flip the items whose margins
 * change sign, until one can make up the rest and enters. Returns false if all cannot. The prices
 * are then the direction of that endless move. */
static bool take_step(sc_simplex *self, int position, double excess) {
    const double *factors = inverse_row(self, position);
    double sign = excess > 0 ? 1 : -1;
    int count = 0;
    memset(self->slopes, 0, (size_t)self->rules->item_count * sizeof(double));
    for (int s = 0; s < self->size; s++) {
        const slot *slot = &self->slots[s];
        double slope = sign * factors[s];
        if (fabs(slope) < NEGLIGIBLE) continue;
        add_row(self, slot->row, slope, self->slopes);
        bool is_leaving = self->basics[position] < 0 && s == position;
        if ((slot->is_low ? -slope : slope) > TOLERANCE && !is_leaving)
            self->loads[count++] = (sc_load){-fabs(slot->price / slope), 2 * fabs(excess), ~s};
    }
    for (int i = 0; i < self->count; i++) {
        int item = self->items[i];
        double slope = self->shares[item] > 0 ? -self->slopes[item] : self->slopes[item];
        if (slope > TOLERANCE && !self->is_basic[item])
            self->loads[count++] = (sc_load){-fabs(self->margins[item]) / slope, slope, item};
    }
    int passed = sc_fill(self->context, self->loads, count, fabs(excess) - TOLERANCE / 2);
    if (passed == count) {
        for (int s = 0; s < self->size; s++) self->slots[s].price = -sign * factors[s];
        return false;
    }
    double step = -self->loads[passed].key;
    for (int s = 0; s < self->size; s++) self->slots[s].price -= step * sign * factors[s];
    for (int i = 0; i < self->count; i++)
        self->margins[self->items[i]] += step * self->slopes[self->items[i]];
    for (int i = 0; i < passed; i++)
        self->shares[self->loads[i].name] = 1 - self->shares[self->loads[i].name];
    int leaving = self->basics[position];
    if (leaving >= 0) self->shares[leaving] = excess > 0 ? self->highest[leaving] : 0;
    pivot(self, position, self->loads[passed].name);
    return true;
}

static void write_prices(sc_simplex *self) {
    sc_prices *out = &self->prices;
    const sc_rules *rules = self->rules;
    out->count = out->quota_count = 0;
    out->of_budget = 0;
    for (const slot *slot = self->slots; slot < self->slots + self->size; slot++) {
        const row *row = slot->row;
        double price = slot->price * row->scale;
        if (!(slot->price > 0 && slot->price < 1e290)) continue;
        if (row->is_quota) {
            sc_quota quota = {(int)row->amounts[0], (int)row->limit, row->count, row->items};
            out->quotas[out->quota_count++] = (sc_priced_quota){quota, price};
            continue;
        }
        int index = (int)(row - self->rows);
        if (rules->costs && index == self->own_count - 1) out->of_budget = price;
        if (index >= rules->linear.count) continue;
        out->rules[out->count] = index;
        out->prices[out->count++] = price;
    }
}

sc_simplex_result sc_run_simplex(sc_simplex *self, const sc_room *room, const int *items,
                                 const double *weights, int count) {
    self->items = items;
    self->count = count;
    set_limits(self, room);
    if (self->pivots >= PIVOTS_PER_RESET) empty_basis(self);
    start(self, weights);
    sc_simplex_result result = SC_UNSOLVED;
    int cliques_left = self->clique_rows ? CLIQUES_PER_RUN : 0;
    for (int left = FIRST_PIVOTS + PIVOTS_PER_ROW * self->most; left > 0; left--) {
        double excess;
        find_basic_shares(self);
        int position = worst_basic(self, &excess);
        if (position < 0) {
            row *broken = worst_row(self, &excess);
            if (!broken && cliques_left-- > 0) broken = broken_clique(self, &excess);
            if (!broken) result = SC_SOLVED;
            if (!broken || self->size == self->most) break;
            position = self->size;
            tighten(self, broken);
        }
        if (take_step(self, position, excess)) continue;
        write_prices(self);
        if (self->basics[position] < 0) loosen(self, position, position);
        return SC_NO_SHARES;
    }
    write_prices(self);
    if (result == SC_UNSOLVED) empty_basis(self);
    return result;
}
