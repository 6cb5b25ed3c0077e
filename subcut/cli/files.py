"""What `solve` writes: the picks and the assignments as CSV or GeoJSON, and the picture."""

import csv
import json
import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from subcut._checks import Floats
from subcut._extras import require
from subcut._text import printable
from subcut.cli.options import FLAGS, Options
from subcut.core.state import State
from subcut.errors import ArgumentError
from subcut.io.dataset import Dataset
from subcut.io.reading import LISTINGS
from subcut.io.report import Answer, assigned, measure_of, sign_of
from subcut.objectives._input import geo
from subcut.run.result import Result

_INPUTS = (*LISTINGS, "sites", "coordinates", "resume")
_OUTPUTS = ("assignments", "trace", "checkpoint", "certificate", "output", "plot")
_FORMULA_STARTS = ("=", "+", "-", "@")
_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


class Step(NamedTuple):
    """A state without its frontier, which would be dear to keep."""

    iteration: int
    gamma: float
    upper_bound: float
    greedy_value: float


def step_of(state: State, data: Dataset) -> Step:
    values = state.gamma, state.upper_bound, state.greedy_value
    return Step(state.iteration, *map(data.objective._caveats.true_bound, values))


def check_paths(options: Options) -> None:
    """A bad path must not come to light after a long run, nor overwrite an input."""
    taken = {_identity(options.file): "the input"}
    taken |= {_identity(path): FLAGS[name] for name, path in options.named(_INPUTS).items()}
    for name, path in options.named(_OUTPUTS).items():
        flag, target = FLAGS[name], Path(os.path.realpath(path))
        owner = taken.setdefault(_identity(path), flag)
        if owner != flag and (owner, flag) != ("--resume", "--checkpoint"):
            raise ArgumentError(f"{flag} {path} would overwrite {owner}; choose another name")
        is_writable = os.access(path if os.path.exists(path) else target.parent, os.W_OK)
        if target.is_dir() or not is_writable:
            remedy = "name a file in a folder that exists"
            raise ArgumentError(f"{flag} {path} cannot be written; {remedy}")
    if options.plot:
        if Path(options.plot).suffix.lower() not in _PICTURES:
            remedy = "end it in .png, .svg, .pdf or .jpg"
            raise ArgumentError(f"--plot {options.plot} names no format; {remedy}")
        require("matplotlib", extra="plot", package="matplotlib")


def _identity(path: str) -> object:
    """The same for two names of one file, such as a.csv and A.csv on Windows and macOS."""
    if os.path.isfile(path) and (facts := os.stat(path)).st_ino:
        return facts.st_dev, facts.st_ino
    return os.path.normcase(os.path.realpath(path))


def degrees_for(flag: str, path: str | None, places: geo.Measurable | None) -> Floats | None:
    """The longitudes and latitudes, if `path` asks for GeoJSON."""
    if not path or not path.lower().endswith(".geojson"):
        return None
    if places is None or places.xy is None or not (places.system or places.in_degrees):
        raise ArgumentError(
            f"{flag} {path} needs places on the globe; give latitudes and longitudes or a file "
            "with a coordinate system, perhaps as --coordinates, or write CSV"
        )
    return geo.converted(geo.Located(flag, places.xy, places.system or geo.WGS84), geo.WGS84)


def write_picks(path: str, result: Answer, degrees: Floats | None) -> None:
    rows = list(zip(result.subset, map(str, result.labels or result.subset), strict=True))
    _write(path, ["index", "name"], rows, None if degrees is None else degrees[list(result.subset)])


def write_assignments(path: str, objective: Any, result: Answer, degrees: Floats | None) -> None:
    """A client that no pick serves has neither a site nor a distance. One that is split under
    capacities has a row for each share."""
    roster, labels = objective._roster, objective.labels or range(objective.n)
    found, clients = assigned(objective, result.subset), roster.labels or range(len(roster.weights))
    assert found is not None
    key, amounts = (
        ("benefit", found.benefits) if roster.kind == "benefit" else ("distance", found.distances)
    )
    header, rows = (
        ["client", "site", key],
        list[Any](zip(found.clients, found.sites, amounts, strict=True)),
    )
    if found.capacities is not None:
        header.append("share")
        rows = [(part.client, part.site, part.distance, part.share) for part in found.shares]
    named = [
        (str(clients[i]), None if j is None else str(labels[j]), *rest) for i, j, *rest in rows
    ]
    _write(path, header, named, None if degrees is None else degrees[[row[0] for row in rows]])


def _write(path: str, header: list[str], rows: list[Any], at: Floats | None) -> None:
    """As GeoJSON if the rows are `at` some longitudes and latitudes."""
    if at is not None:
        named = (dict(zip(header, row, strict=True)) for row in rows)
        features = [
            {"type": "Feature", "geometry": {"type": "Point", "coordinates": xy}, "properties": row}
            for xy, row in zip(np.where(at > 180, at - 360, at).tolist(), named, strict=True)
        ]
        collection = {"type": "FeatureCollection", "features": features}
        Path(path).write_text(json.dumps(collection) + "\n")
        return
    # The byte-order mark tells Excel that this is UTF-8.
    with Path(path).open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([header, *(map(_inert, row) for row in rows)])


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return "'" * printable(cell).lstrip().startswith(_FORMULA_STARTS) + printable(cell)


def write_picture(path: str, data: Dataset, steps: list[Step], result: Answer) -> None:
    """The bounds closing, and the map where the items have coordinates."""
    # No pyplot, so no window system is needed.
    from matplotlib.figure import Figure

    from subcut import plot

    homes, sites, objective = data.client_coordinates, data.site_coordinates, data.objective
    widths = [5] * isinstance(result, Result) + [7] * (sites is not None)
    figure = Figure(figsize=(max(sum(widths), 6), 5.5), layout="constrained")
    panels = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    if isinstance(result, Result):
        steps = [*steps, step_of(result.state, data)]
        plot.bounds(steps, panels[0], as_cost=sign_of(objective) < 0)
        panels[0].set(ylabel=measure_of(data), title=result.status.name)
    if sites is not None:
        if homes is not None and (found := assigned(objective, result.subset)):
            plot.assignments(homes, result, found, panels[-1], sites=sites, degrees=data.in_degrees)
        else:
            plot.picks(sites, result, panels[-1], degrees=data.in_degrees)
        panels[-1].set_title(f"{len(result.subset)} of {objective.n:,} {data._noun}s")
    with warnings.catch_warnings():
        # One for each letter that the font lacks; the picture shows a box there.
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(path, dpi=150)
