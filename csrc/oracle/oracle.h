/* All that the engine knows of an objective.
 *
 * An oracle holds a current set S, as a stack. To add a family, write csrc/families/NAME.c with
 *
 *     sc_oracle *sc_open_NAME(sc_context *context, const sc_recipe *recipe);
 *
 * whose state is a struct that begins with an sc_oracle. The build registers it.
 *
 * Rounding. The engine pads every bound by `rounding` times the size of its terms. A family whose
 * gains or bounds can be too low by more than that, as after cancellation, must raise them itself.
 */
#ifndef SC_ORACLE_H
#define SC_ORACLE_H

#include <float.h>

#include "oracle/entries.h"
#include "runtime/record.h"

typedef enum { SC_AUDIT_OFF, SC_AUDIT_RAISE, SC_AUDIT_COUNT } sc_audit;

/* The Recipe of subcut/_native/recipe.py. */
typedef struct sc_recipe {
    const char *family;
    int n;
    sc_field fields;
    const struct sc_recipe *parts;
    int part_count;
    void *callbacks;
    bool monotone, submodular;
    sc_audit audit;
} sc_recipe;

typedef struct {
    const int *items;
    int count;
} sc_items;

typedef struct sc_oracle sc_oracle;
typedef struct sc_sketch sc_sketch;

/* A bound with multipliers: any values are sound, and the engine searches for good ones. */
typedef struct {
    /* Set them so that the bound is exact at S and `items` together. */
    void (*anchor)(sc_oracle *, const int *items, int count, double *multipliers);
    /* Adapt them to S before a descent. `items` ascend; until the next call, all others are among
     * them. With no items, only bring them into range. */
    void (*prepare)(sc_oracle *, const int *items, int count, int picks, double *multipliers);
    /* The gradient of the bound at the point that takes shares[i] of items[i]. */
    void (*slope)(sc_oracle *, const double *multipliers, const int *items, const double *shares,
                  int count, double *gradient);
    /* Zero the entries of `gradient` whose descent would leave the multipliers' range. */
    void (*trim)(sc_oracle *, const double *multipliers, double *gradient);
    /* Go `step` times `gradient` downhill, staying in range. */
    void (*move)(sc_oracle *, const double *gradient, double step, double *multipliers);
    /* After `prepare`: a rough copy of the bound for `items`; see sketch.h. May be or give NULL. */
    sc_sketch *(*sketch)(sc_oracle *, sc_items items, const double *multipliers);
} sc_dual_ops;

/* For an objective in which each row takes its best benefit, and has its level as a multiplier. */
typedef struct {
    /* By row: what S gives it, what all items give it, and what one unit of that is worth. */
    void (*describe)(sc_oracle *, double *served, double *tops, double *units);
    /* Append the benefits of `items` that lie above `floors`. */
    void (*entries)(sc_oracle *, const double *floors, const int *items, int count, sc_entries *);
    /* At least what each item adds apart from the rows. May be NULL. */
    void (*bonuses)(sc_oracle *, const int *items, int count, double *bonuses);
    /* Set the floor of each row whose lower entries are dear to find. May be NULL. */
    void (*horizons)(sc_oracle *, double *horizons);
} sc_row_ops;

/* For an objective whose value is that of a best plan, which is dear to find. The search then asks
 * for no gain, and for few values. */
typedef struct {
    /* f(S); or if that is at most `bar`, any number that is. */
    double (*value_above)(sc_oracle *, double bar);
    /* Append how much each row gets from each position in S. A sum has none. */
    void (*list)(sc_oracle *, sc_entries *);
} sc_plan_ops;

/* In all of these, `items` are distinct, outside S, and at least one. */
typedef struct {
    /* Add `item`. `size` is still that of the set without it. */
    void (*push)(sc_oracle *, int item);
    /* Remove the last item. `size` is already that of the set without it. May be NULL. */
    void (*pop)(sc_oracle *);
    /* f(S), computed from the data and not by adding up gains. */
    double (*value)(sc_oracle *);
    /* f(S + j) - f(S) for each j. */
    void (*gains)(sc_oracle *, const int *items, int count, double *gains);

    /* The rest may be NULL. */

    /* An upper bound on f(S + T) for every T within `items`. */
    double (*ceiling)(sc_oracle *, const int *items, int count);
    /* Returns b and fills `weights`, so that f(S + T) <= b + the weights of T, for every T of at
     * most `picks` items. An objective that is not submodular needs it for picks >= 2. */
    double (*bound)(sc_oracle *, const double *multipliers, const int *items, int count, int picks,
                    double *weights);
    const sc_dual_ops *dual;
    /* For each position in S, the change of f when `item` takes it. Only steers swap search. */
    void (*exchanges)(sc_oracle *, int item, double *changes);
    /* f of `items`, faster than by pushing them. S is empty, and the oracle is not used again. */
    double (*value_at_once)(sc_oracle *, const int *items, int count);
    const sc_row_ops *rows;
    /* For tabu search, after which the oracle is not used again: put `item` in or out, and update
     * what doing so would change for each item. */
    void (*flip)(sc_oracle *, int item, double *changes);
    /* Upper bounds on gains, which for many items at once are far cheaper than the gains. */
    void (*rough_gains)(sc_oracle *, const int *items, int count, double *bounds);
    const sc_plan_ops *plans;
} sc_ops;

struct sc_oracle {
    const sc_ops *ops;
    sc_context *context;
    int n;
    /* S, in the order pushed. */
    int *set, size;
    bool monotone, submodular;
    /* Gains never change, so the bound from them is all that there is to know. */
    bool is_modular;
    /* A gain is dear enough that the engine should ask for as few as it can. */
    bool lazy;
    /* `ceiling` is f of S with all of the items, not just a bound on it. */
    bool has_exact_ceiling;
    /* A gain is a difference of two values, and so carries their rounding. */
    bool subtracts_values;
    double rounding;
    /* A hint for `bound`: one this low closes the node, so it need not look for a lower one. Any
     * value is sound, and the parts of a sum get none. */
    double target;
    /* A multiple of SC_LANES. */
    int multiplier_count;
};

/* The common fields, for an objective whose values are sums of about `terms` terms of one sign. */
static inline sc_oracle sc_oracle_base(sc_context *context, const sc_recipe *recipe,
                                       const sc_ops *ops, int64_t terms) {
    return (sc_oracle){
        .ops = ops,
        .context = context,
        .n = recipe->n,
        .set = SC_NEW(context, int, recipe->n),
        .monotone = recipe->monotone,
        .submodular = recipe->submodular,
        .rounding = (double)(terms + 64) * (DBL_EPSILON / 2),
        .target = -INFINITY,
    };
}

static inline bool sc_holds(const sc_oracle *oracle, int item) {
    for (int i = 0; i < oracle->size; i++)
        if (oracle->set[i] == item) return true;
    return false;
}

static inline void sc_push(sc_oracle *oracle, int item) {
    SC_ASSERT(oracle->context, 0 <= item && item < oracle->n && !sc_holds(oracle, item));
    oracle->ops->push(oracle, item);
    oracle->set[oracle->size++] = item;
}

static inline void sc_push_all(sc_oracle *oracle, const int *items, int count) {
    for (int i = 0; i < count; i++) sc_push(oracle, items[i]);
}

static inline void sc_pop_to(sc_oracle *oracle, int size) {
    while (oracle->size > size) {
        oracle->size--;
        if (oracle->ops->pop) oracle->ops->pop(oracle);
    }
}

static inline double sc_value(sc_oracle *oracle) { return oracle->ops->value(oracle); }

static inline double sc_value_above(sc_oracle *oracle, double bar) {
    return oracle->ops->plans ? oracle->ops->plans->value_above(oracle, bar) : sc_value(oracle);
}

static inline void sc_gains(sc_oracle *oracle, const int *items, int count, double *gains) {
    if (count) oracle->ops->gains(oracle, items, count, gains);
    for (int i = 0; SC_DEBUG && i < count; i++)
        SC_ASSERT(oracle->context, !sc_holds(oracle, items[i]) && !isnan(gains[i]));
}

/* The oracle's ceiling, raised by its rounding. */
static inline double sc_padded_ceiling(const sc_oracle *oracle, double ceiling) {
    return ceiling + sc_pad(oracle->context, oracle->rounding, fabs(ceiling));
}

/* What earlier gains must be raised by when the value goes from `before` to `after`. The pad of a
 * bound is a share of `after`, which does not cover the rounding of a larger value. */
static inline double sc_staleness(const sc_oracle *oracle, double before, double after) {
    if (!oracle->subtracts_values || fabs(before) < oracle->context->exact_below) return 0;
    return 2 * oracle->rounding * sc_greater(fabs(before) - fabs(after), 0);
}

#endif
