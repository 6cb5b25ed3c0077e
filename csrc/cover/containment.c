#include "cover/containment.h"

#include "numerics/ranking.h"

enum { WORK_PER_ENTRY = 200, SIGNATURE_WORDS = 4 };

/* A list's members as bits, which several share. Most pairs of lists differ here already. */
typedef struct {
    uint64_t words[SIGNATURE_WORDS];
} signature;

static signature *signatures_of(sc_context *context, const sc_side *side) {
    signature *signatures = SC_SCRATCH(context, signature, side->count);
    for (int member = 0; member < side->count; member++)
        for (int at = side->starts[member]; at < side->starts[member + 1]; at++) {
            unsigned other = (unsigned)side->others[at];
            signatures[member].words[other / 64 % SIGNATURE_WORDS] |= (uint64_t)1 << other % 64;
        }
    sc_spend(context, 4 * (int64_t)side->starts[side->count] + 20 * (int64_t)side->count);
    return signatures;
}

static inline bool may_lie_in(const signature *inner, const signature *outer) {
    uint64_t outside = 0;
    for (int i = 0; i < SIGNATURE_WORDS; i++) outside |= inner->words[i] & ~outer->words[i];
    return !outside;
}

static bool lies_in(sc_context *context, sc_items inner, sc_items outer) {
    int found = 0, at = 0;
    for (; found < inner.count && inner.count - found <= outer.count - at; at++) {
        if (outer.items[at] > inner.items[found]) break;
        found += outer.items[at] == inner.items[found];
    }
    sc_spend(context, 8 + 2 * at);
    return found == inner.count;
}

/* The one of `members` whose list is shortest, where lists end at `ends`. */
static int rarest(sc_items members, const int *starts, const int *ends) {
    int found = members.items[0], least = ends[found] - starts[found];
    for (int i = 1; i < members.count; i++) {
        int member = members.items[i], length = ends[member] - starts[member];
        found = length < least ? member : found;
        least = sc_min(length, least);
    }
    return found;
}

static int64_t work_limit(const sc_cover *cover) {
    return cover->context->work + WORK_PER_ENTRY * (int64_t)sc_entry_count(cover);
}

int sc_find_implied_rows(sc_cover *cover) {
    sc_context *context = cover->context;
    sc_side *rows = &cover->rows, *columns = &cover->columns;
    const signature *signatures = signatures_of(context, rows);
    int64_t limit = work_limit(cover);
    int count = 0;
    for (int row = 0; row < rows->count && context->work < limit; row++) {
        sc_items own = sc_met_by(rows, row);
        if (rows->is_gone[row] || !own.count) continue;
        sc_items others = sc_met_by(columns, rarest(own, columns->starts, columns->starts + 1));
        for (int i = 0; i < others.count; i++) {
            int other = others.items[i];
            if (!may_lie_in(&signatures[row], &signatures[other]) || other == row ||
                rows->is_gone[other] || !lies_in(context, own, sc_met_by(rows, other)))
                continue;
            rows->is_gone[other] = true;
            count++;
        }
        sc_spend(context, 2 * (int64_t)others.count);
    }
    return count;
}

/* Longest first, and cheapest first among equals, so that a column comes after its rivals. */
static int *rivals_first(const sc_cover *cover) {
    int n = cover->columns.count, *order = SC_SCRATCH(cover->context, int, 2 * (size_t)n);
    double *keys = SC_SCRATCH(cover->context, double, n), dearest = DBL_MIN;
    for (int j = 0; j < n; j++) dearest = sc_greater(dearest, cover->costs[j]);
    for (int j = 0; j < n; j++)
        keys[j] = sc_met_by(&cover->columns, j).count - cover->costs[j] / dearest / 2;
    sc_rank(keys, n, order, order + n);
    sc_spend(cover->context, 60 * (int64_t)n);
    return order;
}

int sc_find_dominated_columns(sc_cover *cover, const sc_rules *rules, int *rivals) {
    sc_context *context = cover->context;
    sc_side *rows = &cover->rows, *columns = &cover->columns;
    const signature *signatures = signatures_of(context, columns);
    const int *order = rivals_first(cover);
    /* By row: the columns that have stayed so far. Only they need be tried as rivals. */
    int *kept = SC_SCRATCH(context, int, sc_entry_count(cover));
    int *ends = memcpy(SC_SCRATCH(context, int, rows->count), rows->starts,
                       (size_t)rows->count * sizeof(int));
    int64_t limit = work_limit(cover);
    int count = 0;
    for (int rank = 0; rank < columns->count && context->work < limit; rank++) {
        int column = order[rank];
        sc_items own = sc_met_by(columns, column);
        int row = rarest(own, rows->starts, ends), at = ends[row];
        while (!columns->is_gone[column] && at-- > rows->starts[row]) {
            int rival = rivals[column] = kept[at];
            columns->is_gone[column] =
                may_lie_in(&signatures[column], &signatures[rival]) &&
                cover->costs[rival] <= cover->costs[column] &&
                sc_can_stand_in(rules, columns->names[rival], columns->names[column]) &&
                lies_in(context, own, sc_met_by(columns, rival));
        }
        sc_spend(context, 2 * (int64_t)(ends[row] - at));
        count += columns->is_gone[column];
        for (int i = 0; i < own.count && !columns->is_gone[column]; i++)
            kept[ends[own.items[i]]++] = column;
    }
    return count;
}
