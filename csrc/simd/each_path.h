/* Compiles the file named by SC_KERNELS once per path. It has no include guard, on purpose. */

#include "simd/lanes.h"

#define SC_PATH portable
#include SC_KERNELS
#undef SC_PATH

#if SC_HAS_X86_PATHS
#define SC_PATH avx2
#include SC_KERNELS
#undef SC_PATH

#define SC_PATH avx512
#include SC_KERNELS
#undef SC_PATH
#endif

#undef SC_KERNELS
