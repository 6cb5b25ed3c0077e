#include "cover/weighting.h"

#include "cover/tally.h"
#include "runtime/random.h"

/* Of more picks than this, only so many are looked at for one to drop. */
enum { SAMPLED_PICKS = 100 };
/* With waivers, a move draws so many open rows. Many stay open for good, so weights only rise while
 * few are, by a share of their first, and now and then they fall back. */
enum { SAMPLED_ROWS = 6, FEW_OPEN_ROWS = 20 };
static const double RISE_WITH_WAIVERS = 0.1, KEPT_RISE = 0.5;
/* A search that keeps finding takes at most so many times its work. */
enum { MOST_OVERTIME = 8 };
/* As a share of the cost. It is far more than the rounding that a running sum picks up. */
static const double LEAST_SAVING = 1e-9;

typedef struct {
    sc_tally tally;
    sc_context *context;
    uint64_t *random;
    /* The column that was added last, which is not dropped at once. */
    int added;
    /* By pick, for `exchange_merit`: what it would no longer cover alone. Else 0. */
    double *reliefs;
    /* What the open rows weighed after the last move. */
    double open_weight;
} weigher;

/* The best column of those seen so far. Of equals, that is the one left alone for longest. */
typedef struct {
    int column;
    double merit;
    int64_t changed_at;
} choice;

static inline void consider(choice *best, const weigher *self, int column, double merit) {
    int64_t changed_at = self->tally.columns[column].changed_at;
    if (merit > best->merit || (merit == best->merit && changed_at < best->changed_at))
        *best = (choice){column, merit, changed_at};
}

static inline double merit_of(const weigher *self, int column) {
    return self->tally.columns[column].score * self->tally.columns[column].thrift;
}

static int least_missed(weigher *self) {
    const sc_bag *picks = &self->tally.picks;
    choice best = {picks->members[0], -INFINITY};
    int count = sc_min(picks->count, SAMPLED_PICKS);
    int at = count < picks->count ? sc_random_below(self->random, picks->count) : 0;
    for (int seen = 0; seen < count; seen++, at = at + 1 < picks->count ? at + 1 : 0) {
        int pick = picks->members[at];
        if (pick != self->added) consider(&best, self, pick, -merit_of(self, pick));
    }
    sc_spend(self->context, 3 * count);
    return best.column;
}

/* What `column` gains, less the least that dropping a pick then loses. That is `loss` or less. */
static double exchange_merit(weigher *self, int column, double loss) {
    const sc_tally *tally = &self->tally;
    sc_items rows = sc_met_by(&tally->cover->columns, column);
    for (int i = 0; i < rows.count; i++) {
        const sc_row_tally *row = &tally->rows[rows.items[i]];
        if (row->depth != 1 || row->owners == self->added) continue;
        const sc_column_tally *owner = &tally->columns[row->owners];
        loss = sc_lesser(loss, (owner->score - (self->reliefs[row->owners] += row->weight)) *
                                   owner->thrift);
    }
    for (int i = 0; i < rows.count; i++) {
        const sc_row_tally *row = &tally->rows[rows.items[i]];
        self->reliefs[row->depth == 1 ? row->owners : column] = 0;
    }
    sc_spend(self->context, 10 + 4 * rows.count);
    return merit_of(self, column) - loss;
}

/* The best column for some open rows, or -1. One that was dropped just now would only undo that. */
static int most_useful(weigher *self) {
    const sc_tally *tally = &self->tally;
    bool is_exchange = tally->moves && tally->picks.count && !tally->has_waivers;
    double loss = is_exchange ? merit_of(self, least_missed(self)) : 0;
    choice best = {-1, -INFINITY};
    for (int draw = 0; draw < (tally->has_waivers ? SAMPLED_ROWS : 1); draw++) {
        int row = tally->open.members[sc_random_below(self->random, tally->open.count)];
        sc_items columns = sc_met_by(&tally->cover->rows, row);
        for (int i = 0; i < columns.count; i++) {
            int column = columns.items[i];
            int64_t age = tally->moves - tally->columns[column].changed_at;
            bool is_fresh = tally->moves && age <= 2 && age <= 1 + sc_random_below(self->random, 2);
            if (is_fresh || !tally->columns[column].thrift) continue;
            double merit =
                is_exchange ? exchange_merit(self, column, loss) : merit_of(self, column);
            consider(&best, self, column, merit);
        }
        sc_spend(self->context, 10 + 3 * columns.count);
    }
    return best.column;
}

/* Drop picks until `column` fits: first its rivals, then one of its group, then any. */
static void make_room(weigher *self, int column) {
    sc_tally *tally = &self->tally;
    const sc_rules *rules = tally->room.rules;
    const int *items = tally->cover->columns.names, item = items[column];
    while (!sc_fits(&tally->room, item)) {
        bool has_rival = rules->rivals && tally->room.rivals_taken[item];
        bool is_full = rules->groups && !tally->room.group_picks[rules->groups[item]];
        choice best = {-1, -INFINITY};
        for (int i = 0; i < tally->picks.count; i++) {
            int pick = tally->picks.members[i];
            if (has_rival ? sc_are_rivals(rules, item, items[pick])
                          : !is_full || rules->groups[items[pick]] == rules->groups[item])
                consider(&best, self, pick, -merit_of(self, pick));
        }
        sc_spend(self->context, 10 * (int64_t)tally->picks.count);
        sc_drop_pick(tally, best.column);
    }
}

static void add_most_useful(weigher *self) {
    if ((self->added = most_useful(self)) < 0) return;
    make_room(self, self->added);
    sc_add_pick(&self->tally, self->added);
}

/* The columns with a high share, made a cover if the room allows, without those it does not need.
 */
static void start(weigher *self) {
    sc_tally *tally = &self->tally;
    const sc_side *columns = &tally->cover->columns;
    for (int j = 0; j < columns->count; j++)
        if (columns->values[j] > 0.5 && tally->columns[j].thrift &&
            sc_fits(&tally->room, columns->names[j]))
            sc_add_pick(tally, j);
    for (int tries = tally->open.count; !sc_looks_covered(tally) && tries; tries--)
        add_most_useful(self);
    for (int i = tally->picks.count; i-- > 0;)
        if (tally->columns[tally->picks.members[i]].score == 0)
            sc_drop_pick(tally, tally->picks.members[i]);
}

/* Under constraints, finding any cover can be hard, and cheap columns are no help in that. */
static void ignore_costs_without_a_bar(sc_tally *tally, double bar) {
    int n = tally->cover->columns.count;
    for (int j = 0; j < n; j++) bar -= tally->cover->costs[j];
    for (int j = 0; bar > 0 && j < n; j++) tally->columns[j].thrift = 1;
}

/* Weights rise only after a move that did not help. */
static void reweigh(weigher *self) {
    sc_tally *tally = &self->tally;
    if (tally->has_waivers) {
        if (tally->open.count <= FEW_OPEN_ROWS) sc_raise_open_rows(tally, RISE_WITH_WAIVERS);
        if (tally->moves % tally->cover->rows.count == 0) sc_lower_weights(tally, KEPT_RISE);
        return;
    }
    double before = self->open_weight;
    self->open_weight = 0;
    for (int i = 0; i < tally->open.count; i++)
        self->open_weight += tally->rows[tally->open.members[i]].weight;
    sc_spend(self->context, 10 + tally->open.count);
    if (self->open_weight < before) return;
    sc_raise_open_rows(tally, 1);
    self->open_weight += tally->open.count;
}

int sc_weigh_rows(const sc_cover *cover, const sc_room *room, sc_weighting_goal goal, int *items) {
    sc_context *context = cover->context;
    sc_memory mark = context->scratch;
    weigher self = {sc_new_tally(cover, room), context, goal.random, -1,
                    SC_SCRATCH(context, double, cover->columns.count)};
    sc_tally *tally = &self.tally;
    if (!sc_only_counts(room) && !tally->has_waivers) ignore_costs_without_a_bar(tally, goal.bar);
    start(&self);
    int64_t began = context->work, limit = began + goal.work;
    for (int size = -1, listed;; tally->moves++) {
        if (sc_looks_covered(tally) && tally->cost < goal.bar &&
            (listed = sc_list_cover(tally, items)) >= 0) {
            size = listed;
            goal.bar = sc_lesser(tally->cost - goal.saving, tally->cost * (1 - LEAST_SAVING));
            /* It goes on while it keeps finding, but a find should not wait long to be handed in.
             */
            limit = 2 * context->work - began + (tally->moves ? goal.work / 4 : goal.work);
            if (limit > began + MOST_OVERTIME * goal.work)
                limit = began + MOST_OVERTIME * goal.work;
        }
        if (context->work >= limit || !(goal.bar > sc_greater(goal.least, 0))) {
            sc_free_back_to(&context->scratch, mark);
            return size;
        }
        if (tally->open.count && (tally->cost < goal.bar || !sc_looks_covered(tally)))
            add_most_useful(&self);
        while (tally->cost >= goal.bar) sc_drop_pick(tally, least_missed(&self));
        reweigh(&self);
    }
}
