/* What Python asks of points while it sets a problem up, or assigns clients to picks. */

#include "jobs/jobs.h"
#include "points/pairs.h"
#include "points/points.h"

typedef struct {
    sc_ranking *ranking;
    double *levels;
} ranker;

static void rank_benefit(void *data, int row, int position, double benefit) {
    const ranker *self = data;
    sc_ranking *ranking = self->ranking;
    double best = ranking->best[row];
    ranking->best[row] = sc_greater(best, benefit);
    if (benefit > best || (benefit == best && position < ranking->owners[row]))
        ranking->owners[row] = position;
    double second = sc_greater(ranking->second[row], sc_lesser(best, benefit));
    ranking->second[row] = second;
    /* Just below it, so that every tie is seen. */
    self->levels[row] = nextafter(second, -INFINITY);
}

void sc_run_ranking(sc_context *context, const sc_recipe *recipe, sc_items items,
                    sc_ranking *ranking) {
    SC_ENTER(context);
    sc_points points = sc_open_points(context, recipe->fields, recipe->n);
    if (!ranking->owners) {
        sc_raise_to_best(&points, ranking->best, items.items, items.count);
        return;
    }
    ranker self = {ranking, SC_NEW(context, double, points.costs.m)};
    for (int row = 0; row < points.costs.m; row++)
        self.levels[row] = nextafter(ranking->second[row], -INFINITY);
    sc_raise_levels(&points, self.levels, items.items, items.count, rank_benefit, &self);
}

static void search_tile(sc_context *context, const sc_recipe *recipe, const sc_tile *tile,
                        sc_pair_visitor *visit, void *data) {
    int dimensions = (int)sc_number(context, recipe->fields, "dimensions");
    sc_field layout = sc_record(context, recipe->fields, "layout");
    sc_coded clients = sc_coded_of(context, sc_record(context, layout, "clients"), dimensions);
    sc_coded sites = sc_coded_of(context, sc_record(context, layout, "sites"), dimensions);
    sc_pair_search search = {
        .client_points = &clients,
        .site_points = &sites,
        .clients = tile->clients.items,
        .sites = tile->sites.items,
        .client_count = tile->clients.count,
        .site_count = tile->sites.count,
        .lows = SC_NEW(context, double, tile->clients.count),
        .highs = tile->radii,
        .site_highs = tile->site_radii,
        .visit = visit,
        .data = data,
    };
    sc_find_pairs(context, &search);
}

/* By client: its `rank` least spans so far, in ascending order. */
typedef struct {
    double *least, *radii;
    int rank;
} rank_finder;

static void insert_span(sc_context *context, void *data, int client, int site, double span) {
    (void)site;
    const rank_finder *self = data;
    if (!(span < self->radii[client])) return;
    double *least = self->least + (size_t)client * (size_t)self->rank;
    int slot = self->rank - 1;
    for (; slot > 0 && least[slot - 1] > span; slot--) least[slot] = least[slot - 1];
    least[slot] = span;
    self->radii[client] = least[self->rank - 1];
    sc_spend(context, self->rank);
}

void sc_run_radii(sc_context *context, const sc_recipe *recipe, const sc_tile *tile, int rank) {
    SC_ENTER(context);
    size_t count = (size_t)tile->clients.count * (size_t)rank;
    rank_finder self = {SC_NEW(context, double, count), tile->radii, rank};
    for (size_t i = 0; i < count; i++) self.least[i] = INFINITY;
    search_tile(context, recipe, tile, insert_span, &self);
}

typedef struct {
    const sc_tile *tile;
    sc_entries *pairs;
} collector;

static void collect_pair(sc_context *context, void *data, int client, int site, double span) {
    const collector *self = data;
    const sc_tile *tile = self->tile;
    int row = tile->clients.items[client], item = tile->sites.items[site];
    sc_reserve_entries(context, self->pairs, 2);
    if (span < tile->radii[client]) sc_add_entry(self->pairs, row, item, span);
    if (tile->site_radii && span < tile->site_radii[site])
        sc_add_entry(self->pairs, item, row, span);
}

void sc_run_pairs(sc_context *context, const sc_recipe *recipe, const sc_tile *tile,
                  sc_entries *pairs) {
    SC_ENTER(context);
    search_tile(context, recipe, tile, collect_pair, &(collector){tile, pairs});
}
