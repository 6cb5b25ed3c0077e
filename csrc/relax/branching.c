/* Strong branching: tries both branches of some fractional sites for a few steps. How each one did
 * is remembered as its pseudocost. */

#include "numerics/ranking.h"
#include "relax/relaxation.h"

/* So many sites are tried for the first time, and so many of those that did best before. */
enum { NEW_SITES = 8, NEW_SITES_AT_ROOT = 32, KNOWN_SITES = 4, STEPS = 20 };
/* A pseudocost follows about so many of the latest trials. */
enum { REMEMBERED_TRIALS = 3 };
/* A share this close to 0 or 1 is not worth a trial. A branch counts as closing this much of the
 * gap.
 */
static const double NEARLY_WHOLE = 0.02, LEAST_FALL = 0.01, LEAST_PRIMAL_WEIGHT = 0.02;

typedef struct {
    sc_pdhg *solver;
    /* What each trial starts from. */
    double *shares, *levels, primal_weight;
    double cutoff, gap;
} brancher;

/* How far the bound falls with the site's share fixed, in gaps. */
static double fall_with(brancher *self, int site, double share) {
    sc_pdhg *solver = self->solver;
    memcpy(solver->shares, self->shares, (size_t)solver->site_count * sizeof(double));
    memcpy(solver->levels, self->levels, (size_t)solver->client_count * sizeof(double));
    solver->primal_weight = self->primal_weight;
    solver->lowest[site] = solver->highest[site] = share;
    sc_run_pdhg(solver, STEPS, self->cutoff, 0);
    solver->lowest[site] = 0;
    solver->highest[site] = 1;
    return sc_lesser(sc_greater(1 - (solver->dual - self->cutoff) / self->gap, LEAST_FALL), 1e3);
}

static double weight_of(const sc_pdhg *solver, int site) {
    const sc_arcs *arcs = &solver->lists->sites;
    double weight = DBL_MIN;
    for (int64_t arc = arcs->starts[site]; arc < arcs->starts[site + 1]; arc++)
        weight += sc_greater(arcs->gains[arc] - solver->levels[arcs->others[arc]], 0);
    return weight;
}

static double *copy_of(sc_context *context, const double *from, int count) {
    return memcpy(SC_SCRATCH(context, double, count), from, (size_t)count * sizeof *from);
}

/* The steps know nothing of conflicts. This is the site whose share most exceeds what a rival
 * leaves it, by weight; or -1. */
static int most_in_conflict(const sc_relaxation *relaxation, const sc_search *search) {
    const sc_pdhg *solver = &relaxation->solver;
    const sc_rules *rules = search->room.rules;
    const int *items = relaxation->lists.items;
    int count = relaxation->lists.sites.count, found = -1;
    double *shares = SC_SCRATCH(search->context, double, search->oracle->n), highest = 0;
    for (int site = 0; site < count; site++) shares[items[site]] = solver->shares[site];
    for (int site = 0; site < count; site++) {
        double excess = 0, share = solver->shares[site];
        if (share < NEARLY_WHOLE) continue;
        const int *end = rules->rivals + rules->rival_starts[items[site] + 1];
        for (const int *rival = rules->rivals + rules->rival_starts[items[site]]; rival < end;
             rival++)
            excess += sc_greater(share + shares[*rival] - 1 - NEARLY_WHOLE, 0);
        double score = excess * weight_of(solver, site);
        if (score > highest) highest = score, found = site;
    }
    return found;
}

int sc_best_branch(sc_relaxation *relaxation, sc_search *search, const sc_node *node) {
    sc_context *context = search->context;
    sc_pdhg *solver = &relaxation->solver;
    const int *items = relaxation->lists.items;
    int in_conflict = search->room.rules->rivals ? most_in_conflict(relaxation, search) : -1;
    if (in_conflict >= 0) return items[in_conflict];
    brancher self = {
        .solver = solver,
        .shares = copy_of(context, solver->shares, solver->site_count),
        .levels = copy_of(context, solver->levels, solver->client_count),
        .primal_weight = sc_greater(solver->primal_weight, LEAST_PRIMAL_WEIGHT),
        .cutoff = search->cutoff - relaxation->offset,
        .gap = node->relaxation.estimate - search->cutoff,
    };
    int count = relaxation->lists.sites.count, *order = SC_SCRATCH(context, int, 2 * (size_t)count);
    double *keys = SC_SCRATCH(context, double, count), highest = 0;
    for (int site = 0; site < count; site++) {
        double share = self.shares[site];
        keys[site] = share * (1 + NEARLY_WHOLE / 2 - share) *
                     (search->trials[items[site]] ? search->pseudocosts[items[site]]
                                                  : weight_of(solver, site));
    }
    sc_rank(keys, count, order, order + count);
    int found = order[0],
        left[] = {node->relaxation.is_root ? NEW_SITES_AT_ROOT : NEW_SITES, KNOWN_SITES};
    for (int i = 0; i < count && highest < 1 && self.gap > 0; i++) {
        int site = order[i], item = items[site];
        double share = self.shares[site];
        if (fabs(share - 0.5) > 0.5 - NEARLY_WHOLE || left[search->trials[item] > 0]-- <= 0)
            continue;
        double without = fall_with(&self, site, 0), with = fall_with(&self, site, 1);
        double pseudocost = self.gap * sqrt(without * with / (share * (1 - share)));
        search->pseudocosts[item] += (pseudocost - search->pseudocosts[item]) /
                                     sc_min(++search->trials[item], REMEMBERED_TRIALS);
        double score = sc_lesser(without, 1) * sc_lesser(with, 1);
        if (score > highest) highest = score, found = site;
    }
    return items[found];
}
