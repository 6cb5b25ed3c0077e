/* A weighted sum of objectives. Its bound adds up the parts' bounds, with all their multipliers. */

#include <math.h>
#include <string.h>

#include "oracle/wrappers.h"

typedef struct {
    sc_oracle base;
    sc_ops ops;
    sc_oracle **parts;
    const double *factors;
    /* Where each part's multipliers begin. */
    int *offsets, count;
    double *part_weights;
} sum;

/* Parts can cancel, so each is raised by its own rounding before it is added. */
static double raised(const sum *self, int part, double term) {
    sc_context *context = self->base.context;
    double scaled = self->factors[part] * term;
    if (self->count * fabs(scaled) < context->exact_below) return scaled;
    context->exact_below = 0;
    return self->factors[part] * (term + self->parts[part]->rounding * fabs(term));
}

static void add_weights(sum *self, int part, int count, double *total) {
    for (int i = 0; i < count; i++)
        total[i] = (part ? total[i] : 0) + raised(self, part, self->part_weights[i]);
    sc_spend(self->base.context, count);
}

static void push(sc_oracle *oracle, int item) {
    sum *self = (sum *)oracle;
    for (int p = 0; p < self->count; p++) sc_push(self->parts[p], item);
}

static void pop(sc_oracle *oracle) {
    sum *self = (sum *)oracle;
    for (int p = 0; p < self->count; p++) sc_pop_to(self->parts[p], oracle->size);
}

static double value(sc_oracle *oracle) {
    sum *self = (sum *)oracle;
    double total = 0;
    for (int p = 0; p < self->count; p++) total += self->factors[p] * sc_value(self->parts[p]);
    return total;
}

/* Only one part may end early. */
static double value_above(sc_oracle *oracle, double bar) {
    sum *self = (sum *)oracle;
    int last = self->count - 1;
    while (!self->parts[last]->ops->plans) last--;
    double rest = 0, factor = self->factors[last];
    for (int p = 0; p < self->count; p++)
        if (p != last) rest += self->factors[p] * sc_value(self->parts[p]);
    return rest + factor * sc_value_above(self->parts[last], (bar - rest) / factor);
}

static void exchanges(sc_oracle *oracle, int item, double *changes) {
    sum *self = (sum *)oracle;
    memset(changes, 0, (size_t)oracle->size * sizeof *changes);
    for (int p = 0; p < self->count; p++) {
        if (!self->parts[p]->ops->exchanges) continue;
        self->parts[p]->ops->exchanges(self->parts[p], item, self->part_weights);
        for (int i = 0; i < oracle->size; i++)
            changes[i] += self->factors[p] * self->part_weights[i];
    }
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    sum *self = (sum *)oracle;
    for (int p = 0; p < self->count; p++) {
        sc_gains(self->parts[p], items, count, self->part_weights);
        add_weights(self, p, count, out);
    }
}

static void rough_gains(sc_oracle *oracle, const int *items, int count, double *out) {
    sum *self = (sum *)oracle;
    for (int p = 0; p < self->count; p++) {
        sc_oracle *part = self->parts[p];
        const sc_ops *ops = part->ops;
        (ops->rough_gains ? ops->rough_gains : ops->gains)(part, items, count, self->part_weights);
        add_weights(self, p, count, out);
    }
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    sum *self = (sum *)oracle;
    double total = 0;
    for (int p = 0; p < self->count; p++)
        total += raised(self, p, self->parts[p]->ops->ceiling(self->parts[p], items, count));
    return total;
}

static double bound(sc_oracle *oracle, const double *multipliers, const int *items, int count,
                    int picks, double *weights) {
    sum *self = (sum *)oracle;
    double total = 0;
    for (int p = 0; p < self->count; p++) {
        sc_oracle *part = self->parts[p];
        /* A part's own bound without multipliers may be weaker than its gains; it only stands in
         * where they are no bound at all. */
        if (part->ops->dual || (!part->submodular && picks > 1)) {
            const double *own = part->ops->dual ? multipliers + self->offsets[p] : NULL;
            total += raised(self, p,
                            part->ops->bound(part, own, items, count, picks, self->part_weights));
        } else {
            total += raised(self, p, sc_value(part));
            sc_gains(part, items, count, self->part_weights);
        }
        add_weights(self, p, count, weights);
    }
    return total;
}

#define FOR_EACH_DUAL(self, p)                                                                     \
    for (int p = 0; p < (self)->count; p++)                                                        \
        if ((self)->parts[p]->ops->dual)

static void anchor(sc_oracle *oracle, const int *items, int count, double *multipliers) {
    sum *self = (sum *)oracle;
    FOR_EACH_DUAL(self, p) {
        sc_oracle *part = self->parts[p];
        part->ops->dual->anchor(part, items, count, multipliers + self->offsets[p]);
    }
}

static void prepare(sc_oracle *oracle, const int *items, int count, int picks,
                    double *multipliers) {
    sum *self = (sum *)oracle;
    FOR_EACH_DUAL(self, p) {
        sc_oracle *part = self->parts[p];
        part->ops->dual->prepare(part, items, count, picks, multipliers + self->offsets[p]);
    }
}

/* Gradients are in units of each part's scaled value, so factors only enter in `move`. */
static void slope(sc_oracle *oracle, const double *multipliers, const int *items,
                  const double *shares, int count, double *gradient) {
    sum *self = (sum *)oracle;
    FOR_EACH_DUAL(self, p) {
        sc_oracle *part = self->parts[p];
        int offset = self->offsets[p];
        part->ops->dual->slope(part, multipliers + offset, items, shares, count, gradient + offset);
    }
}

static void trim(sc_oracle *oracle, const double *multipliers, double *gradient) {
    sum *self = (sum *)oracle;
    FOR_EACH_DUAL(self, p) {
        sc_oracle *part = self->parts[p];
        part->ops->dual->trim(part, multipliers + self->offsets[p], gradient + self->offsets[p]);
    }
}

static void move(sc_oracle *oracle, const double *gradient, double step, double *multipliers) {
    sum *self = (sum *)oracle;
    FOR_EACH_DUAL(self, p) {
        sc_oracle *part = self->parts[p];
        int offset = self->offsets[p];
        part->ops->dual->move(part, gradient + offset, step / self->factors[p],
                              multipliers + offset);
    }
}

static void describe(sc_oracle *oracle, double *served, double *tops, double *units) {
    sum *self = (sum *)oracle;
    FOR_EACH_DUAL(self, p) {
        sc_oracle *part = self->parts[p];
        int offset = self->offsets[p];
        part->ops->rows->describe(part, served + offset, tops + offset, units + offset);
        for (int row = 0; row < part->multiplier_count; row++)
            units[offset + row] *= self->factors[p];
    }
}

static void entries(sc_oracle *oracle, const double *floors, const int *items, int count,
                    sc_entries *out) {
    sum *self = (sum *)oracle;
    FOR_EACH_DUAL(self, p) {
        int64_t first = out->count;
        sc_oracle *part = self->parts[p];
        part->ops->rows->entries(part, floors + self->offsets[p], items, count, out);
        for (int64_t e = first; e < out->count; e++) out->rows[e] += self->offsets[p];
    }
}

static void bonuses(sc_oracle *oracle, const int *items, int count, double *out) {
    sum *self = (sum *)oracle;
    memset(out, 0, (size_t)count * sizeof *out);
    for (int p = 0; p < self->count; p++) {
        if (self->parts[p]->ops->dual) continue;
        sc_gains(self->parts[p], items, count, self->part_weights);
        add_weights(self, p, count, out);
    }
}

static void horizons(sc_oracle *oracle, double *out) {
    sum *self = (sum *)oracle;
    FOR_EACH_DUAL(self, p) {
        sc_oracle *part = self->parts[p];
        if (part->ops->rows->horizons) part->ops->rows->horizons(part, out + self->offsets[p]);
    }
}

static const sc_row_ops row_ops = {describe, entries, bonuses, horizons};
static const sc_plan_ops plan_ops = {value_above};
static const sc_dual_ops dual_ops = {anchor, prepare, slope, trim, move};

sc_oracle *sc_summed(sc_oracle **parts, const sc_recipe *recipe) {
    sc_context *context = parts[0]->context;
    sum *self = SC_NEW(context, sum, 1);
    self->ops = (sc_ops){push, pop, value, gains, ceiling};
    self->base = sc_oracle_base(context, recipe, &self->ops, recipe->part_count);
    self->count = recipe->part_count;
    self->factors = sc_doubles(context, recipe->fields, "factors", self->count);
    self->parts = parts;
    self->offsets = SC_NEW(context, int, self->count);
    self->part_weights = SC_NEW(context, double, recipe->n);
    for (int p = 0; p < self->count; p++) {
        sc_oracle *part = parts[p];
        self->offsets[p] = self->base.multiplier_count;
        self->base.multiplier_count += part->multiplier_count;
        self->base.lazy |= part->lazy;
        self->base.subtracts_values |= part->subtracts_values;
        self->base.rounding = sc_greater(self->base.rounding, part->rounding);
        if (!part->ops->ceiling) self->ops.ceiling = NULL;
        if (part->ops->rough_gains) self->ops.rough_gains = rough_gains;
        if (part->ops->plans) self->ops.plans = &plan_ops, self->ops.exchanges = exchanges;
        if (part->ops->dual) self->ops.dual = &dual_ops;
    }
    if (self->ops.dual && recipe->submodular) self->ops.rows = &row_ops;
    FOR_EACH_DUAL(self, p)
        if (!parts[p]->ops->rows) self->ops.rows = NULL;
    if (self->ops.dual || !recipe->submodular) self->ops.bound = bound;
    return &self->base;
}
