"""Coverage and influence."""

import attrs
import numpy as np

from subcut._checks import Floats
from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance, Kind, client_weights, total_weight
from subcut.cli.kinds.distances import Places, as_pairs, read_distances
from subcut.cli.options import COVERS, PAIRS, POINTS, SERVICE, WEIGHTS
from subcut.errors import ArgumentError, FormatError
from subcut.io.graph import Graph
from subcut.io.grid import Grid, usual_width
from subcut.io.matrix import Matrix
from subcut.io.numerals import any_number
from subcut.io.table import Layout, table_with
from subcut.objectives import Coverage, Influence


def _coverage(given: Input) -> Instance:
    if given.options.radius is not None:
        return _within_radius(given, given.options.radius)
    if given.options.sites or given.options.metric or given.options.format == "points":
        raise ArgumentError("--radius is missing; say how far from a site a point is covered")
    weights: Floats | None
    pairs = given.pairs(may_be_graph=True)
    if not pairs and isinstance(given.content, Grid) and _has_weights_line(given, given.content):
        matrix, weights = _read_with_weights_line(given, given.content)
    elif not pairs and (graph := given.graph()):
        return _domination(given, graph)
    else:
        matrix = pairs or given.matrix()
        weights = client_weights(given, matrix.row_names, matrix.shape[0], "client")
    if len(odd := np.argwhere((matrix.entries != 0) & (matrix.entries != 1))):
        remedy = (
            "coverage is 0 or 1. For distances or points, pass --radius; for degrees of cover, "
            "solve facility-location or influence"
        )
        if odd[0][0] == 0 and matrix.column_names is None:
            remedy = "coverage is 0 or 1. For such a first row, pass --header or --weights-line"
            remedy += "; for distances or points, --radius"
        raise matrix.bad_entry(tuple(odd[0]), remedy)
    return Instance(
        objective=Coverage(matrix.values, weights),
        names=matrix.column_names,
        description=given.describe(matrix, "candidate", "client"),
        measure="Clients covered" if weights is None else "Weight covered",
        clients=matrix.row_names,
        whole=total_weight(weights, matrix.shape[0]),
    )


def _within_radius(given: Input, radius: float) -> Instance:
    distances = read_distances(given)
    source, count = distances.source, distances.client_count
    weights = client_weights(given, distances.client_names, count, "client")
    if isinstance(source, Places):
        points, others = source.clients.matrix.dense(), source.other_sites
        objective = Coverage.from_points(
            points, radius, source.metric, sites=others, weights=weights
        )
    elif isinstance(source.values, np.ndarray):
        objective = Coverage.from_distances(source.values, radius, weights)
    else:
        clients, sites, values = as_pairs(source.values)
        column = None if weights is None else weights[clients]
        objective = Coverage.from_pairs(clients, sites, values, column, radius=radius)
    return Instance(
        objective=objective,
        names=distances.site_names,
        description=distances.description,
        measure="Clients covered" if weights is None else "Weight covered",
        clients=distances.client_names,
        distances=source,
        in_kilometres=distances.in_kilometres,
        whole=total_weight(weights, count),
    )


def _has_weights_line(given: Input, grid: Grid) -> bool:
    if given.options.weights_line is not None:
        return given.options.weights_line
    top, below = grid.rows[0], grid.rows[1:]
    if not below or given.reading.header or given.reading.format not in ("auto", "submodst"):
        return False
    numbers = [number for cell in top.cells if (number := any_number(cell)) is not None]
    is_binary = all(any_number(cell) in (0, 1) for row in below[:20] for cell in row.cells[:50])
    if len(numbers) < top.width or not is_binary:
        return False
    if given.reading.format == "submodst":
        return True
    if top.width != usual_width(below):
        return top.width == len(below) and not set(numbers) <= {0, 1}
    return 2 * sum(not number.is_integer() for number in numbers) > top.width


def _read_with_weights_line(given: Input, grid: Grid) -> tuple[Matrix, Floats]:
    if given.options.weights:
        raise ArgumentError(f"the first line of {grid.name} holds weights; leave out --weights")
    if len(grid.rows) == 1:
        raise FormatError(f"{grid.name} has no rows below its line of weights; add them")
    bare = Layout(header=False, row_names=False)
    line, matrix = (
        table_with(attrs.evolve(grid, rows=rows), bare, given.reading, given.notes).matrix()
        for rows in (grid.rows[:1], grid.rows[1:])
    )
    line.check_range("a weight cannot be negative", 0)
    weights, (rows, columns) = line.dense()[0], matrix.shape
    is_submodst = given.reading.format == "submodst"
    if rows == columns and given.options.transpose is None and not is_submodst:
        raise FormatError(
            f"{grid.name}: the weights in the first line could be those of the rows or of the "
            "columns; pass --no-transpose (candidates are columns) or --transpose"
        )
    matrix = given.oriented(matrix, transpose=is_submodst or len(weights) == columns)
    if len(weights) != matrix.shape[0]:
        raise FormatError(
            f"{grid.name} has {len(weights):,} weights in its first line and "
            f"{matrix.shape[0]:,} clients; give one weight each, or check --transpose"
        )
    given.notes.remarks.append("The first line was read as the clients' weights.")
    return matrix, weights


def _domination(given: Input, graph: Graph) -> Instance:
    from scipy.sparse import eye_array

    neighbours = attrs.evolve(graph, weights=np.ones(len(graph.ends))).adjacency()
    weights = client_weights(given, graph.nodes, graph.n, "node")
    given.notes.remarks.append("A node covers itself and its neighbours.")
    return Instance(
        objective=Coverage(neighbours + eye_array(graph.n), weights),
        names=graph.nodes,
        description=given.describe_graph(graph),
        measure="Nodes covered" if weights is None else "Weight covered",
        noun="node",
        clients=graph.nodes,
        whole=total_weight(weights, graph.n),
    )


def _influence(given: Input) -> Instance:
    matrix = given.pairs() or given.matrix()
    matrix.check_range("a probability lies between 0 and 1", 0, 1)
    weights = client_weights(given, matrix.row_names, matrix.shape[0], "client")
    return Instance(
        objective=Influence(matrix.values, weights),
        names=matrix.column_names,
        description=given.describe(matrix, "candidate", "client"),
        measure="Expected reach",
        whole=total_weight(weights, matrix.shape[0]),
    )


COVERAGE = Kind(
    name="coverage",
    summary="pick the sets that cover the most clients",
    layout=(
        "FILE is a table of 0 and 1 (a row for each client, a column for each candidate), a long "
        "table of pairs, or an edge list, where a node covers itself and its neighbours. With "
        "--radius it is anything that p-median reads."
    ),
    examples=(
        "covers.csv -k 5",
        "demand.csv --sites sites.csv --radius 5 --reach 100%",
        "skills.csv --client skill --site person -k 4",
        "friends.edges -k 10",
    ),
    build=_coverage,
    classes=("Coverage",),
    flags=(WEIGHTS, PAIRS, POINTS, COVERS, SERVICE),
)
INFLUENCE = Kind(
    name="influence",
    summary="pick the sources that reach the most clients on average",
    layout=(
        "FILE is a table of the probability that a candidate (a column) reaches a client (a row), "
        "or a long table with a row for each pair."
    ),
    examples=("reach.csv -k 5", "reach.npz --costs prices.csv --budget 1000"),
    build=_influence,
    classes=("Influence",),
    flags=(WEIGHTS, PAIRS),
)
