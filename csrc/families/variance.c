/* Variance reduction, which is not submodular. The last three picks are searched here in closed
 * form; above them only the spectrum gives a cap.
 *
 * With K = cov + noise I and G = cov^2, an item gains G_jj / K_jj, and picking it eliminates it
 * from both matrices. Values come from the wide factorization. G is kept in doubles, so gains and
 * bounds are raised by `margin`: poor conditioning costs pruning, never correctness. */

#include <float.h>

#include "linalg/cholesky.h"
#include "oracle/oracle.h"
#include "runtime/undo.h"
#include "numerics/vectors.h"
#include "linalg/whole_set.h"

/* All triples of this many items take about a millisecond. */
enum { MOST_FOR_TRIPLES = 224 };

/* One pick subtracts share_i column_j from K_ij, and share_i pull_j + pull_i share_j from G_ij. */
typedef struct {
    double *share, *column, *pull;
} update;

/* A row of K and the same row of G, or both diagonals. */
typedef struct {
    double *k, *g;
} rows;

#define SC_KERNELS "families/variance_kernels.h"
#include "simd/each_path.h"

/* A bound stays valid while its node only loses candidates, so it is computed once per node. */
typedef struct {
    /* The size of S then, or -1. */
    int size;
    double base;
    /* By item; NAN for those that it does not cover. */
    double *weights;
} memo;

typedef struct {
    sc_oracle base;
    sc_cholesky cholesky;
    int stride;
    const double *square, *square_diagonal, *caps;
    double unit, eigenvalue_floor;
    /* By depth: the summed gains; and, for `known` depths, a share, a pull and G's diagonal. */
    double *totals;
    sc_layers layers;
    int known;

    /* The updates, diagonals and rows of the candidates alone, by position. */
    sc_layers packed;
    rows diagonal, row, *triangle;
    double *scratch;
    memo pairs, triples;
} variance;

static void push(sc_oracle *oracle, int item) {
    variance *self = (variance *)oracle;
    int size = oracle->size;
    const sc_step *step = sc_pivot_on(&self->cholesky, item, size);
    for (int first = 0; first < self->stride; first += SC_LANES)
        sc_update_block(&self->cholesky, first, size + 1);
    double explained = sc_dot(oracle->context, step->column, step->column, self->stride);
    self->totals[size + 1] = self->totals[size] + explained / step->pivot.high;
}

static void pop(sc_oracle *oracle) {
    variance *self = (variance *)oracle;
    self->known = sc_min(self->known, oracle->size);
    if (self->pairs.size > oracle->size) self->pairs.size = -1;
    if (self->triples.size > oracle->size) self->triples.size = -1;
}

static double value(sc_oracle *oracle) {
    variance *self = (variance *)oracle;
    return self->unit * self->totals[oracle->size];
}

static double value_at_once(sc_oracle *oracle, const int *items, int count) {
    variance *self = (variance *)oracle;
    const sc_cholesky *source = &self->cholesky;
    bool has_noise = source->diagonal[0] != source->matrix[0] || source->diagonal_low[0] != 0;
    const int *order = sc_set_then_others(oracle->context, oracle->n, items, count);
    sc_whole_set whole = sc_factor_whole_set(source, order, count, oracle->n, has_noise);
    double total = 0;
    for (int row = 0; row < oracle->n; row++)
        total += whole.energies[row] / (whole.scales[row] * whole.scales[row]);
    return self->unit * total;
}

static update update_at(const variance *self, int depth) {
    double *layer = self->layers.at[depth];
    return (update){layer, self->cholesky.steps[depth]->column, layer + self->stride};
}

static const double *square_diagonal_at(const variance *self, int size) {
    return size ? self->layers.at[size - 1] + 2 * (size_t)self->stride : self->square_diagonal;
}

/* Eliminate from G the picks that it has not seen yet. */
static void catch_up(variance *self) {
    sc_context *context = self->base.context;
    int stride = self->stride;
    for (; self->known < self->base.size; self->known++) {
        int depth = self->known, item = self->base.set[depth];
        double *diagonal = sc_layer(context, &self->layers, depth) + 2 * (size_t)stride;
        update own = update_at(self, depth);
        memcpy(own.pull, self->square + (size_t)item * (size_t)stride,
               (size_t)stride * sizeof(double));
        for (int t = 0; t < depth; t++) {
            SC_PICK(context, update_square_row)(update_at(self, t), item, stride, own.pull);
            sc_spend(context, 4 + stride / 4);
        }
        SC_PICK(context, finish_update)
        (own, self->cholesky.steps[depth]->reciprocal.high, own.pull[item], stride,
         square_diagonal_at(self, depth), diagonal);
        sc_spend(context, 20 + stride / 2);
    }
}

/* The most that rounding takes from the summed gains of `picks` more items.
 *
 * Each gain is x'Gx / x'Kx for an x with `size` entries. In units of sqrt(K_ii K_jj) times the
 * largest gain, forming G_ij errs by n roundings and each elimination by 16; as many again cover K.
 */
static double margin(const variance *self, int picks) {
    double size = self->base.size + picks;
    double roundings = picks * size * (self->base.n + 32 * size);
    return roundings * (DBL_EPSILON / 2) * self->caps[1] / self->eigenvalue_floor;
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    variance *self = (variance *)oracle;
    catch_up(self);
    int size = oracle->size;
    const double *g = square_diagonal_at(self, size);
    const double *k = size ? self->cholesky.steps[size - 1]->variances : self->cholesky.diagonal;
    double raise = margin(self, 1);
    for (int i = 0; i < count; i++)
        out[i] = self->unit * (sc_greater(g[items[i]], 0) / k[items[i]] + raise);
    sc_spend(oracle->context, 10 + 2 * (int64_t)count);
}

static double cap(const variance *self, int picks) {
    return self->unit * self->caps[self->base.size + picks];
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    (void)items;
    return cap((variance *)oracle, count);
}

static rows new_rows(sc_context *context, int length) {
    return (rows){SC_NEW(context, double, length), SC_NEW(context, double, length)};
}

static void gather(const double *from, const int *items, int count, double *to) {
    for (int i = 0; i < count; i++) to[i] = from[items[i]];
}

static update packed_at(variance *self, int depth) {
    double *layer = sc_layer(self->base.context, &self->packed, depth);
    return (update){layer, layer + self->stride, layer + 2 * (size_t)self->stride};
}

static void pack(variance *self, const int *items, int count) {
    sc_context *context = self->base.context;
    int size = self->base.size;
    catch_up(self);
    for (int t = 0; t < size; t++) {
        update from = update_at(self, t), to = packed_at(self, t);
        gather(from.share, items, count, to.share);
        gather(from.column, items, count, to.column);
        gather(from.pull, items, count, to.pull);
        sc_spend(context, 10 + 2 * (int64_t)count);
    }
    const double *k = size ? self->cholesky.steps[size - 1]->variances : self->cholesky.diagonal;
    gather(k, items, count, self->diagonal.k);
    gather(square_diagonal_at(self, size), items, count, self->diagonal.g);
}

/* What S leaves of the entries between candidate `position` and those before it. */
static void fill_row(variance *self, const int *items, int position, rows row) {
    sc_context *context = self->base.context;
    size_t start = (size_t)items[position] * (size_t)self->stride;
    gather(self->cholesky.matrix + start, items, position, row.k);
    gather(self->square + start, items, position, row.g);
    for (int j = position; j % SC_LANES; j++) row.k[j] = row.g[j] = 0;
    for (int t = 0; t < self->base.size; t++)
        SC_PICK(context, update_rows)(packed_at(self, t), position, row);
    sc_spend(context, 10 + position + (int64_t)self->base.size * (4 + position / 4));
}

static double best_single(const variance *self, int position) {
    return sc_greater(self->diagonal.g[position], 0) / self->diagonal.k[position];
}

/* Each weight is half of the item's best pair. A share of all of them moves into the base, so
 * that an item alone is covered too. Returns the base. */
static double weigh_pairs(variance *self, const int *items, int count, double *weights) {
    sc_context *context = self->base.context;
    double *best = self->scratch, shift = 0;
    for (int i = 0; i < count; i++) {
        fill_row(self, items, i, self->row);
        double through = SC_PICK(context, raise_to_pairs)(self->diagonal, self->row, i, best);
        best[i] = sc_greater(through, best_single(self, i));
        sc_spend(context, 10 + i / 2);
    }
    for (int i = 0; i < count; i++) shift = sc_greater(shift, 2 * best_single(self, i) - best[i]);
    for (int i = 0; i < count; i++) weights[i] = (best[i] - shift) / 2;
    return shift;
}

/* The most that up to three items gain together. */
static double best_triple(variance *self, const int *items, int count) {
    sc_context *context = self->base.context;
    if (!self->triangle) self->triangle = SC_NEW(context, rows, MOST_FOR_TRIPLES);
    double best = 0;
    for (int i = 0; i < count; i++) {
        if (!self->triangle[i].k) self->triangle[i] = new_rows(context, sc_padded(i));
        fill_row(self, items, i, self->triangle[i]);
        double own = best_single(self, i), needed = sc_greater(best - own, 0);
        best = own + SC_PICK(context, best_pair_after)(self->diagonal, self->triangle, i, needed);
        sc_spend(context, 40 + 8 * i + i * i / 2);
    }
    return best;
}

static bool recall(const memo *memo, int size, const int *items, int count, double *weights) {
    if (memo->size != size) return false;
    gather(memo->weights, items, count, weights);
    for (int i = 0; i < count; i++)
        if (isnan(weights[i])) return false;
    return true;
}

static double bound(sc_oracle *oracle, const double *multipliers, const int *items, int count,
                    int picks, double *weights) {
    (void)multipliers;
    variance *self = (variance *)oracle;
    picks = sc_min(picks, count);
    sc_spend(oracle->context, 10 + count);
    bool is_too_wide = picks > 3 || (picks == 3 && count > MOST_FOR_TRIPLES);
    memo *memo = picks == 3 ? &self->triples : &self->pairs;
    if (!is_too_wide && recall(memo, oracle->size, items, count, weights)) return memo->base;
    for (int i = 0; i < count; i++) weights[i] = 0;
    if (is_too_wide) return cap(self, picks);

    pack(self, items, count);
    double gain =
        picks == 3 ? best_triple(self, items, count) : weigh_pairs(self, items, count, weights);
    memo->size = oracle->size;
    memo->base = value(oracle) + self->unit * (gain + margin(self, sc_max(picks, 2)));
    for (int item = 0; item < oracle->n; item++) memo->weights[item] = NAN;
    for (int i = 0; i < count; i++) memo->weights[items[i]] = weights[i] *= self->unit;
    return memo->base;
}

static const sc_ops ops = {.push = push,
                           .pop = pop,
                           .value = value,
                           .gains = gains,
                           .ceiling = ceiling,
                           .bound = bound,
                           .value_at_once = value_at_once};

sc_oracle *sc_open_variance(sc_context *context, const sc_recipe *recipe) {
    variance *self = SC_NEW(context, variance, 1);
    int n = recipe->n, stride = self->stride = sc_padded(n);
    self->base = sc_oracle_base(context, recipe, &ops, 2 * (int64_t)n);
    self->cholesky = sc_new_cholesky(context, sc_record(context, recipe->fields, "covariance"), n);
    self->square = sc_doubles(context, recipe->fields, "square", (int64_t)n * stride);
    self->square_diagonal = sc_doubles(context, recipe->fields, "square_diagonal", stride);
    self->caps = sc_doubles(context, recipe->fields, "caps", n + 1);
    self->unit = sc_number(context, recipe->fields, "unit");
    self->eigenvalue_floor = sc_number(context, recipe->fields, "eigenvalue_floor");
    self->totals = SC_NEW(context, double, (size_t)n + 1);
    self->layers = sc_new_layers(context, n, 3 * (size_t)stride);
    self->packed = sc_new_layers(context, n, 3 * (size_t)stride);
    self->diagonal = new_rows(context, stride);
    self->row = new_rows(context, stride);
    self->scratch = SC_NEW(context, double, stride);
    self->pairs = (memo){.size = -1, .weights = SC_NEW(context, double, n)};
    self->triples = (memo){.size = -1, .weights = SC_NEW(context, double, n)};
    return &self->base;
}
