"""Points: which columns are their coordinates, and how distances between them are measured."""

from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from subcut._checks import Floats
from subcut._extras import require
from subcut.errors import SubcutError
from subcut.io.matrix import Matrix
from subcut.io.numerals import SHAPE, is_text
from subcut.io.reading import Names, Reading
from subcut.io.roles.layout import compound_columns, without_ids
from subcut.io.table import Table
from subcut.io.words import counted, mistake, quoted
from subcut.objectives._input import geo, headings
from subcut.objectives._input.align import matching_order
from subcut.objectives._input.geo import GLOBE, WGS84, Located, Measurable
from subcut.objectives._input.matrix import stacked


class Points(NamedTuple):
    matrix: Matrix
    # None leaves the choice to the coordinate system.
    metric: str | None
    # Whether the columns are x and y, or longitude and latitude, in that order.
    is_map: bool = False
    system: str | None = None


def find_axes(table: Table) -> tuple[Names, str | None]:
    """The coordinates that the format or the headings mark as such, x first, and their system."""
    how = table.how
    if table.axes and (not how.columns or set(how.columns) == set(table.axes)):
        return table.axes, table.system
    top = table.header or ([] if how.header is False else table.top)
    cells = how.columns or [cell for cell in top if cell not in how.mentioned]

    def called(fits: Callable[[str], bool]) -> list[str]:
        found = [cell for cell in cells if fits(cell)]
        # "long" is the longitude, though "long term" stands beside it.
        return [cell for cell in found if cell.isalpha()] or found

    east, north = called(headings.is_longitude), called(headings.is_latitude)
    if east and north and east != north:
        if len(east + north) > 2:
            listed = ", ".join(map(quoted, (north + east)[:6]))
            several = f"several latitudes or longitudes ({listed})"
            raise mistake(f"{table.name} has {several}; choose a pair with `columns`")
        return (*east, *north), WGS84
    x, y, z = called(headings.is_x), called(headings.is_y), called(headings.is_z)
    return (*x, *y, *z[:1]) if len(x) == len(y) == 1 else (), None


def lists_places(raw: Table) -> bool:
    """Whether the rows are points, where they might be clients with a column for each site."""
    (axes, system), how = find_axes(raw), raw.how
    if not axes:
        top = raw.cells[:1]
        return any(top.cell(0, j) not in how.mentioned for j in compound_columns(raw))
    # Sites may be called W, X and Y, or X, Y and Z.
    letters = [c for c in raw.top if len(c) == 1 and c.isalpha() and c not in how.mentioned]
    if system or raw.axes or how.columns or not letters:
        return True
    told = "points; pass `format='points'`, or `format='table'` if x and y are sites"
    if len(letters) == 3:
        told = "distances; if its columns are coordinates, pass `format='points'`"
    if len(letters) <= 3:
        how.warn(f"{raw.name} was read as {told}")
    return len(letters) < 3


def read_points(table: Table, *, places: bool) -> Points:
    """Beside the x and y of `places`, other columns are no coordinates. Of samples, they are."""
    how, (axes, system) = table.how, find_axes(table) if table.header else ((), None)
    metric, compound = how.metric or table.metric, compound_columns(table)
    compound = [j for j in compound if j in table.columns and len(how.columns) < 2]
    if not axes and not compound:
        return Points(without_ids(table, "a coordinate").matrix(), metric)
    if not axes and len(compound) > 1:
        listed = " and ".join(map(table.heading, compound))
        raise mistake(f"{table.name} has points in the columns {listed}; choose one with `columns`")
    on_globe = metric == GLOBE or (metric is None and system == WGS84)
    is_whole_story = places or on_globe or bool(table.axes) or not axes
    if how.names is None and table.header and (is_whole_story or table.names_at is None):
        table = _with_place_names(table, axes, numbers=is_whole_story)
    if not is_whole_story:
        table = without_ids(table, "a coordinate")
    used = [table.part(name, "columns").columns[0] for name in axes] or compound
    others = [table.heading(j) for j in table.columns if j not in used]
    listed = ", ".join(others[:4]) + f" and {len(others) - 4} more" * (len(others) > 4)
    takes_all = not is_whole_story or bool(how.columns and not on_globe and (others or not system))
    if others and not takes_all:
        how.note(f"Not used from {table.name}: {listed}.", warn=bool(how.columns))
    elif others and not how.columns:
        how.warn(
            f"{table.name}: the coordinates include {listed}, beside {' and '.join(axes)}; choose "
            "them with `columns`, or pass `weights`"
        )
    if len(used) == 1:
        return _compound(table.only(*used), metric, system)
    matrix = table.only(*(used[:2] if on_globe else used)).matrix()
    if metric is None and system is None and geo.looks_like_degrees(matrix.dense()):
        how.warn(geo.degrees_warning(table.name))
    if takes_all and list(table.columns) != used:
        return Points(table.matrix(), metric)
    return Points(matrix, metric, matrix.shape[1] == 2, system)


def _with_place_names(table: Table, axes: Names, *, numbers: bool) -> Table:
    """`table`, named by the best column beside the coordinates: text, or else `numbers` too."""
    header, compound = table.header or (), compound_columns(table)
    spare = [j for j in (table.names_at, *table.columns) if j is not None and j not in compound]
    first = table.cells[:1].texts(*range(len(header)))
    spare = [j for j in spare if header[j] not in axes and (numbers or is_text(first[j]))]
    ranked = [
        *(j for j in spare if headings.is_name(header[j])),
        *(j for j in spare if j == table.names_at and header[j]),
        *(j for j in spare if headings.is_row_names(header[j])),
        *(j for j in spare if headings.is_id(header[j])),
        *(j for j in spare if is_text(first[j])),
    ]
    for position in dict.fromkeys(ranked):
        names = table.cells.coded(position)[0]
        if all(names) and len(names) == len(table.cells):
            return table.named_by(position)
    if table.names_at is None and ranked and headings.is_name(header[ranked[0]]):
        table.how.note(
            f"The column {table.heading(ranked[0])} of {table.name} has gaps or repeats, so rows "
            "go by their position; `names` takes it all the same."
        )
    return table


def _compound(column: Table, metric: str | None, system: str | None) -> Points:
    """From one column of vectors, or of shapes."""

    def refusal(row: int, fault: str, remedy: str = "put one there") -> SubcutError:
        return mistake(f"{column.name}, {column.place(row, 0)}: the cell {fault}; {remedy}")

    def matrix_of(values: Floats) -> Matrix:
        names = column.row_names
        return Matrix(column.name, values, lambda row, _: column.place(row, 0), names).checked()

    cells: Any = column.cells.objects.get(column.columns[0])
    if cells is not None and column.column_names != column.axes:
        try:
            vectors = stacked("", cells)
        except SubcutError as error:
            raise refusal(error.place[0], "is not as long as the others", "correct it") from None
        if vectors.dtype.kind not in "biuf":
            row = next((i for i, v in enumerate(cells) if np.array(v).dtype.kind not in "biuf"), 0)
            raise refusal(row, "is not a list of numbers")
        column.how.note(f"The coordinates are the vectors in {column.heading(column.columns[0])}.")
        return Points(matrix_of(vectors), metric)
    require("shapely", extra="geo", package="shapely", need=f"{column.name}, with its shapes,")
    import shapely

    if cells is None:
        texts = column.texts()
        codes = {match[1] for text in texts if (match := SHAPE.match(text))}
        if len(codes) > 1:
            raise mistake(f"{column.name} has shapes with different SRIDs; convert them to one")
        system = next((f"EPSG:{code}" for code in codes if code and int(code)), None)
        cells = shapely.from_wkt([text.rpartition(";")[2] for text in texts], on_invalid="ignore")
    elif any(isinstance(cell, bytes) for cell in cells):
        cells = shapely.from_wkb(cells, on_invalid="ignore")
    else:
        # GeoParquet may hold a point as a record.
        cells = [shapely.Point(c["x"], c["y"]) if isinstance(c, dict) else c for c in cells]
        cells = [cell if isinstance(cell, shapely.Geometry) else None for cell in cells]
    xy = geo.points_inside(cells, refusal)
    if system is None and metric is None and geo.may_be_degrees(xy):
        system = WGS84 if geo.looks_like_degrees(xy) else None
        read, other = ("degrees", "euclidean") if system else ("a plane", GLOBE)
        told = f"{column.name} names no coordinate system, and was read as {read}"
        column.how.warn(f"{told}; if that is wrong, pass `metric={other!r}`")
    return Points(matrix_of(xy), metric, True, system)


def measured(sets: list[Points], how: Reading) -> list[Measurable]:
    """The clients, and perhaps their sites in the same system and the same order of columns."""
    first, last, systems = sets[0], sets[-1], {points.system for points in sets}
    # Degrees beside a bare x and y are likelier to be a mistake than x is to be a longitude.
    is_mixed = systems == {WGS84, None} and not how.metric
    if first.is_map and last.is_map and not is_mixed and first.metric == last.metric:
        found = _on_a_map(sets, how)
    else:
        found = [_on_a_map([one], how)[0] if one.is_map else _plain(one) for one in sets]
    widths = [counted(one.coordinates.shape[1], "coordinate") for one in found]
    has = [f"{width} for {one.metric} distances" for width, one in zip(widths, found, strict=True)]
    if has[0] != has[-1]:
        raise mistake(
            f"{first.matrix.name} has {has[0]}, and {last.matrix.name} has {has[1]}; give both the "
            "same headings, such as lat and lon, or pass `columns` and `metric`"
        )
    wanted, own = first.matrix.column_names or (), last.matrix.column_names or ()
    if wanted != own and set(wanted) & set(own) and not (first.is_map or last.is_map):
        order = matching_order("sites", own, wanted, "column")
        found[-1] = attrs.evolve(found[-1], coordinates=found[-1].coordinates[:, order])
    return found


def _plain(points: Points) -> Measurable:
    if on_globe := points.metric == GLOBE:
        _check_degrees(points.matrix, (90, 360))
    return Measurable(points.matrix.dense(), points.metric or "euclidean", None, on_globe)


def _on_a_map(sets: list[Points], how: Reading) -> list[Measurable]:
    known = next((points.system for points in sets if points.system), None)
    metric = sets[0].metric or (None if known else "euclidean")
    for points in sets:
        if metric in (None, GLOBE) and geo.LIKE_WGS84.fullmatch(points.system or known or WGS84):
            _check_degrees(points.matrix, (360, 90))
    located = [Located(one.matrix.name, one.matrix.dense(), one.system) for one in sets]
    found = geo.measurable(located, metric, how.warn)
    for name, _, system in located:
        if system != (used := found[0].system):
            before = f"converted from {quoted(system)} to" if system else "taken to be in"
            how.note(f"The places of {name} were {before} {quoted(str(used))}.")
    return found


def _check_degrees(matrix: Matrix, most: tuple[int, int]) -> None:
    if matrix.shape[1] != 2:
        remedy = "name the latitude and the longitude with `columns`"
        raise mistake(f"{matrix.name} has {matrix.shape[1]} coordinates; {remedy}")
    fault = "a latitude is at most 90 degrees, and a longitude 360"
    remedy = "Check that the two are not swapped, or pass `metric='euclidean'` for a plane"
    matrix = attrs.evolve(matrix, values=matrix.dense())
    matrix.refuse(np.abs(matrix.entries) > most, f"{fault}. {remedy}")


def in_words(places: Measurable) -> str:
    """How distances are measured."""
    unit = {"km": "kilometres", "m": "metres", "ft": "feet"}.get(places.unit, places.unit)
    return f"great-circle {unit}" if places.metric == GLOBE else str(places.metric)
