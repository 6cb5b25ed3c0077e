/* The loop of points.c, compiled once per path. */

/* A row that no site can raise gets a reach of -inf. */
SC_KERNEL void SC_ON_PATH(find_reaches)(const sc_costs *costs, const double *levels,
                                        double *reaches) {
    /* A chord is no longer than its arc. */
    bool is_root = costs->metric == SC_EUCLIDEAN || costs->metric == SC_SPHERICAL;
    lanes zero = lanes_of(0), none = lanes_of(-INFINITY);
    lanes stretch = lanes_of(costs->is_outward ? SLACK - 1 : SLACK + 1);
    for (int row = 0; row < costs->m; row += SC_LANES) {
        lanes weight = lanes_load(costs->weights + row);
        lanes cost = lanes_add(lanes_load(levels + row), lanes_load(costs->shifts + row));
        cost = lanes_sub(zero, cost);
        lanes distance = lanes_div(lanes_add(cost, lanes_of(costs->rounder ? 0.5 : 0)), weight);
        lanes span = is_root ? lanes_mul(distance, distance) : distance;
        lanes reach = lanes_add(lanes_mul(span, stretch), lanes_of(DBL_MIN));
        lanes_store(reaches + row, costs->is_outward ? lanes_if_above(zero, weight, reach, none)
                                                     : lanes_if_above(cost, zero, reach, none));
    }
}
