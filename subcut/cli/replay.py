"""`subcut replay`."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import attrs

from subcut._version import SEARCH_REVISION
from subcut.cli import constraints, exits, terminal
from subcut.cli.inputs import Input
from subcut.cli.kinds import KINDS
from subcut.cli.kinds.base import Instance
from subcut.cli.options import FACTS, RULES, Options
from subcut.cli.terminal import counted, number
from subcut.core.branch.rounds import BranchState
from subcut.core.problem import Problem, is_known_as
from subcut.core.state import State
from subcut.errors import ArgumentError, ReplayError, SubcutError
from subcut.io.matrix import Names
from subcut.io.options import Notes
from subcut.run.progress import percent
from subcut.run.records.formats.header import Header
from subcut.run.records.replay import replay
from subcut.run.records.trace_reader import TraceReader
from subcut.run.result import relative_gap

_ROW = "{:>6} {:>17} {:>17} {:>9} {:>8}  {}"


def run(options: Options) -> int:
    assert options.trace is not None
    if options.reach:
        raise ArgumentError("a run with --reach leaves no trace; drop that flag")
    trace = TraceReader(options.trace)
    header, instance = trace.header, None
    states: Iterable[State] = (step.state for step in trace.steps())
    if options.input:
        instance, problem = _find_problem(options, header)
        states = replay(problem, options.trace)
    _say_header(options.trace, header)
    if options.step is None:
        last = _say_table(states, instance)
    else:
        last = _say_step(states, options.step, instance.names if instance else None)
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


def _find_problem(options: Options, header: Header) -> tuple[Instance, Problem]:
    """Read the file as each kind that fits the trace, until the fingerprints agree."""
    *chosen, file = options.input
    named = [kind for kind in KINDS if [kind.name] == chosen]
    if chosen and not named:
        raise ArgumentError("after the trace comes the input FILE, or its KIND and then the FILE")
    kinds = named or [kind for kind in KINDS if header.objective in kind.classes]
    if not kinds:
        raise ArgumentError(
            f"the trace is of a {header.objective}, which no file describes; verify it in Python "
            "with subcut.replay"
        )
    notes, errors, sizes = Notes(), [], set()
    with terminal.showing_life("reading", notes):
        opened = Input(attrs.evolve(options, file=file, recorded_class=header.objective), notes)
        ways_round = [None, True] if options.transpose is None else [options.transpose]
        # The first release took latitude and longitude for a plane.
        ways: list[dict[str, Any]] = [{"transpose": way} for way in ways_round]
        ways += [{"metric": "euclidean"}] * (options.metric is None)
        for way, kind in itertools.product(ways, kinds):
            given = opened.under(attrs.evolve(opened.options, **way), Notes())
            try:
                instance = kind.build(given)
                sizes.add(instance.objective.n)
                if instance.objective.n == header.n:
                    problem = _problem_of(given, instance, header)
                    if is_known_as(problem, header.fingerprint):
                        notes.warnings.extend(given.notes.warnings)
                        return instance, problem
            except SubcutError as error:
                errors.append(error)
    if errors and not sizes:
        raise errors[0]
    raise ReplayError(
        f"{opened.name} does not give the problem of this trace (the fingerprints differ); use the "
        "data that it was made with, and repeat any flags that shaped the objective or the reading"
    )


def _problem_of(given: Input, instance: Instance, header: Header) -> Problem:
    # A listing alone only takes its row out of the table.
    stated = {name for name, facts in FACTS.items() if facts["group"] is RULES}
    if any(map(given.options.has, stated.difference(given.options.named("listing")))):
        constraints.check_flags(given.options)
        return constraints.problem_of(given, instance)
    recorded = attrs.asdict(header.constraints, recurse=False)
    recorded["group_limits"] = dict(enumerate(recorded["group_limits"])) or None
    return Problem(instance.objective, **recorded)


def _say_header(path: str, header: Header) -> None:
    recorded = header.constraints
    limits = [f"k = {recorded.k}"]
    limits += [f"at least {recorded.min_size}"] * bool(recorded.min_size)
    limits += [] if recorded.budget is None else [f"budget {number(recorded.budget)}"]
    limits += [f"{len(recorded.include)} included"] * bool(recorded.include)
    limits += [f"{len(recorded.exclude)} excluded"] * bool(recorded.exclude)
    limits += [counted(len(recorded.group_limits), "group")] * bool(recorded.groups)
    limits += [counted(len(recorded.conflicts), "conflict")] * bool(recorded.conflicts)
    terminal.say_fields(
        [
            ("Trace", f"{path} (subcut {header.versions.get('subcut', 'of unknown version')})"),
            (
                "Problem",
                f"{header.objective} over {counted(header.n, 'item')}; {', '.join(limits)}",
            ),
            ("Method", repr(header.options.method)),
        ]
    )
    terminal.say()


def _say_table(states: Iterable[State], instance: Instance | None) -> State | None:
    last, names = None, instance.names if instance else None
    true_value = instance.true_value if instance else float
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
            terminal.picks(state.best, names) if is_new else "",
        )
        terminal.say(row.rstrip())
        last = state
    return last


def _say_step(states: Iterable[State], step: int, names: Names | None) -> State:
    seen = []
    for state in states:
        if state.iteration == step:
            _say_state(state, names)
            return state
        seen.append(state.iteration)
    held = f"steps {seen[0]} to {seen[-1]}" if seen else "no step"
    raise ArgumentError(f"--step is {step}, but the trace holds {held}")


def _say_state(state: State, names: Names | None) -> None:
    fields = [("iteration", str(state.iteration)), ("best", terminal.picks(state.best, names))]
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
    terminal.say_fields(fields)
