"""`fewest` against brute force, at the edges of rounding, and when it is stopped."""

import csv
import itertools
import math
import zlib

import numpy as np
import pandas as pd
import pytest

import subcut
from subcut.objectives import Coverage, FacilityLocation, Modular, from_callable
from tests import cases_rows, cases_statistical
from tests.reference import (
    certified,
    feasible_sets,
    is_certifiable,
    is_feasible,
    random_constraints,
)

CASES = cases_rows.CASES | cases_statistical.CASES


def check_fewest(rng, objective, method="branch"):
    n = objective.n
    kinds = [kind for kind in ("include", "exclude", "groups", "conflicts") if rng.random() < 0.3]
    constraints = random_constraints(rng, n, kinds)
    del constraints["k"]
    values = {subset: objective(subset) for subset in feasible_sets(n, **constraints)}
    if objective._caveats.needs_a_pick:
        values.pop((), None)
    if not values:
        return
    whole = rng.integers(0, 6, n)
    costs = [None, None, whole, whole / 10, rng.random(n)][rng.integers(5)]
    levels = sorted(values.values())
    target = [levels[-1], rng.choice(levels), rng.uniform(levels[0], levels[-1])][rng.integers(3)]
    result = subcut.fewest(objective, target, costs=costs, method=method, **constraints)

    def cost(subset):
        return len(subset) if costs is None else math.fsum(costs[list(subset)])

    least = min(cost(subset) for subset, value in values.items() if value >= target)
    assert result.status is subcut.Status.OPTIMAL
    assert result.reached
    assert is_feasible(result.subset, **constraints)
    assert result.value == values[result.subset] >= target - 2e-12 * abs(target)
    assert (result.count, result.cost) == (len(result.subset), cost(result.subset))
    assert result.cost * (1 - 1e-12) <= result.lower_bound <= least * (1 + 1e-15)
    if method == "branch" and is_certifiable(objective):
        again, verdict = certified(subcut.fewest, objective, target, costs=costs, **constraints)
        assert again == result
        assert verdict.optimal
        assert verdict.cost == pytest.approx(result.cost, rel=1e-11) == verdict.lower_bound
    beyond = levels[-1] + 1e-10 * abs(levels[-1]) + 1e-300
    with pytest.raises(subcut.InfeasibleError, match="target is"):
        subcut.fewest(objective, beyond, costs=costs, method=method, **constraints)


@pytest.mark.parametrize("name", CASES)
def test_against_brute_force(name):
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    for _ in range(8):
        objective = CASES[name](rng, int(rng.integers(1, 9)))[0]
        if objective.monotone:
            check_fewest(rng, objective)
        else:
            with pytest.raises(subcut.ArgumentError, match="objective is not monotone"):
                subcut.fewest(objective, objective(()))


@pytest.mark.parametrize("method", ["cuts", "nemhauser-wolsey"])
def test_the_cut_methods(method):
    rng = np.random.default_rng(3)
    for _ in range(4):
        check_fewest(rng, FacilityLocation(rng.random((12, 7))), method)


def test_all_of_real_weights_is_reached_however_they_were_added_up():
    rng = np.random.default_rng(0)
    covers, weights = rng.random((300, 30)) < 0.3, rng.random(300)
    weights[0], covers[0] = 1e-8, np.arange(30) == 29
    count = subcut.fewest(Coverage(covers), 300).count
    for total in (weights.sum(), sum(weights), np.nextafter(math.fsum(weights), np.inf)):
        result = subcut.fewest(Coverage(covers, weights), total)
        assert result.count == result.lower_bound == count
        assert covers[:, result.subset].any(axis=1).all()


def test_whole_values_and_costs_are_exact_however_large():
    weights = [10**15, 2, 1]
    for f in (
        Modular(weights),
        from_callable(lambda s: sum(weights[j] for j in s), 3, monotone=True),
    ):
        assert [subcut.fewest(f, 10**15 + more).count for more in range(4)] == [1, 2, 2, 3]
    result = subcut.fewest(Modular([2, 1, 1]), 2, costs=[2e13 + 2, 1e13, 1e13 + 1])
    assert (result.subset, result.lower_bound) == ((1, 2), 2e13 + 1)


def test_huge_costs_with_a_common_divisor_are_exact():
    result, verdict = certified(subcut.fewest, Modular([1, 1]), 1, costs=[2**53 + 1024, 2**53])
    assert result.cost == result.lower_bound == verdict.lower_bound == 2**53


@pytest.mark.parametrize("far", [0, 1e6, 1e10])
def test_decimals_that_cancel_reach_their_sum(far):
    distances = [[far + 0.1, far + 0.1], [0.2, 0.2]]
    f = FacilityLocation.from_distances(distances) + Modular([far + 0.3, 0.5])
    result, verdict = certified(subcut.fewest, f, 0, costs=[1, 2])
    assert (result.subset, verdict.lower_bound, verdict.optimal) == ((0,), 1, True)


def test_distances_have_a_negative_target():
    f = FacilityLocation.from_distances([[0, 4, 9], [4, 0, 5], [9, 5, 0]], labels=list("abc"))
    assert subcut.fewest(f, -9).labels == ("b",)
    assert [subcut.fewest(f, target).count for target in (-8.5, -4, -3, 0)] == [2, 2, 3, 3]


@pytest.mark.parametrize("seed", range(100))
def test_distances_against_their_definition(seed):
    rng = np.random.default_rng(seed)
    unit = rng.choice([1, 0.01, math.pi, 1e9])
    distances, weights = rng.integers(0, 30, (6, 5)) * unit, rng.integers(0, 4, 6)
    distances[rng.random((6, 5)) < rng.choice([0, 0.2, 0.6])] = math.inf
    unserved = rng.choice([None, None, 40 * unit])
    objective = FacilityLocation.from_distances(distances, weights, unserved=unserved)
    factor, bonus = 1, np.zeros(5)
    if rng.random() < 0.5:
        factor, bonus = 3, rng.integers(0, rng.choice([1, 9, 10**5]), 5) * unit
        objective = Modular(bonus) + 2 * (objective + 0.5 * objective)
    kinds = [kind for kind in ("include", "exclude", "groups", "conflicts") if rng.random() < 0.3]
    constraints = random_constraints(rng, 5, kinds)
    del constraints["k"]
    costs = [None, rng.integers(0, 4, 5), rng.random(5)][rng.integers(3)]

    def value(subset):
        nearest = distances[:, list(subset)].min(axis=1, initial=unserved or math.inf)
        if math.inf in nearest:
            return -math.inf
        return bonus[list(subset)].sum() - factor * (nearest @ weights)

    values = {subset: value(subset) for subset in feasible_sets(5, **constraints)}
    levels = [level for level in values.values() if level > -math.inf]
    for target in (-1e30, rng.choice(levels or [0]) - unit / 2, max(levels, default=0) + unit / 2):
        enough = [list(subset) for subset in values if values[subset] >= target]
        if not enough:
            with pytest.raises(subcut.InfeasibleError, match=r"^(?!.*inf)") as caught:
                subcut.fewest(objective, target, costs=costs, **constraints)
            assert not (levels and caught.value.clients)
            continue
        result, verdict = certified(subcut.fewest, objective, target, costs=costs, **constraints)
        assert (verdict.optimal, verdict.target) == (True, target)
        least = min(len(subset) if costs is None else costs[subset].sum() for subset in enough)
        assert (result.status, result.reached) == (subcut.Status.OPTIMAL, True)
        assert (result.cost, result.lower_bound) == pytest.approx((least, least), rel=1e-11)
        assert list(result.subset) in enough
        assert result.value == pytest.approx(values[result.subset], abs=1e-9 * unit)


def test_a_loose_target_takes_the_best_single_site():
    assert subcut.fewest(FacilityLocation.from_points([[0], [1], [3]]), -99).subset == (1,)


def test_a_stopped_run_shows_no_stand_in(monkeypatch):
    monkeypatch.setattr("subcut.run.limits._GRACE_SECONDS", 0)
    f = FacilityLocation.from_distances([[1, math.inf], [math.inf, 2]])
    result = subcut.fewest(f, -1000, time_limit=0)
    assert (result.value, result.reached) == (-math.inf, False)


def test_a_truncated_value_comes_with_a_warning():
    f = FacilityLocation.from_points([[0], [1], [9]], neighbors=1)
    with pytest.warns(UserWarning, match="cuts it to 0,"):
        subcut.fewest(f, -1)


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_costs_are_matched_by_label(form):
    f = Modular([1, 1], labels=["a", "b"])
    assert subcut.fewest(f, 1, costs=form({"b": 1, "a": 5})).labels == ("b",)


def test_an_unreachable_target_is_told_what_can_be_reached():
    with pytest.raises(subcut.InfeasibleError, match=r"target is 7.0, but the most .* is 6"):
        subcut.fewest(Modular([1, 2, 3]), 7)
    with pytest.raises(subcut.InfeasibleError, match=r"is 4\.0"):
        subcut.fewest(Modular([1, 2, 3]), 5, conflicts=[(1, 2)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": Modular([1, -1])}, "objective is not monotone"),
        ({"target": math.nan}, "target is NaN"),
        ({"target": "100%"}, "target must be a number"),
        ({"costs": [1, -1]}, r"costs\[1\] is -1"),
        ({"threads": 0}, "threads is 0"),
        ({"method": "fast"}, "method is 'fast'"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(subcut.SubcutError, match=message):
        subcut.fewest(**{"objective": Modular([1, 2]), "target": 0} | arguments)


def test_ctrl_c_at_any_call_leaves_a_true_bound():
    covers = np.random.default_rng(5).random((30, 10)) < 0.3
    target = covers.any(axis=1).sum()
    least = subcut.fewest(Coverage(covers), target).count
    for last_call in range(1, 10_000, 23):
        calls = itertools.count()

        def covered(subset, calls=calls, last_call=last_call):
            if next(calls) == last_call:
                raise KeyboardInterrupt
            return covers[:, list(subset)].any(axis=1).sum()

        result = subcut.fewest(from_callable(covered, 10, monotone=True), target)
        assert result.lower_bound <= least
        assert result.reached == (result.value == target)
        if result.status is subcut.Status.OPTIMAL:
            break
        assert result.status is subcut.Status.INTERRUPTED
    assert last_call > 100
    assert result.count == least


def test_a_time_limit_leaves_a_set_and_a_bound():
    f = Coverage(np.random.default_rng(0).random((600, 400)) < 0.04)
    result = subcut.fewest(f, 600, time_limit=0.3, threads=2)
    assert result.status is subcut.Status.TIME_LIMIT
    assert result.value == f(result.subset)
    assert 0 < result.lower_bound < 60


def test_eight_stores_reach_all_of_san_francisco(shared_data):
    path = (
        shared_data / "location" / "SF_network_distance_candidateStore_16_censusTract_205_new.csv"
    )
    rows = list(csv.DictReader(path.read_text().splitlines()))
    rows.sort(key=lambda row: (row["DestinationName"], row["name"]))
    distances, people = (
        np.array([float(row[name]) for row in rows]).reshape(205, 16)
        for name in ("distance", "demand")
    )
    result = subcut.fewest(Coverage(distances <= 5000, people[:, 0]), 955_113)
    assert (result.count, result.lower_bound, result.status) == (8, 8, subcut.Status.OPTIMAL)
