"""The working copy of a state that one step of a cut method writes to."""

import math
from collections.abc import Sequence
from typing import TypeVar

import attrs
import numpy as np

from subcut._checks import Floats, Indices, Subset
from subcut._native import engine
from subcut._native.recipe import Recipe
from subcut._native.records import Picks
from subcut.core.cut import Cut
from subcut.core.cuts.audit import Audit
from subcut.core.cuts.mip_state import MipState
from subcut.core.problem import Problem, incumbent_at, score_of
from subcut.core.state import Services

MipStateT = TypeVar("MipStateT", bound=MipState)

# The relative rounding error allowed for in a value of the objective.
_NOISE = 2.0**-46
# Whole numbers below this add without rounding.
_EXACT_BELOW = 2.0**53
# τ takes one evaluation of nearly all items per item. Past this many, 0 stands in where it can.
_MOST_ITEMS_FOR_TAU = 512


class Ledger:
    """Evaluates the objective for a step, and notes what it learns. It lives for that step only."""

    def __init__(
        self, problem: Problem, state: MipState, services: Services, removed: Subset = ()
    ) -> None:
        self.problem = problem
        self.model = problem._model
        self.recipe, self.rules = self.model.recipe, self.model.rules
        self.services = services
        self.best, self.incumbent = state.best, incumbent_at(problem, state.best, gamma=state.gamma)
        # No feasible set scores more.
        self.bound = self.incumbent.score_bound(state.upper_bound)
        self.cuts = list(state.cuts)
        self.removed = removed
        self.iteration = state.iteration + 1
        self._audit = Audit(problem)
        self._gains: dict[Subset, tuple[float, Floats]] = {}
        self._allowed = tuple(sorted([*self.rules.included, *self.rules.free.tolist()]))
        self.first_gains, self.last_gains = np.array(state.first_gains), np.array(state.last_gains)
        if not state.first_gains:
            self._measure_ends()

    @property
    def level(self) -> float:
        """Only sets worth more than this count as better than γ."""
        return self.incumbent.cutoff

    @property
    def closed(self) -> bool:
        return self.bound <= self.level

    @property
    def live(self) -> Indices:
        """The items that a better set may or may not hold."""
        return self.free_without(self.removed)

    def free_without(self, items: Sequence[int]) -> Indices:
        kept = np.ones(self.problem.n, bool)
        kept[list(items)] = False
        return self.rules.free[kept[self.rules.free]]

    def watch(self) -> None:
        if self.services.watch is not None:
            self.services.watch()

    def noise(self, magnitude: Floats | float) -> Floats:
        """The most that rounding can have changed numbers of this size."""
        sizes = np.abs(magnitude)
        is_exact = self.model.precision.may_be_whole & (sizes < _EXACT_BELOW) & (sizes % 1 == 0)
        return np.where(is_exact, 0.0, _NOISE * sizes)

    def value(self, subset: Subset) -> float:
        self.watch()
        return score_of(self.problem, subset)

    def gains(self, subset: Subset) -> tuple[float, Floats]:
        """f(subset), and per item at least its gain: NaN for members and excluded items."""
        if subset not in self._gains:
            outside = self.free_without(subset)
            gains = np.full(self.problem.n, np.nan)
            if len(outside):
                gains[outside] = engine.gains(self.recipe, subset, outside, self.services.watch)
            if self._audit.active:
                self._audit_gains(subset, gains)
            value = self.value(subset)
            raised = gains + self.noise(gains)
            if self.recipe.has_callbacks:
                # Such a gain is a difference of values, and carries their last bits.
                raised += self.noise(abs(value) + np.abs(gains)) / 8
            self._gains[subset] = value, raised
        return self._gains[subset]

    def offer(self, subset: Subset) -> None:
        """Make a feasible set the best one, if it is better."""
        value = self.value(subset)
        if self._audit.active:
            self._audit.check_value(subset, value, self.cuts, self.bound)
        if value > self.incumbent.score and len(subset) >= self.rules.min_size:
            self.best, self.incumbent = subset, incumbent_at(self.problem, subset, score=value)

    def search_from(self, subset: Subset) -> None:
        """Offer what swap search makes of a feasible set."""
        picks = Picks(subset)
        engine.swap_search(self.model, picks, self.services.watch)
        self._audit.violations += picks.violations
        self.offer(tuple(sorted(picks.order)))

    def add(self, kind: str, origin: Subset, constant: float, coefficients: Floats) -> Cut:
        cut = Cut(
            kind=kind,
            origin=origin,
            iteration=self.iteration,
            constant=float(constant),
            coefficients=tuple(coefficients.tolist()),
            offset=self.incumbent.gamma - self.model.unit * self.incumbent.score,
            unit=self.model.unit,
        )
        self.cuts.append(cut)
        return cut

    def remove(self, item: int) -> None:
        self.removed = tuple(sorted({*self.removed, item}))

    def limit(self, bound: float) -> None:
        """Note that no set which is better than γ is worth more than `bound`."""
        self.bound = min(self.bound, max(bound, self.level))

    def applied_to(self, state: MipStateT) -> MipStateT:
        return attrs.evolve(
            state,
            best=self.best,
            gamma=self.incumbent.gamma,
            upper_bound=self.incumbent.upper_bound(self.bound, state.upper_bound),
            greedy_value=min(state.greedy_value, self.incumbent.gamma),
            cuts=state.cuts.extended(self.cuts[len(state.cuts) :]),
            iteration=self.iteration,
            done=self.closed,
            violations=state.violations + self._audit.violations,
            first_gains=state.first_gains or tuple(self.first_gains.tolist()),
            last_gains=state.last_gains or tuple(self.last_gains.tolist()),
        )

    def _measure_ends(self) -> None:
        included = self.rules.included
        first_gains = np.nan_to_num(self.gains(included)[1])
        evaluable = self.problem.objective._size_limit is None
        if evaluable and self.recipe.monotone:
            self.limit(self.value(self._allowed))
        last_gains = self._last_gains(self.recipe, evaluable)
        if self._audit.active and evaluable:
            self._audit.check_nested(included, first_gains, self._allowed, last_gains)
        self.first_gains, self.last_gains = first_gains, last_gains

    def _last_gains(self, recipe: Recipe, evaluable: bool) -> Floats:
        gains = np.zeros(recipe.n)
        if recipe.monotone and (not evaluable or len(self._allowed) > _MOST_ITEMS_FOR_TAU):
            return gains
        if not evaluable and len(recipe.terms) > 1:
            # Only monotone objectives limit the size of a set, so the other parts can be asked.
            for factor, part in recipe.terms:
                term = factor * self._last_gains(part, evaluable=not part.monotone)
                gains += term - self.noise(term)
            return gains
        whole = engine.value(recipe, self._allowed)
        for item in self.rules.free.tolist():
            self.watch()
            rest = tuple(other for other in self._allowed if other != item)
            value = engine.value(recipe, rest)
            gains[item] = whole - value - self.noise(abs(whole) + abs(value))
            if gains[item] < 0 and recipe.monotone and self._audit.active:
                self._audit.check_monotone(rest, np.where(np.arange(recipe.n) == item, -1.0, 0.0))
        return np.maximum(gains, 0.0 if recipe.monotone else -math.inf)

    def _audit_gains(self, subset: Subset, gains: Floats) -> None:
        audit = self._audit
        audit.check_monotone(subset, gains)
        if len(self.first_gains):
            audit.check_nested(self.rules.included, self.first_gains, subset, gains)
            if self.problem.objective._size_limit is None:
                audit.check_nested(subset, gains, self._allowed, self.last_gains)
        members = set(subset)
        for other, (_, other_gains) in self._gains.items():
            if other != self.rules.included and members.issuperset(other):
                audit.check_nested(other, other_gains, subset, gains)
            elif members.issubset(other):
                audit.check_nested(subset, gains, other, other_gains)
