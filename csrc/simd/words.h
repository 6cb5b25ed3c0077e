/* Sums of products of 16-bit numbers, for kernels that each_path.h compiles.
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

#define SC_X86_WORDS(path, prefix, bits)                                                           \
    typedef __m##bits##i words_##path;                                                             \
    static inline SC_TARGET_##path words_##path words_of_##path(int32_t word) {                    \
        return prefix##_set1_epi32(word);                                                          \
    }                                                                                              \
    static inline SC_TARGET_##path words_##path words_load_##path(const void *from) {              \
        return prefix##_loadu_si##bits(from);                                                      \
    }                                                                                              \
    static inline SC_TARGET_##path void words_store_##path(void *to, words_##path a) {             \
        prefix##_storeu_si##bits(to, a);                                                           \
    }                                                                                              \
    static inline SC_TARGET_##path words_##path words_add_products_##path(                         \
        words_##path sum, words_##path a, words_##path b) {                                        \
        return prefix##_add_epi32(sum, prefix##_madd_epi16(a, b));                                 \
    }

#if SC_HAS_X86_PATHS
SC_X86_WORDS(portable, _mm, 128)
SC_X86_WORDS(avx2, _mm256, 256)
SC_X86_WORDS(avx512, _mm512, 512)
#else
typedef union {
    int32_t whole[4];
    int16_t halves[8];
} words_portable;

static inline words_portable words_of_portable(int32_t word) {
    return (words_portable){{word, word, word, word}};
}

static inline words_portable words_load_portable(const void *from) {
    words_portable result;
    memcpy(&result, from, sizeof result);
    return result;
}

static inline void words_store_portable(void *to, words_portable a) { memcpy(to, &a, sizeof a); }

static inline words_portable words_add_products_portable(words_portable sum, words_portable a,
                                                         words_portable b) {
    for (int i = 0; i < 8; i++) sum.whole[i / 2] += a.halves[i] * b.halves[i];
    return sum;
}
#endif

#undef SC_X86_WORDS

#endif
