"""`--plot`: the bounds closing, and the map where the items have coordinates."""

import warnings
from pathlib import Path
from typing import NamedTuple

from subcut._extras import require
from subcut.cli.kinds.base import Instance
from subcut.cli.output.service import Service
from subcut.core.state import State
from subcut.errors import ArgumentError
from subcut.io.points import Points
from subcut.run.fewest import FewestResult
from subcut.run.result import Result

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


class Step(NamedTuple):
    """A state without its frontier, which would be dear to keep."""

    iteration: int
    gamma: float
    upper_bound: float
    greedy_value: float


def step_of(state: State, instance: Instance) -> Step:
    values = state.gamma, state.upper_bound, state.greedy_value
    return Step(state.iteration, *map(instance.true_value, values))


def check_path(path: str) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise ArgumentError(f"--plot {path} names no format; end it in .png, .svg, .pdf or .jpg")
    require("matplotlib", extra="plot", package="matplotlib")


def write(
    path: str,
    instance: Instance,
    steps: list[Step],
    result: Result | FewestResult,
    service: Service,
    clients: Points | None,
    sites: Points | None,
) -> None:
    # No pyplot, so no window system is needed.
    from matplotlib.figure import Figure

    from subcut import plot

    plane = None if sites is None else sites.plane
    widths = [5] * isinstance(result, Result) + [7] * (plane is not None)
    figure = Figure(figsize=(max(sum(widths), 6), 5.5), layout="constrained")
    panels = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    if isinstance(result, Result):
        plot.bounds([*steps, step_of(result.state, instance)], panels[0], as_cost=instance.is_cost)
        panels[0].set(ylabel=instance.measure, title=result.status.name)
    if sites is not None and plane is not None:
        homes, axes, degrees = (
            None if clients is None else clients.plane,
            panels[-1],
            sites.on_globe,
        )
        if homes is not None and service.assignment:
            plot.assignments(homes, result, service.assignment, axes, sites=plane, degrees=degrees)
        else:
            plot.picks(plane, result, axes, degrees=degrees)
        axes.set_title(f"{len(result.subset)} of {instance.objective.n:,} {instance.noun}s")
    with warnings.catch_warnings():
        # One for each letter that the font lacks; the picture shows a box there.
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(path, dpi=150)
