"""What a cut method knows partway through a step, as a frozen value. All of it is in scores."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from subcut._checks import Floats, Indices, Subset
from subcut._native.records import Rules
from subcut.core.cut import Cut
from subcut.core.cuts import audit
from subcut.core.cuts.oracle import Oracle
from subcut.core.model import Incumbent
from subcut.core.problem import incumbent_at


class Knowledge(NamedTuple):
    """A state, opened for one step. Whatever learns something returns a new one."""

    f: Oracle
    rules: Rules
    iteration: int
    best: Subset  # S*
    incumbent: Incumbent  # γ
    bound: float  # No feasible set scores more.
    cuts: tuple[Cut, ...]  # P, and the rows of Eq. 10
    first_gains: Floats  # ρ_j(∅)
    last_gains: Floats  # τ
    # The sets of this step so far, each with its score and per item at least its gain.
    measured: Mapping[Subset, tuple[float, Floats]]
    violations: int = 0  # In this step.
    removed: Subset = ()  # These two are as in CutsState.
    probed: int = 0

    @property
    def level(self) -> float:
        """Only sets that score more than this count as better than γ."""
        return self.incumbent.cutoff

    @property
    def closed(self) -> bool:
        return self.bound <= self.level

    @property
    def live(self) -> Indices:
        """The items that a better set may or may not hold."""
        return self.f.free_without(self.removed)

    def offered(self, subset: Subset) -> "Knowledge":
        """With a feasible set as S*, if it is better."""
        score = self.f.score(subset)
        known = self._counting(audit.of_score(self.f, subset, score, self.cuts, self.bound))
        if score > self.incumbent.score and len(subset) >= self.rules.min_size:
            incumbent = incumbent_at(self.f.problem, subset, score=score)
            return known._replace(best=subset, incumbent=incumbent)
        return known

    def bounded_by(self, bound: float) -> "Knowledge":
        """Given that no set which is better than γ scores more than `bound`."""
        return self._replace(bound=min(self.bound, max(bound, self.level)))

    def adding(self, *cuts: Cut) -> "Knowledge":
        return self._replace(cuts=self.cuts + cuts)

    def measuring(self, subset: Subset) -> "Knowledge":
        """With `subset` in `measured`, and its gains audited against all others that are known."""
        if subset in self.measured:
            return self
        f, included = self.f, self.rules.included
        score, gains, raised = f.gains(subset)
        others = [(included, self.first_gains)] if len(self.first_gains) else []
        others += [(f.allowed, self.last_gains)] if others and f.takes_all else []
        others += [(other, seen) for other, (_, seen) in self.measured.items() if other != included]
        known = self._counting(audit.of_gains(f, subset, gains, others))
        return known._replace(measured={**self.measured, subset: (score, raised)})

    def measuring_ends(self) -> "Knowledge":
        """With the first and last gains, which a run needs to find only once."""
        f, recipe, known = self.f, self.f.model.recipe, self.measuring(self.rules.included)
        if f.takes_all and recipe.monotone:
            known = known.bounded_by(f.score(f.allowed))
        first = np.nan_to_num(known.measured[self.rules.included][1])
        last = f.last_gains(recipe, f.takes_all)
        known = known._counting(audit.of_ends(f, first, last))
        last = np.maximum(last, 0.0) if recipe.monotone else last
        return known._replace(first_gains=first, last_gains=last)

    def _counting(self, breaches: audit.Breaches) -> "Knowledge":
        found = audit.count(self.f, breaches)
        return self._replace(violations=self.violations + found) if found else self
