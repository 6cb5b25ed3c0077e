/* The last picks of variance reduction, searched without the engine.
 *
 * An envelope (linalg/envelope.h) stays true when a pick is eliminated from K, G, W and A alike, so
 * one that is fitted at the top bounds every set on the way down: after an item, s more gain at
 * most s times the level, plus the s largest eigenvalues of what the item leaves of A. Items that
 * cannot beat the best gain that way are sifted out, and few pairs are left to try. */
#ifndef SC_VARIANCE_TAIL_H
#define SC_VARIANCE_TAIL_H

#include "linalg/envelope.h"
#include "runtime/undo.h"

/* All triples of this many items take about a millisecond. */
enum { MOST_IN_TAIL = 224, MOST_TAIL_PICKS = SC_MOST_ENVELOPE_RANK + 1 };

/* The largest rank whose eigenvalues a few products can test. Its triangle has six entries. */
enum { TAIL_RANK = 3, CORNER_ENTRIES = 6 };

/* One pick subtracts share_i column_j from K_ij, and share_i pull_j + pull_i share_j from G_ij. */
typedef struct {
    double *share, *column, *pull;
} update;

/* The same part of K and of G: a row, the diagonal or the lower triangle. */
typedef struct {
    double *k, *g;
} rows;

typedef struct {
    uint64_t words[(MOST_IN_TAIL + 63) / 64];
} bitset;

/* What some picks leave. Entries are filled in only for blocks of lanes that have a live item. */
typedef struct {
    /* The diagonals, W' and A's lower triangle, with each entry of that in all lanes. */
    _Alignas(64) double k[MOST_IN_TAIL], g[MOST_IN_TAIL], reciprocals[MOST_IN_TAIL];
    double loadings[TAIL_RANK][MOST_IN_TAIL], corner[CORNER_ENTRIES][SC_LANES];
    double share[MOST_IN_TAIL], pull[MOST_IN_TAIL];
    /* The last of the picks, and what they all gained. */
    update by;
    double gained;
    rows triangle;
    /* The items that may be in a better set; and for each, those before it that may join it. */
    bitset live, partners[MOST_IN_TAIL];
} stage;

typedef struct {
    sc_context *context;
    int stride;
    /* A stage reads the triangle and partners of the one before it. The first has only those, and
     * the second follows from it by an update of zeros. */
    stage *stages;
    sc_envelope envelope;
    /* The envelope's level, raised by all rounding; or INFINITY if there is none. */
    double level;
    /* The search looks for gains above `best`, and stops once that is above `enough`. */
    double best, enough;
} tail;

static inline rows row_of(const tail *self, const stage *at, int i) {
    return (rows){at->triangle.k + i * self->stride, at->triangle.g + i * self->stride};
}

static inline bitset items_before(int end) {
    bitset set = {{0}};
    for (int word = 0; 64 * word < end; word++)
        set.words[word] = UINT64_MAX >> sc_max(64 * (word + 1) - end, 0);
    return set;
}

/* Clear the first block of `bits` that is not empty, and return where it begins. */
static inline int take_block(uint64_t *bits) {
    int offset = sc_lowest_bit(*bits) & -SC_LANES;
    *bits &= ~((uint64_t)255 << offset);
    return offset;
}

/* So that the copy for the last pairs is compiled with its constants. */
#ifdef __GNUC__
#define SC_ALWAYS_INLINE __attribute__((always_inline))
#else
#define SC_ALWAYS_INLINE
#endif

#define SC_KERNELS "families/variance_kernels.h"
#include "simd/each_path.h"
#define SC_KERNELS "families/variance_tail_kernels.h"
#include "simd/each_path.h"

static inline rows new_rows(sc_context *context, int length) {
    return (rows){SC_NEW(context, double, length), SC_NEW(context, double, length)};
}

/* For up to `count` candidates. */
static inline tail *new_tail(sc_context *context, int count) {
    tail *self = SC_NEW(context, tail, 1);
    int stride = sc_padded(count);
    stage *given = SC_NEW(context, stage, sc_min(count, MOST_TAIL_PICKS)), *top = given + 1;
    given->triangle = new_rows(context, stride * stride);
    for (int i = 0; i < count; i++) given->partners[i] = items_before(i);
    top->by = (update){top->share, top->share, top->pull};
    *self = (tail){context, stride, given,
                   sc_new_envelope(context, given->triangle.k, given->triangle.g, stride)};
    return self;
}

/* The most that `picks` of the candidates gain, or `wanted` if that is more. Once a gain above
 * `enough` is found, that is returned instead. The caller has filled in the first triangle, with
 * its diagonal, and `picks` is from 3 to `count`. */
static inline double search_tail(tail *self, int count, int picks, double wanted, double enough) {
    stage *given = self->stages, *top = given + 1;
    for (stage *at = top; at < given + picks - 1; at++)
        if (!at->triangle.k) at->triangle = new_rows(self->context, self->stride * self->stride);
    for (int i = 0; i < count; i++) {
        top->k[i] = row_of(self, given, i).k[i];
        top->g[i] = row_of(self, given, i).g[i];
    }
    top->live = items_before(count);
    self->best = wanted;
    self->enough = enough;
    SC_PICK(self->context, search_from_top)(self, count, picks);
    return self->best;
}

#endif
