/* Random numbers that depend on the seed alone (Steele, Lea and Flood's SplitMix64). */
#ifndef SC_RANDOM_H
#define SC_RANDOM_H

#include <stdint.h>

/* From 0 to `limit` - 1. */
static inline int sc_random_below(uint64_t *state, int limit) {
    uint64_t bits = *state += 0x9e3779b97f4a7c15u;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9u;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebu;
    return (int)(((bits ^ bits >> 31) >> 32) * (uint64_t)limit >> 32);
}

/* The numbers from 0 to `count` - 1, in a random order. */
static inline void sc_shuffle(uint64_t *state, int *order, int count) {
    for (int i = 0; i < count; i++) {
        int other = sc_random_below(state, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
}

#endif
