#include "runtime/parallel.h"

#ifdef _WIN32
#include <process.h>
#include <windows.h>

typedef volatile LONG counter;
typedef HANDLE thread;
#define THREAD_RESULT unsigned __stdcall
#define fetch_add InterlockedExchangeAdd
#define store InterlockedExchange
#define start(handle, run, data) ((handle) = (HANDLE)_beginthreadex(NULL, 0, run, data, 0, NULL))
#define join(handle) (WaitForSingleObject(handle, INFINITE), CloseHandle(handle))
#else
#include <pthread.h>
#include <stdatomic.h>

typedef atomic_int counter;
typedef pthread_t thread;
#define THREAD_RESULT void *
#define fetch_add atomic_fetch_add
#define store atomic_store
#define start(handle, run, data) (pthread_create(&(handle), NULL, run, data) == 0)
#define join(handle) pthread_join(handle, NULL)
#endif

/* Fewer pieces do not repay starting a thread. */
enum { PIECES_PER_THREAD = 16, MOST_THREADS = 64 };

typedef struct {
    sc_piece *piece;
    const void *data;
    int count;
    counter *next;
    /* Of its own, so that a stop request jumps no further than its loop. */
    sc_context context;
    thread handle;
} worker;

static THREAD_RESULT take_pieces(void *argument) {
    worker *self = argument;
    if (setjmp(self->context.escape)) store(self->next, self->count);
    for (int index; (index = fetch_add(self->next, 1)) < self->count;)
        self->piece(&self->context, self->data, index);
    return 0;
}

static bool ran_on_threads(sc_context *context, sc_piece *piece, const void *data, int count) {
    int wanted = sc_min(sc_min(context->threads, MOST_THREADS), count / PIECES_PER_THREAD);
    if (wanted < 2) return false;
    counter next = 0;
    worker workers[MOST_THREADS];
    int size = 0;
    for (; size < wanted; size++) {
        workers[size] = (worker){piece, data, count, &next};
        sc_open_context(&workers[size].context, context->host, context->path);
        if (size == 0) continue;
        /* Only the calling thread may enter Python. */
        workers[size].context.next_poll = INT64_MAX;
        if (!start(workers[size].handle, take_pieces, &workers[size])) break;
    }
    take_pieces(&workers[0]);
    for (int i = 1; i < size; i++) join(workers[i].handle);
    for (int i = 0; i < size; i++) sc_close_context(&workers[i].context);
    for (int i = 0; i < size; i++)
        if (workers[i].context.status != SC_OK) sc_fail(context, workers[i].context.status);
    for (int i = 0; i < size; i++) sc_spend(context, workers[i].context.work);
    return true;
}

void sc_parallel_for(sc_context *context, sc_piece *piece, const void *data, int count) {
    if (ran_on_threads(context, piece, data, count)) return;
    for (int index = 0; index < count; index++) piece(context, data, index);
}
