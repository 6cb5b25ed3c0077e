"""CBC and Gurobi through python-mip. docs/guide/solvers.md has the reason for each setting."""

import ctypes
import functools
import math
import signal
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, cast

from subcut.core.program import OTHER_SOLVER, Program
from subcut.core.stop import Stopped
from subcut.errors import Keyword, MissingDependencyError, SolverError
from subcut.solvers.aside import aside
from subcut.solvers.guard import FEASIBILITY_TOLERANCE, INTEGER_TOLERANCE, seconds_or_stop, turn

if TYPE_CHECKING:
    import mip

_CBC_PARAMETERS = {
    # By default CBC ignores improvements below 1e-4.
    "increment": "0",
    "clqstr": "off",
    "heuristicsOnOff": "off",
    "presolve": "off",
    "timeMode": "elapsed",
    # The seconds between calls of the progress callback, which ends an abandoned solve.
    "progressInterval": "0.05",
}
_OUT_OF_PIVOTS = 3  # CBC's reason for stopping at a limit of nodes or pivots. subcut sets none.
_PROGRESS_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)
_INSTALL = (
    "use ",
    Keyword("method", "branch"),
    ", which needs no solver, or run `pip install mip`. That compiles CBC where it has no wheel, "
    "as before macOS 15 and on Windows on Arm",
)


def solve_with_cbc(program: Program, seconds_left: Callable[[], float]) -> list[float] | None:
    try:
        import mip.cbc
    except ImportError as error:
        named = Keyword("solver", "cbc")
        raise MissingDependencyError.about(named, "needs python-mip", _INSTALL) from error
    if not mip.cbc.has_cbc:
        raise MissingDependencyError.about(None, "python-mip could not load CBC", _INSTALL)
    # CBC has its own handler of Ctrl-C during its first LP, which spoils the solve.
    run = functools.partial(_run_cbc, program, seconds_left)
    while (outcome := aside(run)) == "signalled" or outcome == "doubtful":
        if outcome == "doubtful" and aside(run) == "doubtful":
            return None
        # Hand the signal to the program's handler. If that raises nothing, solve again.
        signal.raise_signal(signal.SIGINT)
    return outcome


def _run_cbc(
    program: Program, seconds_left: Callable[[], float], abandoned: threading.Event | None
) -> list[float] | Literal["signalled", "doubtful"] | None:
    import mip.cbc

    def left() -> float:
        return 0.0 if abandoned and abandoned.is_set() else seconds_left()

    with turn(left):
        # The solver is always named, because a bare Model() prefers Gurobi.
        model = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC)
        model.cuts = model.preprocess = 0
        solver, library = cast("mip.cbc.SolverCbc", model.solver), mip.cbc.cbclib
        for name, setting in _CBC_PARAMETERS.items():
            mip.cbc.cbc_set_parameter(solver, name, setting)
        if len(program.continuous) > 1:
            # With client rows, strong branching costs more than the nodes that it saves.
            library.Cbc_setIntParam(solver._model, mip.cbc.INT_PARAM_STRONG_BRANCHING, 0)
        if abandoned:
            stops = _PROGRESS_CALLBACK(lambda *_: abandoned.is_set())
            _call_cbc("Cbc_setProgressCallback", solver, stops, None)
        try:
            point = _solve(model, program, left)
            # Just after that LP, the handler forbids further pivots, so each node seems infeasible.
            if point is None and _call_cbc("Cbc_isInitialSolveProvenOptimal", solver):
                return None if _call_cbc("Cbc_getIterationCount", solver) else "doubtful"
            return point
        except (Stopped, SolverError):
            if left() > 0 and _call_cbc("Cbc_secondaryStatus", solver) == _OUT_OF_PIVOTS:
                return "signalled"
            raise
        finally:
            # Left to __del__, this would wait for the cycle collector, and could swallow a Ctrl-C.
            handle, solver._model = solver._model, None
            library.Cbc_deleteModel(handle)
            if hasattr(signal, "siginterrupt"):
                # CBC puts Python's handler back in a way that lets Ctrl-C interrupt no system call.
                signal.siginterrupt(signal.SIGINT, True)


def _call_cbc(name: str, solver: "mip.cbc.SolverCbc", *arguments: object) -> int:
    """Call a function that python-mip does not declare. 0 if the user's own CBC lacks it."""
    from mip.cbc import ffi, libfile

    handle = ctypes.c_void_p(int(ffi.cast("uintptr_t", solver._model)))
    function = getattr(ctypes.CDLL(libfile), name, None)
    return int(function(handle, *arguments)) if function else 0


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
    with turn(seconds_left):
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
