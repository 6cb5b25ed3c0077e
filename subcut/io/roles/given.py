"""The data as the keywords describe it: a matrix, pairs, points or a graph, with its listings."""

import math
import os
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from subcut._checks import Floats
from subcut.errors import ArgumentError
from subcut.io import limits
from subcut.io.formats.source import opened
from subcut.io.matrix import Matrix
from subcut.io.reading import LISTINGS, Reading
from subcut.io.roles import graph as graphs
from subcut.io.roles import pairs, points
from subcut.io.roles.layout import with_names, without_ids
from subcut.io.roles.listing import Listing, Owners
from subcut.io.roles.points import Points
from subcut.io.table import Table
from subcut.io.words import counted, mistake, quoted
from subcut.objectives._input import headings
from subcut.objectives._input.geo import Measurable
from subcut.objectives.base import SetFunction

_GRAPH_FORMATS = ("edges", "orlib", "biqmac")


class Parties(NamedTuple):
    """Who is who in a problem, in its user's words."""

    items: Owners
    # What was read: "20 candidates (columns), 30 clients (rows)".
    description: str
    clients: Owners = Owners(None, 0, "client")
    # The most picks that the data allow.
    k: int | None = None
    # A matrix, or the clients' points and perhaps the sites'. Absent pairs are out of reach.
    distances: Matrix | list[Measurable] | None = None
    # The clients' weight, if the value is a part of it.
    whole: float | None = None


Built: TypeAlias = tuple[SetFunction, Parties]


class Given:
    """A kind of problem asks for the forms that it can use, in turn."""

    def __init__(self, content: Table | Matrix, how: Reading) -> None:
        self.name, self.top = content.name, content.top if isinstance(content, Table) else []
        if isinstance(content, Table):
            how = how.spelled_as(self.top)
            # A name that heads no column may be that of a row.
            if any(name not in self.top and not os.path.exists(name) for name in how.mentioned):
                how = how.spelled_as([*self.top, *content.cells.coded(0)[0]])
            content = attrs.evolve(content, how=how)
        self.content, self.how = content, how
        self._listings: dict[str, Listing] = {}

    def pairs(self, *, gap: float = 0.0, may_be_graph: bool = False) -> Matrix | None:
        """The clients × sites of a long table, with `gap` for no value; None for other data."""
        raw, how = self.content, self.how
        if isinstance(raw, Matrix):
            how.refuse(f"the bare matrix in {self.name}", "client", "site", "value")
            return None
        if graphs.is_street_list(raw) and not (how.client or how.site or how.format == "pairs"):
            return None
        if how.names_pairs:
            how.refuse("a long table, whose pairs lead from client to site", "directed")
        elif how.directed is not None or graphs.stated_format(raw):
            return None
        if (found := pairs.read_long_table(raw, may_be_graph=may_be_graph)) is None:
            return None
        for keyword, name in how.named().items():
            if name in (found.table.column_names or ()):
                side = found.clients if LISTINGS[keyword] == "client" else found.sites
                column = side.one_each(found.table.part(name, keyword), LISTINGS[keyword])
                self._listings[keyword] = Listing(keyword, column)
        return found.matrix(gap)

    def has_points(self) -> bool:
        """Whether data that might be distances are points."""
        raw, how = self.content, self.how
        if how.sites is not None or how.metric or how.format == "points":
            if how.names_pairs or how.directed is not None:
                what = "a long table or a graph, which has its own sites and distances"
                remedy = "leave it out, or pass the sites' places as `coordinates`"
                how.refuse(what, "sites", "metric", "format", remedy=remedy)
            return True
        is_open = how.format == "auto" and not (how.transpose or how.names_pairs or how.directed)
        if not is_open or isinstance(raw, Matrix):
            return False
        # Pairs and edges may come with a shape each.
        has_ends = pairs.headed_pair(self.top) or graphs.headed_ends(self.top)
        return not (has_ends and len(points.find_axes(raw)[0]) < 2) and points.lists_places(raw)

    def points(self, *, places: bool) -> Points:
        """The rows as points. Beside the x and y of `places`, other columns are no coordinates."""
        if not self._is_table() or self.how.transpose:
            return Points(self.matrix(narrow=True), self.how.metric)
        table = self.table()
        # The points may get other names than the table's, and their order stays.
        for keyword, listing in self._listings.items():
            is_own = LISTINGS[keyword] == "client" or self.how.sites is None
            if listing.values.shape[1] == 1 and is_own:
                self._listings[keyword] = listing._replace(names=None)
        return points.read_points(table, places=places)

    def points_of(self, keyword: str) -> Points:
        """Those of "sites", which may bring their costs and groups, or of "coordinates"."""
        are_sites, how = keyword == "sites", self.how.for_another_file()
        content = opened(getattr(self.how, keyword), keyword, how)
        top = content.top if isinstance(content, Table) else []
        main = self.how.spelled_as(top)
        known = {cell.casefold() for cell in (*top, *self.top)}
        for key, name in [("names", main.names), *(("ignore", name) for name in main.ignore)]:
            if are_sites and name and name.casefold() not in known:
                raise mistake(f"`{key}`: neither file has a column {quoted(name)}; check it")
        listed = {key: name for key, name in main.named().items() if name in top}
        taken = {key: name for key, name in listed.items() if are_sites and LISTINGS[key] == "site"}
        spare = [name for key, name in listed.items() if LISTINGS[key] == "client"]
        how = attrs.evolve(
            how,
            metric=main.metric if are_sites else None,
            names=main.names if main.names in top else None,
            columns=main.columns if are_sites and set(main.columns) <= set(top) else (),
            ignore=tuple(name for name in (*main.ignore, *spare) if name in top),
            **taken,  # type: ignore[arg-type]
        )
        found = (other := Given(content, how)).points(places=True)
        self._listings |= other._listings
        return found

    def _is_table(self) -> bool:
        """Whether the data are cells that neither a keyword nor their form make a graph."""
        if isinstance(self.content, Matrix) or self.how.format in (*_GRAPH_FORMATS, "pairs"):
            return False
        return self.how.format != "auto" or not graphs.is_surely_graph(self.content)

    def graph(self, *, expected: bool = False) -> graphs.Graph | None:
        """The graph, if the data plainly list one or are `expected` to; None for a table."""
        raw, how = self.content, self.how
        if how.format not in ("auto", *_GRAPH_FORMATS):
            how.refuse(f"`format={how.format!r}`, which is no graph", "directed")
        if isinstance(raw, Matrix):
            form = "adjacency" if how.states_edges else None
        else:
            form = graphs.form_of(raw, expected=expected)
        if form is None:
            return None
        if isinstance(raw, Matrix) or form == "adjacency":
            matrix = self.matrix() if isinstance(raw, Matrix) else self.table().matrix(times=True)
            found = graphs.graph_of(matrix, directed=bool(how.directed))
        else:
            found = graphs.read_edges(raw) if form == "edges" else graphs.read_counted(raw, form)
        if how.kind != "max-cut":
            ways = "one-way, from the client to the site" if found.directed else "two-way"
            other = f"; `directed={not found.directed}` changes that" * (how.directed is None)
            how.note(f"Edges were read as {ways}{other}.")
        return found

    def table(self) -> Table:
        """Laid out, and without what the keywords take out of it."""
        raw, how, has_sites = self.content, self.how, self.how.sites is not None
        if isinstance(raw, Matrix):
            raise mistake(f"{self.name} has no names; save it as CSV or xlsx with a header")
        # With two files, a name may be that of a column of the other.
        if has_sites and how.names not in self.top:
            raw = attrs.evolve(raw, how=attrs.evolve(how, names=None))
        table = whole = with_names(raw)
        ignored = [name for name in how.ignore if whole.has(name) or not has_sites]
        parts = {key: whole.part(name, key) for key, name in how.named().items() if whole.has(name)}
        for part in (*(whole.part(name, "ignore") for name in ignored), *parts.values()):
            table = table.without(part)
        if how.columns:
            # The target of features stays too.
            names = (*how.columns, *filter(table.has, how.named(("target", "text")).values()))
            kept = [table.part(name, "columns") for name in names]
            if any(len(part.columns) > 1 for part in kept):
                raise mistake("`columns` names a row; name columns, or pass `ignore`")
            table = table.only(*dict.fromkeys(part.columns[0] for part in kept))
        for key, part in parts.items():
            if len(part.columns) == 1:
                self._listings[key] = Listing(key, table.only(*part.columns), table.row_names)
            else:
                self._listings[key] = Listing(key, part.only(*table.columns), table.column_names)
        return table

    def matrix(self, *, transpose: bool = False, but: float = 0.0, narrow: bool = False) -> Matrix:
        """The numbers, finite `but` for infinity or NaN. `transpose` is that keyword's default."""
        content, chosen = self.content, self.how.format
        if isinstance(content, Matrix):
            self.how.refuse(f"the bare matrix in {self.name}", "ignore", "names", "columns")
            if content.is_sparse:
                limits.check_use(self.name, min(content.shape), "rows", len(content.entries))
            elif not narrow:
                content = attrs.evolve(content, values=np.asarray(content.values, np.float64))
            matrix = content.checked(but=but)
        elif chosen == "pairs" and (listed := self.pairs()):
            return listed
        elif not self._is_table():
            raise mistake(
                f"{self.name} is a graph, which p-median, coverage and max-cut read; otherwise "
                "pass `format='pairs'` (candidate, client, value) or `format='table'`"
            )
        else:
            has_gaps = math.isnan(but)
            table = without_ids(self.table(), "data", measured=has_gaps)
            matrix = table.matrix(but=but, gaps=has_gaps, times=but == math.inf)
            if chosen == "auto" and not has_gaps:
                self._warn_unless_matrix(matrix)
        return self.oriented(matrix, transpose=transpose)

    def _warn_unless_matrix(self, matrix: Matrix) -> None:
        rows = matrix.row_names or ()
        if pairs.headed(matrix.column_names or (), headings.is_latitude, headings.is_longitude):
            self.how.warn(
                f"{self.name} has a latitude and a longitude, which were read as data; for places, "
                "solve p-median or coverage with `radius`, and otherwise pass `format='table'`"
            )
        elif 3 * len(set(rows)) <= 2 * len(rows) > 0:
            self.how.warn(
                f"{self.name}: the names of the rows repeat; if each row is a client and a site, "
                "pass `client` and `site`, and otherwise `format='table'`"
            )

    def oriented(self, matrix: Matrix, *, transpose: bool = False) -> Matrix:
        asked = self.how.transpose
        return matrix.transposed() if (transpose if asked is None else asked) else matrix

    def listing(self, keyword: str) -> Listing | None:
        """The row, column or file that the keyword names. Call it after the table is read."""
        name = self.how.named([keyword]).get(keyword)
        if name is None or keyword in self._listings:
            return self._listings.get(keyword)
        if name != "-" and not os.path.exists(name):
            where = self.name + " or of the sites" * (self.how.sites is not None)
            fault = f"`{keyword}` {quoted(name)} is neither a file nor a row or column of {where}"
            raise mistake(f"{fault}; check its spelling", ArgumentError)
        how = attrs.evolve(self.how.for_another_file(), remarks=[])
        return Listing.of(keyword, opened(name, keyword, how))

    def numbers(self, keyword: str, owners: Owners, *, but: float = 0.0) -> Floats | None:
        listing = self.listing(keyword)
        return None if listing is None else listing.numbers(owners, but=but)

    def amounts(self, keyword: str, owners: Owners, *, but: float = 0.0) -> float | Floats | None:
        """For a keyword that may also be one number for all."""
        given: float | str | None = getattr(self.how, keyword)
        return self.numbers(keyword, owners, but=but) if isinstance(given, str) else given

    def parties(self, matrix: Matrix, across: str = "candidate", down: str = "client") -> Parties:
        """Its columns are the items, and its rows the clients."""
        m, n = matrix.shape
        ours, theirs = ("rows", "columns") if matrix.turned else ("columns", "rows")
        sizes = f"{counted(n, across)} ({ours}), {counted(m, down)} ({theirs})"
        if isinstance(self.content, Table) and matrix.is_sparse:
            sizes = ", ".join(map(counted, (n, m, len(matrix.entries)), (across, down, "pair")))
        items, clients = Owners(matrix.column_names, n, across), Owners(matrix.row_names, m, down)
        return Parties(items, sizes, clients)
