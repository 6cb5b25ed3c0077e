import numpy as np
import pytest
from scipy import sparse

import subcut
from benchmarks.max_cut import read_graph, read_optima
from subcut.objectives import GraphCut
from tests.cases_statistical import graph_cut
from tests.reference import awkward_matrix, from_poor_start


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"])
def test_every_sparse_format_equals_dense_and_loops_do_not_count(layout):
    adjacency = np.array([[7, 2, 0], [2, 0, 0.5], [0, 0.5, 1]])
    given = sparse.coo_array(adjacency).asformat(layout)
    assert GraphCut(given) == GraphCut(adjacency - np.diag(adjacency.diagonal()))
    assert (given.toarray() == adjacency).all()


def test_a_large_sparse_graph_stays_sparse():
    n = 200_000
    path = sparse.diags_array([np.ones(n - 1)] * 2, offsets=[-1, 1])
    result = subcut.maximize(GraphCut(path), 5)
    assert (result.value, result.status) == (10, subcut.Status.OPTIMAL)


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("adjacency", "message"),
    [
        ([[0, 1], [0, 0]], r"not symmetric: adjacency\[0, 1\] is 1.0"),
        ([[0, 1], [1.001, 0]], "not symmetric"),
        ([[0, -1], [-1, 0]], "not submodular"),
        ([[0, np.inf], [np.inf, 0]], "finite"),
        ([[0, 1, 0], [1, 0, 0]], "square"),
    ],
)
def test_bad_graphs_are_refused(convert, adjacency, message):
    with pytest.raises(subcut.ArgumentError, match=message):
        GraphCut(convert(adjacency))


def test_a_heavy_edge_inside_the_set_does_not_drown_a_light_cut():
    adjacency = np.zeros((4, 4))
    adjacency[0, 1], adjacency[1, 2], adjacency[0, 3] = 1e15, 1e-7, 3e-7
    result = subcut.maximize(GraphCut(adjacency + adjacency.T), 3, min_size=3, include=[0, 1])
    assert (result.subset, result.value) == ((0, 1, 2), 3e-7)


def test_whole_weights_give_a_bound_with_no_slack():
    result = subcut.maximize(GraphCut(np.ones((9, 9), bool)), 9)
    assert (result.value, result.upper_bound) == (20, 20)


def test_maximum_cuts_large_enough_for_the_semidefinite_bound():
    n = 16
    sides = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(float)
    sizes = sides.sum(axis=1)
    for seed in range(30):
        rng = np.random.default_rng(seed)
        upper = np.triu(awkward_matrix(rng, n, n), 1)
        adjacency, k = upper + upper.T, int(rng.integers(6, n))
        least = k if seed % 3 == 0 else 0
        cuts = ((sides @ adjacency) * (1 - sides)).sum(axis=1)
        optimum = cuts[(least <= sizes) & (sizes <= k)].max()
        problem = subcut.Problem(GraphCut(adjacency), k, min_size=least)
        for state in from_poor_start(problem, "branch"):
            assert state.upper_bound >= optimum * (1 - 1e-12)
        assert graph_cut(adjacency, list(state.best)) == pytest.approx(optimum, rel=1e-9, abs=0)


def test_published_maximum_cuts_are_bracketed_and_one_is_proved(shared_data):
    optima = read_optima(shared_data / "maxcut")
    assert len(optima) == 3
    for name, optimum in optima.items():
        result = subcut.maximize(read_graph(shared_data / "maxcut" / name), 30, max_steps=4)
        assert 0.95 * optimum < result.value <= optimum <= result.upper_bound < 1.05 * optimum
    result = subcut.maximize(read_graph(shared_data / "maxcut" / "g05_60.0"), 60, exclude=[0])
    assert result.value == result.upper_bound == optima["g05_60.0"]
