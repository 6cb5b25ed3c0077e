/* The loops behind hadamard.h, compiled once per path. */

/* Entries j to j + 7 of the sum of coefficients[t] times row t, for t from `first` to `last` - 1.
 */
SC_KERNEL lanes SC_ON_PATH(combination)(const double *coefficients, const double *rows, int stride,
                                        int first, int last, int j) {
    lanes part[4] = {lanes_of(0), lanes_of(0), lanes_of(0), lanes_of(0)};
    int t = first;
    for (; t + 4 <= last; t += 4)
        for (int p = 0; p < 4; p++) {
            lanes entries = lanes_load(rows + (t + p) * stride + j);
            part[p] = lanes_add(part[p], lanes_mul(lanes_of(coefficients[t + p]), entries));
        }
    for (; t < last; t++)
        part[0] = lanes_add(
            part[0], lanes_mul(lanes_of(coefficients[t]), lanes_load(rows + t * stride + j)));
    return lanes_add(lanes_add(part[0], part[1]), lanes_add(part[2], part[3]));
}

/* Factor the weighted sum of the columns' outer products, and invert the factor, row by row. */
SC_KERNEL bool SC_ON_PATH(whiten)(sc_hadamard *self, const double *shares) {
    int order = self->order, stride = self->stride;
    double *coefficients = self->coefficients, *scales = self->row;
    for (int t = 0; t < order; t++) scales[t] = shares[t] / self->inside[t];
    for (int i = 0; i < order; i++) {
        double *row = self->factor + i * stride, *inverse = self->whitener + i * stride;
        int first = i / SC_LANES * SC_LANES;
        for (int t = 0; t < order; t++) coefficients[t] = scales[t] * self->matrix[i * stride + t];
        for (int j = first; j < stride; j += SC_LANES)
            lanes_store(row + j,
                        SC_ON_PATH(combination)(coefficients, self->matrix, stride, 0, order, j));
        for (int t = 0; t < i; t++) coefficients[t] = -self->factor[t * stride + i];
        for (int j = first; j < stride; j += SC_LANES) {
            lanes earlier = SC_ON_PATH(combination)(coefficients, self->factor, stride, 0, i, j);
            lanes_store(row + j, lanes_add(lanes_load(row + j), earlier));
        }
        double pivot = row[i] + (1 - shares[i]) / self->outside[i];
        if (!(1e-100 < pivot && pivot < 1e100)) return false;
        double scale = 1 / sqrt(pivot);
        for (int j = first; j < stride; j += SC_LANES)
            lanes_store(row + j, lanes_mul(lanes_load(row + j), lanes_of(scale)));
        for (int j = 0; j <= first; j += SC_LANES) {
            lanes earlier = SC_ON_PATH(combination)(coefficients, self->whitener, stride, j, i, j);
            lanes_store(inverse + j, lanes_mul(earlier, lanes_of(scale)));
        }
        inverse[i] = scale;
    }
    return true;
}

SC_KERNEL void SC_ON_PATH(measure_columns)(sc_hadamard *self) {
    int stride = self->stride;
    for (int j = 0; j < stride; j += SC_LANES) {
        lanes inside = lanes_of(0), outside = lanes_of(0);
        for (int i = 0; i < self->order; i++) {
            const double *inverse = self->whitener + i * stride;
            lanes product = SC_ON_PATH(combination)(inverse, self->matrix, stride, 0, i + 1, j);
            inside = lanes_add(inside, lanes_mul(product, product));
            if (j <= i)
                outside =
                    lanes_add(outside, lanes_mul(lanes_load(inverse + j), lanes_load(inverse + j)));
        }
        lanes_store(self->inside + j, inside);
        lanes_store(self->outside + j, outside);
    }
}
