/* A path is one of the instruction sets that every kernel is compiled for. */
#ifndef SC_PATH_H
#define SC_PATH_H

#if defined(__x86_64__) && defined(__GNUC__)
#define SC_HAS_X86_PATHS 1
#else
#define SC_HAS_X86_PATHS 0
#endif

typedef enum { SC_PORTABLE, SC_AVX2, SC_AVX512 } sc_path;

/* The version of a kernel for that path. */
#if SC_HAS_X86_PATHS
#define SC_FOR(path, name)                                                                         \
    ((path) == SC_AVX512 ? name##_avx512 : (path) == SC_AVX2 ? name##_avx2 : name##_portable)
#else
#define SC_FOR(path, name) name##_portable
#endif

#endif
