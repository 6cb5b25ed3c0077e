#include "points/points.h"

#include <float.h>

#include "numerics/ranking.h"
#include "runtime/random.h"

/* The most items that raise the levels at once. */
enum { LARGEST_BATCH = 256 };
enum { EXACT_TOTALS = 128 };
/* Covers the rounding between a level and the distance that reaches it. */
static const double SLACK = 1e-12;

#define SC_KERNELS "points/points_kernels.h"
#include "simd/each_path.h"

sc_points sc_open_points(sc_context *context, sc_field record, int n) {
    sc_field weights = sc_field_of(context, record, "weights", SC_DOUBLES, SC_ANY_LENGTH);
    int m = (int)weights.length / SC_LANES * SC_LANES;
    sc_points self = {
        .context = context,
        .costs = {.metric = (sc_metric)sc_number(context, record, "metric"),
                  .m = m,
                  .dimensions = (int)sc_number(context, record, "dimensions"),
                  .weights = weights.data,
                  .shifts = sc_doubles(context, record, "shifts", m),
                  .rounder = sc_number(context, record, "is_whole") ? 0x1p52 : 0,
                  .is_outward = sc_number(context, record, "is_outward")},
        .reaches = SC_NEW(context, double, m),
    };
    sc_field layout = sc_record(context, record, "layout");
    if (sc_has_field(layout, "lows"))
        self.boxes = sc_open_boxes(context, layout, &self.costs, n);
    else
        self.embeddings = sc_open_embeddings(context, layout, &self.costs, n);
    return self;
}

static void find_reaches(sc_points *self, const double *levels) {
    sc_context *context = self->context;
    SC_PICK(context, find_reaches)(&self->costs, levels, self->reaches);
    if (self->boxes)
        sc_set_reaches_of_boxes(self->boxes, self->reaches);
    else
        sc_set_reaches_of_embeddings(self->embeddings, &self->costs, self->reaches);
    sc_spend(context, 2 * (int64_t)self->costs.m);
    self->reaches_found_at = context->work;
}

void sc_scan_points(sc_points *self, sc_scan scan) {
    /* Reaches that are too long only cost time, so they are kept until that outweighs new ones. */
    bool are_old = self->context->work - self->reaches_found_at > 4 * (int64_t)self->costs.m;
    if (scan.levels != self->steady_levels) self->steady_levels = NULL;
    if (!self->steady_levels || are_old) find_reaches(self, scan.levels);
    /* Upper bounds are no whole numbers. */
    if (scan.is_rough) self->context->exact_below = 0;
    scan.costs = &self->costs;
    scan.reaches = self->reaches;
    if (self->boxes)
        sc_scan_boxes(self->context, self->boxes, &scan);
    else
        sc_scan_embeddings(self->context, self->embeddings, &scan);
}

void sc_weigh_roughly(sc_points *self, const double *levels, const int *items, int count,
                      double *totals) {
    sc_context *context = self->context;
    bool is_rough = count > 4 * EXACT_TOTALS;
    sc_scan_points(
        self, (sc_scan){.levels = levels, .items = items, count, totals, .is_rough = is_rough});
    if (!is_rough) return;
    sc_memory mark = context->scratch;
    int top[EXACT_TOTALS + 1], heaviest[EXACT_TOTALS];
    double *exact = SC_SCRATCH(context, double, 2 * (size_t)count);
    sc_largest(context, totals, count, EXACT_TOTALS, top, exact);
    for (int i = 0; i < EXACT_TOTALS; i++) heaviest[i] = items[top[i]];
    sc_scan_points(self, (sc_scan){.levels = levels, .items = heaviest, EXACT_TOTALS, exact});
    for (int i = 0; i < EXACT_TOTALS; i++) totals[top[i]] = exact[i];
    sc_free_back_to(&context->scratch, mark);
}

/* In batches that grow, so that each has few entries. */
static void raise_in_order(sc_points *self, sc_scan all, const int *order, sc_raiser *note,
                           void *data) {
    int batch[LARGEST_BATCH];
    sc_scan scan = all;
    scan.items = batch;
    for (int done = 0; done < all.count; done += scan.count) {
        scan.count = sc_min(sc_min(1 + done / 2, LARGEST_BATCH), all.count - done);
        for (int i = 0; i < scan.count; i++) batch[i] = all.items[order[done + i]];
        sc_entries *entries = scan.entries;
        entries->count = 0;
        sc_scan_points(self, scan);
        self->steady_levels = scan.levels;
        for (int64_t e = 0; e < entries->count; e++)
            note(data, entries->rows[e], order[done + entries->positions[e]], entries->benefits[e]);
        sc_spend(self->context, 3 * entries->count);
    }
}

void sc_raise_levels(sc_points *self, const double *levels, const int *items, int count,
                     sc_raiser *note, void *data) {
    sc_context *context = self->context;
    sc_memory mark = context->scratch;
    /* In the user's order, each item could beat all the earlier ones for half of the rows. */
    int *order = SC_SCRATCH(context, int, count);
    uint64_t random = 0;
    sc_shuffle(&random, order, count);
    sc_scan scan = {.levels = levels, .items = items, count, .entries = &(sc_entries){0}};
    if (self->embeddings && count > 1) {
        /* The near pairs leave few clients that need a far one. */
        scan.pairs = SC_NEAR_PAIRS;
        raise_in_order(self, scan, order, note, data);
        scan.pairs = SC_FAR_PAIRS;
        find_reaches(self, levels);
    }
    raise_in_order(self, scan, order, note, data);
    sc_free_back_to(&context->scratch, mark);
}

static void raise_level(void *data, int row, int position, double benefit) {
    (void)position;
    double *levels = data;
    levels[row] = sc_greater(levels[row], benefit);
}

void sc_raise_to_best(sc_points *self, double *levels, const int *items, int count) {
    sc_raise_levels(self, levels, items, count, raise_level, levels);
}
