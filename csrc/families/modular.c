/* A sum of one weight per item. */

#include "oracle/oracle.h"

typedef struct {
    sc_oracle base;
    const double *weights;
    /* Per depth: the sum, and what rounding took from it, so that large weights cancel cleanly. */
    double *sums, *errors;
} modular;

static void push(sc_oracle *oracle, int item) {
    modular *self = (modular *)oracle;
    double before = self->sums[oracle->size], weight = self->weights[item];
    double after = before + weight, added = after - before;
    self->sums[oracle->size + 1] = after;
    self->errors[oracle->size + 1] =
        self->errors[oracle->size] + ((before - (after - added)) + (weight - added));
}

static double value(sc_oracle *oracle) {
    modular *self = (modular *)oracle;
    return self->sums[oracle->size] + self->errors[oracle->size];
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    for (int i = 0; i < count; i++) out[i] = ((modular *)oracle)->weights[items[i]];
    sc_spend(oracle->context, count);
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    double rise = 0;
    for (int i = 0; i < count; i++) rise += sc_greater(((modular *)oracle)->weights[items[i]], 0);
    sc_spend(oracle->context, count);
    return value(oracle) + rise +
           sc_pad(oracle->context, (count + 2) * DBL_EPSILON, rise + fabs(value(oracle)));
}

static void exchanges(sc_oracle *oracle, int item, double *changes) {
    const double *weights = ((modular *)oracle)->weights;
    for (int i = 0; i < oracle->size; i++) changes[i] = weights[item] - weights[oracle->set[i]];
}

static const sc_ops ops = {push, NULL, value, gains, ceiling, .exchanges = exchanges};

sc_oracle *sc_open_modular(sc_context *context, const sc_recipe *recipe) {
    modular *self = SC_NEW(context, modular, 1);
    self->base = sc_oracle_base(context, recipe, &ops, 0);
    self->base.is_modular = true;
    self->weights = sc_doubles(context, recipe->fields, "weights", recipe->n);
    self->sums = SC_NEW(context, double, (size_t)recipe->n + 1);
    self->errors = SC_NEW(context, double, (size_t)recipe->n + 1);
    return &self->base;
}
