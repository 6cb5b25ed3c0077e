"""States that release 0.1.0 saved after one step, for problems that are now solved differently."""

import math
import random
from pathlib import Path

import numpy as np
import pytest

import subcut
from subcut.objectives import FacilityLocation, FeatureBased, InformationGain, LogDet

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
