#include "runtime/context.h"

#include <stdlib.h>
#include <time.h>
#ifdef __linux__
#include <sys/mman.h>
#elif defined(_WIN32)
#include <intrin.h>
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

#if SC_HAS_X86_PATHS && defined(_WIN32)
SC_USING("xsave") sc_path sc_widest_path(void) {
    /* MSVC has no __builtin_cpu_supports. Bits of the processor's leaves 1 and 7, and of the
     * registers that the system saves. */
    const unsigned popcnt_xgetbv_avx = 1u << 23 | 3u << 27, avx2 = 1u << 5;
    const unsigned avx512_f_dq_bw = 3u << 16 | 1u << 30, ymm = 0x6, zmm = 0xe6;
    int highest[4], basic[4], extended[4];
    __cpuidex(highest, 0, 0), __cpuidex(basic, 1, 0), __cpuidex(extended, 7, 0);
    if (highest[0] < 7 || ~basic[2] & popcnt_xgetbv_avx || ~extended[1] & avx2) return SC_PORTABLE;
    uint64_t unsaved = ~_xgetbv(0);
    if (unsaved & ymm) return SC_PORTABLE;
    return unsaved & zmm || ~extended[1] & avx512_f_dq_bw ? SC_AVX2 : SC_AVX512;
}
#elif SC_HAS_X86_PATHS
sc_path sc_widest_path(void) {
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("popcnt")) return SC_PORTABLE;
    bool is_wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                   __builtin_cpu_supports("avx512bw");
    return is_wide ? SC_AVX512 : SC_AVX2;
}
#else
sc_path sc_widest_path(void) { return SC_PORTABLE; }
#endif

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
