/* One native call: its memory, its count of work, and its way out.
 *
 * All memory belongs to the context and is freed with it. So a failure (no memory, an exception in
 * Python, a stop request) simply jumps back to the entry point, and no other code checks for one.
 */
#ifndef SC_CONTEXT_H
#define SC_CONTEXT_H

#include <setjmp.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { SC_OK, SC_HOST_ERROR, SC_NO_MEMORY, SC_BAD_RECIPE } sc_status;
typedef enum { SC_PORTABLE, SC_AVX2, SC_AVX512 } sc_path;

/* `item` gained more after all of `set` than after its first `prefix` members. With a negative
 * `prefix`, it lost value in an objective that was declared monotone. */
typedef struct {
    const int *set;
    int size, prefix, item;
    double earlier_gain, gain;
} sc_violation;

/* The way back into Python. Each function returns nonzero when it has an exception to raise. */
typedef struct {
    void *self;
    int (*poll)(void *self);
    int (*value)(void *self, void *callbacks, const int *set, int size, const int *extra,
                 int extra_count, double *value);
    int (*gains)(void *self, void *callbacks, const int *set, int size, const int *items, int count,
                 double *gains);
    int (*bound)(void *self, void *callbacks, const int *set, int size, const int *items, int count,
                 int picks, double *base, double *weights);
    int (*refuse)(void *self, const sc_violation *violation);
} sc_host;

typedef struct {
    sc_host host;
    sc_path path;
    sc_status status;
    /* Effort so far, in units of about a nanosecond. It must never depend on the path or a clock.
     */
    int64_t work, next_poll;
    int64_t violations;
    struct sc_block *blocks;
    char *spare;
    size_t spare_bytes;
    jmp_buf escape;
} sc_context;

/* The first statement of every entry point. */
#define SC_ENTER(context)                                                                          \
    if (setjmp((context)->escape)) return

/* `count` zeroed values, aligned for vector loads. */
#define SC_NEW(context, type, count) ((type *)sc_allocate(context, (size_t)(count), sizeof(type)))

sc_path sc_widest_path(void);
/* A cheap clock, only for choosing when to poll. */
double sc_seconds(void);
void sc_open_context(sc_context *context, sc_host host, sc_path path);
void sc_close_context(sc_context *context);
void *sc_allocate(sc_context *context, size_t count, size_t size);
_Noreturn void sc_fail(sc_context *context, sc_status status);
void sc_poll(sc_context *context);

/* Count work, and let Python stop us now and then. Call it at least every millisecond or so. */
static inline void sc_spend(sc_context *context, int64_t work) {
    context->work += work;
    if (context->work >= context->next_poll) sc_poll(context);
}

static inline int sc_min(int a, int b) { return a < b ? a : b; }
static inline int sc_max(int a, int b) { return a > b ? a : b; }
static inline double sc_lesser(double a, double b) { return a < b ? a : b; }
static inline double sc_greater(double a, double b) { return a > b ? a : b; }

#endif
