"""The input file as the flags describe it, and the weights, costs and groups beside it."""

from pathlib import Path

import attrs

from subcut.cli.options import FLAGS, Options
from subcut.cli.terminal import counted
from subcut.errors import ArgumentError, FormatError
from subcut.io import graph as graphs
from subcut.io.graph import Graph
from subcut.io.grid import BLANKS, Grid, usual_width
from subcut.io.listing import Listing, listing_of, read_listing
from subcut.io.matrix import Matrix
from subcut.io.numerals import is_whole
from subcut.io.options import Notes, ReadOptions, quoted
from subcut.io.reader import read_content
from subcut.io.source import read_source
from subcut.io.table import Table, table_of

_GRAPH_FORMATS = ("edges", "orlib", "biqmac")
_SHORT_TABLE = 12


class Input:
    def __init__(self, options: Options, notes: Notes) -> None:
        self.options = options
        self.notes = notes
        self._listings: dict[str, Listing] = {}
        # A field of `ReadOptions` takes the flag of its name.
        shared = attrs.fields_dict(ReadOptions).keys() & FLAGS
        fields = {name: getattr(options, name) for name in shared}
        fields["decimal"] = {"point": ".", "comma": ",", None: None}[options.decimal]
        if options.format == "submodst":
            fields |= {"header": bool(options.header), "row_names": bool(options.row_names)}
        named = filter(None, options.named("listing", "column").values())
        self.reading = ReadOptions(**fields, mentioned=(*named, *options.ignore))
        source = read_source(options.file)
        self.name = source.name
        self.content = read_content(source, self.reading, notes)

    def graph(self, *, expected: bool = False) -> Graph | None:
        """The graph, if the file plainly lists one or is `expected` to; None for a table."""
        content, chosen = self.content, self.reading.format
        if isinstance(content, Matrix):
            return graphs.graph_of(self.matrix()) if chosen == "edges" else None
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
                f"{self.name} was read as a table; if each row is an edge, pass --format edges."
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
        table = whole = table_of(self.content, reading, self.notes)
        for name in self.options.ignore:
            table = table.without(whole.part(name, "--ignore"))
        parts = {
            flag: whole.part(name, FLAGS[flag])
            for flag, name in self.options.named("listing").items()
            if name and whole.has(name)
        }
        for part in parts.values():
            table = table.without(part)
        for flag, part in parts.items():
            self._listings[flag] = listing_of(part.beside(table))
        return table

    def matrix(self, *, transpose: bool = False) -> Matrix:
        """The numbers, turned if --transpose says so. `transpose` is its default."""
        content, chosen = self.content, self.reading.format
        if isinstance(content, Matrix):
            if self.options.ignore:
                raise ArgumentError(f"--ignore is for text and xlsx; take it out of {self.name}")
            matrix = content
        elif chosen in _GRAPH_FORMATS:
            raise ArgumentError(f"--format {chosen} is for p-median, coverage and max-cut")
        elif chosen == "pairs":
            matrix = graphs.read_pairs(content, self.reading, self.notes)
        elif chosen == "auto" and graphs.is_surely_graph(content):
            raise FormatError(
                f"{self.name} is a graph, which p-median, coverage and max-cut read; otherwise "
                "pass --format pairs (candidate, client, value) or --format table"
            )
        else:
            matrix = self.table().matrix()
        return self.oriented(matrix, transpose=transpose)

    def oriented(self, matrix: Matrix, *, transpose: bool = False) -> Matrix:
        asked = self.options.transpose
        return matrix.transposed() if (transpose if asked is None else asked) else matrix

    def listing(self, flag: str) -> Listing | None:
        """What --weights, --costs or --groups gives. Call it after the table is read."""
        name = self.options.named("listing", "column").get(flag)
        if name is None or flag in self._listings:
            return self._listings.get(flag)
        if name != "-" and not Path(name).exists():
            raise ArgumentError(
                f"{FLAGS[flag]} {quoted(name)} is neither a file nor a row or column of "
                f"{self.name}; check its spelling"
            )
        reading = ReadOptions(decimal=self.reading.decimal)
        notes = Notes(warnings=self.notes.warnings)
        return read_listing(read_content(read_source(name), reading, notes), reading, notes)

    def describe(self, matrix: Matrix, column_noun: str, row_noun: str) -> str:
        """How many of each `matrix` has, and where they stand in the file."""
        rows, columns = counted(matrix.shape[0], row_noun), counted(matrix.shape[1], column_noun)
        if self.reading.format == "pairs":
            return f"{columns}, {rows}"
        across, down = ("rows", "columns") if matrix.turned else ("columns", "rows")
        return f"{columns} ({across}), {rows} ({down})"

    def describe_graph(self, graph: Graph) -> str:
        return (
            f"{counted(graph.n, 'candidate')}, {counted(graph.n, 'client')} (the nodes of a "
            f"graph with {counted(len(graph.ends), 'edge')})"
        )
