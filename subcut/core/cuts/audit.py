"""Checks the values that a cut method sees against what the user declared."""

import math
from collections.abc import Iterable

import numpy as np

from subcut._checks import Floats, Subset
from subcut.core.cut import Cut
from subcut.core.problem import Problem, score_of
from subcut.errors import ObjectiveError

# Relative to the values compared.
_TOLERANCE = 1e-9
_NOT_SUBMODULAR = "the objective is not submodular"
_NO_PROOF = "No proof can rest on it; correct the function"


class Audit:
    """Raises at a violation, or counts it where the user only assumes the property."""

    def __init__(self, problem: Problem) -> None:
        recipe = problem._model.recipe
        modes = {part.audit for _, part in recipe.terms}
        self._problem = problem
        # In a sum, a part that is expected to fail could be the cause.
        self._counts = "count" in modes
        self.active = modes != {"off"}
        self.violations = 0

    def check_monotone(self, subset: Subset, gains: Floats) -> None:
        """`gains` has one entry per item, and is NaN where it is unknown."""
        if not self._problem.objective.monotone or (item := _worst(-gains)) is None:
            return
        before, after = self._values(subset, item)
        if before - after > _TOLERANCE * max(abs(before), abs(after)):
            self._report(
                f"the objective is declared monotone, but adding {item} to {list(subset)} lowers "
                f"it from {before} to {after}; declare monotone=False"
            )

    def check_nested(
        self, small: Subset, small_gains: Floats, large: Subset, large_gains: Floats
    ) -> None:
        """`small` lies in `large`. An item of `large` stands for its gain on top of the rest."""
        if (item := _worst(large_gains - small_gains)) is None:
            return
        large = tuple(other for other in large if other != item)
        values = (*self._values(small, item), *self._values(large, item))
        early, late = values[1] - values[0], values[3] - values[2]
        if late - early > _TOLERANCE * max(map(abs, values)):
            self._report(
                f"{_NOT_SUBMODULAR}: item {item} gains {early} after {list(small)}, but {late} "
                f"after its superset {list(large)}. {_NO_PROOF}"
            )

    def check_value(self, subset: Subset, value: float, cuts: Iterable[Cut], bound: float) -> None:
        """`subset` is feasible, so neither `bound` nor a row of gains may lie below `value`."""
        declared = " and monotone, as declared" if self._problem.objective.monotone else ""
        for cut in cuts:
            if cut.kind != "gains":
                continue
            terms = [cut.constant, *(cut.coefficients[item] for item in subset)]
            if value - math.fsum(terms) > _TOLERANCE * max(abs(value), *map(abs, terms)):
                self._report(
                    f"{_NOT_SUBMODULAR}{declared}: the gains at {list(cut.origin)} bound the set "
                    f"{list(subset)} by {math.fsum(terms)}, but it is worth {value}. {_NO_PROOF}"
                )
                return
        if value - bound > _TOLERANCE * max(abs(value), abs(bound)):
            self._report(
                f"{_NOT_SUBMODULAR}{declared}: its gains bound every feasible set by {bound}, but "
                f"{list(subset)} is worth {value}. {_NO_PROOF}"
            )

    def _values(self, subset: Subset, item: int) -> tuple[float, float]:
        grown = tuple(sorted((*subset, item)))
        return score_of(self._problem, subset), score_of(self._problem, grown)

    def _report(self, message: str) -> None:
        if not self._counts:
            raise ObjectiveError(message)
        self.violations += 1


def _worst(excess: Floats) -> int | None:
    """The position of the largest entry, if that is positive."""
    positive = np.where(excess > 0, excess, 0.0)
    return int(positive.argmax()) if positive.any() else None
