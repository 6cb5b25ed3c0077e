"""The kinds that distances can state: p-median and p-center, k-medoids and coverage."""

import math

import attrs
import numpy as np

from subcut._checks import Floats
from subcut.errors import ArgumentError
from subcut.io.kinds import distances
from subcut.io.kinds.distances import built_on, read_distances
from subcut.io.matrix import Matrix
from subcut.io.numerals import any_number
from subcut.io.roles.given import Built, Given, Parties
from subcut.io.roles.listing import Owners
from subcut.io.table import Table
from subcut.io.words import mistake
from subcut.objectives import Coverage, FacilityLocation


def p_median(given: Given) -> Built:
    return _medians(given, read_distances(given))


def medoids(given: Given) -> Built:
    how, points = given.how, given.points(places=given.how.sites is not None)
    is_table = not points.is_map and how.format != "points" and how.sites is None
    is_table = is_table and distances.looks_like_distances(points.matrix)
    doubt = f"{given.name} looks like a table of distances"
    if is_table and not (how.metric or how.neighbors):
        how.warn(f"{doubt}, and was read as one; if its rows are points, pass `format='points'`")
        found = distances.in_a_matrix(given, points.matrix)
    elif is_table:
        remedy = "drop `metric` and `neighbors`, or pass `format='points'` if its rows are points"
        raise mistake(f"{doubt}; {remedy}")
    else:
        found = distances.between_points(given, points)
    rows, sites = (side._replace(noun="point") for side in (found.clients, found.items))
    if how.neighbors and how.neighbors < rows.size:
        how.note(
            f"No point is charged more than the distance to the last of its {how.neighbors} "
            "nearest, and the proof is about that truncated sum."
        )
    nearest = {"neighbors": how.neighbors} if how.neighbors else {}
    return _medians(given, found._replace(clients=rows, items=sites), **nearest)


def _medians(given: Given, found: Parties, **keywords: int) -> Built:
    if (price := given.how.unserved) is not None:
        limit = "its own price" if isinstance(price, str) else f"{price:g}"
        given.how.note(f"A client with no pick nearer than {limit} costs that.")
    if given.how.capacities is not None:
        given.how.note("A client's weight may be split among picks, to fit their capacities.")
    unserved = given.amounts("unserved", found.clients, but=math.inf)
    capacities = given.amounts("capacities", found.items, but=math.inf)
    return built_on(
        given, FacilityLocation, found, unserved=unserved, capacities=capacities, **keywords
    )


def coverage(given: Given) -> Built:
    how = given.how
    if how.radius is not None:
        return built_on(given, Coverage, read_distances(given)._replace(k=None), radius=how.radius)
    if how.sites is not None or how.metric or how.format == "points":
        raise ArgumentError.about("radius", "is missing", "say how far a site's cover reaches")
    matrix, weights = given.pairs(may_be_graph=True), None
    if not matrix and isinstance(given.content, Table) and _has_weights_line(given.content):
        matrix, weights = _read_with_weights_line(given, given.content)
    elif not matrix and (graph := given.graph()):
        from scipy.sparse import eye_array

        nodes = Owners(graph.nodes, graph.n, "node")
        edges = attrs.evolve(graph, weights=np.ones(len(graph.ends))).adjacency()
        objective = Coverage(edges + eye_array(graph.n), given.numbers("weights", nodes))
        others = "the nodes with an edge to it" if graph.directed else "its neighbours"
        how.note(f"A node covers itself and {others}.")
        return objective, Parties(nodes, graph.description, nodes)
    found = given.parties(matrix := matrix or given.matrix())
    weights = given.numbers("weights", found.clients) if weights is None else weights
    is_odd = (matrix.entries != 0) & (matrix.entries != 1)
    remedy = "For distances or points, pass `radius`; for degrees of cover, solve "
    remedy += "facility-location or influence"
    if is_odd[:1].any() and matrix.column_names is None:
        remedy = "For such a first row, pass `header=True` or `weights_line=True`; for "
        remedy += "distances or points, `radius`"
    matrix.refuse(is_odd, f"coverage is 0 or 1. {remedy}")
    return Coverage(matrix.values, weights), found


def _has_weights_line(raw: Table) -> bool:
    how, top, below = raw.how, raw.top, raw.cells[1:]
    if how.weights_line is not None:
        return how.weights_line
    if not below or how.header or how.states_edges or how.format not in ("auto", "submodst"):
        return False
    numbers = [number for cell in top if (number := any_number(cell)) is not None]
    sample = (cell for i in range(min(len(below), 20)) for cell in below.row(i)[:50])
    if len(numbers) < len(top) or not all(any_number(cell) in (0, 1) for cell in sample):
        return False
    if how.format == "submodst":
        return True
    if len(top) != below.usual_width():
        return len(top) == len(below) and not set(numbers) <= {0, 1}
    return 2 * sum(not number.is_integer() for number in numbers) > len(top)


def _read_with_weights_line(given: Given, raw: Table) -> tuple[Matrix, Floats]:
    how, name, is_submodst = given.how, given.name, given.how.format == "submodst"
    how.refuse(f"{name}, whose first line holds weights", "weights")
    line, matrix = (rows.laid_out(header=False).matrix() for rows in (raw[:1], raw[1:]))
    weights = line.checked("a weight cannot be negative", 0).dense()[0]
    if matrix.shape[0] == matrix.shape[1] and how.transpose is None and not is_submodst:
        raise mistake(
            f"{name}: the weights in the first line could be those of the rows or of the columns; "
            "pass `transpose=False` (candidates are columns) or `transpose=True`"
        )
    matrix = given.oriented(matrix, transpose=is_submodst or len(weights) == matrix.shape[1])
    if len(weights) != matrix.shape[0]:
        raise mistake(
            f"{name} has {len(weights):,} weights in its first line and {matrix.shape[0]:,} "
            "clients; give one weight each, or check `transpose`"
        )
    how.note("The first line was read as the clients' weights.")
    return matrix, weights
