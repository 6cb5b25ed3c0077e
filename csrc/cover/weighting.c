#include "cover/weighting.h"

#include "cover/tune.h"
#include "runtime/random.h"

/* Of more picks than this, only so many are looked at for one to drop. */
enum { SAMPLED_PICKS = 100 };

/* Some numbers, in no order. */
typedef struct {
    int count, *members, *places;
} bag;

typedef struct {
    /* What it would cover, or if picked what it alone covers. */
    double score;
    /* The score that is worth one unit of cost. */
    double thrift;
    int64_t changed_at;
    /* It was dropped, and none of its rows has changed since, so it would only undo that. */
    bool is_stale;
} column_state;

typedef struct {
    double weight;
    /* How many picks cover it, and the exclusive or of them: the pick itself, if there is one. */
    int depth, owners;
} row_state;

typedef struct {
    const sc_cover *cover;
    sc_room room;
    uint64_t *random;
    column_state *columns;
    row_state *rows;
    bag picks, open;
    double cost;
    int64_t moves;
} weigher;

static bag new_bag(sc_context *context, int size) {
    return (bag){0, SC_SCRATCH(context, int, size), SC_SCRATCH(context, int, size)};
}

static inline void put_in(bag *self, int member) {
    self->members[self->places[member] = self->count++] = member;
}

static inline void take_out(bag *self, int member) {
    int last = self->members[--self->count];
    self->members[self->places[last] = self->places[member]] = last;
}

static inline void offer_row(weigher *self, int row, double weight) {
    sc_items columns = sc_met_by(&self->cover->rows, row);
    for (int i = 0; i < columns.count; i++) {
        self->columns[columns.items[i]].score += weight;
        self->columns[columns.items[i]].is_stale = false;
    }
    self->cover->context->work += 10 + columns.count;
}

static void add(weigher *self, int column) {
    sc_items rows = sc_met_by(&self->cover->columns, column);
    double score = self->columns[column].score;
    for (int i = 0; i < rows.count; i++) {
        row_state *row = &self->rows[rows.items[i]];
        if (row->depth == 1) self->columns[row->owners].score -= row->weight;
        row->owners ^= column;
        if (row->depth++) continue;
        take_out(&self->open, rows.items[i]);
        offer_row(self, rows.items[i], -row->weight);
    }
    self->columns[column].score = score;
    self->columns[column].changed_at = self->moves;
    self->cost += self->cover->costs[column];
    put_in(&self->picks, column);
    sc_occupy(&self->room, self->cover->columns.names[column]);
    sc_spend(self->cover->context, 30 + 5 * rows.count);
}

static void drop(weigher *self, int column) {
    sc_items rows = sc_met_by(&self->cover->columns, column);
    self->columns[column].score = 0;
    for (int i = 0; i < rows.count; i++) {
        row_state *row = &self->rows[rows.items[i]];
        row->owners ^= column;
        if (--row->depth == 1) self->columns[row->owners].score += row->weight;
        if (row->depth) continue;
        put_in(&self->open, rows.items[i]);
        offer_row(self, rows.items[i], row->weight);
    }
    self->columns[column].is_stale = true;
    self->columns[column].changed_at = self->moves;
    self->cost -= self->cover->costs[column];
    take_out(&self->picks, column);
    sc_release(&self->room, self->cover->columns.names[column]);
    sc_spend(self->cover->context, 30 + 5 * rows.count);
}

/* The best column of those seen so far. Of equals, that is the one left alone for longest. */
typedef struct {
    int column;
    double merit;
    int64_t changed_at;
} choice;

static inline void consider(choice *best, const weigher *self, int column, double sign) {
    const column_state *state = &self->columns[column];
    double merit = sign * state->score * state->thrift;
    if (merit > best->merit || (merit == best->merit && state->changed_at < best->changed_at))
        *best = (choice){column, merit, state->changed_at};
}

/* It is `spared` only if there is no other. */
static int least_missed(weigher *self, int spared) {
    const bag *picks = &self->picks;
    choice best = {picks->members[0], -INFINITY};
    int count = sc_min(picks->count, T(BMS, SAMPLED_PICKS));
    int at = count < picks->count ? sc_random_below(self->random, picks->count) : 0;
    for (int seen = 0; seen < count; seen++, at = at + 1 < picks->count ? at + 1 : 0)
        if (picks->members[at] != spared) consider(&best, self, picks->members[at], -1);
    sc_spend(self->cover->context, 3 * count);
    return best.column;
}

static int most_useful(weigher *self, int row) {
    sc_items columns = sc_met_by(&self->cover->rows, row);
    choice best = {columns.items[0], -INFINITY};
    for (int i = 0; i < columns.count; i++)
        if (!self->columns[columns.items[i]].is_stale) consider(&best, self, columns.items[i], 1);
    sc_spend(self->cover->context, 3 * columns.count);
    return best.column;
}

static bool are_rivals(const sc_rules *rules, int item, int other) {
    for (int64_t at = rules->rival_starts[item]; at < rules->rival_starts[item + 1]; at++)
        if (rules->rivals[at] == other) return true;
    return false;
}

/* Drop picks until `column` fits: first its rivals, then one of its group, then any. */
static void make_room(weigher *self, int column) {
    const sc_rules *rules = self->room.rules;
    const int *items = self->cover->columns.names, item = items[column];
    while (!sc_fits(&self->room, item)) {
        bool has_rival = rules->rivals && self->room.rivals_taken[item];
        bool is_full = rules->groups && !self->room.group_picks[rules->groups[item]];
        choice best = {-1, -INFINITY};
        for (int i = 0; i < self->picks.count; i++) {
            int pick = self->picks.members[i];
            if (has_rival ? are_rivals(rules, item, items[pick])
                          : !is_full || rules->groups[items[pick]] == rules->groups[item])
                consider(&best, self, pick, -1);
        }
        sc_spend(self->cover->context, 10 * self->picks.count);
        drop(self, best.column);
    }
}

static weigher new_weigher(const sc_cover *cover, const sc_room *room, uint64_t *random) {
    sc_context *context = cover->context;
    int m = cover->rows.count, n = cover->columns.count;
    weigher self = {
        .cover = cover,
        .room = sc_new_room_in(context, &context->scratch, room->rules),
        .random = random,
        .columns = SC_SCRATCH(context, column_state, n),
        .rows = SC_SCRATCH(context, row_state, m),
        .picks = new_bag(context, n),
        .open = new_bag(context, m),
    };
    sc_copy_room(&self.room, room);
    double dearest = 0;
    for (int j = 0; j < n; j++) dearest = sc_greater(dearest, cover->costs[j]);
    for (int j = 0; j < n; j++) {
        self.columns[j].score = sc_met_by(&cover->columns, j).count;
        self.columns[j].thrift = dearest > 0 ? 1 / (cover->costs[j] / dearest + 1e-30) : 1;
    }
    for (int i = 0; i < m; i++) {
        self.rows[i].weight = 1;
        put_in(&self.open, i);
    }
    for (int j = 0; j < n; j++)
        if (cover->columns.values[j] > 0.5 && sc_fits(&self.room, cover->columns.names[j]))
            add(&self, j);
    return self;
}

static int add_for_open_row(weigher *self) {
    int column =
        most_useful(self, self->open.members[sc_random_below(self->random, self->open.count)]);
    make_room(self, column);
    add(self, column);
    return column;
}

/* The first cover, if the room allows that, without the picks that it does not need. */
static void complete(weigher *self) {
    for (int tries = self->open.count; self->open.count && tries; tries--) add_for_open_row(self);
    for (int i = self->picks.count; i-- > 0;)
        if (self->columns[self->picks.members[i]].score == 0) drop(self, self->picks.members[i]);
}

int sc_weigh_rows(const sc_cover *cover, const sc_room *room, sc_weighting_goal goal, int *items) {
    sc_context *context = cover->context;
    sc_memory mark = context->scratch;
    weigher self = new_weigher(cover, room, goal.random);
    complete(&self);
    int64_t limit = context->work + goal.work;
    for (int size = -1, added = -1;; self.moves++) {
        if (!self.open.count && self.cost < goal.bar) {
            goal.bar = self.cost - goal.saving;
            for (size = 0; size < self.picks.count; size++)
                items[size] = cover->columns.names[self.picks.members[size]];
            sc_spend(context, size);
        }
        if (context->work >= limit || !(goal.bar > sc_greater(goal.least, 0))) {
            sc_free_back_to(&context->scratch, mark);
            return size;
        }
        if (self.open.count) added = add_for_open_row(&self);
        while (self.picks.count && self.cost >= goal.bar) drop(&self, least_missed(&self, added));
        /* Rounding must not add up. */
        if (!self.picks.count) self.cost = 0;
        for (int i = 0; i < self.open.count; i++) {
            int row = self.open.members[i];
            sc_items columns = sc_met_by(&cover->rows, row);
            self.rows[row].weight++;
            for (int e = 0; e < columns.count; e++) self.columns[columns.items[e]].score++;
            sc_spend(context, 8 + columns.count);
        }
    }
}
