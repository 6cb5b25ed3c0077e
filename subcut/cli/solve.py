"""`subcut solve`."""

import os
import time
from pathlib import Path

import attrs

from subcut.cli import constraints, exits, geography, terminal, wording
from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance, Kind
from subcut.cli.options import FLAGS, Options
from subcut.cli.output import picture, report, sheets
from subcut.cli.output.service import service_of
from subcut.core.cuts.cutting_plane import Cuts
from subcut.core.problem import Problem
from subcut.core.state import State
from subcut.errors import ArgumentError, Keyword, Part
from subcut.io.options import Notes
from subcut.run.fewest import FewestResult, fewest
from subcut.run.maximize import maximize
from subcut.run.methods import MethodName
from subcut.run.progress import Progress
from subcut.run.records.checkpoint import load
from subcut.run.result import Result, Status


def run(kind: Kind, options: Options) -> int:
    began, notes = time.monotonic(), Notes()
    constraints.check_flags(options)
    _check_outputs(options)
    with terminal.showing_life("reading", notes, wanted=options.progress) as progress:
        if options.plot:
            picture.check_path(options.plot)
        resume = load(options.resume) if options.resume else None
        given = Input(options, notes)
        progress.phase = "building the objective"
        instance = kind.build(given)
        goal: Problem | constraints.Reach
        goal = (constraints.reach_of if options.reach else constraints.problem_of)(given, instance)
        clients, sites = geography.places_of(given, instance) if options.plot else (None, None)
        if options.plot and options.reach and (sites is None or sites.plane is None):
            raise ArgumentError("with --reach, --plot draws only the map; pass --coordinates FILE")
    read = f"{given.name}: {instance.description}"
    # The file's text and its distances are no longer needed, and may be large.
    del given
    instance = attrs.evolve(instance, distances=None)
    steps: list[picture.Step] = []
    target = "minus the total of --reach" if instance.is_cost else "the value of --reach"
    phrases: dict[Part, str] = {Keyword("target"): target}
    result: Result | FewestResult
    with (
        terminal.showing_life("greedy start", notes, wanted=options.progress) as progress,
        wording.naming(instance.noun, instance.names, phrases, clients=instance.clients),
    ):
        if isinstance(goal, Problem):
            result = _maximize(goal, instance, options, resume, progress, steps)
        else:
            progress.phase = "searching for the fewest"
            result = fewest(
                instance.objective,
                goal.target,
                **goal.rules,
                method=_method(options),
                time_limit=options.time_limit,
                threads=options.threads,
                certificate=options.certificate,
            )
    names = instance.names
    result = attrs.evolve(result, labels=names and tuple(names[item] for item in result.subset))
    service = service_of(instance, result.subset)

    if options.json:
        terminal.say(report.result_json(result, service, read, notes))
    else:
        terminal.say_fields(
            [
                ("Read", read),
                *(("", remark) for remark in dict.fromkeys(notes.remarks)),
                *report.result_fields(instance, goal, result),
                *report.service_fields(instance, service),
                ("Time", f"{time.monotonic() - began:.2f} s"),
            ]
        )
        report.say_picks(instance, result.subset, service)
    if options.output:
        sheets.write_picks(options.output, instance, result.subset)
    if options.assignments and service.assignment:
        sheets.write_assignments(options.assignments, instance, service.assignment)
    if options.plot:
        picture.write(options.plot, instance, steps, result, service, clients, sites)
    return exits.INTERRUPTED if result.status is Status.INTERRUPTED else exits.ANSWERED


def _method(options: Options) -> MethodName | Cuts:
    return Cuts(plain=True) if options.method == "plain-cuts" else options.method


def _maximize(
    problem: Problem,
    instance: Instance,
    options: Options,
    resume: State | None,
    progress: Progress,
    steps: list[picture.Step],
) -> Result:
    progress.as_cost, progress.caveats = instance.is_cost, instance.objective._caveats

    def observe(state: State) -> None:
        progress.observe(state)
        if options.plot:
            steps.append(picture.step_of(state, instance))

    return maximize(
        problem,
        method=_method(options),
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
        certificate=options.certificate,
    )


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
