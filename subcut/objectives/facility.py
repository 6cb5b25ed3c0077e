"""Facility location, from benefits, distances, points or a long table."""

import functools
import math
from collections.abc import Hashable, Iterable
from typing import Self, cast

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native.recipe import Places, Recipe
from subcut.errors import ArgumentError, Keyword
from subcut.objectives._clients.assignment import Assignment, assignment_of
from subcut.objectives._clients.caveats import NO_CAVEATS, Caveats, Truncation
from subcut.objectives._clients.costs import cost_recipe
from subcut.objectives._clients.roster import Measured, Roster, Unweighted
from subcut.objectives._input import nearby
from subcut.objectives._input.align import Weights, row_weights
from subcut.objectives._input.distances import read_distances
from subcut.objectives._input.labels import Labels, axis_labels, read_labels
from subcut.objectives._input.matrix import (
    Columns,
    DenseLike,
    Extremes,
    MatrixLike,
    read_with_extremes,
)
from subcut.objectives._input.metrics import MetricLike
from subcut.objectives._input.pairs import Ids, PairValues, read_pairs
from subcut.objectives._input.points import Space, site_labels
from subcut.objectives.base import SetFunction
from subcut.objectives.facility_recipe import facility_recipe
from subcut.objectives.points_recipe import needs_no_matrix, places_of, points_recipe

_NEGATIVE = (
    "benefits cannot be negative. For cosine similarities or correlations s, pass 1 - s to "
    "FacilityLocation.from_distances, which also takes costs"
)


class FacilityLocation(SetFunction):
    """f(S) = Σ_i weights[i] · max_{j in S} benefits[i, j], and f(∅) = 0.

    Rows are clients and columns are candidates. Benefits are 0 or more; a sparse matrix stays
    sparse.
    """

    __slots__ = ()

    def __init__(
        self,
        benefits: MatrixLike,
        weights: Weights | None = None,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        columns, extremes = read_with_extremes("benefits", benefits, remedy=_NEGATIVE)
        clients, names = axis_labels(benefits, "index"), read_labels(labels, columns.n, benefits)
        factors = None if weights is None else row_weights(weights, columns.m, clients)
        self._from_benefits(columns, clients, factors, names, extremes)

    @classmethod
    def from_distances(
        cls,
        distances: DenseLike,
        weights: Weights | None = None,
        *,
        unserved: float | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> Self:
        """f(S) = −Σ_i weights[i] · min_{j in S} distances[i, j]: the p-median problem.

        A distance of inf is out of reach. A set that leaves a client so is worth −inf, and a run
        that finds no other raises `InfeasibleError`. If every distance is finite, the empty set
        charges each client its largest.

        Args:
            unserved: The distance charged for a client without a site. No client is charged more,
                so a site that is this far or farther does not serve it.
        """
        price = _price(unserved)
        columns, clients = read_distances(distances), axis_labels(distances, "index")
        _warn_of_similarities(columns)
        factors = row_weights(weights, columns.m, clients)
        names = read_labels(labels, columns.n, distances)
        return cls._from_costs(columns, clients, factors, price, names)

    @classmethod
    def from_pairs(
        cls,
        clients: Ids,
        sites: Ids,
        values: PairValues,
        weights: Weights | None = None,
        *,
        unserved: float | None = None,
        benefits: bool = False,
    ) -> Self:
        """`from_distances` on a long table: three columns, with an entry for each pair.

        The sites' ids, sorted, are the labels. A pair that is absent, or whose value is inf, NaN
        or None, is out of reach.

        Args:
            weights: A mapping or a Series by client, or a fourth column.
            benefits: The values are benefits, and an absent pair has none.
        """
        price = _price(unserved)
        if not _checks.flag("benefits", benefits):
            table = read_pairs(clients, sites, values, weights, are_distances=True)
            return cls._from_costs(table.columns, table.clients, table.weights, price, table.sites)
        if unserved is not None:
            fault = "is a distance, but ", Keyword("benefits", True)
            raise ArgumentError.about("unserved", fault, "pass only one of them")
        table = read_pairs(clients, sites, values, weights, remedy=_NEGATIVE)
        objective = cls.__new__(cls)
        objective._from_benefits(table.nonzero(), table.clients, table.weights, table.sites)
        return objective

    @classmethod
    def from_points(
        cls,
        x: MatrixLike,
        metric: MetricLike | None = None,
        *,
        sites: MatrixLike | None = None,
        weights: Weights | None = None,
        unserved: float | None = None,
        neighbors: int | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> Self:
        """`from_distances` on the distances from the rows of `x` to those of `sites`.

        Args:
            metric: "euclidean" if left out; "haversine" for kilometres between latitudes and
                longitudes in degrees; a metric of SciPy's; or a function of a client and a site.
            sites: The candidates. Without it they are the rows of `x`: the k-medoids problem.
            neighbors: Charge no point more than the last of its so many smallest distances. Value
                and proof are then about another objective, and a run warns where that shows.
        """
        price = _price(unserved)
        space, clients = Space.read(x, metric, sites), axis_labels(x, "index")
        factors = row_weights(weights, space.m, clients)
        names = site_labels(labels, space.n, x, sites)
        if neighbors is not None:
            kept = _checks.whole_number("neighbors", neighbors, minimum=1)
            if sites is not None or callable(metric):
                fault = "works only among the rows of ", Keyword("x"), ", under a named metric"
                raise ArgumentError.about("neighbors", fault, "leave it out")
            if kept < space.n:
                return cls._truncated(space, clients, factors, price, names, kept)
        return cls._from_space(space, clients, factors, price, names)

    def assign(self, subset: Iterable[int]) -> Assignment:
        """Each client's best pick among the indices `subset`, and each pick's load."""
        return assignment_of(cast(Roster, self._roster), self.labels, self.n, subset)

    def _from_benefits(
        self,
        columns: Columns,
        clients: Labels | None,
        weights: Floats | None,
        labels: Labels | None,
        extremes: Extremes | None = None,
    ) -> None:
        if weights is None:
            roster = Roster(clients, np.ones(columns.m), columns, "benefit")
        else:
            source = Unweighted.before_weighting(columns, weights)
            roster = Roster(clients, weights, source, "benefit")
            columns.scale_rows(weights)
            extremes = extremes and Extremes(extremes.bottoms * weights, extremes.tops * weights)
        super().__init__(
            facility_recipe(columns, np.zeros(columns.m), extremes), labels, roster=roster
        )

    @classmethod
    def _from_space(
        cls,
        space: Space,
        clients: Labels | None,
        weights: Floats,
        unserved: float,
        labels: Labels | None,
    ) -> Self:
        if not needs_no_matrix(space):
            distances, places = space.all_distances(), places_of(space, weights)
            return cls._from_costs(distances, clients, weights, unserved, labels, places)
        earlier = functools.partial(_with_a_matrix, space, weights, unserved)
        roster = Roster(clients, weights, Measured(space), "distance", unserved)
        return cls._of(points_recipe(space, weights, unserved, earlier), labels, NO_CAVEATS, roster)

    @classmethod
    def _from_costs(
        cls,
        distances: Columns,
        clients: Labels | None,
        weights: Floats,
        unserved: float,
        labels: Labels | None,
        places: Places | None = None,
    ) -> Self:
        recipe, caveats, source = cost_recipe(distances, weights, unserved, clients)
        roster = Roster(clients, weights, source, "distance", unserved)
        return cls._of(attrs.evolve(recipe, places=places), labels, caveats, roster)

    @classmethod
    def _truncated(
        cls,
        space: Space,
        clients: Labels | None,
        weights: Floats,
        unserved: float,
        labels: Labels | None,
        kept: int,
    ) -> Self:
        build = functools.partial(_nearest_only, space, kept, weights, unserved)
        caveats = Caveats(((0, Truncation(space, weights, unserved)),))
        roster = Roster(clients, weights, Measured(space), "distance", unserved)
        recipe = build()
        if not nearby.suits_a_tree(space):
            # The first release left the choice among equal neighbors to NumPy.
            recipe = attrs.evolve(recipe, earlier=functools.partial(build, nearby.any_smallest))
        return cls._of(recipe, labels, caveats, roster)

    @classmethod
    def _of(cls, recipe: Recipe, labels: Labels | None, caveats: Caveats, roster: Roster) -> Self:
        objective = cls.__new__(cls)
        if roster.kind == "distance":
            caveats = attrs.evolve(caveats, needs_a_pick=roster.unserved == math.inf)
        SetFunction.__init__(objective, recipe, labels, caveats=caveats, roster=roster)
        return objective


def _with_a_matrix(space: Space, weights: Floats, unserved: float) -> Recipe:
    return cost_recipe(space.all_distances(), weights, unserved, None)[0]


def _nearest_only(
    space: Space, kept: int, weights: Floats, unserved: float, *choose: nearby.Chooser
) -> Recipe:
    columns, farthest = nearby.nearest_distances(space, kept, *choose)
    np.minimum(columns.values, unserved, out=columns.values)
    columns.scale_rows(-weights)
    return facility_recipe(columns, -weights * np.minimum(farthest, unserved))


def _price(unserved: float | None) -> float:
    if unserved is None:
        return math.inf
    price = _checks.nonnegative_number("unserved", unserved, allow_infinity=True)
    if _checks.LARGEST_NUMBER < price < math.inf:
        raise ArgumentError.about("unserved", f"is {price}", "leave it out to serve every client")
    return price


def _warn_of_similarities(distances: Columns) -> None:
    if distances.m != distances.n or not math.isclose(distances.values[0, 0], 1, rel_tol=1e-6):
        return
    square = distances.values[:, : distances.m]
    if np.allclose(square.diagonal(), 1) and square.min() < 0.999 < square.max() < 1.001:
        _checks.warn(
            "distances has its largest entry, 1, all along the diagonal, as similarities do; if "
            "that is what they are, pass 1 - distances"
        )
