"""Linear rules and group minimums, against brute force and HiGHS."""

import math

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import LinearConstraint
from scipy.spatial.distance import cdist

import subcut
from subcut.objectives import Coverage, FacilityLocation, Modular
from tests.core.test_brute_force import CASES, MIP_METHODS, seeded
from tests.highs import by_highs
from tests.reference import (
    as_if_large,
    certified,
    check_against_brute_force,
    feasible_sets,
    from_poor_start,
    is_feasible,
    random_constraints,
    with_poor_start,
)

F = Modular([5, 4, 3, 2, 1], labels=list("abcde"))


def check_a_method(name, method, round_):
    rng = seeded(name, method, "linear", round_)
    n = int(rng.integers(4, 10 if method == "branch" else 7))
    objective, definition, slack = CASES[name](rng, n)
    if objective.submodular or method == "branch":
        rules = random_constraints(rng, n, has_linear_rules=True)
        check_against_brute_force(
            objective, definition, rules, MIP_METHODS.get(method, method), slack
        )


@pytest.mark.parametrize("name", CASES)
def test_every_objective_and_method(name):
    for round_, method in enumerate([*["branch"] * 4, *MIP_METHODS]):
        check_a_method(name, method, round_)


def check_p_center(rng):
    n = int(rng.integers(3, 9))
    distances = rng.integers(0, 30, (10, n))
    rules = random_constraints(rng, n, has_linear_rules=True) | {"k": n // 2 + 1}
    rules.pop("min_size", None)
    if rng.random() < 0.4:
        rules["linear"] = [LinearConstraint(rng.random((2, n)) < 0.4, 1)]
    radii = [distances[:, s].min(axis=1).max() for s in feasible_sets(n, min_size=1, **rules)]
    f = FacilityLocation.from_distances(distances)
    if not radii:
        with pytest.raises(subcut.InfeasibleError):
            subcut.p_center(f, **rules)
        return
    result, verdict = certified(subcut.p_center, f, **rules)
    assert is_feasible(result.subset, **rules)
    assert result.radius == result.lower_bound == verdict.lower_bound == min(radii)


def test_p_center():
    for seed in range(12):
        check_p_center(np.random.default_rng(seed))


def check_a_cover(rng):
    covers, costs = rng.random((14, 10)) < 0.3, rng.integers(1, 6, 10)
    covers[:, 0] |= ~covers.any(axis=1)
    rules = {"groups": np.arange(10) // 3, "group_minimums": {1: 1, 2: int(rng.integers(1, 3))}}
    target = 14 - int(rng.integers(2))
    sets = [s for s in feasible_sets(10, **rules) if covers[:, s].any(axis=1).sum() >= target]
    result, verdict = certified(subcut.fewest, Coverage(covers), target, costs=costs, **rules)
    assert result.subset in sets
    assert result.cost == verdict.lower_bound == min(costs[list(s)].sum() for s in sets)


def test_the_cheapest_cover():
    for seed in range(10):
        check_a_cover(np.random.default_rng(seed))


def check_against_highs(seed, is_large):
    rng = np.random.default_rng(seed)
    places = rng.random((45, 2))
    benefits = np.maximum(30 - (100 * cdist(places, places[:40])).astype(int), 0)
    pairs = np.eye(40)[rng.permutation(40)[:12]]
    linear = [
        LinearConstraint(rng.integers(1, 20, (2, 40)), ub=70),
        LinearConstraint(np.arange(40) % 4 == np.arange(4)[:, None], [1, 1, 2, 0], [3, 3, 2, 4]),
        LinearConstraint(pairs[:6] - pairs[6:], ub=0),
    ]
    rules = {
        "linear": linear,
        "conflicts": [(j, j + 1) for j in range(0, 40, 3)][: 13 * (seed % 2)],
    }
    with as_if_large() if is_large else with_poor_start():
        result, verdict = certified(subcut.maximize, FacilityLocation(benefits), 8, **rules)
    assert is_feasible(result.subset, k=8, **rules)
    assert result.value == verdict.upper_bound == by_highs(benefits, 8, **rules)[0]


@pytest.mark.parametrize(("seed", "is_large"), [(1, False), (0, True)])
def test_against_highs(seed, is_large):
    check_against_highs(seed, is_large)


def test_the_rules_that_planners_ask_for():
    def picks(**rules):
        return "".join(subcut.maximize(F, 3, **rules).labels)

    assert picks(linear=LinearConstraint([1, 0, 0, 0, -1], ub=0)) == "abe"
    assert picks(linear=LinearConstraint(scipy.sparse.coo_array([[0, 0, 1, 1, 1]]), 2, 2)) == "acd"
    assert picks(groups=list("xxxyz"), group_minimums={"y": 1, "z": 1}) == "ade"
    assert picks(groups=list("xxxyy"), group_limits={"x": 1}, group_minimums={"x": 1}) == "ade"
    assert subcut.maximize(F, linear=LinearConstraint([3, 1, 1, 1, 9], ub=3)).value == 9


@pytest.mark.parametrize(
    ("row", "lower", "upper", "is_met"),
    [
        ([0.1, 0.2, 9, 9, 9], 0.3, 0.3, True),
        ([0.1, 0.7, 9, 9, 9], 0.8, 0.8, True),
        ([0.1 + 0.2, -0.3, 9, 9, 9], 0, 0, True),
        ([0.1, 0.2, 1e30, 1e30, 1e30], -math.inf, 0.3 - 1e-14, False),
        ([0.1, 0.2, 1e30, 1e30, 1e30], 0.3 + 1e-14, math.inf, False),
        ([1e-200, 0, 1, 1, 1], -math.inf, 0, False),
        ([2**48, 1, 0, 0, 0], -math.inf, 2**48, False),
        ([2, 1, 0, 0, 0], -math.inf, 0.3 / 0.1, True),
    ],
)
def test_equal_to_the_limit_is_feasible(row, lower, upper, is_met):
    rules = {"linear": LinearConstraint(row, lower, upper), "include": [0, 1]}
    if is_met:
        assert certified(subcut.maximize, F, 2, **rules)[1].subset == (0, 1)
    else:
        with pytest.raises(subcut.InfeasibleError, match="row 0 of linear"):
            subcut.Problem(F, 2, **rules)


def test_the_rows_at_fault_are_named():
    slack = LinearConstraint(np.ones((30, 5)), 0, np.arange(4, 34))
    rows = LinearConstraint(
        [[1, 1, 0, 0, 0], [0, 0, 1, 0, 0], [1, 1, 0, 1, 0]], [2, 0, 0], [2, 1, 1]
    )
    for rules, words in [
        ({"linear": [slack, rows]}, r"meets row 0 of linear\[1\] and row 2 of linear\[1\]; relax"),
        ({"linear": LinearConstraint([2, 4, 2, 6, 2], 7, 7)}, "meets row 0 of linear; relax"),
        (
            {"groups": list("xxyyz"), "group_minimums": {"x": 2, "y": 2, "z": 0}},
            "group 'x' of group_minimums and group 'y' of group_minimums under k=3; relax",
        ),
    ]:
        with pytest.raises(subcut.InfeasibleError, match=words) as caught:
            subcut.maximize(F, 3, **rules)
        assert caught.value.proved
    with pytest.raises(
        subcut.ArgumentError, match="initial gives 1 for row 0 of linear, which must"
    ):
        subcut.maximize(F, 3, linear=LinearConstraint([1, 1, 0, 0, 0], 2), initial=[0])


def test_a_run_that_ends_before_it_has_a_set_says_so():
    rows = np.random.default_rng(0).integers(0, 100, (6, 50))
    halves = LinearConstraint(rows, rows.sum(axis=1) // 2, rows.sum(axis=1) // 2)
    for run, goal in (subcut.maximize, 50), (subcut.fewest, 50):
        with pytest.raises(subcut.InfeasibleError, match="time_limit ran out before") as caught:
            run(Coverage(np.eye(50)), goal, linear=halves, time_limit=0)
        assert not caught.value.proved


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"linear": [[1, 1, 1, 1, 1]]}, r"linear\[0\] is a list; pass scipy"),
        ({"linear": LinearConstraint([1, 1], ub=1)}, "linear has 2 columns; pass 5"),
        ({"linear": LinearConstraint([1, 1, np.nan, 1, 1], ub=1)}, r"linear\.A\[0, 2\] is NaN"),
        ({"linear": LinearConstraint([1] * 5, ub=np.nan)}, r"linear\.ub\[0\] is NaN"),
        ({"linear": LinearConstraint([1e30, -1e30, 0.5, 0, 0], ub=1)}, "differ too much in size"),
        ({"group_minimums": {"x": 1}}, "group_minimums was given without groups"),
        ({"groups": list("xxyyz"), "group_minimums": {"w": 1}}, "group_minimums names 'w'"),
        ({"groups": list("xxyyz"), "group_minimums": {"x": -1}}, r"group_minimums\['x'\]"),
    ],
)
def test_mistakes_are_named(rules, words):
    with pytest.raises(subcut.SubcutError, match=words):
        subcut.Problem(F, 3, **rules)


def test_only_rules_change_the_fingerprint():
    def fingerprint(linear):
        return subcut.Problem(F, 3, linear=linear).fingerprint

    assert fingerprint(None) == fingerprint([]) == fingerprint(LinearConstraint([1] * 5))
    limits = [None, *(LinearConstraint([1, 1, 0, 0, 0], ub=most) for most in (0, 1))]
    assert len(set(map(fingerprint, limits))) == 3


@pytest.mark.parametrize("least", [0, 2], ids=["empty set allowed", "empty set barred"])
def test_a_constant_does_not_hide_a_better_set(least):
    objective = FacilityLocation([[1e30, 1e30, 1e30], [0.75, 0, 0]])
    problem = subcut.Problem(objective, 2, linear=(rule := LinearConstraint([1, 1, 1], least, 2)))
    for states in (subcut.iterate(problem), from_poor_start(problem, "branch")):
        *_, last = states
        assert last.done
        assert 0 in last.best
    assert certified(subcut.maximize, objective, 2, linear=rule)[1].optimal


def test_a_rule_that_says_nothing_is_certified():
    objective = FacilityLocation([[1e12, 1e12, 1e12], [1, 0, 2]])
    result, verdict = certified(subcut.maximize, objective, 2, linear=LinearConstraint([0] * 3, 0))
    assert verdict.optimal
    assert result.value == 1e12 + 2


@pytest.mark.parametrize("linear", [[], LinearConstraint([1, 1, 1]), LinearConstraint([0] * 3, 0)])
def test_fewest_under_rules_that_say_nothing(linear):
    objective = FacilityLocation.from_distances([[4, 4, 4], [2, 2, 2]])
    result = subcut.fewest(objective, -6, costs=[3, 1, 2], linear=linear, time_limit=20)
    assert (result.subset, result.status) == ((1,), subcut.Status.OPTIMAL)
    objective = FacilityLocation.from_distances([[3, 0, 0], [0, 1, 2]])
    result, verdict = certified(subcut.fewest, objective, -0.5, linear=linear)
    assert result.count == verdict.lower_bound == 2
