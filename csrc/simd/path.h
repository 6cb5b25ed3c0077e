/* A path is one of the instruction sets that every kernel is compiled for. */
#ifndef SC_PATH_H
#define SC_PATH_H

/* What the portable path uses, since every processor of the architecture has it. */
#if defined(__SSE2__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define SC_HAS_SSE2 1
#elif defined(__aarch64__) || defined(_M_ARM64) || defined(_M_ARM64EC)
#define SC_HAS_NEON 1
#endif

/* MSVC takes any intrinsic anywhere. clang-cl, which is neither, declares none of the wide ones. */
#if SC_HAS_SSE2 && (defined(__GNUC__) ? defined(__x86_64__) : !defined(__clang__))
#define SC_HAS_X86_PATHS 1
#endif

#ifdef __GNUC__
#define SC_INLINE static inline
#define SC_USING(features) __attribute__((target(features)))
#else
/* Left to itself, MSVC passes the lanes through memory. */
#define SC_INLINE static __forceinline
#define SC_USING(features)
#endif

typedef enum { SC_PORTABLE, SC_AVX2, SC_AVX512 } sc_path;

/* The version of a kernel for that path. */
#if SC_HAS_X86_PATHS
#define SC_FOR(path, name)                                                                         \
    ((path) == SC_AVX512 ? name##_avx512 : (path) == SC_AVX2 ? name##_avx2 : name##_portable)
#else
#define SC_FOR(path, name) ((void)(path), name##_portable)
#endif

#endif
