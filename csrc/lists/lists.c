#include "lists/lists.h"

#include "numerics/ranking.h"

/* The length of lists is estimated from this many items. Every row may have so many arcs anyway. */
enum { SAMPLED_ITEMS = 24, FREE_ARCS_PER_ROW = 2, MOST_HALVINGS = 12, MOST_DEEPENINGS = 8 };
/* The room for lists: so many arcs, or so many per row. With PDHG, an arc takes about 64 bytes. */
enum { USUAL_ARCS = 1 << 22, USUAL_ARCS_PER_ROW = 24 };
/* Members are sorted by length only among so many, so that neighbours stay near in memory. */
enum { NEIGHBOURHOOD = 4096 };
/* A floor first falls by this share of its depth, and by twice as much in each later round. */
static const double DEEPENING = 0.1;
/* A margin that reaches all of a row's entries, but for stand-ins. */
static const double WHOLE_ROW = 1e6;
/* A level this near its horizon, as a share of its depth, counts as on it. */
static const double NEAR_HORIZON = 0.002;
/* A row at its top gets this share of the mean margin. */
static const double LEAST_SPAN = 0.1;

sc_rows sc_describe_rows(sc_oracle *oracle) {
    int m = oracle->multiplier_count;
    double *block = SC_SCRATCH(oracle->context, double, 4 * (size_t)m);
    sc_rows rows = {block, block + m, block + 2 * (size_t)m, block + 3 * (size_t)m};
    for (int row = 0; row < m; row++) rows.horizons[row] = -INFINITY;
    if (oracle->ops->rows->horizons) oracle->ops->rows->horizons(oracle, rows.horizons);
    oracle->ops->rows->describe(oracle, rows.served, rows.tops, rows.units);
    sc_spend(oracle->context, m);
    return rows;
}

static int64_t count_entries(sc_oracle *oracle, const double *floors, sc_items items,
                             sc_entries *entries) {
    entries->count = 0;
    oracle->ops->rows->entries(oracle, floors, items.items, items.count, entries);
    return entries->count;
}

/* `picked` has room for SAMPLED_ITEMS. */
static sc_items sample_of(sc_items items, int *picked) {
    int count = sc_min(items.count, SAMPLED_ITEMS);
    for (int i = 0; i < count; i++) picked[i] = items.items[(int64_t)i * items.count / count];
    return (sc_items){picked, count};
}

static double expected_arcs(sc_oracle *oracle, const double *floors, sc_items items) {
    sc_memory mark = oracle->context->scratch;
    int picked[SAMPLED_ITEMS];
    sc_items sample = sample_of(items, picked);
    double arcs = (double)count_entries(oracle, floors, sample, &(sc_entries){0});
    sc_free_back_to(&oracle->context->scratch, mark);
    return arcs * items.count / sample.count;
}

static bool are_surely_short(const sc_oracle *oracle, sc_items items) {
    return (int64_t)items.count * oracle->multiplier_count <= USUAL_ARCS;
}

double sc_share_of_room(sc_oracle *oracle, const double *floors, sc_items items) {
    if (are_surely_short(oracle, items)) return 0;
    double room = sc_greater(USUAL_ARCS, (double)USUAL_ARCS_PER_ROW * oracle->multiplier_count);
    return expected_arcs(oracle, floors, items) / room;
}

static double mean_depth(sc_rows rows, const double *levels, int m) {
    double mean = 0;
    for (int row = 0; row < m; row++)
        mean += sc_greater(rows.tops[row] - levels[row], 0) * rows.units[row] / m;
    return mean;
}

double *sc_floors_below(sc_oracle *oracle, sc_rows rows, const double *levels, sc_items items,
                        double widest, double growth) {
    sc_context *context = oracle->context;
    int m = oracle->multiplier_count, picked[SAMPLED_ITEMS];
    double *floors = SC_SCRATCH(context, double, m);
    sc_items sample = sample_of(items, picked);
    double mean_span = mean_depth(rows, levels, m);
    /* Levels that are all at their tops, as when a set covers every row twice, give no scale. */
    if (mean_span == 0) mean_span = mean_depth(rows, rows.served, m);

    sc_memory mark = context->scratch;
    sc_entries entries = {0};
    double allowed = growth * (double)count_entries(oracle, levels, sample, &entries) +
                     (double)FREE_ARCS_PER_ROW * m * sample.count / items.count;
    for (int halvings = -1;; halvings++) {
        double margin = halvings < 0 ? WHOLE_ROW : ldexp(widest, -halvings);
        for (int row = 0; row < m; row++) {
            double span = sc_greater(rows.tops[row] - levels[row], 0) +
                          LEAST_SPAN * mean_span / rows.units[row];
            floors[row] = sc_greater(levels[row] - margin * span, rows.served[row]);
            /* A level that sinks to its horizon passes it the next time. */
            if (levels[row] > rows.horizons[row] + NEAR_HORIZON * span)
                floors[row] = sc_greater(floors[row], rows.horizons[row]);
        }
        sc_spend(context, 2 * (int64_t)m);
        /* One item is enough to tell that whole rows are too long. */
        if (halvings < 0 &&
            (double)count_entries(oracle, floors, (sc_items){picked, 1}, &entries) > allowed / 2 &&
            entries.count > m / 2)
            continue;
        if (halvings == MOST_HALVINGS ||
            (double)count_entries(oracle, floors, sample, &entries) <= allowed)
            break;
    }
    sc_free_back_to(&context->scratch, mark);
    return floors;
}

void sc_deepen_floors(sc_oracle *oracle, sc_rows rows, sc_items items, int wanted, double *floors) {
    sc_context *context = oracle->context;
    sc_memory mark = context->scratch;
    int m = oracle->multiplier_count, *counts = SC_SCRATCH(context, int, m);
    double *tried = memcpy(SC_SCRATCH(context, double, m), floors, (size_t)m * sizeof *floors);
    sc_entries entries = {0};
    for (int round = 0, short_rows = items.count >= wanted; short_rows && round < MOST_DEEPENINGS;
         round++) {
        memset(counts, 0, (size_t)m * sizeof *counts);
        for (int64_t e = count_entries(oracle, tried, items, &entries); e-- > 0;)
            counts[entries.rows[e]]++;
        for (int row = short_rows = 0; row < m; row++) {
            /* Only a row that has nothing is worth a search past its horizon. */
            double lowest =
                sc_greater(rows.served[row], counts[row] ? rows.horizons[row] : -INFINITY);
            bool is_short =
                tried[row] < rows.tops[row] && counts[row] < wanted && floors[row] > lowest;
            double fall = (rows.tops[row] - floors[row]) * DEEPENING * (1 << round);
            if (is_short) floors[row] = sc_greater(floors[row] - fall, lowest);
            tried[row] = is_short ? floors[row] : rows.tops[row];
            short_rows += is_short;
        }
        sc_spend(context, 3 * (int64_t)m);
    }
    sc_free_back_to(&context->scratch, mark);
}

/* Order `count` owners by falling length, in a stable way. */
static void sort_by_length(sc_context *context, const int *lengths, int *owners, int count) {
    sc_memory mark = context->scratch;
    int longest = 0, given[NEIGHBOURHOOD];
    memcpy(given, owners, (size_t)count * sizeof *owners);
    for (int i = 0; i < count; i++) longest = sc_max(longest, lengths[given[i]]);
    int *next = SC_SCRATCH(context, int, (size_t)longest + 2);
    for (int i = 0; i < count; i++) next[longest - lengths[given[i]] + 1]++;
    for (int i = 0; i <= longest; i++) next[i + 1] += next[i];
    for (int i = 0; i < count; i++) owners[next[longest - lengths[given[i]]]++] = given[i];
    sc_free_back_to(&context->scratch, mark);
}

/* Number the `owners`, which come with neighbours together, and lay out their arcs. `lengths`
 * becomes each owner's number, and `owners` each number's owner. */
static sc_arcs new_arcs(sc_context *context, int *lengths, int *owners, int count) {
    for (int first = 0; first < count; first += NEIGHBOURHOOD)
        sort_by_length(context, lengths, owners + first, sc_min(NEIGHBOURHOOD, count - first));
    sc_arcs arcs = {count, SC_SCRATCH(context, int64_t, (size_t)count + 1)};
    for (int number = 0; number < count; number++) {
        arcs.starts[number + 1] = arcs.starts[number] + lengths[owners[number]];
        lengths[owners[number]] = number;
    }
    arcs.others = SC_SCRATCH(context, int, arcs.starts[count]);
    arcs.gains = SC_SCRATCH(context, double, arcs.starts[count]);
    return arcs;
}

static int64_t *copy_of_starts(sc_context *context, sc_arcs arcs) {
    size_t count = (size_t)arcs.count + 1;
    return memcpy(SC_SCRATCH(context, int64_t, count), arcs.starts, count * sizeof(int64_t));
}

static void sort_clients(sc_context *context, sc_arcs clients) {
    int longest = 0;
    for (int first = 0; first < clients.count; first += NEIGHBOURHOOD)
        longest = sc_max(longest, (int)(clients.starts[first + 1] - clients.starts[first]));
    int *order = SC_SCRATCH(context, int, longest), *others = SC_SCRATCH(context, int, longest);
    double *gains = SC_SCRATCH(context, double, longest);
    for (int client = 0; client < clients.count; client++) {
        int64_t start = clients.starts[client];
        int length = (int)(clients.starts[client + 1] - start);
        sc_rank(clients.gains + start, length, order, others);
        for (int i = 0; i < length; i++) {
            others[i] = clients.others[start + order[i]];
            gains[i] = clients.gains[start + order[i]];
        }
        memcpy(clients.others + start, others, (size_t)length * sizeof *others);
        memcpy(clients.gains + start, gains, (size_t)length * sizeof *gains);
        sc_spend(context, 20 + 30 * (int64_t)length);
    }
}

sc_lists sc_new_lists(sc_oracle *oracle, sc_rows rows, const double *floors, sc_items items) {
    sc_context *context = oracle->context;
    int m = oracle->multiplier_count;
    sc_lists self = {
        .context = context,
        .rows = SC_SCRATCH(context, int, m),
        .items = SC_SCRATCH(context, int, items.count),
        .bonuses = SC_SCRATCH(context, double, items.count),
    };
    sc_entries entries = {0};
    /* Memory that is never touched costs nothing, unlike the copies that growing leaves behind. */
    if (!are_surely_short(oracle, items))
        sc_reserve_entries(context, &entries, (int64_t)(2 * expected_arcs(oracle, floors, items)));
    count_entries(oracle, floors, items, &entries);
    int *client_of = SC_SCRATCH(context, int, m), *site_of = SC_SCRATCH(context, int, items.count);
    /* Near points have near rows, and their sites' entries come together. */
    int clients = 0, sites = 0;
    for (int64_t e = 0; e < entries.count; e++) {
        client_of[entries.rows[e]]++;
        if (site_of[entries.positions[e]]++ == 0) self.items[sites++] = entries.positions[e];
    }
    for (int position = 0; position < items.count; position++)
        if (!site_of[position]) self.items[sites++] = position;
    for (int row = 0; row < m; row++)
        if (client_of[row]) self.rows[clients++] = row;
    self.clients = new_arcs(context, client_of, self.rows, clients);
    self.sites = new_arcs(context, site_of, self.items, sites);
    for (int site = 0; site < items.count; site++) self.items[site] = items.items[self.items[site]];
    if (oracle->ops->rows->bonuses)
        oracle->ops->rows->bonuses(oracle, self.items, items.count, self.bonuses);

    int64_t *of_client = copy_of_starts(context, self.clients);
    int64_t *of_site = copy_of_starts(context, self.sites);
    for (int64_t e = 0; e < entries.count; e++) {
        int row = entries.rows[e], client = client_of[row], site = site_of[entries.positions[e]];
        double gain = (entries.benefits[e] - floors[row]) * rows.units[row];
        self.clients.others[of_client[client]] = site;
        self.clients.gains[of_client[client]++] = gain;
        self.sites.others[of_site[site]] = client;
        self.sites.gains[of_site[site]++] = gain;
        sc_spend(context, 12);
    }
    sort_clients(context, self.clients);
    return self;
}
