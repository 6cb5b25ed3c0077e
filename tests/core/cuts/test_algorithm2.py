"""Algorithm 2 as a function of values, apart from any method or driver."""

import attrs
import numpy as np
import pytest

import subcut
from subcut.core.cuts import algorithm2
from subcut.core.cuts.extra_rows import ExtraRows
from subcut.core.state import Services
from subcut.objectives import from_callable
from subcut.objectives.base import SetFunction
from tests.core.cuts import cases


def start(objective):
    problem = subcut.Problem(objective, 3)
    state = subcut.init(problem, subcut.Cuts(plain=True))
    return state._knowledge(problem, Services(cases.enumerating_solver)), state.current


def summary(known):
    return (
        known.best,
        known.bound,
        known.cuts,
        known.violations,
        known.removed,
        list(known.measured),
    )


@pytest.mark.parametrize("extra", [algorithm2.Strengthening(), ExtraRows()])
def test_a_step_changes_nothing_and_counts_the_same_violations_again(extra):
    rng = np.random.default_rng(0)
    _, f = cases.facility(rng.random((9, 7)))
    pairs = 0.5 * rng.random((7, 7))
    rough = from_callable(lambda s: f(s) + pairs[np.ix_(list(s), list(s))].sum(), 7)
    known, vertex = start(SetFunction(attrs.evolve(rough._recipe, audit="count")))
    before = summary(known)
    first, second = (algorithm2.step(known, vertex, extra)[0] for _ in range(2))
    assert summary(known) == before
    assert summary(first) == summary(second)
    assert first.violations > known.violations


def test_a_strengthening_that_is_passed_in_takes_part():
    objective, f = cases.graph_cut(np.random.default_rng(1), 8)
    optimum = max(cases.feasible_sets(8, 3), key=f)

    class Hint(algorithm2.Strengthening):
        def raise_gamma(self, known, vertex):
            return known.offered(optimum)

    known, vertex = start(objective)
    known = known._replace(best=(), incumbent=attrs.evolve(known.incumbent, gamma=0, score=0))
    assert algorithm2.step(known, (), Hint())[0].best == optimum
    assert algorithm2.step(known, vertex, Hint())[0].best == optimum
