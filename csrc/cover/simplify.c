/* Keeps a node and its matrix in step, and shrinks both. */

#include "cover/containment.h"
#include "cover/cover.h"
#include "lists/lists.h"

/* Looking for needless rows and columns goes on while it finds one in so many. */
enum { MEMBERS_PER_FIND = 30, MEMBERS_PER_FIND_AT_ROOT = 300 };
/* After a look that found fewer, so many nodes do without. */
enum { PAUSE = 8 };

sc_covering *sc_new_covering(sc_search *search, bool is_heuristic) {
    sc_context *context = search->context;
    sc_oracle *oracle = search->oracle;
    int n = oracle->n, m = oracle->multiplier_count;
    sc_covering *self = SC_NEW(context, sc_covering, 1);
    *self = (sc_covering){
        .is_heuristic = is_heuristic,
        .fees = SC_NEW(context, double, n),
        .tops = SC_NEW(context, double, m),
        .units = SC_NEW(context, double, m),
    };
    for (int item = 0; item < n; item++) search->listed[item] = item;
    if (oracle->ops->rows->bonuses)
        oracle->ops->rows->bonuses(oracle, search->listed, n, self->fees);
    for (int item = 0; item < n; item++) self->fees[item] = 0 - self->fees[item];
    oracle->ops->rows->describe(oracle, search->trial, self->tops, self->units);
    for (int row = 0; row < m; row++) self->worth += self->tops[row] * self->units[row];
    sc_spend(context, 2 * (int64_t)m);
    return self;
}

/* A level above its row's top says that the row is implied by others. */
static double level_of_implied(double top) { return top + fabs(top) + 1; }

static sc_cover_node read_matrix(sc_search *search, sc_node *node) {
    const sc_covering *covering = search->covering;
    sc_oracle *oracle = search->oracle;
    sc_warm_start *warm = &node->relaxation;
    sc_rows rows = sc_describe_rows(oracle);
    bool needs_all = search->scale == SC_COVER;
    if (!warm->is_known || !node->has_multipliers) {
        memcpy(node->multipliers, rows.tops, (size_t)oracle->multiplier_count * sizeof(double));
        for (int i = 0; i < node->count; i++) warm->shares[node->items[i]] = 0;
        warm->is_known = node->has_multipliers = true;
        if (needs_all) {
            sc_log_step(search->context, SC_STEP_NEEDED);
        } else {
            sc_anchor_at_best(search, node);
            for (int i = 0; i < search->best_size; i++) warm->shares[search->best[i]] = 1;
        }
    }
    for (int row = 0; needs_all && row < oracle->multiplier_count; row++)
        if (node->multipliers[row] > rows.tops[row]) rows.served[row] = rows.tops[row];
    sc_items items = {node->items, node->count};
    sc_cover_node made = {sc_read_cover(oracle, rows.served, rows.tops, items, covering->fees),
                          .taken = oracle->size, .branch = -1};
    for (int i = 0; i < oracle->size; i++) made.spent += covering->fees[oracle->set[i]];
    for (int i = 0; i < made.cover.rows.count; i++) {
        int row = made.cover.rows.names[i];
        double price = (rows.tops[row] - node->multipliers[row]) * rows.units[row];
        double penalty =
            needs_all ? INFINITY : (rows.tops[row] - rows.served[row]) * rows.units[row];
        made.cover.penalties[i] = penalty;
        /* The last limit is for numbers from a damaged file. */
        made.cover.rows.values[i] = sc_lesser(sc_lesser(sc_greater(price, 0), penalty), 1e250);
    }
    for (int i = 0; i < node->count; i++)
        made.cover.columns.values[i] = sc_greater(warm->shares[node->items[i]], 0);
    return made;
}

void sc_keep_prices(const sc_search *search, sc_node *node) {
    const sc_covering *covering = search->covering;
    const sc_side *rows = &node->cover->cover.rows, *columns = &node->cover->cover.columns;
    for (int i = 0; i < rows->count; i++) {
        int row = rows->names[i];
        double top = covering->tops[row], unit = covering->units[row];
        node->multipliers[row] = top - rows->values[i] / unit;
        /* The bound must be that of the level, which may have lost digits. */
        rows->values[i] = (top - node->multipliers[row]) * unit;
    }
    for (int j = 0; j < columns->count; j++)
        node->relaxation.shares[columns->names[j]] =
            columns->values[j] > 0 ? columns->values[j] : SC_IDLE;
    sc_spend(search->context, 6 * (int64_t)rows->count + columns->count);
}

/* Mark what has been taken or removed since the matrix was last shrunk. */
static void mark_changes(const sc_search *search, const sc_node *node, sc_cover_node *own) {
    const sc_oracle *oracle = search->oracle;
    sc_side *columns = &own->cover.columns;
    for (int j = 0, i = 0; j < columns->count; j++) {
        columns->is_gone[j] = i == node->count || node->items[i] != columns->names[j];
        i += !columns->is_gone[j];
    }
    for (; own->taken < oracle->size; own->taken++) {
        sc_take_column(&own->cover, sc_member_named(columns, oracle->set[own->taken]));
        own->spent += search->covering->fees[oracle->set[own->taken]];
    }
}

/* The known optimum must lose nothing when each of `items` gives way to its rival. */
static void check_against_optimum(sc_search *search, const sc_node *node, const int *items,
                                  const int *rivals, int count) {
    sc_oracle *oracle = search->oracle;
    if (!sc_covers_optimum(oracle, node->items, node->count)) return;
    sc_optimum *optimum = &search->context->optimum;
    for (int i = 0; i < count; i++) {
        if (!optimum->holds[items[i]]) continue;
        optimum->size -= optimum->holds[rivals[i]];
        optimum->holds[rivals[i]] = true;
        optimum->holds[items[i]] = false;
    }
    sc_check_optimum(oracle, node->items, node->count);
}

/* Remove the items whose columns are no more. `rivals` is by position, or NULL if they have no row.
 */
static void remove_items(sc_search *search, sc_node *node, const int *rivals) {
    const sc_side *columns = &node->cover->cover.columns;
    if (columns->count == node->count) return;
    int *removed = search->removed, *stand_ins = search->listed, count = 0;
    for (int i = 0, j = 0; i < node->count; i++) {
        if (j < columns->count && columns->names[j] == node->items[i]) {
            j++;
            continue;
        }
        removed[count] = node->items[i];
        stand_ins[count++] = node->items[rivals ? rivals[i] : i];
    }
    check_against_optimum(search, node, removed, stand_ins, count);
    sc_log_step(search->context, SC_STEP_REPLACE);
    sc_log_ints(search->context, removed, count);
    sc_log_ints(search->context, stand_ins, count);
    memcpy(node->items, columns->names, (size_t)(node->count = columns->count) * sizeof(int));
}

static void follow_node(sc_search *search, sc_node *node) {
    mark_changes(search, node, node->cover);
    sc_shrink(&node->cover->cover);
    remove_items(search, node, NULL);
}

void sc_open_cover_node(sc_search *search, sc_node *node) {
    sc_cover_node *own = node->cover;
    if (own && own->owner == node) {
        follow_node(search, node);
        return;
    }
    own = SC_SCRATCH(search->context, sc_cover_node, 1);
    *own = node->cover ? *node->cover : read_matrix(search, node);
    mark_changes(search, node, own);
    if (node->cover)
        own->cover = sc_part_of(&own->cover);
    else
        sc_shrink(&own->cover);
    own->owner = node;
    node->cover = own;
    remove_items(search, node, NULL);
}

/* Force each column that is a row's only one. Returns false if some row has none. */
static bool force_only_columns(sc_search *search, const sc_node *node) {
    const sc_side *rows = &node->cover->cover.rows;
    sc_spend(search->context, 2 * (int64_t)rows->count);
    for (int row = 0; row < rows->count; row++) {
        sc_items columns = sc_met_by(rows, row);
        if (columns.count == 0) return false;
        int item = node->items[columns.items[0]];
        if (columns.count > 1 || search->is_forced[item]) continue;
        SC_ASSERT(search->context, !sc_covers_optimum(search->oracle, node->items, node->count) ||
                                       search->context->optimum.holds[item]);
        search->is_forced[item] = true;
        search->forced[search->forced_count++] = item;
    }
    return true;
}

static int drop_implied_rows(sc_search *search, sc_node *node) {
    sc_cover *cover = &node->cover->cover;
    if (!sc_find_implied_rows(cover)) return 0;
    int *implied = SC_SCRATCH(search->context, int, cover->rows.count), count = 0;
    for (int i = 0; i < cover->rows.count; i++) {
        if (!cover->rows.is_gone[i]) continue;
        int row = implied[count++] = cover->rows.names[i];
        node->multipliers[row] = level_of_implied(search->covering->tops[row]);
    }
    sc_log_step(search->context, SC_STEP_GIVE);
    sc_log_ints(search->context, implied, count);
    sc_shrink(cover);
    remove_items(search, node, NULL);
    return count;
}

static int drop_dominated_columns(sc_search *search, sc_node *node) {
    sc_cover *cover = &node->cover->cover;
    int *rivals = SC_SCRATCH(search->context, int, node->count);
    int count = sc_find_dominated_columns(cover, search->room.rules, rivals);
    if (!count) return 0;
    double *shares = cover->columns.values;
    for (int j = 0; j < node->count; j++)
        if (cover->columns.is_gone[j])
            shares[rivals[j]] = sc_lesser(shares[rivals[j]] + shares[j], 1);
    sc_shrink(cover);
    remove_items(search, node, rivals);
    return count;
}

bool sc_simplify(sc_search *search, sc_node *node) {
    sc_context *context = search->context;
    sc_cover_node *own = node->cover;
    int per_find = node->relaxation.is_root ? MEMBERS_PER_FIND_AT_ROOT : MEMBERS_PER_FIND;
    bool looks = own->pause-- <= 0, has_paid = false, needs_all = search->scale == SC_COVER;
    for (;;) {
        bool is_closed = needs_all && !force_only_columns(search, node);
        SC_ASSERT(context,
                  !is_closed || !sc_covers_optimum(search->oracle, node->items, node->count));
        if (is_closed || search->forced_count) {
            sc_log_step(context, SC_STEP_ONLY);
            if (sc_take_forced(search, node, is_closed)) return true;
            sc_settle(search, node);
            follow_node(search, node);
            continue;
        }
        if (!looks || !node->count) return !node->count;
        sc_memory mark = context->scratch;
        int64_t members = (int64_t)own->cover.rows.count + node->count;
        int64_t found = needs_all ? drop_implied_rows(search, node) : 0;
        found += drop_dominated_columns(search, node);
        sc_free_back_to(&context->scratch, mark);
        looks = found * per_find >= members;
        has_paid |= looks;
        own->pause = has_paid ? 0 : PAUSE;
    }
}
