/* Weighted coverage over bitsets. Its bound is that of facility location, with levels between
 * what S gives a row and the row's weight. */

#include "oracle/matrix.h"
#include "oracle/depths.h"
#include "runtime/undo.h"
#include "numerics/vectors.h"

/* Where the relaxation covers nearly all rows, their levels end at the weights. All items then
 * weigh 0, and the next descent would be slow to leave that point. */
static const double LOOSENING = 0.075;

typedef struct {
    sc_oracle base;
    const uint8_t *bits;
    const double *weights;
    double common_weight;
    int stride, bytes;
    /* The rows that S leaves open, as a layer per depth. */
    uint8_t *open;
    sc_layers layers;
    /* What S gives each row, as of the last `prepare`. */
    double *served;
    double *scratch;
    uint8_t *scratch_bits;
    sc_depths depths;
} coverage;

static inline const uint8_t *bits_of(const coverage *self, int item) {
    return self->bits + (size_t)item * (size_t)self->bytes;
}

static inline uint64_t word_at(const uint8_t *bits) {
    uint64_t word;
    memcpy(&word, bits, sizeof word);
    return word;
}

#define SC_KERNELS "families/coverage_kernels.h"
#include "simd/each_path.h"

static void close_rows(const coverage *self, const uint8_t *before, int item, uint8_t *after) {
    const uint8_t *bits = bits_of(self, item);
    for (int byte = 0; byte < self->bytes; byte += 8) {
        uint64_t word = word_at(before + byte) & ~word_at(bits + byte);
        memcpy(after + byte, &word, sizeof word);
    }
    sc_spend(self->base.context, 3 + self->bytes / 8);
}

static void push(sc_oracle *oracle, int item) {
    coverage *self = (coverage *)oracle;
    uint8_t *next = (uint8_t *)sc_layer(oracle->context, &self->layers, oracle->size + 1);
    close_rows(self, self->open, item, next);
    self->open = next;
}

static void pop(sc_oracle *oracle) {
    coverage *self = (coverage *)oracle;
    self->open = (uint8_t *)self->layers.at[oracle->size];
}

static double covered_weight(coverage *self, const uint8_t *open) {
    sc_spend(self->base.context, 2 * sc_pass_work(self->stride));
    return SC_PICK(self->base.context, covered_weight)(self, open);
}

static double value(sc_oracle *oracle) {
    return covered_weight((coverage *)oracle, ((coverage *)oracle)->open);
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    coverage *self = (coverage *)oracle;
    sc_context *context = oracle->context;
    if (self->common_weight) {
        SC_PICK(context, count_open)(self, items, count, out);
        return;
    }
    SC_PICK(context, weights_where)(self, self->open, true, self->scratch);
    SC_PICK(context, masked_sums)(self, self->scratch, items, count, out);
}

static const uint8_t *open_after(coverage *self, const int *items, int count) {
    memcpy(self->scratch_bits, self->open, (size_t)self->bytes);
    for (int i = 0; i < count; i++)
        close_rows(self, self->scratch_bits, items[i], self->scratch_bits);
    return self->scratch_bits;
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    coverage *self = (coverage *)oracle;
    return covered_weight(self, open_after(self, items, count));
}

static void anchor(sc_oracle *oracle, const int *items, int count, double *levels) {
    coverage *self = (coverage *)oracle;
    double *ones = SC_NEW(oracle->context, double, count);
    for (int i = 0; i < count; i++) ones[i] = 1;
    SC_PICK(oracle->context, shortfall)(self, items, ones, count, levels);
    SC_PICK(oracle->context, weights_where)(self, self->open, false, self->served);
    /* Exact are 0 for a row left open, its weight if covered twice, and anything if once. */
    for (int row = 0; row < self->stride; row++) {
        double share = levels[row] > 0 ? 0 : levels[row] < 0 ? 1 : 0.5;
        levels[row] = sc_greater(share * self->weights[row], self->served[row]);
    }
}

static void prepare(sc_oracle *oracle, const int *items, int count, int picks, double *levels) {
    (void)items, (void)count, (void)picks;
    coverage *self = (coverage *)oracle;
    SC_PICK(oracle->context, weights_where)(self, self->open, false, self->served);
    sc_move_within(oracle->context, levels, self->weights, 0, self->served, self->weights,
                   self->stride);
}

static double bound(sc_oracle *oracle, const double *levels, const int *items, int count, int picks,
                    double *weights) {
    (void)picks;
    coverage *self = (coverage *)oracle;
    SC_PICK(oracle->context, spare_above)(self, levels, self->scratch);
    SC_PICK(oracle->context, masked_sums)(self, self->scratch, items, count, weights);
    return sc_sum(oracle->context, levels, self->stride);
}

static void slope(sc_oracle *oracle, const double *levels, const int *items, const double *shares,
                  int count, double *gradient) {
    (void)levels;
    coverage *self = (coverage *)oracle;
    SC_PICK(oracle->context, shortfall)(self, items, shares, count, gradient);
    sc_spend(oracle->context, count * sc_pass_work(self->stride));
}

static void trim(sc_oracle *oracle, const double *levels, double *gradient) {
    coverage *self = (coverage *)oracle;
    sc_trim_within(oracle->context, gradient, levels, self->served, self->weights, self->stride);
}

static void move(sc_oracle *oracle, const double *gradient, double step, double *levels) {
    coverage *self = (coverage *)oracle;
    sc_move_within(oracle->context, levels, gradient, step, self->served, self->weights,
                   self->stride);
}

static const double *benefits(sc_oracle *oracle, int item) {
    coverage *self = (coverage *)oracle;
    SC_PICK(oracle->context, weights_where)(self, bits_of(self, item), true, self->scratch);
    return self->scratch;
}

static sc_sketch *sketch(sc_oracle *oracle, sc_items items, const double *levels) {
    coverage *self = (coverage *)oracle;
    return sc_sketch_depths(&self->depths, oracle, items, self->served, levels);
}

static void describe(sc_oracle *oracle, double *served, double *tops, double *units) {
    coverage *self = (coverage *)oracle;
    SC_PICK(oracle->context, weights_where)(self, self->open, false, served);
    memcpy(tops, self->weights, (size_t)self->stride * sizeof *tops);
    for (int row = 0; row < self->stride; row++) units[row] = 1;
}

static void entries(sc_oracle *oracle, const double *floors, const int *items, int count,
                    sc_entries *out) {
    coverage *self = (coverage *)oracle;
    for (int i = 0; i < count; i++) {
        sc_reserve_entries(oracle->context, out, self->stride);
        int64_t first = out->count;
        for (int byte = 0; byte < self->bytes; byte += 8)
            for (uint64_t word = word_at(bits_of(self, items[i]) + byte); word; word &= word - 1) {
                int row = 8 * byte + sc_lowest_bit(word);
                if (self->weights[row] > floors[row]) sc_add_entry(out, row, i, self->weights[row]);
            }
        sc_spend(oracle->context, self->bytes / 8 + 4 * (out->count - first));
    }
}

static const sc_row_ops row_ops = {describe, entries};
static const sc_dual_ops dual_ops = {anchor, prepare, slope, trim, move, sketch};
static const sc_ops ops = {push, pop, value, gains, ceiling, bound, &dual_ops, .rows = &row_ops};

sc_oracle *sc_open_coverage(sc_context *context, const sc_recipe *recipe) {
    coverage *self = SC_NEW(context, coverage, 1);
    self->stride = sc_padded((int)sc_number(context, recipe->fields, "rows"));
    self->bytes = (self->stride + 63) / 64 * 8;
    self->base = sc_oracle_base(context, recipe, &ops, self->stride);
    self->base.multiplier_count = self->stride;
    self->bits =
        sc_field_of(context, recipe->fields, "bits", SC_BYTES, (int64_t)recipe->n * self->bytes)
            .data;
    self->weights = sc_doubles(context, recipe->fields, "weights", self->stride);
    self->common_weight = sc_number(context, recipe->fields, "common_weight");
    self->layers = sc_new_layers(context, recipe->n + 1, (size_t)self->bytes / sizeof(double));
    self->open = memset(sc_layer(context, &self->layers, 0), 255, (size_t)self->bytes);
    self->served = SC_NEW(context, double, self->stride);
    self->scratch = SC_NEW(context, double, self->stride);
    self->scratch_bits = SC_NEW(context, uint8_t, self->bytes);
    self->depths =
        (sc_depths){.tops = self->weights, SC_NEW(context, double, self->stride), benefits};
    self->depths.sketch.loosening = LOOSENING;
    return &self->base;
}
