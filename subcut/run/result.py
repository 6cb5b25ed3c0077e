"""What a run returns."""

import enum
import math
from collections.abc import Hashable

import attrs

from subcut._checks import Subset
from subcut.core.problem import Problem
from subcut.core.state import State
from subcut.errors import InfeasibleError, Keyword, Part
from subcut.objectives._clients.capacity import lack_of
from subcut.objectives._input.labels import Labels, some_of


class Status(enum.Enum):
    """Why a run ended. After any but OPTIMAL, `resume=result.state` goes on."""

    OPTIMAL = "optimal"
    """No feasible set beats the value by more than the method's tolerance."""
    WITHIN_GAP = "within_gap"
    """The bound is within `rel_gap` or `abs_gap` of the value."""
    TIME_LIMIT = "time_limit"
    """`time_limit` ran out."""
    STEP_LIMIT = "step_limit"
    """`max_steps` steps were taken."""
    INTERRUPTED = "interrupted"
    """Ctrl-C, or a callback that returned True."""
    GREEDY = "greedy"
    """`greedy` finished, and its bound does not prove the picks optimal."""


@attrs.frozen(kw_only=True)
class Result:
    """A feasible set, and a proof of how far from the best it can be."""

    subset: Subset
    """The indices of the picks, sorted."""
    labels: tuple[Hashable, ...] | None
    """The same items by name; None when the input had no names."""
    value: float
    """The objective at `subset`."""
    upper_bound: float
    """Never below the optimum, however the run ended."""
    gap: float
    """(upper_bound − value) / |value|."""
    greedy_value: float
    """What greedy alone reached; −inf if it left a client out of reach."""
    status: Status
    """Why the run ended."""
    assumptions: tuple[str, ...]
    """What the user vouched for, and the bound rests on: "submodular", "monotone"."""
    violations: int
    """How often an assumption was seen to fail. Above 0, the bound is no proof."""
    state: State = attrs.field(repr=False)
    """The last state, for `resume=`."""


@attrs.frozen(kw_only=True)
class GreedyResult(Result):
    """The result of `greedy`."""

    order: Subset
    """The items of `subset` in the order they were picked."""


def relative_gap(value: float, upper_bound: float) -> float:
    if upper_bound <= value:
        return 0.0
    return (upper_bound - value) / abs(value) if value else math.inf


def result_of(problem: Problem, state: State, status: Status) -> Result:
    names, caveats = problem.objective.labels, problem.objective._caveats
    if left_over := caveats.review(problem.objective._recipe, state.best, state.gamma):
        is_proved = state.upper_bound < caveats.least_value and not state.violations
        raise unreached_error(
            left_over, is_proved, status, lack_of(problem.objective._recipe, state.best)
        )
    upper_bound = max(state.gamma, caveats.true_bound(state.upper_bound))
    return Result(
        subset=state.best,
        labels=None if names is None else tuple(names[item] for item in state.best),
        value=state.gamma,
        upper_bound=upper_bound,
        gap=relative_gap(state.gamma, upper_bound),
        greedy_value=caveats.true_value(state.greedy_value),
        status=status,
        assumptions=problem.objective.assumptions,
        violations=state.violations,
        state=state,
    )


def unreached_error(
    clients: Labels, is_proved: bool, status: Status, lack: float
) -> InfeasibleError:
    left = f"the client{'s' * (len(clients) > 1)} {some_of(clients)} out of reach"
    left += f" or without room, so that a demand of {lack:.10g} is missing" * (lack > 0)
    remedy: tuple[Part, ...]
    if is_proved:
        fault = f"no allowed pick reaches every client: the best one found leaves {left}"
        remedy = ("allow more sites",)
    elif status is Status.GREEDY:
        fault = f"greedy leaves {left}, which does not prove that every pick does"
        remedy = ("call maximize to settle it",)
    else:
        fault = (
            f"the run ended ({status.name}) before it found a pick that reaches every client, or "
            f"proved that none does: the best so far leaves {left}"
        )
        remedy = ("let it run longer",)
    remedy += ", or pass ", Keyword("unserved"), " as the price of a client without a site"
    error = InfeasibleError.about(None, fault, remedy)
    error.clients, error.proved = clients, is_proved
    error.interrupted = status is Status.INTERRUPTED
    return error
