/* The loop of embeddings.c, compiled once per path. */

#include "points/costs_kernels.h"

/* An sc_bounds_visitor. A pair within the client's radius counts as if it lay on that. */
SC_KERNEL void SC_ON_PATH(add_rough_excesses)(sc_context *context, void *data, int client,
                                              int first, const double *spans, int count) {
    piece *self = data;
    const sc_costs *costs = self->scan->costs;
    int row = self->embeddings->deep[client];
    lanes weight = lanes_of(costs->weights[row]), shift = lanes_of(costs->shifts[row]);
    lanes level = lanes_of(self->scan->levels[row]);
    for (int i = 0; i < count; i += SC_LANES) {
        lanes span = lanes_max(lanes_load(spans + i), lanes_of(self->embeddings->radii[row]));
        lanes benefit = SC_ON_PATH(benefits_at)(costs, weight, shift, span);
        lanes excess = lanes_sub(lanes_max(benefit, level), level);
        lanes_store(self->totals + first + i,
                    lanes_add(lanes_load(self->totals + first + i), excess));
    }
    context->work += 2 * count;
}
