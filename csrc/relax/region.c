#include "relax/region.h"

#include "relax/relaxation.h"
#include "simd/lanes.h"

/* The fields of a recipe: sparse facility location, and a weight per site. */
typedef struct {
    double m, *values, *unserved, *tops, *weights;
    int64_t *starts;
    int *rows;
    /* The levels, its bound at them, and the size of the terms in that. */
    double *levels, bound, size;
} problem;

static problem problem_of(sc_region region) {
    sc_context *context = region.lists->context;
    const sc_arcs *arcs = &region.lists->clients;
    int n = region.site_count, m = 0;
    problem made = {.starts = SC_SCRATCH(context, int64_t, n + 2),
                    .weights = SC_SCRATCH(context, double, n)};
    /* Counted two places on, so that filling the columns leaves each start where it belongs. */
    for (int client = region.first_client; client >= 0; client = region.next[client], m++)
        for (int64_t arc = arcs->starts[client]; arc < arcs->starts[client + 1]; arc++)
            made.starts[region.places[arcs->others[arc]] + 2]++;
    for (int i = 0; i < n; i++) {
        made.starts[i + 2] += made.starts[i + 1];
        made.weights[i] = region.margins[i];
        made.bound += sc_greater(region.margins[i], 0);
        made.size += fabs(region.margins[i]);
    }
    made.m = m;
    made.values = SC_SCRATCH(context, double, made.starts[n + 1]);
    made.rows = SC_SCRATCH(context, int, made.starts[n + 1]);
    made.unserved = SC_SCRATCH(context, double, 3 * sc_padded(m));
    made.tops = made.unserved + sc_padded(m);
    made.levels = made.tops + sc_padded(m);
    for (int client = region.first_client, row = 0; client >= 0;
         client = region.next[client], row++) {
        made.levels[row] = region.levels[client];
        made.bound += made.levels[row];
        made.tops[row] = arcs->gains[arcs->starts[client]];
        for (int64_t arc = arcs->starts[client]; arc < arcs->starts[client + 1]; arc++) {
            int place = region.places[arcs->others[arc]];
            made.rows[made.starts[place + 1]] = row;
            made.values[made.starts[place + 1]++] = arcs->gains[arc];
            made.weights[place] -= sc_greater(arcs->gains[arc] - made.levels[row], 0);
            made.size += arcs->gains[arc] + made.levels[row];
        }
    }
    return made;
}

static sc_oracle *oracle_of(sc_context *context, const problem *made, int n) {
    static const double ones[] = {1, 1};
    int stride = sc_padded((int)made->m);
    sc_field columns[] = {{"m", SC_DOUBLES, &made->m, 1},
                          {"starts", SC_LONGS, made->starts, n + 1},
                          {"rows", SC_INTS, made->rows, made->starts[n]},
                          {"values", SC_DOUBLES, made->values, made->starts[n]}};
    sc_field fields[] = {{"benefits", SC_RECORD, columns, 4},
                         {"unserved", SC_DOUBLES, made->unserved, stride},
                         {"tops", SC_DOUBLES, made->tops, stride},
                         {"weights", SC_DOUBLES, made->weights, n},
                         {"factors", SC_DOUBLES, ones, 2}};
    sc_field record = {"", SC_RECORD, fields, 5};
    sc_recipe parts[] = {{"facility", n, record, .submodular = true},
                         {"modular", n, record, .submodular = true}};
    return sc_open_oracle(context, &(sc_recipe){"sum", n, record, parts, 2, .submodular = true});
}

/* All of the region, starting from what the outer search knows. */
static sc_subproblem root_of(const sc_search *outer, const sc_node *node, sc_region region,
                             const problem *made) {
    int n = region.site_count;
    uint8_t *candidates = SC_SCRATCH(outer->context, uint8_t, n / 8 + 1);
    double *stored = SC_SCRATCH(outer->context, double, SC_RELAXATION_HEADER + 2 * n);
    stored[0] = true;
    for (int i = 0; i < n; i++) {
        int item = region.lists->items[region.sites[i]];
        candidates[i / 8] |= 1 << i % 8;
        stored[SC_RELAXATION_HEADER + i] = outer->pseudocosts[item];
        stored[SC_RELAXATION_HEADER + n + i] = sc_greater(node->relaxation.shares[item], 0);
    }
    return (sc_subproblem){
        .bound = INFINITY,
        .candidates = candidates,
        .multipliers = made->levels,
        .multiplier_count = sc_padded((int)made->m),
        .relaxation = stored,
        .relaxation_count = SC_RELAXATION_HEADER + 2 * n,
    };
}

double sc_least_slack(sc_search *outer, const sc_node *node, sc_region region, double enough,
                      double tolerance, int64_t work, bool *is_finished) {
    sc_context *context = outer->context;
    sc_memory memory = context->memory, scratch = context->scratch;
    sc_optimum optimum = context->optimum;
    double exact_below = context->exact_below;
    context->optimum.holds = NULL;
    context->exact_below = 0;

    int n = region.site_count, size = 0, *start = SC_SCRATCH(context, int, n);
    problem made = problem_of(region);
    sc_oracle *oracle = oracle_of(context, &made, n);
    sc_subproblem root = root_of(outer, node, region, &made);
    for (int i = 0; i < n; i++)
        if (region.is_taken[i]) start[size++] = i;
    sc_push_all(oracle, start, size);
    double pad = 4 * (outer->selection.rounding + oracle->rounding) * made.size;
    /* Ties only close if the tolerance covers the pad of their bound. */
    tolerance = sc_greater(tolerance * made.m, pad / 8);
    sc_exploration job = {
        .precision = {.grid = tolerance, .grid_below = INFINITY},
        .subproblems = &root,
        .work = context->work + work,
        .scale = outer->scale,
        .depth = outer->depth + 1,
        .best = {start, size},
        .gamma = sc_greater(sc_value(oracle), made.bound - enough - 2 * tolerance - pad),
    };
    sc_pop_to(oracle, 0);
    outer->explore(oracle, &(sc_rules){.max_size = n}, &job);
    double bound = sc_greater(job.gamma, job.discarded_bound);
    for (const sc_subproblem *left = job.remaining; left; left = left->next)
        bound = sc_greater(bound, left->bound);
    *is_finished &= !job.remaining;
    memset(region.is_taken, 0, (size_t)n);
    for (int i = 0; i < job.best.count; i++) region.is_taken[job.best.items[i]] = true;

    sc_free_back_to(&context->memory, memory);
    sc_free_back_to(&context->scratch, scratch);
    context->optimum = optimum;
    context->exact_below = exact_below;
    return sc_greater(made.bound - bound - pad, 0);
}
