/* Finds multipliers on a sketch of the bound. The bound itself is taken only where the sketch
 * says that it closes or shrinks the node. */

#include "node/sketching.h"

#include "node/subgradient.h"
#include "oracle/sketch.h"

typedef struct {
    sc_descent_settings descent;
    /* Every so many steps see all items, and the others a shortlist. */
    int full_every;
    /* The first step is so much longer, since a single slope is steeper than a blend of them. */
    double first_step;
    /* The weight of the newest point in the mean, with which the descent ends. */
    double blend;
    /* Whether slopes also count the items just below the chosen ones. That smooths them, which
     * pays in a short descent, but keeps a long one from the very lowest bound. */
    bool is_soft;
} sketch_settings;

static const sketch_settings THOROUGH = {
    .descent = {.first_pace = 0.15,
                .deflection = 0.22,
                .overshoot = 0.015,
                .patience = 17,
                .patience_per_root = 1.3,
                .check_every = 20,
                .least_progress = 0.025,
                .least_progress_times_picks = 0.57,
                .adapts_strides = true,
                .presence_growth = 1.02},
    .full_every = 7,
    .first_step = 1,
    .blend = 0.18,
};
static const sketch_settings QUICK = {
    .descent = {.first_pace = 0.43,
                .deflection = 0.5,
                .overshoot = 0.21,
                .check_every = 4,
                .least_progress = 0.28,
                .least_progress_times_picks = 0.9,
                .presence_growth = 1.02},
    .full_every = 5,
    .first_step = 2.6,
    .blend = 0.4,
    .is_soft = true,
};

/* With more picks, finding the heaviest items one by one is too slow. */
enum { MOST_PICKS = 32, CONFIRM_EVERY = 40 };
/* With more entries, the bound itself removes most items in less time than drawing them takes. */
enum { MOST_ENTRIES = 1 << 20 };
/* A bound that leaves a node open is worth taking if it removes this share of the items. */
static const double WORTH_REMOVING = 0.3;
/* A gap below this share of the sketch's depth may be a tie, which only the bound itself closes. */
static const double NEAR_TIE = 0.001;

typedef struct {
    sc_descent descent;
    sc_sketch *sketch;
    /* What the last aim returned, and how much too low the sketch was last found to be. */
    double base, error;
} sketching;

static double rough_bound(sketching *self, sc_items items, int to_list) {
    return self->base + self->error + sc_sketch_weights(self->sketch, items, to_list);
}

static double rough_bound_of_all(sketching *self) {
    const sc_node *node = self->descent.node;
    /* The kernel takes eight items at a time. */
    int to_list = (sc_shortlist_size(&self->descent) + 3) / 8 * 8;
    return rough_bound(self, sc_items_of(node), to_list + 4 < node->count ? to_list : 0);
}

static bool is_near(const sc_sketch *sketch, double bound, double target) {
    return !(bound - target > NEAR_TIE * sketch->depth);
}

/* Apply the bound itself where the sketch gave `rough`. The sketch is given up near a tie, or once
 * its error matters. */
static sc_sketch_result confirm(sketching *self, double rough) {
    sc_search *search = self->descent.search;
    sc_node *node = self->descent.node;
    self->sketch->write(self->sketch, search->trial);
    sc_select_by_oracle(search, search->trial, sc_items_of(node));
    double bound = search->selection.bound;
    if (sc_reduce(search, node)) return SC_SKETCH_CLOSED;
    self->error += bound - rough;
    self->descent.lowest += bound - rough;
    bool is_useful = fabs(self->error) < bound - search->cutoff &&
                     !is_near(self->sketch, sc_lesser(bound, self->descent.lowest), search->gamma);
    return is_useful && node->count > search->room.picks ? SC_SKETCH_OPEN : SC_SKETCH_GIVEN_UP;
}

static sc_sketch_result run(sketching *self, const sketch_settings *settings) {
    sc_descent *descent = &self->descent;
    sc_search *search = descent->search;
    sc_sketch *sketch = self->sketch;
    for (int step = 0; step < SC_MOST_DESCENT_STEPS; step++) {
        self->base = sketch->aim(sketch);
        bool is_due = step && step % CONFIRM_EVERY == 0;
        double bound = -INFINITY;
        if (step % settings->full_every && sketch->listed_count && !is_due)
            bound = rough_bound(self, (sc_items){sketch->listed, sketch->listed_count}, 0);
        if (bound <= search->cutoff) bound = rough_bound_of_all(self);
        if (bound <= search->cutoff || is_due) {
            sc_sketch_result result = confirm(self, bound);
            if (result != SC_SKETCH_OPEN) return result;
            bound = rough_bound_of_all(self);
        }
        sc_note_bound(descent, bound);
        sc_note_shares(descent, sketch->chosen, NULL, sketch->picks);
        if (sc_is_stuck(descent, step)) break;

        /* A soft slope is no subgradient, so a bound that rises must not lengthen its steps. */
        double gap = settings->is_soft ? descent->lowest - (3 * search->cutoff + search->gamma) / 4
                                       : bound - search->gamma;
        if (step == 0) descent->overshoot = settings->descent.overshoot * gap;
        double drop =
            descent->pace * (gap + descent->overshoot) * (step ? 1 : settings->first_step);
        if (!sc_sketch_step(sketch, step ? settings->descent.deflection : 1, drop)) break;
    }
    return SC_SKETCH_OPEN;
}

static sc_sketch_result finish(sketching *self) {
    sc_search *search = self->descent.search;
    sc_node *node = self->descent.node;
    sc_sketch *sketch = self->sketch;
    memcpy(sketch->at, sketch->mean, (size_t)sketch->length * sizeof(double));
    self->base = sketch->aim(sketch);
    double rough = rough_bound(self, sc_items_of(node), 0), gap = rough - search->cutoff;
    sc_end_descent(&self->descent);
    if (node->is_hard || is_near(sketch, sc_lesser(rough, self->descent.lowest), search->cutoff) ||
        sc_count_light(sketch, node->count, gap) >= WORTH_REMOVING * node->count)
        return confirm(self, rough);
    sketch->write(sketch, search->trial);
    return SC_SKETCH_OPEN;
}

sc_sketch_result sc_descend_on_sketch(sc_search *search, sc_node *node) {
    sc_oracle *oracle = search->oracle;
    int picks = search->room.picks;
    if (!oracle->ops->dual->sketch || !search->reduces || !sc_only_counts(&search->room) ||
        picks >= node->count || picks > MOST_PICKS || node->pace > 0 ||
        (int64_t)node->count * oracle->multiplier_count > MOST_ENTRIES)
        return SC_SKETCH_GIVEN_UP;
    sc_sketch *sketch = oracle->ops->dual->sketch(oracle, sc_items_of(node), search->trial);
    if (!sketch || is_near(sketch, node->bound, search->gamma)) return SC_SKETCH_GIVEN_UP;
    const sketch_settings *settings = node->is_hard ? &THOROUGH : &QUICK;
    sc_start_sketch(sketch, picks, settings->is_soft, settings->descent.adapts_strides,
                    settings->blend);
    sketching self = {sc_new_descent(search, node, &settings->descent), sketch};
    sc_sketch_result result = run(&self, settings);
    return result == SC_SKETCH_OPEN ? finish(&self) : result;
}
