/* The loops of variance reduction, compiled once per path. Lanes past the end of a row hold
 * leftovers, and are masked before they can count. */

SC_KERNEL lanes SC_ON_PATH(updated_k)(update by, int i, int j, lanes entries) {
    return lanes_sub(entries, lanes_mul(lanes_of(by.share[i]), lanes_load(by.column + j)));
}

SC_KERNEL lanes SC_ON_PATH(updated_g)(update by, int i, int j, lanes entries) {
    lanes change = lanes_add(lanes_mul(lanes_of(by.share[i]), lanes_load(by.pull + j)),
                             lanes_mul(lanes_of(by.pull[i]), lanes_load(by.share + j)));
    return lanes_sub(entries, change);
}

SC_KERNEL void SC_ON_PATH(update_square_row)(update by, int i, int length, double *row) {
    for (int j = 0; j < length; j += SC_LANES)
        lanes_store(row + j, SC_ON_PATH(updated_g)(by, i, j, lanes_load(row + j)));
}

/* The entries between items[i] and those before it, after `size` updates. `k` and `g` are its rows
 * of the whole matrices, and each layer holds a share, a column and a pull by position. */
SC_KERNEL void SC_ON_PATH(gather_rows)(const double *k, const double *g, const int *items, int i,
                                       const sc_layers *layers, int size, rows row) {
    size_t stride = layers->length / 3;
    for (int j = 0; j < i; j += SC_LANES) {
        lanes k_ij = lanes_gather(k, items + j), g_ij = lanes_gather(g, items + j);
        for (int t = 0; t < size; t++) {
            update by = {layers->at[t], layers->at[t] + stride, layers->at[t] + 2 * stride};
            k_ij = SC_ON_PATH(updated_k)(by, i, j, k_ij);
            g_ij = SC_ON_PATH(updated_g)(by, i, j, g_ij);
        }
        lanes_store(row.k + j, k_ij);
        lanes_store(row.g + j, g_ij);
    }
}

/* `own.pull` comes in as the pick's row of G, whose diagonal entry is `corner`. */
SC_KERNEL void SC_ON_PATH(finish_update)(update own, double reciprocal, double corner, int length,
                                         const double *diagonal, double *next_diagonal) {
    for (int j = 0; j < length; j += SC_LANES) {
        lanes share = lanes_mul(lanes_load(own.column + j), lanes_of(reciprocal));
        lanes pull = lanes_sub(lanes_load(own.pull + j), lanes_mul(lanes_of(corner / 2), share));
        lanes_store(own.share + j, share);
        lanes_store(own.pull + j, pull);
        lanes change = lanes_mul(lanes_add(share, share), pull);
        lanes_store(next_diagonal + j, lanes_sub(lanes_load(diagonal + j), change));
    }
}

#define fractions SC_ON_PATH(fractions)
typedef struct {
    lanes g, k;
} fractions;

/* What the items from `j` on gain after item `i`, given its entries `k` and `g` with them. */
SC_KERNEL fractions SC_ON_PATH(gains_after)(rows diagonal, int i, double reciprocal, int j, lanes k,
                                            lanes g) {
    lanes share = lanes_mul(k, lanes_of(reciprocal));
    lanes twice_pull = lanes_sub(lanes_add(g, g), lanes_mul(share, lanes_of(diagonal.g[i])));
    return (fractions){lanes_sub(lanes_load(diagonal.g + j), lanes_mul(share, twice_pull)),
                       lanes_sub(lanes_load(diagonal.k + j), lanes_mul(share, k))};
}

/* Their quotients, at least 0, in the first `count` lanes, and 0 in the others. */
SC_KERNEL lanes SC_ON_PATH(quotients)(fractions a, int count) {
    static const double offsets[SC_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    lanes quotient = lanes_max(lanes_div(a.g, a.k), lanes_of(0));
    return lanes_if_above(lanes_of(count), lanes_load(offsets), quotient, lanes_of(0));
}

SC_KERNEL double SC_ON_PATH(largest_lane)(lanes a) {
    double at[SC_LANES], largest = 0;
    lanes_store(at, a);
    for (int lane = 0; lane < SC_LANES; lane++) largest = sc_greater(largest, at[lane]);
    return largest;
}

/* Raise best[j] to what items j and `i` gain together, for each j < i; return the most of those. */
SC_KERNEL double SC_ON_PATH(raise_to_pairs)(rows diagonal, rows row, int i, double *best) {
    double reciprocal = 1 / diagonal.k[i];
    lanes first = lanes_of(sc_greater(diagonal.g[i], 0) * reciprocal), most = lanes_of(0);
    for (int j = 0; j < i; j += SC_LANES) {
        fractions second = SC_ON_PATH(gains_after)(diagonal, i, reciprocal, j,
                                                   lanes_load(row.k + j), lanes_load(row.g + j));
        lanes both = lanes_add(first, SC_ON_PATH(quotients)(second, i - j));
        lanes_store(best + j, lanes_max(lanes_load(best + j), both));
        most = lanes_max(most, both);
    }
    return SC_ON_PATH(largest_lane)(most);
}
