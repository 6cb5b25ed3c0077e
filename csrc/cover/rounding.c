/* Turns what is known of a node into covers, for row weighting to improve. */

#include "cover/cover.h"
#include "cover/prices.h"
#include "cover/tune.h"
#include "cover/weighting.h"
#include "numerics/ranking.h"
#include "runtime/random.h"

/* The core holds so many columns per row, and each row's best. */
enum { CORE_PER_ROW = 3 };
/* A dive takes one in so many of the picks that it still needs, and then so many steps. */
enum { DIVE_STAGES = 12, DIVE_STEPS = 40 };

static void improve(sc_search *search, sc_node *node, const sc_cover *cover, int64_t work) {
    double fixed = search->covering->worth - node->cover->spent;
    double saving = sc_greater(search->precision.grid / 2, 1e-9 * node->cover->spent);
    sc_weighting_goal goal = {sc_most_cost(search, node), saving, fixed - node->bound, work,
                              &search->random};
    sc_oracle *oracle = search->oracle;
    int size = oracle->size, count = sc_weigh_rows(cover, &search->room, goal, search->members);
    if (count < 0) return;
    for (int i = 0; i < count; i++) sc_take(search, search->members[i]);
    sc_offer(search, sc_value(oracle), NULL, 0);
    sc_return_to(search, size);
}

void sc_search_from_best(sc_search *search, sc_node *node, int64_t work) {
    sc_cover from_best = node->cover->cover;
    from_best.columns.values = SC_SCRATCH(search->context, double, node->count);
    for (int i = 0; i < search->best_size; i++) {
        int column = sc_member_named(&from_best.columns, search->best[i]);
        if (column >= 0) from_best.columns.values[column] = 1;
    }
    improve(search, node, &from_best, work);
}

/* The columns of highest margin, among which a good cover is likely to be. */
static sc_cover core_of(sc_search *search, sc_cover *cover) {
    int n = cover->columns.count, *top = search->members;
    int size = (int)sc_lesser(n, T(CORE, CORE_PER_ROW) * cover->rows.count);
    double *margins = search->weights;
    sc_margins(cover, 0, margins);
    sc_largest(search->context, margins, n, size, top, search->selection.scratch);
    for (int j = 0; j < n; j++) cover->columns.is_gone[j] = cover->columns.values[j] == 0;
    for (int i = 0; i < size; i++) cover->columns.is_gone[top[i]] = false;
    for (int row = 0; row < cover->rows.count; row++) {
        sc_items columns = sc_met_by(&cover->rows, row);
        int best = columns.items[0];
        for (int i = 1; i < columns.count; i++)
            if (margins[columns.items[i]] > margins[best]) best = columns.items[i];
        cover->columns.is_gone[best] = false;
    }
    return sc_part_of(cover);
}

/* Round the shares in stages, solving the relaxation of what is left after each. */
static void dive(sc_search *search, sc_cover *core) {
    sc_cover left = sc_part_of(core);
    double *keys = search->weights;
    int *top = search->members;
    memset(core->columns.values, 0, (size_t)core->columns.count * sizeof(double));
    while (left.rows.count) {
        sc_pricing_goal goal = {T(DST, DIVE_STEPS), T(DST, DIVE_STEPS), INFINITY};
        sc_find_prices(&left, &search->room, search->covering->limit_prices, goal);
        double picks = 0, noise = T(NOISE, 0.1);
        for (int j = 0; j < left.columns.count; j++) {
            picks += left.columns.values[j];
            keys[j] = left.columns.values[j] *
                      (1 + noise * sc_random_below(&search->random, 1024) / 1024);
        }
        int count = sc_min((int)(picks / T(DSG, DIVE_STAGES)) + 1, left.columns.count);
        sc_largest(search->context, keys, left.columns.count, count, top,
                   search->selection.scratch);
        for (int i = 0; i < count; i++) {
            core->columns.values[sc_member_named(&core->columns, left.columns.names[top[i]])] = 1;
            sc_take_column(&left, top[i]);
        }
        sc_shrink(&left);
    }
}

void sc_search_from_shares(sc_search *search, sc_node *node, int64_t work, bool dives) {
    sc_memory mark = search->context->scratch;
    sc_cover core = core_of(search, &node->cover->cover);
    if (dives) dive(search, &core);
    improve(search, node, &core, work);
    sc_free_back_to(&search->context->scratch, mark);
}
