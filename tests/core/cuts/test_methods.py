"""The three MIP methods against brute force, step by step."""

import itertools
import pickle
import sys

import attrs
import numpy as np
import pytest

import subcut
from subcut import Cuts, NemhauserWolsey, Problem, Status
from subcut.core.cuts import duals, extra_rows, probing
from subcut.core.program import Answer
from subcut.objectives import FacilityLocation, GraphCut, InformationGain, from_callable
from subcut.objectives.base import SetFunction
from subcut.solvers import resolve_solver
from tests.core.cuts import cases

METHODS = {"cuts": Cuts(), "plain": Cuts(plain=True), "baseline": NemhauserWolsey()}


@pytest.fixture(params=METHODS)
def method(request):
    return METHODS[request.param]


def check_run(objective, f, method, constraints, *, exact=False, solver=cases.enumerating_solver):
    values = {s: f(s) for s in cases.feasible_sets(objective.n, **constraints)}
    optimum = max(values.values())
    rounding = 0.0 if exact else 1e-14 * abs(optimum)
    tolerance = 0.0 if exact else 1e-9 * abs(optimum) + rounding
    problem = Problem(objective, **constraints)
    states = list(subcut.iterate(problem, method, solver=solver))
    for state in states:
        assert state.gamma == pytest.approx(values[state.best], rel=1e-14, abs=0)
        assert state.gamma <= state.upper_bound
        assert optimum <= state.upper_bound + rounding
    for before, after in itertools.pairwise(states):
        assert after.gamma >= before.gamma
        assert after.upper_bound <= before.upper_bound
        assert after.cuts[: len(before.cuts)] == tuple(before.cuts)
        better = [s for s, value in values.items() if value > after.gamma + tolerance]
        for cut in after.cuts[len(before.cuts) :]:
            assert cut.iteration == after.iteration
            if cut.bounds_objective:
                assert all(cut.at(s) >= value - 1e-14 * abs(value) for s, value in values.items())
            else:
                assert cut.at(cut.origin) <= 0
                assert all(cut.at(subset) > 0 for subset in better)
        assert not set(getattr(after, "removed", ())) & set().union(*better)
    assert optimum - states[-1].gamma <= tolerance
    assert states[-1].upper_bound - states[-1].gamma <= tolerance
    assert states[-1].violations == 0
    return states


def uniform(n, seed=0):
    return FacilityLocation(np.random.default_rng(seed).random((n + 1, n)))


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_equals_brute_force(family, method):
    for seed in range(8):
        rng = np.random.default_rng([seed, *family.encode()])
        n = 6 if method == Cuts(plain=True) else 9
        objective, f = cases.FAMILIES[family](rng, n)
        constraints = {"k": 2 + seed} if seed < 3 else cases.random_constraints(rng, n)
        check_run(objective, f, method, constraints, exact=family in cases.INTEGER_FAMILIES)


@pytest.mark.parametrize("solver", ["cbc", "gurobipy"])
@pytest.mark.parametrize("family", cases.FAMILIES)
def test_equals_brute_force_with_a_real_solver(family, method, solver):
    rng = np.random.default_rng([*solver.encode(), *family.encode()])
    n = 6 if method == Cuts(plain=True) else 8
    objective, f = cases.FAMILIES[family](rng, n)
    for constraints in ({"k": n // 2 - 1}, cases.random_constraints(rng, n)):
        exact = family in cases.INTEGER_FAMILIES
        check_run(objective, f, method, constraints, exact=exact, solver=solver)


@pytest.mark.parametrize(("n", "k"), [(5, 0), (5, 1), (5, 5), (5, 9), (1, 0), (1, 1)])
@pytest.mark.parametrize("family", ["uniform", "one huge distance", "cut", "fees"])
def test_extreme_sizes(n, k, family, method):
    objective, f = cases.FAMILIES[family](np.random.default_rng(n + k), n)
    check_run(objective, f, method, {"k": k})
    check_run(objective, f, method, {"k": k, "min_size": min(n, k)})


def test_sets_a_hair_over_the_budget_are_cut_off(method):
    rng = np.random.default_rng(0)
    objective, f = cases.concave(rng, 8)
    costs = 1 + 2.0**-40 * np.array([1, 1, 1, 1, 1, 0, 0, 0])
    states = check_run(objective, f, method, {"k": 3, "costs": costs, "budget": 3})
    assert "cover" in {cut.kind for cut in states[-1].cuts}


def test_a_better_neighbor_that_is_infeasible_is_not_taken(method):
    benefits = np.random.default_rng(1).random((12, 7))
    benefits[0, 6] = 50
    objective, f = cases.facility(benefits)
    costs = np.array([1.0] * 6 + [3.5])
    check_run(objective, f, method, {"k": 3, "min_size": 3, "costs": costs, "budget": 4})


def test_steps_are_pure_and_states_are_values(method):
    problem = Problem(cases.graph_cut(np.random.default_rng(1), 8)[0], 3)
    states = list(itertools.islice(subcut.iterate(problem, method), 5))
    assert len(states) > 2
    for before, after in itertools.pairwise(states):
        again = subcut.step(problem, pickle.loads(pickle.dumps(before)))
        assert again == after != before
        assert hash(again) == hash(after)

    def is_plain(value):
        if isinstance(value, tuple):
            return all(map(is_plain, value))
        return type(value) in (int, float, bool, str, type(None))

    fields = attrs.asdict(states[-1], recurse=False)
    cuts = [attrs.astuple(cut, recurse=False) for cut in fields.pop("cuts")]
    del fields["method"]
    assert is_plain((*fields.values(), *cuts))


def test_recorded_answers_replay_a_run_without_any_solver(method, monkeypatch):
    problem, answers = Problem(cases.graph_cut(np.random.default_rng(1), 7)[0], 3), []

    def recording(program):
        answers.append(resolve_solver("cbc")(program))
        return answers[-1]

    states = list(subcut.iterate(problem, method, solver=recording))
    assert answers
    for package in ("mip", "mip.cbc", "gurobipy"):
        monkeypatch.setitem(sys.modules, package, None)
    assert list(subcut.iterate(problem, method, solver=lambda _: answers.pop(0))) == states
    assert not answers


@pytest.mark.parametrize(
    "answer", [None, Answer("optimal", (99,), 1.0), Answer("optimal", (0, 1, 2), 1.0)]
)
def test_a_faulty_solver_is_an_error_and_no_endless_loop(answer, method):
    objective, _ = cases.graph_cut(np.random.default_rng(1), 8)
    with pytest.raises(subcut.SolverError):
        subcut.maximize(objective, 3, method=method, solver=lambda _: answer, max_steps=20)


def test_plain_is_the_paper_and_starts_from_greedy():
    problem = Problem(uniform(10, seed=1), 3)
    states = list(itertools.islice(subcut.iterate(problem, Cuts(plain=True)), 6))
    assert states[0].best == subcut.greedy(problem.objective, 3).subset
    for before, after in itertools.pairwise(states):
        added = [(cut.kind, cut.origin) for cut in after.cuts[len(before.cuts) :]]
        assert added == [("submodularity", before.current), ("gains", before.current)]
    # The next vertex solves Eq. 9, over the submodularity cuts alone.
    *earlier, last = [cut for cut in states[-1].cuts if cut.kind == "submodularity"]
    polytope = [s for s in cases.feasible_sets(10, 3) if all(cut.at(s) > 0 for cut in earlier)]
    assert last.at(states[-1].current) == max(map(last.at, polytope))


@pytest.mark.parametrize("family", ["uniform", "cut"])
def test_the_upper_bound_is_that_of_equation_10(family):
    objective, _ = cases.FAMILIES[family](np.random.default_rng(4), 9)
    states = list(itertools.islice(subcut.iterate(Problem(objective, 3), Cuts(plain=True)), 12))
    for state in states[1:]:
        rows = [cut for cut in state.cuts if cut.kind == "gains"]
        peak = max(min(row.at(s) for row in rows) for s in cases.feasible_sets(9, 3))
        expected = max(state.gamma, min(peak, states[0].upper_bound))
        assert state.upper_bound == pytest.approx(expected, rel=2e-4)
    assert states[-1].upper_bound < states[0].upper_bound


def test_epsilon_stops_early(method):
    objective, f = cases.graph_cut(np.random.default_rng(2), 12)
    first = subcut.init(Problem(objective, 4), method)
    epsilon = 0.9 * (first.upper_bound - first.gamma)
    result = subcut.maximize(objective, 4, method=method, abs_gap=epsilon)
    assert result.status is Status.WITHIN_GAP
    optimum = max(map(f, cases.feasible_sets(12, 4)))
    assert result.value <= optimum + 1e-12 <= result.upper_bound <= result.value + epsilon


def test_a_time_limit_only_chooses_where_the_states_stop(method):
    problem = Problem(cases.graph_cut(np.random.default_rng(0), 26)[0], 8)
    result = subcut.maximize(problem, method=method, time_limit=0.1)
    assert result.status is Status.TIME_LIMIT
    if result.state.started:
        steps = result.state.iteration
        assert subcut.maximize(problem, method=method, max_steps=steps).state == result.state


@pytest.mark.parametrize("seed", range(3))
def test_cuts_proves_the_largest_size_of_the_paper(seed):
    result = subcut.maximize(uniform(45, seed), 8, method="cuts", time_limit=120)
    assert result.status is Status.OPTIMAL
    assert result.value == pytest.approx(subcut.maximize(uniform(45, seed), 8).value, rel=1e-9)
    cuts = result.state.cuts
    iterations = [cut.iteration for cut in cuts if cut.kind == "submodularity"]
    assert iterations == list(range(1, result.state.iteration + 1))
    assert "dual" in {cut.kind for cut in cuts}


def altered(objective, **changes):
    return SetFunction(attrs.evolve(objective._recipe, **changes))


def test_an_objective_that_is_not_submodular_is_refused(method):
    objective = altered(uniform(5), submodular=False)
    with pytest.raises(subcut.ArgumentError, match=r"method='branch'.*assume_submodular=True"):
        subcut.maximize(objective, 2, method=method)


def sprung(size):
    """Facility location, but for a change that only sets too large for the start can show."""
    _, f = cases.facility(np.random.default_rng(0).random((12, 8)))
    return lambda subset: f(subset) + 100 * (len(subset) == size)


@pytest.mark.parametrize(
    ("size", "message"),
    [(8, r"item \d gains .* after \[\], but .* superset \[\d"), (7, r"adding \d to \[.*lowers")],
)
@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: 2 * f + uniform(8) * 1e-3])
def test_a_broken_declaration_names_its_sets(size, message, wrap, method):
    objective = wrap(from_callable(sprung(size), 8, monotone=True))
    with pytest.raises(subcut.ObjectiveError, match=message):
        subcut.maximize(objective, 3, method=method)


def test_assumed_submodularity_counts_violations_and_still_ends(method):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        _, f = cases.facility(rng.random((9, 7)))
        pairs = 0.5 * rng.random((7, 7))

        def rough(subset, f=f, pairs=pairs):
            return f(subset) + pairs[np.ix_(list(subset), list(subset))].sum()

        objective = altered(from_callable(rough, 7, monotone=True), audit="count")
        states = list(
            subcut.iterate(Problem(objective, 3), method, solver=cases.enumerating_solver)
        )
        assert all(state.gamma <= state.upper_bound for state in states)
        assert states[-1].violations > 0


@pytest.mark.parametrize("with_a_cut", [False, True])
def test_information_gain_is_never_asked_for_all_items(with_a_cut, method):
    rng = np.random.default_rng(3)
    objective = InformationGain(rng.random((60, 40)) < 0.4, rng.integers(0, 3, 60))
    with pytest.raises(subcut.ArgumentError):
        objective(range(40))
    if with_a_cut:
        weights = 1e-4 * rng.random((40, 40))
        objective += GraphCut(np.triu(weights, 1) + np.triu(weights, 1).T)
    result = subcut.maximize(objective, 2, method=method, max_steps=2)
    assert result.state.iteration > 0
    assert result.value <= max(map(objective, cases.feasible_sets(40, 2))) <= result.upper_bound


def test_probing_that_takes_many_steps_loses_no_set(monkeypatch):
    monkeypatch.setattr(probing, "_PROBES_AT_ONCE", 4)
    monkeypatch.setattr(probing, "_CONFLICTS_PER_SET", 0)
    monkeypatch.setattr(extra_rows, "_FEW_RUNGS", 0)
    monkeypatch.setattr(duals, "_ROOT_STEPS", 1)
    monkeypatch.setattr(duals, "_FORCED_STEPS", 0)
    objective, f = cases.facility(np.random.default_rng(0).random((80, 9)))
    states = check_run(objective, f, Cuts(), {"k": 3})
    assert any(9 < state.probed < 18 for state in states)


def test_integer_values_near_the_end_of_the_doubles_are_exact(method):
    for seed in range(6):
        benefits = 1.0 * np.random.default_rng(seed).integers(0, 3, (14, 6))
        benefits[0] = 1e14
        check_run(*cases.facility(benefits), method, {"k": 2}, exact=True)


def test_plain_must_be_a_flag():
    with pytest.raises(subcut.ArgumentTypeError, match="plain"):
        Cuts(plain="yes")
