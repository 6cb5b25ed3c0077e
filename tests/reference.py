"""Brute force and random constraints, written without subcut."""

import contextlib
import copy
import itertools
import tempfile
from collections import Counter
from unittest import mock

import attrs
import numpy as np
import scipy.sparse
from scipy.optimize import LinearConstraint

import subcut
from subcut._native import engine
from subcut._native.records import Scale
from subcut.core import model, start, stepping
from subcut.core.fewest import search
from subcut.objectives._points import kinds, lazy, survey
from subcut.run.methods import resolve_method


def is_feasible(
    subset,
    *,
    k=None,
    min_size=0,
    costs=None,
    budget=None,
    include=(),
    exclude=(),
    groups=None,
    group_limits=None,
    group_minimums=None,
    conflicts=(),
    linear=(),
):
    counts = Counter(groups[item] for item in subset) if groups is not None else {}
    return (
        len(subset) >= min_size
        and (k is None or len(subset) <= k)
        and (costs is None or sum(costs[item] for item in subset) <= budget + 1e-12)
        and set(include) <= set(subset)
        and not set(exclude) & set(subset)
        and all(count <= (group_limits or {}).get(group, count) for group, count in counts.items())
        and not any(first in subset and second in subset for first, second in conflicts)
        and all(counts[group] >= least for group, least in (group_minimums or {}).items())
        and all(_meets(rule, subset) for rule in linear)
    )


def _meets(rule, subset):
    rows = rule.A.toarray() if scipy.sparse.issparse(rule.A) else rule.A
    own = rows[:, list(subset)]
    totals, rounding = own.sum(axis=1), 1e-13 * np.abs(own).sum(axis=1)
    return bool(((rule.lb - rounding <= totals) & (totals <= rule.ub + rounding)).all())


def feasible_sets(n, **constraints):
    largest = n if constraints.get("k") is None else min(n, constraints["k"])
    for size in range(largest + 1):
        for subset in itertools.combinations(range(n), size):
            if is_feasible(subset, **constraints):
                yield subset


def brute_force(definition, n, **constraints):
    """The optimum of `definition`, a function of a list of indices; None if nothing is feasible."""
    return max((definition(list(s)) for s in feasible_sets(n, **constraints)), default=None)


CONSTRAINT_KINDS = ("k", "min_size", "budget", "include", "exclude", "groups")


def random_constraints(rng, n, kinds=None, *, has_linear_rules=False):
    """Those of `kinds`, or a random mix. They may clash."""
    # Conflicts have a generator of their own, which leaves the draws of `rng` as they are.
    own_rng = np.random.default_rng(rng.bit_generator.state["state"]["state"])
    has_conflicts = own_rng.random() < 0.35 if kinds is None else "conflicts" in kinds
    if kinds is None:
        kinds = [kind for kind in CONSTRAINT_KINDS if rng.random() < 0.35]
    constraints = {}
    if "k" in kinds or "budget" not in kinds:
        constraints["k"] = int(rng.integers(0, n + 2) if rng.random() < 0.2 else n // 2 + 1)
    if "min_size" in kinds:
        constraints["min_size"] = int(rng.integers(1, n // 3 + 2))
    if "budget" in kinds:
        costs = rng.integers(0, 5, n) if rng.random() < 0.5 else rng.random(n) * 4
        constraints |= {"costs": costs, "budget": int(rng.integers(0, n + 2))}
    shuffled = rng.permutation(n).tolist()
    if "include" in kinds:
        constraints["include"] = shuffled[: rng.integers(1, 3)]
    if "exclude" in kinds:
        constraints["exclude"] = shuffled[-rng.integers(1, 3) :]
    if "groups" in kinds:
        groups = rng.choice(["a", "b", "c"], n).tolist()
        limits = {group: int(rng.integers(0, 3)) for group in sorted(set(groups))[:2]}
        constraints |= {"groups": groups, "group_limits": limits}
    if has_conflicts:
        constraints["conflicts"] = random_conflicts(own_rng, n)
    if has_linear_rules:
        constraints["linear"] = random_linear_rules(own_rng, n)
    if has_linear_rules and "groups" in constraints and own_rng.random() < 0.5:
        constraints["group_minimums"] = {groups[-1]: int(own_rng.integers(1, 3))}
    return constraints


def random_linear_rules(rng, n):
    """Mostly built around a set that meets them, often with equality."""
    planted, rules = rng.random(n) < 0.35, []
    for _ in range(rng.integers(1, 4)):
        shape = int(rng.integers(1, 3)), n
        rows = [
            rng.integers(0, 2, shape),
            rng.integers(-3, 4, shape),
            rng.integers(-9, 30, shape) / 10,
            rng.normal(size=shape) * 10.0 ** rng.integers(-9, 10),
            np.eye(n)[rng.integers(n, size=2)] - np.eye(n)[rng.integers(n, size=2)],
        ][rng.integers(5)]
        totals, size = rows @ planted.astype(float), np.abs(rows).max()
        below, above = (rng.choice([0, 0, 0.5, 1, np.inf, np.inf], len(rows)) for _ in range(2))
        lower, upper = (np.where(d < np.inf, d * (size or 1), d) for d in (below, above))
        matrix = scipy.sparse.csr_array(rows) if rng.random() < 0.3 else rows
        rules.append(LinearConstraint(matrix, totals - lower, totals + upper))
    return rules


def random_conflicts(rng, n):
    density = rng.choice([0.1, 0.3, 0.6])
    return [pair for pair in itertools.combinations(range(n), 2) if rng.random() < density]


def check_against_brute_force(objective, definition, constraints, method="branch", slack=0.0):
    """Every state brackets the optimum, and the last one attains it.

    `slack` is the absolute rounding of a definition whose terms cancel.
    """
    values = {s: definition(list(s)) for s in feasible_sets(objective.n, **constraints)}
    optimum = max(values.values(), default=None)
    try:
        problem = subcut.Problem(objective, **constraints)
    except subcut.InfeasibleError:
        assert optimum is None
        return
    rounding = 1e-12 * abs(optimum) + slack
    problem = knowing(problem, max(reversed(values), key=values.get), rounding)
    previous = None
    # A poor start as well, or swap search would leave the search nothing to find.
    for state in [*subcut.iterate(problem, method), None, *from_poor_start(problem, method)]:
        if state is not None:
            assert is_feasible(state.best, **constraints)
            assert list(state.best) == sorted(set(state.best))
            assert abs(state.gamma - definition(list(state.best))) <= rounding + 1e-12 * abs(
                state.gamma
            )
            assert state.gamma <= state.upper_bound
            assert optimum <= state.upper_bound + rounding
            assert not state.done or optimum - state.gamma <= 1e-9 * abs(optimum) + slack
        if state is not None and previous is not None:
            assert previous.gamma <= state.gamma
            assert state.upper_bound <= previous.upper_bound + rounding
        previous = state
    assert previous.done
    if method == "branch" and is_certifiable(problem.objective):
        for is_poor in (False, True):
            with with_poor_start(is_poor):
                verdict = certified(subcut.maximize, problem)[1]
            assert verdict.optimal
            assert verdict.value - rounding <= optimum <= verdict.upper_bound + rounding
    picked = subcut.greedy(objective, **constraints)
    assert is_feasible(picked.subset, **constraints)
    assert picked.value - rounding <= optimum <= picked.upper_bound + rounding


def is_certifiable(objective):
    families = {part.family for _, part in objective._recipe.terms}
    return families <= {"facility", "capacitated", "coverage", "capped", "modular"}


def certified(solve, *arguments, **options):
    """The result of a run, and the verdict on its certificate."""
    with tempfile.TemporaryDirectory() as folder:
        result = solve(*arguments, **options, certificate=f"{folder}/proof")
        return result, subcut.verify(f"{folder}/proof")


def knowing(problem, optimal_set, slack=0.0):
    """`problem`, such that the debug build stops at the first bound that would lose that set.

    `slack` is the absolute rounding of the objective there.
    """
    solved = problem._model
    subset = problem.constraints.completion(tuple(optimal_set), solved.rules.min_size)
    floor = engine.value(solved.recipe, subset) - slack / solved.unit
    problem = copy.copy(problem)
    object.__setattr__(problem, "_models", [attrs.evolve(solved, known_optimum=(subset, floor))])
    return problem


@contextlib.contextmanager
def as_if_large(scale=Scale.AS_IF_LARGE):
    """Inside, problems of any size take the code for large ones, and points get no matrix."""

    def scale_of(recipe, rules):
        return scale if model.takes_best(recipe) else Scale.SMALL

    with (
        mock.patch.object(model, "scale_of", scale_of),
        mock.patch.object(search, "_FEW_PICKS", 0),
        mock.patch.multiple(kinds, SMALL_MATRIX=0, LARGE_MATRIX=0),
        # Lists so short that many clients are deep, from several tiles.
        mock.patch.multiple(lazy, _SHARES_PER_LIST=1, _SHORTEST_LIST=1),
        mock.patch.multiple(survey, _TILE=5, _SITES_PER_SAMPLED=2),
        mock.patch.multiple(start, _MOST_WORK_FOR_ALL=0, _SAMPLE_WORK=0, _LEAST_SAMPLE=1),
    ):
        yield


def with_poor_start(is_poor=True):
    """Inside, a run starts from the cheapest feasible set and no bound."""

    def skip(problem, log, *_, **__):
        log.is_greedy_done = True

    idle = dict.fromkeys(["run_greedy", "run_swap_search"], skip)
    return mock.patch.multiple(stepping, **idle) if is_poor else contextlib.nullcontext()


def from_poor_start(problem, method):
    """The states of a run that knows only the cheapest feasible set, and no bound."""
    first = start.summarize(problem, start.StartLog(is_greedy_done=True), started=True)
    if method != "branch":
        first["upper_bound"] = max(first["gamma"], subcut.init(problem).upper_bound)
    state = resolve_method(method)._first_state(problem, first)
    yield state
    while not state.done:
        state = subcut.step(problem, state)
        yield state


def awkward_matrix(rng, m, n):
    """Entries of 0 or more, with ties, near ties, repeated or empty columns, at any scale."""
    style = rng.integers(5)
    matrix = rng.random((m, n)) if style < 2 else rng.integers(0, 4, (m, n)).astype(float)
    if style == 1:
        matrix *= rng.random((m, n)) < 0.4
    if style == 3:
        matrix *= 1 + 1e-7 * rng.random((m, n))
    if style == 4:
        matrix = np.round(matrix * rng.random((m, n)), 2)
    if rng.random() < 0.3:
        matrix[:, rng.integers(n)] = matrix[:, rng.integers(n)]
    if rng.random() < 0.3:
        matrix[:, rng.integers(n)] = 0
    return matrix * rng.choice([1, 1, 1, 1e-9, 1e-3, 1e4, 1e9])
