"""`p_center` against brute force, in every form of distances, with its certificates."""

import contextlib
import math
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import subcut
from subcut.core.center import distances as center_distances
from subcut.core.center.search import RadiusSearch
from subcut.objectives import Coverage, FacilityLocation
from tests.reference import as_if_large, feasible_sets, is_feasible, random_constraints


def radius_of(subset, table, weights, prices, reach):
    least = np.minimum(table[:, list(subset)].min(axis=1, initial=np.inf), prices)
    wanted = Fraction(repr(reach)) * sum(map(Fraction, weights))
    enough = (r for r in sorted(least) if sum(map(Fraction, weights[least <= r])) >= wanted)
    return next(enough)


def random_case(rng):
    m, n = rng.integers(1, 14), rng.integers(2, 9)
    clients, sites = rng.integers(0, 30, (m, 2)), rng.integers(0, 30, (n, 2))
    weights = rng.integers(0, 4, m) * rng.choice([1, 0.25]) if rng.random() < 0.6 else np.ones(m)
    weights[rng.integers(m)] = 1
    prices = np.where(rng.random(m) < 0.5, rng.integers(5, 30, m), np.inf)
    prices = prices if rng.random() < 0.3 else np.full(m, np.inf)
    table, form = cdist(clients, sites), rng.choice(["points", "matrix", "gaps"])
    if form == "points":
        options = {"sites": sites, "weights": weights, "unserved": prices}
        return FacilityLocation.from_points(clients, **options), table, weights, prices
    table = np.where(rng.random((m, n)) < 0.5 * (form == "gaps"), np.inf, np.rint(table))
    table[:, 0] = np.minimum(table[:, 0], 50)
    return FacilityLocation.from_distances(table, weights, unserved=prices), table, weights, prices


def check(seed, path=None):
    rng = np.random.default_rng(seed)
    objective, *data = random_case(rng)
    reach = float(rng.choice([1, 1, 0.9, 0.5]))
    rules = random_constraints(rng, objective.n) | {"k": int(rng.integers(0, 5))}
    rules.pop("min_size", None)
    sets = feasible_sets(objective.n, **rules)
    least = min((radius_of(subset, *data, reach) for subset in sets), default=math.inf)
    if least == math.inf:
        with pytest.raises(subcut.InfeasibleError):
            subcut.p_center(objective, reach=reach, **rules)
        return
    result = subcut.p_center(objective, reach=reach, certificate=path, **rules)
    assert is_feasible(result.subset, **rules)
    assert result.status is subcut.Status.OPTIMAL
    assert result.radius == result.lower_bound == pytest.approx(least, rel=1e-14)
    assert radius_of(result.subset, *data, reach) == least
    if path is not None:
        verdict = subcut.verify(path, subcut.Problem(objective, **rules), reach=reach)
        assert verdict.optimal
        assert verdict.radius == verdict.lower_bound == result.radius


def test_against_brute_force(tmp_path):
    for seed in range(60):
        with as_if_large() if seed % 2 else contextlib.nullcontext():
            check(seed, tmp_path / "proof")


def test_points_without_a_matrix_against_brute_force():
    with as_if_large(), mock.patch.object(center_distances, "MOST_STORED_PAIRS", 0):
        for seed in range(40):
            check(seed)


def test_recentred_sets_count_at_their_own_radius():
    points = np.random.default_rng(1).random((400, 2))
    objective = FacilityLocation.from_points(points)
    with mock.patch.object(center_distances, "MOST_STORED_PAIRS", 0):
        results = {k: subcut.p_center(objective, k) for k in (2, 3, 5)}
    for k, result in results.items():
        assert result.radius == cdist(points, points[list(result.subset)]).min(axis=1).max()
        assert result.radius == subcut.p_center(objective, k).radius


@pytest.mark.parametrize("sites", [None, np.random.default_rng(3).random((150, 2))])
def test_windows_keep_the_radius_true(sites):
    points = np.random.default_rng(2).random((200, 2))
    objective = FacilityLocation.from_points(points, sites=sites)
    with mock.patch.object(center_distances, "MOST_STORED_PAIRS", 0):
        result = subcut.p_center(objective, 40)
    picks = (points if sites is None else sites)[list(result.subset)]
    assert result.radius == cdist(points, picks).min(axis=1).max()
    assert result.radius == subcut.p_center(objective, 40).radius


def test_a_long_table_keeps_its_distances_of_0():
    clients, sites = [0, 0, 1, 2, 2, 3], [0, 1, 1, 2, 3, 3]
    objective = FacilityLocation.from_pairs(clients, sites, [0, 4, 0, 0, 7, 0])
    assert [subcut.p_center(objective, k).radius for k in (4, 3, 2)] == [0, 4, 7]


def test_of_sets_with_the_least_radius_it_prefers_a_low_total():
    # The far client sets the radius for any second site.
    line = np.array([[0.0], [1], [2], [3], [3], [3], [100], [120]])
    result = subcut.p_center(FacilityLocation.from_points(line), 2)
    assert result.radius == 20
    assert line[result.subset[0]] in (2, 3)


def test_a_stopped_run_has_a_pick_a_bound_and_a_certificate(tmp_path):
    points = np.random.default_rng(0).random((300, 2))
    objective = FacilityLocation.from_points(points)
    result = subcut.p_center(objective, 20, time_limit=0, certificate=tmp_path / "proof")
    radius = cdist(points, points[list(result.subset)]).min(axis=1).max()
    assert len(result.subset) == 20
    assert result.lower_bound <= result.radius == pytest.approx(radius)
    verdict = subcut.verify(tmp_path / "proof")
    assert result.lower_bound <= verdict.lower_bound <= verdict.radius == result.radius


def test_a_run_that_stops_at_a_small_cover_uses_its_spare_picks():
    points, try_ = np.random.default_rng(0).random((300, 2)), RadiusSearch._try

    def stop_at_a_small_cover(search, cover, limit):
        try_(search, cover, limit)
        if len(search.best) < 20:
            raise KeyboardInterrupt

    with mock.patch.object(RadiusSearch, "_try", stop_at_a_small_cover):
        result = subcut.p_center(FacilityLocation.from_points(points), 20)
    assert (result.status, len(result.subset)) == (subcut.Status.INTERRUPTED, 20)
    assert result.radius == pytest.approx(cdist(points, points[list(result.subset)]).min(1).max())


def test_a_certificate_answers_only_its_own_question(tmp_path):
    path, table = tmp_path / "proof", np.random.default_rng(1).integers(1, 99, (20, 8))
    problem = subcut.Problem(FacilityLocation.from_distances(table), 3)
    subcut.p_center(problem.objective, 3, reach=0.9, certificate=path)
    assert subcut.verify(path, problem, reach=0.9).optimal
    assert not subcut.verify(path, problem).optimal
    for other, options in [
        (problem, {"reach": 1.0}),
        (problem, {"reach": 0.8}),
        (problem, {"target": 18.0}),
        (subcut.Problem(problem.objective, 4), {"reach": 0.9}),
        (subcut.Problem(FacilityLocation.from_distances(table + 1), 3), {"reach": 0.9}),
        (subcut.Problem(FacilityLocation(table), 3), {}),
    ]:
        with pytest.raises(subcut.FormatError, match="about"):
            subcut.verify(path, other, **options)


@pytest.mark.parametrize(
    ("objective", "options", "words"),
    [
        (FacilityLocation(np.eye(2)), {}, "objective holds benefits"),
        (Coverage(np.eye(2)), {}, "objective is a Coverage"),
        (FacilityLocation.from_points([[0], [1]]), {"reach": 95}, "reach is 95"),
        (FacilityLocation.from_points([[0], [1]]), {"reach": 0}, "reach is 0"),
    ],
)
def test_bad_input_is_named(objective, options, words):
    with pytest.raises(subcut.SubcutError, match=words):
        subcut.p_center(objective, 1, **options)
