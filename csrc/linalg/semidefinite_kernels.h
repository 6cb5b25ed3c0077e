/* The loops behind semidefinite.h, compiled once per path. */

/* Turn every vector once. Returns the sum of the pulls on them. */
SC_KERNEL double SC_ON_PATH(mix)(sc_semidefinite *self) {
    double total = 0;
    for (int i = 0; i < self->order; i++) {
        const double *row = self->matrix + i * self->stride;
        lanes part[4] = {lanes_of(0), lanes_of(0), lanes_of(0), lanes_of(0)};
        for (int j = 0; j < self->order; j += 4)
            for (int p = 0; p < 4; p++) {
                lanes other = lanes_load(self->vectors + (j + p) * SC_LANES);
                part[p] = lanes_add(part[p], lanes_mul(lanes_of(row[j + p]), other));
            }
        lanes pull = lanes_add(lanes_add(part[0], part[1]), lanes_add(part[2], part[3]));
        double length = sqrt(lanes_total(lanes_mul(pull, pull)));
        total += self->pulls[i] = length;
        if (length > 1e-100)
            lanes_store(self->vectors + i * SC_LANES, lanes_mul(pull, lanes_of(-1 / length)));
    }
    return total;
}

/* Whether matrix + diag(pulls) + shift I is positive definite. Row i of the factor is used from
 * column i on; what lies before that in its first block is never read as an entry. */
SC_KERNEL bool SC_ON_PATH(has_factor)(sc_semidefinite *self, double shift) {
    int stride = self->stride;
    double *factor = self->factor;
    for (int i = 0; i < self->order; i++) {
        double *row = factor + i * stride;
        for (int j = i / SC_LANES * SC_LANES; j < stride; j += SC_LANES) {
            lanes even = lanes_load(self->matrix + i * stride + j), odd = lanes_of(0);
            int t = 0;
            for (; t + 1 < i; t += 2) {
                const double *first = factor + t * stride, *second = first + stride;
                even = lanes_sub(even, lanes_mul(lanes_of(first[i]), lanes_load(first + j)));
                odd = lanes_sub(odd, lanes_mul(lanes_of(second[i]), lanes_load(second + j)));
            }
            if (t < i) {
                const double *last = factor + t * stride;
                even = lanes_sub(even, lanes_mul(lanes_of(last[i]), lanes_load(last + j)));
            }
            lanes_store(row + j, lanes_add(even, odd));
        }
        double pivot = row[i] + (self->pulls[i] + shift);
        if (!(pivot > 1e-100)) return false;
        lanes scale = lanes_of(1 / sqrt(pivot));
        for (int j = i / SC_LANES * SC_LANES; j < stride; j += SC_LANES)
            lanes_store(row + j, lanes_mul(lanes_load(row + j), scale));
    }
    return true;
}
