/* The loops behind vectors.h, compiled once per path. */

SC_KERNEL double SC_ON_PATH(sum)(const double *a, int length) {
    lanes total = lanes_of(0);
    for (int i = 0; i < length; i += SC_LANES) total = lanes_add(total, lanes_load(a + i));
    return lanes_total(total);
}

SC_KERNEL double SC_ON_PATH(dot)(const double *a, const double *b, int length) {
    lanes total = lanes_of(0);
    for (int i = 0; i < length; i += SC_LANES)
        total = lanes_add(total, lanes_mul(lanes_load(a + i), lanes_load(b + i)));
    return lanes_total(total);
}

SC_KERNEL void SC_ON_PATH(multiply)(const double *a, const double *b, int length, double *out) {
    for (int i = 0; i < length; i += SC_LANES)
        lanes_store(out + i, lanes_mul(lanes_load(a + i), lanes_load(b + i)));
}

SC_KERNEL void SC_ON_PATH(adapt_strides)(double *strides, const double *a, const double *b,
                                         int length) {
    lanes zero = lanes_of(0);
    for (int i = 0; i < length; i += SC_LANES) {
        lanes agreement = lanes_mul(lanes_load(a + i), lanes_load(b + i));
        lanes factor = lanes_if_above(agreement, zero, lanes_of(SC_STRIDE_GROWTH), lanes_of(1));
        factor = lanes_if_above(zero, agreement, lanes_of(SC_STRIDE_SHRINK), factor);
        lanes stride = lanes_mul(lanes_load(strides + i), factor);
        lanes_store(strides + i, lanes_min(lanes_max(stride, lanes_of(SC_SHORTEST_STRIDE)),
                                           lanes_of(SC_LONGEST_STRIDE)));
    }
}

SC_KERNEL void SC_ON_PATH(add_times)(double *target, const double *other, double factor,
                                     int length) {
    for (int i = 0; i < length; i += SC_LANES) {
        lanes change = lanes_mul(lanes_of(factor), lanes_load(other + i));
        lanes_store(target + i, lanes_add(lanes_load(target + i), change));
    }
}

SC_KERNEL void SC_ON_PATH(blend)(double *target, const double *other, double share, int length) {
    for (int i = 0; i < length; i += SC_LANES) {
        lanes old = lanes_load(target + i);
        lanes change = lanes_mul(lanes_of(share), lanes_sub(lanes_load(other + i), old));
        lanes_store(target + i, lanes_add(old, change));
    }
}

SC_KERNEL void SC_ON_PATH(move_within)(double *target, const double *gradient, double step,
                                       const double *low, const double *high, int length) {
    for (int i = 0; i < length; i += SC_LANES) {
        lanes change = lanes_mul(lanes_of(step), lanes_load(gradient + i));
        /* In this order of operands, a NaN becomes the lower limit. */
        lanes moved = lanes_max(lanes_sub(lanes_load(target + i), change), lanes_load(low + i));
        lanes_store(target + i, high ? lanes_min(moved, lanes_load(high + i)) : moved);
    }
}

SC_KERNEL void SC_ON_PATH(trim_within)(double *gradient, const double *at, const double *low,
                                       const double *high, int length) {
    lanes zero = lanes_of(0);
    for (int i = 0; i < length; i += SC_LANES) {
        lanes here = lanes_load(at + i), slope = lanes_load(gradient + i);
        slope = lanes_if_above(here, lanes_load(low + i), slope, lanes_min(slope, zero));
        if (high) slope = lanes_if_above(lanes_load(high + i), here, slope, lanes_max(slope, zero));
        lanes_store(gradient + i, slope);
    }
}

SC_KERNEL void SC_ON_PATH(column_dots)(sc_context *context, const double *columns, int length,
                                       const double *factors, const int *items, int count,
                                       double *out) {
    /* Four columns at a time share the loads of `factors` and hide the latency of the sums. */
    for (int first = 0; first < count; first += 4) {
        const double *column[4];
        lanes total[4];
        for (int c = 0; c < 4; c++) {
            column[c] = columns + (size_t)items[sc_min(first + c, count - 1)] * (size_t)length;
            total[c] = lanes_of(0);
        }
        for (int i = 0; i < length; i += SC_LANES) {
            lanes factor = lanes_load(factors + i);
            for (int c = 0; c < 4; c++)
                total[c] = lanes_add(total[c], lanes_mul(factor, lanes_load(column[c] + i)));
        }
        for (int c = 0; c < 4; c++) out[sc_min(first + c, count - 1)] = lanes_total(total[c]);
        sc_spend(context, 4 * sc_pass_work(length));
    }
}
