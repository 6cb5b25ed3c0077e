#include <stdlib.h>
#include <stdio.h>
#define TUNE(name, fallback) ({ static int done_; static double v_; if (!done_) { const char *e_ = getenv(#name); v_ = e_ ? atof(e_) : (fallback); done_ = 1; } v_; })
