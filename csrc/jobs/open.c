/* From a recipe to its oracle. */

#include "oracle/wrappers.h"
#include "jobs/jobs.h"

/* setup.py defines SC_FAMILIES as one SC_FAMILY(name) for each C file of csrc/families. */
#define SC_FAMILY(name) sc_oracle *sc_open_##name(sc_context *, const sc_recipe *);
SC_FAMILIES
#undef SC_FAMILY

static sc_oracle *open_family(sc_context *context, const sc_recipe *recipe) {
#define SC_FAMILY(name)                                                                            \
    if (strcmp(recipe->family, #name) == 0) return sc_open_##name(context, recipe);
    SC_FAMILIES
    context->complaint = "family";
    sc_fail(context, SC_BAD_RECIPE);
}

sc_oracle *sc_open_oracle(sc_context *context, const sc_recipe *recipe) {
    sc_oracle **parts = SC_NEW(context, sc_oracle *, recipe->part_count);
    for (int p = 0; p < recipe->part_count; p++)
        parts[p] = sc_open_oracle(context, &recipe->parts[p]);
    sc_oracle *oracle =
        recipe->part_count ? sc_summed(parts, recipe) : open_family(context, recipe);
    return recipe->audit == SC_AUDIT_OFF ? oracle : sc_audited(oracle, recipe);
}
