"""What a run returns."""

import enum
import math
from collections.abc import Hashable

import attrs

from subcut._checks import Subset
from subcut.core.problem import Problem
from subcut.core.state import State


class Status(enum.Enum):
    """Why a run ended. After any but OPTIMAL, `resume=result.state` goes on."""

    # No feasible set beats the value by more than the method's tolerance.
    OPTIMAL = "optimal"
    # The bound is within `rel_gap` or `abs_gap` of the value.
    WITHIN_GAP = "within_gap"
    TIME_LIMIT = "time_limit"
    STEP_LIMIT = "step_limit"
    # Ctrl-C, or a callback that returned True.
    INTERRUPTED = "interrupted"
    # `greedy` finished, and its bound does not prove the picks optimal.
    GREEDY = "greedy"


@attrs.frozen(kw_only=True)
class Result:
    """A feasible set, and a proof of how far from the best it can be."""

    subset: Subset
    # The same items by name; None when the input had no names.
    labels: tuple[Hashable, ...] | None
    value: float
    # Never below the optimum, however the run ended.
    upper_bound: float
    # (upper_bound − value) / |value|.
    gap: float
    greedy_value: float
    status: Status
    # What the user vouched for, and the bound rests on: "submodular", "monotone".
    assumptions: tuple[str, ...]
    # How often an assumption was seen to fail. Above 0, the bound is no proof.
    violations: int
    state: State = attrs.field(repr=False)


@attrs.frozen(kw_only=True)
class GreedyResult(Result):
    """The result of `greedy`."""

    # The items of `subset` in the order they were picked.
    order: Subset


def relative_gap(value: float, upper_bound: float) -> float:
    if upper_bound <= value:
        return 0.0
    return (upper_bound - value) / abs(value) if value else math.inf


def result_of(problem: Problem, state: State, status: Status) -> Result:
    names = problem.objective.labels
    return Result(
        subset=state.best,
        labels=None if names is None else tuple(names[item] for item in state.best),
        value=state.gamma,
        upper_bound=state.upper_bound,
        gap=relative_gap(state.gamma, state.upper_bound),
        greedy_value=state.greedy_value,
        status=status,
        assumptions=problem.objective.assumptions,
        violations=state.violations,
        state=state,
    )
