/* The loop behind cholesky.h, compiled once per path. */

/* Fill in step `size` for the block of items that begins at `first`. */
SC_KERNEL void SC_ON_PATH(eliminate)(const sc_cholesky *self, int size, size_t first) {
    const sc_step *step = self->steps[size], *last = size ? self->steps[size - 1] : NULL;
    size_t row = (size_t)step->item * (size_t)self->stride;
    wide_lanes column = wide_load(self->matrix, self->matrix_low, row + first);
    for (int t = 0; t < size; t++) {
        wide_lanes earlier = wide_load(self->steps[t]->column, self->steps[t]->column_low, first);
        column = wide_sub(column, wide_times(earlier, wide_of(step->factors[t])));
    }
    wide_store(step->column, step->column_low, first, column);

    column = wide_load(step->column, step->column_low, first);
    wide_lanes explained = wide_times(wide_times(column, wide_of(step->reciprocal)), column);
    wide_lanes before = last ? wide_load(last->variances, last->variances_low, first)
                             : wide_load(self->diagonal, self->diagonal_low, first);
    wide_store(step->variances, step->variances_low, first, wide_sub(before, explained));
}
