"""CBC and Gurobi through python-mip. docs/guide/solvers.md has the reason for each setting."""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, cast

from subcut.core.program import OTHER_SOLVER, Program
from subcut.core.stop import Stopped
from subcut.errors import Keyword, MissingDependencyError, SolverError
from subcut.solvers.guard import FEASIBILITY_TOLERANCE, INTEGER_TOLERANCE, seconds_or_stop

if TYPE_CHECKING:
    import mip

_CBC_PARAMETERS = {
    # By default CBC ignores improvements below 1e-4.
    "increment": "0",
    "clqstr": "off",
    "heuristicsOnOff": "off",
    "presolve": "off",
    "timeMode": "elapsed",
}
_INSTALL = "run `pip install mip`, or use ", Keyword("method", "branch"), ", which needs no solver"


def solve_with_cbc(program: Program, seconds_left: Callable[[], float]) -> list[float] | None:
    try:
        import mip.cbc
    except ImportError as error:
        named = Keyword("solver", "cbc")
        raise MissingDependencyError.about(named, "needs python-mip", _INSTALL) from error
    if not mip.cbc.has_cbc:
        raise MissingDependencyError.about(None, "python-mip could not load CBC", _INSTALL)
    # The solver is always named, because a bare Model() prefers Gurobi.
    model = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC)
    model.cuts = model.preprocess = 0
    solver = cast("mip.cbc.SolverCbc", model.solver)
    for name, setting in _CBC_PARAMETERS.items():
        mip.cbc.cbc_set_parameter(solver, name, setting)
    try:
        return _solve(model, program, seconds_left)
    finally:
        # Left to __del__, this would wait for the cycle collector, and could swallow a Ctrl-C.
        handle, solver._model = solver._model, None
        mip.cbc.cbclib.Cbc_deleteModel(handle)


def solve_with_gurobi(program: Program, seconds_left: Callable[[], float]) -> list[float] | None:
    try:
        import mip
    except ImportError as error:
        named = Keyword("solver", "gurobi")
        raise MissingDependencyError.about(named, "needs python-mip", _INSTALL) from error
    try:
        model = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.GUROBI)
    except (mip.MipBaseException, OSError, AttributeError, StopIteration) as error:
        fault = f"python-mip could not start Gurobi ({str(error).strip()})"
        remedy = (
            "it needs a full installation and licence. The free licence of `pip install gurobipy` "
            "gives error 10009 here, and works with "
        )
        raise SolverError.about(None, fault, (remedy, Keyword("solver", "gurobipy"))) from error
    return _solve(model, program, seconds_left)


def _solve(
    model: "mip.Model", program: Program, seconds_left: Callable[[], float]
) -> list[float] | None:
    import mip

    try:
        variables = _load(model, program)
        seconds = seconds_or_stop(seconds_left)
        began = time.monotonic()
        status = model.optimize(max_seconds=seconds)
        # A solve that was cut short can report any status, and a wrong bound.
        if time.monotonic() - began >= seconds:
            raise Stopped
        if status is mip.OptimizationStatus.OPTIMAL:
            return [variable.x for variable in variables]
        if status in (mip.OptimizationStatus.INFEASIBLE, mip.OptimizationStatus.INT_INFEASIBLE):
            return None
        unfinished = (mip.OptimizationStatus.FEASIBLE, mip.OptimizationStatus.NO_SOLUTION_FOUND)
        if status in unfinished and math.isfinite(seconds):
            raise Stopped
        fault = f"{model.solver_name} ended with status {status.name}"
        raise SolverError.about(None, fault, OTHER_SOLVER)
    finally:
        # The model and its solver refer to each other.
        model.solver = None


def _load(model: "mip.Model", program: Program) -> "list[mip.Var]":
    import mip

    model.verbose = 0
    model.threads = 1
    model.max_mip_gap = model.max_mip_gap_abs = 0.0
    model.integer_tol = INTEGER_TOLERANCE
    model.infeas_tol = model.opt_tol = FEASIBILITY_TOLERANCE
    ranges = ((0.0, 1.0),) * program.binaries + program.continuous
    variables = [
        model.add_var(
            lb=lower,
            ub=upper,
            obj=program.objective[position],
            var_type=mip.BINARY if position < program.binaries else mip.CONTINUOUS,
        )
        for position, (lower, upper) in enumerate(ranges)
    ]
    if not program.binaries:
        # CBC prints when it solves a program that has no integer variable.
        model.add_var(var_type=mip.BINARY)
    for row in program.rows:
        used = [position for position, weight in enumerate(row.coefficients) if weight]
        terms = [variables[p] for p in used], [row.coefficients[p] for p in used]
        sides = [(mip.GREATER_OR_EQUAL, row.lower), (mip.LESS_OR_EQUAL, row.upper)]
        for sense, side in [(mip.EQUAL, row.lower)] if row.lower == row.upper else sides:
            if math.isfinite(side):
                model.add_constr(mip.LinExpr(*terms, const=-side, sense=sense))
    return variables
