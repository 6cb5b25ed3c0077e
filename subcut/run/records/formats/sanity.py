"""What every state that a method made satisfies. The engine checks the rest against the problem."""

import itertools
import math
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from subcut._native.records import Subproblem
from subcut.core.branch.rounds import BranchState
from subcut.core.cut import Cut
from subcut.core.cuts.cutting_plane import CutsState
from subcut.core.cuts.mip_state import MipState
from subcut.core.state import State
from subcut.run.records.formats.codec import Malformed

_MOST_ITEMS = 2**31
# Sums of numbers below this cannot overflow.
_LARGEST = 1e290


def check_state(state: State) -> None:
    subproblems = list(state.frontier) if isinstance(state, BranchState) else []
    serials = {subproblem.serial for subproblem in subproblems}
    _require(len(serials) == len(subproblems), "two subproblems have the same serial")
    check_parts(state, state.cuts, subproblems)


def check_parts(state: State, cuts: Iterable[Cut], subproblems: Iterable[Subproblem]) -> None:
    """Check `state`, but of its cuts and subproblems only those given."""
    for name, value in attrs.asdict(state, recurse=False).items():
        _require(type(value) is not int or value >= 0, f"{name} is negative")
    _check_numbers("gamma or greedy_value", (state.gamma, state.greedy_value))
    _require(state.gamma <= state.upper_bound, "gamma is above upper_bound")
    _require(not state.done or math.isfinite(state.upper_bound), "it is done without a bound")
    _require(state.started or not state.done, "it is done, but not started")
    n = len(state.first_gains) if isinstance(state, MipState) else 0
    subsets = {"best": state.best, "initial": state.initial or ()}
    if isinstance(state, CutsState):
        subsets |= {"current": state.current, "removed": state.removed}
    for name, subset in subsets.items():
        _check_subset(name, subset, n or _MOST_ITEMS)
    if isinstance(state, MipState):
        _require(len(state.last_gains) == n, "first_gains and last_gains differ in length")
        _check_numbers("first_gains or last_gains", state.first_gains + state.last_gains)
    for cut in cuts:
        _require(len(cut.coefficients) == n, "a cut has coefficients for another number of items")
        _check_numbers("a cut", (cut.constant, *cut.coefficients))
        _check_subset("a cut's origin", sorted(cut.origin), n)
    if isinstance(state, BranchState):
        _require(state.done or len(state.frontier) > 0, "it is not done, but has no frontier")
        for subproblem in subproblems:
            _require(0 <= subproblem.serial < state.next_serial, "a serial is out of range")
            _check_subproblem(subproblem)


def _check_subproblem(subproblem: Subproblem) -> None:
    _check_subset("chosen", sorted(subproblem.chosen), 8 * len(subproblem.candidates))
    _require(0 <= subproblem.pace < _LARGEST, "a subproblem's pace is out of range")
    for packed in filter(None, (subproblem.multipliers, subproblem.gains, subproblem.relaxation)):
        _require(len(packed) % 8 == 0, "a warm start is not a whole number of doubles")
        _check_numbers("a warm start", memoryview(packed).cast("d"))


def _check_subset(name: str, items: Sequence[int], n: int) -> None:
    rising = all(first < second for first, second in itertools.pairwise([-1, *items, n]))
    _require(rising, f"{name} has items that are repeated, out of order or out of range")


def _check_numbers(name: str, numbers: Sequence[float]) -> None:
    largest = np.abs(np.asarray(numbers)).max(initial=0.0)
    _require(largest < _LARGEST, f"{name} holds a number that is out of range")


def _require(holds: bool, complaint: str) -> None:
    if not holds:
        raise Malformed(complaint)
