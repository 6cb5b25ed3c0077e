"""Pictures of a run. Each function draws on the Axes given, or on new ones, and returns them."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._extras import require
from subcut._text import printable
from subcut.errors import ArgumentError, ArgumentTypeError
from subcut.io.report import Answer, are_beyond
from subcut.objectives import Assignment
from subcut.objectives._input.matrix import DenseLike
from subcut.run.center import CenterResult
from subcut.run.fewest import FewestResult
from subcut.run.result import Result, Status

require("matplotlib", extra="plot", package="matplotlib")

from matplotlib.axes import Axes  # noqa: E402
from matplotlib.collections import LineCollection  # noqa: E402
from matplotlib.ticker import MaxNLocator  # noqa: E402

__all__ = ["Bounds", "assignments", "bounds", "picks", "value_against_k"]

# Told apart with any kind of colour vision.
_BEST, _BOUND, _GREEDY = "#0072B2", "#D55E00", "#666666"
_AREAS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C6D31", "#7570B3")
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
    best, bound = (sign * np.where(np.isfinite(line), line, np.nan) for line in (best, bound))
    ax = _axes(ax)
    marker = "o" if len(rows) <= _MOST_MARKERS else ""
    ax.fill_between(steps, best, bound, color=_BOUND, alpha=0.1, linewidth=0)
    for line, color, label in ((bound, _BOUND, _bound_name(sign)), (best, _BEST, "best found")):
        ax.plot(steps, line, color=color, marker=marker, markersize=4, label=label)
    if math.isfinite(greedy[-1]):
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


def picks(
    coordinates: DenseLike,
    result: Result | FewestResult | CenterResult,
    ax: Axes | None = None,
    *,
    degrees: bool = False,
) -> Axes:
    """Every item at its (x, y), a row each, with the picks marked and named.

    Args:
        degrees: x is the longitude and y the latitude.
    """
    points = _points("coordinates", coordinates)
    chosen = _chosen("coordinates", points, result)
    ax = _axes(ax)
    ax.scatter(
        points[:, 0],
        points[:, 1],
        s=_dot_size(len(points)),
        color="#B0B0B0",
        linewidths=0,
        label="items",
    )
    ax.scatter(chosen[:, 0], chosen[:, 1], s=70, color=_BEST, edgecolors="white", label="picks")
    return _as_map(ax, points, chosen, result, degrees)


def assignments(
    clients: DenseLike,
    result: Result | FewestResult | CenterResult,
    assignment: Assignment,
    ax: Axes | None = None,
    *,
    sites: DenseLike | None = None,
    degrees: bool = False,
) -> Axes:
    """A map of who is served by which pick. A client's dot grows with its weight.

    For `p_center`, the trip that sets the radius stands out, and clients beyond it are crosses.
    Under capacities, each pick shows its load, and a split client has a dashed trip per share.

    Args:
        clients: A row of x, y for each client.
        assignment: `objective.assign(result.subset)`.
        sites: A row of x, y for each candidate, if those are not the clients.
        degrees: x is the longitude and y the latitude.
    """
    homes = _points("clients", clients)
    places = homes if sites is None else _points("sites", sites)
    chosen = _chosen("clients" if sites is None else "sites", places, result)
    if not isinstance(assignment, Assignment):
        raise ArgumentTypeError("assignment must be what the objective's assign returned")
    position = {pick: at for at, pick in enumerate(assignment.picks)}
    if len(homes) != len(assignment.clients) or len(position) != len(chosen):
        raise ArgumentError(
            f"assignment has {len(assignment.clients)} clients and {len(position)} distinct picks; "
            "pass a row of clients for each, and the result that it was made from"
        )
    owners = np.array([position.get(site, -1) for site in assignment.sites])
    weights, served = np.array(assignment.weights), ~np.array(are_beyond(assignment, result))
    sizes = _dot_size(len(homes)) * (0.3 + np.minimum(weights / (weights.mean() or 1), 6))
    colors = np.resize(np.array(_AREAS), len(chosen))
    ax = _axes(ax)
    trips = np.stack([homes[served], chosen[owners[served]]], axis=1)
    own = colors[owners[served]].tolist()
    ax.add_collection(LineCollection(list(trips), colors=own, linewidths=0.5, alpha=0.35))
    _draw_splits(ax, assignment, homes, chosen)
    ax.scatter(homes[served, 0], homes[served, 1], s=sizes[served], c=own, linewidths=0)
    if not served.all():
        ax.scatter(
            homes[~served, 0],
            homes[~served, 1],
            s=16,
            c="#444444",
            marker="x",
            lw=0.8,
            label="beyond the radius" if isinstance(result, CenterResult) else "not served",
        )
    if isinstance(result, CenterResult):
        # There is no such trip if a price for being unserved sets the radius.
        lengths = np.array(assignment.distances, float)[served]
        for trip in trips[np.isclose(lengths, result.radius, rtol=1e-9, atol=0)][:1]:
            ax.plot(*trip.T, color="black", linewidth=1.5, label=f"radius {result.radius:.6g}")
    if not np.array_equal(places, homes):
        closed = np.delete(places, result.subset, axis=0)
        ax.scatter(
            closed[:, 0], closed[:, 1], s=22, c="white", marker="s", ec=_GREEDY, label="not picked"
        )
    ax.scatter(
        chosen[:, 0], chosen[:, 1], s=80, c=colors.tolist(), marker="s", ec="black", zorder=3
    )
    ax.scatter([], [], s=60, c=_GREEDY, marker="s", ec="black", label="picked")
    ax.legend(loc="best" if len(homes) < 2000 else "upper right", fontsize="small")
    loads = zip(assignment.loads, assignment.capacities or (), strict=False)
    notes = [f": {load:,.6g} of {most:,.6g}" for load, most in loads]
    return _as_map(ax, np.vstack([homes, places]), chosen, result, degrees, notes)


def _draw_splits(ax: Axes, assignment: Assignment, homes: Floats, chosen: Floats) -> None:
    """A dashed trip for each part of a client that is split, as wide as its share."""
    places = dict(zip(assignment.picks, chosen, strict=True))
    trips, widths, row, total = [], [], 0, 0.0
    for part in assignment.shares:
        if part.share < 1 and part.site is not None:
            trips.append(np.array([homes[row], places[part.site]]))
            widths.append(0.5 + 2 * part.share)
        # Labels may repeat, but a client's shares add up to 1.
        total += part.share
        row, total = (row + 1, 0.0) if total > 1 - 1e-9 else (row, total)
    if trips:
        style: Any = {
            "colors": "#444444",
            "linestyles": "dashed",
            "label": "share of a split client",
        }
        ax.add_collection(LineCollection(trips, linewidths=widths, **style))


def _points(name: str, coordinates: DenseLike) -> Floats:
    points = _checks.numeric_array(name, coordinates, dimensions=2)
    _checks.check_entries(name, points)
    if points.shape[1] != 2:
        raise ArgumentError(f"{name} has shape {points.shape}; pass a row of x, y per item")
    return points.astype(np.float64)


def _chosen(name: str, points: Floats, result: Answer) -> Floats:
    if not isinstance(result, Answer):
        raise ArgumentTypeError("result must be what maximize, greedy, fewest or p_center returned")
    if len(points) <= max(result.subset, default=0):
        raise ArgumentError(f"{name} has shape {points.shape}; pass a row of x, y per item")
    return points[list(result.subset)]


def _dot_size(count: int) -> float:
    return min(16.0, max(1.0, 8000 / max(count, 1)))


def _as_map(
    ax: Axes,
    points: Floats,
    chosen: Floats,
    result: Answer,
    degrees: bool,
    notes: Sequence[str] = (),
) -> Axes:
    if len(chosen) <= _MOST_NAMES:
        names = map(_short, result.labels or result.subset)
        for name, note, (x, y) in zip(names, notes or [""] * len(chosen), chosen, strict=True):
            ax.annotate(
                name + note,
                (x, y),
                xytext=(7, 7),
                textcoords="offset points",
                parse_math=False,
                usetex=False,
                bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1},
            )
    spans = np.ptp(points, axis=0)
    if _checks.flag("degrees", degrees):
        ax.set(xlabel="longitude", ylabel="latitude")
        # Away from the equator, a degree of longitude is shorter than one of latitude.
        middle = math.radians(points[:, 1].min() + spans[1] / 2)
        ax.set_aspect(1 / max(math.cos(middle), 0.1), adjustable="datalim")
    elif 0 < spans.max() <= _MOST_STRETCH * spans.min():
        # A map keeps its shape; axes in different units, or a thin strip, would be unreadable so.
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
