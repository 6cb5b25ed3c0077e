"""Points in few dimensions, laid out for csrc/points/boxes.c."""

from typing import Self

import attrs
import numpy as np

from subcut._checks import Floats, Indices
from subcut._native import arrange
from subcut.objectives._input.matrix import LANES
from subcut.objectives._points.kinds import BY_DIRECTION

# The clients in a block.
BLOCK = 32


@attrs.frozen(eq=False)
class Boxes:
    # By block and coordinate, its clients. The last client fills up the last block.
    clients: Floats
    # By coordinate: the bounding box of each block, then of each LANES blocks, and so on.
    lows: Floats
    highs: Floats
    sites: Floats
    # By site. Those of similar rank are near each other.
    ranks: Floats

    @classmethod
    def around(cls, clients: Floats, sites: Floats, ranks: Floats) -> Self:
        """The nearer to each other consecutive clients are, the smaller are the boxes."""
        blocks = np.ascontiguousarray(_grouped(clients, BLOCK).transpose(0, 2, 1))
        return cls(blocks, _tiers(blocks, np.minimum), _tiers(blocks, np.maximum), sites, ranks)

    @property
    def rows(self) -> int:
        return BLOCK * len(self.clients)

    def as_doubles(self) -> tuple[Floats, Floats]:
        return self.clients.transpose(0, 2, 1).reshape(self.rows, -1), self.sites


def boxes_of(clients: Floats, sites: Floats, metric: str, firsts: Indices) -> tuple[Boxes, Indices]:
    """Also returns each client's row. A client shares that of the one that `firsts` names."""
    distinct = np.flatnonzero(firsts == np.arange(len(firsts)))
    ordered, rows = _sorted_into_blocks(standardized(clients[distinct], metric))
    rows = rows[distinct.searchsorted(firsts)] if len(distinct) < len(firsts) else rows
    places = standardized(sites, metric)
    ranks = rows if sites is clients else _sorted_into_blocks(places.copy())[1]
    return Boxes.around(ordered, places, ranks.astype(np.float64)), rows


def _sorted_into_blocks(points: Floats) -> tuple[Floats, Indices]:
    """In place. Also returns where each point went."""
    order, places = np.arange(len(points), dtype=np.int32), np.empty(len(points), np.int32)
    arrange.sort_into_blocks(points, order, BLOCK)
    places[order] = np.arange(len(points))
    return points, places


def standardized(points: Floats, metric: str) -> Floats:
    if metric not in BY_DIRECTION:
        return points
    points = points - points.mean(axis=1, keepdims=True) if metric == "correlation" else points
    points = points / np.abs(points).max(axis=1, keepdims=True)
    units: Floats = points / np.sqrt((points * points).sum(axis=1, keepdims=True))
    return units


def _grouped(rows: Floats, size: int) -> Floats:
    return np.pad(rows, ((0, -len(rows) % size), (0, 0)), "edge").reshape(-1, size, rows.shape[1])


def _tiers(blocks: Floats, extreme: np.ufunc) -> Floats:
    tiers = [_grouped(extreme.reduce(blocks, axis=2), LANES)]
    while len(tiers[-1]) > 1:
        tiers.append(_grouped(extreme.reduce(tiers[-1], axis=1), LANES))
    return np.ascontiguousarray(np.concatenate(tiers).reshape(-1, blocks.shape[1]).T)
