"""`subcut solve`: `read`, then `maximize`, `fewest` or `p_center`, then `report`."""

import itertools
import json
import time
import warnings
from typing import Any, cast

import attrs

from subcut.cli import constraints, exits, files, terminal
from subcut.cli.options import Options
from subcut.core.cuts.cutting_plane import Cuts
from subcut.core.state import State
from subcut.errors import ArgumentError, Keyword
from subcut.io.dataset import read
from subcut.io.kinds import KindName
from subcut.io.report import Answer, report, sign_of
from subcut.io.words import naming
from subcut.objectives import FacilityLocation, LogDet
from subcut.run.alternatives import next_best
from subcut.run.center import p_center
from subcut.run.fewest import fewest
from subcut.run.limits import Limits
from subcut.run.maximize import maximize
from subcut.run.records.checkpoint import load
from subcut.run.result import Status


def run(kind: KindName, options: Options) -> int:
    began, steps = time.monotonic(), list[files.Step]()
    constraints.check_flags(options, kind)
    files.check_paths(options)
    with terminal.showing_life("reading", wanted=options.progress):
        resume = load(options.resume) if options.resume else None
        data = read(kind, options.file, **options.keywords())
        for doubt in (doubts := constraints.doubts_of(options, data)):
            warnings.warn(doubt, stacklevel=1)
        target = constraints.target_of(options, data)
        is_maximum = target is None and kind != "p-center"
        problem = constraints.problem_of(options, data) if is_maximum else None
    picks_at = files.degrees_for("--output", options.output, data._sites)
    clients_at = files.degrees_for("--assignments", options.assignments, data._clients)
    if options.plot and not is_maximum and data.site_coordinates is None:
        raise ArgumentError("--plot draws only the map of such a run; pass --coordinates FILE")
    objective, is_cost = data.objective, sign_of(data.objective) < 0
    shared = options.some("time_limit", "threads", "certificate")
    method: Any = Cuts(plain=True) if options.method == "plain-cuts" else options.method
    phrase = "minus the total of --reach" if is_cost else "the value of --reach"
    result: Answer
    others, limits = None, Limits(time_limit=options.time_limit)
    with (
        terminal.showing_life("set-up and greedy start", wanted=options.progress) as progress,
        naming(data._noun, objective.labels, {Keyword("target"): phrase}),
    ):
        progress.as_cost, progress.caveats = is_cost, objective._caveats

        def observe(state: State) -> None:
            progress.observe(state)
            steps.extend([files.step_of(state, data)] if options.plot else ())

        if problem is not None:
            shared |= options.some("solver", "rel_gap", "abs_gap", "max_steps")
            shared |= options.some("trace", "checkpoint") | {"method": method}
            initial = constraints.items_of("initial", options, data) or None
            result = maximize(problem, initial=initial, callback=observe, resume=resume, **shared)
            if options.alternatives:
                progress.phase = "searching for alternatives"
                how = options.some("solver", "threads") | {"method": method}
                later = next_best(problem, result, options.differ, limits, **how)
                others = list(itertools.islice(later, options.alternatives - 1))
        elif target is not None:
            progress.phase, rules = "searching for the fewest", constraints.rules_of(options, data)
            result = fewest(objective, target, method=method, **rules, **shared)
        else:
            progress.phase, rules = "searching for the radius", constraints.center_of(options, data)
            result = p_center(cast(FacilityLocation, objective), **rules, **shared)

    notes = [*map(terminal.in_flags, data.notes), *doubts]
    if (
        problem
        and isinstance(objective, LogDet)
        and problem.constraints.min_size
        and options.min_size is None
    ):
        notes.append(f"Exactly {problem.constraints.min_size} are picked; --min-size allows fewer.")
    warned = (*map(terminal.in_flags, data.warnings), *doubts)
    data = attrs.evolve(data, notes=tuple(notes), warnings=warned)
    found = report(
        data, result, costs=data.costs, budget=options.budget, target=target, alternatives=others
    )
    if options.json:
        # json leaves DEL as it is; everything else outside printable ASCII it escapes.
        terminal.say(json.dumps(found.to_dict(), allow_nan=False).replace("\x7f", "\\u007f"))
    else:
        taken = "Time", f"{time.monotonic() - began:.2f} s"
        terminal.say(*found._lines([taken], terminal.width()))
    if options.output:
        files.write_picks(options.output, result, picks_at)
    if options.assignments:
        files.write_assignments(options.assignments, objective, result, clients_at)
    if options.plot:
        files.write_picture(options.plot, data, steps, result)
    return exits.INTERRUPTED if result.status is Status.INTERRUPTED else exits.ANSWERED
