/* The entry points that engine.pyx calls. Each opens its own oracle, and on a failure leaves the
 * reason in the context's status. Results live in the context's memory. */
#ifndef SC_JOBS_H
#define SC_JOBS_H

#include "oracle/oracle.h"
#include "jobs/precision.h"
#include "rules/quotas.h"
#include "rules/room.h"

sc_oracle *sc_open_oracle(sc_context *context, const sc_recipe *recipe);

/* Sparse facility location with a weight per site, as the recipes of those two have it. */
typedef struct {
    int m, n;
    int64_t *starts;
    int *rows;
    double *values, *unserved, *tops, *weights;
} sc_sites;

/* For a search within a search. The arrays must outlive the oracle. */
sc_oracle *sc_open_sites(sc_context *context, const sc_sites *sites);

void sc_run_value(sc_context *, const sc_recipe *, sc_items set, double *value);
void sc_run_gains(sc_context *, const sc_recipe *, sc_items set, sc_items items, double *gains);

/* For a family with plans: that of the set, with amounts in place of benefits. */
void sc_run_plan(sc_context *, const sc_recipe *, sc_items set, sc_entries *);

void sc_run_ceiling(sc_context *, const sc_recipe *, const sc_rules *, double *ceiling);

/* The recipe of the next three is a PointsRecipe. */

/* By row: its best benefit. Unless `owners` is NULL, also the first position that gives it, and its
 * next best. They come in as what the row has anyway. */
typedef struct {
    double *best, *second;
    int *owners;
} sc_ranking;

void sc_run_ranking(sc_context *, const sc_recipe *, sc_items, sc_ranking *);

/* A part of all pairs of embeddings. The radii are spans, by position. With `site_radii`, the sites
 * are clients too, and each pair serves both of its points. */
typedef struct {
    sc_items clients, sites;
    double *radii;
    const double *site_radii;
} sc_tile;

/* Lower each client's radius to its span of that rank, counted from 1. */
void sc_run_radii(sc_context *, const sc_recipe *, const sc_tile *, int rank);
/* The pairs below the radii, with items in place of positions and spans in place of benefits. */
void sc_run_pairs(sc_context *, const sc_recipe *, const sc_tile *, sc_entries *);

/* The Scale of subcut/_native/records.py. All but the first are for an oracle with rows. */
typedef enum { SC_SMALL, SC_LARGE, SC_AS_IF_LARGE, SC_COVER, SC_COVERAGE } sc_scale;

/* Kept feasible and up to date throughout, so that an abandoned job still has a result. */
typedef struct {
    int *order, size;
    double bound;
} sc_picks;

typedef struct {
    bool per_cost;
    /* If above 0, greedy sees a random sample of so many items at first, which grows with the
     * picks.
     */
    int sample;
} sc_greedy;

void sc_run_greedy(sc_context *, const sc_recipe *, const sc_rules *, sc_greedy, sc_picks *);

typedef struct {
    sc_items pool;
    sc_scale scale;
    /* 0 stops at a local optimum. Otherwise the search goes on at random for so long. */
    int64_t work;
    uint64_t seed;
} sc_improvement;

void sc_run_improvement(sc_context *, const sc_recipe *, const sc_rules *, sc_improvement,
                        sc_picks *);

/* The Subproblem of subcut/_native/records.py. */
typedef struct sc_subproblem {
    double bound, pace;
    sc_items chosen;
    const uint8_t *candidates;
    const double *multipliers, *gains, *relaxation;
    int multiplier_count, gain_count, relaxation_count;
    sc_quotas quotas;
    struct sc_subproblem *next;
} sc_subproblem;

static inline int sc_count_subproblems(const sc_subproblem *first) {
    int count = 0;
    for (; first; first = first->next) count++;
    return count;
}

/* The Clusters of subcut/_native/records.py. `count` is 0 without any. */
typedef struct {
    int count;
    const int *starts, *items;
    const double *remoteness;
} sc_clusters;

typedef struct {
    sc_precision precision;
    const sc_subproblem *subproblems;
    int64_t work;
    sc_scale scale;
    int depth;
    uint64_t seed;
    /* For a cover: only look for a better set. The subproblems are not searched. */
    bool is_heuristic;
    sc_clusters clusters;
    /* These two come in as the best known, and go out as the best found. */
    sc_items best;
    double gamma;

    int started;
    sc_subproblem *remaining;
    double discarded_bound;
    int64_t nodes;
} sc_exploration;

void sc_run_exploration(sc_context *, const sc_recipe *, const sc_rules *, sc_exploration *);

typedef struct {
    sc_precision precision;
    sc_items anchor;
    double gamma;
    int iterations;
    /* These come in as a start, if any, and go out as the best found; NULL for no dual bound. */
    const double *multipliers;
    int multiplier_count;

    double base, *weights, bound;
} sc_row;

/* A linear bound that holds for every set, and is low on those that the rules allow. */
void sc_run_row(sc_context *, const sc_recipe *, const sc_rules *, sc_row *);

#endif
