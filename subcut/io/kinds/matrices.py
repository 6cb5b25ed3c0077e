"""The kinds that take one matrix as it is: facility location, influence and maximum cut."""

import math

from subcut.io.kinds.distances import is_triangle
from subcut.io.roles.given import Built, Given, Parties
from subcut.io.roles.graph import graph_of
from subcut.io.roles.listing import Owners
from subcut.io.roles.pairs import NO_CASCADE
from subcut.io.words import counted
from subcut.objectives import FacilityLocation, GraphCut, Influence


def facility_location(given: Given) -> Built:
    matrix = given.pairs() or given.matrix(transpose=given.how.format == "submodst")
    remedy = "For costs or distances, solve p-median; for cosine similarities s, do so on 1 − s"
    found = given.parties(matrix.checked(f"a benefit cannot be negative. {remedy}", 0))
    is_square = not matrix.is_sparse and matrix.own_columns() is not None and matrix.shape[1] > 2
    if is_square and is_triangle(matrix.with_rows_as_columns().dense()):
        fault = f"{given.name} has only zeros on one side of its diagonal"
        given.how.warn(f"{fault}; if it is half of a symmetric table, fill in the other")
    return FacilityLocation(matrix.values, given.numbers("weights", found.clients)), found


def influence(given: Given) -> Built:
    matrix = given.pairs() or given.matrix()
    found = given.parties(matrix.checked("a probability lies between 0 and 1", 0, 1))
    if set(matrix.row_names or ()) & set(matrix.column_names or ()):
        given.how.warn(f"{given.name} has the same names on both sides, but {NO_CASCADE}")
    weights = given.numbers("weights", found.clients)
    whole = found.clients.size if weights is None else math.fsum(weights.tolist())
    return Influence(matrix.values, weights), Parties(found.items, found.description, whole=whole)


def max_cut(given: Given) -> Built:
    graph = given.graph(expected=True) or graph_of(given.matrix(), directed=False)
    description = f"{counted(graph.n, 'candidate')} (nodes), {counted(len(graph.ends), 'edge')}"
    nodes = Owners(graph.nodes, graph.n, "node")
    return GraphCut(graph.adjacency()), Parties(nodes, description, k=graph.n)
