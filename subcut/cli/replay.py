"""`subcut replay`."""

import itertools
import math
import warnings
from collections.abc import Iterable
from typing import Any, cast

import attrs

from subcut._version import SEARCH_REVISION
from subcut.cli import constraints, exits, terminal
from subcut.cli.kinds import PAGES
from subcut.cli.options import GROUPS, RULES, Options
from subcut.core.branch.rounds import BranchState
from subcut.core.problem import Problem, is_known_as
from subcut.core.state import State
from subcut.errors import ArgumentError, ReplayError, SubcutError
from subcut.io.dataset import Dataset, read
from subcut.io.formats.source import read_file
from subcut.io.kinds import KINDS, OWN_KEYWORDS
from subcut.io.report import aligned, number, picks
from subcut.io.words import counted
from subcut.objectives._input.labels import Labels
from subcut.run.progress import percent
from subcut.run.records.formats.header import Header
from subcut.run.records.replay import replay
from subcut.run.records.trace_reader import TraceReader
from subcut.run.result import relative_gap

_CRITERIA = {"LogDet": "entropy", "MutualInformation": "mutual-information"}
_ROW = "{:>6} {:>17} {:>17} {:>9} {:>8}  {}"


def run(options: Options) -> int:
    assert options.trace is not None
    if options.reach:
        raise ArgumentError("a run with --reach leaves no trace; drop that flag")
    trace = TraceReader(options.trace)
    header, problem = trace.header, None
    states: Iterable[State] = (step.state for step in trace.steps())
    if options.input:
        problem = _find_problem(options, header)
        states = replay(problem, options.trace)
    _say_header(options.trace, header)
    if options.step is None:
        last = _say_table(states, problem)
    else:
        last = _say_step(states, options.step, problem.objective.labels if problem else None)
    terminal.say()
    if not options.input:
        if options.step is None:
            cut_off = "the trace is cut off; the run crashed, or is still going"
            terminal.say(f"End: {trace.ending.upper() if trace.ending else cut_off}")
        terminal.say("Shown as recorded. To verify the run, name its input file after the trace.")
    elif last is None or header.search_revision != SEARCH_REVISION:
        terminal.say("Not verified: the data matches the trace, but no step was run again.")
    else:
        outcome = "which proves its set optimal" if last.done else "which is not yet a proof"
        terminal.say(f"Verified: the run repeats exactly up to step {last.iteration}, {outcome}.")
    return exits.ANSWERED


def _find_problem(options: Options, header: Header) -> Problem:
    """Read the file as each kind that fits the trace, until the fingerprints agree."""
    *chosen, path = options.input
    if chosen and (len(chosen) > 1 or chosen[0] not in PAGES):
        raise ArgumentError("after the trace comes the input FILE, or its KIND and then the FILE")
    kinds: list[Any] = chosen or [kind for kind in PAGES if header.objective in PAGES[kind].classes]
    if options.has("fees") and not chosen:
        kinds = [name for name, kind in KINDS.items() if "fees" in kind.keywords]
    if not kinds:
        fault = f"the trace is of a {header.objective}, which no file describes"
        raise ArgumentError(
            f"{fault}; verify it in Python with subcut.replay, or repeat its --fees"
        )
    errors, was_read, file = [], False, read_file(path)
    # The first release took latitude and longitude for a plane.
    ways: list[dict[str, Any]] = [{}, {"transpose": True}, {"metric": "euclidean"}]
    for way, kind in itertools.product(ways, kinds):
        given = {"criterion": _CRITERIA.get(header.objective), **way, **options.keywords()}
        own = given.keys() - OWN_KEYWORDS.difference(KINDS[kind].keywords)
        try:
            with terminal.showing_life("reading"), warnings.catch_warnings(action="ignore"):
                data = read(kind, cast(Any, file), **{key: given[key] for key in own})
            was_read = True
            problem = _problem_of(options, data, header) if data.objective.n == header.n else None
        except SubcutError as error:
            errors.append(error)
            continue
        if problem and is_known_as(problem, header.fingerprint):
            for warning in data.warnings:
                terminal.warn(warning)
            return problem
    if not was_read:
        raise errors[0]
    raise ReplayError(
        f"{file.name} does not give the problem of this trace (the fingerprints differ); use the "
        "data that it was made with, and repeat any flags that shaped the objective or the reading"
    )


def _problem_of(options: Options, data: Dataset, header: Header) -> Problem:
    # Costs or groups alone only take their row out of the table.
    rules = {name for name, group in GROUPS.items() if group == RULES} - {"costs", "groups"}
    if any(map(options.has, rules)):
        constraints.check_flags(options)
        return constraints.problem_of(options, data)
    recorded = attrs.asdict(header.constraints, recurse=False)
    recorded["group_limits"] = dict(enumerate(recorded["group_limits"])) or None
    rows = recorded.pop("rows")
    return Problem(data.objective, **recorded, linear=[row.as_constraint(header.n) for row in rows])


def _say_header(path: str, header: Header) -> None:
    recorded = header.constraints
    limits = [f"k = {recorded.k}"]
    limits += [f"at least {recorded.min_size}"] * bool(recorded.min_size)
    limits += [] if recorded.budget is None else [f"budget {number(recorded.budget)}"]
    limits += [f"{len(recorded.include)} included"] * bool(recorded.include)
    limits += [f"{len(recorded.exclude)} excluded"] * bool(recorded.exclude)
    limits += [counted(len(recorded.group_limits), "group")] * bool(recorded.groups)
    limits += [counted(len(recorded.conflicts), "conflict")] * bool(recorded.conflicts)
    limits += [counted(len(recorded.rows), "linear rule")] * bool(recorded.rows)
    fields = [
        ("Trace", f"{path} (subcut {header.versions.get('subcut', 'of unknown version')})"),
        ("Problem", f"{header.objective} over {counted(header.n, 'item')}; {', '.join(limits)}"),
        ("Method", repr(header.options.method)),
    ]
    terminal.say(*aligned(fields, terminal.width()), "")


def _say_table(states: Iterable[State], problem: Problem | None) -> State | None:
    last, names = None, problem.objective.labels if problem else None
    true_value = problem.objective._caveats.true_bound if problem else float
    for state in states:
        is_branch = isinstance(state, BranchState)
        if last is None:
            held = "open" if is_branch else "cuts"
            terminal.say(_ROW.format("step", "value", "upper bound", "gap", held, "new best set"))
        is_new = last is None or state.best != last.best
        value, bound = true_value(state.gamma), true_value(state.upper_bound)
        gap = relative_gap(value, bound) if math.isfinite(value) else math.inf
        row = _ROW.format(
            state.iteration,
            number(value),
            number(bound),
            "proved" if state.done else percent(gap),
            len(state.frontier) if isinstance(state, BranchState) else len(state.cuts),
            picks(state.best, names) if is_new else "",
        )
        terminal.say(row.rstrip())
        last = state
    return last


def _say_step(states: Iterable[State], step: int, names: Labels | None) -> State:
    seen = []
    for state in states:
        if state.iteration == step:
            _say_state(state, names)
            return state
        seen.append(state.iteration)
    held = f"steps {seen[0]} to {seen[-1]}" if seen else "no step"
    raise ArgumentError(f"--step is {step}, but the trace holds {held}")


def _say_state(state: State, names: Labels | None) -> None:
    fields = [("iteration", str(state.iteration)), ("best", picks(state.best, names))]
    for field in attrs.fields(type(state)):
        if field.name not in ("iteration", "best", "method", "cuts", "frontier"):
            fields.append((field.name, repr(getattr(state, field.name))))
    if isinstance(state, BranchState):
        fields.append(("frontier", counted(len(state.frontier), "open subproblem")))
        for node in sorted(state.frontier, key=lambda node: -node.bound):
            free = int.from_bytes(node.candidates).bit_count()
            fields.append(("", f"bound {node.bound!r}: holds {list(node.chosen)}, {free} free"))
    else:
        fields.append(("cuts", counted(len(state.cuts), "row")))
        for cut in state.cuts:
            terms = "".join(f" {c:+.6g} x{j}" for j, c in enumerate(cut.coefficients) if c)
            origin = f"{cut.kind} at {list(cut.origin)}, from step {cut.iteration}"
            fields.append(("", f"{origin}: {cut.constant:.6g}{terms}"))
    terminal.say(*aligned(fields, terminal.width()))
