"""Huge, tiny and mixed magnitudes cost neither a proof's truth nor its speed."""

import itertools

import numpy as np
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

import subcut
from subcut import Status
from subcut.objectives import (
    Coverage,
    FacilityLocation,
    FeatureBased,
    GraphCut,
    Influence,
    Modular,
    VarianceReduction,
    from_callable,
)

METHODS = ["branch", "cuts", subcut.Cuts(plain=True), "nemhauser-wolsey"]
every_method = pytest.mark.parametrize("method", METHODS, ids=str)


def proved(objective, k, **options):
    result = subcut.maximize(objective, k, **{"max_steps": 500, **options})
    assert result.status is Status.OPTIMAL
    assert result.value == objective(result.subset)
    return result


@every_method
@pytest.mark.parametrize("far", [1e17, 1e18, 1e30])
@pytest.mark.parametrize("monotone", [True, False])
def test_a_function_with_a_stand_in_for_out_of_reach(method, far, monotone):
    rows = [[far, 5, 7, 1], [far, 3, 3, 6], [6, 8, far, 3], [1, far, 4, far]]

    def cost(subset):
        return -sum(min((row[j] for j in subset), default=far) for row in rows)

    objective = from_callable(cost, 4, monotone=monotone)
    assert proved(objective, 2, method=method).value == -11
    assert subcut.greedy(objective, 2).upper_bound >= -11


@every_method
@pytest.mark.parametrize("heavy", [[1e15] * 4, [1e15, 1e15, 1e15, 0], [2.0**52 - 9] * 4])
def test_a_heavy_row_leaves_whole_numbers_exact(method, heavy):
    rows = [heavy, [2, 2, 1, 0], [0, 0, 2, 1], [0, 2, 0, 0], [2, 0, 1, 0]]
    for objective in (FacilityLocation(rows), from_callable(FacilityLocation(rows), 4)):
        result = proved(objective, 2, method=method)
        assert result.value == heavy[0] + 7 <= subcut.greedy(objective, 2).upper_bound


@every_method
@pytest.mark.parametrize("heavy", [[1e9] * 4, [1e13, 1e13, 0, 1e13]])
def test_a_heavy_row_leaves_cents_exact(method, heavy):
    cents = np.array([[0, 1, 1, 0], [0, 0, 1, 2], [2, 2, 0, 0], [3, 0, 2, 3]])
    result = proved(FacilityLocation(np.vstack([heavy, cents / 100])), 2, method=method)
    assert cents[:, result.subset].max(axis=1).sum() == 8
    for cut in result.state.cuts:
        assert not cut.bounds_objective or cut.at(result.subset) >= result.value - 0.005


def test_a_client_far_from_every_site_does_not_count():
    points = np.random.default_rng(0).random((300, 2))
    distances = cdist(points, points)
    near = FacilityLocation.from_distances(distances)
    far = FacilityLocation.from_distances(np.vstack([distances, np.full(300, 1e15)]))
    assert near(proved(far, 12).subset) == pytest.approx(proved(near, 12).value, rel=1e-9)
    assert subcut.greedy(far, 12).status is Status.GREEDY


def with_and_without_a_constant(rng):
    a = rng.random((14, 9)) * (rng.random((14, 9)) < 0.5)
    more, weights = np.vstack([a, np.ones(9)]), np.append(rng.random(14), 1e15)
    for given in (more, scipy.sparse.csc_array(more)):
        yield FacilityLocation(given, weights), FacilityLocation(a, weights[:-1]), {}
        yield Coverage(given > 0.4, weights), Coverage(a > 0.4, weights[:-1]), {}
        yield Influence(given * 0.9, weights), Influence(a * 0.9, weights[:-1]), {}
        for curve in ("sqrt", "log1p", 1.2):
            pair = (FeatureBased(x, curve, weights=weights[: x.shape[0]]) for x in (given, a))
            yield *pair, {}
    plain, fees = FacilityLocation(a), Modular(-rng.random(9))
    yield plain + Modular([1e15] * 9), plain, {}
    yield plain + Modular([-1e15] * 9), plain, {"min_size": 3}
    yield FacilityLocation(np.vstack([a, [1e15] * 9])) + fees, plain + fees, {}
    yield FacilityLocation(np.vstack([a, np.eye(9)[0] * 1e15])), plain, {"include": [0]}
    far = np.vstack([a, 1e15 - np.eye(9)[0] * 1e15])
    yield *map(FacilityLocation.from_distances, (far, a)), {"exclude": [0]}
    edges = a[:9] + a[:9].T
    heavy = edges.copy()
    heavy[0, 1] = heavy[1, 0] = 1e15
    edges[0, 1] = edges[1, 0] = 0
    yield GraphCut(heavy), GraphCut(edges), {"include": [0], "exclude": [1]}


@pytest.mark.parametrize(("method", "seed"), [("cuts", 0), *(("branch", s) for s in range(8))])
def test_no_constant_counts_towards_the_tolerance(method, seed):
    for heavy, plain, constraints in with_and_without_a_constant(np.random.default_rng(seed)):
        problem = subcut.Problem(plain, 3, **constraints)
        sets = (s for size in range(4) for s in itertools.combinations(range(9), size))
        optimum = max(plain(s) for s in sets if problem.constraints.breach(s) is None)
        found = plain(proved(heavy, 3, method=method, **constraints).subset)
        assert found == pytest.approx(optimum, rel=1e-9), heavy


def test_nothing_is_picked_when_fees_outweigh_a_constant():
    objective = FacilityLocation([[1e15] * 3, [1, 2, 3]]) + Modular([-1e15 - 4] * 3)
    assert proved(objective, 2).subset == ()


@every_method
def test_rounding_that_cancellation_exposes_is_no_breach(method):
    objective = from_callable(lambda s: sum([-1e18, -64.0, 1e18][j] for j in sorted(s)), 3)
    assert proved(objective, 2, method=method, include=[0]).value == 0


def tied_objectives(size):
    weights = np.append(np.full(59, size), size + 1)
    twins = np.repeat(np.eye(30), 2, axis=1)
    yield Modular([size] * 60), 30 * size
    yield Modular(weights), 30 * size + 1
    yield Modular(weights) + 2 * Modular([1] * 60), 30 * size + 61
    yield FacilityLocation(np.diag(weights)), 30 * size + 1
    yield FacilityLocation.from_distances(1 - np.eye(60), weights), -30 * size
    yield Coverage(np.eye(60), weights), 30 * size + 1
    yield Coverage(np.repeat(twins, 2, axis=0) + np.roll(twins, 1, 0).repeat(2, 0), weights), None
    yield FeatureBased(np.eye(60), 1, weights=weights), 30 * size + 1
    yield from_callable(lambda s: weights[list(s)].sum(), 60), 30 * size + 1


@pytest.mark.parametrize("size", [1e9, 1e13, 5e13])
def test_large_whole_ties_close(size):
    for objective, optimum in tied_objectives(size):
        result = proved(objective, 30, max_steps=10)
        assert result.value == result.upper_bound == (optimum or 60 * size + 1)


def test_ties_close_in_the_tree_beside_a_heavy_row():
    rng = np.random.default_rng(3)
    covers = rng.random((90, 70)) < 0.07
    plain = proved(Coverage(covers), 14)
    heavy = Coverage(np.vstack([covers, np.arange(70) != 5]), np.append(np.ones(90), 1e15))
    result = proved(heavy, 14)
    assert result.value == 1e15 + plain.value
    assert result.state.nodes <= 3 * plain.state.nodes


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 0.01, np.pi, 1e9, 1e13, 1e30, 1e100])
def test_scaling_the_data_hardly_changes_the_work(scale):
    rng = np.random.default_rng(1)
    covers, weights = rng.random((90, 70)) < 0.08, rng.integers(1, 4, 90)
    plain = proved(Coverage(covers, weights), 10)
    assert plain.state.nodes > 10
    for objective in (Coverage(covers, weights * scale), scale * Coverage(covers, weights)):
        scaled = proved(objective, 10)
        assert scaled.value == pytest.approx(plain.value * scale, rel=1e-12)
        assert scaled.state.nodes <= 2 * plain.state.nodes


def test_greedy_bounds_a_sum_that_is_neither_monotone_nor_submodular():
    rng = np.random.default_rng(0)
    parts = VarianceReduction(np.cov(rng.random((8, 30)))), FacilityLocation(rng.random((5, 8)))
    objective = parts[0] + parts[1] + Modular(-rng.random(8) / 9)
    assert proved(objective, 4).value <= subcut.greedy(objective, 4).upper_bound < np.inf


def test_factors_that_overflow_are_refused():
    with pytest.raises(subcut.ArgumentError, match="scale"):
        subcut.greedy(1e149 * Modular([1e149, 1e149]), 2)
    for factor in (1e149, 1e-200):
        with pytest.raises(subcut.ArgumentError, match="factor"):
            factor * (factor * (factor * Modular([1, 2])))


def test_the_cut_method_keeps_the_root_bound_of_a_large_problem():
    points = np.random.default_rng(0).random((400, 2))
    objective = FacilityLocation.from_distances(np.rint(1000 * cdist(points, points)))
    assert subcut.maximize(objective, 130, method="cuts", max_steps=1).gap < 0.02


def test_a_gain_that_is_only_rounding_does_not_force_a_pick():
    benefits = FacilityLocation([[0, 1e28, 0, 0], [0, 1e28, 0, 0.01]])
    fees = Modular([-1e11 - 0.01, -2e28, -1e11, -1e11 + 0.01])
    result = proved(benefits + fees, 4, include=[0, 3], initial=[0, 3])
    assert result.upper_bound >= -2e11
