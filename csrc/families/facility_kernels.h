/* The loops of facility location over dense columns, compiled once per path. */

/* out[i] = the sum over rows of max(benefit - level, 0) in column items[i]. */
SC_KERNEL void SC_ON_PATH(excesses)(sc_context *context, const sc_matrix *matrix,
                                    const double *levels, const int *items, int count,
                                    double *out) {
    lanes zero = lanes_of(0);
    int first = 0;
    for (; first + 4 <= count; first += 4) {
        const double *column[4];
        lanes total[4];
        for (int c = 0; c < 4; c++) {
            column[c] = sc_dense_column(matrix, items[first + c]);
            total[c] = zero;
        }
        for (int i = 0; i < matrix->stride; i += SC_LANES) {
            lanes level = lanes_load(levels + i);
            for (int c = 0; c < 4; c++) {
                lanes excess = lanes_sub(lanes_load(column[c] + i), level);
                total[c] = lanes_add(total[c], lanes_max(excess, zero));
            }
        }
        for (int c = 0; c < 4; c++) out[first + c] = lanes_total(total[c]);
        sc_spend(context, 4 * sc_pass_work(matrix->stride));
    }
    for (; first < count; first++) {
        const double *column = sc_dense_column(matrix, items[first]);
        lanes total = zero;
        for (int i = 0; i < matrix->stride; i += SC_LANES) {
            lanes excess = lanes_sub(lanes_load(column + i), lanes_load(levels + i));
            total = lanes_add(total, lanes_max(excess, zero));
        }
        out[first] = lanes_total(total);
        sc_spend(context, 2 * sc_pass_work(matrix->stride));
    }
}

SC_KERNEL void SC_ON_PATH(raise_to)(const double *levels, const double *column, int length,
                                    double *out) {
    for (int i = 0; i < length; i += SC_LANES)
        lanes_store(out + i, lanes_max(lanes_load(levels + i), lanes_load(column + i)));
}

SC_KERNEL void SC_ON_PATH(discount_above)(const double *levels, const double *column, double share,
                                          int length, double *gradient) {
    for (int i = 0; i < length; i += SC_LANES) {
        lanes served = lanes_if_above(lanes_load(column + i), lanes_load(levels + i),
                                      lanes_of(share), lanes_of(0));
        lanes_store(gradient + i, lanes_sub(lanes_load(gradient + i), served));
    }
}

/* List the rows whose benefit is above their level, and return how many there are. */
SC_KERNEL int SC_ON_PATH(rows_above)(const double *levels, const double *column, int length,
                                     int *rows) {
    int count = 0;
    for (int first = 0; first < length; first += 64) {
        uint64_t above = 0;
        for (int i = first; i < length && i < first + 64; i += SC_LANES)
            above |= (uint64_t)lanes_above(lanes_load(column + i), lanes_load(levels + i))
                     << (i - first);
        for (; above; above &= above - 1) rows[count++] = first + sc_lowest_bit(above);
    }
    return count;
}
