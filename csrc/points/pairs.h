/* Finds the pairs of points in many dimensions whose squared distance, or span, lies in a range.
 *
 * Each point has a code: a copy in 16-bit numbers, with a bound on how far off that is. Products of
 * codes are whole numbers, so they are the same on every processor. They rule out most pairs, and
 * the others are measured on the points themselves. */
#ifndef SC_PAIRS_H
#define SC_PAIRS_H

#include "runtime/record.h"

/* The Coded of subcut/objectives/_points/embeddings.py. */
typedef struct {
    int count, dimensions;
    /* Floats of `width` bytes. Point i is (its coordinates - offsets[i]) * factors[i]. */
    const char *coordinates;
    int width;
    const double *offsets, *factors;
    /* Apart from a centre that all share, point i is within errors[i] of scales[i] * its code,
     * whose squared length is squares[i]. A code has `depth` numbers, the last of them 0. */
    const int16_t *codes;
    int depth;
    const double *scales, *squares, *errors;
} sc_coded;

sc_coded sc_coded_of(sc_context *context, sc_field record, int dimensions);

/* `client` and `site` are positions in the lists of the search. */
typedef void sc_pair_visitor(sc_context *context, void *data, int client, int site, double span);

typedef struct {
    const sc_coded *client_points, *site_points;
    const int *clients, *sites;
    int client_count, site_count;
    /* By client: the range of spans, from the first to below the second. The visitor may narrow it.
     */
    const double *lows, *highs;
    /* By site, or NULL: a span below this is in range too. */
    const double *site_highs;
    sc_pair_visitor *visit;
    void *data;
} sc_pair_search;

/* So many sites are worth one search, as they share each client's code while it is in the cache. */
enum { SC_SITES_PER_SEARCH = 128 };

/* Visit every pair in range, and a few just outside. A client's sites come in their order, and so
 * do a site's clients. */
void sc_find_pairs(sc_context *context, const sc_pair_search *search);

/* The visitor of a search that measures no pair: it gets lower bounds on the spans of `client` and
 * the first `count` sites, from site `first` on. The bounds are padded to whole lanes. */
typedef void sc_bounds_visitor(sc_context *context, void *data, int client, int first,
                               const double *spans, int count);

void sc_bound_pairs(sc_context *context, const sc_pair_search *search, sc_bounds_visitor *visit);

#endif
