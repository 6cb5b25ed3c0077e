"""Set cover against HiGHS, on problems that need every step of its search."""

from unittest import mock

import numpy as np
import pytest
import scipy.linalg
from scipy.spatial.distance import cdist

import subcut
from subcut._native.records import Scale
from subcut.core import covers as core_covers
from subcut.core import model
from subcut.objectives import Coverage, FacilityLocation, Modular
from tests.highs import by_highs, cover_by_highs
from tests.reference import as_if_large, certified, from_poor_start, is_feasible, knowing

SEEDS = range(10)


def random_block(rng):
    size, style = int(rng.integers(6, 20)), rng.integers(3)
    if style == 0:
        points = rng.random((2 * size, 2))
        return cdist(points, points) < 0.25
    # Few columns per row leave the relaxation fractional.
    block = np.zeros((2 * size, size), bool)
    for row in block:
        row[rng.choice(size, style + 1, replace=False)] = True
    return block


def random_cover(rng):
    """Blocks that a few rows tie together, so that components appear as the search goes."""
    covers = scipy.linalg.block_diag(*(random_block(rng) for _ in range(rng.integers(1, 4))))
    ties = np.zeros((rng.integers(3), n := covers.shape[1]), bool)
    for row in ties:
        row[rng.choice(n, 2)] = True
    costs = [
        np.ones(n),
        rng.integers(0, 9, n),
        rng.integers(100, 130, n) / 100,
        rng.integers(2, 5, n) / 3,
        1 + rng.random(n) / 3,
    ][rng.integers(5)]
    return np.vstack([covers, ties])[:, rng.permutation(n)].astype(float), costs.astype(float)


def random_rules(rng, n):
    items, rules = rng.permutation(n).tolist(), {}
    if rng.random() < 0.3:
        rules |= {"include": items[:2], "exclude": items[2:3]}
    if rng.random() < 0.3:
        limits = {0: n // 6, 1: n // 5}
        rules |= {"groups": rng.integers(0, 3, n).tolist(), "group_limits": limits}
    if rng.random() < 0.3:
        rules["conflicts"] = list(zip(items[3::4], items[4::4], strict=False))
    return rules


@pytest.mark.parametrize("seed", SEEDS)
def test_fewest(seed):
    rng = np.random.default_rng(seed)
    covers, costs = random_cover(rng)
    rules, weights = random_rules(rng, len(costs)), rng.integers(1, 4, len(covers))
    spare, unit = int(rng.choice([0, 0, 2, len(covers) // 8])), rng.choice([1, 0.1, np.pi])
    arguments = Coverage(covers, weights * unit), (weights.sum() - spare) * unit
    if (optimum := cover_by_highs(covers, costs, weights, spare, **rules)) is None:
        with pytest.raises(subcut.InfeasibleError, match="target"):
            subcut.fewest(*arguments, costs=costs, **rules)
        return
    result, verdict = certified(subcut.fewest, *arguments, costs=costs, **rules)
    assert is_feasible(result.subset, **rules)
    assert weights[~covers[:, result.subset].any(axis=1)].sum() <= spare
    assert result.cost == pytest.approx(optimum[0], rel=1e-9)
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-12)
    assert verdict.optimal
    assert verdict.upper_bound < verdict.target
    assert subcut.fewest(*arguments, costs=costs, threads=2, **rules) == result


@pytest.mark.parametrize("seed", SEEDS)
def test_coverage_with_fees(seed):
    rng = np.random.default_rng(seed)
    covers, costs = random_cover(rng)
    # Each row is worth just more than its cheapest column, and less than most.
    worths = np.where(covers > 0, costs, np.inf).min(axis=1) + 1
    factor = float(rng.choice([1, 2]))
    problem = subcut.Problem(factor * Coverage(covers, worths) + Modular(-costs), len(costs))
    assert problem._model.scale is Scale.COVER
    cost, subset = cover_by_highs(covers, costs)
    optimum = factor * worths.sum() - cost
    for state in from_poor_start(knowing(problem, subset, 1e-9), "branch"):
        assert state.gamma - 1e-9 <= optimum <= state.upper_bound + 1e-9
    assert state.gamma == pytest.approx(optimum, rel=1e-9)
    assert certified(subcut.maximize, problem)[1].optimal


def test_reaching_every_client_is_a_cover():
    rng = np.random.default_rng(0)
    covers, _ = random_cover(rng)
    distances = np.where(covers > 0, rng.integers(1, 50, covers.shape), np.inf)
    result, verdict = certified(subcut.fewest, FacilityLocation.from_distances(distances), -1e300)
    assert (
        result.count == verdict.lower_bound == cover_by_highs(covers, np.ones(covers.shape[1]))[0]
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_state_about_coverage_goes_on_under_either_node(seed):
    """The second release searched all large coverage with the nodes of csrc/relax."""
    rng = np.random.default_rng(seed)
    covers, weights, k = rng.random((70, 40)) < 0.1, rng.integers(1, 9, 70), 10
    optimum, subset = by_highs(covers * weights[:, None], k=k)
    problems = []
    for is_crowded in (False, True):
        with (
            as_if_large(),
            mock.patch.object(model, "is_crowded_coverage", return_value=is_crowded),
        ):
            problems.append(knowing(subcut.Problem(Coverage(covers, weights), k), subset))
    states = list(from_poor_start(problems[0], "branch"))
    assert len(states) > 3
    for state in states[1:4]:
        while not state.done:
            state = subcut.step(problems[1], state)
        assert state.gamma == state.upper_bound == optimum


@pytest.mark.parametrize(("k", "scale"), [(20, Scale.LARGE), (200, Scale.COVERAGE)])
def test_one_dense_town_does_not_make_coverage_crowded(k, scale):
    """Its sites are the largest, but one pick is enough for it."""
    rng = np.random.default_rng(0)
    places = np.vstack([rng.random((400, 2)), 100 * rng.random((600, 2))])
    assert subcut.Problem(Coverage(cdist(places, places) < 6), k)._model.scale is scale


@pytest.mark.parametrize("seed", range(6))
def test_crowded_coverage(seed):
    rng = np.random.default_rng(seed)
    covers, costs = random_cover(rng)
    weights, n = rng.integers(1, 9, len(covers)), len(costs)
    rules = random_rules(rng, n) | {"k": n // 4}
    if seed % 3 == 0:
        rules |= {"k": n, "costs": np.rint(3 * costs) + 1, "budget": n}
    optimum, subset = by_highs(
        covers * weights[:, None], **rules | {"groups": np.array(rules.get("groups"))}
    )
    with as_if_large(), mock.patch.object(core_covers, "_CROWDING", 0):
        problem = subcut.Problem(Coverage(covers, weights), **rules)
        assert problem._model.scale is Scale.COVERAGE or "budget" in rules
    for state in from_poor_start(knowing(problem, subset), "branch"):
        assert is_feasible(state.best, **rules)
        assert state.gamma <= optimum <= state.upper_bound
    assert state.gamma == optimum == certified(subcut.maximize, problem)[1].upper_bound
