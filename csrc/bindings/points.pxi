# The jobs of csrc/jobs/distances.c. `points` is a PointsRecipe.


cdef double *doubles_of(array, int64_t expected) except NULL:
    cdef int64_t length
    cdef double *data = <double *>address(array, &length)
    if array.dtype != np.float64 or length != expected:
        raise ValueError(f"the engine needs {expected} doubles")
    return data


def rank_benefits(points, items, floors, bint finds_owners, watch=None):
    """By row, at least its floor: its best benefit among `items`, and its next best.

    Also the position of the best, or −1. Without `finds_owners`, only the first is of any use.
    """
    cdef Call call = Call(points, watch)
    cdef sc_items given = call.items(items)
    cdef int64_t m = len(points.weights)
    best, second, owners = floors.copy(), floors.copy(), np.full(m, -1, np.intc)
    cdef sc_ranking ranking = sc_ranking(doubles_of(best, m), doubles_of(second, m), NULL)
    if finds_owners:
        ranking.owners = <int *>address(owners, &m)
    with nogil:
        sc_run_ranking(&call.context, &call.recipe, given, &ranking)
    call.finish()
    return best, second, owners


cdef sc_tile tile_of(Call call, points, clients, sites, radii) except *:
    cdef int64_t length
    if len(clients) and not 0 <= clients.min() <= clients.max() < len(points.layout.clients.scales):
        raise ValueError("a tile has a client that the points lack")
    call.held.append(clients := np.ascontiguousarray(clients, np.intc))
    cdef sc_items rows = sc_items(<const int *>address(clients, &length), len(clients))
    return sc_tile(rows, call.items(sites), doubles_of(radii, rows.count), NULL)


def ranked_spans(points, clients, sites, int rank, watch=None):
    """Each client's span of that rank among `sites`, counted from 1."""
    cdef Call call = Call(points, watch)
    radii = np.full(len(clients), INFINITY)
    cdef sc_tile tile = tile_of(call, points, clients, sites, radii)
    with nogil:
        sc_run_radii(&call.context, &call.recipe, &tile, rank)
    call.finish()
    return radii


def near_pairs(points, clients, sites, radii, site_radii=None, watch=None):
    """The clients, sites and spans of the pairs below `radii`; see sc_tile."""
    cdef Call call = Call(points, watch)
    cdef sc_tile tile = tile_of(call, points, clients, sites, radii)
    cdef sc_entries pairs
    memset(&pairs, 0, sizeof(pairs))
    if site_radii is not None:
        tile.site_radii = doubles_of(site_radii, tile.sites.count)
    with nogil:
        sc_run_pairs(&call.context, &call.recipe, &tile, &pairs)
    call.finish()
    return as_arrays(pairs)
