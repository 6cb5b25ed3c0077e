#include "lists/pdhg.h"

#include "numerics/vectors.h"

#define SC_KERNELS "lists/pdhg_kernels.h"
#include "simd/each_path.h"

enum { CHECK_EVERY = 20, MOST_PRICE_STEPS = 60 };
/* The stride follows the largest that the last step would have allowed, by at most these factors.
 * A fixed one diverges. */
static const double FIRST_STRIDE = 0.3, STRIDE_SHRINK = 0.7, STRIDE_GROWTH = 1.02;
/* The steps restart from their average when its gap has fallen to the first share, or when it spans
 * the second share of all steps (Applegate et al., 2021). */
static const double RESTART_GAP = 0.3, RESTART_AGE = 0.36;
/* The bound is expected to fall by so many times what it fell in the last three checks, but by no
 * less than the gap divided by the second number: the shares settle far later than the bound. */
static const double FALL_TO_COME = 3, PRIMAL_DOUBT = 8;
/* How far the shares may miss a limit, in sites. */
static const double LIMIT_TOLERANCE = 1e-9;

/* `others` is one past the last member of the other side, whose share and level stay 0. */
static sc_bands new_bands(sc_context *context, sc_arcs arcs, int others) {
    int count = sc_padded(arcs.count) / SC_LANES;
    sc_bands bands = {SC_SCRATCH(context, int64_t, count + 1)};
    for (int band = 0; band < count; band++) {
        const int64_t *longest = arcs.starts + band * SC_LANES;
        bands.starts[band + 1] = bands.starts[band] + SC_LANES * (longest[1] - longest[0]);
    }
    bands.others = SC_SCRATCH(context, int, bands.starts[count]);
    bands.gains = SC_SCRATCH(context, double, bands.starts[count]);
    for (int64_t at = 0; at < bands.starts[count]; at++) bands.others[at] = others;
    for (int member = 0; member < arcs.count; member++) {
        int64_t at = bands.starts[member / SC_LANES] + member % SC_LANES;
        for (int64_t arc = arcs.starts[member]; arc < arcs.starts[member + 1]; arc++) {
            bands.others[at] = arcs.others[arc];
            bands.gains[at] = arcs.gains[arc];
            at += SC_LANES;
        }
        sc_spend(context, 4 + 3 * (arcs.starts[member + 1] - arcs.starts[member]));
    }
    return bands;
}

sc_pdhg sc_new_pdhg(const sc_lists *lists, const sc_room *room, sc_selection *selection) {
    sc_context *context = lists->context;
    int sites = sc_padded(lists->sites.count), clients = sc_padded(lists->clients.count);
    sc_pdhg self = {
        .lists = lists,
        .room = *room,
        .selection = selection,
        .site_count = sites,
        .client_count = clients,
        .clients = new_bands(context, lists->clients, sites),
        .sites = new_bands(context, lists->sites, clients),
        .stride = FIRST_STRIDE,
        .widest_gap = INFINITY,
        .free = SC_SCRATCH(context, int, sites + 1),
        .prices = sc_new_moving_prices(room, lists->items, lists->sites.count),
    };
    double **by_site[] = {&self.shares,      &self.lowest,        &self.highest,
                          &self.weights,     &self.bonuses,       &self.costs,
                          &self.ones,        &self.inverse_loads, &self.earlier_weights,
                          &self.targets,     &self.next_shares,   &self.share_sums,
                          &self.first_shares};
    double **by_client[] = {&self.levels,     &self.spans,        &self.shortfalls,
                            &self.level_sums, &self.first_levels, &self.best_levels};
    for (size_t i = 0; i < sizeof by_site / sizeof *by_site; i++)
        *by_site[i] = SC_SCRATCH(context, double, sites + 1);
    for (size_t i = 0; i < sizeof by_client / sizeof *by_client; i++)
        *by_client[i] = SC_SCRATCH(context, double, clients + 1);
    for (int client = 0; client < clients; client++) self.spans[client] = 1;
    for (int site = 0; site < lists->sites.count; site++) {
        self.ones[site] = self.highest[site] = 1;
        self.bonuses[site] = lists->bonuses[site];
        if (room->rules->costs && room->budget)
            self.costs[site] =
                (double)room->rules->costs[lists->items[site]] / (double)room->budget;
    }
    return self;
}

int64_t sc_step_work(const sc_pdhg *self) {
    int64_t arcs = self->lists->sites.starts[self->lists->sites.count];
    return 200 + 3 * arcs / 2 + 4 * self->site_count + 2 * self->client_count;
}

/* Move the shares at the price that keeps their total size from `least` to `most`, found by
 * Newton's method from the last `price`. Returns the new price. */
static double move_within(sc_pdhg *self, double step, const double *sizes, double least,
                          double most, double price, double jump) {
    double below = -INFINITY, above = INFINITY, slope;
    for (int round = 0; round < MOST_PRICE_STEPS; round++) {
        double total = SC_PICK(self->lists->context, move_shares)(self, step, sizes, price, &slope);
        double wanted = price > 0   ? most
                        : price < 0 ? least
                                    : sc_lesser(sc_greater(total, least), most);
        double excess = total - wanted;
        if (fabs(excess) <= LIMIT_TOLERANCE) break;
        *(excess > 0 ? &below : &above) = price;
        double next = price + (slope > 0 ? excess / slope : copysign(jump *= 4, excess));
        if (next * price < 0) next = 0;
        price = below < next && next < above ? next : below / 2 + above / 2;
        if (!isfinite(price)) return 0;
    }
    return price;
}

static void charge(sc_pdhg *self, const double *sizes, double price) {
    for (int j = 0; j < self->site_count; j++) self->targets[j] -= price * sizes[j];
}

static void move_shares(sc_pdhg *self, double step, double jump) {
    for (int j = 0; j < self->site_count; j++)
        self->targets[j] = 2 * self->weights[j] - self->earlier_weights[j];
    sc_move move = {self->shares,      self->lowest,  self->highest, self->inverse_loads,
                    self->costs,       self->targets, step,          self->count_price,
                    self->budget_price};
    sc_move_prices(&self->prices, &self->room, move);
    if (self->room.rules->costs) {
        charge(self, self->ones, self->count_price);
        self->budget_price = move_within(self, step, self->costs, 0, 1, self->budget_price, jump);
        charge(self, self->ones, -self->count_price);
        charge(self, self->costs, self->budget_price);
    }
    self->count_price = move_within(self, step, self->ones, self->room.needed, self->room.picks,
                                    self->count_price, jump);
}

static void take_step(sc_pdhg *self, double mean_span) {
    sc_context *context = self->lists->context;
    double share_step = self->stride / self->primal_weight,
           level_step = self->stride * self->primal_weight;
    move_shares(self, share_step, mean_span / 64);
    double length = SC_PICK(context, move_levels)(self, level_step) / level_step, coupling;
    double *spare = self->earlier_weights;
    self->earlier_weights = self->weights;
    SC_PICK(context, weigh)(self, self->weights = spare);
    length += SC_PICK(context, accept_shares)(self, &coupling) / share_step;
    double allowed = coupling == 0 ? 1 : length / (4 * fabs(coupling));
    self->stride *= sc_lesser(sc_greater(allowed, STRIDE_SHRINK), STRIDE_GROWTH);
    sc_spend(context, sc_step_work(self));
}

/* Keep the levels, whose weights are known, if their bound is the lowest so far. */
static void note_dual(sc_pdhg *self) {
    const sc_lists *lists = self->lists;
    sc_room room = self->room;
    int count = 0;
    double base = sc_sum(lists->context, self->levels, self->client_count);
    for (int site = 0; site < lists->sites.count; site++) {
        self->next_shares[count] = self->weights[site];
        self->free[count] = lists->items[site];
        count += self->lowest[site] < self->highest[site];
        if (self->lowest[site] == 0) continue;
        base += self->weights[site];
        room.picks--, room.needed--;
        if (room.rules->costs) room.budget -= room.rules->costs[lists->items[site]];
        if (room.slacks) sc_change_slacks(&room, lists->items[site], -1);
    }
    sc_select(self->selection, &room, self->free, self->next_shares, count, base);
    for (int site = 0; room.slacks && site < lists->sites.count; site++)
        if (self->lowest[site] != 0) sc_change_slacks(&room, lists->items[site], +1);
    self->last_dual = self->selection->bound;
    if (!(self->last_dual < self->dual)) return;
    self->dual = self->last_dual;
    memcpy(self->best_levels, self->levels, (size_t)self->client_count * sizeof(double));
}

/* Find `primal` and `dual` at the shares and levels, whose weights are known. */
static void measure(sc_pdhg *self) {
    const sc_lists *lists = self->lists;
    sc_context *context = lists->context;
    note_dual(self);
    self->primal = SC_PICK(context, served_by_shares)(self) +
                   sc_dot(context, self->shares, self->bonuses, self->site_count);
    sc_spend(context, sc_step_work(self) / 2);
}

static void swap(double **first, double **second) {
    double *held = *first;
    *first = *second;
    *second = held;
}

/* Trade the shares and levels for their sums times `factor`. */
static void trade_for_sums(sc_pdhg *self, double factor) {
    for (int j = 0; j < self->site_count; j++) self->share_sums[j] *= factor;
    for (int i = 0; i < self->client_count; i++) self->level_sums[i] *= factor;
    swap(&self->shares, &self->share_sums);
    swap(&self->levels, &self->level_sums);
    swap(&self->weights, &self->targets);
}

/* Go on from here, with a primal weight that is nearer to how far both sides have come. */
static void restart(sc_pdhg *self, bool adapts_weight) {
    double shares_moved = 0, levels_moved = 0;
    for (int j = 0; j < self->site_count; j++) {
        double change = self->shares[j] - self->first_shares[j];
        shares_moved += adapts_weight ? change * change / self->inverse_loads[j] : 0;
        self->first_shares[j] = self->shares[j];
        self->earlier_weights[j] = self->weights[j];
        self->share_sums[j] = 0;
    }
    for (int i = 0; i < self->client_count; i++) {
        double change = self->levels[i] - self->first_levels[i];
        levels_moved += change * (change / self->spans[i]);
        self->first_levels[i] = self->levels[i];
        self->level_sums[i] = 0;
    }
    if (!(shares_moved > 0 && levels_moved > 0)) return;
    double ratio = levels_moved / shares_moved / (self->primal_weight * self->primal_weight);
    self->primal_weight *= sqrt(sqrt(sqrt(sc_lesser(sc_greater(ratio, 1e-4), 1e4))));
}

bool sc_run_pdhg(sc_pdhg *self, int most_steps, double cutoff, double share) {
    sc_context *context = self->lists->context;
    int clients = self->lists->clients.count;
    double mean_span = 0, last_gap = INFINITY;
    for (int i = 0; i < clients; i++) mean_span += self->spans[i] / clients;
    if (mean_span == 0) mean_span = 1;
    SC_PICK(context, weigh)(self, self->weights);
    restart(self, false);
    self->dual = INFINITY;
    /* The bound at the last few checks. */
    double earlier[] = {INFINITY, INFINITY, INFINITY};
    for (int steps = CHECK_EVERY, age = CHECK_EVERY;; steps += CHECK_EVERY, age += CHECK_EVERY) {
        SC_PICK(context, find_loads)(self, mean_span / 64);
        for (int i = 0; i < CHECK_EVERY; i++) take_step(self, mean_span);
        note_dual(self);
        trade_for_sums(self, 1.0 / age);
        SC_PICK(context, weigh)(self, self->weights);
        measure(self);
        double gap = self->last_dual - self->primal, *oldest = &earlier[steps / CHECK_EVERY % 3];
        double fall = sc_lesser(self->dual - self->primal,
                                sc_greater((*oldest - self->dual) * FALL_TO_COME,
                                           (self->dual - self->primal) / PRIMAL_DOUBT));
        *oldest = self->dual;
        bool is_solved =
            self->dual <= cutoff || fall < share * sc_lesser(self->dual - cutoff, self->widest_gap);
        bool is_over = is_solved || steps >= most_steps;
        if (is_over || gap < RESTART_GAP * last_gap || age >= RESTART_AGE * steps) {
            restart(self, true);
            if (is_over) return is_solved;
            last_gap = gap;
            age = 0;
        } else {
            trade_for_sums(self, 1);
            for (int j = 0; j < self->site_count; j++) self->share_sums[j] *= age;
            for (int i = 0; i < self->client_count; i++) self->level_sums[i] *= age;
        }
    }
}
