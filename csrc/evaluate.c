/* Plain values and gains. */

#include "jobs.h"

void sc_run_value(sc_context *context, const sc_recipe *recipe, sc_items set, double *value) {
    SC_ENTER(context);
    sc_oracle *oracle = sc_open_oracle(context, recipe);
    sc_push_all(oracle, set.items, set.count);
    /* Adding 0 turns -0 into 0. */
    *value = sc_value(oracle) + 0.0;
}

void sc_run_gains(sc_context *context, const sc_recipe *recipe, sc_items set, sc_items items,
                  double *gains) {
    SC_ENTER(context);
    sc_oracle *oracle = sc_open_oracle(context, recipe);
    sc_push_all(oracle, set.items, set.count);
    sc_gains(oracle, items.items, items.count, gains);
}
