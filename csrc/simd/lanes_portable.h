/* The operations of lanes.h on four duos. */

#include "simd/duos.h"

#define SC_TARGET_portable

/* Compilers keep named fields in registers more surely than an array. */
typedef struct {
    duo at0, at2, at4, at6;
} lanes_portable;

#define SC_EACH_DUO(f, x) f(x, 0), f(x, 2), f(x, 4), f(x, 6)
/* Defines lanes_`name`, whose duo from lane i on is f(x, i). */
#define SC_BY_DUOS(name, parameters, f, x)                                                         \
    SC_INLINE lanes_portable lanes_##name##_portable parameters {                                  \
        return (lanes_portable){SC_EACH_DUO(f, x)};                                                \
    }
#define SC_PAIR lanes_portable a, lanes_portable b
#define SC_SAME(value, i) duo_of(value, value)
#define SC_LOADED(load, i) load(from + i)
#define SC_GATHERED(from, i) duo_of(from[at[i]], from[at[i + 1]])
#define SC_UNARY(op, i) op(a.at##i)
#define SC_BINARY(op, i) op(a.at##i, b.at##i)
#define SC_CHOSEN(x, i) duo_choose(duo_above(a.at##i, b.at##i), x.at##i, y.at##i)
#define SC_MASKED(x, i)                                                                            \
    SC_DUO(add)(a.at##i, duo_keep(duo_load_mask(sc_masks[bits & 255] + i), x.at##i))
#define SC_STORED(to, i) duo_store(to + i, a.at##i)

SC_BY_DUOS(of, (double value), SC_SAME, value)
SC_BY_DUOS(load, (const double *from), SC_LOADED, duo_load)
SC_BY_DUOS(load_ints, (const int32_t *from), SC_LOADED, duo_load_ints)
SC_BY_DUOS(gather, (const double *from, const int *at), SC_GATHERED, from)
SC_BY_DUOS(add, (SC_PAIR), SC_BINARY, SC_DUO(add))
SC_BY_DUOS(sub, (SC_PAIR), SC_BINARY, SC_DUO(sub))
SC_BY_DUOS(mul, (SC_PAIR), SC_BINARY, SC_DUO(mul))
SC_BY_DUOS(div, (SC_PAIR), SC_BINARY, SC_DUO(div))
SC_BY_DUOS(sqrt, (lanes_portable a), SC_UNARY, SC_DUO(sqrt))
SC_BY_DUOS(max, (SC_PAIR), SC_BINARY, duo_max)
SC_BY_DUOS(min, (SC_PAIR), SC_BINARY, duo_min)
SC_BY_DUOS(if_above, (SC_PAIR, lanes_portable x, lanes_portable y), SC_CHOSEN, x)
SC_BY_DUOS(add_masked, (lanes_portable a, unsigned bits, lanes_portable x), SC_MASKED, x)

SC_INLINE lanes_portable lanes_load_shorts_portable(const int16_t *from) {
    int32_t whole[SC_LANES];
    for (int i = 0; i < SC_LANES; i++) whole[i] = from[i];
    return lanes_load_ints_portable(whole);
}
SC_INLINE void lanes_store_portable(double *to, lanes_portable a) { SC_EACH_DUO(SC_STORED, to); }
SC_INLINE void lanes_store_shorts_portable(int16_t *to, lanes_portable a) {
    duos_store_shorts(to, a.at0, a.at2, a.at4, a.at6);
}
SC_INLINE unsigned lanes_above_portable(SC_PAIR) {
    return duos_bits(SC_EACH_DUO(SC_BINARY, duo_above));
}
SC_INLINE double lanes_total_portable(lanes_portable a) {
    double two[2];
    duo_store(two, SC_DUO(add)(SC_DUO(add)(a.at0, a.at4), SC_DUO(add)(a.at2, a.at6)));
    return two[0] + two[1];
}

#undef SC_BINARY
