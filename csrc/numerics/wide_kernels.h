/* Eight wide numbers at a time, compiled once per path. Only `wide_store` normalizes them. */

typedef struct {
    lanes high, low;
} wide_lanes;

SC_KERNEL wide_lanes wide_of(sc_wide a) { return (wide_lanes){lanes_of(a.high), lanes_of(a.low)}; }

/* `low` may be NULL, for plain doubles. */
SC_KERNEL wide_lanes wide_load(const double *high, const double *low, size_t at) {
    return (wide_lanes){lanes_load(high + at), low ? lanes_load(low + at) : lanes_of(0)};
}

SC_KERNEL wide_lanes wide_sum(lanes a, lanes b) {
    lanes high = lanes_add(a, b), added = lanes_sub(high, a);
    return (wide_lanes){high, lanes_add(lanes_sub(a, lanes_sub(high, added)), lanes_sub(b, added))};
}

SC_KERNEL void wide_store(double *high, double *low, size_t at, wide_lanes a) {
    a = wide_sum(a.high, a.low);
    lanes_store(high + at, a.high);
    lanes_store(low + at, a.low);
}

SC_KERNEL lanes SC_ON_PATH(upper_halves)(lanes a) {
    lanes spread = lanes_mul(lanes_of(SC_SPLITTER), a);
    return lanes_sub(spread, lanes_sub(spread, a));
}

SC_KERNEL wide_lanes wide_times(wide_lanes a, wide_lanes b) {
    lanes a1 = SC_ON_PATH(upper_halves)(a.high), a2 = lanes_sub(a.high, a1);
    lanes b1 = SC_ON_PATH(upper_halves)(b.high), b2 = lanes_sub(b.high, b1);
    lanes high = lanes_mul(a.high, b.high);
    lanes low = lanes_add(lanes_sub(lanes_mul(a1, b1), high), lanes_mul(a1, b2));
    low = lanes_add(lanes_add(low, lanes_mul(a2, b1)), lanes_mul(a2, b2));
    lanes crossed = lanes_add(lanes_mul(a.high, b.low), lanes_mul(a.low, b.high));
    return (wide_lanes){high, lanes_add(low, crossed)};
}

SC_KERNEL wide_lanes wide_sub(wide_lanes a, wide_lanes b) {
    wide_lanes sum = wide_sum(a.high, lanes_sub(lanes_of(0), b.high));
    return (wide_lanes){sum.high, lanes_add(a.low, lanes_sub(sum.low, b.low))};
}
