"""Pairs that are out of reach, and assignments, against exhaustive search."""

import itertools
import math
import pickle

import numpy as np
import pytest

import subcut
from subcut.objectives import Coverage, FacilityLocation, GraphCut, Modular
from subcut.objectives._clients import roster

inf = math.inf
THREE = [[1, inf, 4], [inf, 2, 6], [3, 5, inf]]
# Greedy opens the last site first, and then needs two more.
TRAP = np.where([[1, 0, 1], [1, 0, 1], [1, 0, 0], [0, 1, 1], [0, 1, 1], [0, 1, 0]], 1.0, inf)


def drawn(seed):
    rng = np.random.default_rng(seed)
    unit = rng.choice([1, 0.01, math.pi, 1e-40, 1e9])
    distances = rng.integers(0, 30, (9, 6)) * unit
    distances[rng.random((9, 6)) < rng.choice([0.15, 0.5])] = inf
    unserved = rng.choice([None, None, 20 * unit, 1e18 * unit])
    return rng, unit, distances, rng.integers(0, 4, 9) * rng.choice([1, 0.7]), unserved


def cost(distances, weights, unserved, subset):
    nearest = distances[:, list(subset)].min(axis=1, initial=unserved or inf)
    return inf if inf in nearest else math.fsum(nearest * weights)


def test_the_best_pick_that_reaches_everyone():
    objective = FacilityLocation.from_distances(THREE)
    result = subcut.maximize(objective, 2)
    assert (result.value, result.upper_bound, result.state.gamma) == (-6, -6, -6)
    assert objective([0]) == objective([]) == -inf
    assert pickle.loads(pickle.dumps(objective)).assign([0]).unreached == (1,)


@pytest.mark.parametrize("seed", range(120))
def test_runs_agree_with_exhaustive_search(seed):
    rng, unit, distances, weights, unserved = drawn(seed)
    objective = FacilityLocation.from_distances(distances, weights, unserved=unserved)
    if seed % 2:
        rows, sites = np.indices(distances.shape).reshape(2, -1)
        pairs = rows, sites, distances.ravel()
        objective = FacilityLocation.from_pairs(*pairs, weights, unserved=unserved)
    others = Modular(np.zeros(6))
    if seed % 3 == 0:
        # Fees that dwarf the distances must not make it pay to leave a client out.
        edges = rng.integers(0, 999, (6, 6)) * unit
        others = Modular(-rng.integers(0, 10**6, 6) * unit) + GraphCut(edges + edges.T)
        objective = others + 0.5 * objective + 0.5 * objective
    k, exclude = int(rng.integers(1, 5)), [0] * (seed % 5 == 0)
    sets = (itertools.combinations(range(len(exclude), 6), size) for size in range(k + 1))
    best = max(others(s) - cost(distances, weights, unserved, s) for s in itertools.chain(*sets))
    for run in (subcut.maximize, subcut.greedy):
        try:
            result = run(objective, k, exclude=exclude)
        except subcut.InfeasibleError as error:
            failure = error
        else:
            value = others(result.subset) - cost(distances, weights, unserved, result.subset)
            assert result.value == pytest.approx(value, rel=1e-12, abs=0)
            assert result.upper_bound >= best - 1e-12 * abs(best)
            assert run is subcut.greedy or value == pytest.approx(best, rel=1e-9, abs=0)
            continue
        assert failure.clients
        assert best == -inf if failure.proved else run is subcut.greedy


def test_only_a_proof_says_that_no_pick_reaches_everyone():
    objective = FacilityLocation.from_distances(TRAP)
    with pytest.raises(subcut.InfeasibleError, match="does not prove") as caught:
        subcut.greedy(objective, 2)
    assert (caught.value.clients, caught.value.proved) == ((5,), False)
    with pytest.raises(subcut.InfeasibleError, match=r"no allowed pick.*clients 2, 5"):
        subcut.maximize(objective, 1)
    for method in ("branch", "cuts"):
        result = subcut.maximize(objective, 2, method=method)
        assert (result.value, result.upper_bound, result.greedy_value) == (-6, -6, -inf)


def test_a_limit_before_any_pick_reaches_everyone():
    is_near = np.random.default_rng(0).random((120, 60)) < 0.15
    objective = FacilityLocation.from_distances(np.where(is_near, 1.0, inf))
    with pytest.raises(subcut.InfeasibleError, match="STEP_LIMIT") as caught:
        subcut.maximize(objective, 9, max_steps=0)
    assert not caught.value.proved
    with pytest.raises(subcut.InfeasibleError) as caught:
        subcut.maximize(objective, 9, callback=lambda state: True)
    assert caught.value.interrupted


def test_a_run_ends_as_soon_as_no_pick_can_reach_everyone():
    is_near = np.random.default_rng(0).random((300, 100)) < 0.05
    assert np.sort(is_near.sum(axis=0))[-10:].sum() < 300
    objective, states = FacilityLocation.from_distances(np.where(is_near, 1.0, inf)), []
    with pytest.raises(subcut.InfeasibleError, match="no allowed pick") as caught:
        subcut.maximize(objective, 10, callback=states.append)
    assert caught.value.clients
    assert [state.done for state in states] == [False]


def test_progress_shows_no_stand_in(capsys):
    objective = FacilityLocation.from_distances(TRAP)
    with pytest.raises(subcut.InfeasibleError):
        subcut.maximize(objective, 1, progress=True)
    assert capsys.readouterr().err.endswith("no pick yet that reaches every client\n")
    rng = np.random.default_rng(1)
    distances = np.where(rng.random((40, 30)) < 0.3, rng.random((40, 30)), inf)
    objective = FacilityLocation.from_distances(distances)
    result = subcut.maximize(objective, 6, max_steps=0, progress=True)
    assert result.upper_bound <= 0
    assert f"bound {result.upper_bound:.7g} " in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(40))
def test_an_assignment_agrees_with_its_definition(seed, monkeypatch):
    monkeypatch.setattr(roster, "_SMALL", seed % 2 * 1000)
    _, unit, distances, weights, unserved = drawn(seed)
    picks, radius = [1, 3, 4], 12 * unit
    nearest, sites = distances[:, picks].min(axis=1), distances[:, picks].argmin(axis=1)
    travel = FacilityLocation.from_distances(distances, weights, unserved=unserved)
    cover = Coverage.from_distances(distances, radius, weights)
    for objective, served in ((travel, nearest < (unserved or inf)), (cover, nearest <= radius)):
        assignment = objective.assign(picks)
        assert assignment.sites == tuple(np.where(served, np.take(picks, sites), None))
        assert [distance is not None for distance in assignment.distances] == served.tolist()
        found = [distance for distance in assignment.distances if distance is not None]
        assert found == pytest.approx(nearest[served], rel=0 if seed % 2 else 1e-15, abs=0)
        assert assignment.loads == pytest.approx(np.bincount(sites, weights * served, 3))
        if served.all() or objective is cover:
            losses = [objective(picks) - objective(set(picks) - {pick}) for pick in picks]
            assert assignment.contributions == pytest.approx(losses, rel=1e-9, abs=1e-9 * unit)


def test_benefits_and_sets_are_assigned_too():
    gains = FacilityLocation([[3, 5], [0, 0], [2, 1]], [2, 1, 1], labels=["a", "b"])
    assignment = gains.assign([0, 1])
    assert (assignment.sites, assignment.benefits) == (("b", None, "a"), (5, None, 2))
    assert (assignment.distances, assignment.contributions) == ((None,) * 3, (1, 4))
    assignment = Coverage({"a": {"p"}, "b": {"p", "q"}, "c": {"r"}}).assign([0, 1])
    assert (assignment.sites, assignment.unreached) == (("a", "b", None), ("r",))
    assert assignment.contributions == (0, 1)


def test_only_rounding_may_make_a_distance_negative():
    assert FacilityLocation.from_distances([[-2e-16, 1]]) == FacilityLocation.from_distances(
        [[0, 1]]
    )
    for bad in (-1e-3, -inf, math.nan):
        with pytest.raises(subcut.ArgumentError, match=r"distances\[0, 0\]"):
            FacilityLocation.from_distances([[bad, 1e18]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solve", [subcut.maximize, subcut.greedy])
def test_a_result_without_a_site_comes_with_a_warning_unless_that_has_a_price(solve):
    distances, fees = [[1, 9], [8, 2]], Modular([-50, -60])
    travel = FacilityLocation.from_distances(distances)
    for objective, rules in [(travel + fees, {}), (travel, {"costs": [3, 4], "budget": 2})]:
        with pytest.warns(UserWarning, match="no client is served.*min_size=1"):
            result = solve(objective, 2, **rules)
        assert (result.subset, result.value) == ((), -17)
    assert solve(travel + fees, 2, min_size=1).value == -59
    assert solve(FacilityLocation.from_distances(distances, unserved=20) + fees, 2).value == -40
    assert subcut.fewest(travel, -100, time_limit=0).count == 1
