"""Points in many dimensions, whose pairs 16-bit codes filter, against SciPy's distances."""

import itertools
import pickle
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import subcut
from subcut._native import engine
from subcut._native.recipe import Helpers
from subcut._native.records import Scale
from subcut.objectives import Coverage, FacilityLocation, Modular
from subcut.objectives._points import kinds, survey
from subcut.objectives._points.lazy import LazyPoints
from subcut.objectives._points.within import LazyCoverage
from tests.reference import as_if_large, check_against_brute_force, knowing, random_constraints

METRICS = ("euclidean", "sqeuclidean", "cosine", "correlation")
SHAPES = ("plain", "near ties", "far clusters", "outlier", "repeats", "sparse", "tiny", "whole")


def embeddings(shape, count, dimensions, rng):
    x = rng.normal(size=(count, dimensions))
    if shape == "near ties":
        # The corners of a simplex, moved by far less than a code or a float32 product can tell.
        x = np.eye(dimensions)[np.arange(count) % dimensions] + 1e-7 * x
    if shape == "far clusters":
        x += 1e6 * rng.normal(size=(3, dimensions))[rng.integers(0, 3, count)]
    if shape == "outlier":
        x[rng.integers(count)] *= 1e9
    if shape == "repeats":
        x = x[rng.integers(0, count // 2, count)]
    if shape == "sparse":
        x = np.abs(x) * (rng.random(x.shape) < 0.1) + np.eye(dimensions)[np.arange(count) % 5]
    return x * 1e-120 if shape == "tiny" else np.rint(3 * x) if shape == "whole" else x


def distances(clients, sites, metric):
    """Unlike SciPy's, these cosine distances keep their digits near 0."""
    clients, sites = np.asarray(clients, float), np.asarray(sites, float)
    if metric not in ("cosine", "correlation"):
        return cdist(clients, sites, metric)
    sides = [
        s - s.mean(axis=1, keepdims=True) * (metric == "correlation") for s in (clients, sites)
    ]
    return cdist(*(s / np.linalg.norm(s, axis=1, keepdims=True) for s in sides), "sqeuclidean") / 2


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_every_state_brackets_the_optimum_of_brute_force(shape, seed):
    rng = np.random.default_rng([seed, SHAPES.index(shape)])
    metric, has_sites = METRICS[(seed + SHAPES.index(shape)) % 4], seed % 2
    x = embeddings(shape, 50 if has_sites else 10, int(rng.integers(9, 70)), rng)
    clients, sites = (x[10:], x[:10]) if has_sites else (x, None)
    weights, fees = rng.integers(0, 4, len(clients)), np.zeros(10)
    d = distances(clients, x[:10], metric)
    with as_if_large():
        objective = FacilityLocation.from_points(clients, metric, sites=sites, weights=weights)
        assert isinstance(objective._recipe, LazyPoints)
        if seed == 3:
            fees = rng.random(10) * np.median(d)
            objective += Modular(-fees)

        def definition(subset):
            nearest = d[:, subset].min(axis=1) if subset else d.max(axis=1)
            return -weights @ nearest - fees[subset].sum()

        slack = 1e-13 * d.sum() + (1e-14 if metric in ("cosine", "correlation") else 0)
        check_against_brute_force(objective, definition, random_constraints(rng, 10), slack=slack)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_the_filter_loses_no_pair_and_no_gain(shape, metric):
    rng = np.random.default_rng(SHAPES.index(shape))
    x = embeddings(shape, 300, 40, rng)
    d = distances(x, x, metric)
    with as_if_large(), mock.patch.object(survey, "_TILE", 70):
        objective = FacilityLocation.from_points(x, metric)
        recipe = subcut.Problem(objective, 10)._model.recipe
    layout, rows = recipe.layout, np.flatnonzero(recipe.weights)
    spans = d[rows] ** 2 if metric == "euclidean" else 2 * d[rows]
    is_listed = np.zeros((recipe.m, 300), bool)
    for item in range(300):
        listed = layout.near.column(item)[0]
        assert (np.diff(listed) > 0).all()
        is_listed[listed, item] = True
    radii = layout.radii[rows, None]
    assert is_listed[rows][spans < radii * (1 - 1e-8)].all()
    assert not is_listed[rows][spans > radii * (1 + 1e-8)].any()
    for size in (1, 3, 40):
        gains = np.maximum(d[:, :size].min(axis=1, keepdims=True) - d[:, size:], 0).sum(axis=0)
        found = engine.gains(recipe, range(size), range(size, 300))
        assert found == pytest.approx(gains, rel=1e-9, abs=1e-13 * d.max())
    assert objective(()) == pytest.approx(-d.max(axis=1).sum(), rel=1e-12)


@pytest.mark.parametrize("shape", ["plain", "near ties", "far clusters", "outlier"])
def test_greedy_picks_the_largest_gain_each_time(shape):
    x = embeddings(shape, 400, 30, np.random.default_rng(0))
    d = cdist(x, x)
    with as_if_large():
        order = subcut.greedy(FacilityLocation.from_points(x), 25).order
    served = np.full(400, np.inf)
    for item in order:
        costs = np.minimum(served[:, None], d).sum(axis=0)
        assert costs[item] <= costs.min() * (1 + 1e-13)
        served = np.minimum(served, d[:, item])


@pytest.mark.parametrize("k", [3, 30])
def test_the_proof_is_that_of_the_matrix(k):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(250, 3)) @ rng.normal(size=(3, 24))
    expected = subcut.maximize(FacilityLocation.from_distances(cdist(x, x)), k)
    with mock.patch.object(kinds, "SMALL_WORK", 0):
        objective = FacilityLocation.from_points(x)
    result = subcut.maximize(objective, k)
    assert (result.status, result.subset) == (subcut.Status.OPTIMAL, expected.subset)
    assert result.value == objective(result.subset) == pytest.approx(expected.value, rel=1e-12)


@pytest.mark.parametrize("shape", ["plain", "near ties"])
def test_rough_weights_prove_what_exact_ones_do(shape):
    rng = np.random.default_rng(0)
    x = embeddings(shape, 700, 3, rng) @ rng.normal(size=(3, 12))
    d = cdist(x[:100], x[100:])
    expected = subcut.maximize(FacilityLocation.from_distances(d), 4)
    with as_if_large(Scale.LARGE):
        problem = subcut.Problem(FacilityLocation.from_points(x[:100], sites=x[100:]), 4)
        states = list(itertools.islice(subcut.iterate(knowing(problem, expected.subset, 1e-9)), 6))
    assert all(state.upper_bound >= expected.value * (1 + 1e-12) for state in states)
    assert states[-1].upper_bound == pytest.approx(expected.value, rel=1e-9)


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.uint8, ">f4"])
def test_narrow_numbers_are_kept_narrow_and_mean_the_same(kind, tmp_path):
    x = np.random.default_rng(0).normal(size=(200, 50)) * [1e-6, *[9] * 49]
    np.save(tmp_path / "x.npy", np.abs(x).astype(kind) if kind == np.uint8 else x.astype(kind))
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    with as_if_large(Scale.LARGE):
        narrow, wide = (
            FacilityLocation.from_points(y, "cosine") for y in (mapped, mapped.astype(float))
        )
        assert narrow == wide
        assert narrow._recipe.cloud.space.clients.itemsize <= max(mapped.itemsize, 2)
        assert subcut.maximize(narrow, 9, max_steps=2) == subcut.maximize(wide, 9, max_steps=2)


def test_building_takes_about_the_memory_of_a_copy_and_measures_no_pair():
    x = np.random.default_rng(0).standard_normal((30_000, 100), np.float32)
    with (
        mock.patch.object(engine, "rank_benefits", wraps=engine.rank_benefits) as ranked,
        mock.patch.object(engine, "near_pairs", side_effect=AssertionError),
    ):
        tracemalloc.start()
        subcut.Problem(FacilityLocation.from_points(x, "cosine"), 100, exclude=[0])
        subcut.Problem(Coverage.from_points(x, 0.1, "cosine"), 100)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert all(call.args[0].m < 100 for call in ranked.call_args_list)
    assert peak < 1.6 * x.nbytes


def states_of(x, **options):
    states = []
    with as_if_large(Scale.LARGE), mock.patch.object(survey, "_TILE", 100):
        objective = FacilityLocation.from_points(x, "cosine")
        subcut.maximize(objective, 20, max_steps=2, callback=states.append, **options)
    return states


def test_the_states_are_the_same_wherever_the_pass_runs():
    x = np.random.default_rng(0).normal(size=(500, 20))
    serial = states_of(x)
    assert len(serial) == 3
    assert states_of(x, threads=3) == serial
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(2)):
        with pool, mock.patch.object(pool, "submit", wraps=pool.submit) as submit:
            assert states_of(x, executor=pool) == serial
        assert submit.call_count >= 15


def test_a_pickled_problem_keeps_its_pass():
    with as_if_large(Scale.LARGE):
        x = np.random.default_rng(0).normal(size=(200, 20))
        problem = subcut.Problem(FacilityLocation.from_points(x), 20)
        state = subcut.init(problem)
    with mock.patch.object(Helpers, "share", side_effect=AssertionError):
        assert subcut.step(pickle.loads(pickle.dumps(problem)), state) == subcut.step(
            problem, state
        )


@pytest.mark.parametrize("dimensions", [2, 20])
@pytest.mark.parametrize("unserved", [None, 2.0])
def test_clients_go_to_the_first_of_their_nearest_picks(dimensions, unserved):
    rng = np.random.default_rng(0)
    x = rng.integers(0, 6, (300, 2)) @ np.eye(2, dimensions)
    weights, picks = rng.integers(0, 3, 300), rng.choice(300, 12, replace=False)
    expected = FacilityLocation.from_distances(cdist(x, x), weights, unserved=unserved).assign(
        picks
    )
    with as_if_large():
        objective = FacilityLocation.from_points(x, weights=weights, unserved=unserved)
    assert objective.assign(picks) == expected


@pytest.mark.parametrize("seed", range(8))
def test_coverage_within_a_radius_is_that_of_the_distances(seed):
    rng = np.random.default_rng(seed)
    x, metric = embeddings("whole" if seed % 2 else "repeats", 50, 12, rng), METRICS[seed % 4]
    clients, sites = (x[:10], None) if seed < 4 else (x, x[:10])
    d, weights = distances(clients, x[:10], metric), rng.integers(0, 9, len(clients)) / 10
    # Whole squares are exact, so there the radius can lie on a pair.
    radius = np.sort(d, axis=None)[d.size // 3] * (1 if metric == "sqeuclidean" else 1 + 1e-9)
    with as_if_large():
        objective = Coverage.from_points(clients, radius, metric, sites=sites, weights=weights)
        assert isinstance(objective._recipe, LazyCoverage)
        before_the_pass = objective([0, 3])
        check_against_brute_force(
            objective,
            lambda s: weights @ (d[:, s] <= radius).any(axis=1),
            random_constraints(rng, 10),
        )
    assert objective([0, 3]) == before_the_pass
    ours, theirs = (
        f.assign([0, 3]) for f in (objective, Coverage.from_distances(d, radius, weights))
    )
    assert (ours.sites, ours.loads, ours.contributions) == (
        theirs.sites,
        theirs.loads,
        theirs.contributions,
    )
