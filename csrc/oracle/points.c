#include "oracle/points.h"

#include <float.h>

#include "numerics/elementary.h"
#include "runtime/parallel.h"
#include "runtime/random.h"

enum { PARTS = SC_BLOCK / SC_LANES, BATCH = 32 };
/* Covers the rounding between a level and the distance that reaches it. */
static const double SLACK = 1 + 1e-12;

static void spend(const sc_points *self, int sites, int blocks) {
    sc_spend(self->context, sites * (3 + 2 * (int64_t)self->dimensions) +
                                blocks * (30 + 4 * (int64_t)self->dimensions));
}

#define SC_KERNELS "oracle/points_kernels.h"
#include "simd/each_path.h"

sc_points sc_open_points(sc_context *context, sc_field record, int n) {
    sc_field weights = sc_field_of(context, record, "weights", SC_DOUBLES, SC_ANY_LENGTH);
    int m = (int)weights.length, blocks = sc_padded(m / SC_BLOCK);
    int64_t dimensions = (int64_t)sc_number(context, record, "dimensions");
    return (sc_points){
        .context = context,
        .metric = (sc_metric)sc_number(context, record, "metric"),
        .m = m,
        .blocks = blocks,
        .dimensions = (int)dimensions,
        .clients = sc_doubles(context, record, "clients", m / SC_BLOCK * SC_BLOCK * dimensions),
        .lows = sc_doubles(context, record, "lows", blocks * dimensions),
        .highs = sc_doubles(context, record, "highs", blocks * dimensions),
        .sites = sc_doubles(context, record, "sites", n * dimensions),
        .weights = weights.data,
        .shifts = sc_doubles(context, record, "shifts", m),
        .reaches = SC_NEW(context, double, blocks),
    };
}

typedef struct {
    const sc_points *points;
    const double *levels;
    const int *items;
    int count;
    double *totals;
    sc_entries *entries;
} scan_job;

static void scan_batch(sc_context *context, const void *data, int batch) {
    const scan_job *job = data;
    sc_points points = *job->points;
    points.context = context;
    int first = batch * BATCH, count = sc_min(BATCH, job->count - first);
    SC_PICK(context, scan)
    (&points, job->levels, job->items, first, count, job->totals, job->entries);
}

void sc_scan_points(sc_points *self, const double *levels, const int *items, int count,
                    double *totals, sc_entries *entries) {
    if (levels != self->steady_levels) {
        SC_PICK(self->context, find_reaches)(self, levels);
        sc_spend(self->context, self->m);
        self->steady_levels = NULL;
    }
    scan_job job = {self, levels, items, count, totals, entries};
    int batches = (count + BATCH - 1) / BATCH;
    if (entries)
        for (int batch = 0; batch < batches; batch++) scan_batch(self->context, &job, batch);
    else
        sc_parallel_for(self->context, scan_batch, &job, batches);
}

void sc_extreme_distances(sc_points *self, int n, bool is_greatest, double *distances) {
    double start = is_greatest ? 0 : INFINITY;
    for (int row = 0; row < self->m; row++) distances[row] = start;
    for (int block = 0; block < self->blocks; block++)
        self->reaches[block] = block < self->m / SC_BLOCK ? start : is_greatest ? INFINITY : 0;
    /* In a random order few sites set a record, and the others skip nearly every block. */
    int *order = SC_NEW(self->context, int, n);
    uint64_t random = 0;
    for (int i = 0; i < n; i++) {
        int other = sc_random_below(&random, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    for (int first = 0; first < self->blocks; first += SC_LANES)
        for (int i = 0; i < n; i++) SC_PICK(self->context, push_extremes)
    (self, self->sites + (size_t)order[i] * (size_t)self->dimensions, first, is_greatest,
     distances);
    SC_PICK(self->context, finish_all)(self, distances);
}
