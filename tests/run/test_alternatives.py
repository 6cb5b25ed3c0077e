"""Each alternative is the best of the sets that differ enough from all before it."""

import numpy as np
import pytest

import subcut
from subcut.objectives import FacilityLocation, Modular
from tests.core.test_brute_force import CASES, seeded
from tests.reference import feasible_sets, random_constraints


def check_alternatives(name, round_):
    rng = seeded(name, "alternatives", round_)
    n, differ = int(rng.integers(4, 8)), int(rng.integers(1, 3))
    objective, definition, slack = CASES[name](rng, n)
    rules = random_constraints(rng, n, has_linear_rules=rng.random() < 0.3)
    if not (left := {s: definition(list(s)) for s in feasible_sets(n, **rules)}):
        return
    method = "cuts" if round_ % 3 == 2 and objective.submodular else "auto"
    results = subcut.alternatives(subcut.Problem(objective, **rules), 4, differ, method=method)
    for result in results:
        assert result.status is subcut.Status.OPTIMAL
        best = max(left.values())
        assert [left[result.subset], result.value] == pytest.approx([best] * 2, 2e-9, slack)
        is_void = objective._caveats.needs_a_pick
        left = {
            subset: value
            for subset, value in left.items()
            if len(set(result.subset) - set(subset)) >= differ and (subset or not is_void)
        }
    assert len(results) == 4 or not left


@pytest.mark.filterwarnings("ignore:no site is picked")
@pytest.mark.parametrize("name", CASES)
def test_against_brute_force(name):
    for round_ in range(3):
        check_alternatives(name, round_)


def test_sets_that_leave_a_client_out_of_reach_are_none():
    f = FacilityLocation.from_distances([[1, 2, np.inf], [1, 3, 0]])
    assert [r.subset for r in subcut.alternatives(subcut.Problem(f, 1), 5)] == [(0,), (1,)]


def test_a_limit_ends_the_list():
    f = FacilityLocation(np.random.default_rng(0).random((300, 200)))
    (only,) = subcut.alternatives(subcut.Problem(f, 10), 3, time_limit=0)
    assert only.status is subcut.Status.TIME_LIMIT


def test_mistakes_are_named():
    problem = subcut.Problem(Modular([1, 2]), 1)
    for arguments, name in [((problem, 0), "count"), ((problem, 2, 0), "differ")]:
        with pytest.raises(subcut.ArgumentError, match=name):
            subcut.alternatives(*arguments)
    with pytest.raises(subcut.ArgumentTypeError, match="problem is a Modular"):
        subcut.alternatives(problem.objective, 2)
