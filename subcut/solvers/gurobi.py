"""Gurobi through gurobipy, the only way in for its free licence."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from subcut.core.program import OTHER_SOLVER, Program
from subcut.core.stop import Stopped
from subcut.errors import Keyword, MissingDependencyError, SolverError
from subcut.solvers.guard import FEASIBILITY_TOLERANCE, INTEGER_TOLERANCE, seconds_or_stop, turn

if TYPE_CHECKING:
    import gurobipy

_PARAMETERS: dict[str, float | str] = {
    # Set before the environment starts, this also silences the licence banner.
    "OutputFlag": 0,
    "Threads": 1,
    "MIPGap": 0.0,
    "MIPGapAbs": 0.0,
    "IntFeasTol": INTEGER_TOLERANCE,
    "FeasibilityTol": FEASIBILITY_TOLERANCE,
}


def solve_with_gurobipy(program: Program, seconds_left: Callable[[], float]) -> list[float] | None:
    try:
        import gurobipy
    except ImportError as error:
        solver, remedy = Keyword("solver", "gurobipy"), "run `pip install gurobipy`"
        raise MissingDependencyError.about(solver, "needs gurobipy", remedy) from error
    try:
        with (
            turn(seconds_left),
            gurobipy.Env(params=dict(_PARAMETERS)) as env,
            gurobipy.Model(env=env) as model,
        ):
            return _solve(model, program, seconds_left)
    except gurobipy.GurobiError as error:
        fault = f"Gurobi failed with error {error.errno} ({error.message})"
        cbc = "use ", Keyword("solver", "cbc"), ", which needs no licence and has no size limit"
        raise SolverError.about(None, fault, cbc) from error


def _solve(
    model: "gurobipy.Model", program: Program, seconds_left: Callable[[], float]
) -> list[float] | None:
    from gurobipy import GRB, LinExpr

    variables = [model.addVar(vtype=GRB.BINARY) for _ in range(program.binaries)]
    variables += [model.addVar(lb=lower, ub=upper) for lower, upper in program.continuous]
    model.setObjective(LinExpr(program.objective, variables), GRB.MAXIMIZE)
    for row in program.rows:
        for sense, side in ((GRB.GREATER_EQUAL, row.lower), (GRB.LESS_EQUAL, row.upper)):
            if math.isfinite(side):
                model.addLConstr(LinExpr(row.coefficients, variables), sense, side)
    model.setParam("TimeLimit", seconds_or_stop(seconds_left))
    model.optimize()
    if model.Status == GRB.OPTIMAL:
        return [variable.X for variable in variables]
    # Every variable is bounded, so "infeasible or unbounded" means infeasible.
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return None
    if model.Status == GRB.TIME_LIMIT:
        raise Stopped
    if model.Status == GRB.INTERRUPTED:
        raise KeyboardInterrupt
    raise SolverError.about(None, f"Gurobi ended with status {model.Status}", OTHER_SOLVER)
