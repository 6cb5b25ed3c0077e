"""Probes and client rows against brute force. A small problem is mostly proved before they act."""

import attrs
import numpy as np
import pytest
import scipy.sparse

import subcut
from subcut.core.cuts import client_rows, duals, extra_rows, local_search, probing, programs
from subcut.core.state import Services
from subcut.objectives import FacilityLocation
from tests.core.cuts import cases
from tests.core.cuts.test_methods import check_run

N = 10


def sparse_facility(rng, n):
    benefits = rng.random((2 * n, n)) * (rng.random((2 * n, n)) < 0.2)
    return FacilityLocation(scipy.sparse.csc_array(benefits)), cases.facility(benefits)[1]


BY_CLIENT = {
    name: cases.FAMILIES[name]
    for name in ("uniform", "tiny", "ties off the grid", "large integers", "one huge distance")
} | {
    "sparse": sparse_facility,
    "distances": lambda rng, n: cases.medians(rng.random((3 * n, n))),
    "coverage": lambda rng, n: cases.coverage(rng.random((4 * n, n)) < 0.25, rng.random(4 * n)),
    "tied coverage": lambda rng, n: cases.coverage(rng.random((n, n)) < 0.3, np.full(n, np.pi)),
}
WITH_DUALS = BY_CLIENT | {
    "influence": lambda rng, n: cases.influence(rng.random((n, n)) * (rng.random((n, n)) < 0.4))
}


def trials(families, name, count):
    for seed in range(count):
        rng = np.random.default_rng([seed, *name.encode()])
        objective, f = families[name](rng, N)
        yield rng, objective, f, cases.random_constraints(rng, N) if seed % 2 else {"k": 3 + seed}


def knowing_only(objective, constraints, rank):
    """What a step knows if the set of that rank is the best so far, and the score of every set."""
    problem = subcut.Problem(objective, **constraints)
    state = subcut.init(problem, subcut.Cuts())
    least = problem._model.rules.min_size
    sets = sorted(cases.feasible_sets(N, **constraints | {"min_size": least}), key=objective)
    best = sets[max(len(sets) - 1 - rank, 0)]
    state = attrs.evolve(state, best=best, gamma=objective(best))
    known = state._knowledge(problem, Services(cases.enumerating_solver))
    return known, {subset: known.f.score(subset) for subset in sets}


@pytest.mark.parametrize("name", WITH_DUALS)
def test_no_probe_denies_a_better_set(name):
    refuted = 0
    for rng, objective, _, constraints in trials(WITH_DUALS, name, 4):
        known, scores = knowing_only(objective, constraints, rank=6)
        better = {frozenset(s): score for s, score in scores.items() if score > known.level}
        root = duals.root_of(known)
        for size in (0, 1, 1, 1, 2, 2, 2, 3):
            order = rng.permutation(known.live).tolist()
            items, barred = order[:size], tuple(order[size : size + 1])
            dual = root.forcing(known, *items, barred=barred)
            hopeless = dual.hopeless(known, barred)
            refuted += (dual.bound <= known.level) + len(hopeless)
            for subset, score in better.items():
                if subset.issuperset(items) and subset.isdisjoint(barred):
                    assert dual.bound >= score - 1e-14 * abs(score)
                    assert subset.isdisjoint(hopeless)
    assert refuted


@pytest.mark.parametrize("name", WITH_DUALS)
def test_rounds_of_pairs_keep_every_better_set(name, monkeypatch):
    monkeypatch.setattr(local_search, "from_peak", lambda known, _: known)
    for _, objective, _, constraints in trials(WITH_DUALS, name, 4):
        known, scores = knowing_only(objective, constraints, rank=6)
        while known.probed < 2 * N and not known.closed:
            known = probing.advanced(known, duals.root_of(known))
        for subset in (s for s, score in scores.items() if score > known.level):
            assert set(subset).isdisjoint(known.removed)
            assert all(cut.at(subset) > 0 for cut in known.cuts if cut.kind == "conflict")


@pytest.mark.parametrize("depth", [0.5, N])
@pytest.mark.parametrize("name", BY_CLIENT)
def test_client_rows_bound_every_set_and_equal_it_on_whole_ladders(name, depth, monkeypatch):
    monkeypatch.setattr(client_rows, "_DEPTH", depth)
    for _, objective, _, constraints in trials(BY_CLIENT, name, 4):
        known, scores = knowing_only(objective, constraints, rank=6)
        if (clients := client_rows.client_rows(known)) is None:
            assert depth < N
            continue
        rounding = 1e-12 * (abs(clients.top) + clients.losses.sum())
        for subset, score in scores.items():
            missed = ~clients.reaches[:, np.isin(known.live, subset)].any(axis=1)
            bound = clients.top - clients.losses[missed].sum()
            assert bound >= score - 1e-15 * abs(score)
            assert bound <= score + rounding or (depth < N and subset != known.best)
        after, peak = programs.highest_peak(known, [], clients)
        assert after.bound >= max(scores.values())
        assert peak is not None or after.level >= max(scores.values())


@pytest.mark.parametrize("solver", [cases.enumerating_solver, "cbc", "gurobipy"])
@pytest.mark.parametrize("name", BY_CLIENT)
def test_the_solver_proves_the_optimum_from_client_rows(name, solver, monkeypatch):
    monkeypatch.setattr(duals, "descend", lambda *_, **__: None)
    monkeypatch.setattr(extra_rows.ExtraRows, "starts_with_swap_search", False)
    monkeypatch.setattr(local_search, "from_set", lambda known, _: known)
    monkeypatch.setattr(client_rows, "_DEPTH", 1)
    for _, objective, f, constraints in trials(BY_CLIENT, name, 2):
        exact = name in cases.INTEGER_FAMILIES
        check_run(objective, f, subcut.Cuts(), constraints, exact=exact, solver=solver)
