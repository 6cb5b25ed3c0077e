#include <stdlib.h>
#include <stdio.h>
#define T(name, value)                                                                             \
    ({                                                                                             \
        static double v = -12345;                                                                  \
        if (v == -12345) {                                                                         \
            char *s = getenv("T_" #name);                                                          \
            v = s ? atof(s) : value;                                                               \
        }                                                                                          \
        v;                                                                                         \
    })
