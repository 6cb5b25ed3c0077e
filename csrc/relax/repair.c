#include "relax/repair.h"

#include "lists/lists.h"
#include "numerics/ranking.h"

/* The sites are taken in batches, which grow from the first size by the given factor. */
enum { FIRST_BATCH = 64 };
static const double BATCH_GROWTH = 1.2;

typedef struct {
    sc_oracle *oracle;
    const double *units;
    double *levels;
    /* By item: the most that it may offer above the levels. */
    double *allowances;
} repairer;

/* The mean of `keys`, by the shares. */
static double typical_key(const sc_node *node, const double *keys) {
    double total = 0, shares = 0;
    for (int i = 0; i < node->count; i++) {
        double share = sc_greater(node->relaxation.shares[node->items[i]], 0);
        total += share * keys[i];
        shares += share;
    }
    return shares > 0 ? total / shares : INFINITY;
}

/* `order` lists the item's entries. Each level goes the same part of the way to its benefit. */
static void repair_item(repairer *self, int item, const sc_entries *entries, const int *order,
                        int count) {
    double offered = 0;
    for (int i = 0; i < count; i++) {
        int row = entries->rows[order[i]];
        offered +=
            sc_greater(entries->benefits[order[i]] - self->levels[row], 0) * self->units[row];
    }
    if (!(offered > self->allowances[item])) return;
    double part = 1 - self->allowances[item] / offered;
    for (int i = 0; i < count; i++) {
        int row = entries->rows[order[i]];
        self->levels[row] += part * sc_greater(entries->benefits[order[i]] - self->levels[row], 0);
    }
}

static void repair_batch(repairer *self, const int *items, int count) {
    sc_context *context = self->oracle->context;
    sc_entries entries = {0};
    self->oracle->ops->rows->entries(self->oracle, self->levels, items, count, &entries);
    /* Counted two places on, so that filling `order` leaves each start where it belongs. */
    int *starts = SC_SCRATCH(context, int, count + 2),
        *order = SC_SCRATCH(context, int, entries.count);
    for (int64_t e = 0; e < entries.count; e++) starts[entries.positions[e] + 2]++;
    for (int i = 0; i < count; i++) starts[i + 2] += starts[i + 1];
    for (int e = 0; e < entries.count; e++) order[starts[entries.positions[e] + 1]++] = e;
    for (int i = 0; i < count; i++) {
        repair_item(self, items[i], &entries, order + starts[i], starts[i + 1] - starts[i]);
        sc_spend(context, 8 * (int64_t)(starts[i + 1] - starts[i]));
    }
}

void sc_repair_levels(sc_search *search, const sc_node *node, double *levels) {
    sc_context *context = search->context;
    sc_oracle *oracle = search->oracle;
    int n = node->count;
    double *keys = sc_priced_weights(search, node), typical = typical_key(node, keys);
    double *weights = SC_SCRATCH(context, double, n), *bonuses = SC_SCRATCH(context, double, n);
    if (oracle->ops->rows->bonuses) oracle->ops->rows->bonuses(oracle, node->items, n, bonuses);
    repairer self = {oracle, sc_describe_rows(oracle).units, levels,
                     SC_SCRATCH(context, double, oracle->n)};
    int *order = SC_SCRATCH(context, int, 2 * (size_t)n), *items = order + n, heavy = 0;
    sc_rank(keys, n, order, items);
    for (; heavy < n && keys[order[heavy]] > typical; heavy++) {
        int at = order[heavy];
        self.allowances[node->items[at]] =
            sc_greater(search->weights[at] - bonuses[at] - (keys[at] - typical), 0);
    }
    sc_spend(context, 60 * (int64_t)n);
    sc_memory mark = context->scratch;
    for (int done = 0, size = FIRST_BATCH; done < heavy;
         done += size, size = (int)(size * BATCH_GROWTH)) {
        int count = sc_min(size, heavy - done), kept = 0;
        for (int i = 0; i < count; i++) items[i] = node->items[order[done + i]];
        /* Most are light enough by now, and weighing is far quicker than listing. */
        oracle->ops->bound(oracle, levels, items, count, search->room.picks, weights);
        for (int i = 0; i < count; i++)
            if (weights[i] - bonuses[order[done + i]] > self.allowances[items[i]])
                items[kept++] = items[i];
        if (kept) repair_batch(&self, items, kept);
        sc_free_back_to(&context->scratch, mark);
    }
}
