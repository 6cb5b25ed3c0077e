/* The loops of depths.c, compiled once per path. */

SC_KERNEL void SC_ON_PATH(draw_column)(const sc_depths *self, const double *benefits,
                                       int16_t *out) {
    const double *tops = self->tops, *scales = self->scales;
    for (int i = 0, rows = self->sheets[0].count; i < rows; i += SC_LANES) {
        lanes depth = lanes_sub(lanes_load(tops + i), lanes_load(benefits + i));
        depth = lanes_max(lanes_mul(depth, lanes_load(scales + i)), lanes_of(0));
        lanes_store_shorts(out + i, lanes_min(depth, lanes_of(INT16_MAX)));
    }
}

SC_KERNEL void SC_ON_PATH(set_point)(const sc_sketch *sketch, const sc_sheet *sheet,
                                     const double *served, const double *levels) {
    lanes zero = lanes_of(0);
    for (int i = 0; i < sketch->length; i += SC_LANES) {
        lanes top = lanes_load(sheet->tops + i), span = lanes_load(sheet->spans + i);
        lanes high = lanes_mul(lanes_sub(lanes_gather(served, sheet->rows + i), top), span);
        lanes at = lanes_mul(lanes_sub(lanes_gather(levels, sheet->rows + i), top), span);
        high = lanes_min(lanes_max(high, zero), lanes_of(INT16_MAX));
        lanes_store(sketch->highs + i, high);
        lanes_store(sketch->at + i, lanes_min(lanes_max(at, zero), high));
    }
}

/* Returns what the depths add to the bound. */
SC_KERNEL double SC_ON_PATH(round_levels)(sc_sketch *sketch) {
    const double *at = sketch->at, *worths = sketch->worths;
    int16_t *levels = sketch->levels;
    lanes total = lanes_of(0);
    for (int i = 0, length = sketch->length; i < length; i += SC_LANES) {
        lanes_store_shorts(levels + i, lanes_load(at + i));
        total = lanes_add(total, lanes_mul(lanes_load(at + i), lanes_load(worths + i)));
    }
    return lanes_total(total);
}

/* Set a bit where a > b, and count those. */
SC_KERNEL int SC_ON_PATH(mark_above)(const double *a, const double *b, int length, uint8_t *bits) {
    lanes count = lanes_of(0);
    for (int i = 0; i < length; i += SC_LANES) {
        unsigned above = lanes_above(lanes_load(a + i), lanes_load(b + i));
        bits[i / SC_LANES] = (uint8_t)above;
        count = lanes_add_masked(count, above, lanes_of(1));
    }
    return (int)lanes_total(count);
}
