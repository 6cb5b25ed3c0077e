/* The loops behind whole_set.h, compiled once per path. */

/* `sum` plus the products of the rows of `own` with one row of `other`. Its high part is exact. */
SC_KERNEL wide_lanes SC_ON_PATH(plus_product)(wide_lanes sum, const sc_slice *own,
                                              const sc_slice *other, int row) {
    lanes upper = lanes_load(own->upper), rest = lanes_load(own->rest);
    lanes other_upper = lanes_of(other->upper[row]), other_rest = lanes_of(other->rest[row]);
    lanes small =
        lanes_add(lanes_mul(lanes_add(upper, rest), other_rest), lanes_mul(rest, other_upper));
    return (wide_lanes){lanes_add(sum.high, lanes_mul(upper, other_upper)),
                        lanes_add(sum.low, small)};
}

/* The scaled covariances of the rows from `top` on with `column`. */
SC_KERNEL wide_lanes SC_ON_PATH(covariances)(const sc_whole_set *self, int top, int column) {
    const sc_cholesky *source = self->source;
    size_t start = (size_t)self->items[column] * (size_t)source->stride;
    double high[SC_LANES], low[SC_LANES];
    for (int lane = 0; lane < SC_LANES; lane++) {
        size_t at = start + (size_t)self->items[top + lane];
        high[lane] = source->matrix[at];
        low[lane] = source->matrix_low ? source->matrix_low[at] : 0;
    }
    lanes scale = lanes_mul(lanes_load(self->scales + top), lanes_of(self->scales[column]));
    return (wide_lanes){lanes_mul(lanes_load(high), scale), lanes_mul(lanes_load(low), scale)};
}

/* The entries of panel `i` in the columns that are the rows of panel `j`. */
SC_KERNEL void SC_ON_PATH(solve_tile)(sc_whole_set *self, int i, int j) {
    enum { AT_ONCE = 4 };
    int top = i * SC_LANES, left = j * SC_LANES, width = sc_min(SC_LANES, self->count - left);
    sc_slice *own = self->slices + (size_t)i * (size_t)self->count;
    const sc_slice *other = self->slices + (size_t)j * (size_t)self->count;
    wide_lanes given[SC_LANES], sums[SC_LANES];
    for (int c = 0; c < width; c++) given[c] = SC_ON_PATH(covariances)(self, top, left + c);
    for (int first = 0; first < width; first += AT_ONCE) {
        wide_lanes part[AT_ONCE];
        for (int c = 0; c < AT_ONCE; c++) part[c] = wide_of((sc_wide){0, 0});
        for (int t = 0; t < left; t++)
            for (int c = 0; c < AT_ONCE; c++)
                part[c] = SC_ON_PATH(plus_product)(part[c], own + t, other + t, first + c);
        for (int c = 0; c < AT_ONCE; c++) sums[first + c] = part[c];
    }
    for (int c = 0; c < width; c++) {
        int column = left + c;
        wide_lanes sum = sums[c];
        for (int t = left; t < column; t++)
            sum = SC_ON_PATH(plus_product)(sum, own + t, other + t, c);
        if (i == j) {
            double exact[SC_LANES], rest[SC_LANES];
            lanes_store(exact, sum.high);
            lanes_store(rest, sum.low);
            sc_set_pivot(self, column, exact[c], rest[c]);
        }
        wide_lanes residual = wide_sub(given[c], sum);
        wide_lanes entry =
            wide_times(wide_sum(residual.high, residual.low), wide_of(self->inverse_roots[column]));
        lanes upper = lanes_sub(lanes_add(entry.high, lanes_of(SC_CUTTER)), lanes_of(SC_CUTTER));
        lanes_store(own[column].upper, upper);
        lanes_store(own[column].rest, lanes_add(lanes_sub(entry.high, upper), entry.low));
        lanes_store(self->energies + top,
                    lanes_add(lanes_load(self->energies + top), lanes_mul(entry.high, entry.high)));
    }
    sc_spend(self->source->context, 400 + 12 * (int64_t)left);
}
