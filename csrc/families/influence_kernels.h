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

SC_KERNEL void SC_ON_PATH(draw)(influence *self, int item) {
    int length = self->chances.stride;
    const double *amounts = sc_dense_column(&self->tangents.amounts, item);
    const double *chances = sc_dense_column(&self->chances, item);
    int16_t *column = self->sketch.table.columns + item * self->sketch.table.width;
    lanes most = lanes_of(INT16_MAX);
    for (int i = 0; i < length; i += SC_LANES) {
        lanes amount = lanes_mul(lanes_load(amounts + i), lanes_of(INT16_MAX / SKETCH_RANGE));
        lanes_store_shorts(column + i, lanes_min(amount, most));
        lanes_store_shorts(column + length + i,
                           lanes_sub(most, lanes_mul(most, lanes_load(chances + i))));
    }
}

/* The factors of 1 - p, so small that those of the amounts fit 16 bits and the sums 31. */
SC_KERNEL void SC_ON_PATH(set_factors)(influence *self) {
    int length = self->chances.stride;
    lanes total = lanes_of(0), largest = lanes_of(0);
    for (int i = 0; i < length; i += SC_LANES) {
        total = lanes_add(total, lanes_load(self->missed + i));
        largest = lanes_max(largest, lanes_load(self->missed + i));
    }
    double tops[SC_LANES], per_factor = sc_greater(lanes_total(total) / ALL_FACTORS, 1e-290);
    lanes_store(tops, largest);
    for (int i = 0; i < SC_LANES; i++)
        per_factor = sc_greater(per_factor, tops[i] * (SKETCH_RANGE / 32000));
    self->sketch.unit = per_factor / INT16_MAX;
    for (int i = 0; i < length; i += SC_LANES)
        lanes_store_shorts(self->sketch.factors + length + i,
                           lanes_mul(lanes_load(self->missed + i), lanes_of(1 / per_factor)));
}

/* exp(-t) to five digits: a series at t / 16, then four squarings. */
SC_KERNEL lanes SC_ON_PATH(decay)(lanes t) {
    lanes low = lanes_sub(lanes_of(1), lanes_mul(t, lanes_of(1.0 / 16))), square = lanes_mul(t, t);
    lanes high = lanes_sub(lanes_of(1.0 / 512), lanes_mul(t, lanes_of(1.0 / 24576)));
    high = lanes_add(high, lanes_mul(square, lanes_of(1.0 / 1572864)));
    lanes result = lanes_add(low, lanes_mul(square, high));
    for (int turn = 0; turn < 4; turn++) result = lanes_mul(result, result);
    return result;
}

/* A step of 1 takes each t to the load that the chosen items give its row. From 0 it would not
 * move. Returns whether the sketch is fine enough. */
SC_KERNEL bool SC_ON_PATH(set_point)(influence *self, const double *multipliers) {
    const sc_sketch *sketch = &self->sketch;
    lanes total = lanes_of(0), per_level = lanes_of(SKETCH_RANGE / INT16_MAX);
    for (int i = 0; i < sketch->length; i += SC_LANES) {
        lanes t = lanes_sub(lanes_load(multipliers + i), lanes_load(self->tangents.loads + i));
        t = lanes_min(lanes_max(t, lanes_of(0)), lanes_of(SKETCH_RANGE));
        lanes_store(sketch->at + i, t);
        total = lanes_add(total, t);
    }
    lanes least = lanes_of(LEAST_POINT * lanes_total(total) / sketch->length);
    lanes missed = lanes_of(0), slopes = missed;
    for (int i = 0; i < sketch->length; i += SC_LANES) {
        lanes t = lanes_max(lanes_load(sketch->at + i), least);
        lanes slope = lanes_mul(lanes_load(self->missed + i), SC_ON_PATH(decay)(t));
        lanes_store(sketch->at + i, t);
        lanes_store(sketch->highs + i, lanes_of(SKETCH_RANGE));
        lanes_store(sketch->spans + i, per_level);
        lanes_store(sketch->worths + i, lanes_mul(slope, per_level));
        missed = lanes_add(missed, lanes_load(self->missed + i));
        slopes = lanes_add(slopes, slope);
    }
    self->sketch.depth = lanes_total(slopes);
    return sketch->depth > LEAST_LEFT * lanes_total(missed);
}

SC_KERNEL double SC_ON_PATH(aim)(influence *self, int picks) {
    int length = self->chances.stride;
    const double *at = self->sketch.at, *missed = self->missed;
    int16_t *levels = self->sketch.levels, *factors = self->sketch.factors;
    lanes to_factor = lanes_of(-SKETCH_RANGE / INT16_MAX / self->sketch.unit);
    lanes base = lanes_of(0), offset = lanes_of(0);
    for (int i = 0; i < length; i += SC_LANES) {
        lanes t = lanes_load(at + i), s = SC_ON_PATH(decay)(t);
        lanes weight = lanes_load(missed + i), slope = lanes_mul(weight, s);
        lanes level = lanes_mul(t, lanes_of(INT16_MAX / SKETCH_RANGE));
        lanes_store_shorts(levels + i, lanes_max(level, lanes_of(1)));
        lanes_store_shorts(levels + length + i, lanes_mul(s, lanes_of(INT16_MAX)));
        lanes_store_shorts(factors + i, lanes_mul(slope, to_factor));
        weight = lanes_add(weight, lanes_load(missed + length + i));
        base = lanes_add(base, lanes_sub(weight, slope));
        offset = lanes_add(offset, lanes_mul(slope, t));
    }
    return lanes_total(base) + (picks - 1) * lanes_total(offset);
}
