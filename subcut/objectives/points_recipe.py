"""Facility location on points, with no matrix: the engine computes distances as it needs them."""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut._native import engine
from subcut._native.recipe import Choice, Identity, Places, Recipe, Reduced
from subcut.errors import ArgumentError
from subcut.objectives._clients.prices import Prices
from subcut.objectives._input.grid import grid_of
from subcut.objectives._input.matrix import padded_length
from subcut.objectives._input.points import Space

# As in csrc/oracle/points.h: the clients in a block, and how differences of coordinates combine.
_BLOCK = 32
_METRICS = {
    "euclidean": 0,
    "minkowski": 0,
    "sqeuclidean": 1,
    "cosine": 1,
    "correlation": 1,
    "haversine": 2,
    "manhattan": 3,
    "cityblock": 3,
    "chebyshev": 4,
    "hamming": 5,
}
# A matrix of up to this many distances is quicker. In many dimensions, where few can be skipped,
# that holds for as long as it is small beside a machine's memory.
_SMALL_MATRIX = 1 << 24
_SMALL_MATRIX_IN_MANY_DIMENSIONS = 1 << 27
_FEW_DIMENSIONS = 8


@attrs.frozen(eq=False)
class Points:
    """The sc_points of csrc/oracle/points.h. Equal clients are merged, and near ones adjacent."""

    metric: int
    dimensions: int
    clients: Floats
    lows: Floats
    highs: Floats
    sites: Floats
    weights: Floats
    shifts: Floats


@attrs.frozen(eq=False, kw_only=True)
class PointsRecipe(Recipe):
    family = "facility"
    takes_best = True

    points: Points
    unserved: Floats
    tops: Floats

    @property
    def m(self) -> int:
        return len(self.tops)

    @property
    def work_per_gain(self) -> int:
        return self.m * (self.points.dimensions + 8)

    def identity(self) -> Identity:
        points = self.points
        return (self.m, points.metric), (
            points.clients,
            points.sites,
            points.weights,
            self.unserved,
        )

    def in_whole_units(self, scale: int) -> Recipe:
        weights = np.rint(self.points.weights * scale)
        return _bounded(attrs.evolve(self.points, weights=weights), np.rint(self.unserved * scale))

    def without_constants(self, choice: Choice) -> Reduced:
        """Each client is counted from its nearest site that can be picked."""
        tops, allowed = self.tops, np.append(choice.included, choice.free)
        if 0 < len(allowed) < self.n:
            points = attrs.evolve(self.points, sites=self.points.sites[allowed])
            nearest = engine.extreme_distances(
                attrs.evolve(self, n=len(allowed), points=points), False
            )
            tops = np.maximum(-points.weights * nearest, self.unserved)
        if not tops.any():
            return Reduced(self)
        points, unserved = attrs.evolve(self.points, shifts=tops), self.unserved - tops
        shifted = attrs.evolve(self, points=points, unserved=unserved, shifts=tops)
        return Reduced(attrs.evolve(shifted, tops=np.zeros(self.m)))


def needs_no_matrix(space: Space) -> bool:
    is_flat = space.clients.shape[1] <= _FEW_DIMENSIONS
    return (
        space.m * space.n > (_SMALL_MATRIX if is_flat else _SMALL_MATRIX_IN_MANY_DIMENSIONS)
        and isinstance(space.ruler.metric, str)
        and space.ruler.metric in _METRICS
        and all(isinstance(side, np.ndarray) for side in (space.clients, space.sites))
    )


def places_of(space: Space, weights: Floats) -> Places | None:
    """Only where the checker's distances agree with SciPy's in all but their last bits."""
    metric, clients, sites = str(space.ruler.metric), space.clients, space.sites
    if metric not in _METRICS or metric in ("cosine", "correlation"):
        return None
    if not isinstance(clients, np.ndarray) or not isinstance(sites, np.ndarray):
        return None
    return Places(_METRICS[metric], weights * _unit(space), clients, sites)


def _unit(space: Space) -> float:
    """What the engine's distance is multiplied by."""
    metric, dimensions = str(space.ruler.metric), space.clients.shape[1]
    units = {"cosine": 0.5, "correlation": 0.5, "haversine": space.ruler.earth_radius}
    return 1 / dimensions if metric == "hamming" else units.get(metric, 1.0)


def points_recipe(
    space: Space, weights: Floats, unserved: Prices, earlier: Callable[[], Recipe]
) -> Recipe:
    metric = str(space.ruler.metric)
    clients, sites = (
        _standardized(np.asarray(side), metric) for side in (space.clients, space.sites)
    )
    dimensions = clients.shape[1]
    # Clients at one place are merged only if they have one price.
    priced = np.column_stack([clients + 0.0, np.full(space.m, unserved)])
    priced, merged = np.unique(priced, axis=0, return_inverse=True)
    clients = priced[:, :-1]
    weights = np.bincount(merged.reshape(-1), weights).astype(np.float64)
    order, spare = _nearby_order(clients), -len(clients) % _BLOCK
    blocks = clients[np.pad(order, (0, spare), "edge")].reshape(-1, _BLOCK, dimensions)
    weights = np.pad(weights[order], (0, spare))
    margin = ((0, 0), (0, padded_length(len(blocks)) - len(blocks)))
    points = Points(
        metric=_METRICS[metric],
        dimensions=dimensions,
        clients=np.ascontiguousarray(blocks.transpose(0, 2, 1)),
        lows=np.ascontiguousarray(np.pad(blocks.min(axis=1).T, margin)),
        highs=np.ascontiguousarray(np.pad(blocks.max(axis=1).T, margin)),
        sites=sites,
        weights=weights * _unit(space),
        shifts=np.zeros(len(weights)),
    )
    prices = np.pad(priced[order, -1], (0, spare), "edge")
    floors = np.multiply(-weights, prices, out=-prices, where=prices < np.inf)
    recipe = _bounded(points, floors, is_own_site=space.sites is space.clients)
    return attrs.evolve(recipe, earlier=earlier)


def _bounded(points: Points, floors: Floats, *, is_own_site: bool = False) -> PointsRecipe:
    """The recipe, with what each client gets from no site and from all. A floor of −inf is none."""
    zeros = np.zeros(len(points.weights))
    recipe = PointsRecipe(n=len(points.sites), points=points, unserved=zeros, tops=zeros)
    farthest = engine.extreme_distances(recipe, is_greatest=True)
    if not float(farthest.max()) * max(float(points.weights.max()), 1) < _checks.LARGEST_NUMBER:
        raise ArgumentError("x gives distances that overflow; rescale the points or the weights")
    unserved = np.where(floors == -np.inf, -points.weights * farthest, floors)
    tops = zeros if is_own_site else -points.weights * engine.extreme_distances(recipe, False)
    magnitude, grid = -float(unserved.sum()), None
    has_whole_distances = points.metric == _METRICS["hamming"] or (
        points.metric not in (_METRICS["euclidean"], _METRICS["haversine"])
        and not any((side % 1).any() for side in (points.clients, points.sites))
    )
    if has_whole_distances:
        grid = grid_of(points.weights, unserved, terms=len(zeros), magnitude=magnitude)
    return attrs.evolve(recipe, unserved=unserved, tops=np.maximum(tops, unserved), grid=grid)


def _standardized(points: Floats, metric: str) -> Floats:
    """Between unit vectors, the cosine distance is half of the squared distance."""
    if metric not in ("cosine", "correlation"):
        return points
    points = points - points.mean(axis=1, keepdims=True) if metric == "correlation" else points
    points = points / np.abs(points).max(axis=1, keepdims=True)
    units: Floats = points / np.sqrt((points * points).sum(axis=1, keepdims=True))
    return units


def _nearby_order(points: Floats) -> NDArray[np.intp]:
    """The leaves of a k-d tree. Unlike those of SciPy's, each is exactly one block."""
    order, pending = np.arange(len(points)), [(0, len(points))]
    while pending:
        first, last = pending.pop()
        if last - first > _BLOCK:
            own = points[order[first:last]]
            widest = own[:, np.ptp(own, axis=0).argmax()]
            order[first:last] = order[first:last][np.argsort(widest, kind="stable")]
            middle = first + -(-(last - first) // (2 * _BLOCK)) * _BLOCK
            pending += (first, middle), (middle, last)
    return order
