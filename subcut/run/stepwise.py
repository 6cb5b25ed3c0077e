"""The public `init`, `step` and `iterate`: the pure core with the default solver bound."""

import contextlib
from collections.abc import Iterator
from typing import Literal, TypedDict, Unpack, overload

from subcut.core import stepping
from subcut.core.branch.rounds import BranchState
from subcut.core.cuts.cutting_plane import CutsState
from subcut.core.cuts.nemhauser_wolsey import NemhauserWolseyState
from subcut.core.problem import Items, Problem, presolve
from subcut.core.program import MipSolver
from subcut.core.state import Method, Services, State, StateT
from subcut.core.stop import Stopped
from subcut.run.limits import Limits
from subcut.run.methods import MethodName, resolve_method
from subcut.run.parallel import Workers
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


class _Options(TypedDict, total=False):
    initial: Items | None
    solver: SolverName | MipSolver
    threads: int
    time_limit: float | None


@overload
def iterate(
    problem: Problem, method: Method[StateT], **options: Unpack[_Options]
) -> Iterator[StateT]: ...
@overload
def iterate(
    problem: Problem, method: Literal["branch"], **options: Unpack[_Options]
) -> Iterator[BranchState]: ...
@overload
def iterate(
    problem: Problem, method: Literal["cuts"], **options: Unpack[_Options]
) -> Iterator[CutsState]: ...
@overload
def iterate(
    problem: Problem, method: Literal["nemhauser-wolsey"], **options: Unpack[_Options]
) -> Iterator[NemhauserWolseyState]: ...
@overload
def iterate(
    problem: Problem, method: MethodName = "auto", **options: Unpack[_Options]
) -> Iterator[State]: ...
def iterate(
    problem: Problem,
    method: MethodName | Method[State] = "auto",
    *,
    initial: Items | None = None,
    solver: SolverName | MipSolver = "cbc",
    threads: int = 1,
    time_limit: float | None = None,
) -> Iterator[State]:
    """Every state of a run, from the first to the one that is done.

    Args:
        threads: As in `maximize`. They are released when the iterator ends or is dropped.
        time_limit: End after this many seconds from the call, the caller's time between states
            included. There is always a first state; `done` tells whether the last is a proof.
    """
    limits = Limits(time_limit=time_limit)
    stepping.check_problem(problem)
    solve = resolve_solver(solver, limits.seconds_until_abandoned)
    workers = Workers(threads, None, limits.watch)
    chosen, log = resolve_method(method), stepping.start_log(problem, initial)

    def states_from(state: State) -> Iterator[State]:
        yield state
        with workers, contextlib.suppress(Stopped):
            services = Services(solve, limits.watch, workers.rounds_of(problem))
            while limits.verdict(state, steps=0) is None:
                # The caller has had control, and may have changed its function.
                if state.probes:
                    stepping.adopted(problem, state, "the last state")
                yield (state := stepping.next_state(problem, state, services))

    try:
        with Workers(threads, None, limits.watch) as helpers:
            presolve(problem, helpers)
        return states_from(stepping.first_state(problem, chosen, log, limits.watch))
    except Stopped:
        return states_from(stepping.unstarted_state(problem, chosen, log))
