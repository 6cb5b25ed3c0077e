"""What every solve goes through: scaling, one lock, the time limit, and a check of the answer."""

import contextlib
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from subcut.core.program import Answer, Program, Row, check_answer
from subcut.core.stop import Stopped
from subcut.errors import SolverError

# Takes a tidy program and the seconds left. Returns every variable of an optimal point, or None
# if there is no feasible one. It solves in its `turn`, and raises Stopped at the time limit.
Backend: TypeAlias = Callable[[Program, Callable[[], float]], Sequence[float] | None]

INTEGER_TOLERANCE = 1e-9
FEASIBILITY_TOLERANCE = 1e-7
# CBC compares objective values with absolute tolerances, so they are made large.
_OBJECTIVE_BITS = 20
# Added to the bound, relative to the largest coefficient of the objective.
_BOUND_PAD = 1e-7

_lock = threading.Lock()


def _renew_lock() -> None:
    # The thread that held the lock does not exist in the child.
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def solve_guarded(backend: Backend, seconds_left: Callable[[], float], program: Program) -> Answer:
    _check_program(program)
    if any(_is_impossible(row) for row in program.rows):
        return Answer("infeasible")
    # CBC crashes when its only row is empty.
    rows = tuple(_scaled(row) for row in program.rows if _can_bind(row))
    if rows:
        objective = _times(program.objective, _OBJECTIVE_BITS)
        tidy = Program(objective, rows, program.binaries, program.continuous)
        if (point := backend(tidy, seconds_left)) is None:
            return Answer("infeasible")
    else:
        ranges = ((0.0, 1.0),) * program.binaries + program.continuous
        point = [ends[cost > 0] for cost, ends in zip(program.objective, ranges, strict=True)]
    rounded = [*map(round, point[: program.binaries]), *point[program.binaries :]]
    value = math.fsum(cost * x for cost, x in zip(program.objective, rounded, strict=True))
    pad = _BOUND_PAD * max(map(abs, program.objective), default=0.0)
    ones = tuple(variable for variable in range(program.binaries) if rounded[variable])
    answer = Answer("optimal", ones, value + pad)
    check_answer(program, answer)
    return answer


def seconds_or_stop(seconds_left: Callable[[], float]) -> float:
    if (seconds := seconds_left()) <= 0:
        raise Stopped
    return seconds


@contextlib.contextmanager
def turn(seconds_left: Callable[[], float]) -> Iterator[None]:
    """One solve at a time: CBC keeps global state."""
    lock = _lock
    while not lock.acquire(timeout=min(seconds_or_stop(seconds_left), 1.0)):
        pass
    try:
        yield
    finally:
        lock.release()


def _check_program(program: Program) -> None:
    width = program.binaries + len(program.continuous)
    lines = [program.objective, *(row.coefficients for row in program.rows)]
    if any(len(line) != width for line in lines):
        raise SolverError(f"the program's objective and rows must each have {width} coefficients")
    finite = all(all(map(math.isfinite, line)) for line in (*lines, *program.continuous))
    if not finite or any(math.isnan(row.lower) or math.isnan(row.upper) for row in program.rows):
        raise SolverError("the program holds a number that is not finite; scale the data down")


def _is_impossible(row: Row) -> bool:
    return row.lower > row.upper or not (any(row.coefficients) or row.lower <= 0 <= row.upper)


def _can_bind(row: Row) -> bool:
    return any(row.coefficients) and (math.isfinite(row.lower) or math.isfinite(row.upper))


def _shift(numbers: tuple[float, ...], bits: int) -> int:
    """The power of two that brings the largest of `numbers` to between 2**bits and twice that."""
    return bits + 1 - math.frexp(max(map(abs, numbers)))[1]


def _times(numbers: tuple[float, ...], bits: int) -> tuple[float, ...]:
    shift = _shift(numbers, bits)
    return tuple(math.ldexp(number, shift) for number in numbers)


def _scaled(row: Row) -> Row:
    shift = _shift(row.coefficients, 0)
    return Row(
        _times(row.coefficients, 0), math.ldexp(row.lower, shift), math.ldexp(row.upper, shift)
    )
