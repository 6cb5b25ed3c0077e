"""Pictures of a run. Each function draws on the Axes given, or on new ones, and returns them."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Protocol

import numpy as np

from subcut import _checks
from subcut._extras import require
from subcut._text import printable
from subcut.errors import ArgumentError, ArgumentTypeError
from subcut.objectives._input.matrix import DenseLike
from subcut.run.result import Result, Status

require("matplotlib", extra="plot", package="matplotlib")

from matplotlib.axes import Axes  # noqa: E402
from matplotlib.ticker import MaxNLocator  # noqa: E402

__all__ = ["Bounds", "bounds", "picks", "value_against_k"]

# Told apart with any kind of colour vision.
_BEST, _BOUND, _GREEDY = "#0072B2", "#D55E00", "#666666"
_MOST_MARKERS = 40
_MOST_NAMES = 40
_LONGEST_NAME = 30
_MOST_STRETCH = 4


class Bounds(Protocol):
    """What `bounds` reads from a state."""

    @property
    def iteration(self) -> int: ...
    @property
    def gamma(self) -> float: ...
    @property
    def upper_bound(self) -> float: ...
    @property
    def greedy_value(self) -> float: ...


def bounds(states: Iterable[Bounds], ax: Axes | None = None, *, as_cost: bool = False) -> Axes:
    """The best value and the bound at each step, closing on the optimum.

    Args:
        states: From `iterate`, `replay`, or a `callback` that collects them.
        as_cost: Negate the values, for an objective that is minus a cost.
    """
    sign = _sign(as_cost)
    try:
        rows = [(s.iteration, s.gamma, s.upper_bound, s.greedy_value) for s in states]
    except (AttributeError, TypeError) as error:
        raise ArgumentTypeError("states must be the states of a run, as from iterate") from error
    if not rows:
        raise ArgumentError("states is empty; pass at least one state")
    steps, best, bound, greedy = np.array(rows).T
    best, bound = sign * best, sign * np.where(np.isfinite(bound), bound, np.nan)
    ax = _axes(ax)
    marker = "o" if len(rows) <= _MOST_MARKERS else ""
    ax.fill_between(steps, best, bound, color=_BOUND, alpha=0.1, linewidth=0)
    for line, color, label in ((bound, _BOUND, _bound_name(sign)), (best, _BEST, "best found")):
        ax.plot(steps, line, color=color, marker=marker, markersize=4, label=label)
    ax.axhline(sign * greedy[-1], color=_GREEDY, linestyle=":", label="greedy")
    return _finished(ax, "step", sign)


def value_against_k(
    results: Mapping[int, Result], ax: Axes | None = None, *, as_cost: bool = False
) -> Axes:
    """Greedy's value beside the optimum, from a result for each k. Open gaps are drawn as bars."""
    sign = _sign(as_cost)
    if not isinstance(results, Mapping) or not all(isinstance(r, Result) for r in results.values()):
        raise ArgumentTypeError("results must map each k to what maximize returned for it")
    if not results:
        raise ArgumentError("results is empty; pass at least one")
    sizes = sorted(results)
    unproved = [k for k in sizes if results[k].status is not Status.OPTIMAL]
    ax = _axes(ax)
    label = "best found" if unproved else "optimum"
    ax.plot(sizes, [sign * results[k].value for k in sizes], "o-", color=_BEST, label=label)
    greedy = [sign * results[k].greedy_value for k in sizes]
    ax.plot(sizes, greedy, "s:", color=_GREEDY, fillstyle="none", label="greedy")
    if bounded := [k for k in unproved if math.isfinite(results[k].upper_bound)]:
        ends = [sign * results[k].upper_bound for k in bounded]
        ax.vlines(bounded, [sign * results[k].value for k in bounded], ends, color=_BOUND)
        ax.plot(bounded, ends, "_", color=_BOUND, markersize=10, label=_bound_name(sign))
    return _finished(ax, "k", sign)


def picks(coordinates: DenseLike, result: Result, ax: Axes | None = None) -> Axes:
    """Every item at its (x, y), a row each, with the picks marked and named."""
    points = _checks.numeric_array("coordinates", coordinates, dimensions=2)
    _checks.check_entries("coordinates", points)
    if not isinstance(result, Result):
        raise ArgumentTypeError("result must be what maximize or greedy returned")
    if points.shape[1] != 2 or len(points) <= max(result.subset, default=0):
        raise ArgumentError(f"coordinates has shape {points.shape}; pass a row of x, y per item")
    chosen = points[list(result.subset)]
    ax = _axes(ax)
    size = min(16.0, max(1.0, 8000 / max(len(points), 1)))
    ax.scatter(points[:, 0], points[:, 1], s=size, color="#B0B0B0", linewidths=0, label="items")
    ax.scatter(chosen[:, 0], chosen[:, 1], s=70, color=_BEST, edgecolors="white", label="picks")
    if len(chosen) <= _MOST_NAMES:
        for name, (x, y) in zip(result.labels or result.subset, chosen, strict=True):
            ax.annotate(
                _short(name),
                (x, y),
                xytext=(5, 5),
                textcoords="offset points",
                parse_math=False,
                usetex=False,
            )
    spans = np.ptp(points.astype(float), axis=0)
    # A map keeps its shape; axes in different units, or a thin strip, would be unreadable so.
    if 0 < spans.max() <= _MOST_STRETCH * spans.min():
        ax.set_aspect("equal", adjustable="datalim")
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise ArgumentTypeError(f"ax is {ax!r}; pass matplotlib Axes, or None for new ones")
    return ax


def _sign(as_cost: bool) -> int:
    return -1 if _checks.flag("as_cost", as_cost) else 1


def _bound_name(sign: int) -> str:
    return "upper bound" if sign > 0 else "lower bound"


def _finished(ax: Axes, across: str, sign: int) -> Axes:
    ax.set_xlabel(across)
    ax.set_ylabel("value" if sign > 0 else "cost")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.legend()
    return ax


def _short(name: Hashable) -> str:
    text = printable(str(name))
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"
