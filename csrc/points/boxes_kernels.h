/* The loops of boxes.c, compiled once per path. */

#include "points/costs_kernels.h"

SC_KERNEL lanes SC_ON_PATH(combined)(sc_metric metric, lanes span, lanes difference) {
    if (metric <= SC_SPHERICAL) return lanes_add(span, lanes_mul(difference, difference));
    lanes zero = lanes_of(0), size = lanes_max(difference, lanes_sub(zero, difference));
    if (metric == SC_LARGEST) return lanes_max(span, size);
    return lanes_add(span,
                     metric == SC_SUMMED ? size : lanes_if_above(size, zero, lanes_of(1), zero));
}

SC_KERNEL unsigned SC_ON_PATH(in_reach)(const sc_costs *costs, lanes spans, lanes reaches) {
    return lanes_above(reaches, costs->is_outward ? lanes_sub(lanes_of(0), spans) : spans);
}

/* One bit for each of SC_LANES boxes: whether its best corner is within its reach. */
SC_KERNEL unsigned SC_ON_PATH(boxes_in_reach)(const sc_boxes *self, const sc_costs *costs,
                                              const double *site, int first) {
    lanes spans = lanes_of(0);
    for (int d = 0; d < costs->dimensions; d++) {
        size_t at = (size_t)d * (size_t)self->starts[self->top + 1] + (size_t)first;
        lanes below = lanes_sub(lanes_load(self->lows + at), lanes_of(site[d]));
        lanes above = lanes_sub(lanes_of(site[d]), lanes_load(self->highs + at));
        lanes gap = costs->is_outward ? lanes_min(below, above)
                                      : lanes_max(lanes_max(below, above), lanes_of(0));
        spans = SC_ON_PATH(combined)(costs->metric, spans, gap);
    }
    return SC_ON_PATH(in_reach)(costs, spans, lanes_load(self->reaches + first));
}

SC_KERNEL void SC_ON_PATH(measure_block)(const sc_boxes *self, const sc_costs *costs,
                                         const double *site, int block, lanes *spans) {
    const double *clients = self->clients + (size_t)block * (size_t)costs->dimensions * BLOCK;
    lanes sums[PARTS];
    for (int p = 0; p < PARTS; p++) sums[p] = lanes_of(0);
    /* The usual case has a loop of its own, so that no test is left in it. */
    for (int d = 0; costs->metric <= SC_SPHERICAL && d < costs->dimensions; d++, clients += BLOCK)
        for (int p = 0; p < PARTS; p++)
            sums[p] = SC_ON_PATH(combined)(
                SC_SQUARED, sums[p],
                lanes_sub(lanes_load(clients + p * SC_LANES), lanes_of(site[d])));
    for (int d = 0; costs->metric > SC_SPHERICAL && d < costs->dimensions; d++, clients += BLOCK)
        for (int p = 0; p < PARTS; p++)
            sums[p] = SC_ON_PATH(combined)(
                costs->metric, sums[p],
                lanes_sub(lanes_load(clients + p * SC_LANES), lanes_of(site[d])));
    for (int p = 0; p < PARTS; p++) spans[p] = sums[p];
}

/* Returns the site's excess in the block. */
SC_KERNEL lanes SC_ON_PATH(scan_block)(const scan_job *job, const double *site, int block,
                                       int position) {
    const sc_scan *scan = job->scan;
    const sc_costs *costs = scan->costs;
    lanes spans[PARTS], total = lanes_of(0);
    SC_ON_PATH(measure_block)(job->boxes, costs, site, block, spans);
    for (int p = 0, row = block * BLOCK; p < PARTS; p++, row += SC_LANES) {
        if (!SC_ON_PATH(in_reach)(costs, spans[p], lanes_of(job->boxes->reaches[block]))) continue;
        lanes benefit = SC_ON_PATH(benefits_at)(costs, lanes_load(costs->weights + row),
                                                lanes_load(costs->shifts + row), spans[p]);
        lanes level = lanes_load(scan->levels + row);
        total = lanes_add(total, lanes_max(lanes_sub(benefit, level), lanes_of(0)));
        if (!scan->entries) continue;
        double benefits[SC_LANES];
        lanes_store(benefits, benefit);
        for (unsigned above = lanes_above(benefit, level); above; above &= above - 1)
            sc_add_entry(scan->entries, row + sc_lowest_bit(above), position,
                         benefits[sc_lowest_bit(above)]);
    }
    return total;
}

SC_KERNEL const double *SC_ON_PATH(site_at)(const scan_job *job, int turn) {
    return job->boxes->sites +
           (size_t)job->scan->items[job->order[turn]] * (size_t)job->scan->costs->dimensions;
}

/* Take the sites of these `turns` in the order into SC_LANES boxes of a tier, from its box `first`
 * on. */
SC_KERNEL void SC_ON_PATH(descend)(sc_context *context, const scan_job *job, int tier, int first,
                                   const int *turns, int count, lanes *totals) {
    const sc_costs *costs = job->scan->costs;
    int visitors[SC_LANES][BATCH], counts[SC_LANES] = {0}, visits = 0;
    for (int i = 0; i < count; i++) {
        unsigned near =
            SC_ON_PATH(boxes_in_reach)(job->boxes, costs, SC_ON_PATH(site_at)(job, turns[i]),
                                       job->boxes->starts[tier] + first);
        for (; near; near &= near - 1, visits++) {
            int box = sc_lowest_bit(near);
            visitors[box][counts[box]++] = turns[i];
        }
    }
    if (!tier && job->scan->entries)
        sc_reserve_entries(context, job->scan->entries, visits * BLOCK);
    for (int box = 0; box < SC_LANES; box++) {
        if (tier && counts[box])
            SC_ON_PATH(descend)(context, job, tier - 1, (first + box) * SC_LANES, visitors[box],
                                counts[box], totals);
        for (int i = 0; !tier && i < counts[box]; i++) {
            int at = visitors[box][i];
            lanes excess = SC_ON_PATH(scan_block)(job, SC_ON_PATH(site_at)(job, at), first + box,
                                                  job->order[at]);
            totals[at % BATCH] = lanes_add(totals[at % BATCH], excess);
        }
    }
    int64_t dimensions = costs->dimensions;
    sc_spend(context, count * (15 + 2 * dimensions) + (tier ? 0 : visits * (30 + 4 * dimensions)));
}

SC_KERNEL void SC_ON_PATH(scan_batch)(sc_context *context, const scan_job *job, int first) {
    int count = sc_min(BATCH, job->scan->count - first), turns[BATCH];
    lanes totals[BATCH];
    for (int i = 0; i < BATCH; i++) {
        turns[i] = first + i;
        totals[i] = lanes_of(0);
    }
    SC_ON_PATH(descend)(context, job, job->boxes->top, 0, turns, count, totals);
    for (int i = 0; job->scan->totals && i < count; i++)
        job->scan->totals[job->order[first + i]] = lanes_total(totals[i]);
}
