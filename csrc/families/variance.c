/* Variance reduction, which is not submodular. Its bounds come from the spectrum, and from
 * searching the last picks here (variance_tail.h).
 *
 * With K = cov + noise I and G = cov^2, an item gains G_jj / K_jj, and picking it eliminates it
 * from both matrices. Values come from the wide factorization. G is kept in doubles, so gains and
 * bounds are raised by `margin`: poor conditioning costs pruning, never correctness. */

#include <float.h>

#include "families/variance_tail.h"
#include "linalg/cholesky.h"
#include "oracle/oracle.h"
#include "runtime/undo.h"
#include "numerics/vectors.h"
#include "linalg/whole_set.h"

/* Past four picks, the tail takes at most so many sets. In larger nodes it pays to let the engine
 * branch, as each child gets an envelope of its own. */
static const double MOST_DEEP_SETS = 2.5e5;
/* An envelope is fitted again once only this share of its candidates is left. */
static const double ENVELOPE_OUTDATED_AT = 0.8;

/* A bound stays valid while its node only loses candidates, so it is seldom computed twice. */
typedef struct {
    /* The picks that it allows, or 0 if there is none; and the candidates then. */
    int picks, count;
    /* Whether the sets were searched, so that fewer candidates are no reason to start again. */
    bool is_final;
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

    /* The candidates, and their updates, diagonals and rows by position. `items` is padded with
     * earlier ones. */
    int *items;
    sc_layers packed;
    rows diagonal, row;
    double *scratch;
    /* NULL until it is needed. */
    tail *tail;
    /* By the size of S. */
    memo *memos;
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
    self->memos[oracle->size + 1].picks = 0;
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
    memcpy(self->items, items, (size_t)count * sizeof *items);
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
static void fill_row(variance *self, int position, rows row) {
    sc_context *context = self->base.context;
    size_t start = (size_t)self->items[position] * (size_t)self->stride;
    SC_PICK(context, gather_rows)
    (self->cholesky.matrix + start, self->square + start, self->items, position, &self->packed,
     self->base.size, row);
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
    pack(self, items, count);
    for (int i = 0; i < count; i++) {
        fill_row(self, i, self->row);
        double through = SC_PICK(context, raise_to_pairs)(self->diagonal, self->row, i, best);
        best[i] = sc_greater(through, best_single(self, i));
        sc_spend(context, 10 + i / 2);
    }
    for (int i = 0; i < count; i++) shift = sc_greater(shift, 2 * best_single(self, i) - best[i]);
    for (int i = 0; i < count; i++) weights[i] = (best[i] - shift) / 2;
    return shift;
}

static void fill_tail(variance *self, const int *items, int count) {
    if (!self->tail) self->tail = new_tail(self->base.context, sc_min(self->base.n, MOST_IN_TAIL));
    pack(self, items, count);
    for (int i = 0; i < count; i++) {
        rows row = row_of(self->tail, self->tail->stages, i);
        fill_row(self, i, row);
        row.k[i] = self->diagonal.k[i];
        row.g[i] = self->diagonal.g[i];
    }
    self->tail->level = INFINITY;
}

/* Fit an envelope to the tail. Returns the most that it lets `picks` items gain, for four or more.
 *
 * Its two inequalities and their eliminations err as gains do, but in units of the level and of
 * A's trace too. With those held to 1 and 4 times the largest gain, that is under 32 times the
 * error of one gain, and so under 8 margins. */
static double cover(variance *self, int count, int picks, int rank) {
    sc_envelope *envelope = &self->tail->envelope;
    double error = margin(self, picks), trace = 0;
    if (!sc_fit_envelope(envelope, count, rank, error)) return INFINITY;
    for (int t = 0; t < rank; t++) trace += envelope->corner[t * SC_LANES + t];
    if (!(envelope->level <= self->caps[1] && trace <= 4 * self->caps[1])) return INFINITY;
    self->tail->level = envelope->level + 8 * error;
    return picks * self->tail->level + trace;
}

static double sets_among(int count, int picks) {
    double sets = 1;
    for (int i = 0; i < picks; i++) sets = sets * (count - i) / (i + 1);
    return sets;
}

/* The summed gains that, with their margin, just reach the engine's target; at least 0. */
static double wanted_gain(variance *self, int picks) {
    double target = self->base.target * (1 - 8 * DBL_EPSILON);
    return sc_greater((target - value(&self->base)) / self->unit - margin(self, picks), 0);
}

/* The most that three or more items gain together, or INFINITY. Past three, the search gives up at
 * the first set above the target: that set may break a constraint, which only the engine knows. */
static double most_gained(variance *self, const int *items, int count, int picks, bool searches) {
    fill_tail(self, items, count);
    double wanted = wanted_gain(self, picks), most = INFINITY;
    if (picks == 3) return search_tail(self->tail, count, picks, wanted, INFINITY);
    if (count >= SC_LANES && 2 * sets_among(count, picks) > (double)sc_factoring_work(count))
        most = cover(self, count, picks, searches ? TAIL_RANK : picks - 1);
    if (most <= wanted || !searches) return most;
    return search_tail(self->tail, count, picks, wanted, wanted) > wanted ? most : wanted;
}

static bool recall(const memo *memo, const int *items, int count, double *weights) {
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
    bool is_too_wide = picks > MOST_TAIL_PICKS || (picks > 2 && count > MOST_IN_TAIL) ||
                       (picks > 3 && wanted_gain(self, picks) == 0);
    bool searches = !is_too_wide && (picks <= 4 || sets_among(count, picks) <= MOST_DEEP_SETS);
    memo *memo = &self->memos[oracle->size];
    bool is_fresh = memo->is_final || (!searches && count > ENVELOPE_OUTDATED_AT * memo->count);
    if (memo->picks == picks && is_fresh && recall(memo, items, count, weights)) return memo->base;
    for (int i = 0; i < count; i++) weights[i] = 0;
    if (is_too_wide) return cap(self, picks);

    double gain = picks > 2 ? most_gained(self, items, count, picks, searches)
                            : weigh_pairs(self, items, count, weights);
    if (!memo->weights) memo->weights = SC_NEW(oracle->context, double, oracle->n);
    memo->picks = picks;
    memo->count = count;
    memo->is_final = searches;
    memo->base = value(oracle) + self->unit * (gain + margin(self, sc_max(picks, 2)));
    if (picks > 2) memo->base = sc_lesser(memo->base, cap(self, picks));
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
    self->items = SC_NEW(context, int, stride);
    self->memos = SC_NEW(context, memo, (size_t)n + 1);
    return &self->base;
}
