#include "points/boxes.h"

#include "numerics/ranking.h"
#include "runtime/parallel.h"
#include "simd/lanes.h"

/* So many sites go down the tree together, and so share each block while it is in the cache. */
enum { BLOCK = SC_POINTS_PER_BLOCK, PARTS = BLOCK / SC_LANES, BATCH = 32, MOST_TIERS = 12 };

/* Tier 0 has a box per block, and each higher tier one per SC_LANES boxes of the tier below. */
struct sc_boxes {
    int blocks, top;
    /* Where each tier begins, and after the top one the number of all boxes. */
    int starts[MOST_TIERS + 1];
    /* By block and coordinate: its clients. By coordinate: each box's lowest and highest. */
    const double *clients, *lows, *highs;
    /* Sites of similar rank are near each other. */
    const double *sites, *ranks;
    /* By box: the longest reach of a client in it. */
    double *reaches;
};

typedef struct {
    const sc_boxes *boxes;
    const sc_scan *scan;
    /* The scan's positions, in the order in which they are taken. */
    const int *order;
} scan_job;

#define SC_KERNELS "points/boxes_kernels.h"
#include "simd/each_path.h"

sc_boxes *sc_open_boxes(sc_context *context, sc_field record, const sc_costs *costs, int n) {
    sc_boxes *self = SC_NEW(context, sc_boxes, 1);
    self->blocks = costs->m / BLOCK;
    self->starts[1] = sc_padded(self->blocks);
    for (int size = self->starts[1]; size > SC_LANES; self->top++) {
        size = sc_padded(size / SC_LANES);
        self->starts[self->top + 2] = self->starts[self->top + 1] + size;
    }
    int64_t count = self->starts[self->top + 1], dimensions = costs->dimensions;
    self->clients = sc_doubles(context, record, "clients", self->blocks * BLOCK * dimensions);
    self->lows = sc_doubles(context, record, "lows", count * dimensions);
    self->highs = sc_doubles(context, record, "highs", count * dimensions);
    self->sites = sc_doubles(context, record, "sites", n * dimensions);
    self->ranks = sc_doubles(context, record, "ranks", n);
    self->reaches = SC_NEW(context, double, count);
    for (int box = 0; box < count; box++) self->reaches[box] = -INFINITY;
    return self;
}

static void find_largest(const double *reaches, int count, int size, double *largest) {
    for (int i = 0; i < count; i++, reaches += size) {
        largest[i] = reaches[0];
        for (int j = 1; j < size; j++) largest[i] = sc_greater(largest[i], reaches[j]);
    }
}

void sc_set_reaches_of_boxes(sc_boxes *self, const double *reaches) {
    find_largest(reaches, self->blocks, BLOCK, self->reaches);
    for (const int *start = self->starts; start < self->starts + self->top; start++)
        find_largest(self->reaches + start[0], (start[1] - start[0]) / SC_LANES, SC_LANES,
                     self->reaches + start[1]);
}

static void scan_batch(sc_context *context, const void *job, int batch) {
    SC_PICK(context, scan_batch)(context, job, batch * BATCH);
}

/* Sites that are near each other need the same blocks. */
static int *by_rank(sc_context *context, const sc_boxes *self, const sc_scan *scan) {
    double *ranks = SC_NEW(context, double, scan->count);
    int *order = SC_NEW(context, int, 2 * (size_t)scan->count);
    for (int i = 0; i < scan->count; i++) ranks[i] = -self->ranks[scan->items[i]];
    sc_rank(ranks, scan->count, order, order + scan->count);
    sc_spend(context, 100 * (int64_t)scan->count);
    return order;
}

void sc_scan_boxes(sc_context *context, const sc_boxes *self, const sc_scan *scan) {
    sc_memory mark = context->memory;
    int few[BATCH];
    scan_job job = {self, scan, scan->count > BATCH ? by_rank(context, self, scan) : few};
    for (int i = 0; i < sc_min(BATCH, scan->count); i++) few[i] = i;
    int batches = (scan->count + BATCH - 1) / BATCH;
    if (scan->entries)
        for (int batch = 0; batch < batches; batch++) scan_batch(context, &job, batch);
    else
        sc_parallel_for(context, scan_batch, &job, batches);
    if (scan->count > BATCH) sc_free_back_to(&context->memory, mark);
}
