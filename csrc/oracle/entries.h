/* A growing list of entries of a matrix of benefits. */
#ifndef SC_ENTRIES_H
#define SC_ENTRIES_H

#include <string.h>

#include "runtime/context.h"

typedef struct {
    /* `positions` index the items that were asked for. */
    int *rows, *positions;
    double *benefits;
    int64_t count, capacity;
} sc_entries;

/* Make room for `more` entries, in scratch memory. */
static inline void sc_reserve_entries(sc_context *context, sc_entries *self, int64_t more) {
    if (self->count + more <= self->capacity) return;
    sc_entries old = *self;
    self->capacity = 2 * old.capacity + more;
    self->rows = SC_SCRATCH(context, int, self->capacity);
    self->positions = SC_SCRATCH(context, int, self->capacity);
    self->benefits = SC_SCRATCH(context, double, self->capacity);
    if (old.count == 0) return;
    memcpy(self->rows, old.rows, (size_t)old.count * sizeof *old.rows);
    memcpy(self->positions, old.positions, (size_t)old.count * sizeof *old.positions);
    memcpy(self->benefits, old.benefits, (size_t)old.count * sizeof *old.benefits);
}

static inline void sc_add_entry(sc_entries *self, int row, int position, double benefit) {
    self->rows[self->count] = row;
    self->positions[self->count] = position;
    self->benefits[self->count++] = benefit;
}

#endif
