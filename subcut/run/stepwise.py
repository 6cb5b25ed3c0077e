"""The public `init`, `step` and `iterate`: the pure core with the default solver bound."""

from collections.abc import Iterator
from typing import Literal, overload

from subcut.core import stepping
from subcut.core.branch.rounds import BranchState
from subcut.core.cuts.cutting_plane import CutsState
from subcut.core.cuts.nemhauser_wolsey import NemhauserWolseyState
from subcut.core.problem import Items, Problem
from subcut.core.program import MipSolver
from subcut.core.state import Method, Services, State, StateT
from subcut.run.methods import MethodName, resolve_method
from subcut.solvers import SolverName, resolve_solver


@overload
def init(problem: Problem, method: Method[StateT], *, initial: Items | None = None) -> StateT: ...
@overload
def init(
    problem: Problem, method: Literal["branch"], *, initial: Items | None = None
) -> BranchState: ...
@overload
def init(
    problem: Problem, method: Literal["cuts"], *, initial: Items | None = None
) -> CutsState: ...
@overload
def init(
    problem: Problem, method: Literal["nemhauser-wolsey"], *, initial: Items | None = None
) -> NemhauserWolseyState: ...
@overload
def init(
    problem: Problem, method: MethodName = "auto", *, initial: Items | None = None
) -> State: ...
def init(
    problem: Problem, method: MethodName | Method[State] = "auto", *, initial: Items | None = None
) -> State:
    """The first state: the best of greedy, swap search and `initial`, with a first bound."""
    stepping.check_problem(problem)
    log = stepping.start_log(problem, initial)
    return stepping.first_state(problem, resolve_method(method), log)


def step(problem: Problem, state: StateT, solver: SolverName | MipSolver = "cbc") -> StateT:
    """The state after `state`. Stepping it again gives an equal one; a done state stays as is."""
    state = stepping.adopted(problem, state, "state")
    return stepping.next_state(problem, state, Services(resolve_solver(solver)))


@overload
def iterate(
    problem: Problem,
    method: Method[StateT],
    *,
    initial: Items | None = None,
    solver: SolverName | MipSolver = "cbc",
) -> Iterator[StateT]: ...
@overload
def iterate(
    problem: Problem,
    method: Literal["branch"],
    *,
    initial: Items | None = None,
    solver: SolverName | MipSolver = "cbc",
) -> Iterator[BranchState]: ...
@overload
def iterate(
    problem: Problem,
    method: Literal["cuts"],
    *,
    initial: Items | None = None,
    solver: SolverName | MipSolver = "cbc",
) -> Iterator[CutsState]: ...
@overload
def iterate(
    problem: Problem,
    method: Literal["nemhauser-wolsey"],
    *,
    initial: Items | None = None,
    solver: SolverName | MipSolver = "cbc",
) -> Iterator[NemhauserWolseyState]: ...
@overload
def iterate(
    problem: Problem,
    method: MethodName = "auto",
    *,
    initial: Items | None = None,
    solver: SolverName | MipSolver = "cbc",
) -> Iterator[State]: ...
def iterate(
    problem: Problem,
    method: MethodName | Method[State] = "auto",
    *,
    initial: Items | None = None,
    solver: SolverName | MipSolver = "cbc",
) -> Iterator[State]:
    """Every state of a run, from the first to the one that is done."""
    services = Services(resolve_solver(solver))
    return _states_from(problem, init(problem, resolve_method(method), initial=initial), services)


def _states_from(problem: Problem, state: State, services: Services) -> Iterator[State]:
    yield state
    while not state.done:
        # The caller has had control, and may have changed its function.
        if state.probes:
            stepping.adopted(problem, state, "the last state")
        state = stepping.next_state(problem, state, services)
        yield state
