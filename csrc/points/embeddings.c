#include "points/embeddings.h"

#include <float.h>

#include "oracle/matrix.h"
#include "points/pairs.h"
#include "runtime/parallel.h"

struct sc_embeddings {
    sc_coded clients, sites;
    /* By client, its radius as a span; and the spans below those. */
    const double *radii;
    sc_matrix near;
    /* The deep clients, each with the range of spans that `near` lacks. */
    int *deep, deep_count;
    double *lows, *highs;
};

/* The part of a scan that takes its items from position `first` on. */
typedef struct {
    const sc_embeddings *embeddings;
    const sc_scan *scan;
    int first;
    double totals[SC_SITES_PER_SEARCH];
} piece;

#define SC_KERNELS "points/embeddings_kernels.h"
#include "simd/each_path.h"

sc_embeddings *sc_open_embeddings(sc_context *context, sc_field record, const sc_costs *costs,
                                  int n) {
    sc_embeddings *self = SC_NEW(context, sc_embeddings, 1);
    *self = (sc_embeddings){
        .clients = sc_coded_of(context, sc_record(context, record, "clients"), costs->dimensions),
        .sites = sc_coded_of(context, sc_record(context, record, "sites"), costs->dimensions),
        .radii = sc_doubles(context, record, "radii", costs->m),
        .near = sc_matrix_of(context, &(sc_recipe){.n = n, .fields = record}, "near"),
        .deep = SC_NEW(context, int, costs->m),
        .lows = SC_NEW(context, double, costs->m),
        .highs = SC_NEW(context, double, costs->m),
    };
    return self;
}

void sc_set_reaches_of_embeddings(sc_embeddings *self, const sc_costs *costs,
                                  const double *reaches) {
    self->deep_count = 0;
    for (int row = 0; row < self->clients.count; row++) {
        double low = costs->is_outward ? sc_greater(-reaches[row], 0) : self->radii[row];
        double high = costs->is_outward ? INFINITY : reaches[row];
        self->deep[self->deep_count] = row;
        self->lows[self->deep_count] = low;
        self->highs[self->deep_count] = high;
        self->deep_count += low < high;
    }
}

void sc_find_horizons(const sc_embeddings *self, const sc_costs *costs, double *horizons) {
    /* A little within the radius, since a reach is rounded up. */
    for (int row = 0; row < self->clients.count; row++)
        if (self->radii[row] < INFINITY)
            horizons[row] =
                sc_benefit_at(costs, row, self->radii[row] * (1 - 1e-6)) + (costs->rounder > 0);
}

static inline void note(sc_context *context, piece *self, int row, int at, double span) {
    const sc_scan *scan = self->scan;
    double benefit = sc_benefit_at(scan->costs, row, span), level = scan->levels[row];
    self->totals[at] += sc_greater(benefit, level) - level;
    if (!scan->entries || !(benefit > level)) return;
    sc_reserve_entries(context, scan->entries, 1);
    sc_add_entry(scan->entries, row, self->first + at, benefit);
}

static void note_near_pairs(sc_context *context, piece *self, int at) {
    const sc_scan *scan = self->scan;
    const double *radii = self->embeddings->radii;
    sc_column column = sc_column_of(&self->embeddings->near, scan->items[self->first + at]);
    int noted = 0;
    for (int e = 0; e < column.count; e++) {
        int row = column.rows[e];
        if (!(column.values[e] < scan->reaches[row])) continue;
        note(context, self, row, at, column.values[e]);
        noted++;
        /* The rough bounds count each pair up to the radius, and these too. */
        if (scan->is_rough && scan->reaches[row] > radii[row])
            self->totals[at] -=
                sc_greater(sc_benefit_at(scan->costs, row, radii[row]) - scan->levels[row], 0);
    }
    sc_spend(context, 30 + 2 * (int64_t)column.count + 8 * (int64_t)noted);
}

static void note_far_pair(sc_context *context, void *data, int client, int at, double span) {
    piece *self = data;
    int row = self->embeddings->deep[client];
    if (span >= self->embeddings->radii[row]) note(context, self, row, at, span);
}

static void scan_piece(sc_context *context, const void *data, int index) {
    piece self = *(const piece *)data;
    const sc_embeddings *embeddings = self.embeddings;
    const sc_scan *scan = self.scan;
    self.first = index * SC_SITES_PER_SEARCH;
    int count = sc_min(SC_SITES_PER_SEARCH, scan->count - self.first);
    sc_pair_search search = {
        .client_points = &embeddings->clients,
        .site_points = &embeddings->sites,
        .clients = embeddings->deep,
        .sites = scan->items + self.first,
        .client_count = embeddings->deep_count,
        .site_count = count,
        .lows = embeddings->lows,
        .highs = embeddings->highs,
        .visit = note_far_pair,
        .data = &self,
    };
    if (scan->is_rough)
        sc_bound_pairs(context, &search, SC_PICK(context, add_rough_excesses));
    else if (scan->pairs != SC_NEAR_PAIRS)
        sc_find_pairs(context, &search);
    /* A rough total is raised by all that its terms and their sum can lose to rounding. */
    double pad = scan->is_rough ? 1 + 4.0 * scan->costs->m * DBL_EPSILON : 1;
    for (int at = 0; at < count; at++) {
        if (scan->pairs != SC_FAR_PAIRS) note_near_pairs(context, &self, at);
        if (scan->totals) scan->totals[self.first + at] = pad * self.totals[at];
    }
}

void sc_scan_embeddings(sc_context *context, const sc_embeddings *self, const sc_scan *scan) {
    piece first = {self, scan};
    int pieces = (scan->count + SC_SITES_PER_SEARCH - 1) / SC_SITES_PER_SEARCH;
    if (scan->entries)
        for (int index = 0; index < pieces; index++) scan_piece(context, &first, index);
    else
        sc_parallel_for(context, scan_piece, &first, pieces);
}
