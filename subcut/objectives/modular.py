"""A weight per item."""

from collections.abc import Hashable, Iterable

import numpy as np

from subcut import _checks
from subcut._native.records import Recipe
from subcut.errors import ArgumentError
from subcut.objectives._input.matrix import VectorLike, read_labels
from subcut.objectives.base import SetFunction
from subcut.objectives.grid import grid_of


class Modular(SetFunction):
    """f(S) = Σ_{j in S} w[j]. Add it to another objective as a bonus, or a cost, per item."""

    __slots__ = ()

    def __init__(self, w: VectorLike, *, labels: Iterable[Hashable] | None = None) -> None:
        weights = _checks.vector("w", w)
        n = len(weights)
        if n == 0:
            raise ArgumentError("w is empty; pass one weight per item")
        grid = grid_of(weights, terms=n, magnitude=float(np.abs(weights).sum()))
        recipe = Recipe("modular", n, (weights,), monotone=bool(weights.min() >= 0), grid=grid)
        super().__init__(recipe, read_labels(labels, n, w, axis="index"))
