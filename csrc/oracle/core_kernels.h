/* The loop of core.c, compiled once per path. */

/* Merge a column into each row's MARGIN largest benefits that lie below its level. */
SC_KERNEL void SC_ON_PATH(rank_below)(const double *levels, const double *column, int length,
                                      double *ranked) {
    for (int i = 0; i < length; i += SC_LANES) {
        lanes benefit = lanes_load(column + i);
        lanes entering =
            lanes_if_above(lanes_load(levels + i), benefit, benefit, lanes_of(-INFINITY));
        for (int rank = 0; rank < MARGIN; rank++) {
            double *place = ranked + (size_t)rank * (size_t)length + i;
            lanes held = lanes_load(place);
            lanes_store(place, lanes_max(held, entering));
            entering = lanes_min(held, entering);
        }
    }
}
