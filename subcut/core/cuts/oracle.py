"""Evaluates the objective, in scores, and says how much rounding can be in the result."""

import numpy as np

from subcut._checks import Floats, Indices, Subset
from subcut._native import engine
from subcut._native.recipe import Recipe
from subcut.core.problem import Problem
from subcut.core.state import Services

_NOISE = 2.0**-46  # The relative rounding error allowed for in a score.
_DIFFERENCE_SHARE = 1 / 8  # A callable's gain carries this much of the noise of its two values.
_EXACT_BELOW = 2.0**53  # Whole numbers below this add without rounding.
_MOST_ITEMS_FOR_TAU = 512  # τ costs one large evaluation per item. Past this, 0 stands in if valid.


class Oracle:
    """The paper's f. It remembers nothing."""

    def __init__(self, problem: Problem, services: Services) -> None:
        self.problem, self.model, self.services = problem, problem._model, services
        self.watch = services.watch or (lambda: None)
        rules = self.model.rules
        self.allowed = plus(rules.included, *rules.free.tolist())  # The paper's V.
        self.picks = rules.max_size - len(rules.included)  # The paper's k.
        self.takes_all = problem.objective._size_limit is None  # Whether f(V) is within reach.

    def free_without(self, items: Subset) -> Indices:
        free, dropped = self.model.rules.free, np.zeros(self.model.recipe.n, bool)
        dropped.put(items, True)
        return free[~dropped.take(free)]

    def noise(self, magnitude: Floats | float) -> Floats:
        """The most that rounding can have changed numbers of this size."""
        sizes = np.abs(magnitude)
        if not self.model.precision.may_be_whole:
            return _NOISE * sizes
        return np.where((sizes < _EXACT_BELOW) & (sizes % 1 == 0), 0.0, _NOISE * sizes)

    def score(self, subset: Subset) -> float:
        self.watch()
        return engine.value(self.model.recipe, subset)

    def gains(self, subset: Subset) -> tuple[float, Floats, Floats]:
        """f(subset), each ρ_j(subset), and those rounded up: NaN for members and excluded items."""
        gains = np.full(self.problem.n, np.nan)
        if len(outside := self.free_without(subset)):
            gains[outside] = engine.gains(self.model.recipe, subset, outside, self.services.watch)
        score, raised = self.score(subset), gains + self.noise(gains)
        if self.model.recipe.has_callbacks:
            raised += _DIFFERENCE_SHARE * self.noise(abs(score) + np.abs(gains))
        return score, gains, raised

    def last_gains(self, recipe: Recipe, takes_all: bool) -> Floats:
        """Per item, at most τ_j = f(V) − f(V − j), for the objective or one of its terms."""
        gains = np.zeros(recipe.n)
        if recipe.monotone and (not takes_all or len(self.allowed) > _MOST_ITEMS_FOR_TAU):
            return gains
        if not takes_all and len(recipe.terms) > 1:
            # Only monotone objectives limit the size of a set, so the other parts can be asked.
            for factor, part in recipe.terms:
                term = factor * self.last_gains(part, takes_all=not part.monotone)
                gains += term - self.noise(term)
            return gains
        whole = engine.value(recipe, self.allowed)
        for item in self.model.rules.free.tolist():
            self.watch()
            rest = engine.value(recipe, minus(self.allowed, item))
            gains[item] = whole - rest - self.noise(abs(whole) + abs(rest))
        return gains


def plus(subset: Subset, *items: int) -> Subset:
    return tuple(sorted((*subset, *items)))


def minus(subset: Subset, item: int) -> Subset:
    return tuple(other for other in subset if other != item)
