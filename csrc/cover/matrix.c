#include "cover/matrix.h"

static sc_side new_side(sc_context *context, int count, int entries) {
    return (sc_side){
        .count = count,
        .starts = SC_SCRATCH(context, int, count + 2),
        .others = SC_SCRATCH(context, int, entries + 1),
        .names = SC_SCRATCH(context, int, count),
        .values = SC_SCRATCH(context, double, count),
        .is_gone = SC_SCRATCH(context, bool, count),
    };
}

static sc_cover new_cover(sc_context *context, int rows, int columns, int entries) {
    return (sc_cover){context, new_side(context, rows, entries),
                      new_side(context, columns, entries), SC_SCRATCH(context, double, columns),
                      SC_SCRATCH(context, double, rows)};
}

/* Fill in the lists of `to`, which are still all 0, from those of the other side. */
static void transpose(const sc_side *from, sc_side *to) {
    /* Counted two places on, so that filling the lists leaves each start where it belongs. */
    for (int at = 0; at < from->starts[from->count]; at++) to->starts[from->others[at] + 2]++;
    for (int member = 0; member < to->count; member++)
        to->starts[member + 2] += to->starts[member + 1];
    for (int member = 0; member < from->count; member++)
        for (int at = from->starts[member]; at < from->starts[member + 1]; at++)
            to->others[to->starts[from->others[at] + 1]++] = member;
}

sc_cover sc_read_cover(sc_oracle *oracle, const double *floors, const double *tops, sc_items items,
                       const double *costs) {
    sc_context *context = oracle->context;
    int m = oracle->multiplier_count, *places = SC_SCRATCH(context, int, m), rows = 0;
    for (int row = 0; row < m; row++) places[row] = tops[row] > floors[row] ? rows++ : -1;
    sc_entries entries = {0};
    oracle->ops->rows->entries(oracle, floors, items.items, items.count, &entries);
    if (entries.count >= INT32_MAX) sc_fail(context, SC_NO_MEMORY);

    sc_cover cover = new_cover(context, rows, items.count, (int)entries.count);
    for (int row = 0; row < m; row++)
        if (places[row] >= 0) cover.rows.names[places[row]] = row;
    sc_side *columns = &cover.columns;
    for (int at = 0; at < entries.count; at++) columns->starts[entries.positions[at] + 2]++;
    for (int column = 0; column < items.count; column++) {
        columns->starts[column + 2] += columns->starts[column + 1];
        columns->names[column] = items.items[column];
        cover.costs[column] = costs[items.items[column]];
    }
    for (int at = 0; at < entries.count; at++)
        columns->others[columns->starts[entries.positions[at] + 1]++] = places[entries.rows[at]];
    transpose(columns, &cover.rows);
    sc_spend(context, 2 * (int64_t)m + 10 * entries.count);
    return cover;
}

/* Copy the members that stay, with `places` for the other side's. `own_places` get their new
 * numbers, or -1. `to` may be `from`. */
static void filter(const sc_side *from, sc_side *to, const int *places, bool keeps_empty,
                   int *own_places) {
    int count = 0, filled = 0;
    for (int member = 0, start = 0, end; member < from->count; member++, start = end) {
        int first = filled;
        end = from->starts[member + 1];
        for (int at = from->is_gone[member] ? end : start; at < end; at++) {
            int place = places[from->others[at]];
            to->others[filled] = place;
            filled += place >= 0;
        }
        bool stays = !from->is_gone[member] && (keeps_empty || filled > first);
        own_places[member] = stays ? count : -1;
        from->is_gone[member] = false;
        if (!stays) continue;
        to->names[count] = from->names[member];
        to->values[count++] = from->values[member];
        to->starts[count] = filled;
    }
    to->count = count;
}

static void copy_what_stays(const sc_cover *from, sc_cover *to) {
    sc_context *context = from->context;
    sc_memory mark = context->scratch;
    int rows = from->rows.count, columns = from->columns.count;
    int *row_places = SC_SCRATCH(context, int, rows + columns), *column_places = row_places + rows;
    sc_spend(context, 200 + 2 * (int64_t)sc_entry_count(from) + 12 * ((int64_t)rows + columns));
    for (int row = 0, count = 0; row < rows; row++)
        row_places[row] = from->rows.is_gone[row] ? -1 : count++;
    filter(&from->columns, &to->columns, row_places, false, column_places);
    filter(&from->rows, &to->rows, column_places, true, row_places);
    for (int column = 0; column < columns; column++)
        if (column_places[column] >= 0) to->costs[column_places[column]] = from->costs[column];
    for (int row = 0; row < rows; row++)
        if (row_places[row] >= 0) to->penalties[row_places[row]] = from->penalties[row];
    sc_free_back_to(&context->scratch, mark);
}

void sc_shrink(sc_cover *cover) { copy_what_stays(cover, cover); }

sc_cover sc_part_of(const sc_cover *cover) {
    sc_cover part =
        new_cover(cover->context, cover->rows.count, cover->columns.count, sc_entry_count(cover));
    copy_what_stays(cover, &part);
    return part;
}

void sc_take_column(sc_cover *cover, int column) {
    sc_items rows = sc_met_by(&cover->columns, column);
    for (int i = 0; i < rows.count; i++) cover->rows.is_gone[rows.items[i]] = true;
    cover->columns.is_gone[column] = true;
}

int sc_member_named(const sc_side *side, int name) {
    int low = 0, high = side->count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (side->names[middle] < name)
            low = middle + 1;
        else
            high = middle;
    }
    return low < side->count && side->names[low] == name ? low : -1;
}
