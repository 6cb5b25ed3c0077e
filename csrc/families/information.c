/* Information gain under a naive Bayes model: f(S) = H(X_S) - sum_{j in S} H(X_j | Y), in bits. */

#include <float.h>

#include "numerics/elementary.h"
#include "oracle/oracle.h"
#include "numerics/vectors.h"
#include "numerics/wide.h"

/* Four times what Python's size limit lets a table reach. */
static const size_t MOST_ENTRIES = (size_t)1 << 26;
enum { BATCH = 256 };

/* A row of P(pattern, class) for each pattern of levels that can occur. */
typedef struct {
    double *joint;
    size_t patterns, capacity;
} table;

typedef struct {
    sc_oracle base;
    const double *likelihoods, *prior;
    const int64_t *starts;
    int stride;
    /* By depth. Tables are built only when needed, and the first `known` + 1 are up to date. */
    table *tables;
    int known;
    /* By depth: H(X_S), or a negative number until it is needed. */
    double *entropies;
    /* By item: H(X_j | Y), where `has_noise`. */
    double *noises;
    bool *has_noise;
    double class_entropy;
    int counting[BATCH];
} information;

static int levels_of(const information *self, int item) {
    return (int)(self->starts[item + 1] - self->starts[item]);
}

static const double *likelihood_of(const information *self, int item, int level) {
    return self->likelihoods + (size_t)(self->starts[item] + level) * (size_t)self->stride;
}

static double surprise(double probability) { return -probability * sc_log2(probability); }

static double noise_of(information *self, int item) {
    if (self->has_noise[item]) return self->noises[item];
    sc_wide total = {0, 0};
    for (int level = 0; level < levels_of(self, item); level++) {
        const double *likelihood = likelihood_of(self, item, level);
        for (int c = 0; c < self->stride; c++)
            total = sc_wide_plus(total, self->prior[c] * surprise(likelihood[c]));
        sc_spend(self->base.context, 6 * (int64_t)self->stride);
    }
    self->has_noise[item] = true;
    return self->noises[item] = total.high + total.low;
}

static void split(information *self, const table *from, int item, table *to) {
    sc_context *context = self->base.context;
    size_t stride = (size_t)self->stride;
    size_t entries = from->patterns * (size_t)levels_of(self, item) * stride;
    if (entries > MOST_ENTRIES) sc_fail(context, SC_NO_MEMORY);
    if (entries > to->capacity) {
        to->capacity = entries > 2 * to->capacity ? entries : 2 * to->capacity;
        to->joint = SC_NEW(context, double, to->capacity);
    }
    to->patterns = 0;
    for (size_t pattern = 0; pattern < from->patterns; pattern++) {
        const double *restrict joint = from->joint + pattern * stride;
        for (int level = 0; level < levels_of(self, item); level++) {
            const double *restrict likelihood = likelihood_of(self, item, level);
            double *restrict next = to->joint + to->patterns * stride;
            for (size_t c = 0; c < stride; c++) next[c] = joint[c] * likelihood[c];
            size_t first_possible = 0;
            while (first_possible < stride && next[first_possible] == 0) first_possible++;
            to->patterns += first_possible < stride;
            sc_spend(context, 5 + self->stride);
        }
    }
}

static const table *table_at(information *self, int size) {
    for (; self->known < size; self->known++)
        split(self, &self->tables[self->known], self->base.set[self->known],
              &self->tables[self->known + 1]);
    return &self->tables[size];
}

/* The entropy of the first `size` picks and `item` together. */
static double entropy_with(information *self, int size, int item) {
    sc_context *context = self->base.context;
    const table *table = table_at(self, size);
    sc_wide total = {0, 0};
    double probabilities[BATCH];
    for (size_t first = 0; first < table->patterns; first += BATCH) {
        int count = table->patterns - first < BATCH ? (int)(table->patterns - first) : BATCH;
        for (int level = 0; level < levels_of(self, item); level++) {
            sc_column_dots(context, table->joint + first * (size_t)self->stride, self->stride,
                           likelihood_of(self, item, level), self->counting, count, probabilities);
            SC_PICK(context, surprises)(probabilities, count);
            for (int i = 0; i < count; i++) total = sc_wide_plus(total, probabilities[i]);
            sc_spend(context, 6 * count);
        }
    }
    return sc_greater(total.high + total.low, 0);
}

static double entropy(information *self) {
    int size = self->base.size;
    while (size > 0 && levels_of(self, self->base.set[size - 1]) == 1) size--;
    if (self->entropies[size] < 0)
        self->entropies[size] = entropy_with(self, size - 1, self->base.set[size - 1]);
    return self->entropies[size];
}

static void push(sc_oracle *oracle, int item) {
    (void)item;
    information *self = (information *)oracle;
    self->known = sc_min(self->known, oracle->size);
    self->entropies[oracle->size + 1] = -1;
}

static double value(sc_oracle *oracle) {
    information *self = (information *)oracle;
    sc_wide total = {entropy(self), 0};
    for (int i = 0; i < oracle->size; i++)
        total = sc_wide_plus(total, -noise_of(self, oracle->set[i]));
    return sc_greater(total.high + total.low, 0);
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    information *self = (information *)oracle;
    /* A probability errs by at most this, relatively. A gain is a difference of entropies, each of
     * which errs by that much of itself plus log2(e). */
    double error = (2 * oracle->size + self->stride / SC_LANES + 12) * (DBL_EPSILON / 2);
    for (int i = 0; i < count; i++) {
        out[i] = 0;
        if (levels_of(self, items[i]) == 1) continue;
        double together = entropy_with(self, oracle->size, items[i]);
        double gain = together - entropy(self) - noise_of(self, items[i]);
        out[i] = sc_greater(gain, 0) + 3 * error * (together + 1.5);
    }
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    (void)items, (void)count;
    return ((information *)oracle)->class_entropy + 4 * DBL_EPSILON;
}

static const sc_ops ops = {.push = push, .value = value, .gains = gains, .ceiling = ceiling};

sc_oracle *sc_open_information(sc_context *context, const sc_recipe *recipe) {
    information *self = SC_NEW(context, information, 1);
    size_t n = (size_t)recipe->n;
    sc_field prior = sc_field_of(context, recipe->fields, "prior", SC_DOUBLES, SC_ANY_LENGTH);
    int stride = self->stride = (int)prior.length;
    self->base = sc_oracle_base(context, recipe, &ops, stride);
    self->base.lazy = true;
    self->starts = sc_field_of(context, recipe->fields, "starts", SC_LONGS, recipe->n + 1).data;
    self->likelihoods =
        sc_doubles(context, recipe->fields, "likelihoods", self->starts[n] * stride);
    self->prior = prior.data;
    self->tables = SC_NEW(context, table, n + 1);
    self->tables[0] = (table){SC_NEW(context, double, stride), 1, (size_t)stride};
    memcpy(self->tables[0].joint, self->prior, (size_t)stride * sizeof(double));
    self->entropies = SC_NEW(context, double, n + 1);
    self->noises = SC_NEW(context, double, n);
    self->has_noise = SC_NEW(context, bool, n);
    for (int c = 0; c < stride; c++) self->class_entropy += surprise(self->prior[c]);
    for (int i = 0; i < BATCH; i++) self->counting[i] = i;
    return &self->base;
}
