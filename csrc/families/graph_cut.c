/* The weight of the edges that leave S.
 *
 * Arrays: the sparse adjacency matrix, without loops; the degrees. Numbers: n; whether all sums of
 * weights are exact. */

#include "matrix.h"
#include "undo.h"

typedef struct {
    sc_oracle base;
    sc_matrix matrix;
    const double *degrees;
    bool is_exact, *is_member;
    /* By item: the weight of its edges into S. */
    double *inward;
    sc_trail trail;
    /* By depth; used only when sums are exact. */
    double *cuts;
} graph_cut;

static void push(sc_oracle *oracle, int item) {
    graph_cut *self = (graph_cut *)oracle;
    sc_column edges = sc_column_of(&self->matrix, item);
    self->cuts[oracle->size + 1] = self->cuts[oracle->size] + self->degrees[item] - 2 * self->inward[item];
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
        for (int e = 0; e < edges.count; e++) leaving += edges.values[e] * !self->is_member[edges.rows[e]];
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

static const sc_ops ops = {.push = push, .pop = pop, .value = value, .gains = gains};

sc_oracle *sc_open_graph_cut(sc_context *context, const sc_recipe *recipe) {
    graph_cut *self = SC_NEW(context, graph_cut, 1);
    int n = recipe->n;
    self->base = sc_oracle_base(context, recipe, &ops, 2 * (int64_t)n);
    self->matrix = sc_matrix_of(recipe);
    self->degrees = recipe->arrays[3];
    self->is_exact = recipe->numbers[1] != 0;
    self->is_member = SC_NEW(context, bool, n);
    self->inward = SC_NEW(context, double, n);
    self->trail = sc_new_trail(context, n);
    self->cuts = SC_NEW(context, double, (size_t)n + 1);
    return &self->base;
}
