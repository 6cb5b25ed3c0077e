"""Calls a user's function or class for the engine, and checks what comes back."""

import math
import numbers
from collections.abc import Callable
from typing import cast

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native.recipe import Identity, Recipe
from subcut.errors import ArgumentError, ArgumentTypeError, ObjectiveError
from subcut.objectives.protocol import BatchedGains, LinearBound

# How far, relative to the values, a user's gains or bound may be from what f itself gives.
_AGREEMENT = 1e-9


@attrs.frozen(eq=False, kw_only=True)
class CallbackRecipe(Recipe):
    family = "callback"

    # Whether the function has the methods of `BatchedGains`, and of `LinearBound`.
    is_batched: bool
    is_bounded: bool

    def identity(self) -> Identity:
        return (float(self.is_batched), float(self.is_bounded)), ()


def callback_recipe(
    function: Callable[[frozenset[int]], float], n: int, monotone: bool, *, is_class: bool
) -> Recipe:
    n = _checks.whole_number("n", n, minimum=1)
    if n >= 2**31:
        raise ArgumentError(f"n is {n}; pass fewer than 2**31 items")
    return CallbackRecipe(
        n=n,
        is_batched=is_class and isinstance(function, BatchedGains),
        is_bounded=is_class and isinstance(function, LinearBound),
        callbacks=_UserCalls(function),
        monotone=_checks.flag("monotone", monotone),
        audit="raise",
    )


@attrs.frozen
class _UserCalls:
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
