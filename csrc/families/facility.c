/* Facility location: each row takes its best benefit in S.
 *
 * For any level u_i at or above what S gives row i,
 *     f(S + T) <= sum_i u_i + sum_{j in T} sum_i max(c_ij - u_i, 0). */

#include <math.h>

#include "oracle/core.h"
#include "points/points.h"
#include "oracle/depths.h"
#include "runtime/undo.h"
#include "numerics/vectors.h"

/* A descent works on a core from so many picks and entries on. */
enum { CORE_LEAST_PICKS = 20, CORE_LEAST_ENTRIES = 20000 };
/* With more rows, most of a layer would be a copy of the one before. */
enum { MOST_ROWS_FOR_LAYERS = 1024 };
/* With so few picks, a large part of all pairs of embeddings lies above the levels. */
enum { PICKS_FOR_ROUGH_WEIGHTS = 12 };
/* A first level lies at most this many mean shortfalls further below its row's best benefit. */
static const double FARTHEST_ANCHOR = 1.5;

#define SC_KERNELS "families/facility_kernels.h"
#include "simd/each_path.h"

typedef struct {
    sc_oracle base;
    sc_ops ops;
    /* The benefits are those of `points` if that has a context. `matrix` then has only its sizes.
     */
    sc_matrix matrix;
    sc_points points;
    const double *unserved, *tops;
    /* What S gives each row: a layer per depth if small and dense, else one array and a trail. */
    bool has_layers;
    double *served;
    sc_layers layers;
    sc_trail trail;
    /* Points raise `served` only when it is needed, by many items at once. So many of S have done
     * so now, and by depth so many had when the next one came. */
    int applied, *applied_at;
    double *scratch;
    /* The last answer of `column_above`. */
    sc_entries found;

    /* What the current descent works on, and the lowest level that each row may take in it. */
    const sc_matrix *active;
    const double *floors;
    sc_core core;
    sc_depths depths;

    /* For exchanges: each row's best position in S (or -1) and its next best benefit, and what
     * each position's leaving would lose. */
    bool knows_owners;
    int *owners;
    double *runners_up, *losses;
} facility;

static size_t row_bytes(const facility *self) {
    return (size_t)self->matrix.stride * sizeof(double);
}

static bool is_dense(const facility *self) { return !self->matrix.starts && !self->points.context; }

static void entries(sc_oracle *oracle, const double *floors, const int *items, int count,
                    sc_entries *out) {
    facility *self = (facility *)oracle;
    sc_context *context = oracle->context;
    if (self->points.context) {
        sc_scan_points(&self->points,
                       (sc_scan){.levels = floors, .items = items, count, .entries = out});
        return;
    }
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&self->matrix, items[i]);
        sc_reserve_entries(context, out, column.count);
        int64_t first = out->count;
        if (column.rows) {
            for (int e = 0; e < column.count; e++) {
                sc_add_entry(out, column.rows[e], i, column.values[e]);
                out->count -= !(column.values[e] > floors[column.rows[e]]);
            }
        } else {
            int *rows = out->rows + first;
            int found =
                SC_PICK(context, rows_above)(floors, column.values, self->matrix.stride, rows);
            for (int e = 0; e < found; e++) sc_add_entry(out, rows[e], i, column.values[rows[e]]);
        }
        sc_spend(context,
                 10 + (column.rows ? column.count : column.count / 4) + 4 * (out->count - first));
    }
}

/* The entries of a column that lie above `levels`, until the next call. */
static sc_column column_above(facility *self, int item, const double *levels) {
    self->found.count = 0;
    entries(&self->base, levels, &item, 1, &self->found);
    return (sc_column){self->found.benefits, self->found.rows, (int)self->found.count};
}

static void forget(facility *self) {
    self->knows_owners = false;
    self->points.steady_levels = NULL;
}

static void serve(void *data, int row, int position, double benefit) {
    (void)position;
    facility *self = data;
    if (benefit > self->served[row])
        sc_trail_set(self->base.context, &self->trail, &self->served[row], benefit);
}

/* `served`, brought up to date. */
static const double *served_now(facility *self) {
    int size = self->base.size;
    if (self->points.context && self->applied < size)
        sc_raise_levels(&self->points, self->served, self->base.set + self->applied,
                        size - self->applied, serve, self);
    self->applied = size;
    return self->served;
}

static void push(sc_oracle *oracle, int item) {
    facility *self = (facility *)oracle;
    sc_context *context = oracle->context;
    self->knows_owners = false;
    if (self->has_layers) {
        double *next = sc_layer(context, &self->layers, oracle->size + 1);
        SC_PICK(context, raise_to)
        (self->served, sc_dense_column(&self->matrix, item), self->matrix.stride, next);
        self->served = next;
        sc_spend(context, 2 * sc_pass_work(self->matrix.stride));
        return;
    }
    sc_trail_mark(&self->trail, oracle->size);
    if (self->points.context) {
        self->applied_at[oracle->size] = self->applied;
        return;
    }
    sc_column column = column_above(self, item, self->served);
    for (int e = 0; e < column.count; e++)
        sc_trail_set(context, &self->trail, &self->served[column.rows[e]], column.values[e]);
}

static void pop(sc_oracle *oracle) {
    facility *self = (facility *)oracle;
    forget(self);
    if (self->points.context) self->applied = self->applied_at[oracle->size];
    if (self->has_layers)
        self->served = self->layers.at[oracle->size];
    else
        sc_trail_rewind(&self->trail, oracle->size);
}

static double value(sc_oracle *oracle) {
    facility *self = (facility *)oracle;
    return sc_sum(oracle->context, served_now(self), self->matrix.stride);
}

static void excesses(facility *self, const sc_matrix *matrix, const double *levels,
                     const int *items, int count, double *out) {
    sc_context *context = self->base.context;
    if (self->points.context) {
        sc_scan_points(&self->points,
                       (sc_scan){.levels = levels, .items = items, count, .totals = out});
        return;
    }
    if (!matrix->starts) {
        SC_PICK(context, excesses)(context, matrix, levels, items, count, out);
        return;
    }
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(matrix, items[i]);
        double total = 0;
        for (int e = 0; e < column.count; e++) {
            double level = levels[column.rows[e]];
            total += sc_greater(column.values[e], level) - level;
        }
        out[i] = total;
        sc_spend(context, 6 + column.count);
    }
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    facility *self = (facility *)oracle;
    excesses(self, &self->matrix, served_now(self), items, count, out);
    self->points.steady_levels = self->served;
}

static void rough_gains(sc_oracle *oracle, const int *items, int count, double *out) {
    facility *self = (facility *)oracle;
    sc_scan scan = {.levels = served_now(self), .items = items, count, out, .is_rough = true};
    sc_scan_points(&self->points, scan);
    self->points.steady_levels = self->served;
}

static void raise_to_column(facility *self, double *levels, int item) {
    sc_context *context = self->base.context;
    if (is_dense(self)) {
        SC_PICK(context, raise_to)
        (levels, sc_dense_column(&self->matrix, item), self->matrix.stride, levels);
        sc_spend(context, 5 + self->matrix.m / 4);
        return;
    }
    sc_column column = column_above(self, item, levels);
    for (int e = 0; e < column.count; e++) levels[column.rows[e]] = column.values[e];
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    facility *self = (facility *)oracle;
    /* The tops take no pass over the data. For most of the points they are nearly exact. */
    if (oracle->size + count == oracle->n || (self->points.context && count > oracle->n / 8))
        return sc_sum(oracle->context, self->tops, self->matrix.stride);
    memcpy(self->scratch, served_now(self), row_bytes(self));
    self->points.steady_levels = NULL;
    if (self->points.context)
        sc_raise_to_best(&self->points, self->scratch, items, count);
    else
        for (int i = 0; i < count; i++) raise_to_column(self, self->scratch, items[i]);
    return sc_sum(oracle->context, self->scratch, self->matrix.stride);
}

typedef struct {
    double *best, *second;
    int *owners;
} top_two;

static inline void rank_benefit(void *data, int row, int position, double benefit) {
    const top_two *top = data;
    top->second[row] = sc_greater(top->second[row], sc_lesser(benefit, top->best[row]));
    top->owners[row] = benefit > top->best[row] ? position : top->owners[row];
    top->best[row] = sc_greater(benefit, top->best[row]);
}

/* Merge `items` into each row's best and next best benefit, noting the position of the best. */
static void rank_two(facility *self, const int *items, int count, double *best, double *second) {
    top_two top = {best, second, self->owners};
    self->points.steady_levels = NULL;
    if (self->points.context) {
        sc_raise_levels(&self->points, second, items, count, rank_benefit, &top);
        return;
    }
    for (int position = 0; position < count; position++) {
        sc_column column = column_above(self, items[position], second);
        for (int e = 0; e < column.count; e++)
            rank_benefit(&top, column.rows[e], position, column.values[e]);
    }
}

static void find_owners(facility *self) {
    served_now(self);
    memcpy(self->scratch, self->unserved, row_bytes(self));
    memcpy(self->runners_up, self->unserved, row_bytes(self));
    for (int row = 0; row < self->matrix.m; row++) self->owners[row] = -1;
    rank_two(self, self->base.set, self->base.size, self->scratch, self->runners_up);
    for (int position = 0; position < self->base.size; position++) self->losses[position] = 0;
    for (int row = 0; row < self->matrix.m; row++)
        if (self->owners[row] >= 0)
            self->losses[self->owners[row]] += self->served[row] - self->runners_up[row];
    self->knows_owners = true;
}

static void exchanges(sc_oracle *oracle, int item, double *changes) {
    facility *self = (facility *)oracle;
    if (!self->knows_owners) find_owners(self);
    for (int position = 0; position < oracle->size; position++)
        changes[position] = -self->losses[position];
    sc_column column = column_above(self, item, self->runners_up);
    self->points.steady_levels = self->runners_up;
    double gain = 0;
    for (int e = column.count; e-- > 0;) {
        int row = column.rows[e];
        double benefit = column.values[e], kept = sc_lesser(benefit, self->served[row]);
        gain += benefit - kept;
        if (self->owners[row] >= 0) changes[self->owners[row]] += kept - self->runners_up[row];
    }
    for (int position = 0; position < oracle->size; position++) changes[position] += gain;
}

static void anchor(sc_oracle *oracle, const int *items, int count, double *levels) {
    facility *self = (facility *)oracle;
    double *second = self->runners_up;
    forget(self);
    memcpy(levels, served_now(self), row_bytes(self));
    memcpy(second, self->served, row_bytes(self));
    rank_two(self, items, count, levels, second);
    /* Any level between the two is exact. Go halfway, unless the second is absurdly far below. */
    int m = self->matrix.m;
    double mean_drop = 0;
    for (int row = 0; row < m; row++) mean_drop += (self->tops[row] - levels[row]) / m;
    for (int row = 0; row < m; row++) {
        double farthest = self->tops[row] - levels[row] + FARTHEST_ANCHOR * mean_drop;
        levels[row] -= sc_lesser((levels[row] - second[row]) / 2, farthest);
    }
}

static void prepare(sc_oracle *oracle, const int *items, int count, int picks, double *levels) {
    facility *self = (facility *)oracle;
    int stride = self->matrix.stride;
    SC_PICK(oracle->context, raise_to)(levels, served_now(self), stride, levels);
    for (int row = self->matrix.m; row < stride; row++) levels[row] = 0;
    self->active = &self->matrix;
    self->floors = self->served;
    bool wants_core = is_dense(self) && oracle->size + picks >= CORE_LEAST_PICKS &&
                      (int64_t)count * stride >= CORE_LEAST_ENTRIES;
    if (wants_core && sc_build_core(&self->core, oracle, &self->matrix, self->served, levels,
                                    (sc_items){items, count}, &self->found)) {
        self->active = &self->core.matrix;
        self->floors = self->core.floors;
    }
}

static double bound(sc_oracle *oracle, const double *levels, const int *items, int count, int picks,
                    double *weights) {
    facility *self = (facility *)oracle;
    if (self->points.embeddings && oracle->size + picks <= PICKS_FOR_ROUGH_WEIGHTS)
        sc_weigh_roughly(&self->points, levels, items, count, weights);
    else
        excesses(self, self->active, levels, items, count, weights);
    return sc_sum(oracle->context, levels, self->matrix.stride);
}

static void slope(sc_oracle *oracle, const double *levels, const int *items, const double *shares,
                  int count, double *gradient) {
    facility *self = (facility *)oracle;
    sc_context *context = oracle->context;
    int stride = self->matrix.stride;
    for (int row = 0; row < stride; row++) gradient[row] = 1;
    for (int i = 0; i < count; i++) {
        sc_column column = self->points.context ? column_above(self, items[i], levels)
                                                : sc_column_of(self->active, items[i]);
        if (column.rows) {
            for (int e = 0; e < column.count; e++)
                gradient[column.rows[e]] -= shares[i] * (column.values[e] > levels[column.rows[e]]);
            sc_spend(context, 6 + 2 * (int64_t)column.count);
        } else {
            SC_PICK(context, discount_above)(levels, column.values, shares[i], stride, gradient);
            sc_spend(context, 2 * sc_pass_work(stride));
        }
    }
}

static void trim(sc_oracle *oracle, const double *levels, double *gradient) {
    facility *self = (facility *)oracle;
    sc_trim_within(oracle->context, gradient, levels, self->floors, NULL, self->matrix.stride);
}

static void move(sc_oracle *oracle, const double *gradient, double step, double *levels) {
    facility *self = (facility *)oracle;
    sc_move_within(oracle->context, levels, gradient, step, self->floors, NULL,
                   self->matrix.stride);
}

static const double *benefits(sc_oracle *oracle, int item) {
    return sc_dense_column(&((facility *)oracle)->matrix, item);
}

static sc_sketch *sketch(sc_oracle *oracle, sc_items items, const double *levels) {
    facility *self = (facility *)oracle;
    if (!is_dense(self) || self->active != &self->matrix) return NULL;
    return sc_sketch_depths(&self->depths, oracle, items, self->served, levels);
}

static void describe(sc_oracle *oracle, double *served, double *tops, double *units) {
    facility *self = (facility *)oracle;
    memcpy(served, served_now(self), row_bytes(self));
    memcpy(tops, self->tops, row_bytes(self));
    for (int row = 0; row < self->matrix.stride; row++) units[row] = 1;
}

static void horizons(sc_oracle *oracle, double *out) {
    const sc_points *points = &((facility *)oracle)->points;
    if (points->embeddings) sc_find_horizons(points->embeddings, &points->costs, out);
}

static const sc_row_ops row_ops = {describe, entries, .horizons = horizons};
static const sc_dual_ops dual_ops = {anchor, prepare, slope, trim, move, sketch};
static const sc_ops ops = {push,  pop,       value,     gains,           ceiling,
                           bound, &dual_ops, exchanges, .rows = &row_ops};

sc_oracle *sc_open_facility(sc_context *context, const sc_recipe *recipe) {
    facility *self = SC_NEW(context, facility, 1);
    if (sc_has_field(recipe->fields, "layout")) {
        self->points = sc_open_points(context, recipe->fields, recipe->n);
        self->matrix = (sc_matrix){self->points.costs.m, self->points.costs.m};
        self->applied_at = SC_NEW(context, int, recipe->n);
    } else {
        self->matrix = sc_matrix_of(context, recipe, "benefits");
    }
    self->has_layers = is_dense(self) && self->matrix.m <= MOST_ROWS_FOR_LAYERS;
    int stride = self->matrix.stride;
    self->ops = ops;
    if (self->points.embeddings) self->ops.rough_gains = rough_gains;
    self->base = sc_oracle_base(context, recipe, &self->ops, stride);
    self->base.multiplier_count = stride;
    self->unserved = sc_doubles(context, recipe->fields, "unserved", stride);
    self->tops = sc_doubles(context, recipe->fields, "tops", stride);
    self->depths = (sc_depths){.tops = self->tops, self->unserved, benefits};
    self->layers = sc_new_layers(context, recipe->n + 1, (size_t)stride);
    self->trail = sc_new_trail(context, recipe->n);
    self->served = memcpy(sc_layer(context, &self->layers, 0), self->unserved, row_bytes(self));
    self->scratch = SC_NEW(context, double, stride);
    /* So roomy that it never moves into scratch memory. */
    int64_t room = stride + SC_LANES * SC_POINTS_PER_BLOCK;
    self->found = (sc_entries){SC_NEW(context, int, room), SC_NEW(context, int, room),
                               SC_NEW(context, double, room), 0, room};
    self->owners = SC_NEW(context, int, stride);
    self->runners_up = SC_NEW(context, double, stride);
    self->losses = SC_NEW(context, double, recipe->n);
    return &self->base;
}
