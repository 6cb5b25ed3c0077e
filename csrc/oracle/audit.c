/* Compares each gain with the same item's gain at a smaller set, for objectives whose properties
 * the user only declared. It asks for no gain that the engine did not want anyway. */

#include <math.h>

#include "oracle/wrappers.h"
#include "runtime/undo.h"

/* Relative to the values involved; less than this is the objective's own rounding. */
static const double TOLERANCE = 1e-9, CANCELLATION = 1e-5;

typedef struct {
    sc_oracle base, *inner;
    sc_ops ops;
    sc_audit policy;
    /* Per item: its last gain, one more than the size of the set then, and the size of f then. */
    double *gain, *known_at, *scale;
    sc_trail trail;
} audit;

static void push(sc_oracle *oracle, int item) {
    audit *self = (audit *)oracle;
    sc_trail_mark(&self->trail, oracle->size);
    sc_push(self->inner, item);
}

static void pop(sc_oracle *oracle) {
    audit *self = (audit *)oracle;
    sc_trail_rewind(&self->trail, oracle->size);
    sc_pop_to(self->inner, oracle->size);
}

static double value(sc_oracle *oracle) { return sc_value(((audit *)oracle)->inner); }

static void report(audit *self, int item, int prefix, double gain) {
    sc_context *context = self->base.context;
    sc_violation violation = {self->base.set, self->base.size,  prefix,
                              item,           self->gain[item], gain};
    context->violations++;
    if (self->policy == SC_AUDIT_RAISE && context->host.refuse(context->host.self, &violation))
        sc_fail(context, SC_HOST_ERROR);
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    audit *self = (audit *)oracle;
    sc_gains(self->inner, items, count, out);
    /* The members' gains may have cancelled in the value, but their rounding has not. */
    double current = fabs(value(oracle));
    for (int i = 0; i < oracle->size; i++)
        current += CANCELLATION * fabs(self->gain[oracle->set[i]]);
    for (int i = 0; i < count; i++) {
        int item = items[i];
        double scale = sc_greater(current + fabs(out[i]), self->scale[item]);
        if (self->known_at[item] && out[i] > self->gain[item] + TOLERANCE * scale)
            report(self, item, (int)self->known_at[item] - 1, out[i]);
        if (oracle->monotone && out[i] < -TOLERANCE * scale) report(self, item, -1, out[i]);
        sc_trail_set(oracle->context, &self->trail, &self->gain[item], out[i]);
        sc_trail_set(oracle->context, &self->trail, &self->known_at[item], oracle->size + 1);
        sc_trail_set(oracle->context, &self->trail, &self->scale[item], scale);
    }
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    sc_oracle *inner = ((audit *)oracle)->inner;
    return inner->ops->ceiling(inner, items, count);
}

static double bound(sc_oracle *oracle, const double *multipliers, const int *items, int count,
                    int picks, double *weights) {
    sc_oracle *inner = ((audit *)oracle)->inner;
    return inner->ops->bound(inner, multipliers, items, count, picks, weights);
}

sc_oracle *sc_audited(sc_oracle *inner, const sc_recipe *recipe) {
    sc_context *context = inner->context;
    audit *self = SC_NEW(context, audit, 1);
    self->ops = (sc_ops){push, pop, value, gains};
    if (inner->ops->ceiling) self->ops.ceiling = ceiling;
    if (inner->ops->bound && !inner->ops->dual) self->ops.bound = bound;
    self->base = sc_oracle_base(context, recipe, &self->ops, 0);
    self->base.lazy = inner->lazy;
    self->base.has_exact_ceiling = inner->has_exact_ceiling;
    self->base.subtracts_values = inner->subtracts_values;
    self->base.rounding = inner->rounding;
    self->inner = inner;
    self->policy = recipe->audit;
    self->gain = SC_NEW(context, double, recipe->n);
    self->known_at = SC_NEW(context, double, recipe->n);
    self->scale = SC_NEW(context, double, recipe->n);
    self->trail = sc_new_trail(context, recipe->n);
    return &self->base;
}
