"""Facility location, from benefits, distances, points, a graph or a long table."""

import functools
import math
from collections.abc import Callable, Hashable, Iterable
from typing import Self, cast

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native.recipe import Places, Recipe
from subcut.errors import ArgumentError, Keyword
from subcut.objectives._clients.assignment import Assignment, assignment_of
from subcut.objectives._clients.caveats import NO_CAVEATS, Caveats, Truncation
from subcut.objectives._clients.costs import capacitated_recipe, cost_recipe
from subcut.objectives._clients.prices import (
    Capacities,
    Prices,
    Unserved,
    read_capacities,
    read_prices,
)
from subcut.objectives._clients.roster import Measured, Roster, Unweighted
from subcut.objectives._input import nearby
from subcut.objectives._input.align import Weights, per_row, row_weights
from subcut.objectives._input.distances import read_distances
from subcut.objectives._input.graphs import GraphLike, Network, Nodes
from subcut.objectives._input.labels import Labels, axis_labels, read_labels
from subcut.objectives._input.matrix import (
    Columns,
    DenseLike,
    Extremes,
    MatrixLike,
    read_with_extremes,
)
from subcut.objectives._input.metrics import MULTIPLYING, MetricLike
from subcut.objectives._input.pairs import Ids, PairValues, read_pairs
from subcut.objectives._input.points import Space, site_labels
from subcut.objectives._points.cloud import Cloud
from subcut.objectives._points.kinds import needs_no_matrix, places_of
from subcut.objectives._points.lazy import lazy_points
from subcut.objectives._points.previous import had_a_matrix, previous_points
from subcut.objectives.base import SetFunction
from subcut.objectives.facility_recipe import facility_recipe
from subcut.objectives.naming import measured_in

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
        unserved: Unserved | None = None,
        capacities: Capacities | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> Self:
        """f(S) = −Σ_i weights[i] · min_{j in S} distances[i, j]: the p-median problem.

        A distance of inf is out of reach. A set that leaves a client so is worth −inf, and a run
        that finds no other raises `InfeasibleError`. If every distance is finite, the empty set
        charges each client its largest.

        Args:
            unserved: The distance charged for a client without a site. No client is charged more,
                so a site that is this far or farther does not serve it. One number, or one for
                each client, given as `weights` are; a client whose price is inf must be served.
            capacities: The most weight that a site can serve: one number, or one for each site.
                A client's weight may then be split among picks, which keeps f submodular. A set
                without room for all that must be served is worth −inf.
        """
        columns, clients = read_distances(distances), axis_labels(distances, "index")
        price = _prices(unserved, columns.m, clients)
        _warn_of_similarities(columns)
        factors = row_weights(weights, columns.m, clients)
        names = read_labels(labels, columns.n, distances)
        return cls._from_costs(columns, clients, factors, price, names, capacities)

    @classmethod
    def from_pairs(
        cls,
        clients: Ids,
        sites: Ids,
        values: PairValues,
        weights: Weights | None = None,
        *,
        unserved: Unserved | None = None,
        capacities: Capacities | None = None,
        benefits: bool = False,
    ) -> Self:
        """`from_distances` on a long table: three columns, with an entry for each pair.

        The sites' ids, sorted, are the labels. A pair that is absent, or whose value is inf, NaN
        or None, is out of reach.

        Args:
            weights: A mapping or a Series by client, or a fourth column. So is `unserved`, unless
                it is one number.
            benefits: The values are benefits, and an absent pair has none.
        """
        if not _checks.flag("benefits", benefits):
            table = read_pairs(clients, sites, values, weights, are_distances=True)
            price = read_prices(unserved, table.per_client)
            return cls._from_costs(
                table.columns, table.clients, table.weights, price, table.sites, capacities
            )
        if unserved is not None:
            fault = "is a distance, but ", Keyword("benefits", True)
            raise ArgumentError.about("unserved", fault, "pass only one of them")
        if capacities is not None:
            fault = "need distances, but ", Keyword("benefits", True)
            remedy = (
                "pass the largest benefit less each as its distance, and as ",
                Keyword("unserved"),
            )
            raise ArgumentError.about("capacities", fault, remedy)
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
        unserved: Unserved | None = None,
        capacities: Capacities | None = None,
        neighbors: int | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> Self:
        """`from_distances` on the distances from the rows of `x` to those of `sites`.

        Args:
            x: A matrix, a column of vectors, or a GeoDataFrame, whose polygons count as a point
                inside. Its coordinate system chooses the metric and the unit; degrees give
                kilometres. `sites` are converted to that system.
            metric: "euclidean" if left out; "haversine" for kilometres between latitudes and
                longitudes in degrees; a metric of SciPy's; or a function of a client and a site.
            sites: The candidates. Without it they are the rows of `x`: the k-medoids problem.
            neighbors: Charge no point more than the last of its so many smallest distances. Value
                and proof are then about another objective, and a run warns where that shows.
        """
        space, clients = Space.read(x, metric, sites), axis_labels(x, "index")
        price = _prices(unserved, space.m, clients)
        factors = row_weights(weights, space.m, clients)
        names = site_labels(labels, space.n, x, sites)
        if capacities is not None:
            if neighbors is not None:
                clash = "does not go with ", Keyword("capacities")
                raise ArgumentError.about("neighbors", clash, "leave it out")
            matrix = space.all_distances()
            return measured_in(
                space.unit, cls._from_costs(matrix, clients, factors, price, names, capacities)
            )
        if neighbors is not None:
            kept = _checks.whole_number("neighbors", neighbors, minimum=1)
            if sites is not None or callable(metric):
                fault = "works only among the rows of ", Keyword("x"), ", under a named metric"
                raise ArgumentError.about("neighbors", fault, "leave it out")
            if kept < space.n:
                truncated = cls._truncated(space, clients, factors, price, names, kept)
                return measured_in(space.unit, truncated)
        return measured_in(space.unit, cls._from_space(space, clients, factors, price, names))

    @classmethod
    def from_graph(
        cls,
        graph: GraphLike,
        weight: str | None = "weight",
        *,
        clients: Nodes | None = None,
        sites: Nodes | None = None,
        weights: Weights | str | None = None,
        unserved: Unserved | str | None = None,
        capacities: Capacities | None = None,
    ) -> Self:
        """`from_distances` on the shortest paths from the clients to the sites.

        Direction counts, and of parallel edges the shortest does. There is one search per site.

        Args:
            graph: A networkx graph, or a sparse matrix whose entry [i, j] is the length of the
                edge from i to j. A stored 0 is an edge.
            weight: The attribute that holds the length of a networkx edge, such as OSMnx's
                "length". With None, or if the edges have no attributes, each has the length 1.
            clients, sites: Nodes; all of them if left out. They are the labels.
            weights: A mapping or a Series by node, a list by client, or the name of an attribute
                of the nodes. So is `unserved`, unless it is one number.
        """
        network = Network.read(graph, weight, clients, sites)
        rows, m = network.clients, len(network.clients)
        factors = row_weights(network.of_clients("weights", weights), m, rows, "client")
        price = _prices(network.of_clients("unserved", unserved), m, rows)
        distances = network.distances(float(np.max(price)))
        return cls._from_costs(distances, rows, factors, price, network.sites, capacities)

    def assign(self, subset: Iterable[int]) -> Assignment:
        """Each client's pick among the indices `subset`, and each pick's load."""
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
        unserved: Prices,
        labels: Labels | None,
    ) -> Self:
        earlier = functools.partial(_with_a_matrix, space.by_scipy(), weights, unserved)
        if not needs_no_matrix(space):
            distances, places = space.all_distances(), places_of(space, weights)
            before = earlier if space.ruler.metric in MULTIPLYING else None
            return cls._from_costs(
                distances, clients, weights, unserved, labels, None, places, before
            )
        previous = functools.partial(previous_points, space, weights, float(np.max(unserved)))
        prices = np.full(space.m, unserved)
        cloud = Cloud(space, prices)
        recipe = lazy_points(
            cloud, weights, prices, earlier, earlier if had_a_matrix(space) else previous
        )
        return cls._of(
            recipe, labels, NO_CAVEATS, Roster(clients, weights, cloud, "distance", unserved)
        )

    @classmethod
    def _from_costs(
        cls,
        distances: Columns,
        clients: Labels | None,
        weights: Floats,
        unserved: Prices,
        labels: Labels | None,
        capacities: object = None,
        places: Places | None = None,
        before: Callable[[], Recipe] | None = None,
    ) -> Self:
        if (rooms := read_capacities(capacities, distances.n, labels)) is not None:
            planner, caveats, source = capacitated_recipe(
                distances, weights, unserved, clients, rooms
            )
            roster = Roster(clients, weights, source, "distance", unserved, "", rooms, planner)
            return cls._of(planner, labels, caveats, roster)
        recipe, caveats, source = cost_recipe(distances, weights, unserved, clients)
        roster = Roster(clients, weights, source, "distance", unserved)
        recipe = attrs.evolve(recipe, places=places, earlier=before, previous=before)
        return cls._of(recipe, labels, caveats, roster)

    @classmethod
    def _truncated(
        cls,
        space: Space,
        clients: Labels | None,
        weights: Floats,
        unserved: Prices,
        labels: Labels | None,
        kept: int,
    ) -> Self:
        build = functools.partial(_nearest_only, space.by_scipy(), kept, weights, unserved)
        caveats = Caveats(((0, Truncation(space, weights, unserved)),))
        roster = Roster(clients, weights, Measured(space), "distance", unserved)
        recipe = _nearest_only(space, kept, weights, unserved)
        if not nearby.suits_a_tree(space):
            # The first release left the choice among equal neighbors to NumPy.
            earlier = functools.partial(build, nearby.any_smallest)
            recipe = attrs.evolve(recipe, earlier=earlier, previous=build)
        return cls._of(recipe, labels, caveats, roster)

    @classmethod
    def _of(cls, recipe: Recipe, labels: Labels | None, caveats: Caveats, roster: Roster) -> Self:
        objective = cls.__new__(cls)
        if roster.kind == "distance":
            caveats = attrs.evolve(caveats, needs_a_pick=bool(np.max(roster.unserved) == math.inf))
        SetFunction.__init__(objective, recipe, labels, caveats=caveats, roster=roster)
        return objective


def _with_a_matrix(space: Space, weights: Floats, unserved: Prices) -> Recipe:
    recipe = cost_recipe(space.all_distances(), weights, unserved, None)[0]
    return attrs.evolve(recipe, places=places_of(space, weights))


def _nearest_only(
    space: Space, kept: int, weights: Floats, unserved: Prices, *choose: nearby.Chooser
) -> Recipe:
    columns, farthest = nearby.nearest_distances(space, kept, *choose)
    np.minimum(columns.values, np.full(space.m, unserved)[columns.rows], out=columns.values)
    columns.scale_rows(-weights)
    return facility_recipe(columns, -weights * np.minimum(farthest, unserved))


def _prices(unserved: object, m: int, clients: Labels | None) -> Prices:
    return read_prices(unserved, lambda name, values: per_row(name, values, m, clients, "client"))


def _warn_of_similarities(distances: Columns) -> None:
    if distances.m != distances.n or not math.isclose(distances.values[0, 0], 1, rel_tol=1e-6):
        return
    square = distances.values[:, : distances.m]
    if np.allclose(square.diagonal(), 1) and square.min() < 0.999 < square.max() < 1.001:
        _checks.warn(
            "distances has its largest entry, 1, all along the diagonal, as similarities do; if "
            "that is what they are, pass 1 - distances"
        )
