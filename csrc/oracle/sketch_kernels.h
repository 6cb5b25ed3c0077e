/* The loops of sketch.c, compiled once per path. */

/* Update the direction and the change per step, given the share of each item behind `filled`.
 * Returns how fast the bound falls along it. */
SC_KERNEL double SC_ON_PATH(turn)(sc_sketch *sketch, double share, double deflection) {
    const sc_sketch self = *sketch;
    lanes zero = lanes_of(0), rate = zero;
    for (int i = 0; i < self.length; i += SC_LANES) {
        lanes filled = lanes_load_shorts(self.filled + i);
        lanes full = self.counts ? lanes_of(1) : lanes_load_shorts(self.levels + i);
        lanes slope = lanes_sub(full, lanes_mul(filled, lanes_of(share)));
        lanes old = lanes_load(self.direction + i);
        lanes direction = lanes_add(old, lanes_mul(lanes_of(deflection), lanes_sub(slope, old)));
        lanes change = lanes_mul(direction, lanes_load(self.spans + i));
        if (self.adapts_strides) {
            lanes agreement = lanes_mul(slope, old);
            lanes factor = lanes_if_above(agreement, zero, lanes_of(SC_STRIDE_GROWTH), lanes_of(1));
            factor = lanes_if_above(zero, agreement, lanes_of(SC_STRIDE_SHRINK), factor);
            lanes stride = lanes_mul(lanes_load(self.strides + i), factor);
            stride = lanes_min(lanes_max(stride, lanes_of(SC_SHORTEST_STRIDE)),
                               lanes_of(SC_LONGEST_STRIDE));
            lanes_store(self.strides + i, stride);
            change = lanes_mul(change, stride);
        }
        lanes at = lanes_load(self.at + i);
        change = lanes_if_above(at, zero, change, lanes_min(change, zero));
        change = lanes_if_above(lanes_load(self.highs + i), at, change, lanes_max(change, zero));
        lanes_store(self.direction + i, direction);
        lanes_store(self.change + i, change);
        rate =
            lanes_add(rate, lanes_mul(lanes_mul(direction, lanes_load(self.worths + i)), change));
    }
    return lanes_total(rate);
}

SC_KERNEL void SC_ON_PATH(move)(sc_sketch *self, double size) {
    double *at = self->at, *mean = self->mean;
    lanes blend = lanes_of(self->blend);
    const double *change = self->change, *highs = self->highs;
    for (int i = 0, length = self->length; i < length; i += SC_LANES) {
        lanes moved =
            lanes_sub(lanes_load(at + i), lanes_mul(lanes_of(size), lanes_load(change + i)));
        /* In this order of operands, a NaN becomes 0. */
        moved = lanes_min(lanes_max(moved, lanes_of(0)), lanes_load(highs + i));
        lanes old = lanes_load(mean + i);
        lanes_store(at + i, moved);
        lanes_store(mean + i, lanes_add(old, lanes_mul(blend, lanes_sub(moved, old))));
    }
}
