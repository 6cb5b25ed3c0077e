"""The debug build stops at the first bound that denies a known optimum."""

import numpy as np
import pytest

import subcut
from subcut._native import engine
from subcut.objectives import FacilityLocation
from tests.reference import from_poor_start, knowing

pytestmark = pytest.mark.skipif(not engine.DEBUG, reason="only `make debug` builds the check")


@pytest.mark.parametrize(("method", "place"), [("branch", "node.c"), ("cuts", "node.c|row.c")])
def test_a_bound_below_the_optimum_is_caught(method, place):
    problem = subcut.Problem(FacilityLocation(np.random.default_rng(0).random((30, 24))), 5)
    optimum = subcut.maximize(problem)
    assert list(from_poor_start(knowing(problem, optimum.subset, 1e-12), method))[-1].done
    # Were the set worth a little more, the search would be unsound.
    with pytest.raises(AssertionError, match=place):
        list(from_poor_start(knowing(problem, optimum.subset, -0.1), method))
    with pytest.raises(AssertionError, match=r"greedy\.c"):
        subcut.init(knowing(problem, optimum.subset, -100))
