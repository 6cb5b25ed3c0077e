"""What the core asks of a MIP solver, and what it gets back."""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias

import attrs

from subcut.errors import Keyword, SolverError

# How far a rounded answer may miss a row, relative to the row's largest coefficient.
_ROW_TOLERANCE = 1e-6


@attrs.frozen
class Row:
    """lower ≤ coefficients · x ≤ upper, where either side may be infinite."""

    coefficients: tuple[float, ...]
    lower: float
    upper: float


@attrs.frozen
class Program:
    """Maximize objective · x subject to `rows`. The first `binaries` variables are 0 or 1."""

    objective: tuple[float, ...]
    rows: tuple[Row, ...]
    binaries: int
    # (lower, upper) of each variable after the binary ones.
    continuous: tuple[tuple[float, float], ...] = ()


@attrs.frozen
class Answer:
    """A finished solve. One that runs out of time abandons its step instead of answering."""

    status: Literal["optimal", "infeasible"]
    # The binary variables that are 1.
    ones: tuple[int, ...] = ()
    # No feasible point has a higher objective.
    bound: float = float("-inf")


MipSolver: TypeAlias = Callable[[Program], Answer]
OTHER_SOLVER = "try another solver, or ", Keyword("method", "branch"), ", which needs none"


def check_answer(program: Program, answer: Answer) -> None:
    """Raise unless `answer` is well formed and meets every row of binary variables alone."""
    if not isinstance(answer, Answer) or answer.status not in ("optimal", "infeasible"):
        fault = f"the MIP solver returned {answer!r}, which is no Answer"
        raise SolverError.about(None, fault, OTHER_SOLVER)
    if answer.status == "infeasible":
        return
    ones = answer.ones
    known = all(isinstance(one, int) and 0 <= one < program.binaries for one in ones)
    if not known or len(set(ones)) < len(ones) or not math.isfinite(answer.bound):
        fault = f"the MIP solver's {answer!r} does not fit its program"
        raise SolverError.about(None, fault, OTHER_SOLVER)
    for position, row in enumerate(program.rows):
        if any(row.coefficients[program.binaries :]):
            continue
        total = math.fsum(row.coefficients[one] for one in ones)
        miss = max(row.lower - total, total - row.upper)
        if miss > 0 and miss > _ROW_TOLERANCE * max(map(abs, row.coefficients), default=0.0):
            fault = f"the MIP solver's answer breaks row {position}"
            raise SolverError.about(None, fault, OTHER_SOLVER)
