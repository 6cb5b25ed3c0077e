"""The search for large problems, at sizes that brute force or HiGHS can check."""

import itertools

import numpy as np
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

import subcut
from subcut._native.records import Scale
from subcut.objectives import Coverage, FacilityLocation, GraphCut, Modular
from tests.highs import by_highs
from tests.reference import (
    as_if_large,
    check_against_brute_force,
    from_poor_start,
    is_feasible,
    knowing,
)

KINDS = ("plain", "budget", "groups", "fees", "conflicts", "fixed", "all")


def towns(seed, kind):
    """Far-apart towns on a grid, where the relaxation is fractional and falls into regions."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    n = int(rng.integers(60, 130))
    places = rng.integers(0, 9, (n, 2)) + 30 * rng.integers(0, rng.integers(1, 5), (n, 1))
    reach = np.maximum(rng.integers(3, 7) - cdist(places, places, "cityblock"), 0)
    is_coverage = seed % 3 == 0
    weights = rng.integers(1, 4, n) ** (seed % 2)
    benefits = (reach > 0 if is_coverage else reach) * weights[:, None]
    given = scipy.sparse.csr_array(reach) if seed % 4 == 1 else reach
    objective = Coverage(given > 0, weights) if is_coverage else FacilityLocation(given, weights)
    k = int(rng.integers(3, n // (12 if is_coverage else 4)))
    constraints, fees = {"k": k}, None
    if kind in ("budget", "all"):
        constraints |= {"costs": rng.integers(1, 6, n), "budget": 2 * k + 5}
    if kind in ("groups", "all"):
        constraints |= {"groups": places[:, 1] % 3, "group_limits": {0: 2, 1: k // 3 + 1}}
    if kind in ("fees", "all"):
        fees = rng.integers(-1, 12, n)
        objective += Modular(-fees)
        constraints["min_size"] = int(rng.integers(0, k))
    if kind in ("conflicts", "all"):
        constraints["conflicts"] = [rng.choice(n, 2, replace=False).tolist() for _ in range(n)]
    if kind in ("fixed", "all"):
        constraints |= {"include": [0], "exclude": list(range(1, 9))}
    return objective, constraints, by_highs(benefits, fees=fees, **constraints)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(1, 4))
def test_it_equals_an_independent_mip(seed, kind):
    objective, constraints, (optimum, best) = towns(seed, kind)
    for scale in (Scale.LARGE, Scale.AS_IF_LARGE):
        with as_if_large(scale):
            problem = knowing(subcut.Problem(objective, **constraints), best)
            for states in (subcut.iterate(problem), from_poor_start(problem, "branch")):
                for state in states:
                    assert state.gamma <= optimum <= state.upper_bound
                    assert is_feasible(state.best, **constraints)
                assert state.gamma == optimum == objective(state.best)


@pytest.mark.parametrize("seed", range(40))
def test_regions_hold_under_full_groups_beside_a_conflict(seed):
    rng = np.random.default_rng(seed)
    benefits = rng.integers(1, 100, (30, 12)) * (rng.random((30, 12)) < 0.25)
    constraints = {
        "k": 6,
        "groups": np.arange(12) % 2,
        "group_limits": {0: 2},
        "conflicts": [(0, 1)],
    }
    with as_if_large():
        check_against_brute_force(
            FacilityLocation(benefits),
            lambda s: benefits[:, s].max(axis=1, initial=0).sum(),
            constraints,
        )


@pytest.fixture(scope="module")
def grid_problem():
    points = np.random.default_rng(0).integers(0, 45, (700, 2))
    problem = subcut.Problem(FacilityLocation.from_points(points, "manhattan"), 70)
    assert problem._model.scale is Scale.LARGE
    return problem


def test_any_number_of_threads_gives_the_same_states(grid_problem):
    one, three = (
        list(itertools.islice(subcut.iterate(grid_problem, threads=count), 8)) for count in (1, 3)
    )
    assert one == three
    assert len(one) > 2


def test_a_saved_state_goes_on_as_the_run_did(grid_problem, tmp_path):
    states = list(itertools.islice(subcut.iterate(grid_problem), 6))
    for before, after in itertools.pairwise(states):
        subcut.save(before, tmp_path / "state.json")
        assert subcut.step(grid_problem, subcut.load(tmp_path / "state.json")) == after


def test_equal_clients_and_twin_sites_keep_their_indices():
    rng = np.random.default_rng(0)
    covers = rng.random((30, 9)) < 0.25
    covers = covers[rng.integers(0, 30, 4000)][:, rng.integers(0, 9, 14)]
    optimum = max(covers[:, s].any(axis=1).sum() for s in itertools.combinations(range(14), 3))
    with as_if_large():
        problem = subcut.Problem(Coverage(covers), 3)
        result = subcut.maximize(problem)
    assert problem._model.recipe.m <= 30
    assert covers[:, result.subset].any(axis=1).sum() == result.upper_bound == optimum


def test_local_search_finds_a_planted_cut_that_the_tree_cannot_prove():
    rng = np.random.default_rng(0)
    sides = rng.random(300) < 0.5
    is_across = sides[:, None] != sides
    edges = np.triu(rng.random((300, 300)) < np.where(is_across, 0.04, 0.012), 1)
    result = subcut.maximize(GraphCut(edges + edges.T), 300, max_steps=12)
    assert result.value >= (edges & is_across).sum() > result.greedy_value


def test_levels_that_start_at_their_tops_still_fall():
    rng = np.random.default_rng(0)
    covers, fees = rng.random((200, 1000)) < 0.02, rng.integers(1, 100, 1000)
    worths = np.where(covers, fees, np.inf).min(axis=1) + 1
    optimum = by_highs(covers * worths[:, None], k=1000, fees=fees)[0]
    problem = subcut.Problem(Coverage(covers, worths) + Modular(-fees), 1000)
    result = subcut.maximize(problem, max_steps=6)
    assert result.value <= optimum <= result.upper_bound <= 1.02 * optimum
