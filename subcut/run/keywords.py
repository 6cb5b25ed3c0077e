"""The constraints that `maximize` and `greedy` take as keywords, in place of a `Problem`."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypedDict

from subcut._native.records import Watch
from subcut.core.constraints.linear import LinearRules
from subcut.core.problem import GroupLimits, Items, Pairs, Problem, watched_problem
from subcut.errors import ArgumentError
from subcut.objectives._input.align import Weights


class ConstraintKeywords(TypedDict, total=False):
    min_size: int
    costs: Weights | None
    budget: float | None
    include: Items | None
    exclude: Items | None
    groups: Iterable[Hashable] | None
    group_limits: GroupLimits | None
    group_minimums: GroupLimits | None
    conflicts: Pairs | None
    linear: LinearRules | None


def problem_from(arguments: Mapping[str, Any], watch: Watch) -> Problem:
    """From the arguments of a call, by name: `objective`, `k` and each of `ConstraintKeywords`."""
    objective = arguments["objective"]
    constraints = {name: arguments[name] for name in ("k", *ConstraintKeywords.__annotations__)}
    if not isinstance(objective, Problem):
        return watched_problem(objective, watch, **constraints)
    for name, value in constraints.items():
        if value is not None and (name != "min_size" or value):
            reason = "was given, but a Problem holds its own constraints"
            raise ArgumentError.about(name, reason, "pass them to Problem alone")
    return objective
