"""`subcut solve`."""

import argparse
import os
import time
from collections.abc import Callable
from pathlib import Path

from subcut.cli import constraints, exits, picture, report, terminal
from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance
from subcut.core.cuts.cutting_plane import Cuts
from subcut.core.problem import Problem
from subcut.core.state import State
from subcut.errors import ArgumentError
from subcut.io.options import Notes
from subcut.run.maximize import maximize
from subcut.run.records.checkpoint import load
from subcut.run.result import Result, Status

_INPUT_FLAGS = ("file", "weights", "costs", "groups", "coordinates")
_OUTPUT_FLAGS = ("output", "plot", "trace", "checkpoint")


def run(arguments: argparse.Namespace) -> int:
    began, notes = time.monotonic(), Notes()
    constraints.check_pairs(arguments)
    _check_outputs(arguments)
    if arguments.coordinates and not arguments.plot:
        raise ArgumentError("--coordinates is only for the picture; pass --plot FILE too")
    with terminal.showing_life("reading", notes, wanted=arguments.progress) as progress:
        if arguments.plot:
            picture.check_path(arguments.plot)
        resume = load(arguments.resume) if arguments.resume else None
        given = Input(arguments, notes)
        progress.phase = "building the objective"
        instance = arguments.kind.build(given)
        problem = constraints.problem_of(given, instance)
        coordinates = instance.coordinates
        if arguments.coordinates:
            coordinates = picture.read_coordinates(arguments.coordinates, instance, notes)
    name = given.name
    # The file's text is no longer needed, and may be large.
    del given
    steps: list[picture.Step] = []
    with terminal.showing_life("greedy start", notes, wanted=arguments.progress) as progress:
        progress.as_cost = instance.is_cost

        def observe(state: State) -> None:
            progress.observe(state)
            if arguments.plot:
                steps.append(picture.step_of(state))

        result = _maximize(arguments, instance, problem, resume, observe)

    if arguments.json:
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
    if arguments.output:
        report.write_picks(arguments.output, result)
    if arguments.plot:
        picture.write(arguments.plot, instance, steps, result, coordinates)
    return exits.INTERRUPTED if result.status is Status.INTERRUPTED else exits.ANSWERED


def _maximize(
    arguments: argparse.Namespace,
    instance: Instance,
    problem: Problem,
    resume: State | None,
    observe: Callable[[State], None],
) -> Result:
    return maximize(
        problem,
        method=Cuts(plain=True) if arguments.method == "plain-cuts" else arguments.method,
        solver=arguments.solver,
        rel_gap=arguments.rel_gap,
        abs_gap=arguments.abs_gap,
        time_limit=arguments.time_limit,
        max_steps=arguments.max_steps,
        initial=constraints.items_of("--initial", arguments.initial, instance) or None,
        threads=arguments.threads,
        callback=observe,
        trace=arguments.trace,
        checkpoint=arguments.checkpoint,
        resume=resume,
    )


def _check_outputs(arguments: argparse.Namespace) -> None:
    """A bad path must not come to light after a long run, nor overwrite an input."""
    taken = {
        os.path.realpath(path): "the input" if flag == "file" else f"--{flag}"
        for flag in (*_INPUT_FLAGS, "resume")
        if (path := getattr(arguments, flag, None))
    }
    for flag in _OUTPUT_FLAGS:
        if (path := getattr(arguments, flag, None)) is None:
            continue
        target = Path(os.path.realpath(path))
        owner = taken.setdefault(str(target), f"--{flag}")
        if owner != f"--{flag}" and (owner, flag) != ("--resume", "checkpoint"):
            raise ArgumentError(f"--{flag} {path} would overwrite {owner}; choose another name")
        writable = os.access(path if os.path.exists(path) else target.parent, os.W_OK)
        if os.path.isdir(target) or not writable:
            raise ArgumentError(
                f"--{flag} {path} cannot be written; name a file in a folder that exists"
            )
