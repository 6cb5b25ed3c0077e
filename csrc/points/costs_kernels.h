/* sc_benefit_at for eight spans and any metric, compiled once per path. */

SC_KERNEL lanes SC_ON_PATH(distances_at)(sc_metric metric, lanes spans) {
    if (metric == SC_EUCLIDEAN) return lanes_sqrt(spans);
    if (metric != SC_SPHERICAL) return spans;
    double angles[SC_LANES];
    lanes_store(angles, lanes_sqrt(spans));
    for (int lane = 0; lane < SC_LANES; lane++) angles[lane] = sc_arc_of_chord(angles[lane]);
    return lanes_load(angles);
}

SC_KERNEL lanes SC_ON_PATH(benefits_at)(const sc_costs *costs, lanes weights, lanes shifts,
                                        lanes spans) {
    lanes cost = lanes_mul(weights, SC_ON_PATH(distances_at)(costs->metric, spans));
    cost = lanes_sub(lanes_add(cost, lanes_of(costs->rounder)), lanes_of(costs->rounder));
    return lanes_sub(lanes_sub(lanes_of(0), cost), shifts);
}
