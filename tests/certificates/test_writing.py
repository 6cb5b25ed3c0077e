"""Runs of every shape give a certificate that holds."""

import concurrent.futures
import gzip
import math
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import subcut
from subcut.certificates import checker
from subcut.objectives import (
    Coverage,
    FacilityLocation,
    FeatureBased,
    GraphCut,
    Influence,
    Modular,
    VarianceReduction,
)
from subcut.objectives import from_callable as function
from tests.certificates.editing import File
from tests.core.large.test_search import KINDS, towns
from tests.reference import as_if_large, with_poor_start
from tests.samples.write import certified_problem

SAMPLE = Path(__file__).parents[1] / "samples" / "certificates" / "v1.gz"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.gz"


@pytest.fixture
def hard():
    return subcut.Problem(FacilityLocation(np.random.default_rng(0).random((110, 100))), 8)


@pytest.mark.parametrize("kind", KINDS)
def test_regions_and_dominated_items(kind, path):
    objective, constraints, (optimum, _) = towns(2, kind)
    with as_if_large():
        subcut.maximize(objective, **constraints, certificate=path)
    verdict = subcut.verify(path, subcut.Problem(objective, **constraints))
    assert verdict.optimal
    assert verdict.value == verdict.upper_bound == pytest.approx(optimum)


def test_the_kept_sample_holds_and_has_every_kind_of_step():
    verdict = subcut.verify(SAMPLE, certified_problem())
    assert verdict.optimal
    assert verdict.value == subcut.maximize(certified_problem()).value
    assert {step[0] for step in File.read(SAMPLE).steps} == set("LATRSDFBCPOE")


def test_the_checker_runs_alone(tmp_path):
    shutil.copy(checker.__file__, tmp_path)
    script = "import runpy, sys; sys.modules['subcut'] = None; sys.argv[:1] = []; "
    script += "runpy.run_path(sys.argv[0], run_name='__main__')"
    command = [sys.executable, "-c", script, tmp_path / "checker.py"]
    run = subprocess.run([*command, SAMPLE], capture_output=True, text=True, check=True)
    assert run.stdout == f"{subcut.verify(SAMPLE)}\n"
    run = subprocess.run([*command, __file__], capture_output=True, text=True)
    assert (run.returncode, run.stderr[:12]) == (1, "Not verified")


def test_the_search_and_the_file_are_the_same_wherever_it_runs(hard, path):
    plain, contents = subcut.maximize(hard), set()
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        for where in ({}, {"threads": 3}, {"executor": pool}):
            assert subcut.maximize(hard, certificate=path, **where).state == plain.state
            contents.add(gzip.decompress(path.read_bytes()))
    assert len(contents) == 1
    assert subcut.verify(path, hard).optimal


@pytest.mark.parametrize(
    "limit",
    [{"max_steps": 0}, {"max_steps": 2}, {"rel_gap": 0.05}, {"time_limit": 0}],
    ids=str,
)
def test_a_run_that_stops_early_certifies_its_bound(hard, path, limit):
    result = subcut.maximize(hard, certificate=path, **limit)
    verdict = subcut.verify(path, hard)
    assert not verdict.optimal
    assert (verdict.subset, verdict.value) == (result.subset, pytest.approx(result.value))
    assert subcut.maximize(hard).value <= verdict.upper_bound <= result.upper_bound * (1 + 1e-9)
    assert verdict.upper_bound < math.inf


def test_ctrl_c_between_the_steps_and_their_state_leaves_a_true_file(hard, path):
    refill = subcut.BranchState._refilled

    def interrupted(state, *arguments):
        if state.iteration == 1:
            raise KeyboardInterrupt
        return refill(state, *arguments)

    with mock.patch.object(subcut.BranchState, "_refilled", interrupted):
        result = subcut.maximize(hard, certificate=path)
    assert result.status is subcut.Status.INTERRUPTED
    assert subcut.verify(path).upper_bound <= result.upper_bound * (1 + 1e-9)


def test_a_run_that_fails_leaves_the_old_file_and_nothing_else(hard, path):
    path.write_text("old")
    with pytest.raises(ZeroDivisionError):
        subcut.maximize(hard, certificate=path, callback=lambda state: 1 / (1 - state.iteration))
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(
    "metric",
    ["euclidean", "sqeuclidean", "manhattan", "chebyshev", "hamming", "haversine", "cosine"],
)
def test_points(metric, is_large, path):
    rng = np.random.default_rng(1)
    points, sites = rng.integers(1, 40, (45, 2)), rng.integers(1, 40, (15, 2))
    with as_if_large() if is_large else with_poor_start():
        f = FacilityLocation.from_points(points, metric, sites=sites, weights=rng.random(45))
        result = subcut.maximize(f, 4, certificate=path)
    verdict = subcut.verify(path, subcut.Problem(f, 4))
    assert verdict.optimal
    assert verdict.value == pytest.approx(result.value, rel=1e-12)
    assert (b'"points"' in gzip.decompress(path.read_bytes())) == (is_large or metric != "cosine")


@pytest.mark.parametrize("unserved", [1, 0.3, 1 / 3])
@pytest.mark.parametrize("is_large", [False, True])
def test_distances_beyond_the_price_need_be_on_no_grid(unserved, is_large, path):
    with as_if_large() if is_large else with_poor_start():
        f = FacilityLocation.from_points([[0, 0], [1, 1]], unserved=unserved)
        subcut.maximize(f, 1, certificate=path)
    verdict = subcut.verify(path, subcut.Problem(f, 1))
    assert (verdict.optimal, verdict.value) == (True, -unserved)


def test_pairs_out_of_reach_and_equal_rows(path):
    distances = np.tile([[1, np.inf, 4], [np.inf, 2, 6], [3, 5, np.inf]], (5, 1))
    with as_if_large(), with_poor_start():
        subcut.maximize(FacilityLocation.from_distances(distances), 2, certificate=path)
    verdict = subcut.verify(path)
    assert verdict.value == verdict.upper_bound == -30


def test_data_that_pack_too_well_are_not_taken_for_a_bomb(path):
    with mock.patch.object(checker, "FREE_BYTES", 0):
        subcut.maximize(FacilityLocation(np.ones((600, 600))), 2, certificate=path)
        assert subcut.verify(path).upper_bound == 600


def test_another_problem_is_told_apart(path):
    covers = np.random.default_rng(0).random((20, 8)) < 0.3
    subcut.maximize(Coverage(covers), 3, certificate=path)
    assert subcut.verify(path, subcut.Problem(Coverage(covers.copy()), 3)).optimal
    for other in (
        subcut.Problem(Coverage(covers), 4),
        subcut.Problem(Coverage(covers[::-1]), 3),
        subcut.Problem(Coverage(covers), 3, conflicts=[(0, 1)]),
        subcut.Problem(2 * Coverage(covers), 3),
    ):
        with pytest.raises(subcut.FormatError, match="another problem"):
            subcut.verify(path, other)


@pytest.mark.parametrize("costs", [None, np.arange(1, 9) / 10])
def test_fewest_is_held_against_its_problem_whatever_the_limit(costs, path):
    f = Coverage(np.random.default_rng(0).random((20, 8)) < 0.3)
    result = subcut.fewest(f, 14, costs=costs, exclude=[1], certificate=path)
    limits = {"k": 3} if costs is None else {"costs": costs, "budget": 1}
    verdict = subcut.verify(path, subcut.Problem(f, exclude=[1], **limits), target=14)
    assert verdict.optimal
    assert (verdict.target, verdict.lower_bound) == (14, pytest.approx(result.cost))
    with pytest.raises(subcut.FormatError, match="another problem"):
        subcut.verify(path, subcut.Problem(f, exclude=[1], costs=np.ones(8), budget=1))


def test_a_bound_a_hair_below_the_target(path):
    costs = [2.5143695186788073, 1.1169986405274273, 0.7]
    subcut.fewest(Modular([1, 1, 0]), 2, costs=costs, certificate=path)
    assert subcut.verify(path).optimal


def test_greedys_bound_beside_a_capped_row_that_every_pick_loads_alike(path):
    amounts = np.vstack([9 * np.eye(12), 9 * (np.arange(12) > 0), np.ones(12)])
    f = FeatureBased(amounts, 9, weights=[1] * 12 + [10, 1e9])
    result = subcut.maximize(f, 4, max_steps=0, certificate=path)
    assert result.value < subcut.verify(path).upper_bound <= result.upper_bound


def test_what_cannot_be_certified_is_refused_before_the_run(hard, path):
    def run(problem, **options):
        subcut.maximize(problem, **{"certificate": path, "callback": pytest.fail} | options)

    ones = np.ones((3, 3))
    for objective in (
        Influence(ones),
        FeatureBased(ones),
        GraphCut(1 - np.eye(3)),
        function(len, 3),
    ):
        with pytest.raises(subcut.ArgumentError, match="certificate cannot be written for a"):
            run(subcut.Problem(objective + Coverage(ones), 1))
    with pytest.raises(subcut.ArgumentError, match="for variance reduction, whose bound rests on"):
        run(subcut.Problem(VarianceReduction(np.eye(3)), 1))
    with pytest.raises(subcut.ArgumentError, match="MIP solver"):
        run(hard, method="cuts")
    with pytest.raises(subcut.ArgumentError, match="beside resume"):
        run(hard, resume=subcut.init(hard))
    with pytest.raises(subcut.ArgumentError, match="same file"):
        run(hard, trace=path)
    with pytest.raises(subcut.FileError):
        run(hard, certificate=path / "missing")
    with mock.patch.object(checker, "MOST_ENTRIES", 99), pytest.raises(ValueError, match="pairs"):
        run(hard)
    assert not list(path.parent.iterdir())
