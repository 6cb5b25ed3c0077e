/* The loops behind symmetric.h, compiled once per path. */

SC_KERNEL void SC_ON_PATH(multiply_rows)(const double *matrix, size_t length, size_t first,
                                         size_t last, double *products, size_t stride) {
    for (size_t j = 0; j < last; j++) {
        /* Four rows at a time share the loads of row j and hide the latency of the sums. */
        for (size_t i = j > first ? j : first; i < last; i += 4) {
            size_t row[4];
            lanes total[4];
            for (size_t r = 0; r < 4; r++) {
                row[r] = i + r < last ? i + r : i;
                total[r] = lanes_of(0);
            }
            for (size_t at = 0; at < length; at += SC_LANES) {
                lanes shared = lanes_load(matrix + j * length + at);
                for (size_t r = 0; r < 4; r++)
                    total[r] = lanes_add(
                        total[r], lanes_mul(shared, lanes_load(matrix + row[r] * length + at)));
            }
            for (size_t r = 0; r < 4; r++)
                products[row[r] * stride + j] = products[j * stride + row[r]] =
                    lanes_total(total[r]);
        }
    }
}

SC_KERNEL void SC_ON_PATH(subtract_multiple)(double *high, double *low, const double *other,
                                             const double *other_low, sc_wide factor,
                                             size_t length) {
    for (size_t at = 0; at < length; at += SC_LANES) {
        wide_lanes multiple = wide_times(wide_load(other, other_low, at), wide_of(factor));
        wide_store(high, low, at, wide_sub(wide_load(high, low, at), multiple));
    }
}
