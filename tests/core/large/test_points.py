"""Points without a matrix, against SciPy's distances."""

import tracemalloc
from unittest import mock

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import subcut
from subcut._native import engine
from subcut._native.records import Scale
from subcut.core.branch.rounds import run_task
from subcut.core.state import Task
from subcut.objectives import FacilityLocation
from subcut.objectives._points.lazy import LazyPoints
from tests.reference import as_if_large, check_against_brute_force, random_constraints

METRICS = ("euclidean", "sqeuclidean", "cosine", "correlation", "cityblock", "chebyshev", "hamming")


def great_circle(a, b):
    (north, east), (other_north, other_east) = np.radians(a).T[:, :, None], np.radians(b).T
    half = np.sin((north - other_north) / 2) ** 2
    half += np.cos(north) * np.cos(other_north) * np.sin((east - other_east) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(half))


@pytest.mark.parametrize("metric", [*METRICS, "haversine"])
@pytest.mark.parametrize("seed", range(4))
def test_every_metric_against_brute_force(metric, seed):
    rng = np.random.default_rng(seed)
    places = rng.normal(size=(110, 2 if metric == "haversine" else 3 + 4 * seed)) * 15
    places = np.rint(places / 9) + np.arange(places.shape[1]) / 2 if seed % 2 else places
    clients, sites, weights = places[rng.integers(0, 100, 100)], places[100:], rng.random(100)
    d = great_circle(clients, sites) if metric == "haversine" else cdist(clients, sites, metric)

    def definition(subset):
        return -weights @ (d[:, subset].min(axis=1) if subset else d.max(axis=1))

    with as_if_large():
        objective = FacilityLocation.from_points(clients, metric, weights=weights, sites=sites)
        assert isinstance(objective._recipe, LazyPoints)
        constraints = random_constraints(rng, 10)
        check_against_brute_force(objective, definition, constraints, slack=1e-11 * d.sum())


@pytest.mark.parametrize("method", ["branch", "cuts"])
def test_the_proof_is_that_of_the_matrix(method):
    points = np.random.default_rng(0).random((300 if method == "branch" else 40, 2))
    expected = subcut.maximize(FacilityLocation.from_distances(cdist(points, points)), 8)
    with as_if_large():
        result = subcut.maximize(FacilityLocation.from_points(points), 8, method=method)
    assert result.status is subcut.Status.OPTIMAL
    assert result.value == pytest.approx(expected.value, rel=1e-9)


@pytest.mark.parametrize("options", [{}, {"unserved": 1e15}])
@pytest.mark.parametrize("has_excluded_site", [False, True])
def test_a_far_client_does_not_count_towards_the_tolerance(options, has_excluded_site):
    rng = np.random.default_rng(0)
    near, sites, far = rng.random((200, 2)), rng.random((60, 2)), [[0, 1e14]]
    sites[:, 1] = 0
    others = FacilityLocation.from_points(near, sites=sites)
    with as_if_large():
        objective = FacilityLocation.from_points(
            np.vstack([near, far]),
            sites=np.vstack([sites, far]) if has_excluded_site else sites,
            **options,
        )
        result = subcut.maximize(objective, 8, exclude=[60] * has_excluded_site)
    assert others(result.subset) == pytest.approx(subcut.maximize(others, 8).value, rel=1e-9)


def test_threads_share_the_root_and_change_no_state():
    points = np.random.default_rng(0).random((2000, 2))
    with as_if_large(Scale.LARGE):
        problem = subcut.Problem(FacilityLocation.from_points(points), 8)
    one, three = (subcut.maximize(problem, max_steps=3, threads=count) for count in (1, 3))
    assert one.state == three.state
    assert one.state.iteration > 1


def test_a_stop_request_ends_the_threads_of_the_root():
    points = np.random.default_rng(0).random((3000, 30))
    with as_if_large(Scale.LARGE):
        problem = subcut.Problem(FacilityLocation.from_points(points), 8)
    state = subcut.init(problem, "branch")
    task = Task(tuple(state.frontier), state.best, state.gamma, work=10**12, seed=0)
    for patience in (1, 3, 9):
        watch = mock.Mock(side_effect=[None] * patience + [KeyError])
        with pytest.raises(KeyError):
            run_task(problem, task, watch, threads=3)


def test_sixty_thousand_points_need_no_matrix():
    points = np.random.default_rng(0).random((60_000, 2))
    tracemalloc.start()
    objective = FacilityLocation.from_points(points)
    value, peak = objective(range(50)), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert value == pytest.approx(-cdist(points, points[:50]).min(axis=1).sum(), rel=1e-12)
    assert peak < 1000 * len(points)


def test_a_tree_of_several_tiers_gives_the_values_and_gains_of_the_matrix():
    rng = np.random.default_rng(0)
    points = np.sort(rng.random((20_000, 2)), axis=0)[:, ::-1] + rng.random((20_000, 2)) / 9
    d, picks = cdist(points, points[::20]), list(range(0, 1000, 3))
    objective = FacilityLocation.from_points(points, sites=points[::20])
    nearest = d[:, picks].min(axis=1, keepdims=True)
    assert objective(picks) == pytest.approx(-nearest.sum(), rel=1e-12)
    assert objective(()) == pytest.approx(-d.max(axis=1).sum(), rel=1e-12)
    gains = engine.gains(objective._recipe, picks, range(1, 1000, 3))
    assert gains == pytest.approx(np.maximum(nearest - d[:, 1::3], 0).sum(axis=0), rel=1e-9)


def test_a_far_point_does_not_make_distances_whole():
    points = np.array([[1e30], [2.0**51], [2.0**51 + 0.5]])
    with as_if_large():
        assert FacilityLocation.from_points(points)((0, 1)) == -0.5
