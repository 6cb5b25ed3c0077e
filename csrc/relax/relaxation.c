#include "relax/relaxation.h"

#include "numerics/ranking.h"
#include "runtime/random.h"

/* The working items are those with a share, so many of the heaviest per pick, and so many drawn
 * from the others that outweigh an item with a share. More are drawn while the gap is wide. */
enum { HEAVIEST_PER_PICK = 2, DRAWN_PER_PICK = 3, DRAWN_PER_PICK_AT_FIRST = 8 };
static const double WIDE_GAP = 5e-3;
/* So many are added to both counts. The heaviest double in so many rounds, which ends any cycle. */
enum { SPARE_ITEMS = 20, SPARE_ITEMS_AT_ROOT = 80, ROUNDS_TO_DOUBLE = 8 };
/* As sc_floors_below takes them. */
static const double WIDEST_MARGIN = 0.5, LIST_GROWTH = 1.5;
/* In many dimensions lists grow so fast with the margin that levels would move by inches. */
static const double LIST_GROWTH_OF_EMBEDDINGS = 4;
/* A client's steps scale with its depth below its top, plus this share of the mean depth. */
static const double MEAN_DEPTH_SHARE = 0.3;
/* The primal weight is kept in this range between rounds. Left alone it drifts once one side is
 * solved.
 */
static const double FIRST_PRIMAL_WEIGHT = 0.05, LEAST_PRIMAL_WEIGHT = 0.015,
                    MOST_PRIMAL_WEIGHT = 0.15;
/* Smaller shares count as none: in choosing items, and in what the lists must reach. */
static const double FAINT_SHARE = 0.01, SMALL_SHARE = 0.1;

static sc_items working_items(sc_search *search, const sc_node *node) {
    const sc_warm_start *warm = &node->relaxation;
    int64_t picks = search->room.picks;
    int spare = search->scale == SC_AS_IF_LARGE ? 0
                : sc_is_main_root(search, node) ? SPARE_ITEMS_AT_ROOT
                                                : SPARE_ITEMS;
    bool is_wide = warm->is_root && node->bound - search->gamma > WIDE_GAP * fabs(search->gamma);
    int64_t heaviest =
        (HEAVIEST_PER_PICK * picks + spare) * (ROUNDS_TO_DOUBLE + warm->rounds) / ROUNDS_TO_DOUBLE;
    int64_t drawn = (is_wide ? DRAWN_PER_PICK_AT_FIRST : DRAWN_PER_PICK) * picks + spare;
    if (heaviest + drawn >= node->count) return (sc_items){node->items, node->count};

    const sc_selection *selection = &search->selection;
    int *order = SC_SCRATCH(search->context, int, node->count), count = 0, rivals = 0;
    double *keys = sc_priced_weights(search, node), threshold = INFINITY;
    for (int i = 0; i < node->count; i++)
        if (warm->shares[node->items[i]] > FAINT_SHARE) threshold = sc_lesser(threshold, keys[i]);
    sc_largest(search->context, keys, node->count, (int)heaviest, order, selection->scratch);
    for (int i = 0; i < heaviest; i++) keys[order[i]] = INFINITY;
    for (int i = 0; i < node->count; i++) rivals += keys[i] >= threshold && keys[i] < INFINITY;
    /* The heaviest crowd together, so they alone would only move the trouble elsewhere. */
    for (int i = 0; i < node->count; i++) {
        bool is_drawn = keys[i] >= threshold && sc_random_below(&search->random, rivals) < drawn;
        if (is_drawn || keys[i] == INFINITY || warm->shares[node->items[i]] > 0)
            search->listed[count++] = node->items[i];
    }
    sc_spend(search->context, 10 * (int64_t)node->count);
    return (sc_items){search->listed, count};
}

/* The given part of the working items: mostly those of largest share, and newcomers at random. */
static sc_items thinned(sc_search *search, const sc_node *node, sc_items items, double part) {
    int wanted =
        (int)sc_lesser(sc_greater(part * items.count, 2.0 * search->room.picks), items.count);
    int *top = SC_SCRATCH(search->context, int, items.count + 1), count = 0;
    double *keys = SC_SCRATCH(search->context, double, items.count);
    for (int i = 0; i < items.count; i++) keys[i] = node->relaxation.shares[items.items[i]];
    double least_share = sc_largest(search->context, keys, items.count, wanted * 3 / 4, top,
                                    search->selection.scratch);
    int newcomers = 0;
    for (int i = 0; i < items.count; i++) newcomers += keys[i] <= 0;
    for (int i = 0; i < items.count; i++) count += keys[i] > sc_greater(least_share, 0);
    int places = wanted - count;
    count = 0;
    for (int i = 0; i < items.count; i++)
        if (keys[i] > 0 ? keys[i] > least_share
                        : sc_random_below(&search->random, newcomers) < places)
            search->listed[count++] = items.items[i];
    return count ? (sc_items){search->listed, count} : items;
}

static sc_items items_with_shares(const sc_node *node, double least, int *items) {
    int count = 0;
    for (int i = 0; i < node->count; i++)
        if (node->relaxation.shares[node->items[i]] > least) items[count++] = node->items[i];
    return (sc_items){items, count};
}

static void set_clients(sc_relaxation *self, const double *levels, int m) {
    sc_rows rows = self->rows;
    sc_pdhg *solver = &self->solver;
    int clients = self->lists.clients.count;
    double mean_depth = 0;
    for (int row = 0; row < m; row++) {
        self->offset -= (levels[row] - self->floors[row]) * rows.units[row];
        mean_depth +=
            sc_greater(rows.tops[row] - levels[row], 0) * rows.units[row] / sc_max(clients, 1);
    }
    for (int client = 0; client < clients; client++) {
        int row = self->lists.rows[client];
        double unit = rows.units[row], range = (rows.tops[row] - self->floors[row]) * unit;
        double span =
            sc_greater(rows.tops[row] - levels[row], 0) * unit + MEAN_DEPTH_SHARE * mean_depth;
        double level = solver->levels[client] = (levels[row] - self->floors[row]) * unit;
        solver->spans[client] = span > 0 ? sc_lesser(range, span) : range;
        /* Below its floor a client might fall as far again. */
        solver->shortfalls[client] =
            sc_lesser((self->floors[row] - rows.served[row]) * unit, sc_greater(level, range / 20));
    }
}

static void open_on(sc_relaxation *self, sc_search *search, const sc_node *node, sc_items items,
                    double base) {
    sc_oracle *oracle = search->oracle;
    double growth = oracle->ops->rough_gains ? LIST_GROWTH_OF_EMBEDDINGS : LIST_GROWTH;
    self->rows = sc_describe_rows(oracle);
    self->floors =
        sc_floors_below(oracle, self->rows, node->multipliers, items, WIDEST_MARGIN, growth);
    /* Rows that the shares have left would otherwise find out only by inches how far away those
     * are. */
    if (sc_is_main_root(search, node))
        sc_deepen_floors(oracle, self->rows, items_with_shares(node, SMALL_SHARE, search->members),
                         1, self->floors);
    double room_taken = sc_share_of_room(oracle, self->floors, items);
    if (search->scale == SC_AS_IF_LARGE && node->relaxation.rounds == 1) room_taken = 2;
    if (room_taken > 1) items = thinned(search, node, items, 1 / room_taken);
    self->lists = sc_new_lists(oracle, self->rows, self->floors, items);
    self->solver = sc_new_pdhg(&self->lists, &search->room, &search->selection);
    self->solver.primal_weight = node->pace > 0 ? node->pace : FIRST_PRIMAL_WEIGHT;
    for (int site = 0; site < items.count; site++)
        self->solver.shares[site] = sc_greater(node->relaxation.shares[self->lists.items[site]], 0);
    self->offset = base;
    set_clients(self, node->multipliers, oracle->multiplier_count);
}

void sc_open_relaxation(sc_relaxation *self, sc_search *search, const sc_node *node, double base) {
    open_on(self, search, node, working_items(search, node), base);
}

bool sc_open_on_shares(sc_relaxation *self, sc_search *search, const sc_node *node) {
    sc_items items = items_with_shares(node, 2 * FAINT_SHARE, search->listed);
    if (items.count) open_on(self, search, node, items, 0);
    return items.count > 0;
}

void sc_keep_relaxation(const sc_relaxation *self, const sc_search *search, sc_node *node) {
    const sc_pdhg *solver = &self->solver;
    memcpy(node->multipliers, self->floors,
           (size_t)search->oracle->multiplier_count * sizeof(double));
    for (int client = 0; client < self->lists.clients.count; client++) {
        int row = self->lists.rows[client];
        double level = self->floors[row] + solver->best_levels[client] / self->rows.units[row];
        if (!isnan(level)) node->multipliers[row] = sc_lesser(level, self->rows.tops[row]);
    }
    double *shares = node->relaxation.shares;
    for (int i = 0; i < node->count; i++) shares[node->items[i]] = SC_IDLE;
    for (int site = 0; site < self->lists.sites.count; site++)
        shares[self->lists.items[site]] = solver->shares[site] > 1e-9 ? solver->shares[site] : 0;
    node->pace =
        sc_lesser(sc_greater(solver->primal_weight, LEAST_PRIMAL_WEIGHT), MOST_PRIMAL_WEIGHT);
}

/* Files hold no infinity and no NaN. */
static double storable(double number) { return fabs(number) < 1e280 ? number : 0; }

enum { HEADER = 4 };

static int stored_count(sc_scale scale, int count) {
    return HEADER + (sc_pseudocosts_per_item(scale) + 1) * count;
}

sc_subproblem sc_new_root(sc_context *context, sc_scale scale, int n, double **shares) {
    uint8_t *candidates = SC_SCRATCH(context, uint8_t, n / 8 + 1);
    int count = stored_count(scale, n);
    double *stored = SC_SCRATCH(context, double, count);
    for (int item = 0; item < n; item++) candidates[item / 8] |= 1 << item % 8;
    stored[0] = true;
    *shares = stored + count - n;
    return (sc_subproblem){INFINITY, .candidates = candidates, .relaxation = stored,
                           .relaxation_count = count};
}

void sc_store_relaxation(const sc_search *search, const sc_node *node, sc_subproblem *subproblem) {
    const sc_warm_start *warm = &node->relaxation;
    subproblem->relaxation_count = stored_count(search->scale, node->count);
    double *stored = SC_NEW(search->context, double, subproblem->relaxation_count);
    subproblem->relaxation = stored;
    *stored++ = warm->is_root;
    *stored++ = warm->rounds;
    *stored++ = storable(warm->estimate);
    *stored++ = warm->regions == SC_REGIONS_GIVEN_UP ? -warm->region_work : warm->region_work;
    for (int side = 0; side < sc_pseudocosts_per_item(search->scale); side++)
        for (int i = 0; i < node->count; i++)
            *stored++ = storable(search->pseudocosts[side * search->oracle->n + node->items[i]]);
    for (int i = 0; i < node->count; i++) stored[i] = warm->shares[node->items[i]];
}

void sc_restore_relaxation(sc_search *search, const sc_subproblem *subproblem, sc_node *node) {
    sc_warm_start *warm = &node->relaxation;
    *warm = (sc_warm_start){.is_root = true, .shares = warm->shares};
    if (search->scale == SC_SMALL ||
        subproblem->relaxation_count != stored_count(search->scale, node->count))
        return;
    /* The limits are for numbers from a damaged file. */
    const double *stored = subproblem->relaxation;
    warm->is_known = true;
    warm->is_root = *stored++ != 0;
    warm->rounds = (int)sc_lesser(fabs(*stored++), 1e6);
    warm->estimate = *stored++;
    warm->regions = *stored > 0   ? SC_REGIONS_IN_USE
                    : *stored < 0 ? SC_REGIONS_GIVEN_UP
                                  : SC_REGIONS_UNTRIED;
    warm->region_work = sc_lesser(fabs(*stored++), 1e11);
    for (int side = 0; side < sc_pseudocosts_per_item(search->scale); side++)
        for (int i = 0; i < node->count; i++, stored++) {
            int at = side * search->oracle->n + node->items[i];
            if (search->trials[at]) continue;
            search->pseudocosts[at] = *stored;
            search->trials[at] = *stored > 0;
        }
    for (int i = 0; i < node->count; i++) warm->shares[node->items[i]] = sc_lesser(stored[i], 1);
}
