"""Objectives that users write in Python."""

import ast
import re

import numpy as np
import pytest

import subcut
from subcut.objectives import FacilityLocation, Modular, from_callable
from tests.reference import check_against_brute_force

BENEFITS = np.random.default_rng(5).random((15, 12))


class Served:
    n, monotone, labels = 12, True, list("abcdefghijkl")

    def __init__(self):
        self.used = set()

    def levels(self, subset):
        return BENEFITS[:, list(subset)].max(axis=1, initial=0)

    def __call__(self, subset):
        return self.levels(subset).sum()


class WithGains(Served):
    def gains(self, subset, candidates):
        self.used.add("gains")
        return np.maximum(BENEFITS[:, candidates] - self.levels(subset)[:, None], 0).sum(axis=0)


class WithBound(Served):
    def linear_bound(self, subset, candidates, picks):
        self.used.add("linear_bound")
        levels = np.maximum(self.levels(subset), 0.8)
        return levels.sum(), np.maximum(BENEFITS[:, candidates] - levels[:, None], 0).sum(axis=0)


@pytest.mark.parametrize(
    ("kind", "used"), [(Served, set()), (WithGains, {"gains"}), (WithBound, {"linear_bound"})]
)
def test_a_class_is_solved_with_whatever_it_offers(kind, used):
    objective = kind()
    check_against_brute_force(objective, Served(), {"k": 4})
    assert objective.used == used
    result = subcut.maximize(objective, 4)
    assert result.labels == tuple(Served.labels[item] for item in result.subset)
    assert result.assumptions == ("submodular", "monotone")


def test_a_class_adds_to_a_built_in_objective_from_either_side():
    fee = Modular(np.full(12, -0.4))
    expected = subcut.maximize(FacilityLocation(BENEFITS) + fee, 12).subset
    assert subcut.maximize(Served() + fee, 12).subset == expected
    assert subcut.maximize(fee + Served(), 12).subset == expected


def test_wrong_gains_and_wrong_bounds_are_caught():
    class HalfGains(WithGains):
        def gains(self, subset, candidates):
            return super().gains(subset, candidates) / 2

    class LowBound(Served):
        def linear_bound(self, subset, candidates, picks):
            return self(subset), [0.0] * len(candidates)

    class ShortGains(Served):
        def gains(self, subset, candidates):
            return [0.0]

    for kind, message in [
        (HalfGains, "agree"),
        (LowBound, "correct the bound"),
        (ShortGains, "1 entries"),
    ]:
        with pytest.raises(subcut.ObjectiveError, match=message):
            subcut.maximize(kind(), 4)


@pytest.mark.parametrize("method", ["branch", "cuts", "nemhauser-wolsey"])
def test_growing_gains_are_an_error(method):
    with pytest.raises(subcut.ObjectiveError, match="not submodular"):
        subcut.maximize(from_callable(lambda s: len(s) ** 2, 6), 3, method=method)


def test_the_error_names_sets_that_really_show_it():
    def rewards_triples(subset):
        return Served()(subset) + 5 * (len(subset) >= 3)

    with pytest.raises(subcut.ObjectiveError) as caught:
        subcut.maximize(from_callable(rewards_triples, 12), 5)
    item = int(re.search(r"adding (\d+)", str(caught.value))[1])
    small, large = (set(ast.literal_eval(s)) for s in re.findall(r"\[.*?\]", str(caught.value)))
    gains = [rewards_triples(s | {item}) - rewards_triples(s) for s in (small, large)]
    assert small < large
    assert gains[0] < gains[1]


def test_a_loss_in_a_monotone_function_is_an_error():
    with pytest.raises(subcut.ObjectiveError, match="monotone=False"):
        subcut.maximize(from_callable(lambda s: len(s) * (3 - len(s)), 6, monotone=True), 4)


@pytest.mark.parametrize(
    ("value", "shown"), [(float("nan"), "NaN"), (np.inf, "inf"), (None, "None"), ("1", "'1'")]
)
def test_an_unusable_value_is_named_with_its_set(value, shown):
    objective = from_callable(lambda s: value if s == {3} else 0, 5)
    with pytest.raises(subcut.ObjectiveError, match=rf"returned {shown} for the set \[3\]"):
        subcut.maximize(objective, 2)


def test_an_exception_arrives_as_itself_with_its_set():
    with pytest.raises(ZeroDivisionError) as caught:
        subcut.maximize(from_callable(lambda s: 1 / len(s), 5), 2)
    assert "the set []" in caught.value.__notes__[0]


def test_whole_numbers_on_a_large_offset_stay_exact():
    covers = BENEFITS > 0.7
    exact = subcut.maximize(subcut.objectives.Coverage(covers), 3).value
    shifted = from_callable(lambda s: 10**11 + int(covers[:, list(s)].any(axis=1).sum()), 12)
    assert subcut.maximize(shifted, 3).value == 10**11 + exact
