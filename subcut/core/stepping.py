"""`init` and `step` for any method, with the MIP solver still to be supplied."""

from typing import cast

from subcut._native.records import Watch
from subcut.core.items import resolve_items
from subcut.core.problem import Items, Problem
from subcut.core.start import StartLog, run_greedy, run_swap_search, summarize
from subcut.core.state import Method, Services, State, StateT
from subcut.errors import ArgumentError, ArgumentTypeError


def start_log(problem: Problem, initial: Items | None) -> StartLog:
    if initial is None:
        return StartLog()
    subset = resolve_items("initial", initial, problem.objective)
    if breach := problem.constraints.breach(subset):
        raise ArgumentError(f"initial {breach}; pass a set that meets the constraints")
    return StartLog(subset)


def first_state(
    problem: Problem, method: Method[StateT], log: StartLog, watch: Watch | None = None
) -> StateT:
    method._check(problem)
    run_greedy(problem, log, watch)
    if method._starts_with_swap_search:
        run_swap_search(problem, log, watch)
    return method._first_state(problem, summarize(problem, log, started=True))


def unstarted_state(problem: Problem, method: Method[StateT], log: StartLog) -> StateT:
    """What a start that was cut short had found."""
    return method._first_state(problem, summarize(problem, log, started=False))


def next_state(problem: Problem, state: StateT, services: Services) -> StateT:
    check_belongs(problem, state, "state")
    if state.done:
        return state
    if not state.started:
        method = cast(Method[StateT], state.method)
        return first_state(problem, method, StartLog(state.initial), services.watch)
    return state._advance(problem, services)


def check_problem(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise ArgumentTypeError(
            f"problem is a {type(problem).__name__}; pass subcut.Problem(objective, k)"
        )


def check_belongs(problem: Problem, state: State, name: str) -> None:
    check_problem(problem)
    if not isinstance(state, State):
        raise ArgumentTypeError(
            f"{name} is a {type(state).__name__}; pass a state, such as result.state or "
            "subcut.load(path)"
        )
    if state.fingerprint != problem.fingerprint:
        raise ArgumentError(
            f"{name} belongs to another problem (the fingerprints differ); use the data and "
            "constraints that it was made with, or start afresh with initial=state.best"
        )
    if not state._fits(problem):
        raise ArgumentError(f"{name} has sets or rows that this problem cannot have; start afresh")
