#include "oracle/core.h"

/* A row keeps so many entries below its level. A core pays only if it is so many times smaller. */
enum { MARGIN = 4, SHRINK = 6 };

#define SC_KERNELS "oracle/core_kernels.h"
#include "simd/each_path.h"

static void allocate(sc_core *self, sc_oracle *oracle, const sc_matrix *dense) {
    sc_context *context = oracle->context;
    size_t stride = (size_t)dense->stride, capacity = (size_t)oracle->n * stride / SHRINK + stride;
    self->values = SC_NEW(context, double, capacity);
    self->rows = SC_NEW(context, int, capacity);
    self->starts = SC_NEW(context, int64_t, (size_t)oracle->n + 1);
    self->ranked = SC_NEW(context, double, stride *MARGIN);
    self->floors = self->ranked + stride * (MARGIN - 1);
    self->matrix = (sc_matrix){dense->m, dense->stride, self->values, self->starts, self->rows};
}

bool sc_build_core(sc_core *self, sc_oracle *oracle, const sc_matrix *dense, const double *served,
                   const double *levels, sc_items items, sc_entries *column) {
    sc_context *context = oracle->context;
    int stride = dense->stride;
    if (!self->values) allocate(self, oracle, dense);
    for (size_t rank = 0; rank < MARGIN; rank++)
        memcpy(self->ranked + rank * (size_t)stride, served, (size_t)stride * sizeof(double));
    for (int i = 0; i < items.count; i++) {
        SC_PICK(context, rank_below)(levels, sc_dense_column(dense, items.items[i]), stride,
                                     self->ranked);
        sc_spend(context, 4 * sc_pass_work(stride));
    }
    int64_t used = 0, most = (int64_t)items.count * stride / SHRINK;
    for (const int *item = items.items; item < items.items + items.count; item++) {
        column->count = 0;
        oracle->ops->rows->entries(oracle, self->floors, item, 1, column);
        if (used + column->count > most) return false;
        self->starts[*item] = used;
        for (int e = 0; e < column->count; e++) {
            self->rows[used] = column->rows[e];
            self->values[used++] = column->benefits[e];
        }
        self->starts[*item + 1] = used;
    }
    return true;
}
