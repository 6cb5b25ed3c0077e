/* The operations of lanes.h for AVX2 and AVX-512. */

#define SC_TARGET_avx2 SC_USING("avx2,popcnt")
#define SC_TARGET_avx512 SC_USING("avx512f,avx512dq,avx512bw,avx2,popcnt")
#define SC_AVX2_OP SC_INLINE SC_TARGET_avx2
#define SC_AVX512_OP SC_INLINE SC_TARGET_avx512

typedef struct {
    __m256d low, high;
} lanes_avx2;
typedef __m512d lanes_avx512;

#define SC_BINARY(op)                                                                              \
    SC_AVX2_OP lanes_avx2 lanes_##op##_avx2(lanes_avx2 a, lanes_avx2 b) {                          \
        return (lanes_avx2){_mm256_##op##_pd(a.low, b.low), _mm256_##op##_pd(a.high, b.high)};     \
    }                                                                                              \
    SC_AVX512_OP __m512d lanes_##op##_avx512(__m512d a, __m512d b) {                               \
        return _mm512_##op##_pd(a, b);                                                             \
    }

SC_BINARY(add)
SC_BINARY(sub)
SC_BINARY(mul)
SC_BINARY(div)
SC_BINARY(max)
SC_BINARY(min)

SC_AVX2_OP lanes_avx2 lanes_of_avx2(double value) {
    return (lanes_avx2){_mm256_set1_pd(value), _mm256_set1_pd(value)};
}
SC_AVX2_OP lanes_avx2 lanes_load_avx2(const double *from) {
    return (lanes_avx2){_mm256_loadu_pd(from), _mm256_loadu_pd(from + 4)};
}
/* The gather instructions are slower than single loads on many processors. */
SC_AVX2_OP lanes_avx2 lanes_gather_avx2(const double *from, const int *at) {
    return (lanes_avx2){_mm256_setr_pd(from[at[0]], from[at[1]], from[at[2]], from[at[3]]),
                        _mm256_setr_pd(from[at[4]], from[at[5]], from[at[6]], from[at[7]])};
}
SC_AVX2_OP void lanes_store_avx2(double *to, lanes_avx2 a) {
    _mm256_storeu_pd(to, a.low);
    _mm256_storeu_pd(to + 4, a.high);
}
SC_AVX2_OP lanes_avx2 lanes_load_ints_avx2(const int32_t *from) {
    return (lanes_avx2){_mm256_cvtepi32_pd(_mm_loadu_si128((const __m128i *)from)),
                        _mm256_cvtepi32_pd(_mm_loadu_si128((const __m128i *)from + 1))};
}
SC_AVX2_OP lanes_avx2 lanes_load_shorts_avx2(const int16_t *from) {
    __m256i whole = _mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)from));
    return (lanes_avx2){_mm256_cvtepi32_pd(_mm256_castsi256_si128(whole)),
                        _mm256_cvtepi32_pd(_mm256_extracti128_si256(whole, 1))};
}
SC_AVX2_OP void lanes_store_shorts_avx2(int16_t *to, lanes_avx2 a) {
    _mm_storeu_si128((__m128i *)to,
                     _mm_packs_epi32(_mm256_cvtpd_epi32(a.low), _mm256_cvtpd_epi32(a.high)));
}
SC_AVX2_OP lanes_avx2 lanes_sqrt_avx2(lanes_avx2 a) {
    return (lanes_avx2){_mm256_sqrt_pd(a.low), _mm256_sqrt_pd(a.high)};
}
SC_AVX2_OP lanes_avx2 lanes_if_above_avx2(lanes_avx2 a, lanes_avx2 b, lanes_avx2 x, lanes_avx2 y) {
    return (lanes_avx2){
        _mm256_blendv_pd(y.low, x.low, _mm256_cmp_pd(a.low, b.low, _CMP_GT_OQ)),
        _mm256_blendv_pd(y.high, x.high, _mm256_cmp_pd(a.high, b.high, _CMP_GT_OQ))};
}
SC_AVX2_OP unsigned lanes_above_avx2(lanes_avx2 a, lanes_avx2 b) {
    return (unsigned)(_mm256_movemask_pd(_mm256_cmp_pd(a.low, b.low, _CMP_GT_OQ)) |
                      _mm256_movemask_pd(_mm256_cmp_pd(a.high, b.high, _CMP_GT_OQ)) << 4);
}

SC_AVX2_OP lanes_avx2 lanes_add_masked_avx2(lanes_avx2 sum, unsigned bits, lanes_avx2 x) {
    lanes_avx2 mask = lanes_load_avx2((const double *)sc_masks[bits & 255]);
    return lanes_add_avx2(
        sum, (lanes_avx2){_mm256_and_pd(x.low, mask.low), _mm256_and_pd(x.high, mask.high)});
}

SC_AVX2_OP double lanes_total_avx2(lanes_avx2 a) {
    __m256d four = _mm256_add_pd(a.low, a.high);
    __m128d two = _mm_add_pd(_mm256_castpd256_pd128(four), _mm256_extractf128_pd(four, 1));
    return _mm_cvtsd_f64(_mm_add_sd(two, _mm_unpackhi_pd(two, two)));
}

SC_AVX512_OP __m512d lanes_of_avx512(double value) { return _mm512_set1_pd(value); }
SC_AVX512_OP __m512d lanes_load_avx512(const double *from) { return _mm512_loadu_pd(from); }
SC_AVX512_OP __m512d lanes_gather_avx512(const double *from, const int *at) {
    lanes_avx2 halves = lanes_gather_avx2(from, at);
    return _mm512_insertf64x4(_mm512_castpd256_pd512(halves.low), halves.high, 1);
}
SC_AVX512_OP void lanes_store_avx512(double *to, __m512d a) { _mm512_storeu_pd(to, a); }
SC_AVX512_OP __m512d lanes_load_ints_avx512(const int32_t *from) {
    return _mm512_cvtepi32_pd(_mm256_loadu_si256((const __m256i *)from));
}
SC_AVX512_OP __m512d lanes_load_shorts_avx512(const int16_t *from) {
    return _mm512_cvtepi64_pd(_mm512_cvtepi16_epi64(_mm_loadu_si128((const __m128i *)from)));
}
SC_AVX512_OP void lanes_store_shorts_avx512(int16_t *to, __m512d a) {
    _mm_storeu_si128((__m128i *)to, _mm512_cvtepi64_epi16(_mm512_cvtpd_epi64(a)));
}
SC_AVX512_OP __m512d lanes_sqrt_avx512(__m512d a) { return _mm512_sqrt_pd(a); }
SC_AVX512_OP unsigned lanes_above_avx512(__m512d a, __m512d b) {
    return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ);
}
SC_AVX512_OP __m512d lanes_if_above_avx512(__m512d a, __m512d b, __m512d x, __m512d y) {
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_GT_OQ), y, x);
}
SC_AVX512_OP __m512d lanes_add_masked_avx512(__m512d sum, unsigned bits, __m512d x) {
    return _mm512_mask_add_pd(sum, (__mmask8)bits, sum, x);
}
SC_AVX512_OP double lanes_total_avx512(__m512d a) {
    return lanes_total_avx2((lanes_avx2){_mm512_castpd512_pd256(a), _mm512_extractf64x4_pd(a, 1)});
}

#undef SC_BINARY
#undef SC_AVX2_OP
#undef SC_AVX512_OP
