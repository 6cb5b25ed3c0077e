"""What the methods that need a MIP solver have in common."""

from typing import Any, Self

import attrs
import numpy as np

from subcut.core.cuts.knowledge import Knowledge
from subcut.core.cuts.oracle import Oracle
from subcut.core.problem import Problem, incumbent_at
from subcut.core.state import Services, State
from subcut.errors import ArgumentError, Keyword


@attrs.frozen(kw_only=True)
class MipState(State):
    """Every feasible set that could still beat `best` meets all of `cuts`."""

    first_gains: tuple[float, ...] = attrs.field(default=(), repr=False)
    """Per item, at least its gain on top of `include` alone. Empty before the first step."""
    last_gains: tuple[float, ...] = attrs.field(default=(), repr=False)
    """Per item, at most its gain on top of all other allowed items: τ. Empty until then, too."""

    def _fits(self, problem: Problem) -> bool:
        return super()._fits(problem) and len(self.first_gains) in (0, problem.n)

    def _knowledge(self, problem: Problem, services: Services) -> Knowledge:
        incumbent = incumbent_at(problem, self.best, gamma=self.gamma)
        known = Knowledge(
            f=Oracle(problem, services),
            rules=problem._model.rules,
            iteration=self.iteration + 1,
            best=self.best,
            incumbent=incumbent,
            bound=incumbent.score_bound(self.upper_bound),
            cuts=tuple(self.cuts),
            first_gains=np.array(self.first_gains),
            last_gains=np.array(self.last_gains),
            measured={},
        )
        return known if self.first_gains else known.measuring_ends()

    def _updated(self, known: Knowledge, **changes: Any) -> Self:
        return attrs.evolve(
            self,
            best=known.best,
            gamma=known.incumbent.gamma,
            upper_bound=known.incumbent.upper_bound(known.bound, self.upper_bound),
            greedy_value=min(self.greedy_value, known.incumbent.gamma),
            cuts=self.cuts.extended(known.cuts[len(self.cuts) :]),
            iteration=known.iteration,
            done=known.closed,
            violations=self.violations + known.violations,
            first_gains=self.first_gains or tuple(known.first_gains.tolist()),
            last_gains=self.last_gains or tuple(known.last_gains.tolist()),
            **changes,
        )


def check_submodular(problem: Problem, method: str) -> None:
    if not problem.objective.submodular:
        fault = f"is not submodular, so the rows of {method} could cut off its best set"
        branch = "use ", Keyword("method", "branch"), ", whose bounds hold for it, or build the "
        assume = "objective with ", Keyword("assume_submodular", True), " to assume that it is"
        raise ArgumentError.about(None, f"{problem.objective!r} {fault}", (*branch, *assume))
