"""Reads points as clients and sites, and measures between them a block at a time."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError, Keyword
from subcut.objectives._input import geo, headings, metrics, sphere
from subcut.objectives._input.align import matching_order
from subcut.objectives._input.distances import without_rounding
from subcut.objectives._input.labels import Labels, Positions, axis_labels, read_labels
from subcut.objectives._input.matrix import (
    Columns,
    MatrixLike,
    blank_columns,
    is_sparse,
    read_sparse,
    stacked,
)
from subcut.objectives._input.memory import require_memory
from subcut.objectives._input.metrics import Coordinates, MetricLike, Ruler
from subcut.objectives._input.metrics import Metric as Metric

_BLOCK_ENTRIES = 1 << 18


@attrs.frozen(eq=False)
class Space:
    """Clients and sites as the objective's own points. If `sites is clients`, each is both."""

    clients: Coordinates
    sites: Coordinates
    ruler: Ruler

    @classmethod
    def read(cls, x: MatrixLike, metric: MetricLike | None, sites: MatrixLike | None) -> Self:
        if geo.is_geodata(x) or geo.is_geodata(sites):
            given = [geo.located("x", x), *([] if sites is None else [geo.located("sites", sites)])]
            x, *others = geo.measurable(given, metric, _checks.warn)
            sites = others[0] if others else None
        if isinstance(x, geo.Measurable):
            metric = x.metric
        if metric is None:
            warn_of_degrees("x", x)
            metric = "euclidean"
        x, sites = stacked("x", x), stacked("sites", sites)
        sets = [read_points("x", x, metric)]
        if sites is not None:
            sets.append(read_points("sites", sites, metric))
            if metric != "haversine":
                sets[1] = _in_the_columns_of(x, sets[0].shape[1], sites, sets[1])
        ruler = metrics.ruler_for(metric, *sets)
        if isinstance(x, geo.Measurable):
            ruler = attrs.evolve(ruler, unit=x.unit, earth_radius=x.earth_radius)
        return cls(sets[0], sets[-1], ruler)

    @property
    def unit(self) -> str:
        """That of the distances, where it is known."""
        return self.ruler.unit if self.ruler.metric == "haversine" else ""

    @property
    def m(self) -> int:
        return int(self.clients.shape[0])

    @property
    def n(self) -> int:
        return int(self.sites.shape[0])

    @property
    def dimensions(self) -> int:
        return int(self.sites.shape[1])

    @property
    def sides(self) -> tuple[Coordinates, ...]:
        """Each array once."""
        return (self.clients,) if self.sites is self.clients else (self.clients, self.sites)

    def by_scipy(self) -> Self:
        return attrs.evolve(self, ruler=attrs.evolve(self.ruler, is_scipys=True))

    def distances(self, sites: NDArray[np.intp]) -> Floats:
        """A row for each of `sites`. Only a function of the user's may give inf."""
        metric = self.ruler.metric
        block = self.ruler.between(self.sites[sites], self.clients)
        if callable(metric):
            block = without_rounding(block)
        elif metric in ("cosine", "correlation"):
            # Rounding leaves a distance of 0 a little off, to either side.
            np.maximum(block, 0.0, out=block)
            if self.sites is self.clients:
                block[np.arange(len(sites)), sites] = 0.0
        finite = np.where(block == np.inf, 0.0, block) if callable(metric) else block
        if bad := _checks.first_bad_entry(finite, 0.0, np.inf):
            site = f"{'x' if self.sites is self.clients else 'sites'}[{sites[bad[0]]}]"
            fault = f"gives {_checks.shown(block[bad])} as the distance from x[{bad[1]}] to {site}"
            if block[bad] > 0:
                raise ArgumentError.about("metric", f"{fault}, an overflow", "rescale the points")
            raise ArgumentError.about("metric", fault, "use one that gives 0 or more there")
        return block

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        height = max(1, _BLOCK_ENTRIES // self.m)
        for top in range(0, self.n, height):
            end = min(top + height, self.n)
            yield slice(top, end), self.distances(np.arange(top, end))

    def all_distances(self) -> Columns:
        what = f"the distance matrix of {self.m:,} clients and {self.n:,} sites"
        require_memory(8 * self.m * self.n, what, ("pass fewer candidates, as ", Keyword("sites")))
        columns = blank_columns(self.m, self.n)
        for sites, block in self.blocks():
            columns.values[sites, : self.m] = block
        return columns


def site_labels(
    labels: Iterable[Hashable] | None, n: int, x: MatrixLike, sites: MatrixLike | None
) -> Labels | None:
    return read_labels(labels, n, x if sites is None else sites, axis="index")


def warn_of_degrees(name: str, x: object) -> None:
    if all(sphere.degree_columns(axis_labels(x, "columns"))):
        _checks.warn(
            f"{name} has columns of latitude and longitude, which count as plane coordinates; pass "
            'metric="haversine" for great-circle kilometres'
        )
    elif sphere.is_longitude_first(axis_labels(x, "columns")):
        xy = np.asarray(x)
        if xy.dtype.kind in "if" and xy.size and geo.looks_like_degrees(xy):
            _checks.warn(geo.degrees_warning(name))


def warn_of_ids(name: str, x: object, points: Floats) -> None:
    """By heading and by content, since "date" and "id" may also be words that are counted."""
    for heading, column in zip(axis_labels(x, "columns") or (), points.T, strict=False):
        if not isinstance(heading, str):
            continue
        is_id = headings.is_id(heading) and len(np.unique(column)) == len(column) > 2
        is_date = headings.is_date(heading) and column.min() > 1900
        if (is_id or is_date) and not (column % 1).any():
            _checks.warn(
                f"the column {heading!r} of {name} looks like {'ids' if is_id else 'dates'}, but "
                f"counts as a coordinate; drop it, or pass {name}.to_numpy() to confirm that"
            )
            return


def read_points(name: str, x: MatrixLike, metric: MetricLike) -> Coordinates:
    """A checked copy, as the metric's `Ruler` takes it."""
    metrics.check_metric(metric)
    if metric == "haversine":
        return sphere.unit_vectors(name, _degrees(name, x))
    points: Coordinates
    if is_sparse(x) and metric in metrics.BY_PRODUCTS:
        points = read_sparse(name, x, low=-np.inf).tocsr()
        if metric == "cosine":
            _require_direction(name, np.diff(points.indptr) > 0, metric)
        return points
    points = _dense(name, x, metric)
    warn_of_ids(name, x, points)
    if metric in ("cosine", "correlation", "jensenshannon"):
        origin = points[:, :1] if metric == "correlation" else 0
        _require_direction(name, (points != origin).any(axis=1), metric)
    if metric == "jensenshannon":
        _checks.check_entries(name, points, low=0.0)
    return (points != 0).astype(np.float64) if metric in metrics.ON_BOOLEANS else points


def _dense(name: str, x: object, metric: MetricLike = "haversine") -> Floats:
    if is_sparse(x):
        matrix = read_sparse(name, x, low=-np.inf)
        remedy = f"use a metric that keeps it sparse: {', '.join(metrics.BY_PRODUCTS)}"
        require_memory(8 * matrix.shape[0] * matrix.shape[1], f"a dense copy of {name}", remedy)
        return matrix.toarray(order="C")
    array = _checks.numeric_array(name, x, dimensions=2)
    if array.size == 0:
        raise ArgumentError(f"{name} has shape {array.shape}; pass at least one point, as a row")
    _checks.check_entries(name, array)
    is_embedding = metric in metrics.BY_CODES and array.shape[1] > metrics.FEW_DIMENSIONS
    is_narrow = is_embedding and array.itemsize < 8
    # The narrowest float that holds the numbers exactly.
    kind = np.promote_types(array.dtype.newbyteorder("="), np.float16) if is_narrow else np.float64
    return np.array(array, dtype=kind, order="C")


def _degrees(name: str, x: MatrixLike) -> Floats:
    """Latitude, then longitude. A table's column names say which is which."""
    names = axis_labels(x, "columns")
    north, east = sphere.degree_columns(names)
    if names and len(names) > 2 and len(north) == len(east) == 1:
        return _dense(name, np.asarray(x)[:, north + east])
    degrees = _dense(name, x)
    return degrees[:, ::-1] if sphere.is_longitude_first(names) else degrees


def _require_direction(name: str, directed: NDArray[np.bool_] | np.bool_, metric: object) -> None:
    if not directed.all():
        raise ArgumentError(
            f"row {directed.argmin()} of {name} has no direction, so its {metric} distance is "
            "undefined; drop that point or use another metric"
        )


def _in_the_columns_of(x: object, width: int, sites: object, points: Coordinates) -> Coordinates:
    if points.shape[1] != width:
        fault = f"has {points.shape[1]} columns, but ", Keyword("x"), f" has {width}"
        raise ArgumentError.about("sites", fault, "give both the same coordinates")
    wanted, own = axis_labels(x, "columns"), axis_labels(sites, "columns")
    if not wanted or not own or own == wanted or Positions in (type(own), type(wanted)):
        return points
    if set(own).isdisjoint(wanted):
        _checks.warn(
            f"sites has the columns {list(own)} and x has {list(wanted)}, so they are matched by "
            "position; give both the same names"
        )
        return points
    return np.ascontiguousarray(points[:, matching_order("sites", own, wanted, "column")])
