#include "oracle/transport.h"

#include "simd/lanes.h"

#define SC_KERNELS "oracle/transport_kernels.h"
#include "simd/each_path.h"

/* A hop's client is not known, or the hop changes only how much of a capacity counts as used. */
enum { STALE = -1, NO_CLIENT = -2 };
/* Where far more clients would move than chance explains, one in so many first finds the prices. */
enum { SAMPLE_STEP = 4, MOVES_WORTH_SAMPLING = 3 };
/* An early end leaves this share of the terms' size to rounding. */
static const double DOUBT = 1e-10;

typedef struct {
    int client;
    /* `rate` is the benefit of one unit where it is. */
    double amount, rate;
} parcel;

/* The sites, and after them the outside: it holds the demand without a site, at a price of 0. */
typedef struct {
    const double *benefits;
    parcel *parcels;
    int count, room;
    /* A site with a price counts as full, whatever it holds. `excess` is its load less `used`. */
    double capacity, used, excess, price;
    /* Of the shortest path: its length up to here, and the last hop. */
    double distance;
    int before, client;
    bool is_scanned;
} depot;

/* The least loss per unit of moving a client from one depot to another. A stale one is no more. */
typedef struct {
    double loss;
    int client;
} hop;

typedef struct {
    sc_context *context;
    const sc_clients *clients;
    depot *depots, *outside;
    int count;
    hop *hops;
    /* What the parcels are worth where they are. */
    double worth;
} network;

void sc_rank_sites(sc_context *context, const sc_clients *clients, const sc_site *sites, int count,
                   double *best, double *second, double *owners) {
    int length = sc_padded(clients->count);
    memcpy(best, clients->floors, (size_t)length * sizeof *best);
    memcpy(second, best, (size_t)length * sizeof *best);
    for (int i = 0; i < length; i++) owners[i] = count;
    for (int position = 0; position < count; position++) {
        SC_PICK(context, rank_site)(&sites[position], position, clients->demands, length, best,
                                    second, owners);
        sc_spend(context, 3 * sc_pass_work(length));
    }
}

static hop *hops_from(const network *self, const depot *from) {
    return self->hops + (size_t)(from - self->depots) * (size_t)self->count;
}

static double rate_at(const network *self, const depot *depot, int client) {
    return depot->benefits[client] * self->clients->inverses[client];
}

static void refresh(network *self, const depot *from, const depot *to, hop *found) {
    hop best = {INFINITY, NO_CLIENT};
    for (const parcel *own = from->parcels; own < from->parcels + from->count; own++) {
        double loss = own->rate - rate_at(self, to, own->client);
        if (loss < best.loss) best = (hop){loss, own->client};
    }
    *found = best;
    sc_spend(self->context, 15 + 2 * (int64_t)from->count);
}

static parcel *parcel_of(const network *self, const depot *depot, int client) {
    parcel *own = depot->parcels + depot->count;
    while (own > depot->parcels && own[-1].client != client) own--;
    self->context->work += 5 + (depot->parcels + depot->count - own) / 2;
    return own > depot->parcels ? own - 1 : NULL;
}

static void receive(network *self, depot *to, int client, double amount) {
    parcel *own = parcel_of(self, to, client);
    if (!own) {
        if (to->count == to->room) {
            parcel *more = SC_SCRATCH(self->context, parcel, to->room *= 2);
            to->parcels = memcpy(more, to->parcels, (size_t)to->count * sizeof *more);
        }
        own = &to->parcels[to->count++];
        *own = (parcel){client, 0, rate_at(self, to, client)};
        hop *hops = hops_from(self, to);
        for (int other = 0; other < self->count; other++) {
            double loss = own->rate - rate_at(self, &self->depots[other], client);
            if (loss < hops[other].loss) hops[other] = (hop){loss, client};
        }
    }
    own->amount += amount;
    self->worth += amount * own->rate;
}

static void give_up(network *self, depot *from, int client, double amount) {
    parcel *own = parcel_of(self, from, client);
    self->worth -= amount * own->rate;
    if ((own->amount -= amount) > 0) return;
    *own = from->parcels[--from->count];
    hop *hops = hops_from(self, from);
    for (int other = 0; other < self->count; other++)
        if (hops[other].client == client) hops[other].client = STALE;
}

/* How much can go from one depot to another with no client moving. */
static double spare_between(const network *self, const depot *from, const depot *to) {
    return to == self->outside ? from->capacity - from->used : from == self->outside ? to->used : 0;
}

static void reach(network *self, depot *from, depot *to, double loss, int client) {
    double distance = from->distance + sc_greater(loss + (to->price - from->price), 0);
    if (distance >= to->distance) return;
    to->distance = distance;
    to->before = (int)(from - self->depots);
    to->client = client;
}

/* Dijkstra's method, up to the nearest depot that holds too little. */
static depot *nearest_in_want(network *self, depot *source) {
    depot *depots = self->depots, *end = depots + self->count, *from = source;
    for (depot *other = depots; other < end; other++)
        other->distance = INFINITY, other->is_scanned = false;
    /* No path that is longer than this can matter. */
    double limit = INFINITY;
    for (source->distance = 0; from->excess >= 0;) {
        from->is_scanned = true;
        hop *own = hops_from(self, from);
        depot *next = NULL;
        for (depot *to = depots; to < end; to++, own++) {
            if (to->is_scanned) continue;
            if (spare_between(self, from, to) > 0) reach(self, from, to, 0, NO_CLIENT);
            double least = from->distance + sc_greater(own->loss + (to->price - from->price), 0);
            if (least < sc_lesser(to->distance, limit)) {
                if (own->client == STALE) refresh(self, from, to, own);
                reach(self, from, to, own->loss, own->client);
            }
            if (to->excess < 0) limit = sc_lesser(limit, to->distance);
            if (!next || to->distance < next->distance) next = to;
        }
        sc_spend(self->context, 10 + 4 * (int64_t)self->count);
        from = next;
    }
    return from;
}

static void augment(network *self, depot *source) {
    depot *sink = nearest_in_want(self, source), *depots = self->depots;
    double amount = sc_lesser(source->excess, -sink->excess);
    for (depot *to = sink, *from; to != source; to = from) {
        from = &depots[to->before];
        amount =
            sc_lesser(amount, to->client == NO_CLIENT ? spare_between(self, from, to)
                                                      : parcel_of(self, from, to->client)->amount);
    }
    for (depot *to = sink, *from; to != source; to = from) {
        from = &depots[to->before];
        if (to->client != NO_CLIENT) {
            give_up(self, from, to->client, amount);
            receive(self, to, to->client, amount);
        } else if (to == self->outside) {
            from->used += amount;
        } else {
            to->used -= amount;
        }
    }
    source->excess -= amount;
    sink->excess += amount;
    double outside = sc_lesser(self->outside->distance, sink->distance);
    for (depot *own = depots; own < self->outside; own++)
        own->price += outside - sc_lesser(own->distance, sink->distance);
    sc_spend(self->context, 40 + 8 * (int64_t)self->count);
}

/* No plan is worth more, at the present prices. */
static double bound_of(const network *self) {
    double bound = self->worth, size = fabs(bound);
    for (const depot *own = self->depots; own < self->outside; own++) {
        double price = sc_greater(own->price, 0);
        bound += price * own->capacity - own->price * (own->used + own->excess);
        size += price * own->capacity;
    }
    return bound + DOUBT * size;
}

/* Put every `step`-th client at its best site, whose capacity is cut to their share of the demand.
 * Returns about how many of them must move. */
static double place(network *self, const sc_site *sites, int step) {
    sc_context *context = self->context;
    const sc_clients *clients = self->clients;
    int length = sc_padded(clients->count), count = self->count - 1;
    double *best = SC_SCRATCH(context, double, 3 * (size_t)length), *owners = best + 2 * length;
    double total = 0, sampled = 0, astray = 0;
    sc_rank_sites(context, clients, sites, count, best, best + length, owners);
    for (int s = 0; s <= count; s++)
        self->depots[s] = (depot){s < count ? sites[s].benefits : clients->floors, .room = 16};
    for (int i = 0; i < clients->count; i++) total += clients->demands[i];
    for (int i = 0; i < clients->count; i += step) self->depots[(int)owners[i]].room++;
    for (depot *own = self->depots; own <= self->outside; own++)
        own->parcels = SC_SCRATCH(context, parcel, own->room);
    self->worth = 0;
    for (int i = 0; i < clients->count; i += step) {
        depot *own = &self->depots[(int)owners[i]];
        double demand = clients->demands[i];
        own->parcels[own->count] = (parcel){i, demand, rate_at(self, own, i)};
        own->count += demand > 0;
        own->excess += demand;
        sampled += demand;
        self->worth += own->benefits[i];
    }
    self->outside->excess = 0;
    for (int s = 0; s < count; s++) {
        depot *own = &self->depots[s];
        own->capacity = step == 1 ? sites[s].capacity : ceil(sites[s].capacity * (sampled / total));
        own->price = sites[s].price;
        own->used = own->price > 0 ? own->capacity : sc_lesser(own->excess, own->capacity);
        self->outside->excess -= own->excess -= own->used;
        astray += fabs(own->excess);
    }
    for (size_t at = 0; at < (size_t)self->count * (size_t)self->count; at++)
        self->hops[at] = (hop){-INFINITY, STALE};
    sc_spend(context, 100 + 8 * (int64_t)clients->count / step + (int64_t)count * count);
    return astray > 0 ? astray / sampled * clients->count / step : 0;
}

/* Returns false if it ended at the bar. */
static bool solve(network *self, sc_site *sites, int step, double bar) {
    double by_chance = sqrt((double)self->clients->count / step * self->count) + 2 * self->count;
    if (place(self, sites, step) > MOVES_WORTH_SAMPLING * by_chance &&
        (step > 1 || bound_of(self) > bar)) {
        solve(self, sites, SAMPLE_STEP * step, -INFINITY);
        place(self, sites, step);
    }
    depot *source;
    for (;;) {
        source = self->depots;
        for (depot *own = source; own <= self->outside; own++)
            if (own->excess > source->excess) source = own;
        if (source->excess <= 0 || bound_of(self) <= bar) break;
        augment(self, source);
    }
    for (int s = 0; s + 1 < self->count; s++) sites[s].price = sc_greater(self->depots[s].price, 0);
    return source->excess <= 0;
}

/* From the data, as `worth` has gathered rounding. Clients without demand have no parcel. */
static double value_of(network *self, sc_entries *plan) {
    const sc_clients *clients = self->clients;
    double value = 0;
    for (const depot *depot = self->depots; depot <= self->outside; depot++) {
        if (plan) sc_reserve_entries(self->context, plan, depot->count);
        for (const parcel *own = depot->parcels; own < depot->parcels + depot->count; own++) {
            double benefit = depot->benefits[own->client], demand = clients->demands[own->client];
            value += own->amount == demand ? benefit : benefit / demand * own->amount;
            if (plan) sc_add_entry(plan, own->client, (int)(depot - self->depots), own->amount);
        }
    }
    for (int i = 0; i < clients->count; i++) {
        if (clients->demands[i] > 0) continue;
        const depot *best = self->outside;
        for (const depot *depot = self->depots; depot < self->outside; depot++)
            if (depot->benefits[i] > best->benefits[i]) best = depot;
        value += best->benefits[i];
    }
    sc_spend(self->context, 3 * (int64_t)clients->count);
    return value;
}

double sc_transport(sc_context *context, const sc_clients *clients, sc_site *sites, int count,
                    double bar, sc_entries *plan) {
    sc_memory mark = context->scratch;
    network self = {context, clients, SC_SCRATCH(context, depot, count + 1), .count = count + 1};
    self.outside = self.depots + count;
    self.hops = SC_SCRATCH(context, hop, (size_t)self.count * (size_t)self.count);
    double value = solve(&self, sites, 1, bar) ? value_of(&self, plan) : bound_of(&self);
    if (!plan) sc_free_back_to(&context->scratch, mark);
    return value;
}
