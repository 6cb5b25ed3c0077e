"""Lowers the radius of many picks among many points, by covering a few neighbours' clients anew."""

import itertools

import numpy as np

from subcut._checks import Floats, Subset
from subcut.core.branch.rounds import Branch
from subcut.core.center.distances import Distances, Members
from subcut.core.constraints.allowed import Constraints
from subcut.core.covers import with_rows
from subcut.core.fewest.cheapest_cover import Lend, search_covers
from subcut.objectives._input.matrix import Columns

# A window holds so many picks, and more if that fails. Its search takes so many steps.
_SIZES, _STEPS = (8, 16, 32), 4
# It tries so many sites for each pick at most, and gives up on more pairs than this.
_SITES_PER_PICK, _MOST_PAIRS = 40, 1 << 24


def within(
    distances: Distances, subset: Subset, least: Floats, owners: Members, limit: float, lend: Lend
) -> Subset:
    """As many picks, which reach every client within `limit` unless some window fails.

    `least` and `owners` are `nearest` of `subset`, and are used up. Only the count may be limited.
    """
    picks, least = np.array(subset), np.where(distances.weights > 0, least, 0.0)
    while least[worst := int(least.argmax())] > limit:
        order = np.argsort(distances.between(picks, np.array([worst]))[:, 0], kind="stable")
        for window in (order[:size] for size in _SIZES):
            clients = np.flatnonzero(np.isin(owners, window) & (distances.weights > 0))
            found = _cover(distances, np.delete(picks, window), clients, len(window), limit, lend)
            if found is not None:
                break
        else:
            break
        picks[window[: len(found)]] = found
        block = distances.between(picks, clients)
        least[clients], owners[clients] = np.minimum(block.min(axis=0), limit), block.argmin(axis=0)
    return tuple(np.unique(picks).tolist())


def _cover(
    distances: Distances, others: Members, clients: Members, k: int, limit: float, lend: Lend
) -> Members | None:
    """At most k sites for those of the clients that the other picks leave out."""
    if len(clients) * max(len(others), _SITES_PER_PICK * k) > _MOST_PAIRS:
        return None
    sites = clients[:: len(clients) // (_SITES_PER_PICK * k) + 1]
    if not distances.are_clients_the_sites:
        sites = np.unique(distances.between(None, sites).argmin(axis=0))
    left = distances.between(others, clients).min(axis=0, initial=np.inf)
    clients = clients[np.minimum(left, distances.prices[clients]) > limit]
    if not len(clients):
        return sites[:0]
    block = distances.between(sites, clients)
    near = Columns(len(clients), len(sites), block).only(block <= limit)
    cover, ones = with_rows(near, np.arange(near.m), near.m), np.ones(near.n)
    steps = search_covers(cover, ones, Constraints.any_of(near.n), k + 1.0, Branch(), lend)
    found = (step.found for step in itertools.islice(steps, _STEPS) if step.found is not None)
    return next((sites[list(subset)] for subset in found), None)
