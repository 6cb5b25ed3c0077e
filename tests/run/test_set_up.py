"""Limits and Ctrl-C act during the set-up too, and a run that they stop has a full pick."""

import itertools
from unittest import mock

import numpy as np
import pytest

import subcut
from subcut import Status
from subcut._native.records import Scale
from subcut.core import items
from subcut.core.stop import Stopped
from subcut.objectives import Coverage, FacilityLocation, GraphCut, Modular
from subcut.objectives._points import survey
from subcut.run.limits import Limits
from tests.reference import as_if_large, is_feasible

RNG = np.random.default_rng(0)
FLAT, WIDE = RNG.random((400, 2)) * 40, RNG.normal(size=(400, 20))
SLOW_TO_SET_UP = {
    "fees": lambda: (
        FacilityLocation.from_points(FLAT, "haversine", sites=FLAT[:300] + 1)
        + Modular(np.full(300, -900.0))
    ),
    "embeddings": lambda: FacilityLocation.from_points(WIDE),
    "near duplicates": lambda: Coverage.from_points(WIDE, 4.5),
    "bitsets": lambda: Coverage.from_points(np.rint(FLAT / 4), 1.5),
    "sparse": lambda: Coverage.from_points(np.rint(FLAT / 4), 0.5),
}


def stopping_at(poll, signal):
    polls = itertools.count()

    def watch(_):
        if next(polls) >= poll:
            raise signal

    return mock.patch.object(Limits, "watch", watch)


@pytest.mark.parametrize("name", SLOW_TO_SET_UP)
@pytest.mark.parametrize("solve", [subcut.maximize, subcut.greedy])
@pytest.mark.parametrize(
    ("signal", "status"), [(Stopped, Status.TIME_LIMIT), (KeyboardInterrupt, Status.INTERRUPTED)]
)
def test_a_stop_during_the_set_up_gives_a_true_result(name, solve, signal, status):
    with as_if_large(Scale.LARGE), mock.patch.object(survey, "_TILE", 150):
        objective = SLOW_TO_SET_UP[name]()
        problem = subcut.Problem(objective, 20, exclude=[0])
        # So little work polls nowhere in the engine, unless it is made to.
        with stopping_at(0, signal), mock.patch.object(subcut.core.model, "scale_of") as scale_of:
            scale_of.side_effect = signal if name == "fees" else lambda *_: Scale.LARGE
            result = solve(problem)
        assert (result.status, problem._models) == (status, [])
        assert is_feasible(result.subset, k=20, exclude=[0])
        assert len(result.subset) == 20
        assert result.value == objective(result.subset)
        resumed = subcut.maximize(problem, resume=result.state, max_steps=1)
        assert resumed == subcut.maximize(problem, max_steps=1)
        assert result.upper_bound >= resumed.value


@pytest.mark.parametrize("poll", range(3))
@pytest.mark.parametrize(
    "constraints",
    [
        {},
        {"groups": np.arange(3000) % 2, "group_limits": {0: 3}, "include": [7]},
        {"conflicts": np.arange(3000).reshape(-1, 2)},
        {"costs": 1 + np.arange(3000) % 3, "budget": 1500},
    ],
)
def test_a_greedy_that_is_cut_short_fills_its_places(poll, constraints):
    objective = FacilityLocation.from_points(np.random.default_rng(0).random((3000, 2)))
    problem = subcut.Problem(objective, 500, **constraints)
    subcut.init(problem)
    with stopping_at(poll, Stopped):
        result = subcut.greedy(problem)
    assert (result.status, len(result.subset)) == (Status.TIME_LIMIT, 500)
    assert problem.constraints.breach(result.subset) is None
    assert (result.value, sorted(result.order)) == (objective(result.subset), list(result.subset))


def test_items_that_may_cost_are_not_filled_in():
    dear = FacilityLocation(np.eye(4)) + Modular(np.full(4, -2))
    with mock.patch.object(subcut.core.start, "run_greedy", side_effect=Stopped):
        assert subcut.greedy(GraphCut(1 - np.eye(4)), 4).subset == ()
        assert subcut.greedy(dear, 4).subset == ()


def test_an_array_of_conflicts_is_read_without_a_loop():
    pairs, objective = np.array([[0, 1], [2, 1]]), Modular(np.ones(3))
    with mock.patch.object(items, "_resolve", side_effect=AssertionError):
        problem = subcut.Problem(objective, 3, conflicts=pairs)
    assert problem == subcut.Problem(objective, 3, conflicts=pairs.tolist())
    numbered = Modular(np.ones(3), labels=[10, 11, 12])
    assert subcut.Problem(numbered, 3, conflicts=pairs + 10).constraints.conflicts == (
        (0, 1),
        (1, 2),
    )
    with pytest.raises(subcut.ArgumentError, match=r"conflicts\[1\]"):
        subcut.Problem(objective, 3, conflicts=np.array([[0, 1], [2, 3]]))
