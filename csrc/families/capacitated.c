/* Facility location with capacities. A client's demand may be split, so f(S) is the value of a
 * transport problem, and is submodular.
 *
 * For any level u_i at or above what client i gets without a site,
 *     f(S) <= sum_i u_i + sum_{j in S} w_j,
 * where w_j is the most of the excesses c_ij - u_i that fits into site j: a continuous knapsack. */

#include "numerics/ranking.h"
#include "numerics/vectors.h"
#include "oracle/matrix.h"
#include "oracle/transport.h"
#include "runtime/undo.h"

/* A site's price is first sought within this share of its last one. */
static const double PRICE_DRIFT = 0.25;
/* An item is tried in place of a pick that has this share of the clients that it would take. */
static const double LEAST_OVERLAP = 0.2;
/* Prices this far above the final ones would take the digits of the value. */
static const double MOST_PRICE_FALL = 1024;

/* A knapsack. It has every client whose excess per unit is above `high`. Of `count` others, which
 * are in the oracle's `loads`, it has `whole` and a `part` of the next. */
typedef struct {
    double worth, demand, high;
    int count, whole;
    double part;
} cargo;

#define SC_KERNELS "families/capacitated_kernels.h"
#include "simd/each_path.h"

/* The plan of one set, for estimates of what a change to it would bring. */
typedef struct {
    int *set, size;
    /* By client: its best and next best benefit after prices, and the position of the best. */
    double *best, *second, *owners;
    /* By position: its price, and what its leaving loses at these prices. */
    double *prices, *losses;
} standpoint;

typedef struct {
    sc_oracle base;
    sc_matrix matrix;
    sc_clients clients;
    const double *capacities;
    /* By client: the scale of its level's steps. */
    double *paces;
    /* For estimates, by depth: each client's best benefit after prices. */
    sc_layers estimated_levels;
    /* By item: its last price, from a plan or a knapsack. */
    double *prices;
    /* S, whose sparse columns are spread out in `layers` up to the depth `spread`. */
    sc_site *sites;
    sc_layers layers;
    int spread;
    /* By depth: the value, or NAN. */
    double *values;
    standpoint known;
    sc_load *loads;
    int *rows;
    double *zeros, *levels, *overlaps;
} capacitated;

static void list_load(capacitated *self, int at, int row, double excess) {
    const sc_clients *clients = &self->clients;
    self->loads[at] = (sc_load){excess * clients->inverses[row], clients->demands[row], row};
}

static cargo sift(capacitated *self, const double *levels, int item, double low, double high) {
    sc_context *context = self->base.context;
    sc_column column = sc_column_of(&self->matrix, item);
    cargo found = {0, 0, high};
    for (int e = 0; column.rows && e < column.count; e++) {
        int row = column.rows[e];
        double excess = column.values[e] - levels[row], demand = self->clients.demands[row];
        if (excess > high * demand)
            found.worth += excess, found.demand += demand;
        else if (excess > low * demand)
            list_load(self, found.count++, row, excess);
    }
    if (!column.rows)
        SC_PICK(context, sift)(levels, column.values, &self->clients, low, high, &found,
                               self->rows);
    for (int e = 0; !column.rows && e < found.count; e++)
        list_load(self, e, self->rows[e], column.values[self->rows[e]] - levels[self->rows[e]]);
    sc_spend(context,
             20 + (column.rows ? 2 * column.count : column.count / 4) + 3 * (int64_t)found.count);
    return found;
}

/* The best load of `item` above the levels. Only clients near its last price need to be ranked. */
static cargo pack(capacitated *self, const double *levels, int item) {
    double capacity = self->capacities[item], *price = &self->prices[item];
    double low = *price * (1 - PRICE_DRIFT), high = *price * (1 + PRICE_DRIFT);
    cargo found = sift(self, levels, item, low, high);
    /* No excess reaches this, so it leaves only the clients without demand. */
    if (found.demand > capacity) found = sift(self, levels, item, low = 0, 1e290);
    for (;;) {
        double room = capacity - found.demand;
        found.whole = sc_fill(self->base.context, self->loads, found.count, room);
        if (found.whole < found.count || low == 0) break;
        found = sift(self, levels, item, low = 0, found.high);
    }
    for (const sc_load *load = self->loads; load < self->loads + found.whole; load++)
        found.worth += load->key * load->size, found.demand += load->size;
    *price = found.whole < found.count ? self->loads[found.whole].key : 0;
    found.worth += *price * (capacity - found.demand);
    if (found.whole < found.count)
        found.part = (capacity - found.demand) / self->loads[found.whole].size;
    return found;
}

static void push(sc_oracle *oracle, int item) {
    capacitated *self = (capacitated *)oracle;
    self->spread = sc_min(self->spread, oracle->size);
    self->values[oracle->size + 1] = NAN;
    self->sites[oracle->size].capacity = self->capacities[item];
}

static sc_site *sites_now(capacitated *self) {
    sc_oracle *oracle = &self->base;
    for (; self->spread < oracle->size; self->spread++) {
        sc_column column = sc_column_of(&self->matrix, oracle->set[self->spread]);
        self->sites[self->spread].benefits = column.values;
        if (!column.rows) continue;
        double *benefits = sc_layer(oracle->context, &self->layers, self->spread);
        for (int row = 0; row < self->matrix.m; row++) benefits[row] = -INFINITY;
        for (int e = 0; e < column.count; e++) benefits[column.rows[e]] = column.values[e];
        self->sites[self->spread].benefits = benefits;
        sc_spend(oracle->context, self->matrix.m / 4 + column.count);
    }
    for (int s = 0; s < oracle->size; s++) self->sites[s].price = self->prices[oracle->set[s]];
    return self->sites;
}

static double plan_for(capacitated *self, double bar, sc_entries *plan) {
    sc_oracle *oracle = &self->base;
    sc_site *sites = sites_now(self);
    double charged = 0;
    if (plan) plan->count = 0;
    for (int s = 0; s < oracle->size; s++) charged += sites[s].price * sites[s].capacity;
    double value = sc_transport(oracle->context, &self->clients, sites, oracle->size, bar, plan);
    bool is_blurred = charged > MOST_PRICE_FALL * fabs(value);
    for (int s = 0; s < oracle->size; s++)
        self->prices[oracle->set[s]] = is_blurred ? 0 : sites[s].price;
    if (is_blurred) return plan_for(self, bar, plan);
    return value > bar ? self->values[oracle->size] = value : value;
}

static double value_above(sc_oracle *oracle, double bar) {
    capacitated *self = (capacitated *)oracle;
    return isnan(self->values[oracle->size]) ? plan_for(self, bar, NULL)
                                             : self->values[oracle->size];
}

static double value(sc_oracle *oracle) { return value_above(oracle, -INFINITY); }

static void list_plan(sc_oracle *oracle, sc_entries *plan) {
    plan_for((capacitated *)oracle, -INFINITY, plan);
}

/* Also puts the prices of S back, which trials of other sets have moved. */
static const standpoint *standpoint_now(capacitated *self) {
    sc_oracle *oracle = &self->base;
    standpoint *known = &self->known;
    size_t bytes = (size_t)oracle->size * sizeof(int);
    if (known->size != oracle->size || memcmp(known->set, oracle->set, bytes) != 0) {
        plan_for(self, -INFINITY, NULL);
        sc_rank_sites(oracle->context, &self->clients, sites_now(self), oracle->size, known->best,
                      known->second, known->owners);
        memcpy(known->set, oracle->set, bytes);
        known->size = oracle->size;
        for (int s = 0; s < oracle->size; s++) {
            known->prices[s] = self->sites[s].price;
            known->losses[s] = self->sites[s].price * self->sites[s].capacity;
        }
        for (int row = 0; row < self->matrix.m; row++)
            known->losses[(int)known->owners[row]] += known->best[row] - known->second[row];
    }
    for (int s = 0; s < oracle->size; s++) self->prices[oracle->set[s]] = known->prices[s];
    return known;
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    capacitated *self = (capacitated *)oracle;
    for (int i = 0; i < count; i++) {
        const standpoint *known = standpoint_now(self);
        out[i] = pack(self, known->best, items[i]).worth;
        if (out[i] == 0) continue;
        /* Where demand is left over, the prices are vast, and so is the rounding of a plan. */
        double before = value(oracle), size = fabs(before);
        for (int s = 0; s < oracle->size; s++) size += known->prices[s] * self->sites[s].capacity;
        sc_push(oracle, items[i]);
        out[i] = sc_lesser(out[i], value(oracle) - before) + oracle->rounding * size;
        sc_pop_to(oracle, oracle->size - 1);
    }
}

/* At the present prices of the other picks, which is an upper bound. */
static void exchanges(sc_oracle *oracle, int item, double *changes) {
    capacitated *self = (capacitated *)oracle;
    const standpoint *known = standpoint_now(self);
    sc_column column = sc_column_of(&self->matrix, item);
    double *overlaps = memset(self->overlaps, 0, ((size_t)oracle->size + 1) * sizeof(double)),
           total = 0;
    for (int e = 0; e < column.count; e++) {
        int row = sc_row_at(column, e);
        if (!(column.values[e] > known->second[row])) continue;
        overlaps[(int)known->owners[row]] += self->paces[row];
        total += self->paces[row];
    }
    sc_spend(oracle->context, column.count);
    double best = -INFINITY, price = 0;
    for (int s = 0; s < oracle->size; s++) {
        changes[s] = -INFINITY;
        if (overlaps[s] < LEAST_OVERLAP * total) continue;
        for (int row = 0; row < self->matrix.stride; row++)
            self->levels[row] = known->owners[row] == s ? known->second[row] : known->best[row];
        sc_spend(oracle->context, self->matrix.stride / 2);
        changes[s] = pack(self, self->levels, item).worth - known->losses[s];
        if (changes[s] > best) best = changes[s], price = self->prices[item];
    }
    self->prices[item] = price;
}

/* Without capacities. */
static double ceiling(sc_oracle *oracle, const int *items, int count) {
    capacitated *self = (capacitated *)oracle;
    double *best =
        memcpy(self->levels, self->clients.floors, (size_t)self->matrix.stride * sizeof(double));
    for (int i = 0; i < oracle->size + count; i++) {
        sc_column column =
            sc_column_of(&self->matrix, i < count ? items[i] : oracle->set[i - count]);
        for (int e = 0; e < column.count; e++)
            best[sc_row_at(column, e)] = sc_greater(best[sc_row_at(column, e)], column.values[e]);
        sc_spend(oracle->context, column.count);
    }
    return sc_sum(oracle->context, best, self->matrix.stride);
}

static void anchor(sc_oracle *oracle, const int *items, int count, double *levels) {
    capacitated *self = (capacitated *)oracle;
    sc_push_all(oracle, items, count);
    memcpy(levels, standpoint_now(self)->best, (size_t)self->matrix.stride * sizeof(double));
    sc_pop_to(oracle, oracle->size - count);
}

static void prepare(sc_oracle *oracle, const int *items, int count, int picks, double *levels) {
    (void)items, (void)count, (void)picks;
    capacitated *self = (capacitated *)oracle;
    for (int row = 0; row < self->matrix.stride; row++)
        levels[row] = sc_lesser(sc_greater(levels[row], self->clients.floors[row]), 0);
}

static double bound(sc_oracle *oracle, const double *levels, const int *items, int count, int picks,
                    double *weights) {
    (void)picks;
    capacitated *self = (capacitated *)oracle;
    double lost = sc_sum(oracle->context, levels, self->matrix.stride), won = 0;
    oracle->context->exact_below = 0;
    for (int s = 0; s < oracle->size; s++) won += pack(self, levels, oracle->set[s]).worth;
    for (int i = 0; i < count; i++) weights[i] = pack(self, levels, items[i]).worth;
    return lost + won + oracle->rounding * (won - lost);
}

static void discount(capacitated *self, const double *levels, int item, double share,
                     double *gradient) {
    sc_context *context = self->base.context;
    sc_column column = sc_column_of(&self->matrix, item);
    cargo found = pack(self, levels, item);
    for (int e = 0; e < found.count && e <= found.whole; e++)
        gradient[self->loads[e].name] -= e < found.whole ? share : share * found.part;
    for (int e = 0; column.rows && e < column.count; e++) {
        int row = column.rows[e];
        gradient[row] -=
            share * (column.values[e] - levels[row] > found.high * self->clients.demands[row]);
    }
    if (!column.rows)
        SC_PICK(context, discount_whole)(levels, column.values, &self->clients, found.high, share,
                                         gradient);
    sc_spend(context, column.rows ? 2 * column.count : column.count / 4);
}

static void slope(sc_oracle *oracle, const double *levels, const int *items, const double *shares,
                  int count, double *gradient) {
    capacitated *self = (capacitated *)oracle;
    for (int row = 0; row < self->matrix.stride; row++) gradient[row] = row < self->matrix.m;
    for (int s = 0; s < oracle->size; s++) discount(self, levels, oracle->set[s], 1, gradient);
    for (int i = 0; i < count; i++) discount(self, levels, items[i], shares[i], gradient);
}

/* A level is for a client's whole demand, so its steps grow with that. */
static void trim(sc_oracle *oracle, const double *levels, double *gradient) {
    capacitated *self = (capacitated *)oracle;
    sc_trim_within(oracle->context, gradient, levels, self->clients.floors, NULL,
                   self->matrix.stride);
    sc_multiply(oracle->context, gradient, self->paces, self->matrix.stride, gradient);
}

static void move(sc_oracle *oracle, const double *gradient, double step, double *levels) {
    capacitated *self = (capacitated *)oracle;
    sc_move_within(oracle->context, levels, gradient, step, self->clients.floors, self->zeros,
                   self->matrix.stride);
}

/* The next three estimate, with no plan: a pick takes its knapsack, and keeps it unless a later
 * one does better. Those clients' levels rise to what they then get. */

static void push_estimate(sc_oracle *oracle, int item) {
    capacitated *self = (capacitated *)oracle;
    const double *levels = self->estimated_levels.at[oracle->size];
    double *next = sc_layer(oracle->context, &self->estimated_levels, oracle->size + 1);
    double *shares = memset(self->levels, 0, (size_t)self->matrix.stride * sizeof *shares);
    discount(self, levels, item, -1, shares);
    memcpy(next, levels, (size_t)self->matrix.stride * sizeof *next);
    sc_column column = sc_column_of(&self->matrix, item);
    for (int e = 0; e < column.count; e++) {
        int row = sc_row_at(column, e);
        next[row] += shares[row] * (column.values[e] - next[row]);
    }
}

/* With the gains, it is the bound at those levels. */
static double estimated_value(sc_oracle *oracle) {
    return bound(oracle, ((capacitated *)oracle)->estimated_levels.at[oracle->size], NULL, 0, 0,
                 NULL);
}

static void estimated_gains(sc_oracle *oracle, const int *items, int count, double *out) {
    capacitated *self = (capacitated *)oracle;
    for (int i = 0; i < count; i++)
        out[i] = pack(self, self->estimated_levels.at[oracle->size], items[i]).worth;
}

static const sc_ops estimating_ops = {push_estimate, NULL, estimated_value, estimated_gains,
                                      ceiling};
static const sc_dual_ops dual_ops = {anchor, prepare, slope, trim, move};
static const sc_plan_ops plan_ops = {value_above, list_plan};
static const sc_ops ops = {
    push, NULL, value, gains, ceiling, bound, &dual_ops, exchanges, .plans = &plan_ops};

sc_oracle *sc_open_capacitated(sc_context *context, const sc_recipe *recipe) {
    capacitated *self = SC_NEW(context, capacitated, 1);
    self->matrix = sc_matrix_of(context, recipe, "benefits");
    int stride = self->matrix.stride, m = self->matrix.m, n = recipe->n;
    bool estimates = sc_number(context, recipe->fields, "estimates");
    self->base = sc_oracle_base(context, recipe, estimates ? &estimating_ops : &ops, stride);
    self->base.multiplier_count = estimates ? 0 : stride;
    self->base.lazy = true;
    self->base.subtracts_values = !estimates;
    context->exact_below = 0;
    const double *demands = sc_doubles(context, recipe->fields, "demands", stride);
    double *inverses = SC_NEW(context, double, stride), total = sc_sum(context, demands, stride);
    self->clients =
        (sc_clients){m, sc_doubles(context, recipe->fields, "unserved", stride), demands, inverses};
    self->capacities = sc_doubles(context, recipe->fields, "capacities", n);
    double **by_client[] = {&self->paces,      &self->zeros,        &self->levels,
                            &self->known.best, &self->known.second, &self->known.owners};
    double **by_item[] = {&self->prices, &self->values, &self->overlaps, &self->known.prices,
                          &self->known.losses};
    for (size_t i = 0; i < sizeof by_client / sizeof *by_client; i++)
        *by_client[i] = SC_NEW(context, double, stride);
    for (size_t i = 0; i < sizeof by_item / sizeof *by_item; i++)
        *by_item[i] = SC_NEW(context, double, (size_t)n + 1);
    for (int row = 0; row < m; row++) {
        inverses[row] = demands[row] > 0 ? 1 / demands[row] : 0;
        self->paces[row] = demands[row] > 0 ? demands[row] / total * m : 1;
    }
    self->values[0] = sc_sum(context, self->clients.floors, stride);
    if (estimates) {
        self->estimated_levels = sc_new_layers(context, n + 1, (size_t)stride);
        memcpy(sc_layer(context, &self->estimated_levels, 0), self->clients.floors,
               (size_t)stride * sizeof(double));
    }
    self->known.size = -1;
    self->known.set = SC_NEW(context, int, n);
    self->sites = SC_NEW(context, sc_site, n);
    self->layers = sc_new_layers(context, n, (size_t)stride);
    self->loads = SC_NEW(context, sc_load, 3 * (size_t)stride);
    self->rows = SC_NEW(context, int, stride);
    return &self->base;
}
