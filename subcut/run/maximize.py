"""`maximize`: reads the options, and wires them around the driver."""

import contextlib
from collections.abc import Callable, Hashable, Iterable
from typing import TypedDict, Unpack, overload

import attrs

from subcut import _checks
from subcut.core import stepping
from subcut.core.branch.rounds import Branch, BranchState
from subcut.core.constraints.linear import LinearRules
from subcut.core.problem import GroupLimits, Items, Pairs, Problem
from subcut.core.program import MipSolver
from subcut.core.start import StartLog
from subcut.core.state import Method, Services, State
from subcut.errors import ArgumentError, ArgumentTypeError
from subcut.objectives._input.align import Weights
from subcut.objectives.protocol import Objective
from subcut.run.driver import Observer, drive
from subcut.run.keywords import ConstraintKeywords, problem_from
from subcut.run.limits import Limits
from subcut.run.methods import MethodName, resolve_method
from subcut.run.parallel import Workers
from subcut.run.progress import Progress
from subcut.run.records.formats.files import PathLike, check_distinct
from subcut.run.remote import AnyExecutor
from subcut.run.result import Result
from subcut.solvers import SolverName, resolve_solver


class _Options(TypedDict, total=False):
    method: MethodName | Method[State]
    solver: SolverName | MipSolver
    rel_gap: float
    abs_gap: float
    time_limit: float | None
    max_steps: int | None
    initial: Items | None
    threads: int
    executor: AnyExecutor | None
    callback: Callable[[State], object] | None
    progress: bool
    trace: PathLike | None
    checkpoint: PathLike | None
    resume: State | None
    certificate: PathLike | None


class _Keywords(ConstraintKeywords, _Options): ...


@overload
def maximize(objective: Objective | Problem, **options: Unpack[_Options]) -> Result: ...
@overload
def maximize(
    objective: Objective, k: int | None = None, **options: Unpack[_Keywords]
) -> Result: ...
def maximize(
    objective: Objective | Problem,
    k: int | None = None,
    *,
    min_size: int = 0,
    costs: Weights | None = None,
    budget: float | None = None,
    include: Items | None = None,
    exclude: Items | None = None,
    groups: Iterable[Hashable] | None = None,
    group_limits: GroupLimits | None = None,
    group_minimums: GroupLimits | None = None,
    conflicts: Pairs | None = None,
    linear: LinearRules | None = None,
    method: MethodName | Method[State] = "auto",
    solver: SolverName | MipSolver = "cbc",
    rel_gap: float = 0.0,
    abs_gap: float = 0.0,
    time_limit: float | None = None,
    max_steps: int | None = None,
    initial: Items | None = None,
    threads: int = 1,
    executor: AnyExecutor | None = None,
    callback: Callable[[State], object] | None = None,
    progress: bool = False,
    trace: PathLike | None = None,
    checkpoint: PathLike | None = None,
    resume: State | None = None,
    certificate: PathLike | None = None,
) -> Result:
    """Find the best feasible set, and prove it or bound how far from the best it is.

    `objective` comes with the constraints of `Problem`, or is a `Problem` itself. Ctrl-C returns
    the best so far, as INTERRUPTED.

    Args:
        method: "auto", "branch", "cuts", "nemhauser-wolsey", or an instance with options.
        solver: The MIP solver of the cut methods.
        rel_gap, abs_gap: Stop once the bound is this close to the value.
        time_limit: Stop after this many seconds.
        max_steps: Stop after this many steps of this call.
        initial: A feasible set that the start is at least as good as.
        threads, executor: Where branch search and long set-up run: on this many threads, or on a
            `concurrent.futures.Executor` or Dask `Client`. The states are the same wherever.
        callback: Called with every state, the first too. Return True to stop.
        progress: Show the bounds, the gap and the time on stderr while it runs.
        trace: A file to record every step in, for `replay`.
        checkpoint: A file to keep the latest state in, for `load` and `resume`.
        resume: A state of the same problem to go on from, with its own method. A
            `Branch` with other options may be passed beside a state of branch search.
        certificate: A file to write the problem and its proof to, for `verify`.
    """
    limits = Limits(rel_gap=rel_gap, abs_gap=abs_gap, time_limit=time_limit, max_steps=max_steps)
    problem = problem_from(locals(), limits.watch)
    if resume is None:
        chosen, log = resolve_method(method), stepping.start_log(problem, initial)
    else:
        resume = _with_method(stepping.adopted(problem, resume, "resume"), method)
        if initial is not None:
            raise ArgumentError("initial has no effect beside resume; pass only one of them")
        chosen, log = resume.method, StartLog(resume.initial)
    if callback is not None and not callable(callback):
        raise ArgumentTypeError(f"callback is {callback!r}; pass a function of the state")
    check_distinct(trace=trace, checkpoint=checkpoint, certificate=certificate)

    with contextlib.ExitStack() as stack:
        observers: list[Observer] = []
        writer = None
        if certificate is not None:
            # Imported here, since the file formats take as long to load as many small solves.
            from subcut.run.records.certificate import CertificateWriter

            writer = CertificateWriter(certificate, problem.objective, chosen, resume)
            stack.enter_context(writer)
        solve = resolve_solver(solver, limits.seconds_until_abandoned)
        workers = stack.enter_context(Workers(threads, executor, limits.watch))
        recording = None
        if trace is not None or checkpoint is not None:
            from subcut.run.records.recording import Recording

            recording = Recording(
                problem,
                chosen,
                log.initial,
                resume,
                solver,
                limits,
                trace=trace,
                checkpoint=checkpoint,
            )
            observers.append(stack.enter_context(recording).observe)
            solve = recording.listening_to(solve)
        if _checks.flag("progress", progress):
            line = Progress("set-up", caveats=problem.objective._caveats)
            workers.announce = line.announce
            observers.append(stack.enter_context(line).observe)
        if callback is not None:
            observers.append(callback)
        services = Services(solve, limits.watch, workers.rounds_of(problem))
        services = writer.listening_to(problem, services) if writer else services
        result = drive(
            problem,
            chosen,
            log,
            resume,
            limits=limits,
            helpers=workers,
            services=services,
            observers=observers,
        )
        result = result if recording is None else recording.ending_in(result)
        if writer:
            writer.write_maximum(problem, log, result.state)
        return result


def _with_method(resume: State, method: MethodName | Method[State]) -> State:
    # A frontier is sound under any options, so a run can move to a cluster or a smaller machine.
    if isinstance(method, Branch) and isinstance(resume, BranchState):
        return attrs.evolve(resume, method=method)
    if isinstance(method, str):
        agrees = method == "auto" or type(resolve_method(method)) is type(resume.method)
    else:
        agrees = method == resume.method
    if not agrees:
        raise ArgumentError(
            f"method is {method!r}, but resume was made by {resume.method!r}; leave method out, "
            "or start afresh with initial=state.best"
        )
    return resume
