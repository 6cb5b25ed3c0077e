"""`subcut solve`."""

import os
import time
from pathlib import Path

from subcut.cli import constraints, exits, picture, report, terminal, wording
from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Kind
from subcut.cli.options import FLAGS, Options
from subcut.core.cuts.cutting_plane import Cuts
from subcut.core.state import State
from subcut.errors import ArgumentError
from subcut.io.options import Notes
from subcut.run.maximize import maximize
from subcut.run.records.checkpoint import load
from subcut.run.result import Status


def run(kind: Kind, options: Options) -> int:
    began, notes = time.monotonic(), Notes()
    constraints.check_pairs(options)
    _check_outputs(options)
    if options.coordinates and not options.plot:
        raise ArgumentError("--coordinates is only for the picture; pass --plot FILE too")
    with terminal.showing_life("reading", notes, wanted=options.progress) as progress:
        if options.plot:
            picture.check_path(options.plot)
        resume = load(options.resume) if options.resume else None
        given = Input(options, notes)
        progress.phase = "building the objective"
        instance = kind.build(given)
        problem = constraints.problem_of(given, instance)
        coordinates = instance.coordinates
        if options.coordinates:
            coordinates = picture.read_coordinates(options.coordinates, instance, notes)
    name = given.name
    # The file's text is no longer needed, and may be large.
    del given
    steps: list[picture.Step] = []
    with terminal.showing_life("greedy start", notes, wanted=options.progress) as progress:
        progress.as_cost = instance.is_cost

        def observe(state: State) -> None:
            progress.observe(state)
            if options.plot:
                steps.append(picture.step_of(state))

        with wording.naming(instance.noun, instance.names):
            result = maximize(
                problem,
                method=Cuts(plain=True) if options.method == "plain-cuts" else options.method,
                solver=options.solver,
                rel_gap=options.rel_gap,
                abs_gap=options.abs_gap,
                time_limit=options.time_limit,
                max_steps=options.max_steps,
                initial=constraints.items_of("--initial", options.initial, instance) or None,
                threads=options.threads,
                callback=observe,
                trace=options.trace,
                checkpoint=options.checkpoint,
                resume=resume,
            )

    if options.json:
        terminal.say(report.result_json(result))
    else:
        terminal.say_fields(
            [
                ("Read", f"{name}: {instance.description}"),
                *(("", remark) for remark in dict.fromkeys(notes.remarks)),
                *report.result_fields(instance, problem, result),
                ("Time", f"{time.monotonic() - began:.2f} s"),
            ]
        )
    if options.output:
        report.write_picks(options.output, result)
    if options.plot:
        picture.write(options.plot, instance, steps, result, coordinates)
    return exits.INTERRUPTED if result.status is Status.INTERRUPTED else exits.ANSWERED


def _check_outputs(options: Options) -> None:
    """A bad path must not come to light after a long run, nor overwrite an input."""
    taken = {os.path.realpath(options.file): "the input"}
    for name, path in options.named("input", "listing").items():
        taken[os.path.realpath(path)] = FLAGS[name]
    for name, path in options.named("output").items():
        flag, target = FLAGS[name], Path(os.path.realpath(path))
        owner = taken.setdefault(str(target), flag)
        if owner != flag and (owner, flag) != ("--resume", "--checkpoint"):
            raise ArgumentError(f"{flag} {path} would overwrite {owner}; choose another name")
        writable = os.access(path if os.path.exists(path) else target.parent, os.W_OK)
        if os.path.isdir(target) or not writable:
            raise ArgumentError(
                f"{flag} {path} cannot be written; name a file in a folder that exists"
            )
