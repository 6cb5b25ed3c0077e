"""A long table, with a row for each client and site, told from a matrix and from a graph."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from subcut.io.cells import Cells, Places
from subcut.io.matrix import Matrix
from subcut.io.numerals import any_number, is_name, is_text, is_whole
from subcut.io.reading import Names
from subcut.io.roles.layout import compound_columns
from subcut.io.table import Table
from subcut.io.words import mistake, quoted
from subcut.objectives._input import headings
from subcut.objectives._input.pairs import distinct_pairs, first_rows, stable_order

_SAMPLE = 1000
_FEWEST_TELLING_ROWS = 6
# A wider table, with no headings that say otherwise, is a matrix.
_MOST_COLUMNS = 8
NO_CASCADE = (
    "influence counts one hop, from a pick straight to a client, and is no cascade: a node that "
    "is reached passes nothing on"
)


class Side(NamedTuple):
    """The names in some columns (numbers ascending), and where each cell is among them."""

    names: Names
    codes: Places

    @classmethod
    def of(cls, table: Table) -> "Side":
        names, codes = table.cells.coded(*table.columns)
        if "" in names:
            raise table.bad_cell(int(np.argmax(codes == names.index(""))), "")
        table.how.warn_of_lookalikes(table.name, names)
        if not all(map(is_whole, names)):
            return cls(tuple(names), codes)
        order = sorted(range(len(names)), key=lambda i: int(names[i]))
        return cls(tuple(names[i] for i in order), np.argsort(order)[codes])

    def one_each(self, column: Table, noun: str) -> Table:
        """The one value that `column` repeats for each name. It may be left empty in some rows."""
        texts, codes = column.cells.coded(*column.columns)
        # Each row stands for its number, so that 5 and 5.0 agree.
        meanings: dict[object, int] = {"": 0}
        keys = (text if (number := any_number(text)) is None else number for text in texts)
        values = np.array([meanings.setdefault(key, len(meanings)) for key in keys])[codes]
        rows = np.append(np.flatnonzero(values), np.flatnonzero(values == 0))
        first = rows[first_rows(self.codes[rows], len(self.names))]
        if len(odd := np.flatnonzero((values > 0) & (values != values[first][self.codes]))):
            owner = self.codes[odd[0]]
            raise mistake(
                f"{column.name}, {column.place(int(odd[0]), 0)}: the {noun} "
                f"{quoted(self.names[owner])} has another value in row "
                f"{column.cells.lines[first[owner]]}; give each {noun} one"
            )
        return column[first]


class LongTable(NamedTuple):
    table: Table
    clients: Side
    sites: Side
    value: int | None

    def matrix(self, gap: float) -> Matrix:
        """An entry for each pair that is listed: `gap` where it has no value."""
        from scipy.sparse import coo_array

        table, (clients, rows), (sites, columns) = self.table, self.clients, self.sites
        if self.value is None and gap == math.inf:
            raise mistake(f"{table.name} has no column of distances beside its pairs; add one")
        values = np.ones(len(rows))
        if self.value is not None:
            values = table.only(self.value).matrix(but=gap, gaps=True, times=gap > 0).dense()[:, 0]

        def place(row: int, column: int) -> str:
            return f"the pair {quoted(sites[column])}, {quoted(clients[row])}"

        clash = functools.partial(table.clash, "pair two values; keep one")
        kept = distinct_pairs(columns * len(clients) + rows, values, clash)
        entries = coo_array((values[kept], (rows[kept], columns[kept])), (len(clients), len(sites)))
        return Matrix(table.name, entries, place, clients, sites)


def headed(top: Iterable[str], *kinds: Callable[[str], bool]) -> list[int]:
    """The first column whose heading is of each kind; none unless every kind is there."""
    found = [next((j for j, cell in enumerate(top) if fits(cell)), None) for fits in kinds]
    return [j for j in found if j is not None] if None not in found else []


def headed_pair(top: Iterable[str]) -> list[int]:
    return headed(top, headings.is_client, headings.is_site)


def names_its_ends(raw: Table) -> bool:
    return all(map(headings.is_end, raw.cells[:1].texts(0, 1)))


def list_table(raw: Table) -> Table:
    """Laid out as a list of edges or pairs, whose rows have no names of their own."""
    top, header = raw.top, raw.has_header or raw.how.header
    if header is None:
        last, stated = raw.cells.row(-1), (*raw.how.mentioned, *raw.how.columns)
        header = any(is_name(a) and b and not is_name(b) for a, b in zip(top, last, strict=False))
        header |= any(is_text(name) and name in top for name in stated) or names_its_ends(raw)
        header |= bool(headed_pair(top))
        if not header and all(map(is_name, top)):
            later = raw.cells[1:].coded(*range(raw.cells.widths.max()))[0]
            if set(top).isdisjoint(later):
                raise mistake(
                    f"{raw.name}: row {raw.cells.lines[0]} ({', '.join(map(quoted, top[:3]))}) "
                    "could be data or a header; pass `header=True` or `header=False`"
                )
    table = whole = raw.laid_out(header)
    for name in raw.how.ignore:
        table = table.without(whole.part(name, "ignore"))
    return table


def free_columns(table: Table) -> list[int]:
    """Those that no keyword names. A column without a heading is the index of a data frame."""
    header, compound = table.header, compound_columns(table)
    if header is None:
        return [j for j in table.columns if str(j) not in table.how.mentioned]
    named = [j for j in table.columns if header[j] not in table.how.mentioned and j not in compound]
    return [j for j in named if header[j] or len(table.columns) <= 3]


def value_column(table: Table, others: list[int], *, of_edges: bool = False) -> int | None:
    """The one of `others` that holds the values: the only one, or the only one so headed."""
    header = table.header
    others = [j for j in others if j >= table.indexed]
    if table.how.value is not None:
        return table.part(table.how.value, "value").columns[0]
    if header and len(others) > 1:
        kinds = (headings.is_value, headings.is_length)[: 1 + of_edges]
        others = [j for j in others if any(fits(header[j]) for fits in kinds)] or others
    if len(others) > 1:
        remedy = "name the ends and one with `columns`" if of_edges else "choose one with `value`"
        raise mistake(
            f"{table.name}: the value of a pair could be in any of the columns "
            f"{', '.join(map(table.heading, others[:6]))}; {remedy}, or drop them with `ignore`"
        )
    return others[0] if others else None


def read_long_table(raw: Table, *, may_be_graph: bool) -> LongTable | None:
    """None if it is a matrix or a graph."""
    how, cells = raw.how, raw.cells
    if how.names_pairs:
        return _stated(list_table(raw))
    if how.format != "auto" or len(cells) < 3:
        return None
    top = raw.top if how.header is not False else []
    # A matrix with a site called "depot" has numbers there, and each client once.
    if ends := headed_pair(top):
        has_names = is_text(cells.cell(1, ends[1]))
        if has_names or len(cells[1:].coded(ends[0])[0]) < len(cells) - 1:
            return _stated(list_table(raw))
    ends, width = headed(top, headings.is_origin, headings.is_destination), cells.usual_width()
    has_header = raw.has_header or how.header or is_name(raw.top[-1])
    holds_ids = all(is_whole(cell) or is_name(cell) for cell in cells[1:_SAMPLE].texts(0, 1))
    is_narrow = width - len(how.mentioned) <= _MOST_COLUMNS
    if width < 3 or not (ends or (is_narrow and holds_ids and (has_header or width == 3))):
        return None
    first, second = (ends[::-1] if _spreads(raw, ends) else ends) or (0, 1)
    client, site = (quoted(top[j]) if has_header and top[j:] else j for j in (first, second))
    keywords = f"`client={client}`, `site={site}`"
    remedy = f"if each row is a client and a site, pass {keywords} (or the other way round); "
    found = _Ends(cells[bool(has_header) :], first, second)
    is_list = bool(ends) or is_name(cells.cell(-1, second))
    if not may_be_graph:
        doubt = f"{raw.name} seems to list pairs; {remedy}for a matrix, pass `format='table'`"
        doubt += f". Mind that {NO_CASCADE}" * (how.kind == "influence" and found.shared > 0)
        is_sure, is_likely = is_list, names_its_ends(raw)
    elif not found.evidence:
        return None
    elif ends and found.is_every_pair():
        how.warn(
            f"{raw.name} was read as a long table and not as a graph, since {found.evidence}: "
            f"{keywords}. Pass these, swap them, or pass `format='edges'`"
        )
        return _with_value(list_table(raw), first, second)
    else:
        doubt = f"{raw.name} may be a long table and no graph, since {found.evidence}; {remedy}"
        doubt += "otherwise `format='edges'` for a graph, `directed=True` for one with one-way "
        doubt += "edges, or `format='table'` for a matrix"
        is_likely = is_list or names_its_ends(raw)
        is_sure = is_likely and found.is_telling()
    if is_sure or found.is_every_pair():
        raise mistake(doubt)
    if is_likely or found.is_long_list():
        how.warn(doubt)
    return None


def _spreads(table: Table, ends: list[int]) -> bool:
    """A trip starts at the client, but influence at the pick."""
    top = table.header or table.top
    return table.how.kind == "influence" and bool(ends) and headings.is_source(top[ends[0]])


def _stated(table: Table) -> LongTable:
    """By the keywords, else by the headings, else in the order of the format "pairs"."""
    how, free = table.how, free_columns(table)
    is_ordered = how.format == "pairs" and not (how.client or how.site)
    top = [name if j in free else "" for j, name in enumerate(table.header or ())]
    trip = [headings.is_origin, headings.is_destination]
    if not (how.client or how.site) and _spreads(table, headed(top, *trip)):
        trip.reverse()

    def position(keyword: str, name: str | None, *kinds: Callable[[str], bool]) -> int | None:
        if name is not None:
            return table.part(name, keyword).columns[0]
        return next((j for fits in kinds[: 2 - is_ordered] for j in headed(top, fits)), None)

    client = position("client", how.client, headings.is_client, trip[0])
    site = position("site", how.site, headings.is_site, trip[1])
    if is_ordered and (client is None or site is None or how.transpose is not None):
        if len(free) < 2:
            raise mistake(f"{table.name} has one column; a pair needs two names")
        site, client = free[1::-1] if how.transpose else free[:2]
    elif how.transpose:
        raise mistake("`transpose` is not for a long table; pass `client` and `site`")
    if client is None or site is None or client == site:
        keyword = "client" if client is None else "site"
        raise mistake(f"`{keyword}` is missing; name a column of its own in {table.name}")
    return _with_value(table, client, site)


def _with_value(table: Table, client: int, site: int) -> LongTable:
    how, others = table.how, [j for j in free_columns(table) if j not in (client, site)]
    how.refuse("a long table", "names", "columns", remedy="pass `client`, `site` and `value`")
    if (value := value_column(table, others)) in (client, site):
        raise mistake("`value` names the column of the clients or the sites; name another")
    if table.header and not (how.client and how.site and how.value):
        roles = {"clients": client, "sites": site, "values": value}.items()
        said = ", ".join(f"{role} from {table.heading(j)}" for role, j in roles if j is not None)
        how.note(f"Took the {said}.")
    return LongTable(table, Side.of(table.only(client)), Side.of(table.only(site)), value)


class _Ends:
    """Two columns of ids, and what in them is unlike a list of edges."""

    def __init__(self, rows: Cells, first: int, second: int) -> None:
        self._rows, self._value = rows, next(j for j in range(3) if j not in (first, second))
        self._names, codes = rows.coded(first, second)
        self._left, self._right = left, right = codes.reshape(-1, 2).T
        self._sides = [np.bincount(side, None, len(self._names)) > 0 for side in (left, right)]
        self._sizes = [int(side.sum()) for side in self._sides]
        self.shared = int((self._sides[0] & self._sides[1]).sum())
        self._loops = np.flatnonzero(left == right)
        self._repeats = not np.diff(np.sort(left * len(self._names) + right)).all()

    def is_every_pair(self) -> bool:
        """Whether each id on the left meets each on the right once, but perhaps for itself."""
        pairs = math.prod(self._sizes)
        if not len(self._loops) and self.shared > 1:
            pairs -= self.shared
        # Two by two with no id in common is also a cycle of four nodes.
        enough = min(self._sizes) > 1 and pairs > 3 + (not self.shared)
        enough = enough and set(self._names) != {"0", "1"}
        return enough and pairs == len(self._rows) and not self._repeats

    def is_long_list(self) -> bool:
        fewest = _FEWEST_TELLING_ROWS * max(1, self._rows.usual_width() - 2)
        return len(self._rows) >= max(fewest, 1.5 * max(self._sizes)) and not self._repeats

    def is_telling(self) -> bool:
        """A graph may have a stray loop, and its two sides may share no node by chance."""
        if self.shared:
            return 2 * len(self._loops) >= self.shared or self._clash is not None
        if not all(map(is_whole, self._names)):
            return True
        left, right = (np.array(list(map(int, self._names)))[side] for side in self._sides)
        return bool(left.max() < right.min() or right.max() < left.min())

    @functools.cached_property
    def evidence(self) -> str | None:
        if len(self._loops):
            name = quoted(self._names[self._left[self._loops[0]]])
            return f"row {self._rows.lines[self._loops[0]]} pairs {name} with itself"
        if not self.shared:
            return "no id is in both columns" if min(self._sizes) > 1 else None
        if self._clash:
            return self._clash
        is_lopsided = self.is_every_pair() and max(self._sizes) > self.shared
        return "some ids are in one column only" if is_lopsided else None

    @functools.cached_property
    def _clash(self) -> str | None:
        low, high = np.minimum(self._left, self._right), np.maximum(self._left, self._right)
        order = stable_order(keys := low * len(self._names) + high)
        values, lines = self._rows.texts(self._value), self._rows.lines
        for at in np.flatnonzero(np.diff(keys[order]) == 0):
            a, b = order[at], order[at + 1]
            if values[a] != values[b] and any_number(values[a]) != any_number(values[b]):
                return f"rows {lines[a]} and {lines[b]} give one pair two values"
        return None
