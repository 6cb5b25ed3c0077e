"""Distances between points, computed in blocks so that no second n × n matrix is needed."""

from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError, ArgumentTypeError, Keyword
from subcut.objectives._input.matrix import (
    Columns,
    DenseLike,
    blank_columns,
    is_sparse,
    sparse_columns,
)
from subcut.objectives._input.memory import require_memory

Metric: TypeAlias = Literal[
    "euclidean",
    "sqeuclidean",
    "manhattan",
    "cityblock",
    "chebyshev",
    "cosine",
    "correlation",
    "hamming",
]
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
_BLOCK_ENTRIES = 1 << 18
_BYTES_PER_NEIGHBOR = 48


def read_points(x: DenseLike, metric: Metric) -> Floats:
    if metric not in get_args(Metric):
        raise ArgumentError(f"metric is {metric!r}; use one of {', '.join(get_args(Metric))}")
    if is_sparse(x):
        raise ArgumentTypeError("x is sparse; pass x.toarray(), or benefits to FacilityLocation")
    array = _checks.numeric_array("x", x, dimensions=2)
    if array.size == 0:
        raise ArgumentError(f"x has shape {array.shape}; pass at least one point, as a row")
    _checks.check_entries("x", array)
    points = np.ascontiguousarray(array, dtype=np.float64)
    if metric in ("cosine", "correlation"):
        directed = (points if metric == "cosine" else points - points[:, :1]).any(axis=1)
        if not directed.all():
            raise ArgumentError(
                f"row {directed.argmin()} of x has no direction, so its {metric} distance is "
                "undefined; drop that point or use another metric"
            )
    return points


def all_distances(points: Floats, metric: Metric) -> tuple[Columns, Floats]:
    """Every distance, and each point's largest."""
    n = len(points)
    require_memory(
        8 * n * n,
        f"the distance matrix of {n:,} points",
        ("pass ", Keyword("neighbors", 50), ", say, to keep only each point's nearest distances"),
    )
    columns, farthest = blank_columns(n, n), np.empty(n)
    for rows, block in _distance_blocks(points, metric):
        columns.values[rows, :n] = block
        farthest[rows] = block.max(axis=1)
    return columns, farthest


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


def suits_a_tree(points: Floats, metric: Metric) -> bool:
    return metric in _MINKOWSKI_POWER and points.shape[1] <= _TREE_DIMENSIONS


def nearest_distances(
    points: Floats, metric: Metric, kept: int, choose: Chooser = first_smallest
) -> tuple[Columns, Floats]:
    """Each point's `kept` smallest distances, and the largest of those."""
    from scipy.sparse import csr_array

    n = len(points)
    require_memory(
        _BYTES_PER_NEIGHBOR * n * kept, f"{kept:,} neighbors of {n:,} points", "lower neighbors"
    )
    distances, nearest = _nearest(points, metric, kept, choose)
    starts = np.arange(0, n * kept + 1, kept)
    matrix = csr_array((distances.reshape(-1), nearest.reshape(-1), starts), shape=(n, n))
    return sparse_columns(matrix.tocsc()), distances.max(axis=1)


def _nearest(
    points: Floats, metric: Metric, kept: int, choose: Chooser
) -> tuple[Floats, _checks.Indices]:
    if suits_a_tree(points, metric):
        from scipy.spatial import KDTree

        found, indices = KDTree(points).query(points, kept, p=_MINKOWSKI_POWER[metric])
        lengths = np.reshape(found, (-1, kept)) ** (2 if metric == "sqeuclidean" else 1)
        return lengths.astype(np.float64), np.reshape(indices, (-1, kept)).astype(np.int32)
    distances = np.empty((len(points), kept))
    nearest = np.empty((len(points), kept), np.int32)
    for rows, block in _distance_blocks(points, metric):
        nearest[rows] = choose(block, kept)
        distances[rows] = np.take_along_axis(block, nearest[rows], axis=1)
    return distances, nearest


def _distance_blocks(points: Floats, metric: Metric) -> Iterator[tuple[slice, Floats]]:
    from scipy.spatial.distance import cdist

    height = max(1, _BLOCK_ENTRIES // len(points))
    for top in range(0, len(points), height):
        rows = slice(top, top + height)
        block = cdist(points[rows], points, "cityblock" if metric == "manhattan" else metric)
        if not block.max() < _checks.LARGEST_NUMBER:
            raise ArgumentError(f"x gives {metric} distances that overflow; rescale the points")
        # Rounding leaves a cosine distance of 0 a little off, to either side.
        np.fill_diagonal(block[:, rows], 0.0)
        yield rows, np.maximum(block, 0.0, out=block)
