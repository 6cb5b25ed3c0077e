"""What the core asks of a MIP solver, and what it gets back."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import attrs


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
