"""A small file cannot ask the checker for much time or memory."""

import gzip
import os
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

import subcut
from subcut.certificates import checker
from subcut.objectives import FacilityLocation, Modular
from tests.certificates.inventing import invented


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.gz"


@pytest.fixture
def file():
    with mock.patch.object(checker, "distances", side_effect=AssertionError("it set to work")):
        yield invented(subcut.Problem(Modular([1]), 1), [0])


def with_points(file, m, n, dimensions, terms=1):
    term = {"kind": "points", "factor": 1, "rows": m, "metric": "summed", "dimensions": dimensions}
    file.header["problem"] |= {"n": n, "terms": [term] * terms}
    sizes = m, m, m * dimensions, n * dimensions
    file.arrays[:2] = [np.zeros(size, np.int8) for size in sizes] * terms
    return file


def test_many_terms(file, path):
    file.header["problem"]["terms"] *= 200_000
    with pytest.raises(subcut.FormatError, match="over 16,384 terms"):
        subcut.verify(file.write(path))


@pytest.mark.parametrize(
    ("shape", "reason"),
    [
        ((1, 1, 8_000_000), "whole number from 0 to"),
        ((20_000, 20_000, 1), "too large"),
        ((6000, 6000, 1, 4), "too large"),
    ],
)
def test_many_points_or_dimensions(shape, reason, file, path):
    with pytest.raises(subcut.FormatError, match=reason):
        subcut.verify(with_points(file, *shape).write(path))


def test_a_long_header_counts_as_unpacked(file, path):
    file.header["note"] = " " * 10**7
    path.write_bytes(gzip.compress(gzip.decompress(file.write(path).read_bytes())))
    with pytest.raises(subcut.FormatError, match="unpacks to over"):
        subcut.verify(path)


def test_more_memory_than_the_machine_or_its_container_has(file, path, tmp_path):
    with_points(file, 5000, 5000, 1).write(path)
    (limit := tmp_path / "memory.max").write_text(f"{2**30}\n")
    for small in (
        mock.patch.object(os, "sysconf", return_value=2**15, create=True),
        mock.patch.object(checker, "CONTAINER_LIMITS", [limit]),
    ):
        with small, pytest.raises(subcut.FormatError, match="more memory than there is"):
            subcut.verify(path)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_more_memory_than_the_process_may_have(file, path):
    with_points(file, 11_000, 11_000, 1).write(path)
    command = ["sh", "-c", 'ulimit -v 4000000; exec "$@"', "sh", sys.executable, checker.__file__]
    alone = {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run([*command, path], capture_output=True, text=True, env=alone, timeout=60)
    assert run.returncode == 1
    assert run.stderr.endswith("more memory than there is\n")


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "hamming"])
def test_few_points_in_many_dimensions_are_checked(metric, path):
    points = np.random.default_rng(0).integers(0, 100, (3, 50_000))
    result = subcut.maximize(FacilityLocation.from_points(points, metric), 1, certificate=path)
    verdict = subcut.verify(path)
    assert (verdict.optimal, verdict.value) == (True, pytest.approx(result.value, rel=1e-12))


@pytest.mark.parametrize(("limit", "what"), [("TERMS", "terms"), ("DIMENSIONS", "dimensions")])
def test_no_run_starts_whose_file_would_be_refused(limit, what, path):
    f = FacilityLocation.from_points(np.eye(2)) + Modular([1, 2])
    with (
        mock.patch.object(checker, f"MOST_{limit}", 1),
        pytest.raises(subcut.ArgumentError, match=f"would hold 2 {what}"),
    ):
        subcut.maximize(f, 1, certificate=path)
