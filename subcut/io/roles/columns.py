"""The columns of a table that hold its data: names, coordinates, and ids that are neither."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

import attrs

from subcut.errors import FormatError
from subcut.io.grid import Grid
from subcut.io.numerals import is_text
from subcut.io.options import ReadOptions, quoted
from subcut.io.roles.layout import are_ids, counts_up, has_fractions
from subcut.io.table import Table
from subcut.objectives._input import headings

_DATE = re.compile(
    r"(19|20)\d\d[-/.]?(0[1-9]|1[0-2])[-/.]?[0-3]\d([T ]?\d\d:?\d\d.*)?|\d\d?[-/.]\d\d?[-/.]\d{4}"
)
# Seconds or milliseconds since 1970.
_CLOCK = re.compile(r"1\d{9}(\d{3})?")
_PADDED = re.compile(r"0\d+")
_SAMPLE_ROWS = 200
_MOST_SUSPECTS = 3


class Axes(NamedTuple):
    """The headings of the coordinates. On the globe the latitude is first."""

    names: tuple[str, ...]
    on_globe: bool


def find_axes(grid: Grid, options: ReadOptions) -> Axes | None:
    """The coordinates that the format or the headings mark as such."""
    if grid.axes and not options.columns:
        return Axes(grid.axes, grid.metric == "haversine")
    if options.header is False:
        return None
    cells = options.columns or [c for c in grid.rows[0].cells if c not in options.mentioned]

    def called(fits: Callable[[str], bool]) -> list[str]:
        found = [cell for cell in cells if fits(cell)]
        # "long" is the longitude, though "long term" stands beside it.
        return [cell for cell in found if cell.isalpha()] or found

    latitudes, longitudes = called(headings.is_latitude), called(headings.is_longitude)
    if latitudes and longitudes and latitudes != longitudes:
        if len(found := (*latitudes, *longitudes)) > 2:
            raise FormatError(
                f"{grid.name} has several latitudes or longitudes "
                f"({', '.join(map(quoted, found[:6]))}); choose a pair with --columns"
            )
        return Axes(found, on_globe=True)
    x, y, z = called(headings.is_x), called(headings.is_y), called(headings.is_z)
    return Axes((*x, *y, *z[:1]), on_globe=False) if len(x) == len(y) == 1 else None


def lists_places(grid: Grid, options: ReadOptions) -> Literal["surely", "probably", "hardly", "no"]:
    """Whether the rows are points, where they might be clients with a column for each site."""
    axes = find_axes(grid, options)
    if axes is None or grid.axes or axes.on_globe or options.columns:
        return "no" if axes is None else "surely"
    # Sites may be called W, X and Y, or X, Y and Z.
    letters = [cell for cell in grid.rows[0].cells if len(cell) == 1 and cell.isalpha()]
    letters = [letter for letter in letters if letter not in options.mentioned]
    if len(letters) > 2:
        return "hardly" if len(letters) == 3 else "no"
    return "probably" if letters else "surely"


def with_place_names(table: Table, axes: Axes, *, numbers: bool) -> Table:
    """`table`, named by the best column beside the coordinates: text, or else `numbers` too."""
    header = table.header or ()
    spare = [j for j in (table.names_at, *table.columns) if j is not None]
    spare = [j for j in spare if header[j] not in axes.names]
    spare = [j for j in spare if numbers or is_text(table.rows[0].cell(j))]
    ranked = [
        *headings.positions(header, spare, headings.is_name),
        *(j for j in spare if j == table.names_at and header[j]),
        *headings.positions(header, spare, headings.is_row_names),
        *headings.positions(header, spare, headings.is_id),
        *(j for j in spare if is_text(table.rows[0].cell(j))),
    ]
    for position in dict.fromkeys(ranked):
        names = table.rows.column(position)
        if all(names) and len(set(names)) == len(names):
            return table.named_by(position)
    if table.names_at is None and ranked and headings.is_name(heading := header[ranked[0]]):
        table.notes.remarks.append(
            f"The column {quoted(heading)} of {table.grid.name} has gaps or repeats, so rows go by "
            "their position; --names takes it all the same."
        )
    return table


def warn_unless_matrix(table: Table, options: ReadOptions) -> None:
    """For a table that is about to be read as clients × sites."""
    name, headers, rows = table.grid.name, table.column_names or (), table.row_names or ()
    if options.format != "auto":
        return
    if any(map(headings.is_latitude, headers)) and any(map(headings.is_longitude, headers)):
        table.notes.warnings.append(
            f"{name} has a latitude and a longitude, which were read as data; for places, solve "
            "p-median or coverage with --radius, and otherwise pass --format table"
        )
    elif 3 * len(set(rows)) <= 2 * len(rows) > 0:
        table.notes.warnings.append(
            f"{name}: the names of the rows repeat; if each row is a client and a site, pass "
            "--client and --site, and otherwise --format table"
        )


def without_ids(table: Table, options: ReadOptions, role: str, *, measured: bool = True) -> Table:
    """Warn of columns of ids or dates. Among `measured` columns, leave the plain cases out.

    Other columns are sites, which may be called anything: "ID" is also Idaho.
    """
    if options.columns or options.transpose or options.format == "submodst" or not table.columns:
        return table
    sample = attrs.evolve(table, rows=table.rows[:_SAMPLE_ROWS])
    found = 0
    for position, cells in zip(table.columns, zip(*sample.cells(), strict=True), strict=True):
        heading = table.header[position] if table.header else ""
        if heading in options.mentioned or not (
            what := _suspicion(heading, cells, measured, options.categorical)
        ):
            continue
        subject = f"{table.grid.name}: column {quoted(heading) if heading else position}"
        is_key = headings.is_id(heading) and len(set(cells)) == len(cells) > 2
        if measured and len(table.columns) > 1 and (is_key or headings.is_date(heading)):
            table = table.without(attrs.evolve(table, columns=[position]))
            table.notes.warnings.append(
                f"{subject} holds {what}, and was left out; if it is {role}, list it in --columns"
            )
        elif (found := found + 1) <= _MOST_SUSPECTS:
            table.notes.warnings.append(
                f"{subject} looks like {what}, but was read as {role}; if it is none, pass "
                "--ignore or --names with it, and otherwise list the data in --columns"
            )
    return table


def _suspicion(heading: str, cells: tuple[str, ...], by_cells: bool, has_words: bool) -> str | None:
    if headings.is_date(heading) or all(map(_DATE.fullmatch, cells)):
        return "dates"
    if headings.is_id(heading) and not has_fractions(cells):
        # Such a heading over 0 and 1, or over yes and no, is that of an answer.
        return "ids" if len(set(cells)) > 2 else None
    if len(cells) < 5 or not by_cells:
        return None
    if has_words and len(set(cells)) == len(cells) and all(map(is_text, cells)):
        return "ids"
    if all(map(_CLOCK.fullmatch, cells)) and list(cells) == sorted(cells):
        return "dates"
    if headings.is_x(heading) or headings.is_y(heading) or not are_ids(cells):
        return None
    return "ids" if counts_up(cells) or any(map(_PADDED.fullmatch, cells)) else None
