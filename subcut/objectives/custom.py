"""Objectives written in Python: a function, or a class that fits the Objective protocol."""

import math
import numbers
from collections.abc import Callable, Hashable, Iterable
from typing import cast

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native.records import Recipe
from subcut.errors import ArgumentError, ArgumentTypeError, ObjectiveError
from subcut.objectives._input.matrix import read_labels
from subcut.objectives.base import SetFunction
from subcut.objectives.protocol import BatchedGains, LinearBound, Objective

# How far, relative to the values, a user's gains or bound may be from what f itself gives.
_AGREEMENT = 1e-9


def from_callable(
    fn: Callable[[frozenset[int]], float],
    n: int,
    *,
    monotone: bool = False,
    labels: Iterable[Hashable] | None = None,
) -> SetFunction:
    """The objective S ↦ fn(S) on the subsets of `range(n)`.

    This declares `fn` submodular, and monotone if you say so; the proof rests on that. A run
    that sees either broken raises `ObjectiveError` with the sets that show it. `fn` must be
    deterministic, and may be called on sets of any size.
    """
    if not callable(fn):
        raise ArgumentTypeError(f"fn is {fn!r}; pass a function of a frozenset of indices")
    return _user_objective(fn, n, monotone, labels, batched=False, bounded=False)


def as_set_function(objective: Objective) -> SetFunction:
    """A built-in objective as it is, or a user's class adapted to the engine."""
    if isinstance(objective, SetFunction):
        return objective
    if not isinstance(objective, Objective):
        raise ArgumentTypeError(
            f"objective is a {type(objective).__name__}; pass one from subcut.objectives, such as "
            "FacilityLocation(matrix) or from_callable(fn, n), or an object that has n, monotone "
            "and __call__"
        )
    return _user_objective(
        objective,
        objective.n,
        objective.monotone,
        getattr(objective, "labels", None),
        batched=isinstance(objective, BatchedGains),
        bounded=isinstance(objective, LinearBound),
    )


def _user_objective(
    function: Callable[[frozenset[int]], float],
    n: int,
    monotone: bool,
    labels: Iterable[Hashable] | None,
    *,
    batched: bool,
    bounded: bool,
) -> SetFunction:
    n = _checks.whole_number("n", n, minimum=1)
    if n >= 2**31:
        raise ArgumentError(f"n is {n}; pass fewer than 2**31 items")
    monotone = _checks.flag("monotone", monotone)
    recipe = Recipe(
        "callback",
        n,
        numbers=(float(batched), float(bounded)),
        callbacks=_UserCalls(function),
        monotone=monotone,
        audit="raise",
    )
    declared = ("submodular", "monotone") if monotone else ("submodular",)
    return SetFunction(recipe, read_labels(labels, n), assumptions=declared)


@attrs.frozen
class _UserCalls:
    """Calls the user's code for the engine, and checks what comes back."""

    function: Callable[[frozenset[int]], float]

    def checked(self, value: object, subset: frozenset[int]) -> float:
        if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
            value = value.item()
        if (
            not isinstance(value, numbers.Real)
            or _checks.overflows(value)
            or not abs(float(value)) < _checks.LARGEST_NUMBER
        ):
            raise ObjectiveError(
                f"the objective returned {_checks.shown(value)} for the set {sorted(subset)}; it "
                "must return a finite number for every set, the empty one too: an int or a float "
                "between -1e150 and 1e150"
            )
        return float(value)

    def _value(self, subset: frozenset[int]) -> float:
        return self.checked(self.function(subset), subset)

    def gains(self, subset: frozenset[int], candidates: list[int]) -> Floats:
        given = cast(BatchedGains, self.function).gains(subset, list(candidates))
        gains = _per_candidate("gains", given, subset, candidates)
        # One spot check per batch, at a place that varies with the set.
        position = sum(subset) % len(candidates)
        before, after = self._value(subset), self._value(subset | {candidates[position]})
        if abs(after - before - gains[position]) > _AGREEMENT * max(abs(before), abs(after)):
            raise ObjectiveError(
                f"gains gave {gains[position]} for adding {candidates[position]} to "
                f"{sorted(subset)}, but the objective changes by {after - before}; make them agree"
            )
        return gains

    def linear_bound(
        self, subset: frozenset[int], candidates: list[int], picks: int
    ) -> tuple[float, Floats]:
        base, given = cast(LinearBound, self.function).linear_bound(subset, list(candidates), picks)
        base = self.checked(base, subset)
        weights = _per_candidate("linear_bound", given, subset, candidates)
        top = np.argsort(-weights, kind="stable")[:picks]
        probe = subset | {candidates[position] for position in top}
        value, bound = self._value(probe), base + math.fsum(weights[top])
        if value - bound > _AGREEMENT * (abs(base) + math.fsum(abs(weights[top]))):
            raise ObjectiveError(
                f"linear_bound at {sorted(subset)} bounds the set {sorted(probe)} by {bound}, but "
                f"its value is {value}; correct the bound or remove the method"
            )
        return base, weights


def _per_candidate(
    method: str, given: object, subset: frozenset[int], candidates: list[int]
) -> Floats:
    try:
        return _checks.vector("the result", given, length=len(candidates), per="candidate")
    except (ArgumentError, ArgumentTypeError) as error:
        raise ObjectiveError(f"{method} at the set {sorted(subset)}: {error}") from None
