"""The kinds that take one matrix as it is: facility location, influence and maximum cut."""

import math

from subcut.io.kinds.distances import Built, is_triangle, sides
from subcut.io.roles.given import Given
from subcut.io.roles.graph import graph_of
from subcut.io.roles.listing import Owners
from subcut.io.roles.pairs import NO_CASCADE
from subcut.io.words import counted
from subcut.objectives import FacilityLocation, GraphCut, Influence


def facility_location(given: Given) -> Built:
    matrix = given.pairs() or given.matrix(transpose=given.how.format == "submodst")
    remedy = "For costs or distances, solve p-median; for cosine similarities s, do so on 1 − s"
    clients, sites = sides(matrix.checked(f"a benefit cannot be negative. {remedy}", 0))
    is_square = not matrix.is_sparse and matrix.own_columns() is not None and sites.size > 2
    if is_square and is_triangle(matrix.with_rows_as_columns().dense()):
        fault = f"{given.name} has only zeros on one side of its diagonal"
        given.how.warn(f"{fault}; if it is half of a symmetric table, fill in the other")
    objective = FacilityLocation(matrix.values, given.numbers("weights", clients))
    return Built(objective, sites, given.describe(matrix), clients)


def influence(given: Given) -> Built:
    matrix = given.pairs() or given.matrix()
    clients, sites = sides(matrix.checked("a probability lies between 0 and 1", 0, 1))
    if set(clients.names or ()) & set(sites.names or ()):
        given.how.warn(f"{given.name} has the same names on both sides, but {NO_CASCADE}")
    weights = given.numbers("weights", clients)
    whole = clients.size if weights is None else math.fsum(weights.tolist())
    return Built(Influence(matrix.values, weights), sites, given.describe(matrix), whole=whole)


def max_cut(given: Given) -> Built:
    graph = given.graph(expected=True) or graph_of(given.matrix(), directed=False)
    description = f"{counted(graph.n, 'candidate')} (nodes), {counted(len(graph.ends), 'edge')}"
    nodes = Owners(graph.nodes, graph.n, "node")
    return Built(GraphCut(graph.adjacency()), nodes, description, k=graph.n)
