/* How a node changes when items are taken or barred. */

#include "node/node.h"

void sc_inherit(sc_search *search, const sc_node *node, sc_node *child) {
    const sc_oracle *oracle = search->oracle;
    int count = node->count;
    double *shares = child->relaxation.shares;
    child->count = 0;
    for (int i = 0; i < count; i++) {
        int item = node->items[i];
        SC_ASSERT(search->context, i == 0 || child == node || node->items[i - 1] < item);
        if (search->is_forced[item] || !sc_fits(&search->room, item)) continue;
        child->items[child->count] = item;
        if (node->relaxation.is_known) shares[item] = node->relaxation.shares[item];
        child->gains[child->count] = node->gains[i];
        child->is_exact[child->count++] = false;
    }
    child->has_gains = node->has_gains && oracle->submodular;
    child->all_exact = false;
    child->has_multipliers = node->has_multipliers;
    if (child != node && node->has_multipliers)
        memcpy(child->multipliers, node->multipliers,
               (size_t)oracle->multiplier_count * sizeof(double));
    child->losses = node->losses;
    child->losses_among = node->losses_among;
    child->ceiling = node->ceiling;
    child->ceiling_among = node->ceiling_among;
    child->relaxation = node->relaxation;
    child->relaxation.shares = shares;
    child->cover = node->cover;
    child->pace = node->relaxation.is_known ? node->pace : 0;
    child->value = node->value;
    child->bound = node->bound;
    child->is_hard = node->is_hard;
    sc_spend(search->context, 100 + 2 * (int64_t)count);
}

void sc_drop(sc_node *node, int item) {
    int position = 0;
    while (node->items[position] != item) position++;
    size_t after = (size_t)(--node->count - position);
    memmove(node->items + position, node->items + position + 1, after * sizeof *node->items);
    memmove(node->gains + position, node->gains + position + 1, after * sizeof *node->gains);
    memmove(node->is_exact + position, node->is_exact + position + 1,
            after * sizeof *node->is_exact);
}

static bool forced_items_fit(sc_search *search, sc_node *node) {
    sc_log_step(search->context, SC_STEP_TAKE_FORCED);
    for (int i = 0; i < search->forced_count; i++) {
        if (!sc_fits(&search->room, search->forced[i])) return false;
        sc_take(search, search->forced[i]);
    }
    sc_inherit(search, node, node);
    return true;
}

bool sc_take_forced(sc_search *search, sc_node *node, bool is_closed) {
    if (!is_closed && search->forced_count) is_closed = !forced_items_fit(search, node);
    while (search->forced_count) search->is_forced[search->forced[--search->forced_count]] = false;
    return is_closed;
}

void sc_settle(sc_search *search, sc_node *node) {
    if (search->oracle->ops->plans) {
        sc_offer_taken(search);
        return;
    }
    double value = sc_value(search->oracle);
    double staleness = sc_staleness(search->oracle, node->value, value);
    for (int i = 0; staleness > 0 && i < node->count; i++) node->gains[i] += staleness;
    node->value = value;
    sc_offer(search, value, NULL, 0);
}
