"""The one loop that drives every method."""

import logging
from collections.abc import Callable, Sequence

from subcut._native.recipe import Helpers
from subcut.core import stepping
from subcut.core.problem import Problem, presolve
from subcut.core.start import StartLog
from subcut.core.state import Method, Services, State
from subcut.core.stop import Stopped
from subcut.run.limits import Limits
from subcut.run.result import Result, Status, result_of

_log = logging.getLogger("subcut")

# Sees each state of a run, the first too. Returning True ends the run there.
Observer = Callable[[State], object]


def drive(
    problem: Problem,
    method: Method[State],
    log: StartLog,
    resume: State | None,
    *,
    limits: Limits,
    helpers: Helpers,
    services: Services,
    observers: Sequence[Observer],
) -> Result:
    """Step from `resume`, or from a new start, until a proof, a limit or Ctrl-C."""
    state = resume if resume is not None and resume.started else None
    steps = 0
    try:
        presolve(problem, helpers)
        if state is None:
            helpers.announce("greedy start")
            state = stepping.first_state(problem, method, log, services.watch)
        while (status := _review(problem, state, steps, limits, observers)) is None:
            if state.upper_bound < problem.objective._caveats.least_value and not state.violations:
                # No pick reaches every client, so which of them is the least bad does not matter.
                return result_of(problem, state, Status.OPTIMAL)
            state = stepping.next_state(problem, state, services)
            steps += 1
    except (Stopped, KeyboardInterrupt) as stop:
        status = Status.TIME_LIMIT if isinstance(stop, Stopped) else Status.INTERRUPTED
        if state is None:
            state = stepping.unstarted_state(problem, method, log)
            if resume is not None and resume.gamma > state.gamma:
                state = resume
    _log.info("%s: value %r, upper bound %r", status.name, *_shown(problem, state))
    return result_of(problem, state, status)


def _shown(problem: Problem, state: State) -> tuple[float, float]:
    caveats = problem.objective._caveats
    return caveats.true_value(state.gamma), caveats.true_bound(state.upper_bound)


def _review(
    problem: Problem, state: State, steps: int, limits: Limits, observers: Sequence[Observer]
) -> Status | None:
    _log.debug("step %d: gamma %r, upper bound %r", state.iteration, *_shown(problem, state))
    answers = [observe(state) for observe in observers]
    asked_to_stop = any(answer is True for answer in answers)
    return limits.verdict(state, steps) or (Status.INTERRUPTED if asked_to_stop else None)
