/* The loops of points.c, compiled once per path. */

SC_KERNEL lanes SC_ON_PATH(combined)(sc_metric metric, lanes total, lanes difference) {
    if (metric <= SC_SPHERICAL) return lanes_add(total, lanes_mul(difference, difference));
    lanes zero = lanes_of(0), size = lanes_max(difference, lanes_sub(zero, difference));
    if (metric == SC_LARGEST) return lanes_max(total, size);
    return lanes_add(total,
                     metric == SC_SUMMED ? size : lanes_if_above(size, zero, lanes_of(1), zero));
}

/* One bit for each of SC_LANES blocks: whether its nearest corner is within its reach, or for
 * `is_outward` its farthest corner beyond it. */
SC_KERNEL unsigned SC_ON_PATH(blocks_in_reach)(const sc_points *self, const double *site, int first,
                                               bool is_outward) {
    lanes total = lanes_of(0), reach = lanes_load(self->reaches + first);
    for (int d = 0; d < self->dimensions; d++) {
        size_t at = (size_t)d * (size_t)self->blocks + (size_t)first;
        lanes below = lanes_sub(lanes_load(self->lows + at), lanes_of(site[d]));
        lanes above = lanes_sub(lanes_of(site[d]), lanes_load(self->highs + at));
        lanes gap =
            is_outward ? lanes_min(below, above) : lanes_max(lanes_max(below, above), lanes_of(0));
        total = SC_ON_PATH(combined)(self->metric, total, gap);
    }
    return is_outward ? lanes_above(total, reach) : lanes_above(reach, total);
}

/* The distances from a site to a block, before the metric's last step. */
SC_KERNEL void SC_ON_PATH(measure_block)(const sc_points *self, const double *site, int block,
                                         lanes *totals) {
    const double *clients = self->clients + (size_t)block * (size_t)self->dimensions * SC_BLOCK;
    lanes sums[PARTS];
    for (int p = 0; p < PARTS; p++) sums[p] = lanes_of(0);
    /* The usual case has a loop of its own, so that no test is left in it. */
    for (int d = 0; self->metric <= SC_SPHERICAL && d < self->dimensions; d++, clients += SC_BLOCK)
        for (int p = 0; p < PARTS; p++)
            sums[p] = SC_ON_PATH(combined)(
                SC_SQUARED, sums[p],
                lanes_sub(lanes_load(clients + p * SC_LANES), lanes_of(site[d])));
    for (int d = 0; self->metric > SC_SPHERICAL && d < self->dimensions; d++, clients += SC_BLOCK)
        for (int p = 0; p < PARTS; p++)
            sums[p] = SC_ON_PATH(combined)(
                self->metric, sums[p],
                lanes_sub(lanes_load(clients + p * SC_LANES), lanes_of(site[d])));
    for (int p = 0; p < PARTS; p++) totals[p] = sums[p];
}

SC_KERNEL lanes SC_ON_PATH(finished)(sc_metric metric, lanes total) {
    if (metric == SC_EUCLIDEAN) return lanes_sqrt(total);
    if (metric != SC_SPHERICAL) return total;
    double angles[SC_LANES];
    lanes_store(angles, lanes_sqrt(total));
    for (int lane = 0; lane < SC_LANES; lane++) angles[lane] = sc_arc_of_chord(angles[lane]);
    return lanes_load(angles);
}

SC_KERNEL void SC_ON_PATH(find_reaches)(sc_points *self, const double *levels) {
    for (int block = 0; block < self->m / SC_BLOCK; block++) {
        lanes farthest = lanes_of(0);
        for (int row = block * SC_BLOCK; row < (block + 1) * SC_BLOCK; row += SC_LANES) {
            lanes level = lanes_load(levels + row), weight = lanes_load(self->weights + row);
            lanes cost = lanes_sub(lanes_of(0), lanes_add(level, lanes_load(self->shifts + row)));
            /* A row of no weight is at 0 and stays there, unless its level is below that. */
            lanes reach = lanes_if_above(cost, lanes_of(0), lanes_div(cost, weight), lanes_of(0));
            farthest = lanes_max(farthest, reach);
        }
        double each[SC_LANES], reach = 0;
        lanes_store(each, farthest);
        for (int lane = 0; lane < SC_LANES; lane++) reach = sc_greater(reach, each[lane]);
        /* A chord is no longer than its arc. */
        bool is_root = self->metric == SC_EUCLIDEAN || self->metric == SC_SPHERICAL;
        self->reaches[block] = reach > 0 ? (is_root ? reach * reach : reach) * SLACK + DBL_MIN : 0;
    }
}

SC_KERNEL lanes SC_ON_PATH(scan_block)(const sc_points *self, const double *levels,
                                       const double *site, int block, int position,
                                       sc_entries *entries) {
    lanes distances[PARTS], total = lanes_of(0);
    SC_ON_PATH(measure_block)(self, site, block, distances);
    for (int p = 0, row = block * SC_BLOCK; p < PARTS; p++, row += SC_LANES) {
        if (!lanes_above(lanes_of(self->reaches[block]), distances[p])) continue;
        lanes cost = lanes_mul(lanes_load(self->weights + row),
                               SC_ON_PATH(finished)(self->metric, distances[p]));
        lanes benefit = lanes_sub(lanes_sub(lanes_of(0), cost), lanes_load(self->shifts + row));
        lanes level = lanes_load(levels + row);
        total = lanes_add(total, lanes_max(lanes_sub(benefit, level), lanes_of(0)));
        if (!entries) continue;
        double benefits[SC_LANES];
        lanes_store(benefits, benefit);
        for (unsigned above = lanes_above(benefit, level); above; above &= above - 1)
            sc_add_entry(entries, row + sc_lowest_bit(above), position,
                         benefits[sc_lowest_bit(above)]);
    }
    return total;
}

/* Up to BATCH items pass a few blocks while those are in the cache. */
SC_KERNEL void SC_ON_PATH(scan)(sc_points *self, const double *levels, const int *items,
                                int first_item, int count, double *totals, sc_entries *entries) {
    lanes sums[BATCH];
    for (int i = 0; i < count; i++) sums[i] = lanes_of(0);
    for (int first = 0; first < self->blocks; first += SC_LANES) {
        int visits = 0;
        if (entries) sc_reserve_entries(self->context, entries, count * SC_LANES * SC_BLOCK);
        for (int i = 0; i < count; i++) {
            const double *site =
                self->sites + (size_t)items[first_item + i] * (size_t)self->dimensions;
            unsigned near = SC_ON_PATH(blocks_in_reach)(self, site, first, false);
            for (; near; near &= near - 1, visits++)
                sums[i] = lanes_add(sums[i], SC_ON_PATH(scan_block)(self, levels, site,
                                                                    first + sc_lowest_bit(near),
                                                                    first_item + i, entries));
        }
        spend(self, count, visits);
    }
    for (int i = 0; totals && i < count; i++) totals[first_item + i] = lanes_total(sums[i]);
}

/* `extremes` are before the metric's last step, and each block's reach is the least extreme of
 * them.
 */
SC_KERNEL void SC_ON_PATH(push_extremes)(sc_points *self, const double *site, int first,
                                         bool is_greatest, double *extremes) {
    int visits = 0;
    unsigned near = SC_ON_PATH(blocks_in_reach)(self, site, first, is_greatest);
    for (; near; near &= near - 1, visits++) {
        int block = first + sc_lowest_bit(near);
        lanes distances[PARTS];
        SC_ON_PATH(measure_block)(self, site, block, distances);
        double *own = extremes + block * SC_BLOCK;
        unsigned changed = 0;
        for (int p = 0; p < PARTS; p++) {
            lanes old = lanes_load(own + p * SC_LANES);
            changed |=
                is_greatest ? lanes_above(distances[p], old) : lanes_above(old, distances[p]);
            lanes_store(own + p * SC_LANES,
                        is_greatest ? lanes_max(old, distances[p]) : lanes_min(old, distances[p]));
        }
        if (!changed) continue;
        double reach = own[0];
        for (int i = 1; i < SC_BLOCK; i++)
            reach = is_greatest ? sc_lesser(reach, own[i]) : sc_greater(reach, own[i]);
        self->reaches[block] = reach;
    }
    spend(self, 1, visits);
}

SC_KERNEL void SC_ON_PATH(finish_all)(const sc_points *self, double *distances) {
    for (int row = 0; row < self->m; row += SC_LANES)
        lanes_store(distances + row,
                    SC_ON_PATH(finished)(self->metric, lanes_load(distances + row)));
}
