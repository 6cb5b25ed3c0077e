"""The MIP solvers. No other part of subcut imports mip or gurobipy."""

import functools
import math
from collections.abc import Callable
from typing import Literal, TypeAlias

from subcut.core.program import MipSolver
from subcut.errors import ArgumentError, ArgumentTypeError
from subcut.solvers import gurobi, python_mip
from subcut.solvers.guard import Backend, solve_guarded

SolverName: TypeAlias = Literal["cbc", "gurobi", "gurobipy"]

_BACKENDS: dict[str, Backend] = {
    "cbc": python_mip.solve_with_cbc,
    "gurobi": python_mip.solve_with_gurobi,
    "gurobipy": gurobi.solve_with_gurobipy,
}


def resolve_solver(
    solver: SolverName | MipSolver, seconds_left: Callable[[], float] | None = None
) -> MipSolver:
    """The function for `solver`. It imports nothing until it is first called.

    A solve that outlasts `seconds_left()` raises `subcut.core.stop.Stopped`.
    """
    if callable(solver):
        return solver
    choices = f"use one of {', '.join(map(repr, _BACKENDS))}"
    if not isinstance(solver, str):
        raise ArgumentTypeError(f"solver is {solver!r}; {choices}")
    if solver not in _BACKENDS:
        raise ArgumentError(f"solver is {solver!r}; {choices}")
    return functools.partial(solve_guarded, _BACKENDS[solver], seconds_left or _unlimited)


def _unlimited() -> float:
    return math.inf
