/* What a descent keeps track of, whether on the bound itself or on its sketch. */
#ifndef SC_SUBGRADIENT_H
#define SC_SUBGRADIENT_H

#include "node/node.h"

/* The constants were tuned on facility, coverage and influence problems of many shapes. They change
 * the speed of a proof, never its truth. */
typedef struct {
    /* The step as a share of Polyak's, and the weight of the newest subgradient in its direction.
     */
    double first_pace, deflection;
    /* How far past gamma to aim, as a share of the first gap. Aiming at gamma never gets there. */
    double overshoot;
    /* The pace is halved after patience + patience_per_root * sqrt(picks) steps without a new low.
     */
    double patience, patience_per_root;
    /* Every `check_every` steps the gap must have shrunk by a share of what is left of it. The
     * share is larger with few picks, where branching is cheap. */
    int check_every;
    double least_progress, least_progress_times_picks;
    /* Each multiplier finds its own stride. Rows of very different scale need that to converge. */
    bool adapts_strides;
    /* In `presence`, each step counts so much more than the one before. */
    double presence_growth;
} sc_descent_settings;

typedef struct {
    sc_search *search;
    sc_node *node;
    const sc_descent_settings *settings;
    double pace, overshoot, lowest, lowest_at_check;
    int stalled, patience;
    double presence_weight, presence_total;
} sc_descent;

static inline sc_items sc_items_of(const sc_node *node) {
    return (sc_items){node->items, node->count};
}

/* Also empties `presence`. */
static inline sc_descent sc_new_descent(sc_search *search, sc_node *node,
                                        const sc_descent_settings *settings) {
    for (int i = 0; i < node->count; i++) search->presence[node->items[i]] = 0;
    sc_spend(search->context, 150 + 2 * (int64_t)node->count);
    return (sc_descent){
        .search = search,
        .node = node,
        .settings = settings,
        .patience =
            (int)(settings->patience + settings->patience_per_root * sqrt(search->room.picks)),
        .pace = node->pace > 0 ? node->pace : settings->first_pace,
        .lowest = INFINITY,
        .lowest_at_check = INFINITY,
        .presence_weight = 1,
    };
}

/* So many items per pick, a few spare ones, and a small part of all; or all, if that is little
 * more.
 */
static inline int sc_shortlist_size(const sc_descent *descent) {
    int count = descent->node->count;
    int64_t wanted = 9 * (int64_t)descent->search->room.picks / 2 + 7 + count / 20;
    return wanted + wanted / 5 >= count ? count : (int)wanted;
}

/* Returns whether it is the lowest so far. */
static inline bool sc_note_bound(sc_descent *descent, double bound) {
    if (bound < descent->lowest) {
        descent->lowest = bound;
        descent->stalled = 0;
        return true;
    }
    if (++descent->stalled == descent->patience) {
        descent->pace /= 2;
        descent->stalled = 0;
    }
    return false;
}

/* `shares` is NULL if all are 1. */
static inline void sc_note_shares(sc_descent *descent, const int *items, const double *shares,
                                  int count) {
    double *presence = descent->search->presence, weight = descent->presence_weight;
    for (int i = 0; i < count; i++) presence[items[i]] += shares ? weight * shares[i] : weight;
    descent->presence_total += weight;
    descent->presence_weight *= descent->settings->presence_growth;
}

/* Whether to end after this step, for lack of progress or because forcing has settled much. */
static inline bool sc_is_stuck(sc_descent *descent, int step) {
    const sc_search *search = descent->search;
    const sc_descent_settings *settings = descent->settings;
    int picks = search->room.picks;
    if (descent->pace < 0.002 || 3 * (int64_t)search->forced_count >= 2 * (int64_t)picks)
        return true;
    if (step % settings->check_every) return false;
    double share = settings->least_progress + settings->least_progress_times_picks / picks;
    double progress = descent->lowest_at_check - descent->lowest;
    descent->lowest_at_check = descent->lowest;
    return !(progress >= share * (descent->lowest - search->cutoff));
}

/* Turn `presence` into averages. */
static inline void sc_end_descent(const sc_descent *descent) {
    double *presence = descent->search->presence, scale = 1 / descent->presence_total;
    for (int i = 0; i < descent->node->count; i++) presence[descent->node->items[i]] *= scale;
}

#endif
