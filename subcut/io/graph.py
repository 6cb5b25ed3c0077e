"""Graphs: plain edge lists, and those with a first line of counts (OR-Library and Biq Mac)."""

import re
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.grid import BLANKS, Grid, usual_width
from subcut.io.matrix import Matrix, Names, Sparse
from subcut.io.numerals import any_number, is_text, is_whole
from subcut.io.options import Notes, ReadOptions
from subcut.io.roles.pairs import list_table, names_its_ends
from subcut.io.table import Table, warn_of_lookalikes
from subcut.objectives._input.pairs import stable_order

_EDGE_SUFFIX = re.compile(r"\.(edges|edgelist|el)(\.(gz|xz|bz2))?$", re.IGNORECASE)
_FEWEST_TELLING_EDGES = 8


@attrs.frozen(eq=False)
class Graph:
    """Undirected, with each edge once and no loops."""

    name: str
    nodes: Names | None
    n: int
    # Shape (edges, 2).
    ends: NDArray[np.int64]
    weights: Floats
    # The number of medians that an OR-Library file asks for.
    p: int | None = None

    def adjacency(self) -> Sparse:
        from scipy.sparse import coo_array

        both = np.concatenate([self.ends, self.ends[:, ::-1]]).astype(np.int32)
        return coo_array((np.tile(self.weights, 2), (both[:, 0], both[:, 1])), (self.n, self.n))

    def distances(self) -> "Floats | Sparse":
        """The lengths of the shortest paths. Between parts they are infinite, or left out."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components, dijkstra

        limits.check_dense(self.name, self.n, self.n)
        lengths = self.adjacency().tocsr()
        # In blocks, so that Ctrl-C and the progress line get their turn.
        blocks = (
            (top, dijkstra(lengths, indices=np.arange(top, min(top + 128, self.n))))
            for top in range(0, self.n, 128)
        )
        sizes = np.bincount(connected_components(lengths, directed=False)[1])
        if 8 * (sizes @ sizes) > self.n**2:
            distances = np.empty((self.n, self.n))
            for top, block in blocks:
                distances[top : top + len(block)] = block
            return distances
        found = []
        for top, block in blocks:
            rows, columns = np.nonzero(np.isfinite(block))
            found.append((block[rows, columns], rows + top, columns))
        values, rows, columns = map(np.concatenate, zip(*found, strict=True))
        return coo_array((values, (rows, columns)), (self.n, self.n))


def counted_format(grid: Grid) -> Literal["orlib", "biqmac"] | None:
    """Which format's line of counts the grid begins with, if any."""
    top, edges = grid.rows[0].cells, grid.rows[1:]
    if not edges or not all(map(is_whole, top)) or usual_width(edges) != 3:
        return None
    if len(top) != 3:
        return "biqmac" if len(top) == 2 else None
    n, m, p = map(int, top)
    ends = [cell for row in edges[:1000] for cell in row.cells[:2]]
    if not all(map(is_whole, ends)) or not 0 < p <= n:
        return None
    counted, numbered = m == len(edges), all(1 <= int(end) <= n for end in ends)
    # A file that was cut short must not pass for a table of three columns.
    damaged = grid.delimiter == BLANKS or len(edges) > 20
    plausible = m >= n - 1 or n > limits.MOST_ITEMS
    if (counted and numbered) or (damaged and plausible and (counted or numbered)):
        return "orlib"
    return None


def looks_like_edges(grid: Grid) -> bool:
    """Whether two or three columns are plainly edges, and not a narrow table."""
    if usual_width(grid.rows) not in (2, 3):
        return names_its_ends(grid) and is_text(grid.rows[-1].padded(2)[1])
    if has_edge_suffix(grid) or names_its_ends(grid):
        return True
    pairs = [row.padded(2)[:2] for row in grid.rows]
    if all(is_text(end) for pair in pairs[:50] for end in pair):
        return len(pairs) > 1
    if len(pairs) < 3 or not all(is_whole(u) and is_whole(v) for u, v in pairs):
        return False
    ids = {int(end) for pair in pairs for end in pair}
    is_numbering = min(ids) <= 1 and max(ids) - min(ids) + 1 == len(ids)
    is_simple = is_numbering and all(u != v for u, v in pairs)
    is_long = len(pairs) >= _FEWEST_TELLING_EDGES
    # Nobody needs a solver to choose between two candidates.
    is_usual = usual_width(grid.rows) == 2 and grid.delimiter in (BLANKS, "\t")
    return len(ids) > 2 and is_simple + is_long + is_usual >= 2


def is_surely_graph(grid: Grid) -> bool:
    if has_edge_suffix(grid):
        return True
    edges = len(grid.rows) - 1
    is_counted = grid.rows[0].cells[1:2] == [str(edges)] and counted_format(grid) is not None
    return is_counted and edges >= _FEWEST_TELLING_EDGES


def is_adjacency(grid: Grid) -> bool:
    """Whether the grid is square, perhaps but for a header or row names."""
    width = usual_width(grid.rows)
    if width > 3:
        return abs(len(grid.rows) - width) <= 1
    # Three weighted edges make a square too, but hardly one with zeros on its diagonal.
    diagonal = [row.padded(width)[i] for i, row in enumerate(grid.rows[:width])]
    return len(grid.rows) == width and all(any_number(cell) == 0 for cell in diagonal)


def has_edge_suffix(grid: Grid) -> bool:
    return _EDGE_SUFFIX.search(grid.name) is not None


def edge_table(grid: Grid, options: ReadOptions, notes: Notes) -> Table:
    """Two columns of names, and perhaps a third of numbers."""
    table = list_table(grid, options, notes)
    if len(table.columns) not in (2, 3):
        raise FormatError(
            f"{grid.name} has {len(table.columns)} columns; each row needs two names and at "
            "most one number. Drop columns with --ignore, or pass --format table for a matrix, "
            "or --client, --site and --value for a long table"
        )
    return table


def edge_values(table: Table, low: float) -> Floats:
    if len(table.columns) == 2:
        return np.ones(len(table.rows))
    matrix = table.column(2).matrix()
    matrix.check_range("it cannot be negative", low)
    return matrix.dense()[:, 0]


def numbered(table: Table) -> tuple[Names, NDArray[np.int64]]:
    """The distinct names (numbers in ascending order), and where each cell is among them."""
    distinct, codes = table.rows.coded(*table.columns)
    if "" in distinct:
        raise table.bad_cell(int(np.argmax(codes == distinct.index(""))), "")
    warn_of_lookalikes(table.grid.name, distinct, table.notes)
    if all(map(is_whole, distinct)):
        order = sorted(range(len(distinct)), key=lambda i: int(distinct[i]))
        return tuple(distinct[i] for i in order), np.argsort(order)[codes]
    return tuple(distinct), codes


def read_edges(grid: Grid, options: ReadOptions, notes: Notes) -> Graph:
    table = edge_table(grid, options, notes)
    nodes, ends = numbered(attrs.evolve(table, columns=table.columns[:2]))
    two_sided = not np.isin(ends[0::2], ends[1::2]).any() and not all(map(is_whole, nodes))
    if two_sided and options.format == "auto" and not has_edge_suffix(grid):
        raise FormatError(
            f"{grid.name}: no name is in both columns, so each row could be an edge of a graph "
            "or a candidate with a client; pass --format edges or --format pairs"
        )
    graph = Graph(grid.name, nodes, len(nodes), ends.reshape(-1, 2), edge_values(table, 0.0))
    return _simplified(graph, table, last_counts=False)


def read_counted(grid: Grid, kind: Literal["orlib", "biqmac"], notes: Notes) -> Graph:
    top = grid.rows[0]
    title, shape = ("an OR-Library", "n m p") if kind == "orlib" else ("a Biq Mac", "n m")
    if top.width != len(shape.split()) or not all(map(is_whole, top.cells)):
        raise FormatError(f"{grid.name}, row {top.line}: {title} file begins with `{shape}`")
    n, m, *p = map(int, top.cells)
    limits.check_count(grid.name, n, "nodes")
    if m != len(grid.rows) - 1 or m == 0:
        raise FormatError(
            f"{grid.name} begins like {title} file of {m:,} edges, but {len(grid.rows) - 1:,} "
            "follow; get a whole copy, or pass --format table or --format edges"
        )
    limits.check_use(grid.name, n, "nodes", 2 * m)
    options = ReadOptions(header=False)
    table = edge_table(attrs.evolve(grid, rows=grid.rows[1:]), options, notes)
    ends = attrs.evolve(table, columns=table.columns[:2]).matrix()
    remedy = f"the nodes of {title} file are numbered 1 to {n}"
    ends.check_range(remedy, 1, n)
    if len(fractions := np.argwhere(ends.dense() % 1)):
        raise ends.bad_entry(tuple(fractions[0]), remedy)
    nodes = tuple(map(str, range(1, n + 1)))
    indices = ends.dense().astype(np.int64) - 1
    graph = Graph(grid.name, nodes, n, indices, edge_values(table, 0.0), p[0] if p else None)
    return _simplified(graph, table, last_counts=kind == "orlib")


def _simplified(graph: Graph, table: Table, *, last_counts: bool) -> Graph:
    ends = np.sort(graph.ends, axis=1)
    keys = ends[:, 0] * graph.n + ends[:, 1]
    order = stable_order(keys)
    order = order[ends[order, 0] != ends[order, 1]]
    repeated = keys[order][:-1] == keys[order][1:]
    clashes = np.flatnonzero(repeated & (np.diff(graph.weights[order]) != 0))
    if len(clashes) and not last_counts:
        first, second = (table.rows[int(i)].line for i in order[clashes[0] : clashes[0] + 2])
        raise FormatError(
            f"{graph.name}: rows {first} and {second} give one edge two weights, and edges have "
            "no direction; keep one of them"
        )
    if repeated.any():
        rule = "the last cost counts, as in OR-Library" if last_counts else "each counts once"
        table.notes.remarks.append(f"Repeated edges: {repeated.sum():,}; {rule}.")
    if loops := len(ends) - len(order):
        table.notes.remarks.append(f"Loops, which are ignored: {loops:,}.")
    kept = np.delete(order, np.flatnonzero(repeated))
    return attrs.evolve(graph, ends=ends[kept], weights=graph.weights[kept])


def graph_of(matrix: Matrix) -> Graph:
    """The graph of an adjacency matrix, which is symmetric or has only one triangle."""
    from scipy.sparse import coo_array, tril, triu

    n, columns = matrix.shape
    if n != columns:
        raise FormatError(
            f"{matrix.name} is {n} × {columns}; a graph needs a square matrix or a list of edges"
        )
    limits.check_use(matrix.name, n, "nodes", 2 * len(matrix.entries.ravel()))
    matrix.check_range("an edge's weight cannot be negative", 0.0)
    matrix = matrix.with_rows_as_columns()
    values = coo_array(matrix.values)
    upper, lower = triu(values, 1).tocsr(), tril(values, -1).T.tocsr()
    if upper.count_nonzero() and lower.count_nonzero() and (odd := (upper != lower).tocoo()).nnz:
        raise FormatError(
            f"{matrix.name}, {matrix.place(int(odd.row[0]), int(odd.col[0]))}: the entry differs "
            "from its mirror image, and edges have no direction; make the matrix symmetric"
        )
    edges = (upper if upper.count_nonzero() else lower).tocoo()
    # A sparse file may store a 0, which is no edge.
    edges.eliminate_zeros()
    ends = np.stack([edges.row, edges.col], axis=1).astype(np.int64)
    return Graph(matrix.name, matrix.column_names or matrix.row_names, n, ends, edges.data)
