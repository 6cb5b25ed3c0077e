"""What the methods that need a MIP solver have in common."""

import attrs

from subcut.core.problem import Problem
from subcut.core.state import State
from subcut.errors import ArgumentError, Keyword


@attrs.frozen(kw_only=True)
class MipState(State):
    """Every feasible set that could still beat `best` meets all of `cuts`."""

    # Per item, at least its gain on top of `include` alone. The first step fills both in.
    first_gains: tuple[float, ...] = attrs.field(default=(), repr=False)
    # Per item, at most its gain on top of all other allowed items: τ.
    last_gains: tuple[float, ...] = attrs.field(default=(), repr=False)

    def _fits(self, problem: Problem) -> bool:
        return super()._fits(problem) and len(self.first_gains) in (0, problem.n)


def check_submodular(problem: Problem, method: str) -> None:
    if not problem.objective.submodular:
        fault = f"is not submodular, so the rows of {method} could cut off its best set"
        branch = "use ", Keyword("method", "branch"), ", whose bounds hold for it, or build the "
        assume = "objective with ", Keyword("assume_submodular", True), " to assume that it is"
        raise ArgumentError.about(None, f"{problem.objective!r} {fault}", (*branch, *assume))
