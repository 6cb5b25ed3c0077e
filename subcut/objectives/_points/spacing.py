"""Finds the grid that a matrix of the weighted distances would have, without building that."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Indices
from subcut._native import arrange, engine
from subcut._native.recipe import Grid
from subcut.objectives._input.grid import grid_of
from subcut.objectives._input.points import Space
from subcut.objectives._points import kinds
from subcut.objectives._points.cloud import Cloud
from subcut.objectives._points.embeddings import in_chunks
from subcut.objectives._points.kinds import Kind

_Rows = NDArray[np.intp]

# Multiples of 1/16 are the numbers of up to four decimals that a float holds exactly.
_FINEST = 16
# A grid adds nothing if a proof's tolerance, here with room to spare, is below any decimal step.
_TOLERANCE, _FINEST_DECIMAL = 2e-9, 1e-4
_SAMPLED = 16


def greatest_distance(cloud: Cloud) -> float:
    """No client is farther from a site, in the engine's unit."""
    space = cloud.space
    if space.ruler.metric in kinds.BY_DIRECTION:
        return 4.0
    if cloud.kind in (Kind.SPHERICAL, Kind.COUNTED):
        return math.pi if cloud.kind is Kind.SPHERICAL else space.dimensions
    extents = _extents(space).tolist()
    if cloud.kind in (Kind.SUMMED, Kind.LARGEST):
        return float(math.fsum(extents) if cloud.kind is Kind.SUMMED else max(extents))
    square = math.fsum(extent * extent for extent in extents)
    return math.sqrt(square) if cloud.kind is Kind.EUCLIDEAN else square


def grid_of_points(cloud: Cloud, weights: Floats, floors: Floats, magnitude: float) -> Grid | None:
    """`floors` are the other numbers that a value can hold."""
    space = cloud.space
    grid_with = functools.partial(grid_of, floors, terms=space.m, magnitude=magnitude)
    if (step := _step_of_coordinates(cloud)) is not None:
        return grid_with(weights * step)
    # Nearly always, a few distances show that there is none.
    clients = np.linspace(0, space.m - 1, _SAMPLED).astype(np.intp)
    grid = _grid_of_pairs(space, clients, np.arange(min(_SAMPLED, space.n)), weights, grid_with)
    if grid is None:
        return None
    clients = _distinct(np.column_stack([_firsts(space.clients), weights]))
    sites = _distinct(space.sites)
    is_quick = len(clients) * len(sites) * space.dimensions <= kinds.SMALL_WORK
    # Only decimals are promised, and an angle is one by chance alone.
    is_promised = grid.decimals is not None and space.ruler.metric not in kinds.BY_DIRECTION
    if not is_quick and (not is_promised or _TOLERANCE * magnitude < _FINEST_DECIMAL):
        return None
    return _grid_of_pairs(space, clients, sites, weights, grid_with)


def _grid_of_pairs(
    space: Space,
    clients: _Rows,
    sites: _Rows,
    weights: Floats,
    grid_with: Callable[..., Grid | None],
) -> Grid | None:
    cloud, grid = Cloud(Space(space.clients[clients], space.sites[sites], space.ruler)), None
    for site in range(len(sites)):
        costs = cloud.nearest_two((site,))[0] * weights[clients]
        if (grid := grid_with(costs, np.array([grid.step if grid else 0.0]))) is None:
            break
    return grid


def _step_of_coordinates(cloud: Cloud) -> float | None:
    """A number that all distances are multiples of, where the coordinates show one."""
    space = cloud.space
    if cloud.kind is Kind.COUNTED:
        return cloud.unit
    if cloud.kind is Kind.SPHERICAL or space.ruler.metric in kinds.BY_DIRECTION:
        return None
    origin, divisor = np.asarray(space.sites)[0].astype(np.float64), 0.0
    for side in space.sides:
        for _, chunk in in_chunks(np.asarray(side)):
            if engine.common_divisor(chunk * _FINEST, 1, 1) < 0:
                return None
            # A larger difference has lost its last digits.
            if np.abs(differences := (chunk - origin) * _FINEST).max() >= 2.0**53:
                return None
            divisor = engine.common_divisor(differences, 1, divisor)
    if cloud.kind is Kind.EUCLIDEAN and np.count_nonzero(_extents(space)) > 1:
        return None
    return (divisor / _FINEST) ** (2 if cloud.kind is Kind.SQUARED else 1)


def _extents(space: Space) -> Floats:
    """By coordinate. NumPy reduces a narrow matrix far more quickly a column at a time."""
    sides = [np.asarray(side) for side in space.sides]
    ends = [
        [end(column) for column in side.T]
        if space.dimensions <= kinds.FEW_DIMENSIONS
        else end(side, 0)
        for side in sides
        for end in (np.min, np.max)
    ]
    extents: Floats = np.ptp(np.array(ends, np.float64), axis=0)
    return extents


def _firsts(points: object) -> Indices:
    return arrange.first_equal_rows(np.asarray(points).view(np.uint8))


def _distinct(points: object) -> _Rows:
    firsts = _firsts(points)
    return np.flatnonzero(firsts == np.arange(len(firsts)))
