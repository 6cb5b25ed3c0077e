"""Problems large enough for shortlists, sparse cores, many rounds and the memory cap."""

import itertools
import pickle

import attrs
import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.csgraph import shortest_path

import subcut
from subcut.objectives import Coverage, FacilityLocation, FeatureBased, Influence, Modular
from tests.highs import by_highs
from tests.reference import from_poor_start, is_feasible, knowing


def over_all_sets(sets, matrix, combine):
    """For each of `sets`, the rows of `matrix` combined over its columns."""
    columns = np.ascontiguousarray(matrix.T)
    rows = columns[sets[:, 0]]
    for place in range(1, sets.shape[1]):
        combine(rows, columns[sets[:, place]], out=rows)
    return rows


def objectives_with_all_values(rng, n, k):
    sets = np.array(list(itertools.combinations(range(n), k)))
    a = rng.random((21, n)) * (rng.random((21, n)) < 0.45)
    w, bonus = rng.random(21) + 0.1, rng.random(n) * 0.3
    largest, loads = over_all_sets(sets, a, np.maximum), over_all_sets(sets, a, np.add)
    reached = (1 - over_all_sets(sets, 1 - a, np.multiply)) @ w
    for given in (a, scipy.sparse.csc_array(a)):
        yield FacilityLocation(given, w), largest @ w
        yield Coverage(given > 0.5, w), (largest > 0.5) @ w
        yield Influence(given, w), reached
        yield FeatureBased(given), np.sqrt(loads).sum(axis=1)
        yield FeatureBased(given, "log1p"), np.log1p(loads).sum(axis=1)
        yield FeatureBased(given, 0.9), np.minimum(loads, 0.9).sum(axis=1)
    total = largest.sum(axis=1) + 2 * reached + bonus[sets].sum(axis=1)
    yield FacilityLocation(a) + 2 * Influence(a, w) + Modular(bonus), total


@pytest.mark.parametrize(("n", "k"), [(200, 2), (70, 3), (38, 4), (26, 5), (19, 7)])
def test_every_family_equals_exhaustive_search(n, k):
    for objective, values in objectives_with_all_values(np.random.default_rng(n), n, k):
        best = list(itertools.combinations(range(n), k))[values.argmax()]
        problem = knowing(subcut.Problem(objective, k), best, 1e-13 * values.max())
        for states in (subcut.iterate(problem), from_poor_start(problem, "branch")):
            for state in states:
                assert state.upper_bound >= values.max() * (1 - 1e-13)
            assert state.gamma == pytest.approx(values.max(), rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_many_picks_equal_an_independent_mip(seed):
    rng = np.random.default_rng(seed)
    places = rng.random((160, 2))
    reach = 0.16 - np.linalg.norm(places[:, None] - places, axis=2)
    benefits = np.rint(np.maximum(reach, 0) * 100) * rng.integers(1, 4, (160, 1))
    constraints = {"k": int(rng.integers(14, 45))}
    if seed % 2:
        constraints |= {"costs": rng.integers(1, 9, 160), "budget": 2 * constraints["k"]}
    if seed % 3 == 2:
        constraints |= {"groups": (places[:, 0] * 4).astype(int), "group_limits": {0: 2, 3: 3}}
    optimum, _ = by_highs(benefits, **constraints)
    for given in (benefits, scipy.sparse.csr_array(benefits)):
        problem = subcut.Problem(FacilityLocation(given), **constraints)
        for states in (subcut.iterate(problem), from_poor_start(problem, "branch")):
            for state in states:
                assert state.gamma <= optimum <= state.upper_bound
                assert is_feasible(state.best, **constraints)
            assert state.gamma == optimum


def mid_size_cases():
    """Like the published instances: (objective, the same as benefits, what that adds, k)."""
    rng = np.random.default_rng(0)
    for n, k in ((70, 5), (90, 30)):
        roads = scipy.sparse.random_array((n, n), density=4 / n, rng=rng) * 100
        ring = scipy.sparse.eye_array(n, k=1) * 80
        d = shortest_path(np.ceil((roads + ring).toarray()), directed=False)
        yield FacilityLocation.from_distances(d), d.max() - d, n * d.max(), k
    places = rng.integers(0, 200, (80, 2))
    d = np.abs(places[:, None] - places).sum(axis=2)
    yield FacilityLocation.from_points(places, "manhattan"), 400 - d, 80 * 400, 9
    for m, n, density, k in ((150, 60, 0.06, 8), (400, 300, 0.008, 40)):
        covers, weights = rng.random((m, n)) < density, rng.integers(1, 50, m)
        yield Coverage(covers, weights), covers * weights[:, None], 0, k


@pytest.mark.parametrize(
    "case", list(mid_size_cases()), ids=lambda case: f"{case[0]!r}, k={case[3]}"
)
def test_mid_size_problems_equal_an_independent_mip(case):
    objective, benefits, shift, k = case
    result = subcut.maximize(objective, k)
    assert result.value == result.upper_bound == by_highs(benefits, k)[0] - shift


@pytest.fixture(scope="module")
def long_problem():
    return subcut.Problem(FacilityLocation(np.random.default_rng(5).random((151, 150))), 10)


@pytest.fixture(scope="module")
def long_run(long_problem):
    states = list(subcut.iterate(long_problem, subcut.Branch()))
    assert len(states) > 6
    return states


def test_the_bound_falls_as_the_search_runs(long_run):
    bounds = [state.upper_bound for state in long_run]
    assert bounds == sorted(bounds, reverse=True)
    assert len(set(bounds)) > 3


def test_stepping_an_old_state_again_gives_an_equal_one(long_problem, long_run):
    for before, after in itertools.pairwise(long_run[:6]):
        assert subcut.step(long_problem, before) == after != before
        assert subcut.step(long_problem, pickle.loads(pickle.dumps(before))) == after
    assert subcut.step(long_problem, long_run[-1]) is long_run[-1]


def test_the_memory_cap_keeps_the_frontier_small_and_the_answer_right(long_problem, long_run):
    capped = list(subcut.iterate(long_problem, subcut.Branch(width=1, frontier_bytes=0)))
    assert capped[-1].gamma == long_run[-1].gamma
    assert all(state.upper_bound >= capped[-1].gamma for state in capped)
    assert max(len(state.frontier) for state in capped) <= 2 * long_problem.k


def test_long_tasks_split_a_short_frontier_and_lose_nothing(long_problem, long_run):
    root = attrs.evolve(long_run[0], iteration=3)
    plain, split = (
        subcut.step(long_problem, attrs.evolve(root, method=subcut.Branch(effort=effort)))
        for effort in (1, 2)
    )
    assert len(split.frontier) >= len(plain.frontier) + 2
    while not split.done:
        assert split.upper_bound >= long_run[-1].gamma
        split = subcut.step(long_problem, split)
    assert split.gamma == long_run[-1].gamma


def test_ties_in_their_billions_are_not_enumerated():
    twins = np.repeat(np.random.default_rng(0).random((30, 2)), 2, axis=0)
    result = subcut.maximize(FacilityLocation.from_points(twins), 24, max_steps=30)
    assert result.status is subcut.Status.OPTIMAL
    assert len({item // 2 for item in result.subset}) == 24
    # On a grid, each pair of points that share a pick can swap roles.
    grid = FacilityLocation.from_points(np.indices((7, 7)).reshape(2, -1).T)
    assert subcut.maximize(grid, 14).state.nodes < 8000
    flat = subcut.objectives.from_callable(lambda subset: 0.1 * len(subset), 60)
    assert subcut.maximize(flat, 30, max_steps=3).status is subcut.Status.OPTIMAL
