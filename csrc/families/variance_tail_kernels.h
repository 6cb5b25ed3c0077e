/* The loops behind variance_tail.h, compiled once per path. */

/* What an item with these `loadings` leaves of A. */
SC_KERNEL void SC_ON_PATH(eliminate_from_corner)(const lanes *corner, const lanes *loadings,
                                                 lanes reciprocal, lanes *left) {
    lanes first = lanes_mul(loadings[0], reciprocal), second = lanes_mul(loadings[1], reciprocal);
    lanes third = lanes_mul(loadings[2], reciprocal);
    left[0] = lanes_sub(corner[0], lanes_mul(first, loadings[0]));
    left[1] = lanes_sub(corner[1], lanes_mul(second, loadings[0]));
    left[2] = lanes_sub(corner[2], lanes_mul(second, loadings[1]));
    left[3] = lanes_sub(corner[3], lanes_mul(third, loadings[0]));
    left[4] = lanes_sub(corner[4], lanes_mul(third, loadings[1]));
    left[5] = lanes_sub(corner[5], lanes_mul(third, loadings[2]));
}

/* The lanes in which the `count` largest eigenvalues of `a` add up to less than `room`. For one,
 * room I - a is then positive definite; for two, (room - trace) I + a is. */
SC_KERNEL unsigned SC_ON_PATH(falls_short)(const lanes *a, int count, lanes room) {
    lanes zero = lanes_of(0);
    if (count > 1) room = lanes_sub(room, lanes_add(a[0], lanes_add(a[2], a[5])));
    if (count > 2) return lanes_above(room, zero);
    lanes first = count == 1 ? lanes_sub(room, a[0]) : lanes_add(room, a[0]);
    lanes second = count == 1 ? lanes_sub(room, a[2]) : lanes_add(room, a[2]);
    lanes third = count == 1 ? lanes_sub(room, a[5]) : lanes_add(room, a[5]);
    /* Cholesky's method, without its divisions. */
    second = lanes_sub(lanes_mul(first, second), lanes_mul(a[1], a[1]));
    third = lanes_sub(lanes_mul(first, third), lanes_mul(a[3], a[3]));
    lanes own = lanes_mul(first, a[4]), through = lanes_mul(a[1], a[3]);
    lanes between = count == 1 ? lanes_add(own, through) : lanes_sub(own, through);
    return lanes_above(lanes_min(first, second), zero) &
           lanes_above(lanes_mul(second, third), lanes_mul(between, between));
}

/* Fill in the stage after `at`, for picking item `i` and then `picks` more. */
SC_KERNEL SC_ALWAYS_INLINE void SC_ON_PATH(pick_and_sift)(const tail *self, stage *at, int i,
                                                          int picks) {
    stage *next = at + 1;
    rows row = row_of(self, at, i), before = row_of(self, at - 1, i);
    update by = at->by;
    next->gained = at->gained + at->g[i] * at->reciprocals[i];
    next->by = (update){next->share, row.k, next->pull};
    bool sifts = self->level < INFINITY;
    lanes room = lanes_of(self->best - next->gained - (picks - 1) * self->level);
    lanes reciprocal = lanes_of(at->reciprocals[i]), half = lanes_of(at->g[i] / 2);
    lanes own[TAIL_RANK], corner[CORNER_ENTRIES];
    for (int t = 0; t < TAIL_RANK; t++) own[t] = lanes_of(at->loadings[t][i]);
    for (int t = 0; t < CORNER_ENTRIES; t++) corner[t] = lanes_load(at->corner[t]);
    SC_ON_PATH(eliminate_from_corner)(corner, own, reciprocal, corner);
    for (int t = 0; picks > 2 && t < CORNER_ENTRIES; t++) lanes_store(next->corner[t], corner[t]);

    int blocks = 0;
    for (int word = 0; 64 * word < i; word++) {
        uint64_t live = at->live.words[word] & at[-1].partners[i].words[word];
        for (uint64_t left = live; left; blocks++) {
            int offset = take_block(&left), j = 64 * word + offset;
            lanes column = SC_ON_PATH(updated_k)(by, i, j, lanes_load(before.k + j));
            lanes entries = SC_ON_PATH(updated_g)(by, i, j, lanes_load(before.g + j));
            lanes share = lanes_mul(column, reciprocal);
            lanes pull = lanes_sub(entries, lanes_mul(half, share));
            lanes k = lanes_sub(lanes_load(at->k + j), lanes_mul(share, column));
            lanes g = lanes_sub(lanes_load(at->g + j), lanes_mul(lanes_add(share, share), pull));
            lanes reciprocals = lanes_div(lanes_of(1), k), loadings[TAIL_RANK], a[CORNER_ENTRIES];
            lanes_store(row.k + j, column);
            lanes_store(row.g + j, entries);
            lanes_store(next->share + j, share);
            lanes_store(next->pull + j, pull);
            lanes_store(next->k + j, k);
            lanes_store(next->g + j, g);
            lanes_store(next->reciprocals + j, reciprocals);
            if (!sifts) continue;
            for (int t = 0; t < TAIL_RANK; t++) {
                loadings[t] = lanes_sub(lanes_load(at->loadings[t] + j), lanes_mul(own[t], share));
                if (picks > 2) lanes_store(next->loadings[t] + j, loadings[t]);
            }
            SC_ON_PATH(eliminate_from_corner)(corner, loadings, reciprocals, a);
            lanes after = lanes_sub(room, lanes_mul(g, reciprocals));
            live &= ~((uint64_t)SC_ON_PATH(falls_short)(a, picks - 1, after) << offset);
        }
        next->live.words[word] = at->partners[i].words[word] = live;
    }
    sc_spend(self->context, 15 + (sifts ? 12 : 6) * blocks);
}

/* Try the pairs of item `i` with those before it. Returns how many blocks that took. */
SC_KERNEL int SC_ON_PATH(try_pairs)(tail *self, stage *at, int i) {
    rows diagonal = {at->k, at->g}, before = row_of(self, at - 1, i);
    double gained = at->gained + at->g[i] * at->reciprocals[i], most = 0;
    lanes needed = lanes_of(self->best - gained);
    int blocks = 0;
    for (int word = 0; 64 * word < i; word++)
        for (uint64_t left = at->live.words[word] & at[-1].partners[i].words[word]; left;
             blocks++) {
            int j = 64 * word + take_block(&left);
            lanes k = SC_ON_PATH(updated_k)(at->by, i, j, lanes_load(before.k + j));
            lanes g = SC_ON_PATH(updated_g)(at->by, i, j, lanes_load(before.g + j));
            fractions last = SC_ON_PATH(gains_after)(diagonal, i, at->reciprocals[i], j, k, g);
            /* Division is slow, and few pairs are worth it. */
            unsigned better = lanes_above(last.g, lanes_mul(needed, last.k));
            if (!better || j + sc_lowest_bit(better) >= i) continue;
            lanes quotients = SC_ON_PATH(quotients)(last, i - j);
            most = sc_greater(most, gained + SC_ON_PATH(largest_lane)(quotients));
        }
    if (most > self->best) self->best = most;
    return blocks;
}

SC_KERNEL void SC_ON_PATH(search_pairs)(tail *self, stage *at, int end) {
    int work = 0;
    for (int word = 0; 64 * word < end; word++)
        for (uint64_t left = at->live.words[word]; left; left &= left - 1)
            work += 3 + 4 * SC_ON_PATH(try_pairs)(self, at, 64 * word + sc_lowest_bit(left));
    sc_spend(self->context, work);
}

/* Search the sets of `picks` live items before `end`. Each pick is followed only by items before
 * it, and they go in rising order, so the rows and partners that later stages read are there. */
SC_KERNEL void SC_ON_PATH(search_stage)(tail *self, stage *at, int end, int picks) {
    int passed = 0;
    for (int word = 0; 64 * word < end; word++)
        for (uint64_t left = at->live.words[word]; left; left &= left - 1) {
            int i = 64 * word + sc_lowest_bit(left);
            if (picks == 3) {
                SC_ON_PATH(pick_and_sift)(self, at, i, 2);
                SC_ON_PATH(search_pairs)(self, at + 1, i);
            } else {
                SC_ON_PATH(pick_and_sift)(self, at, i, picks - 1);
                if (++passed >= picks) SC_ON_PATH(search_stage)(self, at + 1, i, picks - 1);
            }
            if (self->best > self->enough) return;
        }
}

SC_KERNEL void SC_ON_PATH(search_from_top)(tail *self, int count, int picks) {
    stage *top = self->stages + 1;
    const sc_envelope *envelope = &self->envelope;
    lanes corner[CORNER_ENTRIES], room = lanes_of(self->best - (picks - 1) * self->level);
    for (int t = 0, entry = 0; t < TAIL_RANK; t++)
        for (int u = 0; u <= t; u++, entry++) {
            corner[entry] = lanes_of(envelope->corner[t * SC_LANES + u]);
            lanes_store(top->corner[entry], corner[entry]);
        }
    for (int j = 0; j < count; j += SC_LANES) {
        lanes reciprocals = lanes_div(lanes_of(1), lanes_load(top->k + j));
        lanes_store(top->reciprocals + j, reciprocals);
        if (self->level == INFINITY) continue;
        lanes loadings[TAIL_RANK], a[CORNER_ENTRIES];
        for (int t = 0; t < TAIL_RANK; t++) {
            loadings[t] = lanes_load(envelope->loadings + t * self->stride + j);
            lanes_store(top->loadings[t] + j, loadings[t]);
        }
        SC_ON_PATH(eliminate_from_corner)(corner, loadings, reciprocals, a);
        lanes after = lanes_sub(room, lanes_mul(lanes_load(top->g + j), reciprocals));
        top->live.words[j / 64] &=
            ~((uint64_t)SC_ON_PATH(falls_short)(a, picks - 1, after) << j % 64);
    }
    SC_ON_PATH(search_stage)(self, top, count, picks);
}
