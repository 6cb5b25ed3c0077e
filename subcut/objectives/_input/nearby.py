"""Finds the pairs of points that are near each other, without a matrix of all distances."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Indices
from subcut.objectives._input.matrix import Columns, sparse_columns
from subcut.objectives._input.memory import require_memory
from subcut.objectives._input.points import Space

# Gives the columns of the so many smallest entries in each row.
Chooser: TypeAlias = Callable[[Floats, int], NDArray[np.intp]]
_MINKOWSKI_POWER = {
    "euclidean": 2.0,
    "sqeuclidean": 2.0,
    "manhattan": 1.0,
    "cityblock": 1.0,
    "chebyshev": np.inf,
}
# Beyond this many coordinates a k-d tree visits most points anyway.
_TREE_DIMENSIONS = 16
_BYTES_PER_PAIR = 48
_SITES_PER_QUERY = 64
# For fewer, measuring every pair is quicker than building the tree.
_SITES_WORTH_A_TREE = 200
# And so it is if more than this share of the pairs are within the radius.
_MOST_SHARE_FOR_A_TREE = 0.02


def suits_a_tree(space: Space) -> bool:
    is_dense = isinstance(space.clients, np.ndarray) and isinstance(space.sites, np.ndarray)
    is_norm = str(space.ruler.metric) in _MINKOWSKI_POWER
    return is_dense and is_norm and space.clients.shape[1] <= _TREE_DIMENSIONS


def within(space: Space, radius: float, watch: Callable[[], None] = lambda: None) -> Columns:
    """The distances of at most `radius`."""
    rows, values, count, checked = [], [], 0, 1
    for clients, distances in _candidates(space, radius):
        watch()
        near = np.flatnonzero(distances <= radius)
        rows.append(clients[near].astype(np.int32))
        values.append(distances[near])
        if (count := count + len(rows[-1])) > 1.25 * checked:
            what = f"a list of over {count:,} pairs within the radius"
            require_memory(_BYTES_PER_PAIR * (checked := count), what, "pass fewer sites")
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int64)
    return Columns(space.m, space.n, np.concatenate(values), starts, np.concatenate(rows))


def _candidates(space: Space, radius: float) -> Iterator[tuple[NDArray[np.intp], Floats]]:
    """For each site, at least the clients within `radius`, and their distances."""
    metric = str(space.ruler.metric)
    if not (suits_a_tree(space) and space.n >= _SITES_WORTH_A_TREE) and metric != "haversine":
        yield from _all_pairs(space)
        return
    from scipy.spatial import KDTree

    # No chord is longer than its arc. The tree rounds in its own way, so it gets some slack.
    reach = {"haversine": radius / space.ruler.earth_radius, "sqeuclidean": np.sqrt(radius)}
    limit, power = reach.get(metric, radius) * (1 + 1e-9), _MINKOWSKI_POWER.get(metric, 2.0)
    clients, sites = np.asarray(space.clients), np.asarray(space.sites)
    tree = KDTree(clients)
    if metric != "haversine":
        sample = sites[:: space.n // _SITES_PER_QUERY + 1]
        reached = tree.query_ball_point(sample, limit, power, return_length=True)
        if np.mean(reached) > _MOST_SHARE_FOR_A_TREE * space.m:
            yield from _all_pairs(space)
            return
    for top in range(0, space.n, _SITES_PER_QUERY):
        some = sites[top : top + _SITES_PER_QUERY]
        for site, found in zip(some, tree.query_ball_point(some, limit, power), strict=True):
            near = np.sort(np.array(found, np.intp))
            yield near, space.ruler.between(site[None], clients[near])[0]


def _all_pairs(space: Space) -> Iterator[tuple[NDArray[np.intp], Floats]]:
    everyone = np.arange(space.m)
    return ((everyone, row) for _, block in space.blocks() for row in block)


def first_smallest(block: Floats, kept: int) -> NDArray[np.intp]:
    """Of equal entries it takes the first, where NumPy's choice depends on the processor."""
    chosen = any_smallest(block, kept)
    last = np.take_along_axis(block, chosen[:, -1:], axis=1)
    tied = np.flatnonzero(np.count_nonzero(block <= last, axis=1) > kept)
    below, level = block[tied] < last[tied], block[tied] == last[tied]
    room = kept - np.count_nonzero(below, axis=1, keepdims=True)
    chosen[tied] = np.nonzero(below | (level & (level.cumsum(axis=1) <= room)))[1].reshape(-1, kept)
    return chosen


def any_smallest(block: Floats, kept: int) -> NDArray[np.intp]:
    return np.argpartition(block, kept - 1, axis=1)[:, :kept]


def nearest_distances(
    space: Space, kept: int, choose: Chooser = first_smallest
) -> tuple[Columns, Floats]:
    """Each point's `kept` smallest distances, and the largest of those."""
    from scipy.sparse import csr_array

    n = space.n
    what = f"{kept:,} neighbors of {n:,} points"
    require_memory(_BYTES_PER_PAIR * n * kept, what, "leave neighbors out")
    distances, nearest = _nearest(space, kept, choose)
    starts = np.arange(0, n * kept + 1, kept)
    matrix = csr_array((distances.reshape(-1), nearest.reshape(-1), starts), shape=(n, n))
    return sparse_columns(matrix.tocsc()), distances.max(axis=1)


def _nearest(space: Space, kept: int, choose: Chooser) -> tuple[Floats, Indices]:
    if suits_a_tree(space):
        from scipy.spatial import KDTree

        points, metric = np.asarray(space.clients), str(space.ruler.metric)
        found, indices = KDTree(points).query(points, kept, p=_MINKOWSKI_POWER[metric])
        lengths = np.reshape(found, (-1, kept)) ** (2 if metric == "sqeuclidean" else 1)
        return lengths.astype(np.float64), np.reshape(indices, (-1, kept)).astype(np.int32)
    distances = np.empty((space.n, kept))
    nearest = np.empty((space.n, kept), np.int32)
    for rows, block in space.blocks():
        nearest[rows] = choose(block, kept)
        distances[rows] = np.take_along_axis(block, nearest[rows], axis=1)
    return distances, nearest
