"""Groups sites that serve the same clients, for the tree to branch on how many picks each gets."""

import numpy as np

from subcut._checks import Floats
from subcut._native.recipe import Recipe, Watch
from subcut._native.records import Clusters
from subcut.objectives._clients.capacity import CapacityRecipe

# With more sites the tree gets too few nodes to gain by it.
_MOST_SITES = 1000
_SAMPLED_CLIENTS = 128
# With fees, far more hangs on a single site than the way to its neighbour.
_WORTH_OF_A_FEE = 5


def clusters_of(recipe: Recipe, watch: Watch) -> Clusters | None:
    """Merge the two nearest clusters again and again, by the mean distance between their sites.

    SciPy's `linkage` does that too, but its sums of products may round by the processor.
    """
    parts = [part for _, part in recipe.terms if isinstance(part, CapacityRecipe)]
    if not parts or (n := recipe.n) > _MOST_SITES:
        return None
    gaps = _distances_between_sites(parts[0], watch)
    np.fill_diagonal(gaps, np.inf)
    members, remoteness, heights = [[site] for site in range(n)], np.zeros(2 * n - 1), [0.0] * n
    # By row of `gaps`: its cluster. The chain leads from each row to its nearest (Benzécri, 1982).
    clusters, chain = list(range(n)), [0]
    while len(members) < 2 * n - 1:
        last, nearest = chain[-1], int(gaps[chain[-1]].argmin())
        if len(chain) < 2 or gaps[last, chain[-2]] > gaps[last, nearest]:
            chain.append(nearest)
            continue
        other, chain = chain[-2], chain[:-2] or [last]
        ones, others = members[clusters[last]], members[clusters[other]]
        heights.append(gaps[last, other])
        for cluster in clusters[last], clusters[other]:
            remoteness[cluster] = heights[-1] - heights[cluster] / 2
        size = len(ones) + len(others)
        gaps[last] = gaps[:, last] = (len(ones) * gaps[last] + len(others) * gaps[other]) / size
        gaps[other] = gaps[:, other] = np.inf
        clusters[last] = len(members)
        members.append(sorted(ones + others))
    remoteness[:n] *= 1 if recipe.monotone else _WORTH_OF_A_FEE
    starts = np.cumsum([0, *map(len, members)], dtype=np.int32)
    return Clusters(starts, np.concatenate(members, dtype=np.int32), remoteness)


def _distances_between_sites(recipe: CapacityRecipe, watch: Watch) -> Floats:
    """The most that a unit of a client's demand costs more at one than at the other."""
    clients = np.flatnonzero(recipe.demands)
    clients = clients[:: len(clients) // _SAMPLED_CLIENTS + 1]
    rates, column = np.empty((len(clients), recipe.n)), np.empty(recipe.m)
    beyond = 2 * recipe.farthest()
    for site in range(recipe.n):
        rows, benefits = recipe.benefits.column(site)
        column[:], column[rows] = beyond, benefits
        rates[:, site] = column[clients] / recipe.demands[clients]
    gaps = np.zeros((recipe.n, recipe.n))
    for own in rates:
        watch()
        np.maximum(gaps, np.abs(own[:, None] - own), out=gaps)
    return gaps
