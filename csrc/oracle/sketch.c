#include "oracle/sketch.h"

#include "numerics/vectors.h"
#include "simd/lanes.h"

enum { WIDEST = 4096, MOST_ENTRIES = 1 << 22 };
/* A soft slope counts up to so many items past the picks, and all but the last picks twice. */
enum { MOST_RUNNERS_UP = 6, LAST_PICKS = 2 };

#define SC_KERNELS "oracle/sketch_kernels.h"
#include "simd/each_path.h"

bool sc_open_sketch(sc_sketch *self, sc_oracle *oracle, int width) {
    if (self->oracle) return true;
    int n = oracle->n;
    width = (width + SC_SHORTS - 1) / SC_SHORTS * SC_SHORTS;
    if (width > WIDEST || n > SC_MOST_KEYS || width * n > MOST_ENTRIES) return false;
    sc_context *context = oracle->context;
    self->oracle = oracle;
    self->table = (sc_short_table){SC_NEW(context, int16_t, width * n), width};
    int16_t **shorts[] = {&self->levels, &self->factors, &self->filled};
    for (size_t i = 0; i < sizeof shorts / sizeof *shorts; i++)
        *shorts[i] = SC_NEW(context, int16_t, width);
    double **doubles[] = {&self->at,   &self->highs,     &self->spans,   &self->worths,
                          &self->mean, &self->direction, &self->strides, &self->change};
    for (size_t i = 0; i < sizeof doubles / sizeof *doubles; i++)
        *doubles[i] = SC_NEW(context, double, width);
    self->chosen = SC_NEW(context, int, 2 * n);
    self->listed = SC_NEW(context, int, n + 1);
    self->weights = SC_NEW(context, int32_t, n + SC_SHORTS);
    self->keys = SC_NEW(context, int32_t, n + SC_SHORTS);
    return true;
}

void sc_start_sketch(sc_sketch *self, int picks, bool is_soft, bool adapts_strides, double blend) {
    self->picks = picks;
    self->is_soft = is_soft;
    self->adapts_strides = adapts_strides;
    self->blend = blend;
    if (is_soft && self->loosening)
        sc_blend(self->oracle->context, self->at, self->highs, self->loosening, self->length);
    memcpy(self->mean, self->at, (size_t)self->length * sizeof(double));
    memset(self->direction, 0, (size_t)self->length * sizeof(double));
    for (int i = 0; adapts_strides && i < self->length; i++) self->strides[i] = 1;
}

double sc_sketch_weights(sc_sketch *self, sc_items items, int to_list) {
    sc_context *context = self->oracle->context;
    int picks = self->picks, *chosen = self->chosen;
    SC_ASSERT(context, 0 < picks && picks <= items.count);
    sc_weigh_shorts(context, self->table, self->levels, self->factors, items.items, items.count,
                    self->weights);
    int count = sc_min(picks + self->is_soft * sc_min(picks, MOST_RUNNERS_UP), items.count);
    sc_largest_ints(context, self->weights, items.count, count, chosen, self->keys);
    if (items.items != self->listed)
        self->listed_count = to_list
                                 ? sc_list_largest(context, self->keys, items.items, items.count,
                                                   chosen[count - 1], to_list, self->listed)
                                 : 0;
    int64_t total = 0;
    for (int i = 0; i < picks; i++) total += self->weights[chosen[i]];
    self->least_chosen = self->weights[chosen[picks - 1]];
    for (int i = 0; i < count; i++) chosen[i] = items.items[chosen[i]];
    self->chosen_count = count;
    return self->unit * (double)total;
}

int sc_count_light(const sc_sketch *self, int count, double margin) {
    int32_t least = (int32_t)sc_greater(self->least_chosen - margin / self->unit, INT32_MIN);
    int light = 0;
    for (int i = 0; i < count; i++) light += self->weights[i] < least;
    return light;
}

bool sc_sketch_step(sc_sketch *self, double deflection, double drop) {
    sc_context *context = self->oracle->context;
    int count = self->chosen_count;
    for (int i = 0; self->is_soft && i < self->picks - LAST_PICKS; i++)
        self->chosen[count++] = self->chosen[i];
    (self->counts ? sc_count_below : sc_sum_capped)(
        context, self->table, self->levels, self->length, self->chosen, count, self->filled);
    double size = drop / SC_PICK(context, turn)(self, (double)self->picks / count, deflection);
    if (!(size > 0 && isfinite(size))) return false;
    SC_PICK(context, move)(self, sc_lesser(size, self->longest_step));
    sc_spend(context, 60 + 3 * self->length / 4);
    return true;
}
