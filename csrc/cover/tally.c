#include "cover/tally.h"

/* The budget in the units of loads, and how many of those make a unit of weight. */
static const double BUDGET = 0x1p28, LOAD_PER_WEIGHT = 1024;

static sc_bag new_bag(sc_context *context, int size) {
    return (sc_bag){0, SC_SCRATCH(context, int, size), SC_SCRATCH(context, int, size)};
}

static inline void put_in(sc_bag *self, int member) {
    self->members[self->places[member] = self->count++] = member;
}

static inline void take_out(sc_bag *self, int member) {
    int last = self->members[--self->count];
    self->members[self->places[last] = self->places[member]] = last;
}

static inline void credit_columns(sc_tally *self, int row, double weight) {
    sc_items columns = sc_met_by(&self->cover->rows, row);
    for (int i = 0; i < columns.count; i++) self->columns[columns.items[i]].score += weight;
    sc_spend(self->cover->context, 10 + columns.count);
}

void sc_add_pick(sc_tally *self, int column) {
    sc_items rows = sc_met_by(&self->cover->columns, column);
    double score = self->columns[column].score;
    for (int i = 0; i < rows.count; i++) {
        sc_row_tally *row = &self->rows[rows.items[i]];
        if (row->depth == 1) self->columns[row->owners].score -= row->weight;
        row->owners ^= column;
        if (row->depth++) continue;
        take_out(&self->open, rows.items[i]);
        self->load -= row->load;
        credit_columns(self, rows.items[i], -row->weight);
    }
    self->columns[column].score = score;
    self->columns[column].changed_at = self->moves;
    self->cost += self->cover->costs[column];
    put_in(&self->picks, column);
    sc_occupy(&self->room, self->cover->columns.names[column]);
    sc_spend(self->cover->context, 30 + 5 * rows.count);
}

void sc_drop_pick(sc_tally *self, int column) {
    sc_items rows = sc_met_by(&self->cover->columns, column);
    self->columns[column].score = 0;
    for (int i = 0; i < rows.count; i++) {
        sc_row_tally *row = &self->rows[rows.items[i]];
        row->owners ^= column;
        if (--row->depth == 1) self->columns[row->owners].score += row->weight;
        if (row->depth) continue;
        put_in(&self->open, rows.items[i]);
        self->load += row->load;
        credit_columns(self, rows.items[i], row->weight);
    }
    self->columns[column].changed_at = self->moves;
    take_out(&self->picks, column);
    /* With no pick, no rounding may be left either. */
    self->cost = self->picks.count ? self->cost - self->cover->costs[column] : 0;
    sc_release(&self->room, self->cover->columns.names[column]);
    sc_spend(self->cover->context, 30 + 5 * rows.count);
}

static double first_weight(const sc_tally *self, int row) {
    if (!self->has_waivers) return 1;
    return 1 + floor(sc_lesser(self->rows[row].load, BUDGET) / LOAD_PER_WEIGHT);
}

void sc_raise_open_rows(sc_tally *self, double share) {
    for (int i = 0; i < self->open.count; i++) {
        int row = self->open.members[i];
        double rise = ceil(share * first_weight(self, row));
        self->rows[row].weight += rise;
        credit_columns(self, row, rise);
    }
}

void sc_lower_weights(sc_tally *self, double kept) {
    for (int j = 0; j < self->cover->columns.count; j++) self->columns[j].score = 0;
    for (int i = 0; i < self->cover->rows.count; i++) {
        sc_row_tally *row = &self->rows[i];
        double first = first_weight(self, i);
        row->weight = first + floor(kept * (row->weight - first));
        if (row->depth == 1) self->columns[row->owners].score += row->weight;
        if (row->depth == 0) credit_columns(self, i, row->weight);
    }
    sc_spend(self->cover->context, 6 * (int64_t)self->cover->rows.count);
}

sc_tally sc_new_tally(const sc_cover *cover, const sc_room *room) {
    sc_context *context = cover->context;
    int m = cover->rows.count, n = cover->columns.count;
    sc_tally self = {
        .cover = cover,
        .room = sc_new_room_in(context, &context->scratch, room->rules),
        .columns = SC_SCRATCH(context, sc_column_tally, n),
        .rows = SC_SCRATCH(context, sc_row_tally, m),
        .picks = new_bag(context, n),
        .open = new_bag(context, m),
    };
    sc_copy_room(&self.room, room);
    double dearest = DBL_MIN;
    for (int j = 0; j < n; j++) dearest = sc_greater(dearest, cover->costs[j]);
    for (int i = 0; i < m; i++) self.rows[i] = (sc_row_tally){.waiver = -1, .load = 2 * BUDGET};
    for (int j = 0; j < n; j++) {
        if (!sc_is_waiver(cover, room->rules, j)) {
            self.columns[j].thrift = 1 / (cover->costs[j] / dearest + 1e-30);
            continue;
        }
        sc_row_tally *row = &self.rows[sc_met_by(&cover->columns, j).items[0]];
        row->waiver = cover->columns.names[j];
        row->load =
            floor(BUDGET * (double)room->rules->costs[row->waiver] / ((double)room->budget + 1));
        self.has_waivers = true;
    }
    for (int i = 0; i < m; i++) {
        put_in(&self.open, i);
        self.load += self.rows[i].load;
    }
    sc_lower_weights(&self, 0);
    return self;
}

bool sc_looks_covered(const sc_tally *self) { return self->load <= BUDGET; }

int sc_list_cover(sc_tally *self, int *items) {
    const int *open = self->open.members;
    int count = 0;
    for (; count < self->open.count; count++) {
        int waiver = self->rows[open[count]].waiver;
        if (waiver < 0 || !sc_fits(&self->room, waiver)) break;
        sc_occupy(&self->room, waiver);
    }
    for (int i = 0; i < count; i++) sc_release(&self->room, self->rows[open[i]].waiver);
    sc_spend(self->cover->context, 10 * (int64_t)count + self->picks.count);
    if (count < self->open.count) return -1;
    for (int i = 0; i < count; i++) items[i] = self->rows[open[i]].waiver;
    for (int i = 0; i < self->picks.count; i++)
        items[count++] = self->cover->columns.names[self->picks.members[i]];
    return count;
}
