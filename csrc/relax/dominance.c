#include "relax/dominance.h"

#include "lists/lists.h"

/* Only items that are best for the same rows are compared. So many rows narrow them down. */
enum { WITNESSES = 6 };
/* The work allowed, per arc of the lists. */
enum { WORK_PER_ARC = 60 };

static bool dominates(sc_search *search, int rival, int item) {
    sc_oracle *oracle = search->oracle;
    if (search->is_forced[item] || !sc_can_stand_in(search->room.rules, rival, item)) return false;
    double gain;
    sc_push(oracle, rival);
    sc_gains(oracle, &item, 1, &gain);
    sc_pop_to(oracle, oracle->size - 1);
    return gain <= 0;
}

/* The known optimum must lose nothing when `rival` takes the place of `item`. */
static void check_against_optimum(sc_search *search, sc_items items, int rival, int item) {
    sc_oracle *oracle = search->oracle;
    if (!sc_covers_optimum(oracle, items.items, items.count)) return;
    sc_optimum *optimum = &search->context->optimum;
    int size = oracle->size;
    for (int i = 0; i < items.count; i++) {
        int other = items.items[i];
        if (other == rival || (other != item && optimum->holds[other])) sc_push(oracle, other);
    }
    SC_CHECK_BOUND(search->context, true, sc_padded_ceiling(oracle, sc_value(oracle)));
    sc_pop_to(oracle, size);
    if (optimum->holds[item] && !optimum->holds[rival])
        optimum->holds[item] = false, optimum->holds[rival] = true;
}

static bool is_dominated(sc_search *search, const sc_lists *lists, int site, int64_t *votes) {
    const sc_arcs *own = &lists->sites, *clients = &lists->clients;
    int64_t length = own->starts[site + 1] - own->starts[site], first = (int64_t)site * WITNESSES;
    int witnesses = length < WITNESSES ? (int)length : WITNESSES;
    for (int seen = 0; seen < witnesses; seen++) {
        int client =
            own->others[own->starts[site] + seen * (length - 1) / sc_max(witnesses - 1, 1)];
        for (int64_t arc = clients->starts[client]; arc < clients->starts[client + 1]; arc++) {
            int rival = clients->others[arc];
            if (seen && votes[rival] != first + seen) continue;
            votes[rival] = first + seen + 1;
            if (seen + 1 == witnesses && rival != site && !search->is_marked[lists->items[rival]] &&
                own->starts[rival + 1] - own->starts[rival] >= length &&
                dominates(search, lists->items[rival], lists->items[site])) {
                check_against_optimum(search, (sc_items){lists->items, own->count},
                                      lists->items[rival], lists->items[site]);
                sc_log_step(search->context, SC_STEP_DOMINATED);
                sc_log_ints(search->context, (int[]){lists->items[site], lists->items[rival]}, 2);
                return true;
            }
        }
        sc_spend(search->context, 2 * (clients->starts[client + 1] - clients->starts[client]));
    }
    return false;
}

void sc_drop_dominated(sc_search *search, sc_node *node) {
    sc_oracle *oracle = search->oracle;
    sc_context *context = search->context;
    const sc_room *room = &search->room;
    /* A set with both items loses one, and must be able to do without or to take any other. */
    if (!oracle->monotone || room->rules->rivals || (room->needed > 1 && !sc_only_counts(room)))
        return;
    sc_memory mark = context->scratch;
    sc_rows rows = sc_describe_rows(oracle);
    for (int row = 0; row < oracle->multiplier_count; row++)
        rows.tops[row] = sc_greater(nextafter(rows.tops[row], -INFINITY), rows.served[row]);
    sc_lists lists = sc_new_lists(oracle, rows, rows.tops, (sc_items){node->items, node->count});
    int64_t *votes = SC_SCRATCH(context, int64_t, node->count);
    int64_t limit = context->work + WORK_PER_ARC * (lists.sites.starts[node->count] + 100000);
    int spare = node->count - sc_max(room->picks, 1), kept = 0;
    for (int site = node->count; site-- > 0 && spare > 0 && context->work < limit;) {
        if (!is_dominated(search, &lists, site, votes)) continue;
        search->is_marked[lists.items[site]] = true;
        spare--;
    }
    for (int i = 0; i < node->count; i++) {
        int item = node->items[i];
        if (!search->is_marked[item]) node->items[kept++] = item;
        search->is_marked[item] = false;
    }
    node->count = kept;
    node->has_gains = node->all_exact = false;
    sc_free_back_to(&context->scratch, mark);
}
