/* From a recipe to its oracle. */

#include "oracle/wrappers.h"
#include "jobs/jobs.h"
#include "simd/lanes.h"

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

sc_oracle *sc_open_sites(sc_context *context, const sc_sites *sites) {
    static const double ones[] = {1, 1};
    int n = sites->n, stride = sc_padded(sites->m);
    sc_field columns[] = {{"m", SC_DOUBLES, &(double){sites->m}, 1},
                          {"starts", SC_LONGS, sites->starts, n + 1},
                          {"rows", SC_INTS, sites->rows, sites->starts[n]},
                          {"values", SC_DOUBLES, sites->values, sites->starts[n]}};
    sc_field fields[] = {{"benefits", SC_RECORD, columns, 4},
                         {"unserved", SC_DOUBLES, sites->unserved, stride},
                         {"tops", SC_DOUBLES, sites->tops, stride},
                         {"weights", SC_DOUBLES, sites->weights, n},
                         {"factors", SC_DOUBLES, ones, 2}};
    sc_field record = {"", SC_RECORD, fields, 5};
    sc_recipe parts[] = {{"facility", n, record, .submodular = true},
                         {"modular", n, record, .submodular = true}};
    return sc_open_oracle(context, &(sc_recipe){"sum", n, record, parts, 2, .submodular = true});
}
