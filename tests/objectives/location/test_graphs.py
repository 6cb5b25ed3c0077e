"""`from_graph`, against networkx's own shortest paths."""

import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array

import subcut
from subcut.objectives import Coverage, FacilityLocation


def random_graph(kind, seed):
    rng, graph = np.random.default_rng(seed), kind()
    graph.add_nodes_from((f"n{i}", {"people": int(rng.integers(4))}) for i in range(9))
    for u, v, length in rng.integers(0, 9, (22, 3)).tolist():
        graph.add_edge(f"n{u}", f"n{v}", length=length)
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("seed", range(4))
def test_values_are_those_of_the_paths_from_client_to_site(kind, seed):
    graph, sites = random_graph(kind, seed), ["n7", "n1", "n4", "n2"]
    clients = [f"n{i}" for i in (8, 0, 1, 3, 5, 3)]
    paths = dict(nx.all_pairs_dijkstra_path_length(graph, weight="length"))
    people = np.array([graph.nodes[client]["people"] for client in clients])
    keywords = {"clients": clients, "sites": sites, "weights": "people"}
    strict = FacilityLocation.from_graph(graph, "length", **keywords)
    priced = FacilityLocation.from_graph(graph, "length", unserved=7, **keywords)
    covering = Coverage.from_graph(graph, 5, "length", **keywords)
    assert strict.labels == covering.labels == tuple(sites)
    for subset in itertools.chain(*(itertools.combinations(range(4), k) for k in (1, 2, 3))):
        trips = np.array([min(paths[c].get(sites[j], math.inf) for j in subset) for c in clients])
        assert strict(subset) == (-people @ trips if trips.max() < math.inf else -math.inf)
        assert priced(subset) == -people @ np.minimum(trips, 7)
        assert covering(subset) == people @ (trips <= 5)


def test_one_way_streets():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("A", "B", 1), ("B", "C", 1), ("C", "D", 5), ("D", "A", 2)])
    result = subcut.maximize(FacilityLocation.from_graph(graph), 1)
    assert (result.labels, result.value) == (("C",), -7)


def test_a_matrix_keeps_its_zeros_and_the_shortest_of_parallel_edges():
    matrix = coo_array(([5, 2, 0], ([0, 0, 1], [1, 1, 2])), shape=(3, 3))
    objective = FacilityLocation.from_graph(matrix, sites=[2])
    assert (objective.labels, objective.assign([0]).distances) == ((2,), (2, 0, 0))


def test_weights_follow_the_nodes():
    graph = nx.Graph([(2, 0), (0, 1)])
    for weights in ({0: 1, 1: 10, 2: 100}, pd.Series([1, 10, 100])):
        assert FacilityLocation.from_graph(graph, sites=[1], weights=weights)([0]) == -201
        assert (
            FacilityLocation.from_graph(graph, clients=[2], sites=[1], weights=weights)([0]) == -200
        )
    homes = pd.DataFrame({"node": [2, 0], "people": [100, 1]}, index=[0, 2])
    objective = FacilityLocation.from_graph(
        graph, clients=homes.node, sites=[1], weights=homes.people
    )
    assert objective([0]) == -201


@pytest.mark.parametrize(
    ("facts", "keywords", "words"),
    [
        ({"length": 3}, {}, "has only 'length'"),
        ({"weight": "3"}, {}, "has '3' there"),
        ({"weight": -3}, {}, "has -3 there"),
        ({"weight": math.nan}, {}, "has NaN there"),
        ({}, {"sites": ["1"]}, r"sites\[0\] is '1'"),
        ({}, {"clients": []}, "clients is empty"),
        ({}, {"weights": "people"}, "the node 1 lacks"),
        ({}, {"weights": {1: 1}}, "lacks the client 2"),
    ],
)
def test_mistakes_are_named(facts, keywords, words):
    with pytest.raises(subcut.ArgumentError, match=words):
        FacilityLocation.from_graph(nx.Graph([(1, 2, facts)]), **keywords)
