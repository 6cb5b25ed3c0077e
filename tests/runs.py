"""Runs of a known length, and real subprocesses, for the tests of files and embedding."""

import functools
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

import subcut
from subcut.objectives import FacilityLocation

ROOT = Path(__file__).resolve().parents[1]
METHODS = {
    "branch": subcut.Branch(),
    "depth-first": subcut.Branch(width=2, frontier_bytes=0),
    "cuts": subcut.Cuts(),
    "plain cuts": subcut.Cuts(plain=True),
    "nemhauser-wolsey": subcut.NemhauserWolsey(),
}


def random_problem(n, k, seed=0, m=None):
    return subcut.Problem(FacilityLocation(np.random.default_rng(seed).random((m or n, n))), k)


def endless_problem():
    """Far beyond any proof, so that only a limit ends its run."""
    return random_problem(400, 25)


@functools.cache
def whole_run(name):
    """A problem that takes the method a few steps, however it is tuned, with all of its states."""
    method = METHODS[name]
    for size in range(40):
        if isinstance(method, subcut.Branch):
            problem, least = random_problem(70 + 5 * size, 7, size), 5
        elif name == "cuts":
            problem, least = random_problem(32 + size, 6, size, m=60), 3
        else:
            problem, least = random_problem(6 + size // 4, 2, size, m=12), 4
        states = list(subcut.iterate(problem, method))
        if len(states) >= least:
            return problem, states
    raise AssertionError(f"{name} solves all of these at once; make them harder")


def python_command(code, *arguments):
    return [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]


def environment(**variables):
    return {**os.environ, "PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1", **variables}


def run_python(code, *arguments, cwd=None, **variables):
    """What `code` prints in a new process, which must succeed and be silent on stderr."""
    command = python_command(code, *arguments)
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=cwd, env=environment(**variables), timeout=300
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout
