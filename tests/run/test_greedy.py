import numpy as np
import pytest

import subcut
from subcut.objectives import Coverage, FacilityLocation, Modular, from_callable


@pytest.mark.parametrize("seed", range(10))
def test_the_order_is_that_of_plain_greedy_with_ties_to_the_lowest_index(seed):
    benefits = np.random.default_rng(seed).integers(0, 4, (25, 40))
    expected, served = [], np.zeros(25)
    for _ in range(12):
        gains = np.maximum(benefits - served[:, None], 0).sum(axis=0)
        gains[expected] = -1
        expected.append(int(gains.argmax()))
        served = np.maximum(served, benefits[:, expected[-1]])
    result = subcut.greedy(FacilityLocation(benefits), 12)
    assert result.order == tuple(expected)
    assert result.subset == tuple(sorted(expected))
    assert result.value == result.greedy_value == served.sum()


def test_items_of_no_gain_fill_k_without_repeats():
    for solve in (subcut.greedy, subcut.maximize):
        result = solve(FacilityLocation(np.zeros((3, 5))), 4)
        assert (result.subset, result.gap, result.status) == (
            (0, 1, 2, 3),
            0,
            subcut.Status.OPTIMAL,
        )


def test_it_stops_where_more_items_would_only_lose_or_cost():
    assert subcut.greedy(Modular([2, -1, 0, 3]), 4).order == (3, 0)
    assert subcut.greedy(Modular([2, 0]), costs=[1, 1], budget=2).order == (0,)


def test_under_a_budget_it_takes_the_better_of_gain_and_gain_per_cost():
    assert subcut.greedy(Modular([10, 6, 6]), costs=[10, 5, 5], budget=10).value == 12
    assert subcut.greedy(Modular([10, 2]), costs=[10, 1], budget=10).value == 10


def test_it_is_lazy():
    covers = np.random.default_rng(0).random((400, 300)) < 0.02
    calls = []

    def covered(subset):
        calls.append(subset)
        return covers[:, list(subset)].any(axis=1).sum()

    result = subcut.greedy(from_callable(covered, 300, monotone=True), 20)
    assert result.order == subcut.greedy(Coverage(covers), 20).order
    assert len(calls) < 20 * 300 / 4


def test_its_state_resumes_into_a_proof():
    objective = FacilityLocation(np.random.default_rng(0).random((21, 20)))
    picked = subcut.greedy(objective, 4)
    assert picked.status is subcut.Status.GREEDY
    assert picked.upper_bound <= picked.value / (1 - 1 / np.e)
    assert subcut.maximize(objective, 4, resume=picked.state) == subcut.maximize(objective, 4)
