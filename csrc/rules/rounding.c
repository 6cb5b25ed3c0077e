/* A depth-first dive: take the largest fraction, select again, and back out of dead ends. */

#include "rules/rounding.h"

enum { MOST_DEAD_ENDS = 30 };

int sc_largest_fraction(const sc_selection *selection) {
    int found = -1;
    double largest = 0;
    for (int i = 0; i < selection->support_size; i++) {
        double share = selection->shares[i];
        if (share < 1 && share > largest) largest = share, found = selection->support[i];
    }
    return found;
}

/* Take the whole selection, unless the room is not met with it. */
static bool takes_selection(const sc_selection *selection, sc_room *room, int *members, int *size) {
    int before = *size;
    for (int i = 0; i < selection->support_size; i++)
        if (sc_fits(room, selection->support[i]))
            sc_occupy(room, members[(*size)++] = selection->support[i]);
    if (sc_is_met(room)) return true;
    while (*size > before) sc_release(room, members[--*size]);
    return false;
}

int sc_round(sc_selection *selection, sc_room *room, const int *items, const double *weights,
             int count, int *members) {
    sc_context *context = room->context;
    sc_memory mark = context->scratch;
    int *left = SC_SCRATCH(context, int, count), *decided = SC_SCRATCH(context, int, count);
    double *own = SC_SCRATCH(context, double, count);
    bool *is_decided = SC_SCRATCH(context, bool, room->rules->item_count), is_found = false;
    int size = 0, depth = 0;
    for (int dead_ends = 0; dead_ends < MOST_DEAD_ENDS;) {
        int listed = 0;
        for (int i = 0; i < count; i++) {
            if (is_decided[items[i]] || !sc_fits(room, items[i])) continue;
            own[listed] = weights[i];
            left[listed++] = items[i];
        }
        sc_select(selection, room, left, own, listed, 0);
        int item = sc_largest_fraction(selection);
        if (item < 0 && (is_found = takes_selection(selection, room, members, &size))) break;
        /* Whole shares can still be in conflict, or miss a limit by a rounding. */
        if (item < 0 && selection->support_size) item = selection->support[0];
        if (item >= 0) {
            is_decided[decided[depth++] = item] = true;
            sc_occupy(room, members[size++] = item);
            continue;
        }
        if (!size) break;
        /* The last item taken stays decided, and so is left out from now on. */
        sc_release(room, members[--size]);
        while (decided[depth - 1] != members[size]) is_decided[decided[--depth]] = false;
        dead_ends++;
    }
    for (int i = 0; i < size; i++) sc_release(room, members[i]);
    sc_free_back_to(&context->scratch, mark);
    return is_found ? size : -1;
}
