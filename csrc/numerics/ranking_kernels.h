/* The weight with `rank` others before it, among at most FEW, by counting instead of branching. */
SC_KERNEL double SC_ON_PATH(weight_among_few)(const double *weights, int count, int rank) {
    double padded[FEW];
    for (int i = 0; i < FEW; i += SC_LANES) lanes_store(padded + i, lanes_of(-INFINITY));
    memcpy(padded, weights, (size_t)count * sizeof *weights);
    lanes lowest = lanes_of(INFINITY);
    for (int first = 0; first < count; first += 2 * SC_LANES) {
        lanes own[2], before[2];
        for (int half = 0; half < 2; half++) {
            own[half] = lanes_load(padded + first + half * SC_LANES);
            before[half] = lanes_of(0);
        }
        for (int i = 0; i < count; i++)
            for (int half = 0; half < 2; half++) {
                lanes one_more = lanes_add(before[half], lanes_of(1));
                before[half] =
                    lanes_if_above(lanes_of(weights[i]), own[half], one_more, before[half]);
            }
        for (int half = 0; half < 2; half++)
            lowest =
                lanes_if_above(before[half], lanes_of(rank), lowest, lanes_min(own[half], lowest));
    }
    lanes_store(padded, lowest);
    for (int i = 1; i < SC_LANES; i++) padded[0] = sc_lesser(padded[0], padded[i]);
    return padded[0];
}
