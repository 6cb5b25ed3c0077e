/* The loops of prices.c, compiled once per path. */

/* For a band of `side`, the sum of `values` over what each member meets. */
SC_KERNEL lanes SC_ON_PATH(band_sums)(const banded *side, int first, const double *values) {
    const int *range = side->starts + first / SC_LANES;
    lanes total = lanes_of(0);
    for (int at = range[0]; at < range[1]; at += SC_LANES)
        total = lanes_add(total, lanes_gather(values, side->others + at));
    return total;
}

/* Each step is the member's expected move over those of all that it meets. By Schur's test, that is
 * stable whatever is expected. Its own moves come in `point`. */
SC_KERNEL void SC_ON_PATH(size_steps)(banded *side, const double *other_moves,
                                      const double *charges, double factor) {
    for (int i = 0; i < side->count; i += SC_LANES) {
        lanes met = lanes_max(SC_ON_PATH(band_sums)(side, i, other_moves), lanes_of(DBL_MIN));
        if (charges) met = lanes_add(met, lanes_load(charges + i));
        lanes own = lanes_mul(lanes_of(factor), lanes_load(side->point + i));
        lanes_store(side->steps + i, lanes_div(own, met));
    }
}

/* Halpern's step: past `next` as far again, and then a `pull` of the way back to the anchor. */
SC_KERNEL void SC_ON_PATH(reflect)(double *point, lanes next, const double *anchor, lanes pull) {
    lanes beyond = lanes_sub(lanes_add(next, next), lanes_load(point));
    lanes_store(point, lanes_add(beyond, lanes_mul(pull, lanes_sub(lanes_load(anchor), beyond))));
}

/* Raise the price of each row by what its shares lack. Returns the sum of the prices. */
SC_KERNEL double SC_ON_PATH(move_prices)(solver *self, double pull) {
    banded *rows = &self->rows;
    lanes total = lanes_of(0);
    for (int i = 0; i < rows->count; i += SC_LANES) {
        lanes lack = lanes_sub(lanes_of(1), SC_ON_PATH(band_sums)(rows, i, self->columns.point));
        lanes rise = lanes_mul(lanes_load(rows->steps + i), lack);
        lanes price = lanes_max(lanes_add(lanes_load(rows->point + i), rise), lanes_of(0));
        price = lanes_min(price, lanes_load(self->penalties + i));
        lanes_store(rows->next + i, price);
        SC_ON_PATH(reflect)(rows->point + i, price, rows->anchor + i, lanes_of(pull));
        total = lanes_add(total, price);
    }
    return lanes_total(total);
}

/* Move each share by its margin one step ahead. Returns the sum of the positive margins. */
SC_KERNEL double SC_ON_PATH(move_shares)(solver *self, double pull) {
    banded *columns = &self->columns;
    lanes total = lanes_of(0);
    for (int j = 0; j < columns->count; j += SC_LANES) {
        lanes worth = SC_ON_PATH(band_sums)(columns, j, self->rows.next);
        worth = lanes_sub(worth, lanes_load(self->charges + j));
        lanes margin = lanes_sub(worth, lanes_load(self->costs + j));
        lanes ahead = lanes_add(margin, lanes_sub(worth, lanes_load(self->worths + j)));
        lanes rise = lanes_mul(lanes_load(columns->steps + j), ahead);
        lanes share = lanes_add(lanes_load(columns->point + j), rise);
        share = lanes_min(lanes_max(share, lanes_of(0)), lanes_of(1));
        lanes_store(columns->next + j, share);
        lanes_store(self->next_worths + j, worth);
        SC_ON_PATH(reflect)(columns->point + j, share, columns->anchor + j, lanes_of(pull));
        SC_ON_PATH(reflect)(self->worths + j, worth, self->anchor_worths + j, lanes_of(pull));
        total = lanes_add(total, lanes_max(margin, lanes_of(0)));
    }
    return lanes_total(total);
}
