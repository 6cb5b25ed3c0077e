"""Graphs: matrices, and lists of edges, which OR-Library and Biq Mac begin with counts."""

import functools
import math
import re

import attrs
import numpy as np

from subcut._checks import Floats
from subcut.io import limits
from subcut.io.cells import Places
from subcut.io.matrix import Matrix, Sparse
from subcut.io.numerals import any_number, is_name, is_whole
from subcut.io.reading import Names
from subcut.io.roles import pairs
from subcut.io.table import BLANKS, Table
from subcut.io.words import counted, mistake
from subcut.objectives._input import headings
from subcut.objectives._input.graphs import shortest_paths
from subcut.objectives._input.pairs import distinct_pairs

_EDGE_SUFFIX = re.compile(r"\.(edges|edgelist|el)(\.(gz|xz|bz2))?$", re.IGNORECASE)
_FEWEST_TELLING_EDGES = 8
_SHORT_TABLE = 12
_WAYS = "`directed=True` or `directed=False`"


@attrs.frozen(eq=False)
class Graph:
    """With each edge once, and no loops."""

    name: str
    nodes: Names | None
    n: int
    # A row for each edge: where it starts, and where it ends.
    ends: Places
    weights: Floats
    directed: bool
    # The number of medians that an OR-Library file asks for.
    p: int | None = None

    @property
    def description(self) -> str:
        sizes = f"{counted(self.n, 'candidate')}, {counted(self.n, 'client')}"
        return f"{sizes} (the nodes of a graph with {counted(len(self.ends), 'edge')})"

    def adjacency(self) -> Sparse:
        from scipy.sparse import coo_array

        ends = self.ends if self.directed else np.concatenate([self.ends, self.ends[:, ::-1]])
        tails, heads = ends.astype(np.int32).T
        return coo_array((np.resize(self.weights, len(ends)), (tails, heads)), (self.n, self.n))

    def distances(self, limit: float) -> Matrix:
        """From each row to each column. Beyond `limit` they are infinite, or left out."""
        from scipy.sparse import csr_array

        if limit == math.inf:
            limits.check_dense(self.name, self.n, self.n)
        nodes, shape = np.arange(self.n), (self.n, self.n)
        paths = shortest_paths(self.adjacency().tocsr(), nodes, nodes, limit)
        stored = paths.values, paths.rows, paths.starts
        values = csr_array(stored, shape).tocoo() if paths.sparse else paths.values[:, : self.n]
        return Matrix(self.name, values, lambda *_: "", self.nodes, self.nodes)


def stated_format(raw: Table) -> str | None:
    """The format of graph that the file's name, its first line or its headings tell."""
    counts = _counted_format(raw)
    if _EDGE_SUFFIX.search(raw.name):
        return "biqmac" if counts == "biqmac" else "edges"
    return counts or ("edges" if is_street_list(raw) else None)


def is_surely_graph(raw: Table) -> bool:
    edges, found = len(raw.cells) - 1, stated_format(raw)
    is_counted = raw.top[1:2] == [str(edges)] and edges >= _FEWEST_TELLING_EDGES
    return found == "edges" or bool(_EDGE_SUFFIX.search(raw.name) or (found and is_counted))


def _counted_format(raw: Table) -> str | None:
    top, edges = raw.top, raw.cells[1:]
    if raw.has_header or not all(map(is_whole, top)) or edges.usual_width() != 3:
        return None
    if len(top) != 3:
        return "biqmac" if len(top) == 2 else None
    (n, m, p), ends = map(int, top), edges[:1000].texts(0, 1)
    if not all(map(is_whole, ends)) or not 0 < p <= n:
        return None
    is_counted, numbered = m == len(edges), all(1 <= int(end) <= n for end in ends)
    # A file that was cut short must not pass for a table of three columns.
    damaged = (raw.delimiter == BLANKS or len(edges) > 20) and (m >= n - 1 or n > limits.MOST_ITEMS)
    return "orlib" if is_counted + numbered + damaged >= 2 else None


def headed_ends(top: list[str]) -> list[int]:
    ends = pairs.headed(top, headings.is_origin, headings.is_destination)
    return ends or pairs.headed([cell.lower() for cell in top], "u".__eq__, "v".__eq__)


def is_street_list(raw: Table) -> bool:
    """OSMnx's key tells parallel edges apart. Beside it or "oneway", edges have a direction."""
    top = [] if raw.how.header is False else raw.top
    is_marked = any(cell.lower() == "key" or headings.is_one_way(cell) for cell in top)
    return is_marked and bool(headed_ends(top))


def form_of(raw: Table, *, expected: bool) -> str | None:
    """One of "orlib", "biqmac", "edges" and "adjacency"; None for a table that is no graph."""
    how, form = raw.how, str(raw.how.format)
    is_listed = form == "auto" and (is_surely_graph(raw) or headed_ends(list(how.columns)))
    if (how.names or how.columns or len(raw.axes) > 1) and not (how.states_edges or is_listed):
        return None
    if form == "auto":
        form = _guessed_format(raw, expected=expected or how.states_edges)
    if form in ("orlib", "biqmac"):
        return form
    if not (how.states_edges or form == "edges" or (form == "submodst" and looks_like_edges(raw))):
        return None
    is_wide = raw.cells.usual_width() > 3 and not (how.columns or how.value or how.ignore)
    return "adjacency" if form == "table" or (is_wide and is_adjacency(raw)) else "edges"


def _guessed_format(raw: Table, *, expected: bool) -> str:
    """That of a graph if the table plainly lists one or is `expected` to, and else "table"."""
    is_edges = looks_like_edges(raw) or (expected and not is_adjacency(raw))
    chosen = stated_format(raw) or ("edges" if is_edges else "table")
    ends, is_narrow = raw.cells[1:100].texts(0, 1), raw.cells.widths[-1] in (2, 3)
    if expected or not (is_narrow and all(map(is_whole, ends)) and len(set(ends)) > 2):
        return chosen
    if chosen == "table":
        raw.how.note(
            f"{raw.name} was read as a table; if each row is an edge, pass `format='edges'`, and "
            "if it is a client and a site, `client` and `site`.",
            # In a long list of edges the same nodes come up again and again.
            warn=len(raw.cells) > _SHORT_TABLE and len(set(ends)) < 0.7 * len(ends),
        )
    elif not _EDGE_SUFFIX.search(raw.name) and (chosen == "edges" or raw.delimiter != BLANKS):
        told = f"{raw.name} was read as a graph; if it is a table, pass `format='table'`."
        raw.how.note(told, warn=chosen != "edges")
    return chosen


def looks_like_edges(raw: Table) -> bool:
    """Whether the columns are plainly edges, and not a narrow table."""
    cells, width = raw.cells, raw.cells.usual_width()
    top = [] if raw.how.header is False else raw.top
    has_length = any(headings.is_value(cell) or headings.is_length(cell) for cell in top)
    if _EDGE_SUFFIX.search(raw.name) or (has_length and headed_ends(top)):
        return True
    if width not in (2, 3) or pairs.names_its_ends(raw):
        return pairs.names_its_ends(raw) and (width <= 3 or is_name(cells.cell(-1, 1)))
    if all(map(is_name, cells[:50].texts(0, 1))):
        return len(cells) > 1
    names, codes = cells.coded(0, 1)
    if len(cells) < 3 or not all(map(is_whole, names)):
        return False
    ids = set(map(int, names))
    is_numbering = min(ids) <= 1 and max(ids) - min(ids) + 1 == len(ids)
    is_simple = is_numbering and bool((codes[::2] != codes[1::2]).all())
    # Nobody needs a solver to choose between two candidates.
    is_usual = width == 2 and raw.delimiter in (BLANKS, "\t")
    return len(ids) > 2 and is_simple + (len(cells) >= _FEWEST_TELLING_EDGES) + is_usual >= 2


def is_adjacency(raw: Table) -> bool:
    """Whether the table is square, perhaps but for a header or row names."""
    cells, width = raw.cells, raw.cells.usual_width()
    if width > 3:
        is_list = bool(headed_ends(raw.top)) and not set(raw.top[1:]) <= set(cells.texts(0))
        return abs(len(cells) - width) <= 1 and not (is_list and looks_like_edges(raw))
    # Three weighted edges make a square too, but hardly one with zeros on its diagonal.
    return len(cells) == width and all(any_number(cells.cell(i, i)) == 0 for i in range(width))


def read_edges(raw: Table) -> Graph:
    """The two ends by their headings, or else the first two columns. A third holds the weights."""
    how, table = raw.how, pairs.list_table(raw)
    top = list(table.header or ())
    chosen = [table.part(name, "columns").columns[0] for name in how.columns]
    free = chosen if len(chosen) > 1 else pairs.free_columns(table)
    ends = headed_ends([name if j in free else "" for j, name in enumerate(top)]) or free[:2]
    marks = [j for j in free if j not in ends and top and top[j].lower() in ("key", "osmid")]
    one_way = [j for j in table.columns if top and headings.is_one_way(top[j])][:1]
    others = [j for j in chosen or free if j not in (*ends, *marks, *one_way)]
    if len(ends) < 2 or (len(others) > 1 and not top and not how.value):
        raise mistake(
            f"{raw.name} has {counted(len(free), 'column')}; each row needs two names and at most "
            "one number. Choose them with `columns`, or pass `format='table'` for a matrix, or "
            "`client`, `site` and `value` for a long table"
        )
    value = pairs.value_column(table, others, of_edges=True)
    if len(table.columns) > 3 and value is not None:
        roles = map(table.heading, (*ends, value))
        how.note("Took the edges from {} to {}, and their weights from {}.".format(*roles))
    nodes, codes = pairs.Side.of(table.only(*sorted(ends)))
    edges = codes.reshape(-1, 2)[:, :: 1 if ends[0] < ends[1] else -1]
    is_stated = how.format != "auto" or how.states_edges or stated_format(raw)
    if not (is_stated or np.isin(*edges.T).any() or all(map(is_whole, nodes))):
        raise mistake(
            f"{raw.name}: no name is in both columns, so each row could be an edge of a graph or "
            "a candidate with a client; pass `format='edges'` or `format='pairs'`"
        )
    rows, directed = np.arange(len(edges)), bool(how.directed)
    if how.kind != "max-cut" and how.directed is not False and one_way:
        marked = table.only(*one_way).matrix().checked("write yes or no", 0, 1).dense()[:, 0]
        both = np.flatnonzero(marked == 0)
        rows, edges, directed = np.append(rows, both), np.vstack([edges, edges[both, ::-1]]), True
    elif how.kind != "max-cut" and how.directed is None:
        directed = _has_directions(raw, edges, len(nodes))
    graph = Graph(raw.name, nodes, len(nodes), edges, _weights(table, value)[rows], directed)
    rule = "shortest" if directed or is_street_list(raw) else "only"
    return _simplified(graph, table[rows], rule)


def _has_directions(raw: Table, edges: Places, n: int) -> bool:
    """A list with directions has its two-way streets twice."""
    tails, heads = edges[edges[:, 0] != edges[:, 1]].T
    share = np.isin(heads * n + tails, tails * n + heads).mean() if len(tails) else 1.0
    if (is_streets := is_street_list(raw)) and share < 0.25:
        raise mistake(f"{raw.name} may list two-way streets once, or one-way streets; pass {_WAYS}")
    if 0 < share < 1 and not is_streets:
        fault = f"{raw.name} lists some edges in both directions and some in one"
        raw.how.warn(f"{fault}; pass {_WAYS}")
    return is_streets


def _weights(table: Table, position: int | None) -> Floats:
    if position is None:
        return np.ones(len(table.cells))
    return table.only(position).matrix(times=True).checked("it cannot be negative", 0).dense()[:, 0]


def read_counted(raw: Table, chosen: str) -> Graph:
    name, top, how, found = raw.name, raw.top, raw.how, len(raw.cells) - 1
    title, shape = ("an OR-Library", "n m p") if chosen == "orlib" else ("a Biq Mac", "n m")
    how.refuse(f"{title} file", "ignore", "columns", remedy="to rule out a node, pass `exclude`")
    if len(top) != len(shape.split()) or not all(map(is_whole, top)):
        raise mistake(f"{name}, row {raw.cells.lines[0]}: {title} file begins with `{shape}`")
    n, m, *p = map(int, top)
    limits.check_count(name, n, "nodes")
    if m != found or m == 0:
        fault = f"{name} begins like {title} file of {m:,} edges, but {found:,} follow"
        raise mistake(f"{fault}; get a whole copy, or pass `format='table'` or `format='edges'`")
    limits.check_use(name, n, "nodes", 2 * m)
    if (table := raw[1:].laid_out(header=False)).shape[1] not in (2, 3):
        raise mistake(f"{name} has {table.shape[1]} columns; write each edge as `i j weight`")
    remedy = f"the nodes of {title} file are numbered 1 to {n}"
    ends = table.only(0, 1).matrix().checked(remedy, 1, n)
    ends.refuse(ends.entries % 1 != 0, remedy)
    nodes, edges = tuple(map(str, range(1, n + 1))), ends.dense().astype(np.int64) - 1
    weights = _weights(table, 2 if table.shape[1] > 2 else None)
    graph = Graph(name, nodes, n, edges, weights, bool(how.directed), *p)
    return _simplified(graph, table, "last" if chosen == "orlib" else "only")


def _simplified(graph: Graph, table: Table, rule: str) -> Graph:
    """Of a repeated edge, the "shortest" counts, or the "last", or its "only" weight."""
    ends = graph.ends if graph.directed else np.sort(graph.ends, axis=1)
    rows = np.flatnonzero(ends[:, 0] != ends[:, 1])[:: -1 if rule == "last" else 1]
    if rule == "shortest":
        rows = rows[np.argsort(graph.weights[rows])]
    is_cut = table.how.kind == "max-cut"
    fault = "edge two weights, and edges have no direction; keep one of them"
    clash = functools.partial(table[rows].clash, fault + ", or pass `directed=True`" * (not is_cut))
    is_strict = rule == "only" or (is_cut and rule != "last")
    keys, weights = ends[rows] @ (graph.n, 1), graph.weights[rows]
    kept = rows[distinct_pairs(keys, weights, clash if is_strict else None)]
    if repeated := len(rows) - len(kept):
        said = {"only": "each counts once", "last": "the last cost counts, as in OR-Library"}
        table.how.note(f"Repeated edges: {repeated:,}; {said.get(rule, 'the shortest counts')}.")
    if loops := len(ends) - len(rows):
        table.how.note(f"Loops, which are ignored: {loops:,}.")
    return attrs.evolve(graph, ends=ends[kept], weights=graph.weights[kept])


def graph_of(matrix: Matrix, *, directed: bool) -> Graph:
    """From an adjacency matrix. Without directions it is symmetric, or has only one triangle."""
    from scipy.sparse import coo_array, tril, triu

    name, (n, width) = matrix.name, matrix.shape
    if n != width:
        raise mistake(f"{name} is {n} × {width}; a graph needs a square matrix or a list of edges")
    limits.check_use(name, n, "nodes", 2 * matrix.entries.size)
    matrix = matrix.checked("an edge's weight cannot be negative", 0.0).with_rows_as_columns()
    values = coo_array(matrix.values)
    upper, lower = triu(values, 1).tocsr(), tril(values, -1).T.tocsr()
    has_both = upper.count_nonzero() and lower.count_nonzero()
    if has_both and not directed and (odd := (upper != lower).tocoo()).nnz:
        raise mistake(
            f"{name}, {matrix.place(int(odd.row[0]), int(odd.col[0]))}: the entry differs from its "
            "mirror image; make the matrix symmetric, or for one-way distances pass `directed=True`"
        )
    edges = (upper + lower.T if directed else upper if upper.count_nonzero() else lower).tocoo()
    # A sparse file may store a 0, which is no edge.
    edges.eliminate_zeros()
    ends = np.stack([edges.row, edges.col], axis=1).astype(np.int64)
    return Graph(name, matrix.column_names or matrix.row_names, n, ends, edges.data, directed)
