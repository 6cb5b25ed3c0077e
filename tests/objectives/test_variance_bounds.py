"""The bounds of VarianceReduction, against searches that have only the optimum left to find."""

import itertools
import math

import numpy as np
import pytest

import subcut
from subcut._native import engine
from subcut._native.records import Subproblem
from subcut.objectives import VarianceReduction
from tests import cases_statistical as cases
from tests.reference import check_against_brute_force, random_constraints


def kernel(rng, n):
    places = rng.random((n, 2))
    return np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 0.4), 0.0


def smooth(rng, n):
    places = rng.random(n)
    return np.exp(-((places[:, None] - places) ** 2) * 30), 10.0 ** -rng.integers(1, 9)


def singular(rng, n):
    """With a rank near the number of picks and little noise, the bounds are all but exact."""
    factors = rng.normal(size=(n, rng.integers(1, 9)))
    factors[1] = factors[0]
    cov = factors @ factors.T
    return cov, cov.max() * 10.0 ** -rng.integers(0, 9)


def many_units(rng, n):
    units = 10.0 ** rng.uniform(-2, 2, n)
    return kernel(rng, n)[0] * np.outer(units, units) * 10.0 ** rng.integers(-90, 90), 0.0


def drowned(rng, n):
    return kernel(rng, n)[0], 10.0 ** rng.integers(0, 60)


def tied(rng, n):
    return cases.random_covariance(rng, n), 0.0


def all_values(cov, noise, subsets):
    """In proportion to the definition."""
    cov, noise = cov / cov.max(), noise / cov.max()
    rows, columns = subsets[:, :, None], subsets[:, None, :]
    measured = (cov + noise * np.eye(len(cov)))[rows, columns]
    return np.linalg.solve(measured, (cov @ cov)[rows, columns]).trace(axis1=1, axis2=2)


def check_nodes(rng, cov, noise, k, subsets, nodes):
    """In random nodes, the search must beat a value that is a hair below the node's best."""
    objective, n = VarianceReduction(cov, noise), len(cov)
    model, values = subcut.Problem(objective, k)._model, all_values(cov, noise, subsets)
    for _ in range(nodes):
        member = subsets[rng.integers(len(subsets))]
        chosen = member[: rng.integers(k - 2)]
        is_allowed = rng.random(n) < rng.uniform(0.6, 1.1)
        is_allowed[member] = True
        inside = is_allowed[subsets].all(axis=1) & (np.isin(subsets, chosen).sum(1) == len(chosen))
        best = objective(subsets[np.where(inside, values, -np.inf).argmax()].tolist())
        is_allowed[chosen] = False
        candidates = np.packbits(is_allowed, bitorder="little").tobytes()
        node = Subproblem(math.inf, tuple(chosen.tolist()), candidates)
        outcome = engine.explore(model, [node], (), best * (1 - 1e-8), 1 << 60)
        assert outcome.best
        assert objective(outcome.best) >= best * (1 - 1e-9)


@pytest.mark.parametrize("make", [kernel, smooth, singular, many_units, drowned, tied])
@pytest.mark.parametrize(("n", "k"), [(19, 4), (17, 5), (14, 7), (13, 9)])
def test_no_bound_hides_the_best_set_of_a_node(make, n, k):
    subsets = np.array(list(itertools.combinations(range(n), k)))
    for seed in range(4):
        rng = np.random.default_rng(seed)
        check_nodes(rng, *make(rng, n), k, subsets, nodes=8)


@pytest.mark.parametrize(("n", "k"), [(140, 4), (40, 6)])
def test_wide_nodes_find_a_planted_optimum(n, k):
    """Each of k independent clusters is best measured at one site, as a second adds little."""
    for seed in range(4):
        rng = np.random.default_rng(seed)
        clusters, strengths = rng.permutation(n) % k, rng.uniform(0.9, 1, n)
        cov = (clusters[:, None] == clusters) * np.outer(strengths, strengths)
        np.fill_diagonal(cov, 1)
        singles = (cov * cov).sum(axis=1)
        best = sorted(int(np.where(clusters == c, singles, 0).argmax()) for c in range(k))
        model = subcut.Problem(VarianceReduction(cov), k)._model
        root = Subproblem(math.inf, (), np.packbits(np.ones(n, bool), bitorder="little").tobytes())
        outcome = engine.explore(model, [root], (), singles[best].sum() / n * (1 - 1e-8), 1 << 60)
        assert sorted(outcome.best) == best


def test_sets_that_break_a_constraint_do_not_end_the_search():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        objective, definition, slack = cases.make_variance_reduction(rng, 11)
        constraints = random_constraints(rng, 11) | {"k": 4 + seed % 3}
        check_against_brute_force(objective, definition, constraints, slack=slack)


def test_the_last_picks_take_few_nodes():
    cov = kernel(np.random.default_rng(0), 40)[0]
    result = subcut.maximize(VarianceReduction(cov), 7)
    assert result.status is subcut.Status.OPTIMAL
    # With a node for each set of four, there would be some 90,000.
    assert result.state.nodes < 5000
