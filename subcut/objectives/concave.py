"""Sums over rows of a concave function of the row's load: influence and feature-based."""

from collections.abc import Hashable, Iterable
from typing import Literal

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native import elementary
from subcut._native.records import Recipe
from subcut.errors import ArgumentError
from subcut.objectives._input.matrix import (
    Columns,
    MatrixLike,
    VectorLike,
    blank_columns,
    padded,
    read_columns,
    read_labels,
    row_weights,
)
from subcut.objectives.base import SetFunction
from subcut.objectives.grid import grid_of

# Stands in for the infinite load of a certain hit; exp(-40) is below rounding.
_CERTAIN_LOAD = 40.0
_CURVES = ("sqrt", "log1p")


class Influence(SetFunction):
    """f(S) = Σ_i weights[i] · (1 − Π_{j in S} (1 − p[i, j])).

    p[i, j] is the chance that candidate j reaches target i, independently of the others.
    """

    __slots__ = ()

    def __init__(
        self,
        p: MatrixLike,
        weights: VectorLike | None = None,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        chances = read_columns("p", p, high=1.0, remedy="a probability lies between 0 and 1")
        if chances.sparse:
            loads = attrs.evolve(chances, values=np.empty_like(chances.values))
        else:
            loads = blank_columns(chances.m, chances.n)
        elementary.hazards(chances.values.reshape(-1), _CERTAIN_LOAD, loads.values.reshape(-1))
        recipe = Recipe(
            "influence",
            chances.n,
            (*chances.arrays, padded(row_weights(weights, chances.m))),
            (chances.m,),
            derived=(loads.values, _typical_entries(chances)),
        )
        super().__init__(recipe, read_labels(labels, chances.n, p))


class FeatureBased(SetFunction):
    """f(S) = Σ_i weights[i] · φ(Σ_{j in S} a[i, j]).

    Rows are features and columns are candidates. `concave` is φ: "sqrt", "log1p", or a positive
    number c for the cap min(z, c).
    """

    __slots__ = ()

    def __init__(
        self,
        a: MatrixLike,
        concave: Literal["sqrt", "log1p"] | float = "sqrt",
        *,
        weights: VectorLike | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        if isinstance(concave, str) and concave not in _CURVES:
            raise ArgumentError(f"concave is {concave!r}; use 'sqrt', 'log1p' or a number as a cap")
        columns = read_columns("a", a, remedy="amounts cannot be negative; shift or clip them")
        factors = row_weights(weights, columns.m)
        if isinstance(concave, str):
            recipe = Recipe(
                "concave",
                columns.n,
                (*columns.arrays, padded(factors)),
                (columns.m, _CURVES.index(concave)),
                derived=(_typical_entries(columns),),
            )
        else:
            recipe = _capped_recipe(
                columns, _checks.nonnegative_number("concave", concave), factors
            )
        super().__init__(recipe, read_labels(labels, columns.n, a))


def _capped_recipe(columns: Columns, cap: float, weights: Floats) -> Recipe:
    if not 0 < cap < _checks.LARGEST_NUMBER:
        raise ArgumentError(f"concave is {cap}; pass a cap above 0 and below 1e150")
    columns.scale_rows(weights)
    caps = padded(cap * weights)
    grid = grid_of(columns.values, caps, terms=columns.m + columns.n, magnitude=float(caps.sum()))
    return Recipe("capped", columns.n, (*columns.arrays, caps), (columns.m,), grid=grid)


def _typical_entries(columns: Columns) -> Floats:
    """Each row's mean entry above 0, which sets the pace of its multiplier."""
    if columns.sparse:
        totals = np.bincount(columns.rows, columns.values, columns.m)
        counts = np.bincount(columns.rows, minlength=columns.m)
    else:
        totals, counts = columns.values.sum(axis=0), np.count_nonzero(columns.values, axis=0)
    return padded(totals / np.maximum(counts, 1))
