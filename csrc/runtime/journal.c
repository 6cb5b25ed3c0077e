#include "runtime/journal.h"

#include <stdlib.h>
#include <string.h>

void sc_log_steps(sc_context *context, sc_steps steps) {
    sc_journal *journal = &context->journal;
    if (!journal->is_on || !steps.size) return;
    if (journal->size + steps.size > journal->capacity) {
        size_t capacity = 2 * (journal->size + steps.size) + 4096;
        char *bytes = realloc(journal->bytes, capacity);
        if (!bytes) sc_fail(context, SC_NO_MEMORY);
        journal->bytes = bytes;
        journal->capacity = capacity;
    }
    memcpy(journal->bytes + journal->size, steps.bytes, steps.size);
    journal->size += steps.size;
}

void sc_log_step(sc_context *context, sc_step step) {
    sc_log_steps(context, (sc_steps){&(char){(char)step}, 1});
}

/* `type` is NumPy's letter for the values. */
static void log_array(sc_context *context, char type, const void *values, int count, size_t size) {
    sc_log_steps(context, (sc_steps){&type, 1});
    sc_log_steps(context, (sc_steps){(const char *)&count, sizeof count});
    sc_log_steps(context, (sc_steps){values, (size_t)count * size});
}

void sc_log_ints(sc_context *context, const int *values, int count) {
    log_array(context, 'i', values, count, sizeof *values);
}

void sc_log_doubles(sc_context *context, const double *values, int count) {
    log_array(context, 'd', values, count, sizeof *values);
}

sc_steps sc_cut_journal(sc_context *context, size_t size) {
    sc_journal *journal = &context->journal;
    size_t cut = journal->size - size;
    if (!cut) return (sc_steps){0};
    journal->size = size;
    return (sc_steps){memcpy(SC_SCRATCH(context, char, cut), journal->bytes + size, cut), cut};
}
