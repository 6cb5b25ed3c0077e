#include "rules/cliques.h"

#include "numerics/ranking.h"
#include "simd/lanes.h"

/* A smaller excess is not worth a row, and a fainter share counts as none. */
static const double LEAST_EXCESS = 0.1, FAINT_SHARE = 0.02;

sc_cliques sc_new_cliques(sc_context *context, const sc_rules *rules) {
    int n = rules->item_count, words = n / 64 + 1;
    sc_cliques self = {
        .context = context,
        .words = words,
        .rivals = SC_NEW(context, uint64_t, n *words),
        .joinable = SC_NEW(context, uint64_t, words),
        .support = SC_NEW(context, int, n),
        .order = SC_NEW(context, int, 2 * n),
        .keys = SC_NEW(context, double, n),
    };
    for (int item = 0; item < n; item++) {
        int64_t first = rules->rival_starts[item], end = rules->rival_starts[item + 1];
        for (const int *rival = rules->rivals + first; rival < rules->rivals + end; rival++)
            self.rivals[item * words + *rival / 64] |= (uint64_t)1 << *rival % 64;
        self.most = sc_max(self.most, (int)(end - first) + 1);
        sc_spend(context, end - first);
    }
    return self;
}

static bool can_join(const sc_cliques *self, int item) {
    return self->joinable[item / 64] >> item % 64 & 1;
}

static void join(sc_cliques *self, int item, int *members, int *size) {
    const uint64_t *own = self->rivals + item * self->words;
    for (int w = 0; w < self->words; w++)
        self->joinable[w] = *size ? self->joinable[w] & own[w] : own[w];
    members[(*size)++] = item;
}

/* From `seed`, by the first `count` of `order`. */
static int grown(sc_cliques *self, int seed, int count, int *members) {
    int size = 0;
    join(self, seed, members, &size);
    for (int i = 0; i < count; i++)
        if (can_join(self, self->order[i])) join(self, self->order[i], members, &size);
    return size;
}

/* Put the first `count` of `support` into `order`, by falling key. */
static void rank(sc_cliques *self, int count, const double *by_item) {
    for (int i = 0; i < count; i++) self->keys[i] = by_item[self->support[i]];
    sc_rank(self->keys, count, self->order, self->order + count);
    for (int i = 0; i < count; i++) self->order[i] = self->support[self->order[i]];
}

int sc_broken_clique(sc_cliques *self, const int *items, int count, const double *shares,
                     const double *margins, int *members) {
    int used = 0, seed = -1, size, others = 0;
    for (int i = 0; i < count; i++)
        if (shares[items[i]] > FAINT_SHARE) self->support[used++] = items[i];
    rank(self, used, shares);
    double most = 1 + LEAST_EXCESS;
    for (int i = 0; i < used; i++) {
        double total = 0;
        for (size = grown(self, self->order[i], used, members); size--;)
            total += shares[members[size]];
        if (total > most) most = total, seed = self->order[i];
    }
    sc_spend(self->context, count + (int64_t)used * (30 + used + 3 * self->words));
    if (seed < 0) return 0;
    size = grown(self, seed, used, members);
    for (int i = 0; i < count; i++)
        if (can_join(self, items[i])) self->support[others++] = items[i];
    rank(self, others, margins);
    for (int i = 0; i < others; i++)
        if (can_join(self, self->order[i])) join(self, self->order[i], members, &size);
    /* A mask puts them in order. */
    for (int i = 0; i < self->words; i++) self->joinable[i] = 0;
    while (size--) self->joinable[members[size] / 64] |= (uint64_t)1 << members[size] % 64;
    for (int w = size = 0; w < self->words; w++)
        for (uint64_t bits = self->joinable[w]; bits; bits &= bits - 1)
            members[size++] = 64 * w + sc_lowest_bit(bits);
    sc_spend(self->context, count + 30 * (int64_t)others);
    return size;
}
