"""Weighted coverage, from a matrix of 0 and 1, named sets, or distances and a radius."""

import functools
import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Self, TypeAlias, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats, Indices
from subcut._native.recipe import Choice, Identity, Recipe, Reduced, Watch
from subcut.errors import ArgumentError, Keyword
from subcut.objectives._clients.assignment import Assignment, assignment_of
from subcut.objectives._clients.roster import Roster
from subcut.objectives._input import equal_rows, nearby
from subcut.objectives._input.align import Weights, row_weights
from subcut.objectives._input.distances import read_distances
from subcut.objectives._input.graphs import GraphLike, Network, Nodes
from subcut.objectives._input.grid import grid_of_weights
from subcut.objectives._input.labels import Labels, axis_labels, read_labels
from subcut.objectives._input.matrix import (
    Columns,
    DenseLike,
    MatrixLike,
    check_shape,
    is_sparse,
    padded,
    read_sparse,
    sparse_columns,
)
from subcut.objectives._input.metrics import FEW_DIMENSIONS, MetricLike
from subcut.objectives._input.named_sets import NamedSets, read_named_sets
from subcut.objectives._input.pairs import Ids, PairValues, read_pairs
from subcut.objectives._input.points import Space, site_labels
from subcut.objectives._points.cloud import Cloud
from subcut.objectives._points.kinds import has_embeddings, needs_no_matrix
from subcut.objectives._points.within import LazyCoverage
from subcut.objectives.base import SetFunction
from subcut.objectives.facility_recipe import facility_recipe, has_heavy_rows
from subcut.objectives.naming import measured_in
from subcut.objectives.settled import without_settled_rows

# From one entry in this many on, bitsets are faster than lists of rows, and no larger.
_BITSET_DENSITY = 24
# So many bytes of bitsets are unpacked at a time.
_UNPACKED_BYTES = 1 << 16
_REMEDY = (
    "it must be 0 or 1. For degrees of cover, use FacilityLocation or Influence, and for "
    "distances Coverage.from_distances"
)

Covers: TypeAlias = MatrixLike | NamedSets


class Coverage(SetFunction):
    """f(S) = the weight of the rows that some item of S covers.

    `covers` is a matrix of 0 and 1 whose columns are the candidates, with a weight per row. Or it
    maps each candidate's name to the elements that it covers, and `weights` maps every element
    to its weight.
    """

    __slots__ = ()

    def __init__(
        self,
        covers: Covers,
        weights: Weights | None = None,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        clients: Labels | None
        if isinstance(covers, Mapping) and not is_sparse(covers):
            columns, clients, factors = read_named_sets(covers, weights)
            labels = list(covers) if labels is None else labels
        else:
            columns, clients = _read_matrix(cast(MatrixLike, covers)), axis_labels(covers, "index")
            factors = row_weights(weights, columns.m, clients)
        self._build(columns, clients, factors, read_labels(labels, columns.n, covers))

    @classmethod
    def from_distances(
        cls,
        distances: DenseLike,
        radius: float,
        weights: Weights | None = None,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> Self:
        """A site (a column) covers the clients (the rows) that are at most `radius` from it."""
        radius = _checks.nonnegative_number("radius", radius)
        columns, clients = read_distances(distances), axis_labels(distances, "index")
        factors = row_weights(weights, columns.m, clients)
        names = read_labels(labels, columns.n, distances)
        return cls._within(columns.only(columns.values <= radius), clients, factors, names)

    @classmethod
    def from_points(
        cls,
        x: MatrixLike,
        radius: float,
        metric: MetricLike | None = None,
        *,
        sites: MatrixLike | None = None,
        weights: Weights | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> Self:
        """`from_distances` between points, as in `FacilityLocation.from_points`.

        Only the pairs within `radius` are ever held. With "haversine" it is in kilometres.
        """
        radius = _checks.nonnegative_number("radius", radius)
        space, clients = Space.read(x, metric, sites), axis_labels(x, "index")
        factors = row_weights(weights, space.m, clients)
        names = site_labels(labels, space.n, x, sites)
        # In few dimensions, a k-d tree finds the pairs at once.
        is_wide = space.dimensions > FEW_DIMENSIONS and has_embeddings(space)
        if not (is_wide and needs_no_matrix(space)):
            objective = cls._within(nearby.within(space, radius), clients, factors, names)
            return measured_in(space.unit, objective)
        cloud, eager = Cloud(space), functools.partial(_with_all_pairs, space, radius, factors)
        recipe = LazyCoverage(
            n=space.n,
            cloud=cloud,
            radius=radius,
            weights=factors,
            grid=grid_of_weights(factors),
            previous=eager,
        )
        objective = cls.__new__(cls)
        # A site at exactly the radius covers.
        roster = Roster(clients, factors, cloud, "radius", math.nextafter(radius, math.inf))
        SetFunction.__init__(objective, recipe, names, roster=roster)
        return objective

    @classmethod
    def from_graph(
        cls,
        graph: GraphLike,
        radius: float,
        weight: str | None = "weight",
        *,
        clients: Nodes | None = None,
        sites: Nodes | None = None,
        weights: Weights | str | None = None,
    ) -> Self:
        """`from_distances` on shortest paths, as in `FacilityLocation.from_graph`.

        No search goes farther than `radius`.
        """
        radius = _checks.nonnegative_number("radius", radius)
        network = Network.read(graph, weight, clients, sites)
        rows = network.clients
        factors = row_weights(network.of_clients("weights", weights), len(rows), rows, "client")
        return cls._within(network.distances(radius), rows, factors, network.sites)

    @classmethod
    def from_pairs(
        cls,
        clients: Ids,
        sites: Ids,
        values: PairValues | None = None,
        weights: Weights | None = None,
        *,
        radius: float | None = None,
    ) -> Self:
        """From a long table, as in `FacilityLocation.from_pairs`.

        Without `values`, every pair covers. With `radius` they are distances, and else 0 or 1.
        """
        if radius is not None:
            radius = _checks.nonnegative_number("radius", radius)
            if values is None:
                fault = "was given without ", Keyword("values")
                raise ArgumentError.about("radius", fault, "pass the distances")
            table = read_pairs(clients, sites, values, weights, are_distances=True)
            near = table.columns.only(table.columns.values <= radius)
            return cls._within(near, table.clients, table.weights, table.sites)
        remedy = "it must be 0 or 1. For distances, pass radius"
        table = read_pairs(clients, sites, values, weights, high=1.0, whole=True, remedy=remedy)
        objective = cls.__new__(cls)
        objective._build(table.nonzero(), table.clients, table.weights, table.sites)
        return objective

    def assign(self, subset: Iterable[int]) -> Assignment:
        """Each client's nearest pick that covers it; without distances, the first that does."""
        return assignment_of(cast(Roster, self._roster), self.labels, self.n, subset)

    @classmethod
    def _within(
        cls, near: Columns, clients: Labels | None, weights: Floats, labels: Labels | None
    ) -> Self:
        objective, covers = cls.__new__(cls), attrs.evolve(near, values=np.ones(len(near.rows)))
        objective._build(covers, clients, weights, labels, near)
        return objective

    def _build(
        self,
        covers: Columns,
        clients: Labels | None,
        weights: Floats,
        labels: Labels | None,
        distances: Columns | None = None,
    ) -> None:
        recipe = _recipe(covers, weights)
        pattern = _Bits(recipe) if isinstance(recipe, CoverageRecipe) else covers
        roster = Roster(clients, weights, distances or pattern, "radius" if distances else "cover")
        super().__init__(recipe, labels, roster=roster)


@attrs.frozen
class _Bits:
    recipe: "CoverageRecipe"

    def column(self, item: int) -> tuple[Indices, Floats]:
        rows = np.flatnonzero(self.recipe._unpacked(self.recipe.bits[[item]]))
        return rows.astype(np.int32), np.ones(len(rows))


def _with_all_pairs(space: Space, radius: float, weights: Floats) -> Recipe:
    return Coverage._within(nearby.within(space, radius), None, weights, None)._recipe


def _read_matrix(covers: MatrixLike) -> Columns:
    if is_sparse(covers):
        columns = sparse_columns(read_sparse("covers", covers, high=1.0, remedy=_REMEDY))
    else:
        array = _checks.numeric_array("covers", covers, dimensions=2)
        check_shape("covers", *array.shape)
        _checks.check_entries("covers", array, low=0.0, high=1.0, remedy=_REMEDY)
        rows, items = np.divmod(np.flatnonzero(array != 0), array.shape[1])
        # In a narrow type this is a radix sort, far quicker than transposing the matrix.
        order = np.argsort(items.astype(np.min_scalar_type(array.shape[1])), kind="stable")
        starts = np.append(0, np.bincount(items, minlength=array.shape[1]).cumsum()).astype(
            np.int64
        )
        values, rows = array[rows, items][order].astype(np.float64), rows[order]
        columns = Columns(array.shape[0], array.shape[1], values, starts, rows.astype(np.int32))
    if columns.values.min(initial=1.0) < 1:
        entry = int(columns.values.argmin())
        place = [int(columns.rows[entry]), int(np.searchsorted(columns.starts, entry, "right")) - 1]
        raise ArgumentError(f"covers{place} is {columns.values[entry]}; {_REMEDY}")
    return columns


@attrs.frozen(eq=False, kw_only=True)
class CoverageRecipe(Recipe):
    family = "coverage"
    takes_best = True

    rows: int
    # A bitset of rows for each item, in whole 64-bit words.
    bits: NDArray[np.uint8]
    weights: Floats
    # The weight that all rows share, or 0.
    common_weight: float

    @property
    def m(self) -> int:
        return self.rows

    def identity(self) -> Identity:
        return (self.m, self.common_weight), (self.bits, self.weights)

    def in_whole_units(self, scale: int) -> Recipe:
        return _bitset_recipe(self.bits, np.rint(self.weights[: self.m] * scale))

    def with_rows_merged(self, watch: Watch) -> Recipe:
        if (found := equal_rows.merged_bitsets(self.bits, self.m, watch)) is None:
            return self
        weights = np.bincount(found[1], self.weights[: self.m]).astype(np.float64)
        merged_from = equal_rows.shares(found[1], self.weights[: self.m])
        merged = _bitset_recipe(found[0], weights)
        return attrs.evolve(merged, grid=self.grid, merged_from=merged_from)

    def as_benefits(self) -> Columns:
        benefits = self._pattern()
        benefits.scale_rows(self.weights[: self.m])
        return benefits

    def without_constants(self, choice: Choice) -> Reduced:
        if has_heavy_rows(self.weights, choice):
            recipe = facility_recipe(self.as_benefits(), np.zeros(self.m))
            return self._recast_as(recipe).without_constants(choice)
        always = np.bitwise_or.reduce(self.bits[choice.included], axis=0)
        if choice.least:
            always |= np.bitwise_and.reduce(self.bits[choice.free], axis=0)
        if not always.any():
            return Reduced(self)
        ever = always | np.bitwise_or.reduce(self.bits[choice.free], axis=0)
        weights = self.weights[: self.m]
        worths = weights * self._unpacked(np.stack([always, ever]))

        def keeping(kept: NDArray[np.bool_]) -> Recipe:
            recipe = self._recast_as(_bitset_recipe(self.bits, weights * kept))
            return attrs.evolve(recipe, shifts=worths[0])

        return without_settled_rows(self, worths, worths, keeping)

    def _recast_as(self, recipe: Recipe) -> Recipe:
        """A coarser grid than that of the user's data could not be certified."""
        return attrs.evolve(recipe, grid=self.grid, merged_from=self.merged_from)

    def _pattern(self) -> Columns:
        pieces = np.array_split(self.bits, self.bits.size // _UNPACKED_BYTES + 1)
        rows = [np.flatnonzero(self._unpacked(bits).view(bool)) % self.m for bits in pieces]
        starts = np.append(0, np.bitwise_count(self.bits.view(np.uint64)).sum(axis=1).cumsum())
        listed = np.concatenate(rows, dtype=np.int32)
        return Columns(self.m, self.n, np.ones(len(listed)), starts.astype(np.int64), listed)

    def _unpacked(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return np.unpackbits(bits, axis=1, count=self.m, bitorder="little")


def _recipe(columns: Columns, weights: Floats) -> Recipe:
    if len(columns.rows) * _BITSET_DENSITY >= columns.m * columns.n:
        return _bitset_recipe(_bitsets(columns), weights)
    columns.scale_rows(weights)
    return facility_recipe(columns, np.zeros(columns.m))


def _bitset_recipe(bits: NDArray[np.uint8], weights: Floats) -> Recipe:
    return CoverageRecipe(
        n=len(bits),
        rows=len(weights),
        bits=bits,
        weights=padded(weights),
        common_weight=float(weights[0]) if (weights == weights[0]).all() else 0.0,
        grid=grid_of_weights(weights),
    )


def _bitsets(columns: Columns) -> NDArray[np.uint8]:
    bits = np.zeros((columns.n, -(-columns.m // 64) * 8), np.uint8)
    items = np.repeat(np.arange(columns.n, dtype=np.int32), np.diff(columns.starts))
    # Rows never repeat within a column, so adding sets each bit once.
    place = items * np.int64(bits.shape[1]) + (columns.rows >> 3)
    np.add.at(bits.reshape(-1), place, (1 << (columns.rows & 7)).astype(np.uint8))
    return bits
