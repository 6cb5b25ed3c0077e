/* The loops of capacitated.c over dense columns, compiled once per path. */

/* Add up the clients whose excess per unit is above `high`, and list those from `low` up to it. */
SC_KERNEL void SC_ON_PATH(sift)(const double *levels, const double *column,
                                const sc_clients *clients, double low, double high, cargo *out,
                                int *rows) {
    lanes worth = lanes_of(0), demand = lanes_of(0), zero = lanes_of(0);
    int length = sc_padded(clients->count), count = 0;
    for (int first = 0; first < length; first += 64) {
        uint64_t between = 0;
        for (int i = first; i < length && i < first + 64; i += SC_LANES) {
            lanes excess = lanes_sub(lanes_load(column + i), lanes_load(levels + i));
            lanes own = lanes_load(clients->demands + i), top = lanes_mul(lanes_of(high), own);
            worth = lanes_add(worth, lanes_if_above(excess, top, excess, zero));
            demand = lanes_add(demand, lanes_if_above(excess, top, own, zero));
            between |= (uint64_t)(lanes_above(excess, lanes_mul(lanes_of(low), own)) &
                                  ~lanes_above(excess, top))
                       << (i - first);
        }
        for (; between; between &= between - 1) rows[count++] = first + sc_lowest_bit(between);
    }
    *out = (cargo){lanes_total(worth), lanes_total(demand), high, count};
}

SC_KERNEL void SC_ON_PATH(discount_whole)(const double *levels, const double *column,
                                          const sc_clients *clients, double price, double share,
                                          double *gradient) {
    for (int i = 0; i < clients->count; i += SC_LANES) {
        lanes excess = lanes_sub(lanes_load(column + i), lanes_load(levels + i));
        lanes top = lanes_mul(lanes_of(price), lanes_load(clients->demands + i));
        lanes served = lanes_if_above(excess, top, lanes_of(share), lanes_of(0));
        lanes_store(gradient + i, lanes_sub(lanes_load(gradient + i), served));
    }
}
