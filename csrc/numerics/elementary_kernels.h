/* The logarithms of elementary.h over whole arrays, which the compiler vectorizes once per path. */

/* Each -ln(1 - chance), up to `most`. */
SC_KERNEL void SC_ON_PATH(hazards)(const double *restrict chances, size_t count, double most,
                                   double *restrict out) {
    for (size_t i = 0; i < count; i++) {
        double hazard = 0 - sc_log1p(-chances[i]);
        out[i] = hazard < most ? hazard : most;
    }
}

SC_KERNEL void SC_ON_PATH(log1p_each)(double *values, int count) {
    for (int i = 0; i < count; i++) values[i] = sc_log1p(values[i]);
}

/* Each probability p becomes -p log2(p). */
SC_KERNEL void SC_ON_PATH(surprises)(double *probabilities, int count) {
    for (int i = 0; i < count; i++) probabilities[i] *= -sc_log2(probabilities[i]);
}
