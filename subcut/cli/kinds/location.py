"""Facility location, p-median and k-medoids."""

import numpy as np

from subcut._checks import Floats
from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance, Kind, client_weights
from subcut.cli.options import POINTS, WEIGHTS
from subcut.cli.terminal import counted
from subcut.errors import FormatError
from subcut.io.matrix import Matrix
from subcut.objectives import FacilityLocation


def _facility_location(given: Input) -> Instance:
    matrix = given.matrix(transpose=given.reading.format == "submodst")
    matrix.check_range("a benefit cannot be negative. For costs or distances, solve p-median", 0)
    weights = client_weights(given, matrix.row_names, matrix.shape[0], "client")
    return Instance(
        objective=FacilityLocation(matrix.values, weights, labels=matrix.column_names),
        description=given.describe(matrix, "candidate", "client"),
        measure="Total benefit",
    )


def _p_median(given: Input) -> Instance:
    if graph := given.graph():
        distances, candidates, clients = graph.distances(), graph.nodes, graph.nodes
        description = given.describe_graph(graph)
    else:
        matrix = given.matrix()
        matrix.check_range("a distance cannot be negative", 0)
        distances, candidates, clients = (
            _complete(given, matrix),
            matrix.column_names,
            matrix.row_names,
        )
        description = given.describe(matrix, "candidate", "client")
    weights = client_weights(given, clients, len(distances), "client")
    return Instance(
        objective=FacilityLocation.from_distances(distances, weights, labels=candidates),
        description=description,
        measure="Total distance",
        is_cost=True,
        default_k=graph.p if graph else None,
    )


def _complete(given: Input, matrix: Matrix) -> Floats:
    """The distances, unless a sparse file leaves out some that may not be 0."""
    distances = matrix.dense()
    if isinstance(matrix.values, np.ndarray) or given.reading.format == "table":
        return distances
    listed = np.zeros(matrix.shape, bool)
    listed[matrix.values.row, matrix.values.col] = True
    if len(listed) == len(listed.T) and matrix.row_names == matrix.column_names:
        np.fill_diagonal(listed, True)
    if not listed.all():
        row, column = np.unravel_index(listed.argmin(), listed.shape)
        zeros = "" if matrix.row_names else ", or --format table if what is missing is 0"
        raise FormatError(
            f"{given.name}, {matrix.place(int(row), int(column))}: there is no distance; add it, "
            f"or pass --format edges for shortest paths in a graph{zeros}"
        )
    return distances


def _medoids(given: Input) -> Instance:
    matrix = given.matrix()
    points, (count, dimensions) = matrix.dense(), matrix.shape
    neighbors = given.options.neighbors
    truncated = neighbors is not None and neighbors < count
    if truncated:
        given.notes.remarks.append(
            f"No point is charged more than the distance to the last of its {neighbors} nearest, "
            "and the proof is about that truncated sum."
        )
    objective = FacilityLocation.from_points(
        points,
        given.options.metric,
        weights=client_weights(given, matrix.row_names, count, "point"),
        neighbors=neighbors,
        labels=matrix.row_names,
    )
    return Instance(
        objective=objective,
        description=(
            f"{counted(count, 'point')} with {counted(dimensions, 'coordinate')}; each is a "
            "candidate and a client"
        ),
        measure="Truncated distance" if truncated else "Total distance",
        noun="point",
        is_cost=True,
        coordinates=points if dimensions == 2 else None,
    )


FACILITY_LOCATION = Kind(
    name="facility-location",
    summary="open the sites that give clients the most benefit",
    layout="FILE is a table of benefits: a row for each client, a column for each candidate.",
    examples=("benefits.csv -k 5", "benefits.xlsx --costs rent --budget 900 --include Leeds"),
    build=_facility_location,
    classes=("FacilityLocation",),
    flags=(WEIGHTS,),
)
P_MEDIAN = Kind(
    name="p-median",
    summary="open the sites with the least total distance to clients",
    layout=(
        "FILE is a table of distances (a row for each client, a column for each candidate), an "
        "edge list, or an OR-Library file, whose p is the default for -k. In a graph, distances "
        "are shortest paths."
    ),
    examples=("distances.csv -k 3 --weights population", "pmed1.txt", "roads.edges -k 8"),
    build=_p_median,
    classes=("FacilityLocation",),
    flags=(WEIGHTS,),
)
MEDOIDS = Kind(
    name="medoids",
    summary="pick the points that represent all points best",
    layout="FILE has a row for each point, and a column for each coordinate.",
    examples=("points.csv -k 4 --plot medoids.png", "iris.csv -k 3 --ignore species"),
    build=_medoids,
    classes=("FacilityLocation",),
    flags=(WEIGHTS, POINTS),
)
