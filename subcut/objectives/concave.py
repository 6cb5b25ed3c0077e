"""Sums over rows of a concave function of the row's load: influence and feature-based."""

from collections.abc import Hashable, Iterable
from typing import Literal, Self

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native import elementary
from subcut._native.recipe import Choice, Identity, Recipe, Reduced
from subcut.errors import ArgumentError
from subcut.objectives._input.align import Weights, row_weights
from subcut.objectives._input.grid import grid_of
from subcut.objectives._input.labels import Labels, axis_labels, read_labels
from subcut.objectives._input.matrix import (
    Columns,
    MatrixLike,
    blank_columns,
    padded,
    read_columns,
)
from subcut.objectives._input.pairs import Ids, PairValues, read_pairs
from subcut.objectives.base import SetFunction
from subcut.objectives.settled import load_range, without_settled_rows

# Stands in for the infinite load of a certain hit; exp(-40) is below rounding.
_CERTAIN_LOAD = 40.0
_PROBABILITY = "a probability lies between 0 and 1"
_CURVES = ("sqrt", "log1p")


class Influence(SetFunction):
    """f(S) = Σ_i weights[i] · (1 − Π_{j in S} (1 − p[i, j])).

    p[i, j] is the chance that candidate j reaches target i, independently of the others.
    """

    __slots__ = ()

    def __init__(
        self,
        p: MatrixLike,
        weights: Weights | None = None,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        chances = read_columns("p", p, high=1.0, remedy=_PROBABILITY)
        factors = row_weights(weights, chances.m, axis_labels(p, "index"))
        self._build(chances, factors, read_labels(labels, chances.n, p))

    @classmethod
    def from_pairs(
        cls, clients: Ids, sites: Ids, values: PairValues, weights: Weights | None = None
    ) -> Self:
        """From a long table, as in `FacilityLocation.from_pairs`: `values` are the chances.

        A pair that is absent, or whose value is None or NaN, has the chance 0.
        """
        table = read_pairs(clients, sites, values, weights, high=1.0, remedy=_PROBABILITY)
        objective = cls.__new__(cls)
        objective._build(table.nonzero(), table.weights, table.sites)
        return objective

    def _build(self, chances: Columns, weights: Floats, labels: Labels | None) -> None:
        if chances.sparse:
            loads = attrs.evolve(chances, values=np.empty_like(chances.values))
        else:
            loads = blank_columns(chances.m, chances.n)
        elementary.hazards(chances.values.reshape(-1), _CERTAIN_LOAD, loads.values.reshape(-1))
        recipe = InfluenceRecipe(
            n=chances.n,
            chances=chances,
            amounts=loads,
            weights=padded(weights),
            typical=_typical_entries(chances),
        )
        super().__init__(recipe, labels)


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
        weights: Weights | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        if isinstance(concave, str) and concave not in _CURVES:
            raise ArgumentError(f"concave is {concave!r}; use 'sqrt', 'log1p' or a number as a cap")
        columns = read_columns("a", a, remedy="amounts cannot be negative; shift or clip them")
        factors = row_weights(weights, columns.m, axis_labels(a, "index"))
        if isinstance(concave, str):
            recipe: Recipe = ConcaveRecipe(
                n=columns.n,
                amounts=columns,
                weights=padded(factors),
                typical=_typical_entries(columns),
                is_log=concave == "log1p",
            )
        else:
            cap = _checks.nonnegative_number("concave", concave)
            if not 0 < cap < _checks.LARGEST_NUMBER:
                raise ArgumentError(f"concave is {cap}; pass a cap above 0 and below 1e150")
            columns.scale_rows(factors)
            recipe = _capped_recipe(columns, padded(cap * factors))
        super().__init__(recipe, read_labels(labels, columns.n, a))


@attrs.frozen(eq=False, kw_only=True)
class ConcaveRecipe(Recipe):
    family = "concave"

    amounts: Columns
    weights: Floats
    typical: Floats
    # The curve is log1p, and else the square root.
    is_log: bool

    @property
    def m(self) -> int:
        return self.amounts.m

    def identity(self) -> Identity:
        return (self.m, int(self.is_log)), (*self.amounts.arrays, self.weights)

    def without_constants(self, choice: Choice) -> Reduced:
        loads = self._load_range(choice)
        # For a logarithm or a chance, the order of magnitude is enough.
        worths = self.weights * (loads / (1 + loads) if self.is_log else np.sqrt(loads))
        return without_settled_rows(
            self, loads, worths, lambda kept: attrs.evolve(self, weights=self.weights * kept)
        )

    def _load_range(self, choice: Choice) -> Floats:
        return load_range(self.amounts, choice)


@attrs.frozen(eq=False, kw_only=True)
class InfluenceRecipe(ConcaveRecipe):
    """An amount is −ln(1 − chance)."""

    family = "influence"

    chances: Columns
    is_log: bool = True

    def identity(self) -> Identity:
        return (self.m,), (*self.chances.arrays, self.weights)

    def _load_range(self, choice: Choice) -> Floats:
        return np.minimum(load_range(self.amounts, choice), _CERTAIN_LOAD)


@attrs.frozen(eq=False, kw_only=True)
class CappedRecipe(Recipe):
    """The weights are folded into both fields."""

    family = "capped"

    amounts: Columns
    caps: Floats

    @property
    def m(self) -> int:
        return self.amounts.m

    def identity(self) -> Identity:
        return (self.m,), (*self.amounts.arrays, self.caps)

    def in_whole_units(self, scale: int) -> Recipe:
        return _capped_recipe(self.amounts.rounded_times(scale), np.rint(self.caps * scale))

    def without_constants(self, choice: Choice) -> Reduced:
        loads = np.minimum(load_range(self.amounts, choice), self.caps)
        full = self.caps * (loads[0] == self.caps)
        return without_settled_rows(
            self, loads, loads, lambda kept: attrs.evolve(self, caps=self.caps * kept, shifts=full)
        )


def _capped_recipe(amounts: Columns, caps: Floats) -> Recipe:
    grid = grid_of(amounts.values, caps, terms=amounts.m + amounts.n, magnitude=float(caps.sum()))
    return CappedRecipe(n=amounts.n, amounts=amounts, caps=caps, grid=grid)


def _typical_entries(columns: Columns) -> Floats:
    """Each row's mean entry above 0, which sets the pace of its multiplier."""
    if columns.sparse:
        totals = np.bincount(columns.rows, columns.values, columns.m)
        counts = np.bincount(columns.rows, minlength=columns.m)
    else:
        totals, counts = columns.values.sum(axis=0), np.count_nonzero(columns.values, axis=0)
    return padded(totals / np.maximum(counts, 1))
