/* Plain values and gains. */

#include "jobs/jobs.h"

/* Pushing fewer items than this takes milliseconds at most. */
enum { FEWEST_AT_ONCE = 128 };

static double value_by_pushing(sc_oracle *oracle, sc_items set) {
    sc_push_all(oracle, set.items, set.count);
    return sc_value(oracle);
}

static double value_of_large_set(sc_context *context, sc_recipe recipe, sc_items set) {
    if (recipe.part_count) {
        const double *factors = sc_doubles(context, recipe.fields, "factors", recipe.part_count);
        double total = 0;
        for (int p = 0; p < recipe.part_count; p++)
            total += factors[p] * value_of_large_set(context, recipe.parts[p], set);
        return total;
    }
    /* An audit only watches gains. */
    recipe.audit = SC_AUDIT_OFF;
    sc_oracle *oracle = sc_open_oracle(context, &recipe);
    return oracle->ops->value_at_once ? oracle->ops->value_at_once(oracle, set.items, set.count)
                                      : value_by_pushing(oracle, set);
}

void sc_run_value(sc_context *context, const sc_recipe *recipe, sc_items set, double *value) {
    SC_ENTER(context);
    *value = set.count < FEWEST_AT_ONCE ? value_by_pushing(sc_open_oracle(context, recipe), set)
                                        : value_of_large_set(context, *recipe, set);
    /* Adding 0 turns -0 into 0. */
    *value += 0.0;
}

void sc_run_gains(sc_context *context, const sc_recipe *recipe, sc_items set, sc_items items,
                  double *gains) {
    SC_ENTER(context);
    sc_oracle *oracle = sc_open_oracle(context, recipe);
    sc_push_all(oracle, set.items, set.count);
    sc_gains(oracle, items.items, items.count, gains);
}

void sc_run_plan(sc_context *context, const sc_recipe *recipe, sc_items set, sc_entries *plan) {
    SC_ENTER(context);
    sc_oracle *oracle = sc_open_oracle(context, recipe);
    sc_push_all(oracle, set.items, set.count);
    oracle->ops->plans->list(oracle, plan);
}

void sc_run_ceiling(sc_context *context, const sc_recipe *recipe, const sc_rules *rules,
                    double *ceiling) {
    SC_ENTER(context);
    sc_oracle *oracle = sc_open_oracle(context, recipe);
    sc_push_all(oracle, rules->included, rules->included_count);
    *ceiling =
        sc_padded_ceiling(oracle, oracle->ops->ceiling(oracle, rules->free, rules->free_count));
}
