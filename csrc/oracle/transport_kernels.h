/* The loop of transport.c, compiled once per path. */

SC_KERNEL void SC_ON_PATH(rank_site)(const sc_site *site, double position, const double *demands,
                                     int length, double *best, double *second, double *owners) {
    for (int i = 0; i < length; i += SC_LANES) {
        lanes charge = lanes_mul(lanes_of(site->price), lanes_load(demands + i));
        lanes offer = lanes_sub(lanes_load(site->benefits + i), charge), old = lanes_load(best + i);
        lanes_store(second + i, lanes_max(lanes_load(second + i), lanes_min(offer, old)));
        lanes_store(owners + i,
                    lanes_if_above(offer, old, lanes_of(position), lanes_load(owners + i)));
        lanes_store(best + i, lanes_max(offer, old));
    }
}
