/* What a descent keeps track of, whether on the bound itself or on its sketch. */
#ifndef SC_COURSE_H
#define SC_COURSE_H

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
} sc_style;

typedef struct {
    sc_search *search;
    sc_node *node;
    const sc_style *style;
    double pace, overshoot, lowest, lowest_at_check;
    int stalled, patience;
    double presence_weight, presence_total;
} sc_course;

static inline sc_items sc_items_of(const sc_node *node) {
    return (sc_items){node->items, node->count};
}

/* Also empties `presence`. */
static inline sc_course sc_new_course(sc_search *search, sc_node *node, const sc_style *style) {
    for (int i = 0; i < node->count; i++) search->presence[node->items[i]] = 0;
    sc_spend(search->context, 150 + 2 * (int64_t)node->count);
    return (sc_course){
        .search = search,
        .node = node,
        .style = style,
        .patience = (int)(style->patience + style->patience_per_root * sqrt(search->room.picks)),
        .pace = node->pace > 0 ? node->pace : style->first_pace,
        .lowest = INFINITY,
        .lowest_at_check = INFINITY,
        .presence_weight = 1,
    };
}

/* So many items per pick, a few spare ones, and a small part of all; or all, if that is little
 * more.
 */
static inline int sc_shortlist_size(const sc_course *course) {
    int count = course->node->count;
    int64_t wanted = 9 * (int64_t)course->search->room.picks / 2 + 7 + count / 20;
    return wanted + wanted / 5 >= count ? count : (int)wanted;
}

/* Returns whether it is the lowest so far. */
static inline bool sc_note_bound(sc_course *course, double bound) {
    if (bound < course->lowest) {
        course->lowest = bound;
        course->stalled = 0;
        return true;
    }
    if (++course->stalled == course->patience) {
        course->pace /= 2;
        course->stalled = 0;
    }
    return false;
}

/* `shares` is NULL if all are 1. */
static inline void sc_note_shares(sc_course *course, const int *items, const double *shares,
                                  int count) {
    double *presence = course->search->presence, weight = course->presence_weight;
    for (int i = 0; i < count; i++) presence[items[i]] += shares ? weight * shares[i] : weight;
    course->presence_total += weight;
    course->presence_weight *= course->style->presence_growth;
}

/* Whether to end after this step, for lack of progress or because forcing has settled much. */
static inline bool sc_is_stuck(sc_course *course, int step) {
    const sc_search *search = course->search;
    const sc_style *style = course->style;
    int picks = search->room.picks;
    if (course->pace < 0.002 || 3 * (int64_t)search->forced_count >= 2 * (int64_t)picks)
        return true;
    if (step % style->check_every) return false;
    double share = style->least_progress + style->least_progress_times_picks / picks;
    double progress = course->lowest_at_check - course->lowest;
    course->lowest_at_check = course->lowest;
    return !(progress >= share * (course->lowest - search->cutoff));
}

/* Turn `presence` into averages. */
static inline void sc_end_course(const sc_course *course) {
    double *presence = course->search->presence, scale = 1 / course->presence_total;
    for (int i = 0; i < course->node->count; i++) presence[course->node->items[i]] *= scale;
}

#endif
