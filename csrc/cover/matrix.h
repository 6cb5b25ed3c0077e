/* What is left of a set cover at a node: the rows still to cover, and the columns that can.
 * Everything here lives in scratch memory. */
#ifndef SC_COVER_MATRIX_H
#define SC_COVER_MATRIX_H

#include "oracle/oracle.h"

/* The rows or the columns. Member i meets others[starts[i]] up to others[starts[i + 1]], which
 * ascend. */
typedef struct {
    int count, *starts, *others;
    /* By member: its row of the oracle or its item, which ascend too. */
    int *names;
    /* By member: a row's price or a column's share in the relaxation. */
    double *values;
    /* By member: whether the next shrinking leaves it out. */
    bool *is_gone;
} sc_side;

typedef struct {
    sc_context *context;
    sc_side rows, columns;
    /* By column. None is negative. */
    double *costs;
    /* By row: what leaving it open costs, which is infinite if it must be covered. */
    double *penalties;
} sc_cover;

static inline sc_items sc_met_by(const sc_side *side, int member) {
    int start = side->starts[member];
    return (sc_items){side->others + start, side->starts[member + 1] - start};
}

static inline int sc_entry_count(const sc_cover *cover) {
    return cover->rows.starts[cover->rows.count];
}

/* The rows that `items` could raise above `floors`, or else need to: those whose `tops` are higher.
 * `costs` is by item. The penalties are left to the caller. */
sc_cover sc_read_cover(sc_oracle *oracle, const double *floors, const double *tops, sc_items items,
                       const double *costs);

/* Leave out what is gone, and then the columns without a row. */
void sc_shrink(sc_cover *cover);

/* The same as a copy. In `cover`, nothing is gone any more. */
sc_cover sc_part_of(const sc_cover *cover);

/* Let a column go, and the rows that it covers. */
void sc_take_column(sc_cover *cover, int column);

/* The member of that name, or -1. */
int sc_member_named(const sc_side *side, int name);

#endif
