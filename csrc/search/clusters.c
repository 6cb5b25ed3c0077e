/* Under capacities the relaxation gives a town, say, 1.4 sites. Barring one of them only brings in
 * its neighbour, but at most 1 and at least 2 each lose much, the more so the remoter the town. */

#include "search/clusters.h"

/* Counts this close to a whole number are not worth a branch. */
static const double NEARLY_WHOLE = 0.1;

/* Whether the node's quotas already put the count of exactly these items on one side of `count`. */
static bool is_decided(const sc_search *search, const int *items, int size, int count) {
    int quotas = 0;
    SC_FOR_QUOTAS(at, search->quotas) {
        sc_quota quota = sc_quota_at(at);
        if (++quotas == SC_MOST_QUOTAS) return true;
        if (quota.size == size && memcmp(quota.items, items, (size_t)size * sizeof *items) == 0 &&
            quota.limit <= (quota.sign > 0 ? count : -count - 1))
            return true;
    }
    return false;
}

int sc_most_doubtful(sc_search *search, const sc_node *node) {
    const sc_clusters *clusters = &search->clusters;
    const sc_oracle *oracle = search->oracle;
    double *shares = memset(search->weights, 0, (size_t)oracle->n * sizeof(double)), highest = -1;
    int found = node->items[0];
    for (int i = 0; i < oracle->size; i++) shares[oracle->set[i]] = 1;
    for (int i = 0; i < node->count; i++) {
        int item = node->items[i];
        double share = shares[item] = search->presence[item];
        /* Leaning to large shares, since without an item of a small one little changes. */
        double score = sqrt(2 * share) * share * (1 - share) *
                       (clusters->count ? clusters->remoteness[item] : 1);
        if (score > highest) highest = score, found = item;
    }
    int *best = NULL;
    for (int cluster = oracle->n; cluster < clusters->count; cluster++) {
        const int *items = clusters->items + clusters->starts[cluster];
        int size = clusters->starts[cluster + 1] - clusters->starts[cluster], doubtful = 0;
        double total = 0;
        for (int i = 0; i < size; i++)
            total += shares[items[i]], doubtful += shares[items[i]] > 0 && shares[items[i]] < 1;
        double part = total - floor(total),
               score = part * (1 - part) * clusters->remoteness[cluster];
        if (score <= highest || doubtful < 2 || fabs(part - 0.5) > 0.5 - NEARLY_WHOLE ||
            is_decided(search, items, size, (int)total))
            continue;
        highest = score;
        best = search->quotas.numbers + search->quotas.length;
        best[0] = -1, best[1] = -(int)total - 1, best[2] = size;
        memcpy(best + 3, items, (size_t)size * sizeof *items);
    }
    if (clusters->count) sc_spend(search->context, clusters->starts[clusters->count]);
    if (!best) return found;
    search->quotas.length += 3 + best[2];
    return SC_ON_QUOTA;
}
