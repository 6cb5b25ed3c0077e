#include "oracle/oracle.h"

#include <float.h>
#include <string.h>

/* setup.py defines SC_FAMILIES as one SC_FAMILY(name) for each file of csrc/families. */
#define SC_FAMILY(name) sc_oracle *sc_open_##name(sc_context *, const sc_recipe *);
SC_FAMILIES
#undef SC_FAMILY

static const struct {
    const char *name;
    sc_oracle *(*open)(sc_context *, const sc_recipe *);
} families[] = {
#define SC_FAMILY(name) {#name, sc_open_##name},
    SC_FAMILIES
#undef SC_FAMILY
};

sc_oracle *sc_open_oracle(sc_context *context, const sc_recipe *recipe) {
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        if (strcmp(families[i].name, recipe->family) != 0) continue;
        sc_oracle *oracle = families[i].open(context, recipe);
        return recipe->audit == SC_AUDIT_OFF ? oracle : sc_audited(oracle, recipe);
    }
    sc_fail(context, SC_BAD_RECIPE);
}

sc_oracle sc_oracle_base(sc_context *context, const sc_recipe *recipe, const sc_ops *ops,
                         int64_t terms) {
    return (sc_oracle){
        .ops = ops,
        .context = context,
        .n = recipe->n,
        .set = SC_NEW(context, int, recipe->n),
        .monotone = recipe->monotone,
        .submodular = recipe->submodular,
        .rounding = (double)(terms + 64) * (DBL_EPSILON / 2),
    };
}
