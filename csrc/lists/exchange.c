#include "lists/exchange.h"

#include "runtime/random.h"

/* A site that a kick moves far is the best of so many random ones. One kick in so many does that.
 */
enum { NONE = -1, TOURNAMENT = 6, KICKS_PER_FAR_KICK = 3, MOST_CHANGES = 256 };

/* The two open sites that give a client most, or NONE for its floor. */
typedef struct {
    double best, second;
    int owner, runner_up;
} client;

typedef struct {
    const sc_lists *lists;
    sc_room *room;
    client *clients;
    /* The open sites, and each site's place among them or NONE. */
    int *open, open_count, *places;
    /* By open site: what closing it loses. */
    double *losses;
    /* The open site of least loss, or NONE if that is not known. */
    int cheapest;
    /* How much the changes have added, and the least that is more than rounding. */
    double rise, noise;

    /* The sites whose moves may have become better, as a ring. */
    int *queue, queue_head, queue_size;
    bool *is_queued;
    /* What the site being tried would give back of each loss, and the sites where that is set. */
    double *refunds;
    int *refunded;
    /* The sites toggled since the last kick. The first two may not be toggled back at once. */
    int changes[MOST_CHANGES], change_count;
    bool is_kicked;
} exchanger;

static void enqueue(exchanger *self, int site) {
    if (self->is_queued[site]) return;
    self->is_queued[site] = true;
    int at = self->queue_head + self->queue_size++, count = self->lists->sites.count;
    self->queue[at < count ? at : at - count] = site;
}

static void reassign(exchanger *self, int index, bool wakes_sites) {
    const sc_arcs *arcs = &self->lists->clients;
    client *old = &self->clients[index], now = {0, 0, NONE, NONE};
    int64_t arc = arcs->starts[index];
    for (; arc < arcs->starts[index + 1] && now.runner_up == NONE; arc++) {
        int site = arcs->others[arc];
        if (self->places[site] == NONE) {
            if (wakes_sites && now.owner == NONE) enqueue(self, site);
        } else if (now.owner == NONE) {
            now.best = arcs->gains[arc], now.owner = site;
        } else {
            now.second = arcs->gains[arc], now.runner_up = site;
        }
    }
    if (old->owner != NONE) self->losses[old->owner] -= old->best - old->second;
    if (now.owner != NONE) self->losses[now.owner] += now.best - now.second;
    self->rise += now.best - old->best;
    *old = now;
    sc_spend(self->lists->context, 15 + 2 * (arc - arcs->starts[index]));
}

static void toggle(exchanger *self, int site, bool wakes_sites) {
    const sc_lists *lists = self->lists;
    bool opens = self->places[site] == NONE;
    if (opens) {
        self->open[self->places[site] = self->open_count++] = site;
        self->losses[site] = lists->bonuses[site];
    } else {
        int last = self->open[self->places[site]] = self->open[--self->open_count];
        self->places[last] = self->places[site];
        self->places[site] = NONE;
    }
    sc_change_room(self->room, lists->items[site], opens ? -1 : 1);
    self->rise += opens ? lists->bonuses[site] : -lists->bonuses[site];
    self->cheapest = NONE;
    for (int64_t arc = lists->sites.starts[site]; arc < lists->sites.starts[site + 1]; arc++) {
        const client *own = &self->clients[lists->sites.others[arc]];
        if (opens ? lists->sites.gains[arc] > own->second
                  : own->owner == site || own->runner_up == site)
            reassign(self, lists->sites.others[arc], wakes_sites);
    }
    sc_spend(lists->context, 2 * (lists->sites.starts[site + 1] - lists->sites.starts[site]));
}

static void change(exchanger *self, int leaving, int entering) {
    for (int i = 0, sites[] = {entering, leaving}; i < 2; i++) {
        if (self->is_kicked && sites[i] != NONE) self->changes[self->change_count++] = sites[i];
        if (sites[i] != NONE) toggle(self, sites[i], true);
    }
}

static bool is_barred(const exchanger *self, int site) {
    return self->change_count >= 2 && (site == self->changes[0] || site == self->changes[1]);
}

static bool may_replace(exchanger *self, int leaving, int entering) {
    if (is_barred(self, leaving)) return false;
    const int *items = self->lists->items;
    return sc_only_counts(self->room) ||
           sc_may_replace(self->room, items[leaving], items[entering]);
}

/* The open site of least loss that `entering` may replace, or NONE. */
static int cheapest_for(exchanger *self, int entering) {
    if (self->cheapest != NONE && sc_only_counts(self->room)) return self->cheapest;
    int found = NONE;
    double least = INFINITY;
    for (int i = 0; i < self->open_count; i++) {
        int site = self->open[i];
        if (self->losses[site] < least && may_replace(self, site, entering))
            least = self->losses[found = site];
    }
    sc_spend(self->lists->context, self->open_count);
    return self->cheapest = found;
}

typedef struct {
    /* What the site adds alone, and in place of `leaving`. */
    double gain, rise;
    int leaving;
} move;

static move best_swap(exchanger *self, int site, bool only_nearby) {
    const sc_arcs *arcs = &self->lists->sites;
    move found = {self->lists->bonuses[site], -INFINITY, NONE};
    int count = 0;
    for (int64_t arc = arcs->starts[site]; arc < arcs->starts[site + 1]; arc++) {
        const client *own = &self->clients[arcs->others[arc]];
        double gain = arcs->gains[arc], kept = sc_lesser(gain, own->best);
        found.gain += gain - kept;
        if (kept <= own->second) continue;
        if (self->refunds[own->owner] == 0) self->refunded[count++] = own->owner;
        self->refunds[own->owner] += kept - own->second;
    }
    int far = only_nearby && count ? NONE : cheapest_for(self, site);
    if (far != NONE) self->refunded[count++] = far;
    for (int i = 0; i < count; i++) {
        int leaving = self->refunded[i];
        double rise = found.gain + self->refunds[leaving] - self->losses[leaving];
        if (rise > found.rise && may_replace(self, leaving, site))
            found.rise = rise, found.leaving = leaving;
        self->refunds[leaving] = 0;
    }
    sc_spend(self->lists->context, 30 + 4 * (arcs->starts[site + 1] - arcs->starts[site]));
    return found;
}

static void drop_what_costs(exchanger *self) {
    for (int i = self->open_count; i-- > 0 && self->change_count + 4 < MOST_CHANGES;) {
        int site = self->open[i];
        if (self->losses[site] < -self->noise &&
            sc_may_drop(self->room, self->lists->items[site]) && !is_barred(self, site))
            change(self, site, NONE);
    }
}

/* Returns whether anything changed. */
static bool descend(exchanger *self, bool has_fees) {
    double before = self->rise;
    while (self->queue_size) {
        int site = self->queue[self->queue_head];
        self->queue_head = (self->queue_head + 1) % self->lists->sites.count;
        self->queue_size--;
        self->is_queued[site] = false;
        if (self->places[site] != NONE || is_barred(self, site) ||
            self->change_count + 4 >= MOST_CHANGES)
            continue;
        move best = best_swap(self, site, false);
        if (best.gain > self->noise && best.gain >= best.rise &&
            sc_may_add(self->room, self->lists->items[site]))
            change(self, NONE, site);
        else if (best.rise > self->noise)
            change(self, best.leaving, site);
        if (has_fees && !self->queue_size) drop_what_costs(self);
    }
    return self->rise > before;
}

/* Move an open site to a random place nearby, or one of little loss to one of much gain. */
static void kick(exchanger *self, uint64_t *random) {
    int count = self->lists->sites.count, entering = NONE, leaving = NONE;
    bool is_far = sc_random_below(random, KICKS_PER_FAR_KICK) == 0;
    double most = -INFINITY;
    for (int i = 0; i < (is_far ? TOURNAMENT : 1); i++) {
        int site = sc_random_below(random, count);
        if (self->places[site] != NONE) continue;
        move found = best_swap(self, site, true);
        if (found.gain > most) most = found.gain, entering = site, leaving = found.leaving;
    }
    for (int i = 0, first = 1; is_far && entering != NONE && i < TOURNAMENT; i++) {
        int site = self->open[sc_random_below(random, self->open_count)];
        if ((first || self->losses[site] < self->losses[leaving]) &&
            may_replace(self, site, entering))
            leaving = site, first = 0;
    }
    if (leaving != NONE) change(self, leaving, entering);
    sc_spend(self->lists->context, 30);
}

/* Close the cheapest sites that break a limit, until none does. */
static void trim(exchanger *self) {
    for (;;) {
        int found = NONE;
        for (int i = 0; i < self->open_count; i++) {
            int site = self->open[i], item = self->lists->items[site];
            sc_release(self->room, item);
            if (!sc_fits(self->room, item) &&
                (found == NONE || self->losses[site] < self->losses[found]))
                found = site;
            sc_occupy(self->room, item);
        }
        sc_spend(self->lists->context, 4 * (int64_t)self->open_count);
        if (found == NONE) return;
        toggle(self, found, false);
    }
}

/* Open the sites of most gain while there is room. */
static void fill(exchanger *self) {
    const sc_lists *lists = self->lists;
    double *gains = SC_SCRATCH(lists->context, double, lists->sites.count);
    for (int site = 0; site < lists->sites.count; site++) gains[site] = INFINITY;
    for (int found = NONE; self->room->picks > 0; found = NONE) {
        for (int site = 0; site < lists->sites.count; site++) {
            if (self->places[site] != NONE || !sc_may_add(self->room, lists->items[site])) continue;
            if (found != NONE && gains[site] <= gains[found]) continue;
            gains[site] = best_swap(self, site, true).gain;
            if (found == NONE || gains[site] > gains[found]) found = site;
        }
        sc_spend(lists->context, 2 * (int64_t)lists->sites.count);
        if (found == NONE || (gains[found] <= self->noise && self->room->needed <= 0)) return;
        toggle(self, found, false);
    }
}

static exchanger new_exchanger(const sc_lists *lists, sc_room *room) {
    sc_context *context = lists->context;
    int count = lists->sites.count;
    exchanger self = {
        .lists = lists,
        .room = room,
        .clients = SC_SCRATCH(context, client, lists->clients.count),
        .open = SC_SCRATCH(context, int, count),
        .places = SC_SCRATCH(context, int, count),
        .losses = SC_SCRATCH(context, double, count),
        .queue = SC_SCRATCH(context, int, count),
        .is_queued = SC_SCRATCH(context, bool, count),
        .refunds = SC_SCRATCH(context, double, count),
        .refunded = SC_SCRATCH(context, int, count + 1),
        .cheapest = NONE,
    };
    for (int i = 0; i < lists->clients.count; i++) {
        self.clients[i] = (client){0, 0, NONE, NONE};
        self.noise += 1e-11 * lists->clients.gains[lists->clients.starts[i]];
    }
    for (int site = 0; site < count; site++) {
        self.places[site] = NONE;
        self.noise += 1e-11 * fabs(lists->bonuses[site]);
    }
    return self;
}

void sc_exchange(const sc_lists *lists, sc_room *room, int *members, int *size, int64_t work,
                 uint64_t seed) {
    sc_context *context = lists->context;
    exchanger self = new_exchanger(lists, room);
    int highest_item = 0, count = lists->sites.count;
    bool has_fees = false;
    for (int site = 0; site < count; site++) {
        highest_item = sc_max(highest_item, lists->items[site]);
        has_fees |= lists->bonuses[site] < 0;
    }
    bool *is_member = SC_SCRATCH(context, bool, (size_t)highest_item + 1);
    for (int i = 0; i < *size; i++) is_member[members[i]] = true;
    for (int site = 0; site < count; site++)
        if (is_member[lists->items[site]]) toggle(&self, site, false);
    trim(&self);
    fill(&self);
    do
        for (int site = 0; site < count; site++) enqueue(&self, site);
    while (descend(&self, has_fees));

    self.is_kicked = true;
    for (int64_t limit = context->work + work; context->work < limit && self.open_count;) {
        self.rise = 0;
        kick(&self, &seed);
        descend(&self, has_fees);
        if (self.rise >= -self.noise) self.change_count = 0;
        while (self.change_count) toggle(&self, self.changes[--self.change_count], false);
        self.cheapest = NONE;
    }
    *size = self.open_count;
    for (int i = 0; i < *size; i++) sc_release(room, members[i] = lists->items[self.open[i]]);
}
