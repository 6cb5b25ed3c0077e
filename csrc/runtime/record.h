/* A Python record as named, typed fields. A lookup checks the type and the length, and so is the
 * one check of an array that the code behind it needs. */
#ifndef SC_RECORD_H
#define SC_RECORD_H

#include <string.h>

#include "runtime/context.h"

typedef enum {
    SC_DOUBLES,
    SC_LONGS,
    SC_INTS,
    SC_BYTES,
    SC_FLOATS,
    SC_HALVES,
    SC_CODES,
    SC_RECORD
} sc_type;

/* A record is a field too, whose data are its own fields. A number is an array of one double. */
typedef struct sc_field {
    const char *name;
    sc_type type;
    const void *data;
    int64_t length;
} sc_field;

enum { SC_ANY_LENGTH = -1 };

static inline bool sc_has_field(sc_field record, const char *name) {
    for (int i = 0; i < record.length; i++)
        if (strcmp(((const sc_field *)record.data)[i].name, name) == 0) return true;
    return false;
}

static inline sc_field sc_field_of(sc_context *context, sc_field record, const char *name,
                                   sc_type type, int64_t length) {
    const sc_field *fields = record.data;
    for (int i = 0; i < record.length; i++)
        if (strcmp(fields[i].name, name) == 0 && fields[i].type == type &&
            (length == SC_ANY_LENGTH || length == fields[i].length))
            return fields[i];
    context->complaint = name;
    sc_fail(context, SC_BAD_RECIPE);
}

static inline const double *sc_doubles(sc_context *context, sc_field record, const char *name,
                                       int64_t length) {
    return sc_field_of(context, record, name, SC_DOUBLES, length).data;
}

static inline double sc_number(sc_context *context, sc_field record, const char *name) {
    return *sc_doubles(context, record, name, 1);
}

static inline sc_field sc_record(sc_context *context, sc_field record, const char *name) {
    return sc_field_of(context, record, name, SC_RECORD, SC_ANY_LENGTH);
}

#endif
