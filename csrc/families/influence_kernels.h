/* The loops of influence, compiled once per path. */

/* `before` and `after` hold the weight still missed in each row, then the weight reached. */
SC_KERNEL void SC_ON_PATH(reach)(const double *before, const double *chances, int length,
                                 double *after) {
    for (int i = 0; i < length; i += SC_LANES) {
        lanes missed = lanes_load(before + i), chance = lanes_load(chances + i);
        lanes reached = lanes_add(lanes_load(before + length + i), lanes_mul(missed, chance));
        lanes_store(after + i, lanes_mul(missed, lanes_sub(lanes_of(1), chance)));
        lanes_store(after + length + i, reached);
    }
}

/* The tangents of missed * (1 - exp(-z)) at points up to FARTHEST. Both parts come from
 * e(t) = exp(t) - 1 - t, which has no cancellation: a series at t / 64, then six doublings. */
SC_KERNEL void SC_ON_PATH(touch)(const double *points, const double *missed, int length,
                                 double *slopes, double *intercepts) {
    static const double inverse_factorials[] = {
        1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040,
        1.0 / 720,      1.0 / 120,     1.0 / 24,     1.0 / 6,     1.0 / 2};
    for (int i = 0; i < length; i += SC_LANES) {
        lanes t = lanes_mul(lanes_load(points + i), lanes_of(1.0 / 64));
        lanes e = lanes_of(inverse_factorials[0]);
        for (int term = 1; term < 10; term++)
            e = lanes_add(lanes_mul(e, t), lanes_of(inverse_factorials[term]));
        lanes_store(intercepts + i, lanes_mul(e, lanes_mul(t, t)));
    }
    /* One pass per doubling, so that the rows' long chains of operations overlap. */
    for (double part = 1.0 / 64; part < 1; part *= 2) {
        for (int i = 0; i < length; i += SC_LANES) {
            lanes e = lanes_load(intercepts + i);
            lanes rise = lanes_add(e, lanes_mul(lanes_load(points + i), lanes_of(part)));
            lanes_store(intercepts + i, lanes_add(lanes_mul(rise, rise), lanes_add(e, e)));
        }
    }
    for (int i = 0; i < length; i += SC_LANES) {
        lanes e = lanes_load(intercepts + i);
        lanes growth = lanes_add(lanes_add(e, lanes_load(points + i)), lanes_of(1));
        lanes slope = lanes_div(lanes_load(missed + i), growth);
        lanes_store(slopes + i, slope);
        lanes_store(intercepts + i, lanes_mul(slope, e));
    }
}

SC_KERNEL void SC_ON_PATH(weigh)(const influence *self, const int *items, int count, double *out) {
    const sc_tangents *tangents = &self->tangents;
    int length = self->chances.stride;
    for (int first = 0; first < count; first += 4) {
        const double *chances[4], *amounts[4];
        lanes total[4];
        for (int c = 0; c < 4; c++) {
            int item = items[sc_min(first + c, count - 1)];
            chances[c] = sc_dense_column(&self->chances, item);
            amounts[c] = sc_dense_column(&tangents->amounts, item);
            total[c] = lanes_of(0);
        }
        for (int i = 0; i < length; i += SC_LANES) {
            lanes point = lanes_load(tangents->points + i), slope = lanes_load(self->slopes + i);
            lanes missed = lanes_load(self->missed + i),
                  intercept = lanes_load(self->intercepts + i);
            for (int c = 0; c < 4; c++) {
                lanes amount = lanes_load(amounts[c] + i);
                lanes alone = lanes_sub(lanes_mul(missed, lanes_load(chances[c] + i)), intercept);
                total[c] = lanes_add(
                    total[c], lanes_if_above(amount, point, alone, lanes_mul(slope, amount)));
            }
        }
        for (int c = 0; c < 4; c++) out[sc_min(first + c, count - 1)] = lanes_total(total[c]);
        sc_spend(tangents->base.context, 10 * sc_pass_work(length));
    }
}
