"""The distances from clients to sites, whichever way the input gives them."""

import math
from typing import cast

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut.cli.inputs import Input
from subcut.cli.terminal import counted
from subcut.errors import FormatError
from subcut.io.graph import Graph
from subcut.io.matrix import Matrix, Names, Sparse
from subcut.io.options import quoted
from subcut.io.points import Points
from subcut.objectives._input.metrics import Metric

# What rounding may leave below 0.
_ROUNDING = 1e-12


@attrs.frozen(eq=False)
class Places:
    """Clients and sites as points. They may be the same."""

    clients: Points
    sites: Points

    @property
    def metric(self) -> Metric:
        return cast(Metric, self.clients.metric)

    @property
    def other_sites(self) -> Floats | None:
        return None if self.sites is self.clients else self.sites.matrix.dense()


@attrs.frozen(kw_only=True, eq=False)
class Distances:
    # In a sparse matrix, what is not listed is out of reach.
    source: Matrix | Places
    description: str
    graph: Graph | None = None

    @property
    def client_names(self) -> Names | None:
        source = self.source
        return (source if isinstance(source, Matrix) else source.clients.matrix).row_names

    @property
    def site_names(self) -> Names | None:
        source = self.source
        return source.column_names if isinstance(source, Matrix) else source.sites.matrix.row_names

    @property
    def in_kilometres(self) -> bool:
        return isinstance(self.source, Places) and self.source.clients.on_globe

    @property
    def client_count(self) -> int:
        source = self.source
        return (source if isinstance(source, Matrix) else source.clients.matrix).shape[0]


def read_distances(given: Input) -> Distances:
    if given.has_points():
        return between_points(given, places=True)
    matrix = given.pairs(gap=math.inf, may_be_graph=True)
    if not matrix and (graph := given.graph()):
        lengths = Matrix(graph.name, graph.distances(), lambda *_: "", graph.nodes, graph.nodes)
        return Distances(source=lengths, description=given.describe_graph(graph), graph=graph)
    matrix = matrix or given.matrix(but=math.inf)
    description = given.describe(matrix, "candidate", "client")
    matrix.check_range("a distance cannot be negative", -_ROUNDING, but=math.inf)
    if not isinstance(matrix.values, np.ndarray):
        matrix = _with_absent_pairs_settled(given, matrix)
    return Distances(source=matrix, description=description)


def between_points(given: Input, *, places: bool) -> Distances:
    clients = sites = given.points(places=places or given.options.has("sites"))
    count, dimensions = clients.matrix.shape
    description = (
        f"{counted(count, 'point')} with {counted(dimensions, 'coordinate')}; each is a "
        "candidate and a client"
    )
    if given.options.sites:
        sites = _matched(clients, given.points_of(given.options.sites, like=clients))
        candidates = counted(sites.matrix.shape[0], "candidate")
        description = f"{counted(count, 'client')}; {sites.matrix.name}: {candidates}"
    axes = clients.matrix.column_names or ()
    over = f", from {' and '.join(map(quoted, axes))}" if len(axes) == 2 else ""
    if clients.on_globe:
        order = "" if over else ", from the latitude and then the longitude"
        given.notes.remarks.append(f"Distances are great-circle kilometres{over}{order}.")
    else:
        given.notes.remarks.append(f"Distances are {clients.metric}{over}.")
    return Distances(source=Places(clients, sites), description=description)


def _matched(clients: Points, sites: Points) -> Points:
    """`sites`, with its coordinates in the order of the clients'."""
    ours, theirs = clients.matrix, sites.matrix
    if (clients.metric, ours.shape[1]) != (sites.metric, theirs.shape[1]):
        raise FormatError(
            f"{ours.name} has {counted(ours.shape[1], 'coordinate')} for {clients.metric} "
            f"distances, and {theirs.name} has {theirs.shape[1]} for {sites.metric} ones; give "
            "both files the same headings, such as lat and lon, or pass --columns and --metric"
        )
    wanted, found = ours.column_names or (), theirs.column_names or ()
    if clients.on_globe or wanted == found or not set(wanted) & set(found):
        return sites
    if sorted(wanted) != sorted(found):
        raise FormatError(
            f"{theirs.name} has only some of the columns of {ours.name}; name those that both "
            "have with --columns"
        )
    values = theirs.dense()[:, [found.index(name) for name in wanted]]
    return attrs.evolve(sites, matrix=attrs.evolve(theirs, values=values, column_names=wanted))


def _with_absent_pairs_settled(given: Input, matrix: Matrix) -> Matrix:
    """A sparse matrix, made dense if it leaves out nothing but zeros."""
    from scipy.sparse import coo_array

    assert not isinstance(matrix.values, np.ndarray)
    (clients, sites), values, chosen = matrix.shape, matrix.values, given.reading.format
    is_long = not isinstance(given.content, Matrix)
    if chosen == "table":
        return attrs.evolve(matrix, values=matrix.dense())
    if (own := own_sites(matrix)) is not None:
        lacking = np.ones(clients, bool)
        lacking[values.row[own[values.row] == values.col]] = False
        # A list that has some of these pairs leaves the others out on purpose.
        if lacking.all() or not is_long:
            at = np.flatnonzero(lacking)
            rows, columns = np.r_[values.row, at], np.r_[values.col, own[at]]
            data: Floats = np.append(values.data, np.zeros(len(at)))
            values = coo_array((data, (rows, columns)), matrix.shape)
            if is_long:
                given.notes.warnings.append(
                    f"{given.name}: clients and sites have the same names, so each is taken to "
                    "be at 0 from itself; if it is not, list that pair, with no value"
                )
    matrix = attrs.evolve(matrix, values=values)
    if not (absent := clients * sites - values.nnz):
        return attrs.evolve(matrix, values=matrix.dense())
    if not is_long and chosen != "pairs" and given.options.unserved is None:
        raise FormatError(
            f"{given.name} leaves out {counted(absent, 'distance')}; pass --format pairs if those "
            "are out of reach, --format table if they are 0, or --format edges for shortest paths"
        )
    given.notes.remarks.append(f"Pairs that are not listed, and so out of reach: {absent:,}.")
    return matrix


def as_pairs(values: Sparse) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
    """What `from_pairs` takes. A client or a site without a pair gets one out of reach."""
    clients = np.flatnonzero(np.bincount(values.row, minlength=values.shape[0]) == 0)
    sites = np.flatnonzero(np.bincount(values.col, minlength=values.shape[1]) == 0)
    return (
        np.concatenate([values.row, clients, np.zeros_like(sites)]),
        np.concatenate([values.col, np.zeros_like(clients), sites]),
        np.append(values.data, np.full(len(clients) + len(sites), np.inf)),
    )


def own_sites(matrix: Matrix) -> NDArray[np.int64] | None:
    """For each client the site of its name, if clients and sites are the same places."""
    clients, sites = matrix.row_names, matrix.column_names
    if matrix.shape[0] != matrix.shape[1]:
        return None
    if not clients or not sites:
        return np.arange(matrix.shape[0])
    position = {name: j for j, name in enumerate(sites)}
    is_same = position.keys() == set(clients) and len(position) == len(sites)
    return np.array([position[name] for name in clients]) if is_same else None
