"""`replay`: runs the steps of a trace again, and compares."""

import reprlib
import warnings
from collections.abc import Iterator

import attrs

from subcut._text import in_quotes
from subcut._version import SEARCH_REVISION
from subcut.core import stepping
from subcut.core.branch.frontier import Frontier
from subcut.core.chain import Chain
from subcut.core.problem import Problem, allows, is_known_as, value_of
from subcut.core.program import Answer, Program, check_answer
from subcut.core.start import StartLog
from subcut.core.state import Services, State
from subcut.errors import ReplayError, SolverError
from subcut.run.records.formats import lines, sanity
from subcut.run.records.formats.codec import Malformed
from subcut.run.records.formats.delta import Delta, delta_between
from subcut.run.records.formats.files import PathLike
from subcut.run.records.trace_reader import Entry, TraceReader

_REMEDY = (
    "a function of yours gives other values here, the trace was edited, or it was recorded on "
    "another kind of platform"
)


def replay(problem: Problem, trace_path: PathLike) -> Iterator[State]:
    """Run again the steps that `trace=` recorded, and yield each state, the first too.

    No MIP solver is needed: its answers come from the trace. A RuntimeWarning says when the trace
    was cut off, or when it comes from a release whose search differs; the states of such a
    release are yielded as recorded.

    Raises:
        ReplayError: The problem is another one, or a state differs from its record.
        FormatError: The file is damaged, or no trace.
    """
    stepping.check_problem(problem)
    trace = TraceReader(trace_path)
    if not is_known_as(problem, trace.header.fingerprint):
        raise ReplayError(
            f"{in_quotes(trace.path)} is the trace of another problem (the fingerprints differ); "
            "use the data and constraints that it was made with"
        )
    if trace.header.search_revision == SEARCH_REVISION:
        return _noting_a_cut(trace, _repeated(problem, trace))
    warnings.warn(
        f"{in_quotes(trace.path)} was made by search revision {trace.header.search_revision}, "
        f"and this release has {SEARCH_REVISION}, so its states are read as recorded "
        "and not run again",
        RuntimeWarning,
        stacklevel=2,
    )
    return _noting_a_cut(trace, _as_recorded(problem, trace))


def _noting_a_cut(trace: TraceReader, states: Iterator[State]) -> Iterator[State]:
    reach = "before its first state"
    for state in states:
        reach = f"after step {state.iteration}"
        yield state
    if trace.ending is None:
        message = f"{in_quotes(trace.path)} is cut off {reach}: the run crashed, or is still going"
        warnings.warn(message, RuntimeWarning, stacklevel=2)


def _as_recorded(problem: Problem, trace: TraceReader) -> Iterator[State]:
    checked = None
    for state, _ in trace.steps():
        if checked != (state.best, state.gamma):
            _check_best(problem, state, trace.header.fingerprint)
            checked = state.best, state.gamma
        yield state


def _repeated(problem: Problem, trace: TraceReader) -> Iterator[State]:
    for entry in trace.entries():
        if isinstance(entry.record, State):
            state = _first_state(problem, trace, entry.record, entry)
        else:
            state = _next_state(problem, state, entry.record)
        # Checked last, since a field that differs tells more than a checksum that does.
        with lines.blaming(f"{entry.place} (step {state.iteration})"):
            entry.line.check_intact()
        yield state


def _first_state(problem: Problem, trace: TraceReader, recorded: State, entry: Entry) -> State:
    options = trace.header.options
    if options.resumed or not recorded.started:
        # This run did not make it, or a clock had a say in it.
        _check_best(problem, recorded, trace.header.fingerprint)
        with lines.blaming(entry.place):
            sanity.check_state(recorded)
            if not recorded._fits(problem):
                raise Malformed("it has sets or rows that this problem cannot have")
        return recorded
    if options.initial is not None and not allows(problem, options.initial):
        with lines.blaming(repr(trace.path)):
            raise Malformed("its initial set breaks the constraints")
    state = stepping.first_state(problem, options.method, StartLog(options.initial))
    for name in attrs.fields_dict(type(state)):
        _compare(0, name, getattr(recorded, name), getattr(state, name))
    return state


def _next_state(problem: Problem, before: State, recorded: Delta) -> State:
    step = before.iteration + 1
    unused = list(reversed(recorded.lists.answers))

    def solve(program: Program) -> Answer:
        if not unused:
            raise _difference(step, "answers", "the replay asks for more than the trace has")
        try:
            check_answer(program, unused[-1])
        except SolverError:
            raise _difference(step, "answers", "one does not fit the replay's program") from None
        return unused.pop()

    state = stepping.next_state(problem, before, Services(solve))
    found = delta_between(before, state, ())
    for name in attrs.fields_dict(type(state)):
        if name in recorded.changed or name in found.changed:
            _compare(
                step, name, recorded.changed.get(name, getattr(before, name)), getattr(state, name)
            )
    _compare(step, "cuts", recorded.lists.cuts, found.lists.cuts)
    _compare(step, "frontier.removed", recorded.lists.removed, found.lists.removed)
    _compare(step, "frontier.added", recorded.lists.added, found.lists.added)
    if unused:
        raise _difference(step, "answers", "the trace has more than the replay asks for")
    return state


def _check_best(problem: Problem, state: State, fingerprint: str) -> None:
    """The part of a state that can be checked without the steps that led to it."""
    if state.fingerprint != fingerprint:
        raise _difference(state.iteration, "fingerprint", "it is not that of the header")
    if not allows(problem, state.best):
        raise _difference(state.iteration, "best", "the trace's set breaks the constraints")
    if not stepping.has_value(problem, state, value := value_of(problem, state.best)):
        _compare(state.iteration, "gamma", state.gamma, value)


def _compare(step: int, name: str, recorded: object, found: object) -> None:
    """Raise if the two differ, and name the innermost field that does."""
    if recorded == found:
        return
    if isinstance(recorded, tuple) and isinstance(found, tuple) and len(recorded) == len(found):
        if attrs.has(type(found[0])) or isinstance(found[0], float):
            for position, pair in enumerate(zip(recorded, found, strict=True)):
                _compare(step, f"{name}[{position}]", *pair)
    elif isinstance(recorded, Frontier) and isinstance(found, Frontier):
        _compare(step, name, tuple(recorded), tuple(found))
    elif attrs.has(kind := type(found)) and type(recorded) is kind and kind is not Chain:
        for field in attrs.fields_dict(kind):
            _compare(step, f"{name}.{field}", getattr(recorded, field), getattr(found, field))
    values = f"the trace has {reprlib.repr(recorded)}, the replay {reprlib.repr(found)}"
    raise _difference(step, name, values)


def _difference(step: int, field: str, detail: str) -> ReplayError:
    return ReplayError(f"step {step} differs in {field}: {detail}; {_REMEDY}")
