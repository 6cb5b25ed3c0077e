"""Facility location, from benefits, distances or points."""

import functools
from collections.abc import Hashable, Iterable
from typing import Self

import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentTypeError
from subcut.objectives._input import points
from subcut.objectives._input.labels import Labels, read_labels
from subcut.objectives._input.matrix import (
    Columns,
    DenseLike,
    MatrixLike,
    VectorLike,
    is_sparse,
    read_columns,
    row_weights,
)
from subcut.objectives.base import SetFunction
from subcut.objectives.facility_recipe import facility_recipe


class FacilityLocation(SetFunction):
    """f(S) = Σ_i weights[i] · max_{j in S} benefits[i, j], and f(∅) = 0.

    Rows are clients and columns are candidates. Benefits are 0 or more; a sparse matrix stays
    sparse.
    """

    __slots__ = ()

    def __init__(
        self,
        benefits: MatrixLike,
        weights: VectorLike | None = None,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        remedy = "benefits cannot be negative. For costs, use FacilityLocation.from_distances"
        columns = read_columns("benefits", benefits, remedy=remedy)
        if weights is not None:
            columns.scale_rows(row_weights(weights, columns.m))
        recipe = facility_recipe(columns, np.zeros(columns.m))
        super().__init__(recipe, read_labels(labels, columns.n, benefits))

    @classmethod
    def from_distances(
        cls,
        distances: DenseLike,
        weights: VectorLike | None = None,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> Self:
        """f(S) = −Σ_i weights[i] · min_{j in S} distances[i, j]: the p-median problem.

        The empty set charges each client its largest distance.
        """
        if is_sparse(distances):
            raise ArgumentTypeError(
                "distances is sparse, and a missing entry could mean 0 or out of reach; pass a "
                "dense matrix, or give FacilityLocation sparse benefits (radius − distance)"
            )
        columns = read_columns("distances", distances, remedy="a distance cannot be negative")
        farthest = columns.values.max(axis=0)[: columns.m]
        names = read_labels(labels, columns.n, distances)
        return cls._from_costs(columns, farthest, row_weights(weights, columns.m), names)

    @classmethod
    def from_points(
        cls,
        x: DenseLike,
        metric: points.Metric = "euclidean",
        *,
        weights: VectorLike | None = None,
        neighbors: int | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> Self:
        """`from_distances` on the distances between the rows of `x`: the k-medoids problem.

        With `neighbors`, only that many distances per point are kept (its own among them), and a
        point is never charged more than the last of them. Value and proof are then about that
        truncated objective, which is never below the full one.
        """
        coordinates = points.read_points(x, metric)
        n = len(coordinates)
        factors, names = row_weights(weights, n), read_labels(labels, n, x, axis="index")
        kept = n if neighbors is None else _checks.whole_number("neighbors", neighbors, minimum=1)
        if kept < n:
            columns, farthest = points.nearest_distances(coordinates, metric, kept)
        else:
            columns, farthest = points.all_distances(coordinates, metric)
        objective = cls._from_costs(columns, farthest, factors, names)
        if kept < n and not points.suits_a_tree(coordinates, metric):
            objective._was_built_by(
                functools.partial(_with_any_ties, coordinates.copy(), metric, kept, factors)
            )
        return objective

    @classmethod
    def _from_costs(
        cls, costs: Columns, unserved: Floats, weights: Floats, labels: Labels | None
    ) -> Self:
        # Negated, not subtracted from a constant: a huge distance then costs no precision.
        costs.scale_rows(-weights)
        objective = cls.__new__(cls)
        SetFunction.__init__(objective, facility_recipe(costs, -weights * unserved), labels)
        return objective


def _with_any_ties(x: Floats, metric: points.Metric, kept: int, weights: Floats) -> SetFunction:
    """`from_points` as the first release had it, with NumPy's choice among equal neighbors."""
    columns, farthest = points.nearest_distances(x, metric, kept, points.any_smallest)
    return FacilityLocation._from_costs(columns, farthest, weights, None)
