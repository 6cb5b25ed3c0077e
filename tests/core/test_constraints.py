import numpy as np
import pytest

import subcut
from subcut.objectives import Modular

FOUR = Modular([4, 3, 2, 1], labels=["a", "b", "c", "d"])


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({"k": 1, "include": [0, 1]}, "include has 2 items, but k is 1"),
        ({"k": 2, "include": ["a"], "exclude": [0]}, r"include holds the items \[0\] of exclude"),
        ({"k": 2, "min_size": 3}, "min_size is 3, but k is 2"),
        ({"k": 9, "min_size": 5}, "min_size is 5, but there are only 4"),
        ({"k": 4, "min_size": 4, "exclude": [1]}, "exclude leaves only 3"),
        ({"costs": [5, 1, 1, 1], "budget": 4, "include": [0]}, "include costs 5.0, but budget"),
        ({"costs": [5, 1, 1, 3], "budget": 4, "min_size": 3}, "min_size = 3 items costs 5.0"),
        ({"groups": list("xxyy"), "group_limits": {"x": 1}, "include": [0, 1]}, "group 'x'"),
        ({"groups": list("xxxy"), "group_limits": {"x": 1}, "min_size": 3}, "allows only 2"),
    ],
)
def test_a_clash_is_named(constraints, message):
    with pytest.raises(subcut.InfeasibleError, match=message):
        subcut.Problem(FOUR, **constraints)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({}, "k is missing"),
        ({"k": -1}, "k is -1"),
        ({"k": 1.5}, "k must be a whole number"),
        ({"k": float("nan")}, "k must be a whole number"),
        ({"k": True}, "k must be a whole number"),
        ({"k": "2"}, "k must be a whole number"),
        ({"costs": [1, 1, 1, 1]}, "costs was given without budget"),
        ({"costs": [1, 1], "budget": 1}, "costs has 2 entries"),
        ({"costs": [1, -1, 1, 1], "budget": 1}, r"costs\[1\] is -1"),
        ({"costs": [1, 1, 1, 1], "budget": float("nan")}, "budget is nan"),
        ({"k": 2, "include": [True, False, False, False]}, "mask"),
        ({"k": 2, "include": [0, 1, 0, 0]}, "mask"),
        ({"k": 2, "include": "a"}, r"write \['a'\]"),
        ({"k": 2, "exclude": ["z"]}, "labels no item"),
        ({"k": 2, "exclude": [-1]}, "indices 0 to 3"),
        ({"groups": [0, 1], "group_limits": {0: 1}}, "groups has 2 entries"),
        ({"groups": [0, 0, 1, 1], "group_limits": {"0": 1}}, "names '0', which no item has"),
        ({"groups": [0, 0, 1, 1], "group_limits": {0: -1}}, r"group_limits\[0\] is -1"),
    ],
)
def test_a_bad_constraint_is_named(constraints, message):
    with pytest.raises(subcut.SubcutError, match=message) as caught:
        subcut.Problem(FOUR, **constraints)
    assert isinstance(caught.value, ValueError | TypeError)


def test_items_are_given_by_index_or_label():
    assert subcut.maximize(FOUR, 2, include=["d"], exclude=np.array([0])).labels == ("b", "d")


def test_a_number_that_is_both_index_and_label_is_not_guessed_at():
    numbered = Modular([1, 2, 3], labels=[1, 2, 30])
    assert subcut.maximize(numbered, 1, include=[30]).subset == (2,)
    with pytest.raises(subcut.ArgumentError, match="both an index and the label"):
        subcut.Problem(numbered, 1, include=[1])


@pytest.mark.parametrize(
    ("costs", "budget", "subset"),
    [
        ([0.1, 0.2, 1, 1], 0.3, (0, 1)),
        ([0.1, 0.2 + 1e-12, 1, 1], 0.3, (0,)),
        ([1e14, 1e14 + 1, 1e14, 1e100], 2e14, (0, 2)),
        ([1e-300, 0, 1, 0], 0, (1, 3)),
    ],
)
def test_the_budget_forgives_only_the_rounding_of_decimals(costs, budget, subset):
    assert subcut.maximize(FOUR, costs=costs, budget=budget).subset == subset
