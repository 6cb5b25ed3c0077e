/* The operations of lanes.h in plain C. They define what the vector paths must give. */

#define SC_TARGET_portable

typedef struct {
    double at[SC_LANES];
} lanes_portable;

#define SC_EACH_LANE(name, parameters, expression)                                                 \
    static inline lanes_portable name##_portable parameters {                                      \
        lanes_portable result;                                                                     \
        for (int i = 0; i < SC_LANES; i++) result.at[i] = expression;                              \
        return result;                                                                             \
    }
#define SC_PAIR (lanes_portable a, lanes_portable b)

SC_EACH_LANE(lanes_of, (double value), value)
SC_EACH_LANE(lanes_load, (const double *from), from[i])
SC_EACH_LANE(lanes_gather, (const double *from, const int *indices), from[indices[i]])
SC_EACH_LANE(lanes_load_ints, (const int32_t *from), from[i])
SC_EACH_LANE(lanes_load_shorts, (const int16_t *from), from[i])
SC_EACH_LANE(lanes_add, SC_PAIR, a.at[i] + b.at[i])
SC_EACH_LANE(lanes_sub, SC_PAIR, a.at[i] - b.at[i])
SC_EACH_LANE(lanes_mul, SC_PAIR, a.at[i] * b.at[i])
SC_EACH_LANE(lanes_div, SC_PAIR, a.at[i] / b.at[i])
SC_EACH_LANE(lanes_sqrt, (lanes_portable a), sqrt(a.at[i]))
SC_EACH_LANE(lanes_max, SC_PAIR, a.at[i] > b.at[i] ? a.at[i] : b.at[i])
SC_EACH_LANE(lanes_min, SC_PAIR, a.at[i] < b.at[i] ? a.at[i] : b.at[i])
SC_EACH_LANE(lanes_if_above,
             (lanes_portable a, lanes_portable b, lanes_portable x, lanes_portable y),
             a.at[i] > b.at[i] ? x.at[i] : y.at[i])
SC_EACH_LANE(lanes_add_masked, (lanes_portable sum, unsigned bits, lanes_portable x),
             sum.at[i] + (double)(bits >> i & 1) * x.at[i])

static inline void lanes_store_portable(double *to, lanes_portable a) {
    memcpy(to, a.at, sizeof a.at);
}

static inline void lanes_store_shorts_portable(int16_t *to, lanes_portable a) {
    for (int i = 0; i < SC_LANES; i++) to[i] = (int16_t)lrint(a.at[i]);
}

static inline unsigned lanes_above_portable SC_PAIR {
    unsigned bits = 0;
    for (int i = 0; i < SC_LANES; i++) bits |= (unsigned)(a.at[i] > b.at[i]) << i;
    return bits;
}

static inline double lanes_total_portable(lanes_portable a) {
    return ((a.at[0] + a.at[4]) + (a.at[2] + a.at[6])) +
           ((a.at[1] + a.at[5]) + (a.at[3] + a.at[7]));
}

#undef SC_EACH_LANE
#undef SC_PAIR
