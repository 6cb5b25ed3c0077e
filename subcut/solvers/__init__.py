"""The MIP solvers. No other part of subcut imports mip or gurobipy."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from subcut.core.program import Answer, MipSolver, Program
from subcut.errors import SolverError

SolverName: TypeAlias = Literal["cbc", "gurobi", "gurobipy"]


def resolve_solver(
    solver: SolverName | MipSolver, seconds_left: Callable[[], float] | None = None
) -> MipSolver:
    """The function for `solver`. It imports nothing until it is first called.

    A solve that outlasts `seconds_left()` raises `subcut.core.stop.Stopped`.
    """

    def unavailable(program: Program) -> Answer:
        raise SolverError("no MIP solver is built yet")

    return unavailable if isinstance(solver, str) else solver
