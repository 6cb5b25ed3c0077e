"""Reads a networkx graph or a sparse matrix of lengths, and finds its shortest paths."""

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError, ArgumentTypeError, Keyword
from subcut.objectives._input.labels import Labels, Positions, axis_labels, some_of
from subcut.objectives._input.matrix import Columns, SparseMatrix, blank_columns, is_sparse
from subcut.objectives._input.memory import require_memory
from subcut.objectives._input.pairs import Codes, distinct_pairs, shares_index

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_NEGATIVE = "a length cannot be negative"
# So many distances are found at a time, so that Ctrl-C and the progress line get their turn.
_BLOCK_ENTRIES = 1 << 20
_BYTES_PER_PAIR = 48


class NetworkxGraph(Protocol):
    """A Graph, DiGraph, MultiGraph or MultiDiGraph."""

    def is_directed(self) -> bool: ...


GraphLike: TypeAlias = NetworkxGraph | SparseMatrix
Nodes: TypeAlias = Iterable[Hashable]


@attrs.frozen(eq=False)
class Network:
    """A graph, with the nodes that are clients and those that are sites."""

    graph: Any
    # Entry [i, j] is the length of the edge from j to i, since a search starts at the sites.
    backwards: "csr_array[np.float64]"
    nodes: dict[Hashable, int]
    clients: Labels
    sites: Labels
    # The argument that `clients` was read from.
    listed: object

    @classmethod
    def read(cls, graph: Any, weight: object, clients: Nodes | None, sites: Nodes | None) -> Self:
        if is_sparse(graph):
            names, ends, lengths = _entries(graph)
        elif hasattr(graph, "is_directed") and hasattr(graph, "edges"):
            names, ends, lengths = _edges(graph, weight)
        else:
            remedy = "pass a networkx graph or a SciPy sparse matrix"
            raise ArgumentTypeError.about("graph", f"is a {type(graph).__name__}", remedy)
        nodes = {name: at for at, name in enumerate(names)}
        chosen = _among("clients", clients, nodes), _among("sites", sites, nodes)
        backwards = shortest_edges(ends[:, 1], ends[:, 0], lengths, len(nodes))
        return cls(graph, backwards, nodes, *chosen, clients)

    def distances(self, limit: float) -> Columns:
        """From each client to each site. Beyond `limit` they are absent or inf."""
        sides = ([self.nodes[node] for node in side] for side in (self.sites, self.clients))
        sites, clients = map(np.array, sides)
        return shortest_paths(self.backwards, sites, clients, limit)

    def of_clients(self, name: str, values: Any) -> Any:
        """The clients' part of a node attribute, or of a mapping or a Series over all nodes."""
        if isinstance(values, str) and not is_sparse(self.graph):
            found = [self.graph.nodes[node].get(values) for node in self.clients]
            if None in found:
                fault = f"is {values!r}, which the node {self.clients[found.index(None)]!r} lacks"
                raise ArgumentError.about(name, fault, "give every client that attribute")
            return found
        if shares_index(values, self.listed):
            return values.to_numpy()
        if hasattr(values, "iloc") and values.ndim == 1 and values.index.is_unique:
            is_in_order = self.listed is not None and len(values) == len(self.clients)
            if not (is_in_order and isinstance(axis_labels(values, "index"), Positions)):
                values = values.to_dict() if set(values.index) <= self.nodes.keys() else values
        if not isinstance(values, Mapping):
            return values
        clients = set(self.clients)
        return {node: values[node] for node in values if node in clients or node not in self.nodes}


def shortest_edges(tails: Codes, heads: Codes, lengths: Floats, n: int) -> "csr_array[np.float64]":
    """Of parallel edges SciPy would take the sum. A stored 0 is an edge."""
    from scipy.sparse import csr_array

    order = np.argsort(lengths)[: np.count_nonzero(lengths < np.inf)]
    kept = order[distinct_pairs((tails.astype(np.int64) * n + heads)[order], lengths)]
    starts = np.searchsorted(tails[kept], np.arange(n + 1)).astype(np.int32)
    return csr_array((lengths[kept], heads[kept].astype(np.int32), starts), shape=(n, n))


def shortest_paths(
    lengths: "csr_array[np.float64]", sources: Codes, targets: Codes, limit: float = math.inf
) -> Columns:
    """A column for each source, and a row for each target. Sparse unless most are in reach."""
    from scipy.sparse.csgraph import dijkstra

    m, n, height = len(targets), len(sources), max(1, _BLOCK_ENTRIES // lengths.shape[0])
    dense, parts, count = None, [], 0
    what, remedy = f"the distances of {m:,} clients and {n:,} sites", "use fewer sites"
    for top in range(0, n, height):
        block = dijkstra(lengths, indices=sources[top : top + height], limit=limit)[:, targets]
        is_near = block < np.inf
        if top == 0 and limit == math.inf and is_near.mean() > 0.5:
            require_memory(8 * m * n, f"a matrix of {what}", remedy)
            dense = blank_columns(m, n)
        if dense is not None:
            dense.values[top : top + height, :m] = block
        else:
            parts.append((block[is_near], is_near.sum(axis=1), is_near.nonzero()[1]))
            count += len(parts[-1][0])
            require_memory(_BYTES_PER_PAIR * count, f"a list of {what}", remedy)
    if dense is not None:
        return dense
    values, counts, rows = map(np.concatenate, zip(*parts, strict=True))
    return Columns(m, n, values, np.append(0, counts.cumsum()), rows.astype(np.int32))


def _entries(matrix: Any) -> tuple[Iterable[Hashable], NDArray[np.intp], Floats]:
    if matrix.shape != (matrix.shape[0],) * 2 or matrix.dtype.kind not in "biuf":
        fault = f"holds {matrix.dtype} values of shape {matrix.shape}"
        raise ArgumentError.about("graph", fault, "pass a square matrix of real lengths")
    entries = matrix.tocoo(copy=True)
    if matrix.format == "bsr":
        # Its zeros only fill its blocks.
        entries.eliminate_zeros()
    ends, lengths = np.column_stack([entries.row, entries.col]), entries.data.astype(np.float64)
    if (bad := _first_bad(lengths)) is not None:
        place = tuple(ends[bad].tolist())
        raise _checks.bad_entry("graph", place, lengths[bad], 0.0, math.inf, _NEGATIVE)
    return range(matrix.shape[0]), ends, lengths


def _edges(graph: Any, weight: object) -> tuple[Iterable[Hashable], NDArray[np.intp], Floats]:
    if weight is not None and not isinstance(weight, str):
        remedy = "name an attribute of the edges; the clients' weights go in ", Keyword("weights")
        raise ArgumentTypeError.about("weight", f"is a {type(weight).__name__}", remedy)
    nodes, edges = {node: at for at, node in enumerate(graph)}, list(graph.edges(data=True))
    if weight == "weight" and not any(facts for _, _, facts in edges):
        weight = None
    given = [1 if weight is None else facts.get(weight) for _, _, facts in edges]
    real = {kind for kind in set(map(type, given)) if issubclass(kind, numbers.Real)}
    lengths = np.array([x if type(x) in real and not _checks.overflows(x) else -1.0 for x in given])
    if (bad := _first_bad(lengths)) is not None:
        tail, head, facts = edges[bad]
        fault = f"is {weight!r}, but the edge from {tail!r} to {head!r} has "
        if weight in facts:
            fault += f"{_checks.shown(given[bad])} there"
            raise ArgumentError.about("weight", fault, "give each edge a number, 0 or more")
        fault += f"only {some_of(list(facts))}" if facts else "no attribute"
        advice = "name an attribute that every edge has, or pass None to count the edges"
        raise ArgumentError.about("weight", fault, advice)
    ends = np.array([(nodes[tail], nodes[head]) for tail, head, _ in edges], np.intp).reshape(-1, 2)
    if not graph.is_directed():
        ends, lengths = np.vstack([ends, ends[:, ::-1]]), np.tile(lengths, 2)
    return nodes, ends, lengths.astype(np.float64)


def _first_bad(lengths: Floats) -> int | None:
    """An edge of infinite length is a closed road."""
    bad = _checks.first_bad_entry(np.where(lengths == np.inf, 0, lengths), 0.0, math.inf)
    return None if bad is None else bad[0]


def _among(name: str, chosen: Nodes | None, nodes: dict[Hashable, int]) -> Labels:
    if isinstance(chosen, Mapping) and not hasattr(chosen, "data"):
        remedy = "pass a list of nodes, and any weights as ", Keyword("weights")
        raise ArgumentTypeError.about(name, "is a mapping", remedy)
    entries = list(nodes) if chosen is None else _checks.entries_of(_checks.listed(name, chosen))
    if not entries:
        raise ArgumentError.about("graph" if chosen is None else name, "is empty", "give it a node")
    for at, node in enumerate(entries):
        if not isinstance(node, Hashable) or node not in nodes:
            advice = f"pass nodes of the graph, such as {next(iter(nodes), 0)!r}"
            raise ArgumentError.about(Keyword(name, place=(at,)), f"is {node!r}", advice)
    if isinstance(chosen, set | frozenset):
        # The order of a set differs from one process to the next.
        entries.sort(key=nodes.__getitem__)
    return tuple(entries)
