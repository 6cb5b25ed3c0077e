"""Heuristics that place k sites: far apart, at their clients' centres, and near to many."""

import numpy as np

from subcut._checks import Floats, Subset
from subcut._native import engine
from subcut._native.records import Model, Picks, Precision, Watch
from subcut.core.center.distances import Distances, Members, in_blocks
from subcut.core.constraints.allowed import Constraints
from subcut.core.model import scale_of
from subcut.objectives._clients.costs import cost_recipe
from subcut.objectives._input.matrix import Columns

# Farthest-first gives up on a client if none of so many of its nearest sites fits.
_TRIED_SITES = 32
# A pick moves to one of so many of its nearest clients, and so many of its farthest decide which.
_NEAR_CLIENTS, _FAR_CLIENTS = 2000, 4000
# With so few pairs, measuring all is quicker than choosing which.
_ALL_PAIRS = 50_000
# The swap search gets so many other sites as have this many distances.
_SWAP_ENTRIES = 1 << 24


def farthest_first(
    distances: Distances, constraints: Constraints, picks: list[int], clients: list[int]
) -> None:
    """Give the worst-off client its nearest site, again and again (Gonzalez, 1985).

    Both lists grow as it goes, so that a stop loses nothing.
    """
    is_open = np.zeros(distances.n, bool)
    is_open[constraints.rules.free] = True
    is_limited = not constraints.rules.is_matroid or constraints.groups
    least = np.where(distances.weights > 0, distances.nearest(tuple(picks))[0], -1.0)
    while least[client := int(least.argmax())] >= 0:
        clients.append(client)
        if len(picks) >= constraints.k:
            return
        to_sites = distances.between(None, np.array([client]))[:, 0]
        row = np.where(is_open, to_sites, np.inf)
        tried = np.argsort(row, kind="stable")[:_TRIED_SITES] if is_limited else [row.argmin()]
        for site in (int(site) for site in tried if row[site] < least[client]):
            is_open[site] = False
            if not is_limited or not constraints.breach((*picks, site)):
                picks.append(site)
                is_same = distances.are_clients_the_sites and site == client
                column = to_sites if is_same else distances.between(np.array([site]), None)[0]
                np.minimum(least, column, out=least)
                break
        else:
            return
        least[client] = -1.0


def recentred(
    distances: Distances,
    constraints: Constraints,
    subset: Subset,
    least: Floats,
    owners: Members,
    limit: float,
) -> tuple[Subset, list[int]]:
    """Each pick moved to the site from which the farthest of its clients is nearest.

    Also returns the far clients that decided the sites which still pass `limit`.
    """
    clients = np.flatnonzero((distances.weights > 0) & (least < distances.prices))
    clients = clients[
        np.argsort(owners[clients].astype(np.min_scalar_type(len(subset))), kind="stable")
    ]
    clusters = np.split(clients, np.searchsorted(owners[clients], np.arange(1, len(subset))))
    is_free = np.zeros(distances.n, bool)
    is_free[constraints.rules.free] = True
    moved, deciding = set(constraints.include), list[int]()
    for pick, cluster in zip(subset, clusters, strict=False):
        if len(cluster) and is_free[pick]:
            near = _least_of(cluster, least[cluster], _NEAR_CLIENTS)
            far = _least_of(cluster, -least[cluster], _FAR_CLIENTS)
            sites = (
                near[is_free[near]] if distances.are_clients_the_sites else np.flatnonzero(is_free)
            )
            centre, radius, outermost = _centre(distances, far, least[far], pick, sites)
            moved.add(centre)
            deciding += outermost if radius > limit else []
    return subset if constraints.breach(found := tuple(sorted(moved))) else found, deciding


def _least_of(members: Members, keys: Floats, count: int) -> Members:
    return members if len(keys) <= count else members[keys <= np.partition(keys, count)[count]]


def _centre(
    distances: Distances, cluster: Members, own: Floats, pick: int, sites: Members
) -> tuple[int, float, list[int]]:
    """A few far clients decide it. Each round adds one, and rules out the sites too far from it."""
    if 0 < len(sites) * len(cluster) <= _ALL_PAIRS:
        block = distances.between(sites, cluster)
        if block[at := block.max(axis=1).argmin()].max() < own.max():
            pick, own = int(sites[at]), block[at]
        return pick, own.max(), cluster[np.argsort(-own, kind="stable")[:3]].tolist()
    radius, worst, outermost = own.max(), np.zeros(len(sites)), []
    while len(sites):
        outermost.append(int(cluster[own.argmax()]))
        np.maximum(worst, distances.between(sites, np.array(outermost[-1:]))[:, 0], out=worst)
        sites, worst = sites[worst < radius], worst[worst < radius]
        if len(sites):
            site = int(sites[at := worst.argmin()])
            own = distances.between(np.array([site]), cluster)[0]
            worst[at] = own.max()
            radius, pick = min((radius, pick), (own.max(), site))
    return pick, radius, outermost


def with_a_low_total(
    distances: Distances, constraints: Constraints, subset: Subset, radius: float, watch: Watch
) -> Subset:
    """Swap search on the total distance, in which no client within `radius` may leave it."""
    rules, weights = constraints.rules, distances.weights
    picks = Picks(constraints.filled(subset))
    least = distances.nearest(tuple(sorted(picks.order)))[0]
    is_bound = (least <= radius) & (distances.prices > radius) & (weights > 0)
    # The others may be served from afar, or not at all.
    prices = np.minimum(distances.prices, 2 * least.max(initial=0.0, where=least < np.inf))
    limits = np.where(is_bound, np.nextafter(radius, np.inf), np.where(weights > 0, prices, 0.0))
    others = rules.free[:: len(rules.free) * distances.m // _SWAP_ENTRIES + 1]
    pool = np.union1d(others, np.array(picks.order, np.intp))
    counts, rows, values = np.zeros(distances.n + 1, np.int64), [], []
    for sites in in_blocks(pool, distances.m):
        block = distances.between(sites, None)
        is_near = block < limits
        counts[sites + 1] = np.count_nonzero(is_near, axis=1)
        rows.append(np.flatnonzero(is_near) % distances.m)
        values.append(block[is_near])
    listed = np.concatenate(values), counts.cumsum(), np.concatenate(rows, dtype=np.int32)
    near = Columns(distances.m, distances.n, *listed)
    recipe = cost_recipe(near, weights, np.where(is_bound, np.inf, limits), None)[0]
    precision = Precision(tolerance=0.0, may_be_whole=False)
    model = Model(recipe, rules, precision, scale=scale_of(recipe, rules))
    engine.swap_search(model, picks, watch, np.setdiff1d(pool, rules.included))
    return tuple(sorted(picks.order))
