"""`init` and `step` for any method, with the MIP solver still to be supplied."""

from typing import cast

import attrs

from subcut._native.recipe import Helpers
from subcut._native.records import Watch
from subcut.core.items import resolve_items
from subcut.core.model import Incumbent
from subcut.core.problem import (
    Items,
    Problem,
    as_far_as_known,
    is_known_as,
    presolve,
    probe_values,
    value_of,
)
from subcut.core.start import StartLog, run_greedy, run_swap_search, summarize
from subcut.core.state import Method, Services, State, StateT
from subcut.errors import ArgumentError, ArgumentTypeError


def start_log(problem: Problem, initial: Items | None) -> StartLog:
    if initial is None:
        return StartLog()
    subset = resolve_items("initial", initial, problem.objective)
    if breach := problem.constraints.breach(subset):
        raise ArgumentError.about("initial", breach, "pass a set that meets the constraints")
    return StartLog(subset)


def first_state(
    problem: Problem, method: Method[StateT], log: StartLog, watch: Watch | None = None
) -> StateT:
    method._check(problem)
    presolve(problem, Helpers(watch))
    run_greedy(problem, log, watch, is_start=True)
    if method._starts_with_swap_search:
        run_swap_search(problem, log, watch)
    log.probes = probe_values(problem, watch)
    return method._first_state(problem, summarize(problem, log, started=True))


def unstarted_state(problem: Problem, method: Method[StateT], log: StartLog) -> StateT:
    """What a start that was cut short had found."""
    problem = as_far_as_known(problem)
    return method._first_state(problem, summarize(problem, log, started=False))


def next_state(problem: Problem, state: StateT, services: Services) -> StateT:
    """The step itself, for a state that `adopted` returned or that a step made."""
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


def adopted(problem: Problem, state: StateT, name: str) -> StateT:
    """A state from outside, checked against `problem` and brought up to this release."""
    check_problem(problem)
    if not isinstance(state, State):
        raise ArgumentTypeError(
            f"{name} is a {type(state).__name__}; pass a state, such as result.state or "
            "subcut.load(path)"
        )
    if not is_known_as(problem, state.fingerprint):
        raise ArgumentError(
            f"{name} belongs to another problem (the fingerprints differ); use the data and "
            "constraints that it was made with, or start afresh with initial=state.best"
        )
    if not state._fits(problem):
        raise ArgumentError(f"{name} has sets or rows that this problem cannot have; start afresh")
    remedy = "the objective has changed, so start afresh with initial=state.best"
    if not has_value(problem, state, value := value_of(problem, state.best)):
        raise ArgumentError(
            f"{name} has gamma = {state.gamma}, but its best set is now worth {value}; {remedy}"
        )
    if state.probes and state.probes != probe_values(problem):
        raise ArgumentError(f"{name} was made by a function with other values; {remedy}")
    if state.revision == 1 and state.started and not _survives_upgrade(problem, state, value):
        return _restarted(problem, state)
    if (value, problem.fingerprint) == (state.gamma, state.fingerprint):
        return state
    bound = value if state.upper_bound == state.gamma else max(value, state.upper_bound)
    upgraded = attrs.evolve(state, gamma=value, upper_bound=bound, fingerprint=problem.fingerprint)
    if state.started and not state.done and _had_another_model(problem, state):
        return upgraded._in_new_scores(problem) or _restarted(problem, state)
    return upgraded


def _restarted(problem: Problem, state: StateT) -> StateT:
    method = cast(Method[StateT], state.method)
    return unstarted_state(problem, method, StartLog(state.best, is_greedy_done=True))


def _had_another_model(problem: Problem, state: State) -> bool:
    """With other rows, other last bits of values, and perhaps another constant taken out."""
    parts = (part for _, part in problem.objective._recipe.terms)
    return state.fingerprint != problem.fingerprint and any(part.previous for part in parts)


def has_value(problem: Problem, state: State, value: float) -> bool:
    """Whether `gamma` is `value`. Revision 1 had other logarithms, and so other last bits."""
    slack = (
        1e-12 * (1 + abs(value))
        if state.revision == 1 or _had_another_model(problem, state)
        else 0.0
    )
    return abs(state.gamma - value) <= slack


def _survives_upgrade(problem: Problem, state: State, gamma: float) -> bool:
    """Revision 1 knew no scores, and with huge whole values it discarded sets too freely."""
    model = problem._model
    if model.is_reduced:
        return False
    loosest = state.upper_bound if state.done else gamma + 5e-10 * abs(gamma)
    discarded = getattr(state, "discarded_bound", loosest) if not state.done else loosest
    return not model.precision.grid or discarded <= Incumbent(model, gamma, gamma).cutoff
