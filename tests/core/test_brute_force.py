"""Every objective, constraint and method against brute force on a definition in NumPy."""

import zlib

import numpy as np
import pytest

import subcut
from tests import cases_rows, cases_statistical
from tests.reference import CONSTRAINT_KINDS, check_against_brute_force, random_constraints

CASES = cases_rows.CASES | cases_statistical.CASES
MIP_METHODS = {
    "cuts": subcut.Cuts(),
    "plain": subcut.Cuts(plain=True),
    "nemhauser-wolsey": subcut.NemhauserWolsey(),
}


def seeded(*words):
    return np.random.default_rng(zlib.crc32(repr(words).encode()))


def constraint_mixes():
    return [*([kind] for kind in CONSTRAINT_KINDS), CONSTRAINT_KINDS, None]


@pytest.mark.parametrize("name", CASES)
def test_branch_search(name):
    for round_, kinds in enumerate(4 * constraint_mixes()):
        rng = seeded(name, round_)
        n = int(rng.integers(1, 11))
        objective, definition, slack = CASES[name](rng, n)
        constraints = random_constraints(rng, n, kinds)
        check_against_brute_force(objective, definition, constraints, slack=slack)


@pytest.mark.parametrize("name", CASES)
def test_conflicts(name):
    mixes = [[], ["min_size"], ["groups"], ["min_size", "budget"], ["include"], CONSTRAINT_KINDS]
    for round_, kinds in enumerate(mixes):
        rng = seeded(name, "conflicts", round_)
        n = int(rng.integers(5, 11))
        objective, definition, slack = CASES[name](rng, n)
        constraints = random_constraints(rng, n, [*kinds, "conflicts"])
        check_against_brute_force(objective, definition, constraints, slack=slack)


@pytest.mark.parametrize("method", MIP_METHODS)
@pytest.mark.parametrize("name", CASES)
def test_mip_methods(name, method):
    # Objectives take turns, so that each method still meets every mix of constraints.
    turn = (list(CASES).index(name) + list(MIP_METHODS).index(method)) % 2
    for round_, kinds in list(enumerate(constraint_mixes()))[turn::2]:
        rng = seeded(name, method, round_)
        n = int(rng.integers(4, 7))
        objective, definition, slack = CASES[name](rng, n)
        if not objective.submodular:
            with pytest.raises(subcut.ArgumentError, match="submodular"):
                subcut.maximize(objective, 2, method=MIP_METHODS[method])
            return
        constraints = random_constraints(rng, n, kinds)
        check_against_brute_force(objective, definition, constraints, MIP_METHODS[method], slack)


@pytest.mark.parametrize("method", MIP_METHODS)
def test_mip_methods_with_conflicts(method):
    for round_, kinds in enumerate(2 * [[], ["min_size"], ["include", "budget"], ["groups"]]):
        rng = seeded("conflicts", method, round_)
        objective, definition, slack = CASES[list(cases_rows.CASES)[round_ % 4]](rng, 6)
        constraints = random_constraints(rng, 6, [*kinds, "conflicts"])
        check_against_brute_force(objective, definition, constraints, MIP_METHODS[method], slack)


@pytest.mark.parametrize("name", CASES)
def test_the_ends_of_k(name):
    for n in (1, 5):
        objective, definition, slack = CASES[name](seeded(name, n), n)
        for k in (0, n, n + 3):
            check_against_brute_force(objective, definition, {"k": k}, slack=slack)


@pytest.mark.parametrize("offset", [1e6, 1e12, 2.0**47])
def test_whole_numbers_are_exact_however_large(offset):
    benefits = np.random.default_rng(1).integers(0, 3, (12, 10)) + offset
    best = max(
        benefits[:, [a, b, c]].max(axis=1).sum()
        for a in range(10)
        for b in range(a)
        for c in range(b)
    )
    result = subcut.maximize(subcut.objectives.FacilityLocation(benefits), 3)
    assert result.value == result.upper_bound == best
