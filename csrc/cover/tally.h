/* A set of a cover's columns, with a weight for each row and what each column is worth by those. */
#ifndef SC_TALLY_H
#define SC_TALLY_H

#include "cover/limits.h"

/* Some numbers, in no order. */
typedef struct {
    int count, *members, *places;
} sc_bag;

typedef struct {
    /* The weight that it would cover, or if picked that it alone covers. */
    double score;
    /* In proportion to one over its cost, or 0 for a waiver, which is never picked. */
    double thrift;
    /* The move that last added or dropped it. */
    int64_t changed_at;
} sc_column_tally;

/* Weights and loads are whole, so that their sums have no rounding. */
typedef struct {
    double weight;
    /* How many picks cover it, and the exclusive or of them: the pick itself, if there is one. */
    int depth, owners;
    /* The item of its waiver or -1, and what that takes of the budget: else more than there is. */
    int waiver;
    double load;
} sc_row_tally;

typedef struct {
    const sc_cover *cover;
    sc_room room;
    sc_column_tally *columns;
    sc_row_tally *rows;
    sc_bag picks, open;
    /* Of the picks, and of the open rows. */
    double cost, load;
    int64_t moves;
    bool has_waivers;
} sc_tally;

/* With no picks, and a copy of the room. */
sc_tally sc_new_tally(const sc_cover *cover, const sc_room *room);

/* The column must fit the room. */
void sc_add_pick(sc_tally *self, int column);
void sc_drop_pick(sc_tally *self, int column);

/* Whether the open rows' waivers are likely to fit the budget. Without waivers, no row is open. */
bool sc_looks_covered(const sc_tally *self);

/* The items of the picks and of the open rows' waivers. Returns their number, or -1 if they do not
 * fit after all, and then leaves `items` alone. */
int sc_list_cover(sc_tally *self, int *items);

/* Raise the weight of each open row by a share of its first, which with waivers follows its load.
 */
void sc_raise_open_rows(sc_tally *self, double share);
/* Keep only a share of what the weights have gained. */
void sc_lower_weights(sc_tally *self, double kept);

#endif
