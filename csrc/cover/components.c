/* Rows that share no column, even through others, are covered apart. So the work of their searches
 * adds up, where in one tree it would multiply. */

#include <stdlib.h>

#include "cover/cover.h"
#include "numerics/ranking.h"
#include "relax/relaxation.h"
#include "simd/lanes.h"

/* The work of the first try at a node's components, and its growth after each failure. */
static const double FIRST_WORK = 5e7, WORK_GROWTH = 4;
/* The checker follows proofs to a depth of 16. */
enum { DEEPEST = 12 };

/* The rows and the columns, component after component. */
typedef struct {
    int count, *rows, *columns, *row_starts, *column_starts;
} partition;

/* Append the members that `member` meets and that are not yet listed, as which they count as gone.
 */
static int list_new(const sc_side *side, int member, sc_side *others, int *list, int count) {
    sc_items met = sc_met_by(side, member);
    for (int i = 0; i < met.count; i++) {
        list[count] = met.items[i];
        count += !others->is_gone[met.items[i]];
        others->is_gone[met.items[i]] = true;
    }
    return count;
}

static partition partition_of(sc_cover *cover) {
    sc_context *context = cover->context;
    int m = cover->rows.count, n = cover->columns.count, rows = 0, columns = 0;
    partition parts = {0, SC_SCRATCH(context, int, m + 1), SC_SCRATCH(context, int, n + 1),
                       SC_SCRATCH(context, int, m + 1), SC_SCRATCH(context, int, m + 1)};
    for (int first = 0; first < m; first++) {
        if (cover->rows.is_gone[first]) continue;
        cover->rows.is_gone[parts.rows[rows++] = first] = true;
        for (int next = rows - 1; next < rows && (parts.count || rows < m); next++) {
            int listed = columns;
            columns =
                list_new(&cover->rows, parts.rows[next], &cover->columns, parts.columns, listed);
            while (listed < columns)
                rows = list_new(&cover->columns, parts.columns[listed++], &cover->rows, parts.rows,
                                rows);
        }
        parts.row_starts[++parts.count] = rows;
        parts.column_starts[parts.count] = columns;
    }
    memset(cover->rows.is_gone, 0, (size_t)m);
    memset(cover->columns.is_gone, 0, (size_t)n);
    sc_spend(context, 2 * (int64_t)sc_entry_count(cover) + 8 * ((int64_t)m + n));
    return parts;
}

static int ascending(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

static sc_items sorted_part(int *members, const int *starts, int part) {
    sc_items own = {members + starts[part], starts[part + 1] - starts[part]};
    qsort(members + starts[part], (size_t)own.count, sizeof *members, ascending);
    return own;
}

/* The component as a problem of its own, in which an open row costs `penalty`. */
static sc_oracle *oracle_of(const sc_cover *cover, sc_items rows, sc_items columns, double penalty,
                            int *places) {
    sc_context *context = cover->context;
    sc_sites made = {
        .m = rows.count, columns.count, SC_SCRATCH(context, int64_t, columns.count + 1)};
    made.unserved = SC_SCRATCH(context, double, sc_padded(rows.count));
    made.tops = SC_SCRATCH(context, double, sc_padded(rows.count));
    made.weights = SC_SCRATCH(context, double, columns.count);
    for (int i = 0; i < rows.count; i++) {
        places[rows.items[i]] = i;
        made.unserved[i] = -penalty;
    }
    for (int j = 0; j < columns.count; j++) {
        made.starts[j + 1] = made.starts[j] + sc_met_by(&cover->columns, columns.items[j]).count;
        made.weights[j] = -cover->costs[columns.items[j]];
    }
    made.rows = SC_SCRATCH(context, int, made.starts[columns.count]);
    made.values = SC_SCRATCH(context, double, made.starts[columns.count]);
    for (int j = 0; j < columns.count; j++) {
        sc_items met = sc_met_by(&cover->columns, columns.items[j]);
        for (int e = 0; e < met.count; e++) made.rows[made.starts[j] + e] = places[met.items[e]];
    }
    return sc_open_sites(context, &made);
}

/* All of the component, starting from the outer search's prices and shares. */
static sc_subproblem root_of(const sc_cover *cover, sc_items rows, sc_items columns) {
    double *levels = SC_SCRATCH(cover->context, double, sc_padded(rows.count)), *shares;
    sc_subproblem root = sc_new_root(cover->context, SC_COVER, columns.count, &shares);
    for (int i = 0; i < rows.count; i++) levels[i] = -cover->rows.values[rows.items[i]];
    for (int j = 0; j < columns.count; j++) shares[j] = cover->columns.values[columns.items[j]];
    root.multipliers = levels;
    root.multiplier_count = sc_padded(rows.count);
    return root;
}

static void log_names(sc_context *context, const sc_side *side, sc_items members) {
    int *names = SC_SCRATCH(context, int, members.count);
    for (int i = 0; i < members.count; i++) names[i] = side->names[members.items[i]];
    sc_log_ints(context, names, members.count);
}

/* Search the component to the end, unless the work passes `limit` first. Returns whether it did,
 * and then `is_picked`, which is by column, holds a cheapest cover. */
static bool solve(sc_search *outer, const sc_cover *cover, sc_items rows, sc_items columns,
                  int64_t limit, bool *is_picked, int *places) {
    sc_context *context = outer->context;
    sc_memory memory = context->memory, scratch = context->scratch;
    size_t journal_size = context->journal.size;
    sc_log_step(context, SC_STEP_COMPONENT);
    log_names(context, &cover->rows, rows);
    log_names(context, &cover->columns, columns);

    /* More than all columns cost, and on their grid. */
    double penalty = outer->precision.grid + DBL_MIN;
    for (int j = 0; j < columns.count; j++) penalty += 2 * cover->costs[columns.items[j]];
    sc_oracle *oracle = oracle_of(cover, rows, columns, penalty, places);
    sc_subproblem root = root_of(cover, rows, columns);
    sc_exploration job = {
        /* With no tolerance, which would add up over the components. */
        .precision = {outer->precision.grid, outer->precision.grid_below},
        .remaining = &root,
        .work = limit,
        .scale = SC_COVER,
        .depth = outer->depth + 1,
        .gamma = -penalty,
    };
    /* A search also hands back what lies too deep for its stack. */
    do {
        job.subproblems = job.remaining;
        job.remaining = NULL;
        job.started = 0;
        outer->explore(oracle, &(sc_rules){.max_size = columns.count}, &job);
    } while (job.remaining && context->work < limit);
    bool is_solved = !job.remaining && job.started == sc_count_subproblems(job.subproblems);
    int *picks = SC_SCRATCH(context, int, job.best.count);
    for (int i = 0; is_solved && i < job.best.count; i++)
        is_picked[picks[i] = columns.items[job.best.items[i]]] = true;
    sc_log_step(context, SC_STEP_END);
    if (is_solved) log_names(context, &cover->columns, (sc_items){picks, job.best.count});
    if (!is_solved) context->journal.size = journal_size;
    sc_free_back_to(&context->memory, memory);
    sc_free_back_to(&context->scratch, scratch);
    return is_solved;
}

/* Take the picks, and remove the other columns that are gone. */
static void take_picks(sc_search *search, sc_node *node, const bool *is_picked) {
    sc_side *columns = &node->cover->cover.columns;
    sc_optimum *optimum = &search->context->optimum;
    bool has_optimum = sc_covers_optimum(search->oracle, node->items, node->count);
    node->count = 0;
    for (int j = 0; j < columns->count; j++) {
        int item = columns->names[j];
        if (is_picked[j]) sc_take(search, item);
        if (!columns->is_gone[j]) node->items[node->count++] = item;
        if (!columns->is_gone[j] || !has_optimum) continue;
        optimum->size += is_picked[j] - optimum->holds[item];
        optimum->holds[item] = is_picked[j];
    }
    if (has_optimum) sc_check_optimum(search->oracle, node->items, node->count);
    sc_settle(search, node);
}

bool sc_solve_components(sc_search *search, sc_node *node) {
    sc_context *context = search->context;
    sc_cover *cover = &node->cover->cover;
    bool is_given_up = node->relaxation.regions == SC_REGIONS_GIVEN_UP;
    if (sc_has_limits(search) || search->depth == DEEPEST || is_given_up) return false;
    partition parts = partition_of(cover);
    if (parts.count == 1) return false;

    int *order = SC_SCRATCH(context, int, 2 * (size_t)parts.count);
    double *smallness = SC_SCRATCH(context, double, parts.count);
    for (int part = 0; part < parts.count; part++)
        smallness[part] = parts.row_starts[part] - parts.row_starts[part + 1];
    sc_rank(smallness, parts.count, order, order + parts.count);
    double work = sc_greater(node->relaxation.region_work, FIRST_WORK);
    int64_t limit = search->depth ? search->work_limit : context->work + (int64_t)work;
    bool *is_picked = SC_SCRATCH(context, bool, node->count);
    int *places = SC_SCRATCH(context, int, cover->rows.count), solved = 0;
    sc_optimum optimum = context->optimum;
    context->optimum.holds = NULL;
    for (; solved < parts.count - 1; solved++) {
        sc_items rows = sorted_part(parts.rows, parts.row_starts, order[solved]);
        sc_items columns = sorted_part(parts.columns, parts.column_starts, order[solved]);
        if (!solve(search, cover, rows, columns, limit, is_picked, places)) break;
        for (int j = 0; j < columns.count; j++) cover->columns.is_gone[columns.items[j]] = true;
    }
    context->optimum = optimum;
    take_picks(search, node, is_picked);
    if (solved == parts.count - 1) return true;
    if (search->covering->is_heuristic) {
        node->relaxation.regions = SC_REGIONS_GIVEN_UP;
    } else {
        /* What is known so far is handed in before the next try. */
        node->relaxation.region_work = WORK_GROWTH * work;
        search->work_limit = context->work;
    }
    return true;
}
