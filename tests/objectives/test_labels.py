"""Series and mappings are matched by label, and what only looks like data is refused."""

import numpy as np
import pandas as pd
import pytest

import subcut
from subcut.objectives import (
    Coverage,
    FacilityLocation,
    FeatureBased,
    Influence,
    InformationGain,
    Modular,
)
from subcut.objectives._input.covariance import sample_covariance

pytestmark = pytest.mark.filterwarnings("error")

MINUTES = pd.DataFrame([[1, 9], [8, 2]], index=["north", "south"], columns=["A", "B"])
PEOPLE = {"south": 100, "north": 1}
WEIGHTED = [
    FacilityLocation,
    FacilityLocation.from_distances,
    lambda frame, w: FacilityLocation.from_points(frame, weights=w),
    lambda frame, w: Coverage(frame < 5, w),
    lambda frame, w: Coverage.from_distances(frame, 5, w),
    lambda frame, w: Coverage.from_points(frame, 5, weights=w),
    lambda frame, w: Influence(frame / 10, w),
    lambda frame, w: FeatureBased(frame, weights=w),
]


@pytest.mark.parametrize("wrap", [pd.Series, dict])
def test_weights_follow_their_labels(wrap):
    result = subcut.maximize(FacilityLocation.from_distances(MINUTES, wrap(PEOPLE)), 1)
    assert (result.labels, result.value) == (("B",), -209)
    for build in WEIGHTED:
        assert build(MINUTES, wrap(PEOPLE)) == build(MINUTES, [1, 100])


@pytest.mark.parametrize("wrap", [pd.Series, dict])
def test_costs_groups_fees_and_classes_follow_their_labels(wrap):
    objective = FacilityLocation(MINUTES)
    assert subcut.maximize(objective, costs=wrap({"B": 9, "A": 1}), budget=1).labels == ("A",)
    groups = wrap({"B": "shut", "A": "open"})
    assert subcut.maximize(objective, 2, groups=groups, group_limits={"shut": 0}).labels == ("A",)
    fees = Modular(wrap({"B": -5, "A": 0}))
    for total in (objective + fees, fees + objective, 0.5 * fees + objective + 0.5 * fees):
        assert (total.labels, total([0]), total([1])) == (("A", "B"), 9, 6)
    x = pd.DataFrame({"f": [0, 0, 1]}, index=list("abc"))
    assert InformationGain(x, wrap({"c": 1, "a": 0, "b": 0})) == InformationGain(x, [0, 0, 1])


def test_default_and_foreign_labels_stay_positional():
    expected = FacilityLocation(MINUTES, [100, 1])
    assert FacilityLocation(MINUTES, pd.Series([100, 1])) == expected
    assert FacilityLocation(MINUTES.reset_index(drop=True), pd.Series(PEOPLE)) == expected
    assert (expected + Modular(pd.Series([1, 0]))).labels == ("A", "B")
    assert (FacilityLocation([[0, 0]]) + Modular({1: 5, 0: 2}))([1]) == 5
    with pytest.warns(UserWarning, match="by position") as caught:
        assert FacilityLocation(MINUTES, pd.Series({"x": 100, "y": 1})) == expected
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="different orders"):
        FacilityLocation(MINUTES.reset_index(drop=True), pd.Series({1: 100, 0: 1}))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (pd.Series({"south": 1, "nort": 2}), "lacks the row 'north', and has 'nort'"),
        (pd.Series({**PEOPLE, "west": 2}), "names 'west'"),
        (pd.Series([1, 2, 3], ["south", "north", "south"]), "'south' occurs twice"),
        ({"x": 1, "y": 2}, "lacks the row"),
    ],
)
def test_a_partial_match_is_refused(weights, message):
    with pytest.raises(subcut.ArgumentError, match=message):
        FacilityLocation(MINUTES, weights)


@pytest.mark.parametrize(
    "covers",
    [
        {"A": [1, 0, 0, 0], "B": [1, 1, 1, 1]},
        {"A": np.array([True, False]), "B": pd.Series([False, True])},
        {"A": (0.0, 1.0), "B": (1.0, 0.0)},
        {"A": {"x": 1, "y": 0}},
    ],
)
def test_columns_do_not_pass_for_sets(covers):
    with pytest.raises(subcut.ArgumentError, match="DataFrame"):
        Coverage(covers)


def test_the_elements_may_be_0_and_1():
    assert Coverage({"A": {0, 1}, "B": {1}})([0]) == Coverage({"A": [0, 1], "B": [1]})([0]) == 2


@pytest.mark.parametrize("gap", [None, "", " ", np.nan, pd.NA, pd.NaT])
def test_a_missing_class_is_refused(gap):
    with pytest.raises(subcut.ArgumentError, match=r"y\[1\]"):
        InformationGain([[0], [1], [1]], ["a", gap, "b"])


def test_similarities_do_not_pass_for_distances():
    cosines = np.array([[1, -0.5], [-0.5, 1]])
    with pytest.raises(subcut.ArgumentError, match="1 - s"):
        FacilityLocation(cosines)
    with pytest.warns(UserWarning, match="similarities"):
        FacilityLocation.from_distances(abs(cosines))


def test_gaps_in_readings_leave_a_covariance():
    rng = np.random.default_rng(0)
    readings = np.where(rng.random((12, 9)) < 0.3, np.nan, rng.random((12, 9)))
    frame = pd.DataFrame(readings)
    expected = frame.fillna(frame.mean()).corr() * np.outer(frame.std(), frame.std())
    assert sample_covariance(readings) == pytest.approx(expected.to_numpy())
    readings[1:, 4] = np.nan
    with pytest.raises(subcut.ArgumentError, match="item 4"):
        sample_covariance(readings)
