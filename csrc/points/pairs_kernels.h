/* The loops of pairs.c, compiled once per path. */

SC_KERNEL void SC_ON_PATH(multiply_panel)(const int16_t *const *codes, const int32_t *panel,
                                          int pairs, int32_t tile[HEIGHT][PANEL]) {
    /* As many sums as stay in registers. */
    enum { ROWS = SC_WORDS == 16 ? HEIGHT : HEIGHT / 2 };
    for (int top = 0; top < HEIGHT; top += ROWS)
        for (int left = 0; left < PANEL; left += 2 * SC_WORDS) {
            words sums[ROWS][2];
            for (int row = 0; row < ROWS; row++) sums[row][0] = sums[row][1] = words_of(0);
            for (int pair = 0; pair < pairs; pair++) {
                words first = words_load(panel + pair * PANEL + left);
                words second = words_load(panel + pair * PANEL + left + SC_WORDS);
                for (int row = 0; row < ROWS; row++) {
                    words own = words_of(word_at(codes[top + row], pair));
                    sums[row][0] = words_add_products(sums[row][0], own, first);
                    sums[row][1] = words_add_products(sums[row][1], own, second);
                }
            }
            for (int row = 0; row < ROWS; row++) {
                words_store(tile[top + row] + left, sums[row][0]);
                words_store(tile[top + row] + left + SC_WORDS, sums[row][1]);
            }
        }
}

SC_KERNEL int32_t SC_ON_PATH(multiply_codes)(const int16_t *first, const int16_t *second,
                                             int depth) {
    words sum = words_of(0);
    for (int d = 0; d < depth; d += 2 * SC_WORDS)
        sum = words_add_anywhere(sum, words_load(first + d), words_load(second + d));
    int32_t parts[SC_WORDS], total = 0;
    words_store(parts, sum);
    for (int i = 0; i < SC_WORDS; i++) total += parts[i];
    return total;
}

SC_KERNEL void SC_ON_PATH(widen)(const sc_coded *points, int index, double *restrict out) {
    int count = points->dimensions;
    const void *from = coordinates_of(points, index);
    double offset = points->offsets[index], factor = points->factors[index];
    if (points->width == 2)
        for (int d = 0; d < count; d++)
            out[d] = (half_as_float(((const uint16_t *)from)[d]) - offset) * factor;
    else if (points->width == 4)
        for (int d = 0; d < count; d++) out[d] = (((const float *)from)[d] - offset) * factor;
    else
        for (int d = 0; d < count; d++) out[d] = (((const double *)from)[d] - offset) * factor;
}

/* The span of a client and the batch's site `at`. */
SC_KERNEL double SC_ON_PATH(measure)(sc_context *context, batch *self, int client, int at) {
    const sc_pair_search *search = self->search;
    int depth = search->site_points->depth;
    double *own = self->points, *site = own + (size_t)(at + 1) * (size_t)depth;
    if (self->widened_client != client) {
        SC_ON_PATH(widen)(search->client_points, search->clients[client], own);
        self->widened_client = client;
        self->widenings++;
        sc_spend(context, depth / 4);
    }
    if (!self->has_point[at])
        SC_ON_PATH(widen)(search->site_points, search->sites[self->first + at], site);
    self->has_point[at] = true;
    lanes sums[4] = {lanes_of(0), lanes_of(0), lanes_of(0), lanes_of(0)};
    for (int d = 0; d < depth; d += 4 * SC_LANES)
        for (int part = 0; part < 4; part++) {
            lanes gap = lanes_sub(lanes_load(own + d + part * SC_LANES),
                                  lanes_load(site + d + part * SC_LANES));
            sums[part] = lanes_add(sums[part], lanes_mul(gap, gap));
        }
    sc_spend(context, 20 + depth / 8);
    return lanes_total(lanes_add(lanes_add(sums[0], sums[1]), lanes_add(sums[2], sums[3])));
}

/* The spans between the codes of a client and of SC_LANES sites, from the batch's site `at` on. */
SC_KERNEL lanes SC_ON_PATH(coded_spans)(const batch *self, int point, int at,
                                        const int32_t *products) {
    const sc_coded *clients = self->search->client_points;
    lanes scale = lanes_mul(lanes_of(2 * clients->scales[point]), lanes_load(self->scales + at));
    lanes squares = lanes_add(lanes_of(clients->squares[point]), lanes_load(self->squares + at));
    return lanes_sub(squares, lanes_mul(scale, lanes_load_ints(products)));
}

/* Each of these takes the products of a client with `count` sites, from site `first` on. */

SC_KERNEL void SC_ON_PATH(visit_pairs)(sc_context *context, batch *self, int client, int first,
                                       const int32_t *products, int count) {
    const sc_pair_search *search = self->search;
    int point = search->clients[client];
    lanes own_error = lanes_of(search->client_points->errors[point]);
    lanes inner = lanes_of(sqrt(search->lows[client]));
    lanes outer = lanes_of(sqrt(search->highs[client]));
    uint32_t hits = 0;
    for (int i = 0; i < count; i += SC_LANES) {
        lanes spans = SC_ON_PATH(coded_spans)(self, point, first + i, products + i);
        lanes error = lanes_add(own_error, lanes_load(self->errors + first + i));
        lanes high = lanes_add(lanes_max(outer, lanes_load(self->radii + first + i)), error);
        lanes low = lanes_sub(inner, error);
        /* Squared with its sign, as rounding can leave a span below 0. */
        low = lanes_mul(low, lanes_max(low, lanes_sub(lanes_of(0), low)));
        hits |= (lanes_above(lanes_mul(high, high), spans) & ~lanes_above(low, spans)) << i;
    }
    for (; hits; hits &= hits - 1) {
        int at = first + sc_lowest_bit(hits);
        search->visit(context, search->data, client, self->first + at,
                      SC_ON_PATH(measure)(context, self, client, at));
    }
}

SC_KERNEL void SC_ON_PATH(visit_bounds)(sc_context *context, batch *self, int client, int first,
                                        const int32_t *products, int count) {
    const sc_pair_search *search = self->search;
    int point = search->clients[client];
    lanes own_error = lanes_of(search->client_points->errors[point]), zero = lanes_of(0);
    double bounds[PANEL];
    for (int i = 0; i < count; i += SC_LANES) {
        lanes spans = SC_ON_PATH(coded_spans)(self, point, first + i, products + i);
        lanes error = lanes_add(own_error, lanes_load(self->errors + first + i));
        lanes least = lanes_max(lanes_sub(lanes_sqrt(lanes_max(spans, zero)), error), zero);
        lanes_store(bounds + i, lanes_mul(least, least));
    }
    self->visit_bounds(context, search->data, client, self->first + first, bounds, count);
}

SC_KERNEL void SC_ON_PATH(search_batch)(sc_context *context, batch *self) {
    const sc_pair_search *search = self->search;
    const sc_coded *clients = search->client_points, *sites = search->site_points;
    int pairs = (sites->dimensions + 1) / 2;
    int32_t tile[HEIGHT][PANEL] = {{0}};
    for (int top = 0; top < search->client_count; top += HEIGHT) {
        int height = sc_min(HEIGHT, search->client_count - top);
        bool measures_many = self->widenings >= HEIGHT / 4;
        self->widenings = 0;
        const int16_t *codes[HEIGHT];
        for (int row = 0; row < HEIGHT; row++)
            codes[row] = code_of(clients, search->clients[top + sc_min(row, height - 1)]);
        for (int first = 0; first < self->count; first += PANEL) {
            int count = sc_min(PANEL, self->count - first);
            if (measures_many) prefetch_clients(search, top + HEIGHT, first / PANEL);
            if (self->count >= FEWEST_FOR_PANELS)
                SC_ON_PATH(multiply_panel)(codes, self->panels + (size_t)first * (size_t)pairs,
                                           pairs, tile);
            for (int i = 0; self->count < FEWEST_FOR_PANELS && i < count; i++)
                for (int row = 0; row < height; row++)
                    tile[row][i] = SC_ON_PATH(multiply_codes)(
                        codes[row], code_of(sites, search->sites[self->first + i]), sites->depth);
            for (int row = 0; row < height; row++)
                (self->visit_bounds ? SC_ON_PATH(visit_bounds) : SC_ON_PATH(visit_pairs))(
                    context, self, top + row, first, tile[row], count);
        }
        sc_spend(context, (self->count + FEWEST_FOR_PANELS) * (8 + (int64_t)pairs / 4));
    }
}
