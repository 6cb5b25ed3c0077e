/* From shares to a set: take a few sites whole, let the others adapt, and repeat. */

#include "local/improve.h"
#include "numerics/ranking.h"
#include "relax/relaxation.h"
#include "rules/rounding.h"

/* Shares beyond these count as whole, and as none. */
static const double WHOLE_SHARE = 0.95, NO_SHARE = 0.01;
/* A stage rounds up this much of the fractional shares, with no two sites that overlap by more than
 * the second share of their weight. Rounding neighbours together spoils both. */
static const double ROUNDED_PER_STAGE = 0.25, MOST_OVERLAP = 0.02;

typedef struct {
    sc_pdhg *solver;
    sc_room room;
    /* The sites by falling share, and the items taken. */
    int *order, *members, size;
    /* By client: whether a site that was rounded up in this stage reaches it. */
    bool *is_claimed;
} diver;

static bool claims_its_clients(diver *self, int site) {
    const sc_arcs *arcs = &self->solver->lists->sites;
    const double *levels = self->solver->levels;
    double own = 0, lost = 0;
    for (int64_t arc = arcs->starts[site]; arc < arcs->starts[site + 1]; arc++) {
        int client = arcs->others[arc];
        *(self->is_claimed[client] ? &lost : &own) +=
            sc_greater(arcs->gains[arc] - levels[client], 0);
    }
    if (lost > MOST_OVERLAP * own) return false;
    for (int64_t arc = arcs->starts[site]; arc < arcs->starts[site + 1]; arc++)
        self->is_claimed[arcs->others[arc]] |= arcs->gains[arc] > levels[arcs->others[arc]];
    return true;
}

/* Take the whole sites, and up to `quota` others. */
static void take_sites(diver *self, int quota, bool keeps_apart) {
    sc_pdhg *solver = self->solver;
    const sc_lists *lists = solver->lists;
    for (int i = 0; i < lists->sites.count; i++) {
        int site = self->order[i], item = lists->items[site];
        double share = solver->shares[site];
        if (!(share > NO_SHARE) && self->room.needed <= 0) break;
        if (solver->lowest[site] || !sc_fits(&self->room, item)) continue;
        if (share < WHOLE_SHARE) {
            if (quota == 0 || (keeps_apart && !claims_its_clients(self, site))) continue;
            quota--;
        }
        solver->lowest[site] = 1;
        sc_occupy(&self->room, self->members[self->size++] = item);
    }
}

void sc_dive(sc_relaxation *relaxation, sc_search *search, int stages, int steps) {
    sc_context *context = search->context;
    sc_pdhg *solver = &relaxation->solver;
    const sc_lists *lists = &relaxation->lists;
    int count = lists->sites.count;
    diver self = {
        .solver = solver,
        .room = sc_new_room(context, search->room.rules),
        .order = SC_SCRATCH(context, int, 2 * (size_t)count),
        .members = search->members,
        .is_claimed = SC_SCRATCH(context, bool, lists->clients.count),
    };
    sc_copy_room(&self.room, &search->room);
    for (;; stages--) {
        double fractional = 0;
        for (int site = 0; site < count; site++)
            if (solver->shares[site] < WHOLE_SHARE) fractional += solver->shares[site];
        sc_rank(solver->shares, count, self.order, self.order + count);
        memset(self.is_claimed, 0, (size_t)lists->clients.count);
        take_sites(&self, stages ? 1 + (int)(ROUNDED_PER_STAGE * fractional) : count, true);
        sc_spend(context, 50 * (int64_t)count);
        if (!stages || !self.room.picks || fractional <= NO_SHARE) break;
        for (int site = 0; site < count; site++)
            solver->highest[site] = solver->lowest[site] || sc_fits(&self.room, lists->items[site]);
        sc_run_pdhg(solver, steps, -INFINITY, 0);
    }
    take_sites(&self, count, false);
    if (self.room.broken) {
        /* What was taken counts whole, and the rules decide what stays. */
        for (int site = 0; site < count; site++) solver->shares[site] += solver->lowest[site];
        self.size = sc_round(&search->selection, &search->room, lists->items, solver->shares, count,
                             self.members);
        if (self.size < 0) return;
    }
    double value = sc_improve_on_lists(search->oracle, &search->room, self.members, &self.size,
                                       (sc_items){lists->items, count}, 0, 0);
    sc_offer(search, value, self.members, self.size);
}
