"""Capacities against a matching of units, and what is said about them."""

import functools
import math
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint
from scipy.spatial.distance import cdist

import subcut
from subcut.core.branch import rounds
from subcut.objectives import FacilityLocation, Modular
from tests.reference import (
    certified,
    feasible_sets,
    is_feasible,
    knowing,
    random_constraints,
    with_poor_start,
)
from tests.transport import cheapest_plan

LINE = np.abs(np.array([0.0, 1, 2, 9])[:, None] - [0, 10, 5])


def random_case(rng):
    """The objective, and its definition. A set without room is worth −inf in both."""
    m, n = int(rng.integers(1, 9)), int(rng.integers(2, 8))
    distances = rng.integers(0, 6, (m, n)) * 1.0 if rng.random() < 0.5 else rng.random((m, n))
    if rng.random() < 0.4:
        distances[rng.random((m, n)) < 0.25] = np.inf
    units = rng.integers(0, 4, m) if rng.random() < 0.7 else np.ones(m, int)
    capacities = rng.integers(0, units.sum() + 2, n) * 1.0
    capacities[:] = capacities.max() if rng.random() < 0.3 else capacities
    capacities[0] = np.inf if rng.random() < 0.1 else capacities[0]
    prices = rng.choice([np.inf, np.inf, 0.75, 4], m if rng.random() < 0.3 else 1) * np.ones(m)
    unit = rng.choice([1, 1, 0.1, math.pi, 1e-7 / 3, 1e6])
    f = FacilityLocation.from_distances(
        distances, units * unit, unserved=prices, capacities=capacities * unit
    )

    @functools.cache
    def definition(subset):
        return -unit * cheapest_plan(distances, units, capacities, prices, subset)

    return f, definition


def check_maximum(rng):
    f, cost = random_case(rng)
    fees = rng.integers(0, 9, f.n) / rng.choice([1, 4, 7]) * (rng.random() < 0.4)
    objective = f + Modular(-fees) if fees.any() else f
    rules = random_constraints(rng, f.n, has_linear_rules=rng.random() < 0.3)
    values = {s: cost(s) - fees[list(s)].sum() for s in feasible_sets(f.n, **rules)}
    for subset in list(values)[::5]:
        assert objective(subset) == pytest.approx(values[subset], rel=1e-12)
    if (optimum := max(values.values(), default=-np.inf)) == -np.inf:
        with pytest.raises(subcut.InfeasibleError) as caught:
            subcut.maximize(objective, **rules)
        assert caught.value.proved
        return
    best = max(reversed(values), key=values.get)
    problem = knowing(subcut.Problem(objective, **rules), best, 1e-12 * abs(optimum))
    with with_poor_start(rng.random() < 0.7):
        result, verdict = certified(subcut.maximize, problem)
    assert verdict.optimal
    found = [values[result.subset], result.value, result.upper_bound, verdict.upper_bound]
    assert found == pytest.approx([optimum] * 4, rel=2e-9, abs=1e-300)
    if rng.random() < 0.15:
        method = rng.choice(["cuts", "nemhauser-wolsey"])
        assert subcut.maximize(problem, method=str(method)).value == pytest.approx(optimum, 2e-9)


def check_fewest(rng):
    f, value = random_case(rng)
    drawn = random_constraints(rng, f.n, has_linear_rules=rng.random() < 0.3)
    rules = {name: drawn[name] for name in drawn.keys() - {"k", "min_size", "costs", "budget"}}
    least = int(f._caveats.needs_a_pick)
    sets = [s for s in feasible_sets(f.n, min_size=least, **rules) if value(s) > -np.inf]
    costs = [np.ones(f.n), rng.integers(0, 5, f.n), rng.random(f.n)][rng.integers(3)]
    if not sets:
        with pytest.raises(subcut.InfeasibleError):
            subcut.fewest(f, -1e30, costs=costs, **rules)
        return
    target = value(sets[rng.integers(len(sets))]) * (1 + 1e-7)
    result, verdict = certified(subcut.fewest, f, target, costs=costs, **rules)
    assert is_feasible(result.subset, **rules)
    assert value(result.subset) >= target
    cheapest = min(costs[list(s)].sum() for s in sets if value(s) >= target)
    assert [result.cost, result.lower_bound, verdict.lower_bound] == pytest.approx([cheapest] * 3)
    assert verdict.optimal


@pytest.mark.filterwarnings("ignore:no site is picked", "ignore:.*as similarities do")
@pytest.mark.parametrize(("check", "count"), [(check_maximum, 60), (check_fewest, 20)])
def test_against_brute_force(check, count):
    for seed in range(count):
        check(np.random.default_rng(seed))


def check_towns(rng):
    """Far apart, so that the tree branches on how many picks a town gets."""
    towns = 30 * rng.integers(0, 9, (3, 2))
    homes, sites = (
        towns[np.arange(count) % 3] + rng.integers(0, 9, (count, 2)) for count in (12, 10)
    )
    distances, units = cdist(homes, sites, "cityblock"), rng.integers(1, 4, 12)
    capacities = np.ceil(units.sum() / 4 + rng.integers(0, 3, 10) * rng.integers(2))
    values = {
        s: -cheapest_plan(distances, units, capacities, np.inf, s)
        for s in feasible_sets(10, k=4, min_size=4)
    }
    f = FacilityLocation.from_distances(distances, units, capacities=capacities)
    problem = knowing(subcut.Problem(f, 4), max(values, key=values.get))
    # Tasks so short that nodes with quotas are postponed.
    with with_poor_start(), mock.patch.multiple(rounds, _FIRST_WORK=1, _FULL_WORK=1):
        result, verdict = certified(subcut.maximize, problem)
        states = list(subcut.iterate(problem))
    assert result.value == verdict.upper_bound == max(values.values())
    return any(node.quotas for state in states for node in state.frontier)


def test_branching_on_towns():
    assert sum(check_towns(np.random.default_rng(seed)) for seed in range(6)) >= 2


@pytest.mark.parametrize("spare", [0.6, 1.0, 1.1])
def test_a_plan_for_many_clients_is_the_cheapest(spare):
    rng = np.random.default_rng(3)
    distances = cdist(rng.random((700, 2)) ** 2, rng.random((5, 2)))
    capacities = np.full(5, 140 * spare).round()
    f = FacilityLocation.from_distances(distances, capacities=capacities, unserved=3.0)
    cost = cheapest_plan(distances, np.ones(700, int), capacities, 3.0, range(5))
    assert f(range(5)) == pytest.approx(-cost, rel=1e-12)
    assert {part.share for part in f.assign(range(5)).shares} == {1.0}


def test_it_is_submodular():
    rng = np.random.default_rng(0)
    f = FacilityLocation.from_distances(rng.random((9, 7)), rng.random(9), unserved=2, capacities=1)
    assert f.submodular
    assert subcut.check_submodular(f) is None


def test_shares_and_loads():
    f = FacilityLocation.from_distances(
        LINE, [2, 2, 2, 0], capacities=[3, 4, 9], labels=list("abc")
    )
    found = f.assign([0, 1])
    assert found.shares == (
        (0, "a", 1.0, 0.0),
        (1, "a", 0.5, 1.0),
        (1, "b", 0.5, 9.0),
        (2, "b", 1.0, 8.0),
        (3, "b", 1.0, 1.0),
    )
    assert (found.sites, found.loads, found.capacities) == (tuple("aabb"), (3, 3), (3, 4))
    assert found.contributions == (math.inf, math.inf)
    assert f([0, 1]) == -26
    assert f.assign([0, 2]).contributions == (24 - 11, math.inf)
    assert f.assign([0]).shares[2] == (1, None, 0.5, None)


def test_every_constructor_takes_them_by_label():
    homes, places = np.array([[0.0], [1], [2], [9]]), np.array([[0.0], [10], [5]])
    by_label, frame = {"c": 1, "a": 2, "b": 3}, pd.DataFrame(LINE, columns=list("abc"))
    clients, sites = np.indices(LINE.shape).reshape(2, -1)
    for f in (
        FacilityLocation.from_distances(frame, capacities=pd.Series(by_label)),
        FacilityLocation.from_points(homes, sites=places, labels=list("abc"), capacities=by_label),
        FacilityLocation.from_pairs(
            clients, frame.columns[sites], LINE.ravel(), capacities=by_label
        ),
    ):
        result = subcut.maximize(f, 2)
        assert (result.labels, result.value) == (("a", "b"), -10)


@pytest.mark.parametrize(
    ("rules", "missing"),
    [
        ({"k": 1}, "holds 3, so 1 is missing"),
        ({"costs": [1, 5, 1], "budget": 2}, "holds 2.5, so 1.5 is missing"),
        ({"conflicts": [(0, 1), (1, 2)]}, "holds 3, so 1 is missing"),
    ],
)
def test_the_error_says_how_much_room_is_missing(rules, missing):
    with pytest.raises(subcut.InfeasibleError, match=f"demand of 4: .* {missing}") as caught:
        subcut.maximize(FacilityLocation.from_distances(LINE, capacities=[1.5, 3, 1]), **rules)
    assert caught.value.argument == "capacities"


def test_room_that_is_out_of_reach_is_missing_too():
    f = FacilityLocation.from_distances(np.where(LINE < 3, LINE, np.inf), capacities=[2.5, 9, 9])
    with pytest.raises(subcut.InfeasibleError, match=r"demand of 0\.5 is missing") as caught:
        subcut.maximize(f, 3)
    assert caught.value.proved


@pytest.mark.parametrize("weights", [[0.1, 0.2, 0, 0], [1 / 7] * 3 + [4 / 7], [1e-9, math.e, 1, 2]])
def test_a_load_equal_to_the_capacity_fits(weights):
    total = float(f"{sum(weights):.15g}") if weights[0] == 0.1 else sum(weights)
    assert FacilityLocation.from_distances(LINE, weights, capacities=total)([0]) > -math.inf
    assert (
        FacilityLocation.from_distances(LINE, weights, capacities=total - 1e-12)([0]) == -math.inf
    )


def test_mistakes_are_named():
    build, f = FacilityLocation.from_distances, FacilityLocation.from_distances(LINE, capacities=2)
    for call, words in [
        (lambda: build(LINE, capacities=[1, 2]), "capacities has 2 entries; pass 3, one per site"),
        (lambda: build(LINE, capacities=[1, -2, 1]), r"capacities\[1\] is -2"),
        (lambda: build(LINE, capacities=math.nan), "capacities"),
        (lambda: FacilityLocation.from_points(LINE, capacities=2, neighbors=2), "neighbors"),
        (lambda: FacilityLocation.from_pairs([0], [0], [1], capacities=1, benefits=True), "need d"),
        (lambda: subcut.p_center(f, 2), "has capacities"),
        (lambda: subcut.maximize(f, 2, initial=[0]), "initial lacks room for a demand of 2"),
    ]:
        with pytest.raises(subcut.ArgumentError, match=words):
            call()


def test_threads_replay_and_certificates_agree(tmp_path):
    rng = np.random.default_rng(5)
    homes, sites = rng.random((150, 2)) ** 2, rng.random((30, 2))
    f = FacilityLocation.from_points(homes, sites=sites, capacities=rng.integers(15, 35, 30))
    problem = subcut.Problem(f, 6)
    result = subcut.maximize(problem, trace=tmp_path / "run", certificate=tmp_path / "proof")
    assert result.state.iteration > 1
    assert subcut.maximize(problem, threads=2).state == result.state
    assert list(subcut.replay(problem, tmp_path / "run"))[-1] == result.state
    assert subcut.verify(tmp_path / "proof", problem).optimal
    roomier = FacilityLocation.from_points(homes, sites=sites, capacities=35)
    with pytest.raises(subcut.FormatError, match="another problem"):
        subcut.verify(tmp_path / "proof", subcut.Problem(roomier, 6))


@pytest.mark.parametrize("far", [2.0**41, 1e15])
def test_huge_whole_distances_are_certified(far):
    distances = np.array([[far + 1, far + 3, far + 3, far + 3], [0, far + 2, 0, far]])
    objective = FacilityLocation.from_distances(distances, capacities=[1, 2, 0, 1])
    with with_poor_start():
        result, verdict = certified(subcut.maximize, objective, 4)
    assert verdict.optimal
    assert result.value == pytest.approx(-far - 3, abs=0.5 if far < 2**44 else 1e-9 * far)


def test_a_vast_price_of_the_budget_does_not_blur_a_leaf():
    distances = np.zeros((8, 8))
    distances[2:6, [1, 3, 4]] = [[49, 55, 68], [69, 99, 68], [33, 57, 34], [45, 91, 81]]
    distances[7, 7] = price = 1e15 + 89
    objective = FacilityLocation.from_distances(
        distances / 1e4, capacities=np.arange(1, 9) % 3, unserved=price / 1e4
    )
    rules = {
        "costs": [4, 2, 2, 0, 0, 4, 3, 1],
        "budget": 6,
        "linear": [LinearConstraint([2, 3, 0, 0, 1, -1, 1, 0], 0.5, 5)],
    }
    with with_poor_start():
        result, verdict = certified(subcut.maximize, objective, 6, **rules)
    assert verdict.optimal
    assert result.value == max(map(objective, feasible_sets(8, k=6, **rules)))
