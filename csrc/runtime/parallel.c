#include "runtime/parallel.h"

#ifndef _WIN32
#include <pthread.h>
#include <stdatomic.h>

/* Fewer pieces do not repay starting a thread. */
enum { PIECES_PER_THREAD = 16, MOST_THREADS = 64 };

typedef struct {
    sc_piece *piece;
    const void *data;
    int count;
    atomic_int *next;
    /* Of its own, so that a stop request jumps no further than its loop. */
    sc_context context;
    pthread_t thread;
} worker;

static void *take_pieces(void *argument) {
    worker *self = argument;
    if (setjmp(self->context.escape)) atomic_store(self->next, self->count);
    for (int index; (index = atomic_fetch_add(self->next, 1)) < self->count;)
        self->piece(&self->context, self->data, index);
    return NULL;
}

static bool ran_on_threads(sc_context *context, sc_piece *piece, const void *data, int count) {
    int wanted = sc_min(sc_min(context->threads, MOST_THREADS), count / PIECES_PER_THREAD);
    if (wanted < 2) return false;
    atomic_int next = 0;
    worker workers[MOST_THREADS];
    int size = 0;
    for (; size < wanted; size++) {
        workers[size] = (worker){piece, data, count, &next};
        sc_open_context(&workers[size].context, context->host, context->path);
        if (size == 0) continue;
        /* Only the calling thread may enter Python. */
        workers[size].context.next_poll = INT64_MAX;
        if (pthread_create(&workers[size].thread, NULL, take_pieces, &workers[size])) break;
    }
    take_pieces(&workers[0]);
    for (int i = 1; i < size; i++) pthread_join(workers[i].thread, NULL);
    for (int i = 0; i < size; i++) sc_close_context(&workers[i].context);
    for (int i = 0; i < size; i++)
        if (workers[i].context.status != SC_OK) sc_fail(context, workers[i].context.status);
    for (int i = 0; i < size; i++) sc_spend(context, workers[i].context.work);
    return true;
}
#endif

void sc_parallel_for(sc_context *context, sc_piece *piece, const void *data, int count) {
#ifndef _WIN32
    if (ran_on_threads(context, piece, data, count)) return;
#endif
    for (int index = 0; index < count; index++) piece(context, data, index);
}
