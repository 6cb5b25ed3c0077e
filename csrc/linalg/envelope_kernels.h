/* The loops behind envelope.h, compiled once per path. They take four rows at a time, as single
 * rows are too short to keep the processor busy. */

/* sums[r] is the sum, for t below `count`, of factors[r * across + t * along] times the lanes at
 * rows + t * stride. */
SC_KERNEL void SC_ON_PATH(four_sums)(const double *factors, int across, int along,
                                     const double *rows, int stride, int count, lanes sums[4]) {
    for (int r = 0; r < 4; r++) sums[r] = lanes_of(0);
    for (int t = 0; t < count; t++) {
        lanes row = lanes_load(rows + t * stride);
        for (int r = 0; r < 4; r++)
            sums[r] = lanes_add(sums[r], lanes_mul(lanes_of(factors[r * across + t * along]), row));
    }
}

/* The product of a matrix of `height` rows, laid out as above, and one of SC_LANES columns. */
SC_KERNEL void SC_ON_PATH(multiply_tall)(const double *matrix, int across, int along, int height,
                                         const double *tall, int count, double *product) {
    for (int i = 0; i < height; i += 4) {
        lanes sums[4];
        SC_ON_PATH(four_sums)(matrix + i * across, across, along, tall, SC_LANES, count, sums);
        for (int r = 0; r < 4; r++) lanes_store(product + (i + r) * SC_LANES, sums[r]);
    }
}

/* Write `matrix`, which may be the factor itself, as F'F for a lower triangular F. Returns whether
 * it is positive definite. */
SC_KERNEL bool SC_ON_PATH(factor_from_last)(sc_envelope *self, const double *matrix) {
    int stride = self->stride;
    for (int i = self->order - 4; i >= 0; i -= 4) {
        double *block = self->factor + i * stride;
        for (int j = 0; j <= i; j += SC_LANES) {
            lanes sums[4];
            const double *below = block + 4 * stride;
            SC_ON_PATH(four_sums)
            (below + i, 1, stride, below + j, stride, self->order - i - 4, sums);
            for (int r = 0; r < 4; r++) {
                lanes entries = lanes_load(matrix + (i + r) * stride + j);
                lanes_store(block + r * stride + j, lanes_sub(entries, sums[r]));
            }
        }
        for (int r = 3; r >= 0; r--) {
            double *row = block + r * stride, pivot = row[i + r], shares[3];
            if (!(1e-250 < pivot && pivot < 1e250)) return false;
            double scale = self->reciprocals[i + r] = 1 / sqrt(pivot);
            for (int t = 0; t < r; t++) shares[t] = row[i + t] * scale;
            for (int j = 0; j <= i; j += SC_LANES) {
                lanes entries = lanes_mul(lanes_load(row + j), lanes_of(scale));
                lanes_store(row + j, entries);
                for (int t = 0; t < r; t++) {
                    double *above = block + t * stride + j;
                    lanes taken = lanes_mul(lanes_of(shares[t]), entries);
                    lanes_store(above, lanes_sub(lanes_load(above), taken));
                }
            }
            for (int t = r + 1; t < 4; t++) row[i + t] = 0;
        }
    }
    return true;
}

/* Solve F x = `given` for `direction` 1, and F' x = `given` for -1. `x` may be `given`. */
SC_KERNEL void SC_ON_PATH(solve_tall)(const sc_envelope *self, int direction, const double *given,
                                      double *x) {
    int first = direction > 0 ? 0 : self->order - 1, step = direction * SC_LANES;
    int across = direction > 0 ? self->stride : -1, along = direction > 0 ? 1 : -self->stride;
    const double *factor = self->factor + first * (self->stride + 1);
    for (int i = 0; i < self->order; i += 4) {
        lanes sums[4];
        SC_ON_PATH(four_sums)
        (factor + i * across, across, along, x + first * SC_LANES, step, i, sums);
        for (int r = 0; r < 4; r++) {
            int row = first + direction * (i + r);
            lanes left = lanes_sub(lanes_load(given + row * SC_LANES), sums[r]);
            lanes own = lanes_mul(left, lanes_of(self->reciprocals[row]));
            lanes_store(x + row * SC_LANES, own);
            for (int t = r + 1; t < 4; t++) {
                lanes entry = lanes_of(factor[(i + t) * across + (i + r) * along]);
                sums[t] = lanes_add(sums[t], lanes_mul(entry, own));
            }
        }
    }
}

/* Gram and Schmidt's method, on the columns of the basis. */
SC_KERNEL void SC_ON_PATH(orthonormalize)(sc_envelope *self) {
    static const double columns[SC_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    double *basis = self->basis, *end = basis + self->order * SC_LANES;
    double products[SC_LANES], lengths[SC_LANES];
    lanes shares = lanes_of(0);
    /* Each pass takes out one column, and measures the next. */
    for (int column = 0; column < SC_LANES; column++) {
        lanes sums = lanes_of(0);
        for (double *row = basis; row < end; row += SC_LANES) {
            lanes taken = lanes_mul(lanes_of(row[sc_max(column - 1, 0)]), shares);
            lanes left = lanes_sub(lanes_load(row), taken);
            lanes_store(row, left);
            sums = lanes_add(sums, lanes_mul(lanes_of(row[column]), left));
        }
        lanes_store(products, sums);
        lengths[column] = products[column];
        shares = lanes_if_above(lanes_load(columns), lanes_of(column),
                                lanes_div(sums, lanes_of(lengths[column])), lanes_of(0));
    }
    lanes scales = lanes_div(lanes_of(1), lanes_sqrt(lanes_load(lengths)));
    for (double *row = basis; row < end; row += SC_LANES)
        lanes_store(row, lanes_mul(lanes_load(row), scales));
}

/* Turn the basis toward the leading eigenvectors of F'^-1 G F^-1, and project that matrix on it.
 * The shift keeps the columns independent where G has a low rank. */
SC_KERNEL void SC_ON_PATH(iterate_subspace)(sc_envelope *self, int iterations, double shift,
                                            double *projected) {
    int order = self->order;
    for (int iteration = 0; iteration < iterations; iteration++) {
        if (iteration) {
            const double *last = iteration > 1 ? self->basis : self->start;
            for (int i = 0; i < order * SC_LANES; i += SC_LANES) {
                lanes kept = lanes_mul(lanes_of(shift), lanes_load(last + i));
                lanes_store(self->basis + i, lanes_add(lanes_load(self->image + i), kept));
            }
            SC_ON_PATH(orthonormalize)(self);
            SC_ON_PATH(solve_tall)(self, 1, self->basis, self->spare);
        }
        const double *solved = iteration ? self->spare : self->start;
        SC_ON_PATH(multiply_tall)(self->g, self->stride, 1, order, solved, order, self->image);
        SC_ON_PATH(solve_tall)(self, -1, self->image, self->image);
    }
    SC_ON_PATH(multiply_tall)(self->basis, 1, SC_LANES, SC_LANES, self->image, order, projected);
}

/* With Y as the image times `mixing`, fill in A and W. `spare` keeps W by rows. */
SC_KERNEL void SC_ON_PATH(load_envelope)(sc_envelope *self, const double *mixing, int rank) {
    int order = self->order, stride = self->stride;
    double *y = self->basis;
    SC_ON_PATH(multiply_tall)(self->image, SC_LANES, 1, order, mixing, SC_LANES, y);
    SC_ON_PATH(multiply_tall)(y, 1, SC_LANES, SC_LANES, y, order, self->corner);
    for (int i = 0; i < order; i += 4) SC_ON_PATH(multiply_tall)
    (self->factor + i * stride + i, 1, stride, 4, y + i * SC_LANES, order - i,
     self->spare + i * SC_LANES);
    for (int t = 0; t < rank; t++)
        for (int i = 0; i < order; i++)
            self->loadings[t * stride + i] = self->spare[i * SC_LANES + t];
}

/* Whether level K + W W' - G is positive definite. It overwrites the factor. */
SC_KERNEL bool SC_ON_PATH(confirm_envelope)(sc_envelope *self, int rank) {
    int stride = self->stride;
    lanes level = lanes_of(self->level), sums[4];
    for (int i = 0; i < self->order; i += 4)
        for (int j = 0; j <= i; j += SC_LANES) {
            SC_ON_PATH(four_sums)
            (self->spare + i * SC_LANES, SC_LANES, 1, self->loadings + j, stride, rank, sums);
            for (int r = 0; r < 4; r++) {
                int at = (i + r) * stride + j;
                lanes cover = lanes_add(lanes_mul(level, lanes_load(self->k + at)), sums[r]);
                lanes_store(self->factor + at, lanes_sub(cover, lanes_load(self->g + at)));
            }
        }
    return SC_ON_PATH(factor_from_last)(self, self->factor);
}
