/* The loops of pdhg.c, compiled once per path. */

/* Each site's weight at the levels. */
SC_KERNEL void SC_ON_PATH(weigh)(const sc_pdhg *self, double *weights) {
    const sc_bands *bands = &self->sites;
    for (int first = 0; first < self->site_count; first += SC_LANES) {
        const int64_t *range = bands->starts + first / SC_LANES;
        lanes total = lanes_load(self->bonuses + first);
        for (int64_t at = range[0]; at < range[1]; at += SC_LANES) {
            lanes level = lanes_gather(self->levels, bands->others + at);
            lanes excess = lanes_sub(lanes_load(bands->gains + at), level);
            total = lanes_add(total, lanes_max(excess, lanes_of(0)));
        }
        lanes_store(weights + first, total);
    }
}

/* A site's load is the sum of the spans of the clients that it reaches at their levels. */
SC_KERNEL void SC_ON_PATH(find_loads)(sc_pdhg *self, double least) {
    const sc_bands *bands = &self->sites;
    for (int first = 0; first < self->site_count; first += SC_LANES) {
        const int64_t *range = bands->starts + first / SC_LANES;
        lanes total = lanes_of(0), widest = lanes_of(0);
        for (int64_t at = range[0]; at < range[1]; at += SC_LANES) {
            lanes level = lanes_gather(self->levels, bands->others + at);
            lanes span = lanes_gather(self->spans, bands->others + at);
            lanes gain = lanes_load(bands->gains + at);
            total = lanes_add(total, lanes_if_above(gain, level, span, lanes_of(0)));
            widest = lanes_max(widest, lanes_if_above(gain, lanes_of(0), span, lanes_of(0)));
        }
        lanes load = lanes_max(lanes_add(total, widest), lanes_of(least));
        lanes_store(self->inverse_loads + first, lanes_div(lanes_of(1), load));
    }
}

/* Move the shares by their pulls less `price` times `sizes`. Returns their total size, and its
 * fall per unit of price. */
SC_KERNEL double SC_ON_PATH(move_shares)(sc_pdhg *self, double step, const double *sizes,
                                         double price, double *slope) {
    lanes total = lanes_of(0), rate = lanes_of(0), zero = lanes_of(0);
    for (int j = 0; j < self->site_count; j += SC_LANES) {
        lanes size = lanes_load(sizes + j), low = lanes_load(self->lowest + j);
        lanes high = lanes_load(self->highest + j);
        lanes pace = lanes_mul(lanes_of(step), lanes_load(self->inverse_loads + j));
        lanes pull = lanes_sub(lanes_load(self->targets + j), lanes_mul(lanes_of(price), size));
        lanes aimed = lanes_add(lanes_load(self->shares + j), lanes_mul(pace, pull));
        lanes share = lanes_min(lanes_max(aimed, low), high);
        lanes_store(self->next_shares + j, share);
        total = lanes_add(total, lanes_mul(size, share));
        lanes own = lanes_if_above(aimed, low, lanes_mul(pace, lanes_mul(size, size)), zero);
        rate = lanes_add(rate, lanes_if_above(high, aimed, own, zero));
    }
    *slope = lanes_total(rate);
    return lanes_total(total);
}

/* Each level goes to where 1 - the shares above it = its fall / its step, by a walk down its list.
 * Returns the squared length of the move, in spans. */
SC_KERNEL double SC_ON_PATH(move_levels)(sc_pdhg *self, double step) {
    const sc_bands *bands = &self->clients;
    lanes length = lanes_of(0);
    for (int first = 0; first < self->client_count; first += SC_LANES) {
        const int64_t *range = bands->starts + first / SC_LANES;
        lanes old = lanes_load(self->levels + first), span = lanes_load(self->spans + first);
        lanes pace = lanes_mul(lanes_of(step), span), level = lanes_sub(old, pace);
        for (int64_t at = range[0]; at < range[1]; at += SC_LANES) {
            lanes share = lanes_gather(self->next_shares, bands->others + at);
            level = lanes_min(lanes_max(level, lanes_load(bands->gains + at)),
                              lanes_add(level, lanes_mul(pace, share)));
        }
        level = lanes_max(level, lanes_of(0));
        lanes_store(self->levels + first, level);
        lanes_store(self->level_sums + first,
                    lanes_add(lanes_load(self->level_sums + first), level));
        lanes change = lanes_sub(level, old);
        length = lanes_add(length, lanes_mul(change, lanes_div(change, span)));
    }
    return lanes_total(length);
}

/* Take the next shares. Returns the squared length of their move, in loads, and how the move bore
 * on that of the weights. */
SC_KERNEL double SC_ON_PATH(accept_shares)(sc_pdhg *self, double *coupling) {
    lanes length = lanes_of(0), crossed = lanes_of(0);
    for (int j = 0; j < self->site_count; j += SC_LANES) {
        lanes share = lanes_load(self->next_shares + j);
        lanes change = lanes_sub(share, lanes_load(self->shares + j));
        lanes rise =
            lanes_sub(lanes_load(self->weights + j), lanes_load(self->earlier_weights + j));
        length = lanes_add(
            length, lanes_div(lanes_mul(change, change), lanes_load(self->inverse_loads + j)));
        crossed = lanes_add(crossed, lanes_mul(change, rise));
        lanes_store(self->shares + j, share);
        lanes_store(self->share_sums + j, lanes_add(lanes_load(self->share_sums + j), share));
    }
    *coupling = lanes_total(crossed);
    return lanes_total(length);
}

/* What the clients get when each takes its best shares, up to 1 in all. */
SC_KERNEL double SC_ON_PATH(served_by_shares)(sc_pdhg *self) {
    const sc_bands *bands = &self->clients;
    lanes total = lanes_of(0), lost = lanes_of(0);
    for (int first = 0; first < self->client_count; first += SC_LANES) {
        const int64_t *range = bands->starts + first / SC_LANES;
        lanes need = lanes_of(1), served = lanes_of(0);
        for (int64_t at = range[0]; at < range[1]; at += SC_LANES) {
            lanes taken = lanes_min(need, lanes_gather(self->shares, bands->others + at));
            served = lanes_add(served, lanes_mul(taken, lanes_load(bands->gains + at)));
            need = lanes_sub(need, taken);
        }
        total = lanes_add(total, served);
        /* Only a client whose level is near its floor is held up by that. */
        lanes near = lanes_mul(lanes_of(0.25), lanes_load(self->shortfalls + first));
        need = lanes_if_above(lanes_load(self->levels + first), near, lanes_of(0), need);
        lost = lanes_add(lost, lanes_mul(need, lanes_load(self->shortfalls + first)));
    }
    self->shortfall = lanes_total(lost);
    return lanes_total(total);
}
