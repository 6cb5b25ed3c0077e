/* Finds the rows and columns of a cover that others make needless. Both let them go, and return
 * how many those are. They may miss some, to keep their work near the size of the matrix. */
#ifndef SC_CONTAINMENT_H
#define SC_CONTAINMENT_H

#include "cover/matrix.h"
#include "rules/room.h"

/* A row is implied by one whose columns all cover it too. */
int sc_find_implied_rows(sc_cover *cover);

/* A column is dominated by a rival that covers all its rows, costs no more, and fits wherever it
 * does. `rivals` is by column, and gets one that stays for each that goes. */
int sc_find_dominated_columns(sc_cover *cover, const sc_rules *rules, int *rivals);

#endif
