/* An objective written in Python. Its cost is its calls, so no value is asked for twice on a path.
 */

#include <math.h>

#include "oracle/oracle.h"
#include "runtime/undo.h"

/* What a call counts as. The real cost is unknown, and must not matter to the result. */
enum { CALL_WORK = 8000, WORK_PER_BATCHED_GAIN = 200 };
/* Its rounding is unknown too, and taken to be that of a sum of so many terms. */
enum { ASSUMED_TERMS = 448 };

typedef struct {
    sc_oracle base;
    sc_ops ops;
    void *callbacks;
    bool is_batched;
    /* f at each depth of S; NaN until it is asked for. */
    double *values;
    /* Per item: f(S + item), for the S whose size is one less than `known_at`. */
    double *value_with, *known_at;
    sc_trail trail;
} callback;

static void finish_call(sc_context *context, int failed, int64_t work) {
    if (failed) sc_fail(context, SC_HOST_ERROR);
    context->work += work;
}

static double call(callback *self, const int *extra, int extra_count) {
    sc_context *context = self->base.context;
    double value;
    int failed = context->host.value(context->host.self, self->callbacks, self->base.set,
                                     self->base.size, extra, extra_count, &value);
    finish_call(context, failed, CALL_WORK);
    sc_note_inexact(context, value);
    return value;
}

static void push(sc_oracle *oracle, int item) {
    callback *self = (callback *)oracle;
    bool is_known = self->known_at[item] == oracle->size + 1;
    self->values[oracle->size + 1] = is_known ? self->value_with[item] : NAN;
    sc_trail_mark(&self->trail, oracle->size);
}

static void pop(sc_oracle *oracle) { sc_trail_rewind(&((callback *)oracle)->trail, oracle->size); }

static double value(sc_oracle *oracle) {
    callback *self = (callback *)oracle;
    double *known = &self->values[oracle->size];
    if (isnan(*known)) *known = call(self, NULL, 0);
    sc_note_inexact(oracle->context, *known);
    return *known;
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    callback *self = (callback *)oracle;
    sc_context *context = oracle->context;
    double current = value(oracle);
    if (self->is_batched && count > 1) {
        int failed = context->host.gains(context->host.self, self->callbacks, oracle->set,
                                         oracle->size, items, count, out);
        finish_call(context, failed, 3 * CALL_WORK + (int64_t)count * WORK_PER_BATCHED_GAIN);
        for (int i = 0; i < count; i++) sc_note_inexact(context, out[i]);
        return;
    }
    for (int i = 0; i < count; i++) {
        int item = items[i];
        if (self->known_at[item] != oracle->size + 1) {
            sc_trail_set(context, &self->trail, &self->value_with[item], call(self, &item, 1));
            sc_trail_set(context, &self->trail, &self->known_at[item], oracle->size + 1);
        }
        out[i] = self->value_with[item] - current;
    }
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    return call((callback *)oracle, items, count);
}

static double bound(sc_oracle *oracle, const double *multipliers, const int *items, int count,
                    int picks, double *weights) {
    (void)multipliers;
    sc_context *context = oracle->context;
    double base;
    int failed =
        context->host.bound(context->host.self, ((callback *)oracle)->callbacks, oracle->set,
                            oracle->size, items, count, picks, &base, weights);
    finish_call(context, failed, 4 * CALL_WORK + (int64_t)count * WORK_PER_BATCHED_GAIN);
    return base;
}

sc_oracle *sc_open_callback(sc_context *context, const sc_recipe *recipe) {
    callback *self = SC_NEW(context, callback, 1);
    self->ops = (sc_ops){push, pop, value, gains};
    if (recipe->monotone) self->ops.ceiling = ceiling;
    if (sc_number(context, recipe->fields, "is_bounded")) self->ops.bound = bound;
    self->base = sc_oracle_base(context, recipe, &self->ops, ASSUMED_TERMS);
    self->callbacks = recipe->callbacks;
    self->is_batched = sc_number(context, recipe->fields, "is_batched");
    self->base.lazy = !self->is_batched;
    self->base.has_exact_ceiling = self->base.subtracts_values = true;
    self->values = SC_NEW(context, double, (size_t)recipe->n + 1);
    self->values[0] = NAN;
    self->value_with = SC_NEW(context, double, recipe->n);
    self->known_at = SC_NEW(context, double, recipe->n);
    self->trail = sc_new_trail(context, recipe->n);
    return &self->base;
}
