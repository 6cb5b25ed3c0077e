"""Nothing that NumPy, glibc or OpenBLAS picks by processor reaches a fingerprint or a state."""

import pickle
import platform

import numpy as np
import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__

import subcut
from subcut import objectives
from subcut.cli import main
from subcut.objectives import FacilityLocation, Modular, variance
from subcut.objectives._input import covariance, nearby, points
from tests.runs import run_python

OLD_PROCESSOR = {
    "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX,-AVX2,-FMA,-FMA4,-AVX512F",
    "OPENBLAS_CORETYPE": "Nehalem",
    "SUBCUT_VECTOR": "portable",
}


def problems():
    """The data takes only exact arithmetic, so that it is the same everywhere."""
    rng = np.random.default_rng(0)
    a = rng.random((40, 40)) * rng.random((40, 40)) * (rng.random((40, 40)) < 0.5)
    cov = covariance.sample_covariance(rng.random((200, 140)))
    yield subcut.Problem(objectives.Influence(a), 7)
    yield subcut.Problem(objectives.FeatureBased(a, "log1p"), 7)
    yield subcut.Problem(objectives.InformationGain(a > 0.1, rng.integers(0, 3, 40), 1), 4)
    yield subcut.Problem(objectives.VarianceReduction(cov[:30, :30], 0.01), 5)
    for family in (objectives.LogDet, objectives.MutualInformation):
        yield subcut.Problem(family(cov[:30, :30]), 14, min_size=14)
    for family in (objectives.LogDet, objectives.VarianceReduction):
        yield subcut.Problem(family(cov), 131, min_size=131, include=range(130))
    yield subcut.Problem(FacilityLocation.from_points(rng.random((70, 2)) * 90, "haversine"), 2)
    for metric in ("jensenshannon", "mahalanobis", "seuclidean"):
        yield subcut.Problem(FacilityLocation.from_points(rng.random((70, 5)), metric), 2)
    metrics = points.Metric.__args__
    for metric in metrics[: metrics.index("haversine")]:
        for dimensions, neighbors in ((3, None), (3, 9), (20, 9)):
            x = rng.integers(0, 3, (70, dimensions)) / 3 + np.arange(dimensions)
            yield subcut.Problem(FacilityLocation.from_points(x, metric, neighbors=neighbors), 2)


def replay_all(folder):
    for number, problem in enumerate(problems()):
        subcut.replay(problem, f"{folder}/{number}.jsonl")
    assert main(["replay", f"{folder}/readings.jsonl", f"{folder}/readings.csv"]) == 0


@pytest.fixture
def readings(tmp_path):
    """A file of readings, with the trace of a run on it."""
    path, trace = tmp_path / "readings.csv", tmp_path / "readings.jsonl"
    table = np.random.default_rng(0).random((90, 12))
    np.savetxt(path, table, delimiter=",")
    assert main(["solve", "sensors", str(path), "-k", "3", "--trace", str(trace)]) == 0
    return table


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the settings are those of x86-64")
@pytest.mark.usefixtures("readings")
def test_traces_replay_on_an_older_processor(tmp_path):
    for number, problem in enumerate(problems()):
        subcut.maximize(problem, max_steps=2, trace=tmp_path / f"{number}.jsonl")
    code = (
        "import sys; from tests.native.test_processors import replay_all; replay_all(sys.argv[1])"
    )
    run_python(code, tmp_path, **OLD_PROCESSOR)


def test_the_earlier_fingerprint_survives_sums_and_pickling(monkeypatch):
    x = np.random.default_rng(0).integers(0, 2, (300, 20)).astype(float)

    def build():
        near = FacilityLocation.from_points(x, "hamming", neighbors=9)
        return 2 * (near + Modular(np.ones(300)))

    objective = build()
    with monkeypatch.context() as patch:
        patch.setattr(nearby.nearest_distances, "__defaults__", (nearby.any_smallest,))
        earlier = build()
    x[:] = 0
    assert earlier != objective
    assert earlier([3, 5]) == pytest.approx(objective([3, 5]), rel=1e-14)
    copy = pickle.loads(pickle.dumps(objective))
    assert list(copy._earlier_fingerprints()) == [earlier._fingerprint]


def test_most_fingerprints_are_as_they_were():
    for problem in list(problems())[:8]:
        assert not list(problem.objective._earlier_fingerprints())


def test_an_eigenvalue_at_a_threshold_is_not_left_to_lapack():
    line = np.arange(30)
    cov = 0.5 ** np.abs(line[:, None] - line)
    least = covariance.eigenvalues(cov)[0]
    assert variance._eigenvalues_exceed(cov, 0.0, np.nextafter(least, 0))
    assert not variance._eigenvalues_exceed(cov, 0.0, least)
