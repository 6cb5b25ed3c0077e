#include "runtime/context.h"

#include <stdlib.h>
#include <time.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { ALIGNMENT = 64, POLL_INTERVAL = 4000000, HUGE_PAGE = 1 << 21 };

/* Small arrays share a block, except under AddressSanitizer, which then could not tell them apart.
 */
#ifdef __SANITIZE_ADDRESS__
enum { SHARED_BLOCK = 0 };
#else
enum { SHARED_BLOCK = 1 << 14 };
#endif

struct sc_block {
    struct sc_block *next;
};

sc_path sc_widest_path(void) {
#if SC_HAS_X86_PATHS
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("popcnt")) return SC_PORTABLE;
    bool is_wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                   __builtin_cpu_supports("avx512bw");
    return is_wide ? SC_AVX512 : SC_AVX2;
#else
    return SC_PORTABLE;
#endif
}

double sc_seconds(void) {
    struct timespec now = {0};
#ifdef CLOCK_MONOTONIC_COARSE
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
#else
    timespec_get(&now, TIME_UTC);
#endif
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void sc_open_context(sc_context *context, sc_host host, sc_path path) {
    *context = (sc_context){.host = host, .path = path, .next_poll = POLL_INTERVAL};
}

void sc_free_back_to(sc_memory *memory, sc_memory mark) {
    while (memory->blocks != mark.blocks) {
        struct sc_block *block = memory->blocks;
        memory->blocks = block->next;
        free(block);
    }
    /* What was spare at the mark may have been used since, and is no longer zero. */
    memory->spare_bytes = 0;
}

void sc_close_context(sc_context *context) {
    sc_free_back_to(&context->memory, (sc_memory){0});
    sc_free_back_to(&context->scratch, (sc_memory){0});
    free(context->journal.bytes);
}

_Noreturn void sc_fail(sc_context *context, sc_status status) {
    context->status = status;
    longjmp(context->escape, 1);
}

void sc_poll(sc_context *context) {
    context->next_poll = context->work + POLL_INTERVAL;
    if (context->host.poll(context->host.self)) sc_fail(context, SC_HOST_ERROR);
}

static char *new_block(sc_context *context, sc_memory *memory, size_t bytes) {
    struct sc_block *block = calloc(1, bytes + sizeof *block + ALIGNMENT);
    if (!block) sc_fail(context, SC_NO_MEMORY);
#ifdef MADV_HUGEPAGE
    /* As NumPy does: far fewer page faults, and quicker reads from all over the block. */
    if (bytes >= 2 * HUGE_PAGE)
        madvise((void *)(((uintptr_t)block + HUGE_PAGE) & -(uintptr_t)HUGE_PAGE), bytes - HUGE_PAGE,
                MADV_HUGEPAGE);
#endif
    block->next = memory->blocks;
    memory->blocks = block;
    char *start = (char *)(block + 1);
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT);
}

void *sc_allocate(sc_context *context, sc_memory *memory, size_t count, size_t size) {
    if (count > SIZE_MAX / 2 / size) sc_fail(context, SC_NO_MEMORY);
    size_t bytes = count * size;
    if (bytes >= SHARED_BLOCK / 2) return new_block(context, memory, bytes);
    bytes = (bytes / ALIGNMENT + 1) * ALIGNMENT;
    if (bytes > memory->spare_bytes) {
        memory->spare = new_block(context, memory, SHARED_BLOCK);
        memory->spare_bytes = SHARED_BLOCK;
    }
    memory->spare_bytes -= bytes;
    return memory->spare + memory->spare_bytes;
}
