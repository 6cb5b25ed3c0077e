"""Greedy beside apricot-select and submodlib-py: time, value and peak memory at two sizes.

Each run has a process of its own, and is timed from the array to the picks, after a small warm-up.
apricot-select compiles its loops anew in every fit, so the time is also given without that. So is
that of a second run: on a virtual machine, the first use of fresh memory can cost a second a
gigabyte. A peer that is not installed is left out.
"""

import argparse
import contextlib
import importlib
import importlib.util
import io
import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix, random_array
from scipy.spatial.distance import cdist

import subcut
from benchmarks.cases import Floats
from benchmarks.timing import hardware, print_header, print_row, seconds_text
from subcut.objectives import FacilityLocation, FeatureBased, SetFunction

K = 100
_FEATURES, _FEATURES_PER_ITEM = 2_000, 20
_PACKAGES = {"apricot-select": "apricot", "submodlib-py": "submodlib"}
# Similarities between points, or a sparse table with an item in each row.
Data = Floats | csr_matrix


def make_data(problem: str, n: int) -> Data:
    rng = np.random.default_rng(0)
    if problem == "features":
        return csr_matrix(
            random_array((n, _FEATURES), density=_FEATURES_PER_ITEM / _FEATURES, rng=rng)
        )
    points = rng.normal(size=(50, 16))[rng.integers(0, 50, n)] + rng.normal(size=(n, 16))
    distances = cdist(points, points, "sqeuclidean")
    similarities: Floats = np.subtract(distances.max(), distances, out=distances)
    return similarities


def objective_of(data: Data) -> SetFunction:
    return FeatureBased(data.T) if isinstance(data, csr_matrix) else FacilityLocation(data)


def with_subcut(data: Data) -> list[int]:
    return list(subcut.greedy(objective_of(data), K).order)


def with_subcut_solve(data: Data) -> list[int]:
    return list(subcut.maximize(objective_of(data), K, max_steps=3).subset)


def with_apricot(data: Data) -> list[int]:
    apricot = importlib.import_module("apricot")
    if isinstance(data, csr_matrix):
        selector = apricot.FeatureBasedSelection(K, concave_func="sqrt", optimizer="lazy")
    else:
        selector = apricot.FacilityLocationSelection(K, metric="precomputed", optimizer="lazy")
    return list(selector.fit(data).ranking)


def with_submodlib(data: Data) -> list[int]:
    submodlib = importlib.import_module("submodlib")
    n = data.shape[0]
    if isinstance(data, csr_matrix):
        # Its Python wrapper takes dense features only and rescales them, so this goes beneath it.
        core = importlib.import_module("submodlib_cpp")
        pairs = list(zip(data.indices.tolist(), data.data.tolist(), strict=True))
        items = [pairs[data.indptr[item] : data.indptr[item + 1]] for item in range(n)]
        function = core.FeatureBased(
            n, core.FeatureBased.squareRoot, items, _FEATURES, [1.0] * _FEATURES
        )
        picks = function.maximize("LazyGreedy", K, False, False, 0.1, False, False, [], False)
    else:
        function = submodlib.FacilityLocationFunction(n, "dense", separate_rep=False, sijs=data)
        picks = function.maximize(K, optimizer="LazyGreedy", show_progress=False)
    return [item for item, _ in picks]


SOLVERS: dict[str, Callable[[Data], list[int]]] = {
    "subcut.greedy": with_subcut,
    "apricot-select": with_apricot,
    "submodlib-py": with_submodlib,
    "subcut.maximize, 3 steps": with_subcut_solve,
}


def memory_status(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(field))


def timed(solver: str, data: Data) -> tuple[list[int], float, float]:
    """The picks, the seconds, and those of them that Numba spent compiling, by its own clock."""
    compiling: list[float] = []
    with contextlib.ExitStack() as stack:
        if events := sys.modules.get("numba.core.event"):
            stack.enter_context(events.install_timer("numba:compiler_lock", compiling.append))
        began = time.perf_counter()
        picks = SOLVERS[solver](data)
        seconds = time.perf_counter() - began
    return picks, seconds, sum(compiling)


def measure(solver: str, problem: str, n: int) -> list[str]:
    with contextlib.redirect_stdout(io.StringIO()):
        SOLVERS[solver](make_data(problem, 300))
        data = make_data(problem, n)
        # Resets the peak to what is held now.
        Path("/proc/self/clear_refs").write_text("5")
        held = memory_status("VmRSS")
        picks, seconds, compiling = timed(solver, data)
        extra = memory_status("VmHWM") - held
        _, again, compiling_again = timed(solver, data)
    size = data.data.nbytes + data.indices.nbytes if isinstance(data, csr_matrix) else data.nbytes
    memory = f"{extra / 1e6:,.1f} MB ({extra / size:.1f}× the input)"
    times = map(seconds_text, (seconds, seconds - compiling, again - compiling_again))
    return [*times, f"{objective_of(data)(picks):,.2f}", memory]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=10_000)
    parser.add_argument("--items", type=int, default=100_000)
    options = parser.parse_args()
    print(hardware())
    times = "time", "without compiling", "the same, again"
    print_header(["problem", "n", "solver", *times, "value", "added peak memory"])
    for problem, size in (("facility location", options.points), ("features", options.items)):
        for n in (size // 10, size):
            for solver in SOLVERS:
                if importlib.util.find_spec(_PACKAGES.get(solver, "subcut")) is None:
                    continue
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                    cells = process.submit(measure, solver, problem, n).result()
                print_row([problem, f"{n:,}", solver, *cells])


if __name__ == "__main__":
    main()
