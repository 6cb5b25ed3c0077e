#include "cover/weighting.h"

#include "cover/tune.h"
#include "runtime/random.h"

/* Of more picks than this, only so many are looked at for one to drop. */
enum { SAMPLED_PICKS = 100 };

/* The budget in the units of loads, which are whole so that their sum has no rounding. */
static const double LOAD_UNITS = 0x1p28;

/* As a share of the cost. It is far more than the rounding that a running sum picks up. */
static const double LEAST_SAVING = 1e-9;

/* Some numbers, in no order. */
typedef struct {
    int count, *members, *places;
} bag;

typedef struct {
    /* What it would cover, or if picked what it alone covers. */
    double score;
    /* One over its cost, or 0 for a waiver. */
    double thrift;
    int64_t changed_at, visit;
    double relief;
    /* It was dropped, and none of its rows has changed since, so it would only undo that. */
    bool is_stale;
} column_state;

typedef struct {
    double weight;
    /* How many picks cover it, and the exclusive or of them: the pick itself, if there is one. */
    int depth, owners;
    /* The item of its waiver or -1, and what that takes of the budget: else more than there is. */
    int waiver;
    double load;
} row_state;

typedef struct {
    const sc_cover *cover;
    sc_room room;
    uint64_t *random;
    column_state *columns;
    row_state *rows;
    bag picks, open;
    /* Of the picks, and of the open rows. */
    double cost, load;
    int64_t moves, visits;
    int added;
    bool has_waivers;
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
        self->load -= row->load;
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
        self->load += row->load;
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
    for (int i = 0; i < columns.count; i++) {
        int column = columns.items[i];
        if (!self->columns[column].is_stale && self->columns[column].thrift)
            consider(&best, self, column, 1);
    }
    sc_spend(self->cover->context, 3 * columns.count);
    return best.column;
}

/* The column for `row` that gains most together with the pick that can then best be dropped. */
static int best_exchange(weigher *self, int row) {
    sc_items columns = sc_met_by(&self->cover->rows, row);
    column_state *states = self->columns;
    int weakest = least_missed(self, T(TABU, 1) ? self->added : -1);
    double least_loss = states[weakest].score * states[weakest].thrift;
    choice best = {columns.items[0], -INFINITY};
    for (int i = 0; i < columns.count; i++) {
        int column = columns.items[i];
        const column_state *state = &states[column];
        if (T(ST, 0) ? state->is_stale
                     : self->moves - state->changed_at <= 1 + sc_random_below(self->random, 2))
            continue;
        sc_items rows = sc_met_by(&self->cover->columns, column);
        double loss = least_loss;
        for (int e = 0; e < rows.count; e++) {
            const row_state *shared = &self->rows[rows.items[e]];
            if (shared->depth != 1 || shared->owners == self->added) continue;
            column_state *owner = &states[shared->owners];
            if (owner->visit != self->visits) owner->relief = 0;
            owner->visit = self->visits;
            owner->relief += shared->weight;
            loss = sc_lesser(loss, (owner->score - owner->relief) * owner->thrift);
        }
        self->visits++;
        double merit = state->score * state->thrift - loss;
        if (merit > best.merit || (merit == best.merit && state->changed_at < best.changed_at))
            best = (choice){column, merit, state->changed_at};
        sc_spend(self->cover->context, 10 + 3 * rows.count);
    }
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

/* A whole number, so that scores have no rounding. */
static double natural_weight(const weigher *self, int row) {
    return self->has_waivers ? 1 + floor(sc_lesser(self->rows[row].load, LOAD_UNITS) / 1024) : 1;
}

static void raise_weight(weigher *self, int row, double share) {
    double rise = floor(share * natural_weight(self, row));
    sc_items columns = sc_met_by(&self->cover->rows, row);
    self->rows[row].weight += rise;
    for (int e = 0; rise && e < columns.count; e++) self->columns[columns.items[e]].score += rise;
    sc_spend(self->cover->context, 8 + columns.count);
}

/* Keep only a share of what the weights have gained. */
static void reset_weights(weigher *self, double kept) {
    for (int j = 0; j < self->cover->columns.count; j++) self->columns[j].score = 0;
    for (int i = 0; i < self->cover->rows.count; i++) {
        row_state *row = &self->rows[i];
        double natural = natural_weight(self, i);
        row->weight = natural + floor(kept * (row->weight - natural));
        if (row->depth == 1) self->columns[row->owners].score += row->weight;
        if (row->depth == 0) offer_row(self, i, row->weight);
    }
    sc_spend(self->cover->context, 6 * (int64_t)self->cover->rows.count);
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
    for (int i = 0; i < m; i++) self.rows[i] = (row_state){.waiver = -1, .load = 2 * LOAD_UNITS};
    for (int j = 0; j < n; j++) {
        if (!sc_is_waiver(cover, room->rules, j)) {
            self.columns[j].thrift = dearest > 0 ? 1 / (cover->costs[j] / dearest + 1e-30) : 1;
            continue;
        }
        row_state *row = &self.rows[sc_met_by(&cover->columns, j).items[0]];
        row->waiver = cover->columns.names[j];
        row->load = floor(LOAD_UNITS * sc_load_of((sc_limits){room}, row->waiver));
        self.has_waivers = true;
    }
    for (int i = 0; i < m; i++) {
        put_in(&self.open, i);
        self.load += self.rows[i].load;
    }
    reset_weights(&self, 0);
    for (int j = 0; j < n; j++)
        if (cover->columns.values[j] > 0.5 && self.columns[j].thrift &&
            sc_fits(&self.room, cover->columns.names[j]))
            add(&self, j);
    return self;
}

/* Of a few open rows, one that cannot be waived if there is such. */
static int open_row(weigher *self) {
    int row = 0;
    for (int tries = 0; tries < T(TRY, 8) && (!tries || self->rows[row].waiver >= 0); tries++)
        row = self->open.members[sc_random_below(self->random, self->open.count)];
    return row;
}

/* Returns the column, or -1 if the row is left to its waiver. */
static int add_for(weigher *self, int row) {
    int column = T(EX, 1) && self->moves && self->picks.count && !self->has_waivers
                     ? best_exchange(self, row)
                     : most_useful(self, row);
    if (!self->columns[column].thrift) return -1;
    make_room(self, column);
    add(self, column);
    return column;
}

/* With waivers, the best for any of a few open rows. */
static int add_best(weigher *self) {
    int row = open_row(self);
    choice best = {-1, -INFINITY};
    for (int tries = 0; self->has_waivers && self->rows[row].waiver >= 0 && tries < T(SR, 4);
         tries++) {
        int other = tries ? open_row(self) : row, column = most_useful(self, other);
        consider(&best, self, column, 1);
        if (best.column == column) row = other;
    }
    raise_weight(self, row, T(BUMP, 0.25));
    return add_for(self, row);
}

static bool is_cover(const weigher *self) { return self->load <= LOAD_UNITS; }

/* The first cover, if the room allows that, without the picks that it does not need. */
static void complete(weigher *self) {
    for (int tries = self->open.count; !is_cover(self) && tries; tries--) add_best(self);
    for (int i = self->picks.count; i-- > 0;)
        if (self->columns[self->picks.members[i]].score == 0) drop(self, self->picks.members[i]);
}

/* The picks and the open rows' waivers. Returns false if those do not fit after all. */
static bool list_items(weigher *self, int *items, int *size) {
    int taken = 0;
    for (; taken < self->open.count; taken++) {
        int waiver = self->rows[self->open.members[taken]].waiver;
        if (waiver < 0 || !sc_fits(&self->room, waiver)) break;
        sc_occupy(&self->room, waiver);
    }
    for (int i = 0; i < taken; i++)
        sc_release(&self->room, self->rows[self->open.members[i]].waiver);
    sc_spend(self->cover->context, 10 * taken + self->picks.count);
    if (taken < self->open.count) return false;
    for (*size = 0; *size < taken; ++*size)
        items[*size] = self->rows[self->open.members[*size]].waiver;
    for (int i = 0; i < self->picks.count; i++)
        items[(*size)++] = self->cover->columns.names[self->picks.members[i]];
    return true;
}

int sc_weigh_rows(const sc_cover *cover, const sc_room *room, sc_weighting_goal goal, int *items) {
    sc_context *context = cover->context;
    sc_memory mark = context->scratch;
    weigher self = new_weigher(cover, room, goal.random);
    complete(&self);
    int added = -1;
    double earlier = 0;
    int64_t began = context->work, limit = began + goal.work;
    for (int size = -1;; self.moves++) {
        if (is_cover(&self) && self.cost < goal.bar && list_items(&self, items, &size)) {
            goal.bar = sc_lesser(self.cost - goal.saving, self.cost * (1 - LEAST_SAVING));
            /* It goes on for as long as it keeps finding. */
            limit = (int64_t)sc_greater((double)limit,
                                        context->work + T(EXT, 1) * (context->work - began));
        }
        if (context->work >= limit || !(goal.bar > sc_greater(goal.least, 0))) {
            sc_free_back_to(&context->scratch, mark);
            return size;
        }
        if (self.open.count && (self.cost < goal.bar || !is_cover(&self))) added = add_best(&self);
        while (self.picks.count && self.cost >= goal.bar) drop(&self, least_missed(&self, added));
        self.added = added;
        /* Rounding must not add up. */
        if (!self.picks.count) self.cost = 0;
        double open_weight = 0;
        for (int i = 0; T(VW, 0) && i < self.open.count; i++) open_weight += self.rows[self.open.members[i]].weight;
        if (T(VW, 0) && open_weight < earlier) { earlier = open_weight; continue; }
        earlier = open_weight + self.open.count;
        if (self.open.count <= T(FEWO, 20) || !self.has_waivers)
            for (int i = 0; i < self.open.count; i++)
                raise_weight(&self, self.open.members[i], self.has_waivers ? T(BUMP2, 0.1) : 1);
        if (self.has_waivers && self.moves % (int)(1 + T(PER, 1) * cover->rows.count) == 0)
            reset_weights(&self, T(KEEP, 0.5));
    }
}
