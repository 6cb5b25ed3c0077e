"""Tells a long table, with a row for each client and site, from a matrix and from a graph."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subcut.errors import FormatError
from subcut.io.grid import Grid, Rows, usual_width
from subcut.io.numerals import any_number, is_number, is_text, is_whole
from subcut.io.options import Notes, ReadOptions, quoted
from subcut.io.table import Layout, Table, table_with
from subcut.objectives._input import headings
from subcut.objectives._input.pairs import stable_order

_SAMPLE = 1000
_FEWEST_TELLING_ROWS = 6
# A wider table, with no headings that say otherwise, is a matrix.
_MOST_COLUMNS = 8


class PairRoles(NamedTuple):
    """A long table, and the positions of three of its columns."""

    table: Table
    client: int
    site: int
    value: int | None


def names_its_ends(grid: Grid) -> bool:
    return all(map(headings.is_end, grid.rows[0].padded(2)[:2]))


def list_table(grid: Grid, options: ReadOptions, notes: Notes) -> Table:
    """A table whose rows are edges or pairs, and so have no names of their own."""
    header = grid.has_header or options.header
    if header is None:
        top, last = grid.rows[0].cells, grid.rows[-1].cells
        above_numbers = (is_text(a) and is_number(b) for a, b in zip(top, last, strict=False))
        is_named = any(is_text(name) and name in top for name in options.mentioned)
        is_named |= any(map(headings.is_client, top)) and any(map(headings.is_site, top))
        header = is_named or names_its_ends(grid) or any(above_numbers)
        if not header and all(map(is_text, top)):
            later = {cell for row in grid.rows[1:] for cell in row.cells}
            if later.isdisjoint(top):
                raise FormatError(
                    f"{grid.name}: row {grid.rows[0].line} ({', '.join(map(quoted, top[:3]))}) "
                    "could be data or a header; pass --header or --no-header"
                )
    if len(grid.rows) <= header:
        raise FormatError(f"{grid.name} has a header and no rows below it; add them")
    table = whole = table_with(grid, Layout(header, row_names=False), options, notes)
    for name in options.ignore:
        table = table.without(whole.part(name, "--ignore"))
    return table


def find_pair_roles(
    grid: Grid, options: ReadOptions, notes: Notes, *, may_be_graph: bool
) -> PairRoles | None:
    """The roles if the grid is a long table, and None if it is a matrix or a graph."""
    if options.format == "pairs" or options.client or options.site or options.value:
        return _stated(list_table(grid, options, notes), options)
    if options.format != "auto" or len(grid.rows) < 3:
        return None
    top = grid.rows[0].cells if options.header is not False else []
    clients, sites = _columns(top, headings.is_client, headings.is_site)
    if clients and sites and _repeats_or_has_text(grid, clients[0], sites[0]):
        return _stated(list_table(grid, options, notes), options)
    origins, destinations = _columns(top, headings.is_origin, headings.is_destination)
    is_headed = bool(origins and destinations)
    first, second = (origins[0], destinations[0]) if is_headed else (0, 1)
    width = usual_width(grid.rows)
    is_narrow = width - len(options.mentioned) <= _MOST_COLUMNS
    if width < 3 or not (is_headed or (is_narrow and _holds_ids(grid, 0) and _holds_ids(grid, 1))):
        return None
    has_header = grid.has_header or options.header or is_text(grid.rows[0].cells[-1])
    flags = " ".join(
        f"{flag} {quoted(top[j]) if has_header and top[j:] else j}"
        for flag, j in (("--client", first), ("--site", second))
    )
    remedy = f"if each row is a client and a site, pass {flags} (or the other way round); "
    if not is_headed and width > 3 and not has_header:
        return None
    ends = _Ends(grid.rows[bool(has_header) :], first, second)
    if not may_be_graph:
        doubt = f"{grid.name} seems to list pairs; {remedy}for a matrix, pass --format table"
        if is_headed or ends.is_every_pair() or is_text(grid.rows[-1].cell(second)):
            raise FormatError(doubt)
        if ends.is_long_list():
            notes.warnings.append(doubt)
        return None
    if is_headed and ends.is_every_pair() and ends.evidence:
        notes.warnings.append(
            f"{grid.name} was read as a long table and not as a graph, since {ends.evidence}: "
            f"{flags}. Pass these flags, swap them, or pass --format edges"
        )
        return _with_value(list_table(grid, options, notes), options, first, second)
    if evidence := ends.evidence:
        doubt = f"{grid.name} may be a long table and no graph, since {evidence}; {remedy}"
        doubt += "otherwise --format edges for a graph, or --format table for a matrix"
        is_list = is_headed or names_its_ends(grid) or is_text(grid.rows[-1].cell(second))
        if ends.is_every_pair() or (is_list and ends.is_telling()):
            raise FormatError(doubt)
        if is_list or ends.is_long_list():
            notes.warnings.append(doubt)
    return None


def _columns(top: list[str], *kinds: Callable[[str], bool]) -> list[list[int]]:
    return [headings.positions(top, range(len(top)), fits) for fits in kinds]


def _holds_ids(grid: Grid, position: int) -> bool:
    cells = grid.rows[1:_SAMPLE].column(position)
    return all(is_whole(cell) or is_text(cell) for cell in cells)


def _repeats_or_has_text(grid: Grid, client: int, site: int) -> bool:
    """A matrix with a site called "depot" has numbers there, and each client once."""
    rows = grid.rows[1:]
    return is_text(rows[0].cell(site)) or len(rows.coded(client)[0]) < len(rows)


def _stated(table: Table, options: ReadOptions) -> PairRoles:
    """By the flags, else by the headings, else in the order of --format pairs."""
    free = _free_columns(table, options)
    is_ordered = options.format == "pairs" and not (options.client or options.site)

    def position(flag: str, name: str | None, *kinds: Callable[[str], bool]) -> int | None:
        if name is not None:
            return table.part(name, flag).columns[0]
        for fits in kinds[: 1 if is_ordered else 2] if table.header else ():
            if found := headings.positions(table.header or (), free, fits):
                return found[0]
        return None

    client = position("--client", options.client, headings.is_client, headings.is_origin)
    site = position("--site", options.site, headings.is_site, headings.is_destination)
    if is_ordered and (client is None or site is None or options.transpose is not None):
        if len(free) < 2:
            raise FormatError(f"{table.grid.name} has one column; a pair needs two names")
        site, client = free[1::-1] if options.transpose else free[:2]
    elif options.transpose:
        raise FormatError("--transpose is not for a long table; pass --client and --site")
    if client is None or site is None or client == site:
        flag = "--client" if client is None else "--site"
        raise FormatError(f"{flag} is missing; name a column of its own in {table.grid.name}")
    return _with_value(table, options, client, site)


def _free_columns(table: Table, options: ReadOptions) -> list[int]:
    """Those that no flag names. A column without a heading is the index of a data frame."""
    header = table.header
    if header is None:
        return [j for j in table.columns if str(j) not in options.mentioned]
    named = [j for j in table.columns if header[j] not in options.mentioned]
    return [j for j in named if header[j] or len(table.columns) <= 3]


def _with_value(table: Table, options: ReadOptions, client: int, site: int) -> PairRoles:
    header = table.header
    others = [j for j in _free_columns(table, options) if j not in (client, site)]
    if options.value is not None:
        others = list(table.part(options.value, "--value").columns)
    elif header and len(others) > 1:
        others = headings.positions(header, others, headings.is_value) or others
    if len(others) > 1:
        listed = ", ".join(quoted(header[j]) if header else str(j) for j in others[:6])
        raise FormatError(
            f"{table.grid.name}: the value of a pair could be in any of the columns {listed}; "
            "choose one with --value, or drop them with --ignore"
        )
    if others and others[0] in (client, site):
        raise FormatError("--value names the column of the clients or the sites; name another")
    roles = PairRoles(table, client, site, others[0] if others else None)
    if header and not (options.client and options.site and options.value):
        told = zip(("clients", "sites", "values"), roles[1:], strict=True)
        said = ", ".join(f"{role} from {quoted(header[j])}" for role, j in told if j is not None)
        table.notes.remarks.append(f"Took the {said}.")
    return roles


class _Ends:
    """Two columns of ids, and what in them is unlike a list of edges."""

    def __init__(self, rows: Rows, first: int, second: int) -> None:
        self._rows = rows
        self._names, codes = rows.coded(first, second)
        self._left, self._right = left, right = codes.reshape(-1, 2).T
        count = len(self._names)
        self._sides = np.bincount(left, minlength=count) > 0, np.bincount(right, None, count) > 0
        self._sizes = [int(side.sum()) for side in self._sides]
        self._shared = int((self._sides[0] & self._sides[1]).sum())
        self._loops = np.flatnonzero(left == right)
        keys = np.sort(left * count + right)
        self._distinct = 1 + np.count_nonzero(np.diff(keys))
        self._value = next(j for j in range(3) if j not in (first, second))

    def is_every_pair(self) -> bool:
        """Whether each id on the left meets each on the right once, but perhaps for itself."""
        pairs = math.prod(self._sizes)
        if not len(self._loops) and self._shared > 1:
            pairs -= self._shared
        # Two by two with no id in common is also a cycle of four nodes.
        enough = min(self._sizes) > 1 and pairs > 3 + (not self._shared)
        enough = enough and set(self._names) != {"0", "1"}
        return enough and pairs == self._distinct == len(self._rows)

    def is_long_list(self) -> bool:
        fewest = _FEWEST_TELLING_ROWS * max(1, usual_width(self._rows) - 2)
        is_distinct = self._distinct == len(self._rows) >= fewest
        return is_distinct and 3 * max(self._sizes) <= 2 * len(self._rows)

    def is_telling(self) -> bool:
        """A graph may have a stray loop, and its two sides may share no node by chance."""
        if self._shared:
            return 2 * len(self._loops) >= self._shared or self._clash is not None
        if not all(map(is_whole, self._names)):
            return True
        left, right = (np.array(list(map(int, self._names)))[side] for side in self._sides)
        return bool(left.max() < right.min() or right.max() < left.min())

    @functools.cached_property
    def evidence(self) -> str | None:
        if len(self._loops):
            row = int(self._loops[0])
            name = quoted(self._names[self._left[row]])
            return f"row {self._rows[row].line} pairs {name} with itself"
        if not self._shared:
            return "no id is in both columns" if min(self._sizes) > 1 else None
        if self._clash:
            return f"rows {self._clash[0]} and {self._clash[1]} give one pair two values"
        if self.is_every_pair() and max(self._sizes) > self._shared:
            return "some ids are in one column only"
        return None

    @functools.cached_property
    def _clash(self) -> tuple[int, int] | None:
        low, high = np.minimum(self._left, self._right), np.maximum(self._left, self._right)
        keys = low * len(self._names) + high
        order = stable_order(keys)
        values = self._rows.column(self._value)
        for at in np.flatnonzero(np.diff(keys[order]) == 0):
            a, b = int(order[at]), int(order[at + 1])
            if values[a] != values[b] and any_number(values[a]) != any_number(values[b]):
                return self._rows[a].line, self._rows[b].line
        return None
