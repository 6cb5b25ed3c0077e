"""`alternatives`: the best set, and then the next best that differ from it."""

import itertools
import sys
from collections.abc import Iterator

import attrs
import numpy as np

from subcut import _checks
from subcut.core import stepping
from subcut.core.constraints.derived import with_row
from subcut.core.constraints.linear import Row
from subcut.core.problem import Problem, problem_with
from subcut.core.program import MipSolver
from subcut.core.state import Method, State
from subcut.core.stop import Stopped
from subcut.errors import InfeasibleError
from subcut.run.limits import Limits
from subcut.run.maximize import maximize
from subcut.run.methods import MethodName
from subcut.run.result import Result, Status
from subcut.solvers import SolverName


def alternatives(
    problem: Problem,
    count: int,
    differ: int = 1,
    *,
    method: MethodName | Method[State] = "auto",
    solver: SolverName | MipSolver = "cbc",
    time_limit: float | None = None,
    threads: int = 1,
) -> list[Result]:
    """Up to `count` results, best first. The first is that of `maximize`.

    Each is the best feasible set that leaves out at least `differ` picks of every earlier one, and
    its bound is about those sets. There are fewer if no such set is left. `time_limit` is for all
    together. After it or Ctrl-C, the last result is not OPTIMAL, or there is a warning.
    """
    stepping.check_problem(problem)
    count = _checks.whole_number("count", count, minimum=1)
    differ = _checks.whole_number("differ", differ, minimum=1)
    limits = Limits(time_limit=time_limit)
    first = maximize(problem, method=method, solver=solver, time_limit=time_limit, threads=threads)
    later = next_best(problem, first, differ, limits, method=method, solver=solver, threads=threads)
    return [first, *itertools.islice(later, min(count - 1, sys.maxsize))]


def next_best(
    problem: Problem,
    result: Result,
    differ: int,
    limits: Limits,
    *,
    method: MethodName | Method[State],
    solver: SolverName | MipSolver,
    threads: int,
) -> Iterator[Result]:
    """The alternatives that follow `result`."""
    objective, constraints = problem.objective, problem.constraints
    if objective._caveats.needs_a_pick:
        # No site at all is no alternative.
        constraints = attrs.evolve(constraints, min_size=max(constraints.min_size, 1))
    try:
        while result.status is Status.OPTIMAL:
            picks = np.array(result.subset, np.int32)
            row = Row(picks, np.ones(len(picks)), len(picks) - differ, ("an earlier set",))
            if (left := with_row(constraints, row, problem.n, limits.watch)) is None:
                return
            constraints, seconds = left, max(limits.seconds_left(), 0.0)
            result = maximize(
                problem_with(objective, left),
                method=method,
                solver=solver,
                time_limit=seconds,
                threads=threads,
            )
            yield result
    except InfeasibleError as error:
        # Every set that is left may leave a client out of reach.
        if not error.proved:
            _warn_of_an_early_end()
    except (Stopped, KeyboardInterrupt):
        _warn_of_an_early_end()


def _warn_of_an_early_end() -> None:
    _checks.warn("the search for alternatives was stopped, so there may be more than these")
