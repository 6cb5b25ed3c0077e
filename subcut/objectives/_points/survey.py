"""The pass over all pairs of embeddings, which keeps each client's near sites.

It is cut into tiles that any thread or worker can do. Its result does not depend on the cutting.
"""

from typing import NamedTuple

import numpy as np

from subcut._checks import Floats, Indices
from subcut._native import arrange, engine
from subcut._native.recipe import Helpers, Watch
from subcut.objectives._input.matrix import Columns
from subcut.objectives._points.recipe import PointsRecipe

# A tile's side is at least so long, and longer where there would be more than so many of them.
_TILE, _MOST_TILES_PER_SIDE = 1024, 64
# A radius is the span of at most this rank in a sample, which has at most one site in so many.
_HIGHEST_RANK, _SITES_PER_SAMPLED = 12, 12


class _Tile(NamedTuple):
    clients: Indices
    sites: Indices
    radii: Floats
    # If given, each pair also counts the other way round.
    site_radii: Floats | None


def sample_of(count: int, size: int) -> Indices:
    """A scramble of the indices, since the user's order may have a period."""
    keys = np.arange(count, dtype=np.uint32) * np.uint32(2654435761)
    keys = (keys ^ keys >> 15) * np.uint32(2246822519)
    return np.argsort(keys, kind="stable")[:size].astype(np.int32)


def radii_for(points: PointsRecipe, length: int, helpers: Helpers) -> Floats:
    """By row, a span below which about `length` sites lie; 0 for a row of no weight."""
    if length >= points.n:
        return np.where(points.weights > 0, np.inf, 0.0)
    rank = min(max(length // _SITES_PER_SAMPLED, 1), _HIGHEST_RANK)
    sample = sample_of(points.n, max(rank * points.n // length, rank))
    strips = _strips(np.flatnonzero(points.weights).astype(np.int32))
    tasks = [(clients, sample, rank) for clients in strips]
    radii = np.zeros(points.m)
    for clients, own in zip(strips, helpers.share(_radii, points, tasks, "sampling"), strict=True):
        radii[clients] = own
    return radii


def near_pairs(points: PointsRecipe, radii: Floats, helpers: Helpers) -> Columns:
    """The spans that lie below their row's radius."""
    clients = np.flatnonzero(radii).astype(np.int32)
    strips = _strips(np.arange(points.n, dtype=np.int32))
    if points.is_own_site and 2 * len(clients) > points.n:
        tiles = [
            _Tile(rows, sites, radii[rows], None if sites is rows else radii[sites])
            for first, rows in enumerate(strips)
            for sites in strips[first:]
        ]
    else:
        tiles = [
            _Tile(rows, sites, radii[rows], None) for rows in _strips(clients) for sites in strips
        ]
    found = list(helpers.share(_pairs, points, tiles, "measuring all pairs"))

    starts = np.zeros(points.n + 1, np.int64)
    for _, items, _ in found:
        np.add.at(starts[1:], items, 1)
        helpers.watch()
    starts = starts.cumsum()
    near = Columns(points.m, points.n, np.empty(starts[-1]), starts, np.empty(starts[-1], np.int32))
    # In the order of the tiles, each column's rows ascend. A tile is freed as soon as it is copied.
    ends = starts.copy()
    found.reverse()
    while found:
        arrange.append_to_columns(*found.pop(), ends, near.rows, near.values)
        helpers.watch()
    return near


def _strips(indices: Indices) -> list[Indices]:
    size = max(_TILE, -(-len(indices) // _MOST_TILES_PER_SIDE))
    return [indices[first : first + size] for first in range(0, len(indices), size)]


def _radii(points: PointsRecipe, task: tuple[Indices, Indices, int], watch: Watch | None) -> Floats:
    return engine.ranked_spans(points, *task, watch)


def _pairs(
    points: PointsRecipe, tile: _Tile, watch: Watch | None
) -> tuple[Indices, Indices, Floats]:
    return engine.near_pairs(points, *tile, watch)
