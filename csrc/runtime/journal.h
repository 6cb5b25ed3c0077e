/* The steps of a proof, as docs/reference/certificates.md describes them. Writing one counts as no
 * work, so that the search is the same with and without a journal. */
#ifndef SC_JOURNAL_H
#define SC_JOURNAL_H

#include "runtime/context.h"

typedef enum {
    SC_STEP_LEVELS = 'L',
    SC_STEP_ANCHOR = 'A',
    SC_STEP_CEILING = 'T',
    SC_STEP_REGION = 'R',
    SC_STEP_PRICES = 'W',
    SC_STEP_REFUTE = 'V',
    SC_STEP_SELECT = 'S',
    SC_STEP_DOMINATED = 'D',
    SC_STEP_NEEDED = 'N',
    SC_STEP_ONLY = 'U',
    SC_STEP_GIVE = 'G',
    SC_STEP_REPLACE = 'X',
    SC_STEP_COMPONENT = 'K',
    SC_STEP_TAKE_FORCED = 'F',
    SC_STEP_BRANCH = 'B',
    SC_STEP_QUOTA = 'Q',
    SC_STEP_CLOSE = 'C',
    SC_STEP_POSTPONE = 'P',
    SC_STEP_OPEN = 'O',
    SC_STEP_OPEN_WITH_QUOTAS = 'M',
    SC_STEP_END = 'E',
} sc_step;

typedef struct {
    const char *bytes;
    size_t size;
} sc_steps;

/* These four do nothing while the journal is off. */
void sc_log_steps(sc_context *context, sc_steps steps);
void sc_log_step(sc_context *context, sc_step step);
void sc_log_ints(sc_context *context, const int *values, int count);
void sc_log_doubles(sc_context *context, const double *values, int count);

/* Move what was written since the journal had this size into scratch memory. */
sc_steps sc_cut_journal(sc_context *context, size_t size);

#endif
