#include "relax/regions.h"

#include "local/improve.h"
#include "relax/region.h"

enum { NONE = -1 };
/* A share this far from 0 and 1 puts its site in doubt. Such a site joins the clients that it gives
 * at least the second share of their level. */
static const double FRACTIONAL = 0.05, NEAR_LEVEL = 0.9;
/* As sc_floors_below takes them. */
static const double WIDEST_MARGIN = 1, LIST_GROWTH = 1.4;
/* As sc_share_of_room gives it. These lists hold every item, but are smaller per arc. */
static const double MOST_ROOM = 2;
/* A region with more than this share of the clients is better left to the tree. */
static const double LARGEST_SHARE = 0.4, LARGEST_INNER_SHARE = 0.6;
/* The regions together may miss their slack by this share of the proof's tolerance. */
static const double TOLERANCE_SHARE = 0.7;
/* The local search after a pass gets this share of its work, and at the root's end the second. */
static const double SEARCH_SHARE = 0.2, LAST_SEARCH_WORK = 3e7;

/* How much of a site's neighbourhood must lie in one region: nothing, the clients that it reaches
 * at about their levels, or all. */
typedef enum { TRUSTED, DOUBTED, DISPUTED } doubt;

typedef struct {
    /* It only grows, so the same count means the same region. */
    int client_count, site_count, *sites;
    /* Its least slack, and how much of each site's margin that rests on. */
    double slack, *used;
    sc_steps proof;
} region;

typedef struct {
    sc_search *search;
    const sc_node *node;
    sc_lists lists;
    /* By row, and by client: its floor, and its level above that. */
    double *floors, *levels;
    /* By site: its weight less its price, and the size of that which no region has used. */
    double *margins, *spare;
    /* By site: whether the latest solution takes it. */
    bool *is_taken;
    doubt *doubts;
    /* By site: a client of the region that decides it, or NONE; how many unsolved regions reach it.
     */
    int *homes, *sharers;
    /* By client: another of its region, and in the end its first; or NONE. The next of its region.
     */
    int *links, *next;
    /* By first client. */
    region *regions;
    /* The sites of one region, and by site its place there or NONE. */
    int *sites, site_count, *places;
    /* Per client of a region. */
    double tolerance;
    /* Whether every region so far was searched to its end. */
    bool is_finished;
} map;

static int first_of(map *self, int client) {
    while (self->links[client] != client) {
        self->links[client] = self->links[self->links[client]];
        client = self->links[client];
    }
    return client;
}

static void list_sites(map *self, int first) {
    const sc_arcs *arcs = &self->lists.clients;
    while (self->site_count) self->places[self->sites[--self->site_count]] = NONE;
    for (int client = first; client != NONE; client = self->next[client])
        for (int64_t arc = arcs->starts[client]; arc < arcs->starts[client + 1]; arc++) {
            int site = arcs->others[arc];
            if (self->places[site] != NONE) continue;
            self->places[site] = self->site_count;
            self->sites[self->site_count++] = site;
        }
}

static void join_clients(map *self, int site) {
    const sc_arcs *arcs = &self->lists.sites;
    double near = self->doubts[site] == DISPUTED ? 0 : NEAR_LEVEL;
    int first = NONE;
    for (int64_t arc = arcs->starts[site]; arc < arcs->starts[site + 1]; arc++) {
        int client = arcs->others[arc];
        if (arcs->gains[arc] < near * self->levels[client]) continue;
        if (self->links[client] == NONE) self->links[client] = client;
        int other = first_of(self, client);
        if (first == NONE) first = other;
        self->links[sc_max(first, other)] = sc_min(first, other);
        first = sc_min(first, other);
    }
    self->homes[site] = first;
}

/* Group the clients by the doubts so far. A region that has grown loses its slack and its sites.
 * Returns the slack of the others, and counts the clients of all. */
static double draw_regions(map *self, int *count) {
    int clients = self->lists.clients.count;
    for (int site = 0; site < self->lists.sites.count; site++) {
        self->spare[site] = fabs(self->margins[site]);
        if (self->doubts[site] != TRUSTED) join_clients(self, site);
    }
    for (int client = 0; client < clients; client++) {
        self->next[client] = NONE;
        if (self->links[client] == NONE || first_of(self, client) == client) continue;
        int first = first_of(self, client);
        self->next[client] = self->next[first];
        self->next[first] = client;
    }
    double slack = 0;
    *count = 0;
    for (int first = 0; first < clients; first++) {
        if (self->links[first] != first) continue;
        region *own = &self->regions[first];
        int client_count = 0;
        for (int client = first; client != NONE; client = self->next[client]) client_count++;
        *count += client_count;
        if (own->client_count != client_count) {
            *own = (region){client_count};
            list_sites(self, first);
            for (int i = 0; i < self->site_count; i++) self->sharers[self->sites[i]]++;
        }
        for (int i = 0; i < own->site_count; i++) self->spare[own->sites[i]] -= own->used[i];
        slack += own->slack;
    }
    sc_spend(self->search->context, 4 * self->lists.sites.starts[self->lists.sites.count]);
    return slack;
}

/* Take over a region's best set, and doubt every site on which it departs from the latest one. */
static void adopt(map *self, int first, const bool *is_in) {
    for (int i = 0; i < self->site_count; i++) {
        int site = self->sites[i], home = self->homes[site];
        if (is_in[i] == self->is_taken[site]) continue;
        bool is_foreign = home != NONE && first_of(self, home) != first;
        bool is_new = self->doubts[site] == TRUSTED;
        if (is_new || is_foreign || home == NONE) self->doubts[site] = is_new ? DOUBTED : DISPUTED;
        if (!is_foreign) self->is_taken[site] = is_in[i];
    }
}

/* The step that proves a region's slack, around those of its own search. */
static sc_steps proof_of(map *self, int first, const double *margins, size_t start) {
    sc_context *context = self->search->context;
    const region *own = &self->regions[first];
    sc_steps inner = sc_cut_journal(context, start);
    int *rows = SC_SCRATCH(context, int, own->client_count), count = 0;
    int *items = SC_SCRATCH(context, int, own->site_count);
    double *floors = SC_SCRATCH(context, double, own->client_count);
    for (int client = first; client != NONE; client = self->next[client], count++) {
        rows[count] = self->lists.rows[client];
        floors[count] = self->floors[rows[count]];
    }
    for (int i = 0; i < own->site_count; i++) items[i] = self->lists.items[own->sites[i]];
    sc_log_step(context, SC_STEP_REGION);
    sc_log_ints(context, rows, count);
    sc_log_doubles(context, floors, count);
    sc_log_ints(context, items, own->site_count);
    sc_log_doubles(context, margins, own->site_count);
    sc_log_doubles(context, &own->slack, 1);
    sc_log_steps(context, inner);
    sc_log_step(context, SC_STEP_END);
    return sc_cut_journal(context, start);
}

/* The proofs of the regions whose slack counts. */
static sc_steps all_proofs(const map *self) {
    sc_context *context = self->search->context;
    size_t start = context->journal.size;
    for (int first = 0; context->journal.is_on && first < self->lists.clients.count; first++)
        if (self->links[first] == first && self->regions[first].slack > 0)
            sc_log_steps(context, self->regions[first].proof);
    return sc_cut_journal(context, start);
}

static double solve(map *self, int first, double enough, int64_t work) {
    sc_context *context = self->search->context;
    list_sites(self, first);
    int n = self->site_count;
    region *own = &self->regions[first];
    own->site_count = n;
    own->sites = memcpy(SC_SCRATCH(context, int, n), self->sites, (size_t)n * sizeof(int));
    own->used = SC_SCRATCH(context, double, n);
    double *margins = SC_SCRATCH(context, double, n);
    bool *is_in = SC_SCRATCH(context, bool, n);
    for (int i = 0; i < n; i++) {
        int site = own->sites[i];
        double part = sc_greater(self->spare[site], 0) / self->sharers[site];
        margins[i] = copysign(part, self->margins[site]);
        self->sharers[site]--;
        is_in[i] = self->is_taken[site];
    }
    sc_region region = {&self->lists, self->levels, self->next, first, self->sites, self->places, n,
                        margins,      is_in};
    size_t start = context->journal.size;
    own->slack = sc_least_slack(self->search, self->node, region, enough, self->tolerance, work,
                                &self->is_finished);
    if (context->journal.is_on) own->proof = proof_of(self, first, margins, start);
    adopt(self, first, is_in);
    /* A set that loses more than that on one site has enough slack whatever else it does. */
    for (int i = 0; i < n; i++) {
        own->used[i] = sc_lesser(fabs(margins[i]), own->slack);
        self->spare[own->sites[i]] -= own->used[i];
    }
    return own->slack;
}

/* Offer the sites that the regions and the relaxation take, improved for `work`. */
static void try_solution(map *self, int64_t work) {
    sc_search *search = self->search;
    const sc_lists *lists = &self->lists;
    int size = 0;
    for (int site = 0; site < lists->sites.count; site++)
        if (self->is_taken[site]) search->members[size++] = lists->items[site];
    double value =
        sc_improve_on_lists(search->oracle, &search->room, search->members, &size,
                            (sc_items){lists->items, lists->sites.count}, work, search->random++);
    sc_offer(search, value, search->members, size);
}

static double *floors_for(sc_oracle *oracle, sc_rows rows, const sc_node *node, double gap) {
    sc_items items = {node->items, node->count};
    double *floors =
        sc_floors_below(oracle, rows, node->multipliers, items, WIDEST_MARGIN, LIST_GROWTH);
    /* A row that falls further has more slack than is needed. */
    for (int row = 0; row < oracle->multiplier_count; row++)
        floors[row] = sc_greater(floors[row], node->multipliers[row] - gap / rows.units[row]);
    return floors;
}

static map new_map(sc_search *search, const sc_node *node, sc_rows rows, double *floors,
                   const double *margins) {
    sc_context *context = search->context;
    sc_oracle *oracle = search->oracle;
    sc_items items = {node->items, node->count};
    map self = {.search = search,
                .node = node,
                .is_finished = true,
                .floors = floors,
                .lists = sc_new_lists(oracle, rows, floors, items)};
    int sites = node->count, clients = self.lists.clients.count;
    self.levels = SC_SCRATCH(context, double, clients);
    self.links = SC_SCRATCH(context, int, clients);
    self.next = SC_SCRATCH(context, int, clients);
    self.regions = SC_SCRATCH(context, region, clients);
    self.margins = SC_SCRATCH(context, double, sites);
    self.spare = SC_SCRATCH(context, double, sites);
    self.doubts = SC_SCRATCH(context, doubt, sites);
    self.homes = SC_SCRATCH(context, int, sites);
    self.is_taken = SC_SCRATCH(context, bool, sites);
    self.sharers = SC_SCRATCH(context, int, sites);
    self.sites = SC_SCRATCH(context, int, sites);
    self.places = SC_SCRATCH(context, int, sites);
    for (int client = 0; client < clients; client++) {
        int row = self.lists.rows[client];
        self.levels[client] = (node->multipliers[row] - floors[row]) * rows.units[row];
        self.links[client] = NONE;
    }
    for (int site = 0; site < sites; site++) {
        double share = node->relaxation.shares[self.lists.items[site]];
        self.margins[site] = margins[self.lists.items[site]];
        self.is_taken[site] = share > 0.5;
        self.doubts[site] = share > FRACTIONAL && share < 1 - FRACTIONAL ? DOUBTED : TRUSTED;
        self.places[site] = NONE;
        self.homes[site] = NONE;
    }
    return self;
}

static bool is_split(const map *self) {
    const sc_search *search = self->search;
    int clients = self->lists.clients.count, largest = 0;
    for (int first = 0; first < clients; first++)
        largest = sc_max(largest, self->regions[first].client_count);
    return search->scale == SC_AS_IF_LARGE ||
           largest <= (search->depth ? LARGEST_INNER_SHARE : LARGEST_SHARE) * clients;
}

/* Solve the regions that are new or have grown. Returns whether there were any. */
static bool solve_all(map *self, double *bound, int64_t limit) {
    sc_search *search = self->search;
    bool has_solved = false;
    for (int first = 0; first < self->lists.clients.count; first++) {
        if (*bound <= search->cutoff) break;
        if (self->links[first] != first || self->regions[first].sites) continue;
        int64_t left = limit - search->context->work;
        *bound -= solve(self, first, *bound - search->cutoff, left > 0 ? left : 0);
        has_solved = true;
    }
    return has_solved;
}

/* By item: its weight less its price. NULL unless the bound is the sum of prices of 0 or more and
 * of the positive margins, on which the slacks rest. min_size can break that, and so can groups
 * beside conflicts. */
static double *margins_of(sc_search *search, const sc_node *node) {
    const sc_selection *selection = &search->selection;
    double *margins = SC_SCRATCH(search->context, double, search->oracle->n);
    int positive = 0;
    for (int i = 0; i < node->count; i++) {
        double price = sc_displaced_by(selection, search->room.rules, node->items, i);
        if (price < selection->displaced) return NULL;
        margins[node->items[i]] = selection->weights[i] - price;
        positive += margins[node->items[i]] > 0;
    }
    for (int i = 0; i < selection->size; i++) {
        double margin = margins[node->items[selection->chosen[i]]];
        if (margin < 0) return NULL;
        positive -= margin > 0;
    }
    return positive ? NULL : margins;
}

sc_regions_verdict sc_bound_by_regions(sc_search *search, sc_node *node, int64_t work) {
    sc_context *context = search->context;
    sc_selection *selection = &search->selection;
    const sc_rules *rules = search->room.rules;
    double *margins = margins_of(search, node);
    if (!margins) return SC_UNSPLIT;
    /* Twice the pad: one more for the margins and the sum of slacks. */
    double whole = selection->bound + selection->pad, bound = whole;
    if (!isfinite(whole)) return SC_UNSPLIT;
    sc_rows rows = sc_describe_rows(search->oracle);
    double *floors = floors_for(search->oracle, rows, node, whole - search->gamma);
    if (sc_share_of_room(search->oracle, floors, (sc_items){node->items, node->count}) > MOST_ROOM)
        return SC_UNSPLIT;
    map self = new_map(search, node, rows, floors, margins);
    int64_t limit = context->work + work;
    for (bool goes_on = true, is_first = true; goes_on; is_first = false) {
        int64_t before = context->work;
        int clients;
        bound = whole - draw_regions(&self, &clients);
        if (is_first && !is_split(&self)) return SC_UNSPLIT;
        self.tolerance = TOLERANCE_SHARE * (search->cutoff - search->gamma) / (clients + 1);
        bool has_solved = solve_all(&self, &bound, limit);
        search->regions = all_proofs(&self);
        sc_lower_bound(search, node, bound);
        if (node->bound > search->cutoff && (has_solved || node->relaxation.is_root)) {
            double effort =
                has_solved ? SEARCH_SHARE * (double)(context->work - before) : LAST_SEARCH_WORK;
            try_solution(&self,
                         search->depth || search->scale == SC_AS_IF_LARGE ? 0 : (int64_t)effort);
        }
        goes_on =
            self.is_finished && has_solved && node->bound > search->cutoff && search->depth == 0;
    }
    /* What no region has used of an item's margin still counts on top of their slack. */
    for (int site = 0; site < node->count; site++)
        margins[self.lists.items[site]] =
            copysign(sc_greater(self.spare[site], 0), self.margins[site]);
    for (int i = 0; i < node->count; i++) search->weights[i] = margins[node->items[i]];
    sc_select_margins(selection, rules, search->weights, node->count, bound);
    bool is_closed = sc_reduce(search, node);
    search->regions = (sc_steps){0};
    return is_closed ? SC_ALL_CLOSED : self.is_finished ? SC_ALL_SOLVED : SC_OUT_OF_WORK;
}
