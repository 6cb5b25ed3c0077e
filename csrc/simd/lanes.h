/* Eight doubles at a time, with the same bits on every path.
 *
 * Write a kernel once with the `lanes_*` names, and compile it for each path with each_path.h.
 * Every path keeps eight running sums and adds them up in the same order. */
#ifndef SC_LANES_H
#define SC_LANES_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "simd/path.h"

#if SC_HAS_SSE2
#include <immintrin.h>
#elif SC_HAS_NEON
#include <arm_neon.h>
#endif
#ifndef __GNUC__
#include <intrin.h>
#endif

enum { SC_LANES = 8 };

static inline int sc_padded(int count) { return (count + SC_LANES - 1) / SC_LANES * SC_LANES; }

#define SC_JOIN_(name, path) name##_##path
#define SC_JOIN(name, path) SC_JOIN_(name, path)
/* `name` as compiled for the current path. */
#define SC_ON_PATH(name) SC_JOIN(name, SC_PATH)
#define SC_KERNEL static inline SC_ON_PATH(SC_TARGET)

#define lanes SC_ON_PATH(lanes)
#define lanes_of SC_ON_PATH(lanes_of)
#define lanes_load SC_ON_PATH(lanes_load)
/* (from, indices): from[indices[lane]] in each lane. */
#define lanes_gather SC_ON_PATH(lanes_gather)
#define lanes_load_ints SC_ON_PATH(lanes_load_ints)
#define lanes_store SC_ON_PATH(lanes_store)
/* From and to 16-bit numbers. A stored value must be in their range, and is rounded to even. */
#define lanes_load_shorts SC_ON_PATH(lanes_load_shorts)
#define lanes_store_shorts SC_ON_PATH(lanes_store_shorts)
#define lanes_add SC_ON_PATH(lanes_add)
#define lanes_sub SC_ON_PATH(lanes_sub)
#define lanes_mul SC_ON_PATH(lanes_mul)
#define lanes_div SC_ON_PATH(lanes_div)
#define lanes_sqrt SC_ON_PATH(lanes_sqrt)
#define lanes_max SC_ON_PATH(lanes_max)
#define lanes_min SC_ON_PATH(lanes_min)
/* (a, b, x, y): x where a > b, else y. */
#define lanes_if_above SC_ON_PATH(lanes_if_above)
/* (a, b): one bit per lane, set where a > b. */
#define lanes_above SC_ON_PATH(lanes_above)
/* (sum, bits, x): sum + x where the lane's bit is set, else sum. The sum must not be -0. */
#define lanes_add_masked SC_ON_PATH(lanes_add_masked)
#define lanes_total SC_ON_PATH(lanes_total)

/* Without mask registers, loading a byte's mask is faster than computing it. */
#define SC_LANE(byte, lane) ((byte) >> lane & 1 ? UINT64_MAX : 0)
#define SC_MASKS_1(b)                                                                              \
    {SC_LANE(b, 0), SC_LANE(b, 1), SC_LANE(b, 2), SC_LANE(b, 3),                                   \
     SC_LANE(b, 4), SC_LANE(b, 5), SC_LANE(b, 6), SC_LANE(b, 7)}
#define SC_MASKS_4(b) SC_MASKS_1(b), SC_MASKS_1(b + 1), SC_MASKS_1(b + 2), SC_MASKS_1(b + 3)
#define SC_MASKS_16(b) SC_MASKS_4(b), SC_MASKS_4(b + 4), SC_MASKS_4(b + 8), SC_MASKS_4(b + 12)
#define SC_MASKS_64(b) SC_MASKS_16(b), SC_MASKS_16(b + 16), SC_MASKS_16(b + 32), SC_MASKS_16(b + 48)
static const _Alignas(64) uint64_t sc_masks[256][SC_LANES] = {SC_MASKS_64(0), SC_MASKS_64(64),
                                                              SC_MASKS_64(128), SC_MASKS_64(192)};

#include "simd/lanes_portable.h"
#if SC_HAS_X86_PATHS
#include "simd/lanes_x86.h"
#endif

/* The work of one vector pass over `length` doubles. */
static inline int64_t sc_pass_work(int length) { return 4 + length / SC_LANES; }

/* A hint that these bytes will soon be read. */
static inline void sc_prefetch(const void *from, size_t size) {
#ifdef __GNUC__
    for (size_t at = 0; at < size; at += 64) __builtin_prefetch((const char *)from + at, 0, 2);
#endif
}

static inline int sc_lowest_bit(uint64_t bits) {
#ifdef __GNUC__
    return __builtin_ctzll(bits);
#else
    unsigned long position;
    _BitScanForward64(&position, bits);
    return (int)position;
#endif
}

#endif
