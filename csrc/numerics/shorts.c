/* Whole numbers add up the same in any order, so the paths need not mirror each other. */

#include "numerics/shorts.h"

#include "simd/words.h"

enum { BISECTIONS = 7 };

static const int16_t *column_of(sc_short_table table, int item) {
    return table.columns + (size_t)item * (size_t)table.width;
}

/* Each `store_totals` writes the totals of eight sums. */
SC_INLINE void store_totals_portable(int32_t *out, const words_portable *sums) {
    for (int c = 0; c < 8; c += 4) {
        words_portable low = words_fold(sums[c], sums[c + 1]);
        words_store_portable(out + c, words_fold(low, words_fold(sums[c + 2], sums[c + 3])));
    }
}

/* A key ends in its position, so no two are equal. The next one down is then the largest after
 * subtracting the last one without a sign. */
static void largest_portable(const int32_t *weights, int count, int wanted, int32_t mask, int *top,
                             int32_t *keys) {
    int length = (count + 3) & -4;
    for (int i = 0; i < 3; i++) keys[count + i] = INT32_MIN;
    for (int i = 0; i < count; i++) keys[i] = (weights[i] | mask) - i;
    /* Off by 2^31, as SSE2 compares only with a sign. */
    uint32_t last = 0;
    for (int found = 0; found < wanted; found++) {
        int32_t next = INT32_MIN;
        for (int i = 0; i < length; i++) next = sc_max((int32_t)((uint32_t)keys[i] - last), next);
        last += (uint32_t)next + (1u << 31);
        top[found] = (int)(~last & (uint32_t)mask);
    }
}

static int count_above_portable(const int32_t *keys, int count, int32_t floor) {
    int above = 0;
    for (int i = 0; i < count; i++) above += keys[i] > floor;
    return above;
}

#if SC_HAS_X86_PATHS
/* These are bound by latency, which wider vectors do not lower. */
#define largest_avx512 largest_avx2
#define count_above_avx512 count_above_avx2

#define load(from) _mm256_loadu_si256((const __m256i *)(from))
#define store(to, a) _mm256_storeu_si256((__m256i *)(to), a)

SC_INLINE SC_TARGET_avx2 void store_totals_avx2(int32_t *out, const words_avx2 *sums) {
    __m256i pairs[4], fours[2];
    for (int c = 0; c < 4; c++)
        pairs[c] = _mm256_hadd_epi32(SC_AS(__m256i, sums[2 * c]), SC_AS(__m256i, sums[2 * c + 1]));
    for (int c = 0; c < 2; c++) fours[c] = _mm256_hadd_epi32(pairs[2 * c], pairs[2 * c + 1]);
    store(out, _mm256_add_epi32(_mm256_permute2x128_si256(fours[0], fours[1], 0x20),
                                _mm256_permute2x128_si256(fours[0], fours[1], 0x31)));
}

SC_INLINE SC_TARGET_avx512 void store_totals_avx512(int32_t *out, const words_avx512 *sums) {
    __m512i pairs[4], fours[2];
    for (int c = 0; c < 4; c++) {
        __m512i a = SC_AS(__m512i, sums[2 * c]), b = SC_AS(__m512i, sums[2 * c + 1]);
        pairs[c] = _mm512_add_epi32(_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b));
    }
    for (int c = 0; c < 2; c++) {
        __m512i a = pairs[2 * c], b = pairs[2 * c + 1];
        fours[c] = _mm512_add_epi32(_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b));
    }
    __m512i halves = _mm512_add_epi32(_mm512_shuffle_i32x4(fours[0], fours[1], 0x44),
                                      _mm512_shuffle_i32x4(fours[0], fours[1], 0xee));
    halves = _mm512_shuffle_i32x4(halves, halves, 0xd8);
    store(out,
          _mm256_add_epi32(_mm512_castsi512_si256(halves), _mm512_extracti64x4_epi64(halves, 1)));
}

static SC_TARGET_avx2 void largest_avx2(const int32_t *weights, int count, int wanted, int32_t mask,
                                        int *top, int32_t *keys) {
    __m256i positions = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    __m256i last = _mm256_set1_epi32(INT32_MIN);
    for (ptrdiff_t i = 0; i < count; i += 8) {
        __m256i key = _mm256_or_si256(load(weights + i), _mm256_set1_epi32(mask));
        key = _mm256_blendv_epi8(last, _mm256_sub_epi32(key, positions),
                                 _mm256_cmpgt_epi32(_mm256_set1_epi32(count), positions));
        store(keys + i, key);
        positions = _mm256_add_epi32(positions, _mm256_set1_epi32(8));
    }
    for (int found = 0; found < wanted; found++) {
        __m256i next = _mm256_sub_epi32(load(keys), last);
        for (ptrdiff_t i = 8; i < count; i += 8)
            next = _mm256_max_epu32(next, _mm256_sub_epi32(load(keys + i), last));
        next = _mm256_max_epu32(next, _mm256_permute2x128_si256(next, next, 1));
        next = _mm256_max_epu32(next, _mm256_shuffle_epi32(next, 0x4e));
        next = _mm256_max_epu32(next, _mm256_shuffle_epi32(next, 0xb1));
        last = _mm256_add_epi32(last, next);
        top[found] = ~_mm_cvtsi128_si32(_mm256_castsi256_si128(last)) & mask;
    }
}

static SC_TARGET_avx2 int count_above_avx2(const int32_t *keys, int count, int32_t floor) {
    int above = 0;
    for (ptrdiff_t i = 0; i < count; i += 8) {
        __m256i is_above = _mm256_cmpgt_epi32(load(keys + i), _mm256_set1_epi32(floor));
        above += _mm_popcnt_u32((unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(is_above)));
    }
    return above;
}
#endif

#define SC_KERNELS "numerics/shorts_kernels.h"
#include "simd/each_path.h"

void sc_weigh_shorts(sc_context *context, sc_short_table table, const int16_t *levels,
                     const int16_t *factors, const int *items, int count, int32_t *out) {
    SC_PICK(context, weigh)(table, levels, factors, items, count, out);
    sc_spend(context, 10 + (int64_t)count * (table.width + 48) / 48);
}

void sc_count_below(sc_context *context, sc_short_table table, const int16_t *levels, int length,
                    const int *items, int count, int16_t *out) {
    SC_PICK(context, fill)(table, levels, length, items, count, true, out);
    sc_spend(context, 10 + (int64_t)count * length / 24);
}

void sc_sum_capped(sc_context *context, sc_short_table table, const int16_t *levels, int length,
                   const int *items, int count, int16_t *out) {
    SC_PICK(context, fill)(table, levels, length, items, count, false, out);
    sc_spend(context, 10 + (int64_t)count * length / 24);
}

void sc_largest_ints(sc_context *context, const int32_t *weights, int count, int wanted, int *top,
                     int32_t *keys) {
    int32_t mask = count <= 128 ? 127 : SC_MOST_KEYS - 1;
    SC_PICK(context, largest)(weights, count, wanted, mask, top, keys);
    sc_spend(context, 10 + (int64_t)wanted * (count + 80) / 12);
}

int sc_list_largest(sc_context *context, const int32_t *keys, const int *items, int count,
                    int position, int wanted, int *listed) {
    int32_t least = keys[0];
    for (int i = 1; i < count; i++) least = keys[i] < least ? keys[i] : least;
    int64_t floor = (int64_t)keys[position] - 1, span = floor - least;
    for (int turn = 0; turn < BISECTIONS && span > 0; turn++) {
        span /= 2;
        floor -=
            span * (SC_PICK(context, count_above)(keys, count, (int32_t)(floor - span)) <= wanted);
    }
    int found = 0;
    for (int i = 0; i < count; i++) {
        listed[found] = items[i];
        found += keys[i] > floor;
    }
    sc_spend(context, 40 + 3 * count / 2);
    return found;
}
