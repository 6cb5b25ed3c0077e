"""Facility location on points as an objective holds it. All long work is left to the run."""

import functools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native.recipe import Fields, Grid, Helpers, Identity, Recipe, Setting, Watch
from subcut.errors import ArgumentError
from subcut.objectives._input.matrix import blank_columns
from subcut.objectives._points import kinds, survey
from subcut.objectives._points.cloud import Cloud
from subcut.objectives._points.kinds import Kind
from subcut.objectives._points.recipe import PointsRecipe
from subcut.objectives._points.spacing import greatest_distance, grid_of_points
from subcut.objectives.facility_recipe import facility_recipe

# A client's list has so many times its share of the sites, n / k, and at least so many sites.
_SHARES_PER_LIST, _SHORTEST_LIST = 2, 48
# All lists together have at most so many pairs, or else as many as the clients have coordinates.
_MOST_PAIRS = 25_000_000
# Lists that are so many times too short leave most clients deep, and do not repay their making.
_SHORT_OF_WANTED = 4
# With fewer picks, the search of a small matrix is quickest on the matrix itself.
_PICKS_FOR_LISTS = 12


@attrs.frozen(eq=False, kw_only=True)
class LazyPoints(Recipe):
    """The arrays are by client."""

    family = "facility"
    takes_best = True

    cloud: Cloud
    weights: Floats
    # What a client without a site is charged. At inf, that is the distance to its farthest site.
    prices: Floats
    # No distance is greater, in the engine's unit.
    greatest: float

    @property
    def m(self) -> int:
        return len(self.weights)

    def identity(self) -> Identity:
        return (self.m,), (self.cloud.digest(), self.weights, self.prices)

    def in_whole_units(self, scale: int) -> Recipe:
        grid, weights = self.grid, self.weights * scale
        assert grid is not None
        weights = np.where(
            np.isclose(weights, np.rint(weights), 1e-15, 0), np.rint(weights), weights
        )
        whole = Grid(round(grid.step * scale), 0, grid.magnitude * scale, grid.terms)
        return attrs.evolve(self, weights=weights, grid=whole)

    def for_set(self, subset: Sequence[int]) -> Recipe:
        farthest = self.greatest if len(subset) else self._farthest()
        return self._on(self.cloud.quickest, farthest)

    def in_full(self) -> PointsRecipe:
        return self._on(self.cloud.bare, self._farthest())

    @functools.cached_property
    def fields(self) -> Fields:
        return self.in_full().fields

    def completed(self, setting: Setting) -> Recipe:
        space, helpers = self.cloud.space, setting.helpers
        # Only the empty set's value needs the farthest sites, and so does every certificate.
        is_exact = setting.may_be_empty or space.m * space.n <= kinds.LARGE_MATRIX
        farthest = self._farthest(helpers.watch) if is_exact else self.greatest
        if not kinds.has_embeddings(space):
            return self._on(self.cloud.bare, farthest)
        if setting.picks < _PICKS_FOR_LISTS and space.m * space.n <= kinds.SMALL_MATRIX:
            return as_matrix(self._on(self.cloud.bare, farthest), helpers)
        wanted = max(_SHARES_PER_LIST * space.n // max(setting.picks, 1), _SHORTEST_LIST)
        length = min(wanted, max(_MOST_PAIRS // space.m, space.dimensions))
        if length < wanted // _SHORT_OF_WANTED:
            length = min(length, _SHORTEST_LIST)
        return self._on(self.cloud.surveyed(length, helpers), farthest)

    def _farthest(self, watch: Watch | None = None) -> Floats | float:
        if self.prices.max() < np.inf:
            return self.greatest
        return self.cloud.farthest(watch)

    def _on(self, points: PointsRecipe, farthest: Floats | float) -> PointsRecipe:
        """With the weights and floors. `farthest` may be too large if the set is not empty."""
        weights, prices = (
            self.cloud.summed_by_row(self.weights),
            self.cloud.copied_by_row(self.prices),
        )
        is_whole = self.grid is not None and self.grid.decimals == 0
        points = attrs.evolve(
            points, weights=weights * self.cloud.unit, grid=self.grid, is_whole=is_whole
        )
        floors = -points.costs_of(np.full(points.m, farthest))
        np.multiply(-weights, prices, out=floors, where=prices < np.inf)
        return attrs.evolve(points, unserved=np.rint(floors) if is_whole else floors)


def lazy_points(
    cloud: Cloud,
    weights: Floats,
    prices: Floats,
    earlier: Callable[[], Recipe],
    previous: Callable[[], Recipe],
) -> LazyPoints:
    greatest, heaviest = greatest_distance(cloud) * (1 + 1e-9), max(weights.max() * cloud.unit, 1)
    if not greatest * float(heaviest) < _checks.LARGEST_NUMBER:
        greatest = float(cloud.farthest().max())
    if not greatest * float(heaviest) < _checks.LARGEST_NUMBER:
        raise ArgumentError("x gives distances that overflow; rescale the points or the weights")
    has_price = prices < np.inf
    floors = weights * np.where(has_price, prices, greatest * cloud.unit)
    return LazyPoints(
        n=cloud.space.n,
        cloud=cloud,
        weights=weights,
        prices=prices,
        greatest=greatest,
        grid=grid_of_points(cloud, weights, floors[has_price], float(floors.sum())),
        earlier=earlier,
        previous=previous,
    )


def as_matrix(points: PointsRecipe, helpers: Helpers) -> Recipe:
    near = survey.near_pairs(points, survey.radii_for(points, points.n, helpers), helpers)
    columns = blank_columns(points.m, points.n)
    for item, column in enumerate(columns.values):
        rows, spans = near.column(item)
        column[:], column[rows] = 0.0, np.sqrt(spans) if points.metric is Kind.EUCLIDEAN else spans
        np.maximum(-points.costs_of(column), points.unserved, out=column)
    return attrs.evolve(facility_recipe(columns, points.unserved), grid=points.grid)
