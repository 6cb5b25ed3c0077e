#include "points/pairs.h"

#include "simd/words.h"

/* A tile is the products of so many clients with a panel of so many sites. */
enum { HEIGHT = 8, PANEL = 32, PANELS = SC_SITES_PER_SEARCH / PANEL };
/* Fewer sites would leave most of a panel empty, so each is multiplied by itself. */
enum { FEWEST_FOR_PANELS = 6 };

/* Up to SC_SITES_PER_SEARCH sites, from position `first` on, laid out for the kernels. */
typedef struct {
    const sc_pair_search *search;
    sc_bounds_visitor *visit_bounds;
    int first, count;
    /* By panel and pair of dimensions: each site's word. */
    int32_t *panels;
    double scales[SC_SITES_PER_SEARCH], squares[SC_SITES_PER_SEARCH], errors[SC_SITES_PER_SEARCH];
    /* The roots of the search's `site_highs`. */
    double radii[SC_SITES_PER_SEARCH];
    /* Points as doubles, `depth` each, made at first use: the sites, and then one client. */
    double *points;
    bool has_point[SC_SITES_PER_SEARCH];
    int widened_client;
    /* How many clients of the current tiles have been widened. */
    int widenings;
} batch;

static const int16_t *code_of(const sc_coded *points, int index) {
    return points->codes + (size_t)index * (size_t)points->depth;
}

static size_t bytes_per_point(const sc_coded *points) {
    return (size_t)points->dimensions * (size_t)points->width;
}

static const void *coordinates_of(const sc_coded *points, int index) {
    return points->coordinates + (size_t)index * bytes_per_point(points);
}

/* Waiting for a client's coordinates would take longer than measuring it. Each panel asks for some
 * of the clients from `top` on. */
static void prefetch_clients(const sc_pair_search *search, int top, int panel) {
    int first = top + panel * (HEIGHT / PANELS);
    for (int client = first; client < sc_min(first + HEIGHT / PANELS, search->client_count);
         client++)
        sc_prefetch(coordinates_of(search->client_points, search->clients[client]),
                    bytes_per_point(search->client_points));
}

static int32_t word_at(const int16_t *code, int pair) {
    int32_t word;
    memcpy(&word, code + 2 * pair, sizeof word);
    return word;
}

/* Without a branch or a subnormal float, either of which would be slow. */
static inline float half_as_float(uint16_t half) {
    int32_t exponent = half >> 10 & 31, is_normal = exponent > 0;
    uint32_t bits = (uint32_t)(half & 0x8000) << 16 | (uint32_t)(exponent + 103 - is_normal) << 23;
    float power;
    memcpy(&power, &bits, sizeof power);
    return power * (float)((half & 1023) | is_normal << 10);
}

#define SC_KERNELS "points/pairs_kernels.h"
#include "simd/each_path.h"

sc_coded sc_coded_of(sc_context *context, sc_field record, int dimensions) {
    sc_field scales = sc_field_of(context, record, "scales", SC_DOUBLES, SC_ANY_LENGTH);
    int64_t count = scales.length, width = (int64_t)sc_number(context, record, "width");
    sc_type type = width == 2 ? SC_HALVES : width == 4 ? SC_FLOATS : SC_DOUBLES;
    int depth = (dimensions + PANEL - 1) / PANEL * PANEL;
    return (sc_coded){
        .count = (int)count,
        .dimensions = dimensions,
        .coordinates = sc_field_of(context, record, "coordinates", type, count * dimensions).data,
        .width = (int)width,
        .offsets = sc_doubles(context, record, "offsets", count),
        .factors = sc_doubles(context, record, "factors", count),
        .codes = sc_field_of(context, record, "codes", SC_CODES, count * depth).data,
        .depth = depth,
        .scales = scales.data,
        .squares = sc_doubles(context, record, "squares", count),
        .errors = sc_doubles(context, record, "errors", count),
    };
}

static void load_sites(batch *self, int first) {
    const sc_pair_search *search = self->search;
    const sc_coded *sites = search->site_points;
    int pairs = (sites->dimensions + 1) / 2;
    self->first = first;
    self->count = sc_min(SC_SITES_PER_SEARCH, search->site_count - first);
    for (int i = 0; i < sc_padded(self->count); i++) {
        bool is_real = i < self->count;
        int site = search->sites[first + (is_real ? i : 0)];
        self->scales[i] = sites->scales[site];
        self->squares[i] = is_real ? sites->squares[site] : INFINITY;
        self->errors[i] = sites->errors[site];
        self->radii[i] = is_real && search->site_highs ? sqrt(search->site_highs[first + i]) : 0;
        self->has_point[i] = false;
        if (self->count < FEWEST_FOR_PANELS) continue;
        int32_t *column = self->panels + (size_t)(i / PANEL) * (size_t)pairs * PANEL + i % PANEL;
        for (int pair = 0; pair < pairs; pair++)
            column[pair * PANEL] = word_at(code_of(sites, site), pair);
    }
}

static void search_batches(sc_context *context, const sc_pair_search *search,
                           sc_bounds_visitor *visit_bounds) {
    if (!search->client_count) return;
    sc_memory mark = context->memory;
    size_t depth = (size_t)search->site_points->depth;
    size_t most = (size_t)sc_min(SC_SITES_PER_SEARCH, search->site_count);
    batch self = {
        .search = search,
        .visit_bounds = visit_bounds,
        .panels = SC_NEW(context, int32_t, (most + PANEL - 1) / PANEL * PANEL * depth / 2),
        .points = SC_NEW(context, double, visit_bounds ? 0 : (most + 1) * depth),
        .widened_client = -1,
    };
    for (int first = 0; first < search->site_count; first += SC_SITES_PER_SEARCH) {
        load_sites(&self, first);
        sc_spend(context, self.count * (int64_t)depth / 2);
        SC_PICK(context, search_batch)(context, &self);
    }
    sc_free_back_to(&context->memory, mark);
}

void sc_find_pairs(sc_context *context, const sc_pair_search *search) {
    search_batches(context, search, NULL);
}

void sc_bound_pairs(sc_context *context, const sc_pair_search *search, sc_bounds_visitor *visit) {
    search_batches(context, search, visit);
}
