/* Two ways for an oracle to get back to an earlier set: a copy per depth, or a log of writes. */
#ifndef SC_UNDO_H
#define SC_UNDO_H

#include "runtime/context.h"

/* One array of `length` doubles for each depth, allocated at first use. */
typedef struct {
    double **at;
    size_t length;
} sc_layers;

static inline sc_layers sc_new_layers(sc_context *context, int depths, size_t length) {
    return (sc_layers){SC_NEW(context, double *, depths), length};
}

static inline double *sc_layer(sc_context *context, sc_layers *layers, int depth) {
    if (!layers->at[depth]) layers->at[depth] = SC_NEW(context, double, layers->length);
    return layers->at[depth];
}

typedef struct {
    double *place, earlier;
} sc_write;

typedef struct {
    sc_write *writes;
    size_t count, capacity;
    /* For each depth, how many writes came before it. */
    size_t *marks;
} sc_trail;

static inline sc_trail sc_new_trail(sc_context *context, int depths) {
    return (sc_trail){.marks = SC_NEW(context, size_t, depths)};
}

void sc_grow_trail(sc_context *context, sc_trail *trail);

static inline void sc_trail_set(sc_context *context, sc_trail *trail, double *place, double value) {
    if (trail->count == trail->capacity) sc_grow_trail(context, trail);
    trail->writes[trail->count++] = (sc_write){place, *place};
    *place = value;
}

static inline void sc_trail_mark(sc_trail *trail, int depth) { trail->marks[depth] = trail->count; }

/* Undo every write since that depth was marked. */
static inline void sc_trail_rewind(sc_trail *trail, int depth) {
    while (trail->count > trail->marks[depth]) {
        sc_write write = trail->writes[--trail->count];
        *write.place = write.earlier;
    }
}

#endif
