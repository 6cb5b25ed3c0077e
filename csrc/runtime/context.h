/* One native call: its memory, its count of work, and its way out.
 *
 * All memory belongs to the context and is freed with it. So a failure (no memory, an exception in
 * Python, a stop request) simply jumps back to the entry point, and no other code checks for one.
 */
#ifndef SC_CONTEXT_H
#define SC_CONTEXT_H

#include <math.h>
#include <setjmp.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "simd/path.h"

#ifndef SC_DEBUG
#define SC_DEBUG 0
#endif

typedef enum { SC_OK, SC_HOST_ERROR, SC_NO_MEMORY, SC_BAD_RECIPE, SC_BROKEN } sc_status;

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

/* A stack of allocations. A copy of it marks a place to go back to. */
typedef struct {
    struct sc_block *blocks;
    char *spare;
    size_t spare_bytes;
} sc_memory;

/* For known_optimum.h. `holds` is by item, and NULL when no optimum is known. */
typedef struct {
    bool *holds;
    int size;
    double value;
} sc_optimum;

/* For journal.h. */
typedef struct {
    bool is_on;
    char *bytes;
    size_t size, capacity;
} sc_journal;

typedef struct {
    sc_host host;
    sc_path path;
    /* The most that parallel.h may use. */
    int threads;
    sc_status status;
    /* Effort so far, in units of about a nanosecond. It must never depend on the path or a clock.
     */
    int64_t work, next_poll;
    int64_t violations;
    /* Sums below this size have no rounding, as their terms are whole. Else 0: code that makes a
     * gain or a weight that may not be whole must set it so. */
    double exact_below;
    sc_optimum optimum;
    sc_journal journal;
    /* The assertion that failed, or the field that a recipe lacks. */
    const char *complaint;
    sc_memory memory, scratch;
    jmp_buf escape;
} sc_context;

/* The first statement of every entry point. */
#define SC_ENTER(context)                                                                          \
    if (setjmp((context)->escape)) return

#define SC_TEXT_(text) #text
#define SC_TEXT(text) SC_TEXT_(text)
/* An invariant. Only the debug build evaluates it, and raises AssertionError in Python. */
#define SC_ASSERT(context, condition)                                                              \
    do {                                                                                           \
        if (!SC_DEBUG || (condition)) break;                                                       \
        (context)->complaint = __FILE__ ":" SC_TEXT(__LINE__) ": " #condition;                     \
        sc_fail(context, SC_BROKEN);                                                               \
    } while (0)

/* The version of a kernel for the path that the context runs on. */
#define SC_PICK(context, name) SC_FOR((context)->path, name)

/* `count` zeroed values, aligned for vector loads. */
#define SC_NEW(context, type, count)                                                               \
    ((type *)sc_allocate(context, &(context)->memory, (size_t)(count), sizeof(type)))
/* The same, for what is soon freed again. An oracle keeps nothing there. */
#define SC_SCRATCH(context, type, count)                                                           \
    ((type *)sc_allocate(context, &(context)->scratch, (size_t)(count), sizeof(type)))

sc_path sc_widest_path(void);
/* A cheap clock, only for choosing when to poll. */
double sc_seconds(void);
void sc_open_context(sc_context *context, sc_host host, sc_path path);
void sc_close_context(sc_context *context);
void *sc_allocate(sc_context *context, sc_memory *memory, size_t count, size_t size);
void sc_free_back_to(sc_memory *memory, sc_memory mark);
_Noreturn void sc_fail(sc_context *context, sc_status status);
void sc_poll(sc_context *context);

/* Count work, and let Python stop us now and then. Call it at least every millisecond or so. */
static inline void sc_spend(sc_context *context, int64_t work) {
    context->work += work;
    if (context->work >= context->next_poll) sc_poll(context);
}

/* The most that a relative error of `rounding` takes from a sum whose terms have this size. */
static inline double sc_pad(const sc_context *context, double rounding, double size) {
    return size < context->exact_below ? 0 : rounding * size;
}

/* Give up exactness if `number` may have been rounded. */
static inline void sc_note_inexact(sc_context *context, double number) {
    if (!(fabs(number) < context->exact_below && number == (double)(int64_t)number))
        context->exact_below = 0;
}

static inline int sc_min(int a, int b) { return a < b ? a : b; }
static inline int sc_max(int a, int b) { return a > b ? a : b; }
static inline double sc_lesser(double a, double b) { return a < b ? a : b; }
static inline double sc_greater(double a, double b) { return a > b ? a : b; }

#endif
