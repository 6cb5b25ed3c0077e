/* Turns what is known of a node into covers, for row weighting to improve. */

#include "cover/cover.h"
#include "cover/prices.h"
#include "cover/weighting.h"
#include "local/improve.h"
#include "numerics/ranking.h"
#include "runtime/random.h"

/* A stage of a dive takes the whole shares and one in so many of the other picks, after so many
 * steps. */
enum { DIVE_STAGES = 12, DIVE_STEPS = 40 };
/* It sees each share raised by up to so much of it, so that dives differ. */
static const double NOISE = 0.1;

static void weigh_rows(sc_search *search, sc_node *node, const sc_cover *cover, int64_t work) {
    double fixed = search->covering->worth - node->cover->spent;
    double saving = search->precision.grid / 2;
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
    weigh_rows(search, node, &from_best, work);
}

/* Where rows may stay open: the highest shares that fit, and then the exchange search. */
static void exchange(sc_search *search, const sc_cover *core, int64_t work) {
    const sc_side *columns = &core->columns;
    int *order = SC_SCRATCH(search->context, int, 2 * (size_t)columns->count),
        *members = search->members, size = 0;
    sc_rank(columns->values, columns->count, order, order + columns->count);
    for (int i = 0; i < columns->count && columns->values[order[i]] > 0; i++)
        if (sc_fits(&search->room, columns->names[order[i]]))
            sc_occupy(&search->room, members[size++] = columns->names[order[i]]);
    for (int i = 0; i < size; i++) sc_release(&search->room, members[i]);
    if (!size) return;
    double value =
        sc_improve_on_lists(search->oracle, &search->room, members, &size,
                            (sc_items){columns->names, columns->count}, work, search->random);
    sc_offer(search, value, members, size);
}

/* Round the shares in stages, solving the relaxation of what is left after each. */
static void dive(sc_search *search, sc_cover *core, sc_limits limits) {
    sc_cover left = sc_part_of(core);
    double *keys = search->weights, *shares = left.columns.values;
    int *top = search->members;
    memset(core->columns.values, 0, (size_t)core->columns.count * sizeof(double));
    /* A row that must be covered keeps its columns, whatever the room. */
    sc_room room = sc_new_room_in(search->context, &search->context->scratch, search->room.rules);
    sc_copy_room(&room, limits.room);
    limits.room = &room;
    bool uses_room = search->scale == SC_COVERAGE;
    while (left.columns.count) {
        sc_find_prices(&left, limits, (sc_pricing_goal){DIVE_STEPS, INFINITY});
        double parts = 0;
        int whole = 0;
        for (int j = 0; j < left.columns.count; j++) {
            double share = sc_is_waiver(&left, search->room.rules, j) ? 0 : shares[j];
            whole += share == 1;
            parts += share < 1 ? share : 0;
            keys[j] = share == 1
                          ? 2
                          : share * (1 + NOISE * sc_random_below(&search->random, 1024) / 1024);
        }
        if (whole + parts < 0.5) return;
        int count = sc_min(whole + (int)(parts / DIVE_STAGES) + !whole, left.columns.count);
        sc_largest(search->context, keys, left.columns.count, count, top,
                   search->selection.scratch);
        for (int i = 0; i < count; i++) {
            int item = left.columns.names[top[i]];
            if (!sc_fits(&room, item)) continue;
            if (uses_room) sc_occupy(&room, item);
            core->columns.values[sc_member_named(&core->columns, item)] = 1;
            sc_take_column(&left, top[i]);
        }
        for (int j = 0; j < left.columns.count; j++)
            left.columns.is_gone[j] |= !sc_fits(&room, left.columns.names[j]);
        sc_shrink(&left);
    }
}

void sc_search_from_shares(sc_search *search, sc_node *node, sc_limits limits, int64_t work,
                           bool dives) {
    sc_memory mark = search->context->scratch;
    sc_cover core = sc_core_of(&node->cover->cover, limits);
    if (dives) dive(search, &core, limits);
    if (search->scale == SC_COVER)
        weigh_rows(search, node, &core, work);
    else
        exchange(search, &core, work);
    sc_free_back_to(&search->context->scratch, mark);
}
