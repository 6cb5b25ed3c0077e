/* Two doubles in 128 bits, of which the portable path is built: SSE2, NEON, or else the vectors of
 * gcc and clang. A mask has all bits of a double set, or none. The `duos_*` take four duos. */

#if SC_HAS_SSE2
typedef __m128d duo, duo_mask;
#define SC_DUO(op) _mm_##op##_pd
#define duo_of _mm_setr_pd
#define duo_load _mm_loadu_pd
#define duo_load_ints(from) _mm_cvtepi32_pd(_mm_loadl_epi64((const __m128i *)(from)))
#define duo_load_mask(from) _mm_load_pd((const double *)(from))
#define duo_store _mm_storeu_pd
#define duo_above _mm_cmpgt_pd
#define duo_keep _mm_and_pd
#define duo_choose(mask, x, y) _mm_or_pd(_mm_and_pd(mask, x), _mm_andnot_pd(mask, y))
#define duo_max _mm_max_pd
#define duo_min _mm_min_pd

static inline unsigned duos_bits(duo_mask a, duo_mask b, duo_mask c, duo_mask d) {
    __m128 low = _mm_shuffle_ps(_mm_castpd_ps(a), _mm_castpd_ps(b), 0x88);
    __m128 high = _mm_shuffle_ps(_mm_castpd_ps(c), _mm_castpd_ps(d), 0x88);
    return (unsigned)(_mm_movemask_ps(low) | _mm_movemask_ps(high) << 4);
}
static inline void duos_store_shorts(int16_t *to, duo a, duo b, duo c, duo d) {
    __m128i low = _mm_unpacklo_epi64(_mm_cvtpd_epi32(a), _mm_cvtpd_epi32(b));
    __m128i high = _mm_unpacklo_epi64(_mm_cvtpd_epi32(c), _mm_cvtpd_epi32(d));
    _mm_storeu_si128((__m128i *)to, _mm_packs_epi32(low, high));
}
#else
#if SC_HAS_NEON
typedef float64x2_t duo;
typedef uint64x2_t duo_mask;
#define SC_DUO(op) v##op##q_f64
#define duo_of(first, second) vsetq_lane_f64(second, vdupq_n_f64(first), 1)
#define duo_load vld1q_f64
#define duo_load_ints(from) vcvtq_f64_s64(vmovl_s32(vld1_s32(from)))
#define duo_load_mask vld1q_u64
#define duo_store vst1q_f64
#define duo_above vcgtq_f64
#define duo_keep(mask, x) vreinterpretq_f64_u64(vandq_u64(mask, vreinterpretq_u64_f64(x)))
#define duo_choose vbslq_f64

static inline unsigned duos_bits(duo_mask a, duo_mask b, duo_mask c, duo_mask d) {
    static const uint16_t bits[] = {1, 2, 4, 8, 16, 32, 64, 128};
    uint32x4_t low = vuzp1q_u32(vreinterpretq_u32_u64(a), vreinterpretq_u32_u64(b));
    uint32x4_t high = vuzp1q_u32(vreinterpretq_u32_u64(c), vreinterpretq_u32_u64(d));
    return vaddvq_u16(vandq_u16(vmovn_high_u32(vmovn_u32(low), high), vld1q_u16(bits)));
}
static inline void duos_store_shorts(int16_t *to, duo a, duo b, duo c, duo d) {
    int32x4_t low = vmovn_high_s64(vmovn_s64(vcvtnq_s64_f64(a)), vcvtnq_s64_f64(b));
    int32x4_t high = vmovn_high_s64(vmovn_s64(vcvtnq_s64_f64(c)), vcvtnq_s64_f64(d));
    vst1q_s16(to, vmovn_high_s32(vmovn_s32(low), high));
}
#else
typedef double duo __attribute__((vector_size(16), aligned(8), may_alias));
typedef uint64_t duo_mask __attribute__((vector_size(16), may_alias));
#define SC_DUO(op) SC_DUO_##op
#define SC_DUO_add(a, b) ((a) + (b))
#define SC_DUO_sub(a, b) ((a) - (b))
#define SC_DUO_mul(a, b) ((a) * (b))
#define SC_DUO_div(a, b) ((a) / (b))
#define SC_DUO_sqrt(a) duo_of(sqrt((a)[0]), sqrt((a)[1]))
#define duo_of(first, second) ((duo){first, second})
#define duo_load(from) duo_of((from)[0], (from)[1])
#define duo_load_ints duo_load
#define duo_load_mask(from) (*(const duo_mask *)(from))
#define duo_store(to, a) (*(duo *)(to) = (a))
#define duo_above(a, b) ((duo_mask)((a) > (b)))
#define duo_keep(mask, x) ((duo)((mask) & (duo_mask)(x)))
#define duo_choose(mask, x, y) ((duo)(((mask) & (duo_mask)(x)) | (~(mask) & (duo_mask)(y))))

static inline unsigned duos_bits(duo_mask a, duo_mask b, duo_mask c, duo_mask d) {
    duo_mask bits = (a & 1) | (b & 4) | (c & 16) | (d & 64);
    return (unsigned)(bits[0] | bits[1] << 1);
}
static inline void duos_store_shorts(int16_t *to, duo a, duo b, duo c, duo d) {
    duo all[] = {a, b, c, d};
    for (int i = 0; i < 8; i++) to[i] = (int16_t)lrint(all[i / 2][i % 2]);
}
#endif

/* As on x86. NEON's own treat NaN and -0 in another way. */
#define duo_max(a, b) duo_choose(duo_above(a, b), a, b)
#define duo_min(a, b) duo_choose(duo_above(b, a), a, b)
#endif
