/* The loops of coverage over bitsets, compiled once per path. */

/* gcc and clang make this one instruction where there is one. Their builtin is a call elsewhere. */
SC_KERNEL int SC_ON_PATH(count_bits)(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    return (int)(((bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}

/* For rows of one weight: that weight times the rows of each item that are still open. */
SC_KERNEL void SC_ON_PATH(count_open)(const coverage *self, const int *items, int count,
                                      double *out) {
    for (int i = 0; i < count; i++) {
        const uint8_t *bits = bits_of(self, items[i]);
        int total = 0;
        for (int byte = 0; byte < self->bytes; byte += 8)
            total += SC_ON_PATH(count_bits)(word_at(bits + byte) & word_at(self->open + byte));
        out[i] = self->common_weight * total;
        sc_spend(self->base.context, 1 + self->bytes / 8);
    }
}

/* out[i] = the sum of `values` over the rows of items[i]. */
SC_KERNEL void SC_ON_PATH(masked_sums)(const coverage *self, const double *values, const int *items,
                                       int count, double *out) {
    int groups = self->stride / SC_LANES;
    for (int first = 0; first < count; first += 4) {
        const uint8_t *bits[4];
        lanes total[4];
        for (int c = 0; c < 4; c++) {
            bits[c] = bits_of(self, items[sc_min(first + c, count - 1)]);
            total[c] = lanes_of(0);
        }
        for (int group = 0; group < groups; group++) {
            lanes value = lanes_load(values + group * SC_LANES);
            for (int c = 0; c < 4; c++)
                total[c] = lanes_add_masked(total[c], bits[c][group], value);
        }
        for (int c = 0; c < 4; c++) out[sc_min(first + c, count - 1)] = lanes_total(total[c]);
        sc_spend(self->base.context, 4 * sc_pass_work(self->stride));
    }
}

/* out = the weights of the rows that are open, or of those that are not. */
SC_KERNEL void SC_ON_PATH(weights_where)(const coverage *self, const uint8_t *open, bool is_open,
                                         double *out) {
    for (int i = 0; i < self->stride; i += SC_LANES) {
        unsigned bits = is_open ? open[i / SC_LANES] : ~open[i / SC_LANES] & 255u;
        lanes_store(out + i, lanes_add_masked(lanes_of(0), bits, lanes_load(self->weights + i)));
    }
}

SC_KERNEL double SC_ON_PATH(covered_weight)(const coverage *self, const uint8_t *open) {
    lanes total = lanes_of(0);
    for (int i = 0; i < self->stride; i += SC_LANES)
        total = lanes_add_masked(total, ~open[i / SC_LANES] & 255u, lanes_load(self->weights + i));
    return lanes_total(total);
}

SC_KERNEL void SC_ON_PATH(spare_above)(const coverage *self, const double *levels, double *out) {
    for (int i = 0; i < self->stride; i += SC_LANES)
        lanes_store(out + i, lanes_sub(lanes_load(self->weights + i), lanes_load(levels + i)));
}

/* gradient = 1 - how often the items cover each row. */
SC_KERNEL void SC_ON_PATH(shortfall)(const coverage *self, const int *items, const double *shares,
                                     int count, double *gradient) {
    for (int i = 0; i < self->stride; i += SC_LANES) {
        lanes covered = lanes_of(0);
        for (int c = 0; c < count; c++)
            covered = lanes_add_masked(covered, bits_of(self, items[c])[i / SC_LANES],
                                       lanes_of(shares[c]));
        lanes_store(gradient + i, lanes_sub(lanes_of(1), covered));
    }
}
