/* Arithmetic on 16-bit numbers, for kernels that each_path.h compiles.
 *
 * A word is a pair of 16-bit numbers, or the 32-bit sum of their products. Whole numbers add up the
 * same in any order, so each path takes as many words at a time as its registers hold. */
#ifndef SC_WORDS_H
#define SC_WORDS_H

#include "simd/lanes.h"

#define words SC_ON_PATH(words)
#define SC_WORDS ((int)(sizeof(words) / sizeof(int32_t)))
#define words_of SC_ON_PATH(words_of)
#define words_load SC_ON_PATH(words_load)
#define words_store SC_ON_PATH(words_store)
/* (sum, a, b): sum + the two products in each word of a and b. */
#define words_add_products SC_ON_PATH(words_add_products)
/* `words_add_anywhere` may add the products to other words, for sums of which only the total
 * counts. */
/* `words_fold`, on the portable path: the sums of neighbouring words of a, then those of b. */
/* On each of the 16-bit numbers, none of them negative: max(a - b, 0), min(a, b), and a + b up to
 * INT16_MAX. */
#define words_excess SC_ON_PATH(words_excess)
#define words_lesser SC_ON_PATH(words_lesser)
#define words_add_capped SC_ON_PATH(words_add_capped)

#define SC_WORDS_OP(path, name, parameters, result)                                                \
    SC_INLINE SC_TARGET_##path words_##path words_##name##_##path parameters { return result; }

#if SC_HAS_SSE2
#ifdef __GNUC__
/* With __m256i for running sums, gcc copies each of them in every turn. */
#define SC_WORDS_IN(bits) int32_t __attribute__((vector_size(bits / 8)))
#define SC_AS(type, a) ((type)(a))
#else
#define SC_WORDS_IN(bits) __m##bits##i
#define SC_AS(type, a) (a)
#endif
#define SC_X86_OP(path, bits, op, a, b)                                                            \
    SC_AS(words_##path, op(SC_AS(__m##bits##i, a), SC_AS(__m##bits##i, b)))
#define SC_X86_PAIR(path, bits, name, op)                                                          \
    SC_WORDS_OP(path, name, (words_##path a, words_##path b), SC_X86_OP(path, bits, op, a, b))
#define SC_X86_WORDS(path, prefix, bits)                                                           \
    typedef SC_WORDS_IN(bits) words_##path;                                                        \
    SC_WORDS_OP(path, of, (int32_t word), SC_AS(words_##path, prefix##_set1_epi32(word)))          \
    SC_WORDS_OP(path, load, (const void *from),                                                    \
                SC_AS(words_##path, prefix##_loadu_si##bits(from)))                                \
    SC_INLINE SC_TARGET_##path void words_store_##path(void *to, words_##path a) {                 \
        prefix##_storeu_si##bits(to, SC_AS(__m##bits##i, a));                                      \
    }                                                                                              \
    SC_WORDS_OP(path, add_products, (words_##path sum, words_##path a, words_##path b),            \
                SC_X86_OP(path, bits, prefix##_add_epi32, sum,                                     \
                          SC_X86_OP(path, bits, prefix##_madd_epi16, a, b)))                       \
    SC_X86_PAIR(path, bits, excess, prefix##_subs_epu16)                                           \
    SC_X86_PAIR(path, bits, lesser, prefix##_min_epi16)                                            \
    SC_X86_PAIR(path, bits, add_capped, prefix##_adds_epi16)

SC_X86_WORDS(portable, _mm, 128)
#if SC_HAS_X86_PATHS
SC_X86_WORDS(avx2, _mm256, 256)
SC_X86_WORDS(avx512, _mm512, 512)
#endif
#define words_add_anywhere words_add_products
SC_INLINE words_portable words_fold(words_portable a, words_portable b) {
    __m128 x = _mm_castsi128_ps(SC_AS(__m128i, a)), y = _mm_castsi128_ps(SC_AS(__m128i, b));
    return SC_X86_OP(portable, 128, _mm_add_epi32, _mm_castps_si128(_mm_shuffle_ps(x, y, 0x88)),
                     _mm_castps_si128(_mm_shuffle_ps(x, y, 0xdd)));
}

#elif SC_HAS_NEON
typedef int32x4_t words_portable;
#define SC_AS_SHORTS vreinterpretq_s16_s32
#define SC_LOW(a) vget_low_s16(SC_AS_SHORTS(a))
#define SC_ON_SHORTS(op, a, b) vreinterpretq_s32_s16(op(SC_AS_SHORTS(a), SC_AS_SHORTS(b)))
#define words_of_portable vdupq_n_s32
#define words_load_portable(from) vreinterpretq_s32_s16(vld1q_s16((const int16_t *)(from)))
#define words_store_portable(to, a) vst1q_s16((int16_t *)(to), SC_AS_SHORTS(a))
#define words_excess_portable(a, b)                                                                \
    vreinterpretq_s32_u16(vqsubq_u16(vreinterpretq_u16_s32(a), vreinterpretq_u16_s32(b)))
#define words_lesser_portable(a, b) SC_ON_SHORTS(vminq_s16, a, b)
#define words_add_capped_portable(a, b) SC_ON_SHORTS(vqaddq_s16, a, b)
#define words_add_products_portable(sum, a, b)                                                     \
    vaddq_s32(sum, vpaddq_s32(vmull_s16(SC_LOW(a), SC_LOW(b)),                                     \
                              vmull_high_s16(SC_AS_SHORTS(a), SC_AS_SHORTS(b))))
#define words_add_anywhere(sum, a, b)                                                              \
    vmlal_high_s16(vmlal_s16(sum, SC_LOW(a), SC_LOW(b)), SC_AS_SHORTS(a), SC_AS_SHORTS(b))
#define words_fold vpaddq_s32

#else
typedef int32_t words_portable __attribute__((vector_size(16), aligned(2), may_alias));
typedef int16_t sc_shorts __attribute__((vector_size(16)));
#define words_of_portable(word) ((words_portable){0} + (word))
#define words_load_portable(from) (*(const words_portable *)(from))
#define words_store_portable(to, a) (*(words_portable *)(to) = (a))
#define words_excess_portable(a, b)                                                                \
    ((words_portable)(((sc_shorts)(a) - (sc_shorts)(b)) & ((sc_shorts)(a) > (sc_shorts)(b))))
#define words_lesser_portable(a, b) ((a) - words_excess(a, b))
#define words_add_capped_portable(a, b) ((a) + words_lesser(words_of(0x7fff7fff) - (a), b))
#define words_add_products_portable(sum, a, b)                                                     \
    ((sum) + ((a) << 16 >> 16) * ((b) << 16 >> 16) + ((a) >> 16) * ((b) >> 16))
#define words_add_anywhere words_add_products
#define words_fold(a, b) ((words_portable){a[0] + a[1], a[2] + a[3], b[0] + b[1], b[2] + b[3]})
#endif

#endif
