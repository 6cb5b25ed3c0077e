#include "relax/region.h"

#include "relax/relaxation.h"
#include "simd/lanes.h"

typedef struct {
    sc_sites sites;
    /* The levels, its bound at them, and the size of the terms in that. */
    double *levels, bound, size;
} problem;

static problem problem_of(sc_region region) {
    sc_context *context = region.lists->context;
    const sc_arcs *arcs = &region.lists->clients;
    int n = region.site_count, m = 0;
    problem made = {{.n = n, SC_SCRATCH(context, int64_t, n + 2)}};
    sc_sites *sites = &made.sites;
    sites->weights = SC_SCRATCH(context, double, n);
    /* Counted two places on, so that filling the columns leaves each start where it belongs. */
    for (int client = region.first_client; client >= 0; client = region.next[client], m++)
        for (int64_t arc = arcs->starts[client]; arc < arcs->starts[client + 1]; arc++)
            sites->starts[region.places[arcs->others[arc]] + 2]++;
    for (int i = 0; i < n; i++) {
        sites->starts[i + 2] += sites->starts[i + 1];
        sites->weights[i] = region.margins[i];
        made.bound += sc_greater(region.margins[i], 0);
        made.size += fabs(region.margins[i]);
    }
    sites->m = m;
    sites->values = SC_SCRATCH(context, double, sites->starts[n + 1]);
    sites->rows = SC_SCRATCH(context, int, sites->starts[n + 1]);
    sites->unserved = SC_SCRATCH(context, double, 3 * sc_padded(m));
    sites->tops = sites->unserved + sc_padded(m);
    made.levels = sites->tops + sc_padded(m);
    for (int client = region.first_client, row = 0; client >= 0;
         client = region.next[client], row++) {
        made.levels[row] = region.levels[client];
        made.bound += made.levels[row];
        sites->tops[row] = arcs->gains[arcs->starts[client]];
        for (int64_t arc = arcs->starts[client]; arc < arcs->starts[client + 1]; arc++) {
            int place = region.places[arcs->others[arc]];
            sites->rows[sites->starts[place + 1]] = row;
            sites->values[sites->starts[place + 1]++] = arcs->gains[arc];
            sites->weights[place] -= sc_greater(arcs->gains[arc] - made.levels[row], 0);
            made.size += arcs->gains[arc] + made.levels[row];
        }
    }
    return made;
}

/* All of the region, starting from what the outer search knows. */
static sc_subproblem root_of(const sc_search *outer, const sc_node *node, sc_region region,
                             const problem *made) {
    int n = region.site_count;
    double *shares;
    sc_subproblem root = sc_new_root(outer->context, outer->scale, n, &shares);
    for (int i = 0; i < n; i++) {
        int item = region.lists->items[region.sites[i]];
        shares[i - n] = outer->pseudocosts[item];
        shares[i] = sc_greater(node->relaxation.shares[item], 0);
    }
    root.multipliers = made->levels;
    root.multiplier_count = sc_padded(made->sites.m);
    return root;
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
    sc_oracle *oracle = sc_open_sites(context, &made.sites);
    sc_subproblem root = root_of(outer, node, region, &made);
    for (int i = 0; i < n; i++)
        if (region.is_taken[i]) start[size++] = i;
    sc_push_all(oracle, start, size);
    double pad = 4 * (outer->selection.rounding + oracle->rounding) * made.size;
    /* Ties only close if the tolerance covers the pad of their bound. */
    tolerance = sc_greater(tolerance * made.sites.m, pad / 8);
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
