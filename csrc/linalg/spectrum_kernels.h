/* The loop behind spectrum.h, compiled once per path. */

/* Apply `last` to the lower triangle of the first `rows`, and add the result times next.v to
 * next.w.
 */
SC_KERNEL void SC_ON_PATH(reflect_and_multiply)(double *matrix, size_t stride, int rows,
                                                sc_reflection last, sc_reflection next) {
    for (int i = 0; i < rows; i++) {
        double *row = matrix + (size_t)i * stride;
        double v = last.v[i], w = last.w[i], share = next.v[i];
        lanes totals = lanes_of(0);
        int j = 0;
        for (; j + SC_LANES <= i; j += SC_LANES) {
            lanes change = lanes_add(lanes_mul(lanes_of(v), lanes_load(last.w + j)),
                                     lanes_mul(lanes_of(w), lanes_load(last.v + j)));
            lanes entries = lanes_sub(lanes_load(row + j), change);
            lanes_store(row + j, entries);
            totals = lanes_add(totals, lanes_mul(entries, lanes_load(next.v + j)));
            lanes_store(next.w + j,
                        lanes_add(lanes_load(next.w + j), lanes_mul(entries, lanes_of(share))));
        }
        double total = lanes_total(totals);
        for (; j < i; j++) {
            row[j] -= v * last.w[j] + w * last.v[j];
            total += row[j] * next.v[j];
            next.w[j] += row[j] * share;
        }
        row[i] -= 2 * v * w;
        next.w[i] = total + row[i] * share;
    }
}
