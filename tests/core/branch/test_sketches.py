"""A 16-bit sketch steers the descent. Data that it holds badly must not harm the search."""

import itertools

import numpy as np
import pytest
import scipy.sparse

import subcut
from subcut.objectives import Coverage, FacilityLocation, Influence
from tests.core.branch.test_deep_search import over_all_sets
from tests.reference import from_poor_start, knowing

SHAPES = ["plain", "tiny", "huge", "uneven rows", "outliers", "saturated", "ties"]
FAMILIES = ["facility", "coverage", "influence"]


def data(family, shape, m, n):
    """A matrix and the weights of its rows."""
    rng = np.random.default_rng(SHAPES.index(shape))
    density = {"facility": 1, "coverage": 0.15, "influence": 0.3}[family]
    a = rng.random((m, n)) * (rng.random((m, n)) < density * (2.5 if shape == "saturated" else 1))
    weights = rng.random(m) + 0.1
    if shape in ("tiny", "huge"):
        weights *= 1e-250 if shape == "tiny" else 1e140
    elif shape == "uneven rows":
        weights = rng.lognormal(0, 4, m)
    elif shape == "outliers" and family == "facility":
        a = np.where(a > 0.2, a + 1e6, 0)
    elif shape == "outliers":
        a = np.where(a > 0.8, 1, a)
    elif shape == "ties":
        a[:, n // 2 :] = a[:, : n // 2]
    return (a > 0) * 1.0 if family == "coverage" else a, weights


def objective_of(family, a, weights):
    kinds = {"facility": FacilityLocation, "coverage": Coverage, "influence": Influence}
    return kinds[family](a, weights)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_optimum_is_that_of_exhaustive_search(family, shape):
    a, weights = data(family, shape, 70, 18)
    sets = np.array(list(itertools.combinations(range(18), 6)))
    if family == "influence":
        values = (1 - over_all_sets(sets, 1 - a, np.multiply)) @ weights
    else:
        values = over_all_sets(sets, a, np.maximum) @ weights
    problem = subcut.Problem(objective_of(family, a, weights), 6)
    problem = knowing(problem, sets[values.argmax()].tolist(), 1e-13 * values.max())
    for state in from_poor_start(problem, "branch"):
        assert state.upper_bound >= values.max() * (1 - 1e-13)
    assert state.gamma == pytest.approx(values.max(), rel=1e-9, abs=0)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_tree_is_about_as_small_as_without_a_sketch(family, shape):
    a, weights = data(family, shape, 90, 44)
    # Sparse matrices have no sketch.
    other = Influence if family == "influence" else FacilityLocation
    plain = subcut.maximize(other(scipy.sparse.csc_array(a), weights), 7)
    sketched = subcut.maximize(objective_of(family, a, weights), 7, initial=plain.subset)
    assert sketched.value == pytest.approx(plain.value, rel=1e-9, abs=0)
    assert sketched.state.nodes <= 2 * plain.state.nodes + 50
