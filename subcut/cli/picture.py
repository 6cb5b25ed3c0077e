"""`--plot`: the bounds closing, and the picks where the items have coordinates."""

import warnings
from pathlib import Path
from typing import NamedTuple

from subcut._checks import Floats
from subcut._extras import require
from subcut.cli.kinds.base import Instance
from subcut.core.state import State
from subcut.errors import ArgumentError, FormatError
from subcut.io.grid import Grid
from subcut.io.listing import positions_of
from subcut.io.options import Notes, ReadOptions
from subcut.io.reader import read_content
from subcut.io.source import read_source
from subcut.io.table import table_of
from subcut.run.result import Result

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


class Step(NamedTuple):
    """A state without its frontier, which would be dear to keep."""

    iteration: int
    gamma: float
    upper_bound: float
    greedy_value: float


def step_of(state: State) -> Step:
    return Step(state.iteration, state.gamma, state.upper_bound, state.greedy_value)


def check_path(path: str) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise ArgumentError(f"--plot {path} names no format; end it in .png, .svg, .pdf or .jpg")
    require("matplotlib", extra="plot", package="matplotlib")


def read_coordinates(path: str, instance: Instance, notes: Notes) -> Floats:
    options, notes = ReadOptions(), Notes(warnings=notes.warnings)
    content = read_content(read_source(path), options, notes)
    matrix = table_of(content, options, notes).matrix() if isinstance(content, Grid) else content
    n, noun = instance.objective.n, instance.noun
    if matrix.shape != (n, 2):
        raise FormatError(
            f"{matrix.name} has {matrix.shape[0]:,} rows of {matrix.shape[1]} numbers; give a row "
            f"of x, y for each of the {n:,} {noun}s"
        )
    return matrix.dense()[positions_of(matrix.name, matrix.row_names, instance.names, n, noun)]


def write(
    path: str, instance: Instance, steps: list[Step], result: Result, coordinates: Floats | None
) -> None:
    # No pyplot, so no window system is needed.
    from matplotlib.figure import Figure

    from subcut import plot

    panels = 1 if coordinates is None else 2
    figure = Figure(figsize=(6 * panels, 4.5), layout="constrained")
    axes = figure.add_subplot(1, panels, 1)
    plot.bounds([*steps, step_of(result.state)], axes, as_cost=instance.is_cost)
    axes.set(ylabel=instance.measure, title=result.status.name)
    if coordinates is not None:
        axes = plot.picks(coordinates, result, figure.add_subplot(1, 2, 2))
        axes.set_title(f"{len(result.subset)} of {instance.objective.n:,} {instance.noun}s")
    with warnings.catch_warnings():
        # One for each letter that the font lacks; the picture shows a box there.
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(path, dpi=150)
