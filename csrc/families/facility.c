/* Facility location: each row takes its best benefit in S.
 *
 * For any level u_i at or above what S gives row i,
 *     f(S + T) <= sum_i u_i + sum_{j in T} sum_i max(c_ij - u_i, 0). */

#include <math.h>

#include "oracle/matrix.h"
#include "runtime/undo.h"
#include "numerics/vectors.h"

/* With many picks, few benefits of a row lie above its level. A descent then works on a sparse
 * core of the dense matrix: those entries and CORE_MARGIN more per row, with levels kept above the
 * rest. Each `prepare` builds it anew. */
enum { CORE_MARGIN = 4, CORE_LEAST_PICKS = 20, CORE_LEAST_ENTRIES = 20000 };
/* A core pays only if it is this many times smaller. */
enum { CORE_SHRINK = 6 };
/* A first level lies at most this many mean shortfalls further below its row's best benefit. */
static const double FARTHEST_ANCHOR = 1.5;

#define SC_KERNELS "families/facility_kernels.h"
#include "simd/each_path.h"

typedef struct {
    sc_matrix matrix;
    double *values, *ranked, *floors;
    int64_t *starts, capacity;
    int *rows;
} core;

typedef struct {
    sc_oracle base;
    sc_matrix matrix;
    const double *unserved, *tops;
    /* What S gives each row: a layer per depth if dense, else one array and a trail. */
    double *served;
    sc_layers layers;
    sc_trail trail;
    double *scratch;
    int *rows;

    /* What the current descent works on, and the lowest level that each row may take in it. */
    const sc_matrix *active;
    const double *floors;
    core core;

    /* For exchanges: each row's best position in S (or -1) and its next best benefit, and what
     * each position's leaving would lose. */
    bool knows_owners;
    int *owners;
    double *runners_up, *losses;
} facility;

static size_t row_bytes(const facility *self) {
    return (size_t)self->matrix.stride * sizeof(double);
}

static void push(sc_oracle *oracle, int item) {
    facility *self = (facility *)oracle;
    sc_context *context = oracle->context;
    sc_column column = sc_column_of(&self->matrix, item);
    self->knows_owners = false;
    if (!self->matrix.starts) {
        double *next = sc_layer(context, &self->layers, oracle->size + 1);
        SC_PICK(context, raise_to)(self->served, column.values, self->matrix.stride, next);
        self->served = next;
        sc_spend(context, 2 * sc_pass_work(self->matrix.stride));
        return;
    }
    sc_trail_mark(&self->trail, oracle->size);
    for (int e = 0; e < column.count; e++) {
        double *served = &self->served[column.rows[e]];
        if (column.values[e] > *served)
            sc_trail_set(context, &self->trail, served, column.values[e]);
    }
    sc_spend(context, 10 + 4 * (int64_t)column.count);
}

static void pop(sc_oracle *oracle) {
    facility *self = (facility *)oracle;
    self->knows_owners = false;
    if (self->matrix.starts)
        sc_trail_rewind(&self->trail, oracle->size);
    else
        self->served = self->layers.at[oracle->size];
}

static double value(sc_oracle *oracle) {
    facility *self = (facility *)oracle;
    return sc_sum(oracle->context, self->served, self->matrix.stride);
}

static void excesses(sc_context *context, const sc_matrix *matrix, const double *levels,
                     const int *items, int count, double *out) {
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
    excesses(oracle->context, &self->matrix, self->served, items, count, out);
}

static void raise_to_column(facility *self, double *levels, int item) {
    sc_context *context = self->base.context;
    sc_column column = sc_column_of(&self->matrix, item);
    if (self->matrix.starts) {
        for (int e = 0; e < column.count; e++)
            levels[column.rows[e]] = sc_greater(levels[column.rows[e]], column.values[e]);
    } else {
        SC_PICK(context, raise_to)(levels, column.values, self->matrix.stride, levels);
    }
    sc_spend(context, 5 + (self->matrix.starts ? column.count : column.count / 4));
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    facility *self = (facility *)oracle;
    memcpy(self->scratch, self->served, row_bytes(self));
    for (int i = 0; i < count; i++) raise_to_column(self, self->scratch, items[i]);
    return sc_sum(oracle->context, self->scratch, self->matrix.stride);
}

/* The entries of a column that lie above `levels`; their positions go to self->rows. */
static int entries_above(facility *self, sc_column column, const double *levels) {
    sc_context *context = self->base.context;
    int count = 0;
    if (self->matrix.starts) {
        for (int e = 0; e < column.count; e++) {
            self->rows[count] = e;
            count += column.values[e] > levels[column.rows[e]];
        }
    } else {
        count =
            SC_PICK(context, rows_above)(levels, column.values, self->matrix.stride, self->rows);
    }
    sc_spend(context, 10 + (self->matrix.starts ? column.count : column.count / 4) + 4 * count);
    return count;
}

/* Merge `items` into each row's best and next best benefit, noting the position of the best. */
static void rank_two(facility *self, const int *items, int count, double *best, double *second) {
    for (int position = 0; position < count; position++) {
        sc_column column = sc_column_of(&self->matrix, items[position]);
        for (int i = entries_above(self, column, second); i-- > 0;) {
            int row = sc_row_at(column, self->rows[i]);
            double benefit = column.values[self->rows[i]];
            second[row] = sc_lesser(benefit, best[row]);
            self->owners[row] = benefit > best[row] ? position : self->owners[row];
            best[row] = sc_greater(benefit, best[row]);
        }
    }
}

static void find_owners(facility *self) {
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
    sc_column column = sc_column_of(&self->matrix, item);
    double gain = 0;
    for (int i = entries_above(self, column, self->runners_up); i-- > 0;) {
        int row = sc_row_at(column, self->rows[i]);
        double benefit = column.values[self->rows[i]], kept = sc_lesser(benefit, self->served[row]);
        gain += benefit - kept;
        if (self->owners[row] >= 0) changes[self->owners[row]] += kept - self->runners_up[row];
    }
    for (int position = 0; position < oracle->size; position++) changes[position] += gain;
}

static void anchor(sc_oracle *oracle, const int *items, int count, double *levels) {
    facility *self = (facility *)oracle;
    double *second = self->runners_up;
    self->knows_owners = false;
    memcpy(levels, self->served, row_bytes(self));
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

static void open_core(facility *self) {
    sc_context *context = self->base.context;
    core *core = &self->core;
    int stride = self->matrix.stride;
    core->capacity = (int64_t)self->base.n * stride / CORE_SHRINK + stride;
    core->values = SC_NEW(context, double, core->capacity);
    core->rows = SC_NEW(context, int, core->capacity);
    core->starts = SC_NEW(context, int64_t, (size_t)self->base.n + 1);
    core->ranked = SC_NEW(context, double, (size_t)CORE_MARGIN *(size_t)stride);
    core->floors = core->ranked + (size_t)(CORE_MARGIN - 1) * (size_t)stride;
    core->matrix = (sc_matrix){self->matrix.m, stride, core->values, core->starts, core->rows};
}

/* Falls back to the whole matrix when the core would not be much smaller. `items` ascend. */
static void build_core(facility *self, const int *items, int count, const double *levels) {
    sc_context *context = self->base.context;
    core *core = &self->core;
    int stride = self->matrix.stride;
    if (!core->values) open_core(self);
    self->active = &self->matrix;
    self->floors = self->served;
    for (int rank = 0; rank < CORE_MARGIN; rank++)
        memcpy(core->ranked + (size_t)rank * (size_t)stride, self->served, row_bytes(self));
    for (int i = 0; i < count; i++) {
        SC_PICK(context, rank_below)
        (levels, sc_dense_column(&self->matrix, items[i]), stride, core->ranked);
        sc_spend(context, 4 * sc_pass_work(stride));
    }
    int64_t used = 0, most = (int64_t)count * stride / CORE_SHRINK;
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(&self->matrix, items[i]);
        int found = entries_above(self, column, core->floors);
        if (used + found > most) return;
        core->starts[items[i]] = used;
        for (int e = 0; e < found; e++) {
            core->rows[used] = self->rows[e];
            core->values[used++] = column.values[self->rows[e]];
        }
        core->starts[items[i] + 1] = used;
    }
    self->active = &core->matrix;
    self->floors = core->floors;
}

static void prepare(sc_oracle *oracle, const int *items, int count, int picks, double *levels) {
    facility *self = (facility *)oracle;
    int stride = self->matrix.stride;
    SC_PICK(oracle->context, raise_to)(levels, self->served, stride, levels);
    for (int row = self->matrix.m; row < stride; row++) levels[row] = 0;
    self->active = &self->matrix;
    self->floors = self->served;
    if (!self->matrix.starts && oracle->size + picks >= CORE_LEAST_PICKS &&
        (int64_t)count * stride >= CORE_LEAST_ENTRIES)
        build_core(self, items, count, levels);
}

static double bound(sc_oracle *oracle, const double *levels, const int *items, int count, int picks,
                    double *weights) {
    (void)picks;
    facility *self = (facility *)oracle;
    excesses(oracle->context, self->active, levels, items, count, weights);
    return sc_sum(oracle->context, levels, self->matrix.stride);
}

static void slope(sc_oracle *oracle, const double *levels, const int *items, const double *shares,
                  int count, double *gradient) {
    facility *self = (facility *)oracle;
    sc_context *context = oracle->context;
    int stride = self->matrix.stride;
    for (int row = 0; row < stride; row++) gradient[row] = 1;
    for (int i = 0; i < count; i++) {
        sc_column column = sc_column_of(self->active, items[i]);
        if (self->active->starts) {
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

static const sc_dual_ops dual_ops = {anchor, prepare, slope, trim, move};
static const sc_ops ops = {push, pop, value, gains, ceiling, bound, &dual_ops, exchanges};

sc_oracle *sc_open_facility(sc_context *context, const sc_recipe *recipe) {
    facility *self = SC_NEW(context, facility, 1);
    self->matrix = sc_matrix_of(context, recipe, "benefits");
    int stride = self->matrix.stride;
    self->base = sc_oracle_base(context, recipe, &ops, stride);
    self->base.multiplier_count = stride;
    self->unserved = sc_doubles(context, recipe->fields, "unserved", stride);
    self->tops = sc_doubles(context, recipe->fields, "tops", stride);
    self->layers = sc_new_layers(context, recipe->n + 1, (size_t)stride);
    self->trail = sc_new_trail(context, recipe->n);
    self->served = memcpy(sc_layer(context, &self->layers, 0), self->unserved, row_bytes(self));
    self->scratch = SC_NEW(context, double, stride);
    self->rows = SC_NEW(context, int, stride);
    self->owners = SC_NEW(context, int, stride);
    self->runners_up = SC_NEW(context, double, stride);
    self->losses = SC_NEW(context, double, recipe->n);
    return &self->base;
}
