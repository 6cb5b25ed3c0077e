"""Files that earlier releases saved, of problems that are now solved differently."""

import math
import random
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import subcut
from subcut.objectives import Coverage, FacilityLocation, FeatureBased, InformationGain, LogDet
from subcut.objectives._input import metrics
from subcut.objectives._points import kinds

FOLDER = Path(__file__).parents[2] / "samples" / "upgrades"


def problems():
    rng = random.Random(1)
    a = np.array([[rng.random() for _ in range(40)] for _ in range(40)])
    small = [[2, 2, 1, 0], [0, 0, 2, 1], [0, 2, 0, 0], [2, 0, 1, 0]]
    points = [[math.floor(9 * x) for x in row[:2]] for row in a]
    return {
        "heavy-row": subcut.Problem(FacilityLocation([[1e15] * 4, *small]), 2),
        "heavy-item": subcut.Problem(FacilityLocation([[1e15, 1e15, 1e15, 0], *small]), 2),
        "far-client": subcut.Problem(FacilityLocation.from_distances([*a, [1e15] * 40]), 6),
        "log1p": subcut.Problem(FeatureBased(a * (a > 0.7), "log1p"), 8),
        "log-det": subcut.Problem(LogDet((a + a.T) / 4 + 3 * np.eye(40)), 6),
        "information": subcut.Problem(InformationGain(a[:, :20] > 0.5, np.arange(40) % 3), 5),
        "points": subcut.Problem(FacilityLocation.from_points(np.hstack([a[:, :7], points])), 5),
    }


@pytest.mark.parametrize("name", problems())
def test_an_old_state_goes_on_to_the_true_optimum(name):
    problem, state = problems()[name], subcut.load(FOLDER / f"{name}.json")
    fresh = subcut.maximize(problem)
    resumed = subcut.maximize(problem, resume=state)
    assert (resumed.status, resumed.value) == (subcut.Status.OPTIMAL, fresh.value)
    state = subcut.step(problem, state)
    while not state.done:
        state = subcut.step(problem, state)
    assert state == resumed.state


def point_problems():
    """The second release saved these with matrices of up to 100 entries in the plane."""
    rng = random.Random(2)
    flat, hidden = (
        np.array([[rng.random() for _ in range(d)] for _ in range(120)]) for d in (2, 12)
    )
    return {
        "boxes": subcut.Problem(
            FacilityLocation.from_points(flat, "haversine", sites=hidden[:, :2]), 9
        ),
        "embeddings": subcut.Problem(
            FacilityLocation.from_points(hidden[:70], "cosine", sites=hidden[70:]), 6
        ),
        "near-duplicates": subcut.Problem(Coverage.from_points(hidden, 1.05), 7),
    }


@pytest.mark.parametrize("name", point_problems())
def test_files_about_points_outlive_their_layout(name):
    expected = subcut.maximize(point_problems()[name])
    with mock.patch.multiple(kinds, SMALL_MATRIX=100):
        problem, state = point_problems()[name], subcut.load(FOLDER / f"{name}.json")
        assert (state.fingerprint != problem.fingerprint, state.done) == (True, False)
        # A poor best set, so that a bound that had become too low would show.
        assert state.gamma < expected.value - 1e-9
        resumed = subcut.maximize(problem, resume=state)
        verdict = subcut.verify(FOLDER / f"{name}.gz", problem)
    assert (resumed.status, verdict.optimal) == (subcut.Status.OPTIMAL, True)
    assert resumed.value == pytest.approx(expected.value, rel=1e-12) == verdict.value


@pytest.mark.parametrize("metric", ["euclidean", "haversine", "cosine"])
def test_files_with_the_distances_of_another_scipy_still_open(metric, tmp_path, monkeypatch):
    """As those do that the first two releases wrote on Arm."""
    points, cdist = np.random.default_rng(0).random((40, 2)), metrics._cdist
    monkeypatch.setattr(metrics, "_cdist", lambda *given: cdist(*given) * (1 + 2.0**-52))
    with mock.patch.object(metrics, "MULTIPLYING", ()):
        old = subcut.Problem(FacilityLocation.from_points(points, metric), 4)
    saved = subcut.maximize(old, certificate=tmp_path / "proof")
    problem = subcut.Problem(FacilityLocation.from_points(points, metric), 4)
    assert problem.fingerprint != old.fingerprint
    assert subcut.maximize(problem, resume=saved.state).value == pytest.approx(saved.value)
    assert subcut.verify(tmp_path / "proof", problem).optimal
