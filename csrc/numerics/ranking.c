#include "numerics/ranking.h"

#include <math.h>
#include <string.h>

enum { FEW = 32, SHORT_RUN = 16 };

#define SC_KERNELS "numerics/ranking_kernels.h"
#include "simd/each_path.h"

static double middle_of(double a, double b, double c) {
    return sc_greater(sc_lesser(a, b), sc_lesser(sc_greater(a, b), c));
}

/* The weight with `rank` others before it. The partition has no branch to mispredict. */
static double weight_at_rank(sc_context *context, const double *weights, int count, int rank,
                             double *scratch) {
    double *above = scratch, *below = scratch + count;
    while (count > FEW) {
        sc_spend(context, 20 + 2 * (int64_t)count);
        double pivot = middle_of(weights[count / 4], weights[count / 2], weights[count - 1]);
        int above_count = 0, below_count = 0;
        for (int i = 0; i < count; i++) {
            double weight = weights[i];
            above[above_count] = below[below_count] = weight;
            above_count += weight > pivot;
            below_count += weight < pivot;
        }
        if (rank < above_count) {
            weights = above;
            count = above_count;
        } else if (rank < count - below_count) {
            return pivot;
        } else {
            weights = below;
            rank -= count - below_count;
            count = below_count;
        }
    }
    sc_spend(context, 30 + count * count / 12);
    return SC_PICK(context, weight_among_few)(weights, count, rank);
}

double sc_largest(sc_context *context, const double *weights, int count, int wanted, int *top,
                  double *scratch) {
    if (wanted == count) {
        for (int i = 0; i < count; i++) top[i] = i;
        return -INFINITY;
    }
    double next = weight_at_rank(context, weights, count, wanted, scratch);
    int found = 0;
    for (int i = 0; i < count; i++) {
        top[found] = i;
        found += weights[i] > next;
    }
    for (int i = 0; i < count && found < wanted; i++)
        if (!(weights[i] > next || weights[i] < next)) top[found++] = i;
    return next;
}

static void sort_run(const double *weights, int *order, int count, int *scratch) {
    if (count <= SHORT_RUN) {
        for (int i = 1; i < count; i++) {
            int moved = order[i], slot = i;
            for (; slot > 0 && weights[moved] > weights[order[slot - 1]]; slot--)
                order[slot] = order[slot - 1];
            order[slot] = moved;
        }
        return;
    }
    int half = count / 2, left = 0, right = half, out = 0;
    sort_run(weights, order, half, scratch);
    sort_run(weights, order + half, count - half, scratch);
    memcpy(scratch, order, (size_t)half * sizeof *order);
    while (left < half) {
        bool from_right = right < count && weights[order[right]] > weights[scratch[left]];
        order[out++] = from_right ? order[right++] : scratch[left++];
    }
}

void sc_rank(const double *weights, int count, int *order, int *scratch) {
    for (int i = 0; i < count; i++) order[i] = i;
    sort_run(weights, order, count, scratch);
}

int sc_fill(sc_context *context, sc_load *loads, int count, double room) {
    sc_load *below = loads + count, *level = below + count;
    /* What is still to be decided lies from `first` to `end`. */
    int first = 0, end = count;
    while (first < end) {
        int length = end - first, above = first, below_count = 0, level_count = 0;
        double pivot =
            middle_of(loads[first].key, loads[first + length / 2].key, loads[end - 1].key);
        double taken = 0;
        for (int i = first; i < end; i++) {
            sc_load load = loads[above] = below[below_count] = level[level_count] = loads[i];
            bool is_above = load.key > pivot, is_below = load.key < pivot;
            taken += is_above ? load.size : 0;
            above += is_above;
            below_count += is_below;
            level_count += !is_above && !is_below;
        }
        context->work += 20 + 3 * length;
        if (taken > room) {
            end = above;
            continue;
        }
        room -= taken;
        for (first = above; level_count--; first++) {
            loads[first] = level[level_count];
            if ((room -= loads[first].size) < 0) return first;
        }
        memcpy(loads + first, below, (size_t)below_count * sizeof *below);
        end = first + below_count;
    }
    /* Only rounding can leave none, where a larger part did not fit. */
    return end < count ? sc_max(end - 1, 0) : count;
}
