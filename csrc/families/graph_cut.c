/* The weight of the edges that leave S. */

#include "oracle/matrix.h"
#include "linalg/semidefinite.h"
#include "runtime/undo.h"

/* The semidefinite bound ignores the limit on picks, so it pays only where they are a good share
 * of the candidates. Its cost is cubic. */
enum { FEWEST_CANDIDATES = 12, MOST_CANDIDATES = 255, MOST_CANDIDATES_PER_PICK = 3 };

typedef struct {
    sc_oracle base;
    sc_matrix matrix;
    const double *degrees;
    double total_weight;
    bool is_exact, *is_member;
    /* By item: the weight of its edges into S. */
    double *inward;
    sc_trail trail;
    /* By depth; used only when sums are exact. */
    double *cuts;

    sc_semidefinite relaxation;
    /* By item: its row in the relaxation, or 0; and its vector when it was last there, or NULL. */
    int *row_of;
    double **vectors;
} graph_cut;

static void push(sc_oracle *oracle, int item) {
    graph_cut *self = (graph_cut *)oracle;
    sc_column edges = sc_column_of(&self->matrix, item);
    self->cuts[oracle->size + 1] =
        self->cuts[oracle->size] + self->degrees[item] - 2 * self->inward[item];
    self->is_member[item] = true;
    sc_trail_mark(&self->trail, oracle->size);
    for (int e = 0; e < edges.count; e++) {
        double *inward = &self->inward[edges.rows[e]];
        sc_trail_set(oracle->context, &self->trail, inward, *inward + edges.values[e]);
    }
    sc_spend(oracle->context, 10 + 3 * (int64_t)edges.count);
}

static void pop(sc_oracle *oracle) {
    graph_cut *self = (graph_cut *)oracle;
    self->is_member[oracle->set[oracle->size]] = false;
    sc_trail_rewind(&self->trail, oracle->size);
}

static double value(sc_oracle *oracle) {
    graph_cut *self = (graph_cut *)oracle;
    if (self->is_exact) return self->cuts[oracle->size];
    double total = 0;
    for (int i = 0; i < oracle->size; i++) {
        sc_column edges = sc_column_of(&self->matrix, oracle->set[i]);
        double leaving = 0;
        for (int e = 0; e < edges.count; e++)
            leaving += edges.values[e] * !self->is_member[edges.rows[e]];
        total += leaving;
        sc_spend(oracle->context, 5 + edges.count);
    }
    return total;
}

static void gains(sc_oracle *oracle, const int *items, int count, double *out) {
    graph_cut *self = (graph_cut *)oracle;
    /* The degree and the inward weight can cancel. */
    double raise = self->is_exact ? 0 : 2 * oracle->rounding;
    for (int i = 0; i < count; i++) {
        double degree = self->degrees[items[i]];
        out[i] = degree - 2 * self->inward[items[i]] + raise * degree;
    }
    sc_spend(oracle->context, 5 + count);
}

static void flip(sc_oracle *oracle, int item, double *changes) {
    graph_cut *self = (graph_cut *)oracle;
    sc_column edges = sc_column_of(&self->matrix, item);
    bool side = self->is_member[item] = !self->is_member[item];
    changes[item] = -changes[item];
    for (int e = 0; e < edges.count; e++)
        changes[edges.rows[e]] +=
            (self->is_member[edges.rows[e]] == side ? 2 : -2) * edges.values[e];
    sc_spend(oracle->context, 10 + 2 * (int64_t)edges.count);
}

static double ceiling(sc_oracle *oracle, const int *items, int count) {
    (void)items, (void)count;
    return ((graph_cut *)oracle)->total_weight;
}

/* Write item j in T as z_0 z_j = 1, for signs z. Then f(S + T) - f(S) <= constant - z'Az / 4, where
 * A holds the edges among the candidates, and A_0j is the weight of those at j less j's gain.
 * Fills in A, and returns the constant with room for rounding. */
static double relax(graph_cut *self, const int *items, int count, const double *item_gains) {
    sc_semidefinite *relaxation = &self->relaxation;
    relaxation->order = count + 1;
    int stride = relaxation->stride = sc_padded(count + 1);
    memset(relaxation->matrix, 0, (size_t)(relaxation->order * stride) * sizeof(double));
    for (int i = 0; i < count; i++) self->row_of[items[i]] = i + 1;
    double constant = 0, magnitude = 0;
    for (int i = 0; i < count; i++) {
        sc_column edges = sc_column_of(&self->matrix, items[i]);
        double *row = relaxation->matrix + (i + 1) * stride, among = 0;
        for (int e = 0; e < edges.count; e++) row[self->row_of[edges.rows[e]]] = edges.values[e];
        for (int j = 1; j <= count; j++) among += row[j];
        row[0] = relaxation->matrix[i + 1] = among - item_gains[i];
        constant += item_gains[i] / 2 - among / 4;
        magnitude += fabs(item_gains[i]) + among;
        sc_spend(self->base.context, 10 + edges.count + count);
    }
    for (int i = 0; i < count; i++) self->row_of[items[i]] = 0;
    return constant + 2 * self->base.rounding * magnitude;
}

/* At least f(S + T) - f(S) for every T within `items`. */
static double semidefinite_gain(graph_cut *self, const int *items, int count,
                                const double *item_gains) {
    sc_context *context = self->base.context;
    sc_semidefinite *relaxation = &self->relaxation;
    if (!relaxation->matrix) {
        *relaxation = sc_new_semidefinite(context, sc_min(self->base.n, MOST_CANDIDATES) + 1);
        self->row_of = SC_NEW(context, int, self->base.n);
        self->vectors = SC_NEW(context, double *, self->base.n);
    }
    double constant = relax(self, items, count, item_gains), largest = DBL_MIN;
    for (int i = 0; i < count; i++) largest = sc_greater(largest, self->degrees[items[i]]);
    /* No entry is over twice a degree, and a power of two scales them exactly. */
    double unit = ldexp(8, ilogb(largest)), shrink = 1 / unit;
    for (int at = 0; at < relaxation->order * relaxation->stride; at++)
        relaxation->matrix[at] *= shrink;

    size_t bytes = SC_LANES * sizeof(double);
    for (int i = 0; i < count; i++) {
        if (!self->vectors[items[i]]) self->vectors[items[i]] = SC_NEW(context, double, SC_LANES);
        memcpy(relaxation->vectors + (i + 1) * SC_LANES, self->vectors[items[i]], bytes);
    }
    double floor = sc_semidefinite_floor(relaxation);
    for (int i = 0; i < count; i++)
        memcpy(self->vectors[items[i]], relaxation->vectors + (i + 1) * SC_LANES, bytes);
    return constant - floor * unit / 4;
}

static double bound(sc_oracle *oracle, const double *multipliers, const int *items, int count,
                    int picks, double *weights) {
    (void)multipliers;
    graph_cut *self = (graph_cut *)oracle;
    gains(oracle, items, count, weights);
    bool pays = FEWEST_CANDIDATES <= count && count <= MOST_CANDIDATES &&
                count / MOST_CANDIDATES_PER_PICK <= picks;
    double gain = pays ? semidefinite_gain(self, items, count, weights) : INFINITY;
    if (gain == INFINITY) return value(oracle);
    for (int i = 0; i < count; i++) weights[i] = 0;
    return value(oracle) + gain;
}

static const sc_ops ops = {.push = push,
                           .pop = pop,
                           .value = value,
                           .gains = gains,
                           .ceiling = ceiling,
                           .bound = bound,
                           .flip = flip};

sc_oracle *sc_open_graph_cut(sc_context *context, const sc_recipe *recipe) {
    graph_cut *self = SC_NEW(context, graph_cut, 1);
    int n = recipe->n;
    self->base = sc_oracle_base(context, recipe, &ops, 2 * (int64_t)n);
    self->matrix = sc_matrix_of(context, recipe, "edges");
    self->degrees = sc_doubles(context, recipe->fields, "degrees", n);
    self->is_exact = sc_number(context, recipe->fields, "is_exact");
    if (!self->is_exact) context->exact_below = 0;
    self->total_weight = sc_number(context, recipe->fields, "total_weight");
    self->is_member = SC_NEW(context, bool, n);
    self->inward = SC_NEW(context, double, n);
    self->trail = sc_new_trail(context, n);
    self->cuts = SC_NEW(context, double, (size_t)n + 1);
    return &self->base;
}
