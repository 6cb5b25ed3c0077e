"""A weight per item."""

from collections.abc import Hashable, Iterable, Mapping

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native.recipe import DOMINANT, Choice, Identity, Recipe, Reduced
from subcut.errors import ArgumentError
from subcut.objectives._input.align import Weights, aligned
from subcut.objectives._input.grid import grid_of
from subcut.objectives._input.labels import read_labels
from subcut.objectives.base import SetFunction


@attrs.frozen(eq=False, kw_only=True)
class ModularRecipe(Recipe):
    family = "modular"

    weights: Floats

    def identity(self) -> Identity:
        return (), (self.weights,)

    def reordered(self, order: list[int]) -> Recipe:
        return modular_recipe(self.weights[order])

    def in_whole_units(self, scale: int) -> Recipe:
        return modular_recipe(np.rint(self.weights * scale))

    def without_constants(self, choice: Choice) -> Reduced:
        free = self.weights[choice.free]
        shift = min(max(0.0, free.min()), free.max()) if choice.least == choice.most else 0.0
        constant = abs(float(self.weights[choice.included].sum() + shift * choice.most))
        variable = float(np.sort(np.abs(free - shift))[(len(free) - 1) // 2]) * choice.most
        if constant <= DOMINANT * variable:
            return Reduced(self, constant, variable)
        shifted = np.zeros(self.n)
        shifted[choice.free] = free - shift
        # The constant may have cancelled the rest, which leaves scores far larger than values.
        return Reduced(attrs.evolve(self, weights=shifted), np.inf)


def modular_recipe(weights: Floats) -> Recipe:
    n = len(weights)
    grid = grid_of(weights, terms=n, magnitude=float(np.abs(weights).sum()))
    return ModularRecipe(n=n, weights=weights, monotone=bool(weights.min() >= 0), grid=grid)


def fees_of(objective: SetFunction) -> Floats | None:
    """By item, minus the weights of the terms that are `Modular`."""
    terms = objective._recipe.terms
    fees = [-factor * part.weights for factor, part in terms if isinstance(part, ModularRecipe)]
    return np.sum(fees, axis=0) if fees else None


class Modular(SetFunction):
    """f(S) = Σ_{j in S} w[j]. Add it to another objective as a bonus, or a cost, per item."""

    __slots__ = ()

    def __init__(self, w: Weights, *, labels: Iterable[Hashable] | None = None) -> None:
        if isinstance(w, Mapping) and set(w) == set(range(len(w))):
            # Keys that are indices must hold beside an objective without labels.
            w = {item: w[item] for item in range(len(w))}
        weights = _checks.vector("w", list(w.values()) if isinstance(w, Mapping) else w)
        if (n := len(weights)) == 0:
            raise ArgumentError("w is empty; pass one weight per item")
        names = read_labels(
            w if labels is None and isinstance(w, Mapping) else labels, n, w, "index"
        )
        if labels is not None:
            weights = _checks.vector("w", aligned("w", w, names, n))
        super().__init__(modular_recipe(weights), names)
