"""The input file as the flags describe it, and the weights, costs and groups beside it."""

import copy
import math
from pathlib import Path

import attrs
import numpy as np

from subcut.cli.options import FLAGS, Options
from subcut.cli.terminal import counted
from subcut.errors import ArgumentError, FormatError
from subcut.io import graph as graphs
from subcut.io import limits
from subcut.io.formats.source import read_source
from subcut.io.graph import Graph
from subcut.io.grid import BLANKS, Grid, usual_width
from subcut.io.listing import Listing, listing_of, read_listing
from subcut.io.matrix import Matrix, checked_matrix
from subcut.io.numerals import is_whole
from subcut.io.options import Notes, ReadOptions, quoted
from subcut.io.pairs import LongTable
from subcut.io.points import Points, checked_points, read_points
from subcut.io.reader import read_content
from subcut.io.roles.columns import lists_places, warn_unless_matrix, without_ids
from subcut.io.roles.layout import table_of
from subcut.io.roles.pairs import find_pair_roles
from subcut.io.table import Table

_GRAPH_FORMATS = ("edges", "orlib", "biqmac")
_SHORT_TABLE = 12


def _reading(options: Options) -> ReadOptions:
    # A field of `ReadOptions` takes the flag of its name.
    shared = attrs.fields_dict(ReadOptions).keys() & FLAGS
    fields = {name: getattr(options, name) for name in shared}
    fields["decimal"] = {"point": ".", "comma": ",", None: None}[options.decimal]
    if options.format == "submodst":
        fields |= {"header": bool(options.header), "row_names": bool(options.row_names)}
    named = filter(None, options.named("listing", "column").values())
    return ReadOptions(**fields, mentioned=(*named, *options.ignore))


class Input:
    def __init__(self, options: Options, notes: Notes) -> None:
        self.options, self.reading, self.notes = options, _reading(options), notes
        self._listings: dict[str, Listing] = {}
        source = read_source(options.file)
        self.name = source.name
        self.content = read_content(source, self.reading, notes)

    def under(self, options: Options, notes: Notes) -> "Input":
        """The same content, to be interpreted afresh."""
        other = copy.copy(self)
        other.options, other.reading, other.notes = options, _reading(options), notes
        other._listings = {}
        return other

    def pairs(self, *, gap: float = 0.0, may_be_graph: bool = False) -> Matrix | None:
        """The clients × sites of a long table, with `gap` for no value; None for other files."""
        content, reading = self.content, self.reading
        if not isinstance(content, Grid):
            self._refuse_for_matrix("client", "site", "value")
            return None
        is_stated = reading.format == "pairs" or reading.client or reading.site or reading.value
        if not is_stated and (graphs.has_edge_suffix(content) or graphs.counted_format(content)):
            return None
        roles = find_pair_roles(content, reading, self.notes, may_be_graph=may_be_graph)
        if roles is None:
            return None
        if reading.names or reading.columns:
            raise ArgumentError("a long table takes --client, --site and --value for its columns")
        if roles.value is None and gap == math.inf:
            raise FormatError(f"{self.name} has no column of distances beside its pairs; add one")
        table = LongTable.of(roles)
        for flag, name in self.options.named("listing").items():
            if roles.table.has(name):
                side = table.clients if flag == "weights" else table.sites
                self._listings[flag] = side.listing(roles.table.part(name, FLAGS[flag]))
        return table.matrix(reading, gap)

    def has_points(self) -> bool:
        """Whether a file that might hold distances holds points."""
        options = self.options
        if options.sites or options.metric or options.format == "points":
            if options.client or options.site or options.value or options.format == "pairs":
                raise ArgumentError(
                    "a long table has its own sites and distances; drop --sites and --metric, or "
                    "pass the sites' places as --coordinates"
                )
            return True
        if not isinstance(self.content, Grid) or options.format != "auto" or options.transpose:
            return False
        if options.client or options.site or options.value:
            return False
        verdict = lists_places(self.content, self.reading)
        if verdict in ("probably", "hardly"):
            told = "points; pass --format points, or --format table if x and y are sites"
            if verdict == "hardly":
                told = "distances; if its columns are coordinates, pass --format points"
            self.notes.warnings.append(f"{self.name} was read as {told}")
        return verdict in ("surely", "probably")

    def points(self, *, places: bool) -> Points:
        """The rows as points. Beside the x and y of `places`, other columns are no coordinates."""
        metric = self.options.metric
        if not self.is_table() or self.options.transpose:
            return checked_points(self.matrix(), metric or "euclidean")
        table = self.table()
        # The points may get other names than the table's, and their order stays.
        for flag, listing in self._listings.items():
            if listing.values.shape[1] == 1 and (flag == "weights" or not self.options.sites):
                self._listings[flag] = attrs.evolve(listing, owners=None)
        return read_points(table, self.reading, metric, places=places)

    def points_of(self, path: str, *, like: Points | None = None) -> Points:
        """The points of a second file. Sites `like` the clients may bring costs and groups."""
        main = self.options
        options = Options(file=path, metric=main.metric if like else None, decimal=main.decimal)
        other = Input(options, self.notes)
        top = other._top_row()
        for flag, name in [("--names", main.names), *(("--ignore", n) for n in main.ignore)]:
            if like and name and name not in (*top, *self._top_row()):
                raise ArgumentError(f"{flag}: neither file has a column {quoted(name)}; check it")
        own = {flag: name for flag, name in main.named("listing").items() if like and name in top}
        options = attrs.evolve(
            options,
            costs=own.get("costs"),
            groups=own.get("groups"),
            names=main.names if main.names in top else None,
            columns=main.columns if like and set(main.columns) <= set(top) else (),
            ignore=tuple(name for name in (*main.ignore, main.weights) if name and name in top),
        )
        other = other.under(options, self.notes)
        points = other.points(places=True)
        self._listings |= other._listings
        return points

    def _top_row(self) -> list[str]:
        return self.content.rows[0].cells if isinstance(self.content, Grid) else []

    def is_table(self) -> bool:
        """Whether the file is cells of text that neither a flag nor its form make a graph."""
        content, chosen = self.content, self.reading.format
        if not isinstance(content, Grid) or chosen in (*_GRAPH_FORMATS, "pairs"):
            return False
        return chosen != "auto" or not graphs.is_surely_graph(content)

    def graph(self, *, expected: bool = False) -> Graph | None:
        """The graph, if the file plainly lists one or is `expected` to; None for a table."""
        content, chosen = self.content, self.reading.format
        if isinstance(content, Matrix):
            return graphs.graph_of(self.matrix()) if chosen == "edges" else None
        if self.options.names or self.options.columns:
            return None
        if chosen == "auto":
            is_edges = graphs.looks_like_edges(content) or (
                expected and not graphs.is_adjacency(content)
            )
            chosen = graphs.counted_format(content) or ("edges" if is_edges else "table")
            if graphs.has_edge_suffix(content) and chosen == "orlib":
                chosen = "edges"
            if not expected:
                self._note_guess(content, chosen)
        elif chosen == "submodst" and graphs.looks_like_edges(content):
            chosen = "edges"
        if chosen == "orlib" or chosen == "biqmac":
            if self.reading.ignore:
                raise ArgumentError("--ignore is for tables; to rule out a node, pass --exclude")
            return graphs.read_counted(content, chosen, self.notes)
        if chosen != "edges":
            return None
        if usual_width(content.rows) > 3 and graphs.is_adjacency(content):
            return graphs.graph_of(self.table().matrix())
        return graphs.read_edges(content, self.reading, self.notes)

    def _note_guess(self, grid: Grid, chosen: str) -> None:
        rows, remarks, warnings = grid.rows, self.notes.remarks, self.notes.warnings
        ends = [cell for row in rows[1:100] for cell in row.cells[:2]]
        if rows[-1].width not in (2, 3) or not all(map(is_whole, ends)) or len(set(ends)) < 3:
            return
        if chosen == "table":
            # In a long list of edges the same nodes come up again and again.
            is_likely = len(rows) > _SHORT_TABLE and len(set(ends)) < 0.7 * len(ends)
            (warnings if is_likely else remarks).append(
                f"{self.name} was read as a table; if each row is an edge, pass --format edges, "
                "and if it is a client and a site, --client and --site."
            )
        elif not graphs.has_edge_suffix(grid) and (chosen == "edges" or grid.delimiter != BLANKS):
            (remarks if chosen == "edges" else warnings).append(
                f"{self.name} was read as a graph; if it is a table, pass --format table."
            )

    def table(self, *, categorical: bool = False) -> Table:
        """The table of a text file or worksheet, without what the flags take out of it."""
        if not isinstance(self.content, Grid):
            raise FormatError(f"{self.name} has no names; save it as CSV or xlsx with a header")
        reading = attrs.evolve(self.reading, categorical=categorical)
        # With two files, a name may be that of a column of the other.
        if self.options.sites and reading.names not in self._top_row():
            reading = attrs.evolve(reading, names=None)
        table = whole = table_of(self.content, reading, self.notes)
        for name in filter(whole.has if self.options.sites else None, self.options.ignore):
            table = table.without(whole.part(name, "--ignore"))
        parts = {
            flag: whole.part(name, FLAGS[flag])
            for flag, name in self.options.named("listing").items()
            if name and whole.has(name)
        }
        for part in parts.values():
            table = table.without(part)
        if self.options.columns:
            # The target of features stays too.
            others = filter(table.has, self.options.named("column").values())
            kept = [table.part(name, "--columns") for name in (*self.options.columns, *others)]
            if any(len(part.columns) > 1 for part in kept):
                raise ArgumentError("--columns names a row; name columns, or pass --ignore")
            columns = list(dict.fromkeys(part.columns[0] for part in kept))
            table = attrs.evolve(table, columns=columns)
        for flag, part in parts.items():
            self._listings[flag] = listing_of(part.beside(table))
        return table

    def matrix(self, *, transpose: bool = False, but: float = 0.0) -> Matrix:
        """The numbers, finite `but` for infinity or NaN. `transpose` is --transpose's default."""
        content, chosen = self.content, self.reading.format
        if isinstance(content, Matrix):
            self._refuse_for_matrix("ignore", "names", "columns")
            if not isinstance(content.values, np.ndarray):
                limits.check_use(self.name, min(content.shape), "rows", len(content.entries))
            matrix = checked_matrix(content, but=but)
        elif chosen in _GRAPH_FORMATS:
            raise ArgumentError(f"--format {chosen} is for p-median, coverage and max-cut")
        elif chosen == "pairs" and (pairs := self.pairs()):
            return pairs
        elif not self.is_table():
            raise FormatError(
                f"{self.name} is a graph, which p-median, coverage and max-cut read; otherwise "
                "pass --format pairs (candidate, client, value) or --format table"
            )
        else:
            has_gaps = math.isnan(but)
            table = without_ids(self.table(), self.reading, "data", measured=has_gaps)
            matrix = table.matrix(but=but, gaps=self.reading if has_gaps else None)
            if not has_gaps:
                warn_unless_matrix(table, self.reading)
        return self.oriented(matrix, transpose=transpose)

    def _refuse_for_matrix(self, *flags: str) -> None:
        for flag in filter(self.options.has, flags):
            raise ArgumentError(f"{FLAGS[flag]} is for tables with named columns, not {self.name}")

    def oriented(self, matrix: Matrix, *, transpose: bool = False) -> Matrix:
        asked = self.options.transpose
        return matrix.transposed() if (transpose if asked is None else asked) else matrix

    def listing(self, flag: str) -> Listing | None:
        """What --weights, --costs or --groups gives. Call it after the table is read."""
        name = self.options.named("listing", "column").get(flag)
        if name is None or flag in self._listings:
            return self._listings.get(flag)
        if name != "-" and not Path(name).exists():
            alike = [cell for cell in self._top_row() if cell.casefold() == name.casefold()]
            advice = f"did you mean {quoted(alike[0])}?" if alike else "check its spelling"
            raise ArgumentError(
                f"{FLAGS[flag]} {quoted(name)} is neither a file nor a row or column of "
                f"{' or '.join(filter(None, (self.name, self.options.sites)))}; {advice}"
            )
        reading = ReadOptions(decimal=self.reading.decimal)
        notes = Notes(warnings=self.notes.warnings)
        return read_listing(read_content(read_source(name), reading, notes), reading, notes)

    def describe(self, matrix: Matrix, column_noun: str, row_noun: str) -> str:
        """How many of each `matrix` has, and where they stand in the file."""
        rows, columns = counted(matrix.shape[0], row_noun), counted(matrix.shape[1], column_noun)
        if isinstance(self.content, Grid) and not isinstance(matrix.values, np.ndarray):
            return f"{columns}, {rows}, {counted(len(matrix.entries), 'pair')}"
        across, down = ("rows", "columns") if matrix.turned else ("columns", "rows")
        return f"{columns} ({across}), {rows} ({down})"

    def describe_graph(self, graph: Graph) -> str:
        return (
            f"{counted(graph.n, 'candidate')}, {counted(graph.n, 'client')} (the nodes of a "
            f"graph with {counted(len(graph.ends), 'edge')})"
        )
