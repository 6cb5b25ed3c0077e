/* The widest version of a kernel that this processor runs, for code that has no context. */
#ifndef SC_FASTEST_H
#define SC_FASTEST_H

#include "simd/lanes.h"

#if SC_HAS_X86_PATHS
#define SC_FASTEST(name)                                                                           \
    (__builtin_cpu_supports("avx512dq") ? name##_avx512                                            \
     : __builtin_cpu_supports("avx2")   ? name##_avx2                                              \
                                        : name##_portable)
#else
#define SC_FASTEST(name) name##_portable
#endif

#endif
