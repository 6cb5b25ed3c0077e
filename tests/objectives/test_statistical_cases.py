"""What the graph, Gaussian and naive Bayes objectives all promise."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import subcut
from subcut._native import engine
from subcut.objectives import (
    GraphCut,
    InformationGain,
    LogDet,
    MutualInformation,
    VarianceReduction,
)
from tests.cases_statistical import CASES


@pytest.mark.parametrize("name", CASES)
def test_gains_are_differences_of_the_definition(name):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        objective, definition, slack = CASES[name](rng, 19)
        order = rng.permutation(19).tolist()
        subset, others = order[: seed % 7], order[seed % 7 :]
        after = np.array([definition([*subset, item]) for item in others])
        gains = engine.gains(pickle.loads(pickle.dumps(objective))._recipe, subset, others)
        tolerance = 1e-6 if name == "variance_reduction" else 1e-12
        assert np.abs(definition(subset) + gains - after).max() <= (
            tolerance * np.abs(after).max() + 10 * slack
        )


@pytest.mark.parametrize(
    "build",
    [
        GraphCut,
        LogDet,
        MutualInformation,
        VarianceReduction,
        lambda x, **keywords: InformationGain(x, ["p", "q", "q"], **keywords),
    ],
)
def test_names_come_from_a_frame_or_from_labels(build):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame([[3, 1, 0], [1, 3, 1], [0, 1, 3]], columns=["a", "b", "c"])
    assert subcut.maximize(build(frame), 1, include=["b"]).labels == ("b",)
    assert build(frame, labels=["x", "y", "z"]).labels == ("x", "y", "z")
    assert build(frame.to_numpy()).labels is None


def summary_of_runs():
    lines = []
    for name, make in CASES.items():
        for seed in range(3):
            objective = make(np.random.default_rng(seed), 27)[0]
            k = 5 if name in ("variance_reduction", "information_gain") else 13
            state = subcut.maximize(objective, k, min_size=k, max_steps=3).state
            numbers = state.best, state.gamma, state.upper_bound, state.iteration, state.nodes
            lines.append(repr(numbers))
    return lines


@pytest.mark.parametrize("path", engine.vector_paths()[:-1])
def test_every_vector_path_gives_the_same_bits(path):
    script = "from tests.objectives.test_statistical_cases import *; print(summary_of_runs())"
    other = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"SUBCUT_VECTOR": path},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        check=True,
    )
    assert other.stdout.decode().strip() == str(summary_of_runs())
