"""Time and memory to a proved gap on very many points or clients, each run in a new process."""

import argparse
import re
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

import subcut
from benchmarks.cases import Floats, read_rows
from benchmarks.peers import faster_pam
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text
from benchmarks.tsplib import read_points
from subcut.objectives import Coverage, FacilityLocation, SetFunction

# FasterPAM needs the whole matrix.
_MOST_POINTS_FOR_PAM = 20_000


class Job(NamedTuple):
    name: str
    data: Floats
    k: int
    gap: float
    limit: float
    objective: Callable[[Floats], SetFunction] = FacilityLocation.from_points


def clusters(n: int, dimensions: int, count: int, spread: float) -> Floats:
    """Gaussian clusters of widths about 1, whose centres fill a cube of side `spread`."""
    rng = np.random.default_rng(0)
    own = rng.integers(0, count, n)
    centres, widths = rng.random((count, dimensions)) * spread, rng.uniform(0.5, 1.5, (count, 1))
    points: Floats = centres[own] + widths[own] * rng.normal(size=(n, dimensions))
    return points


def covered_by_the_first_hundred(table: Floats) -> SetFunction:
    return Coverage.from_points(table[:, :2], 4, sites=table[:100, :2], weights=table[:, 2])


def covered_within_800_m(table: Floats) -> SetFunction:
    return Coverage.from_points(table[:, :2], 0.8, "haversine", weights=table[:, 2])


def jobs(tsplib: Path | None, census: Path | None) -> Iterator[Job]:
    for n in (10_000, 30_000, 100_000):
        yield Job(f"{n:,} in the plane", clusters(n, 2, 200, 60), n // 100, 0.01, 120)
    yield Job("20,000 in 64 dimensions", clusters(20_000, 64, 50, 5), 100, 0.01, 120)
    clients = np.random.default_rng(0).random((10**6, 3)) * [30, 30, 100]
    clients[:, 2] = np.ceil(clients[:, 2])
    yield Job("coverage of a million", clients, 15, 0, 5, covered_by_the_first_hundred)
    if census:
        blocks = np.loadtxt(census, skiprows=1)
        yield Job("census blocks", blocks, 60, 0.02, 10, covered_within_800_m)
    for row in read_rows(tsplib / "optima.csv") if tsplib else ():
        if tsplib and row["instance"] == "usa13509":
            yield Job("usa13509", read_points(tsplib / "usa13509.tsp"), int(row["k"]), 0.001, 60)


def to_the_gap(job: Job) -> list[str]:
    began = time.perf_counter()
    result = subcut.maximize(job.objective(job.data), job.k, rel_gap=job.gap, time_limit=job.limit)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return [f"{result.gap:.3%}", seconds_text(seconds), f"{peak >> 10} MB"]


def beside_faster_pam(job: Job) -> list[str]:
    """Its time includes its matrix, which is made in strips and in float32 to save memory."""
    if job.objective != FacilityLocation.from_points or len(job.data) > _MOST_POINTS_FOR_PAM:
        return ["", ""]

    def theirs() -> list[int]:
        matrix = np.empty((len(job.data), len(job.data)), np.float32)
        for first in range(0, len(matrix), 500):
            matrix[first : first + 500] = cdist(job.data[first : first + 500], job.data)
        return faster_pam(matrix, job.k)

    seconds, medoids = median_time(theirs, runs=1)
    objective = job.objective(job.data)
    cost = -objective(medoids)
    # Once it is ahead it stays ahead.
    result = subcut.maximize(
        objective, job.k, time_limit=3 * seconds, callback=lambda state: -state.gamma < cost
    )
    excess = -result.value / cost - 1
    return [seconds_text(seconds), "no worse" if excess <= 1e-12 else f"{excess:.3%} worse"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tsplib", type=Path, help="a folder with usa13509.tsp and optima.csv")
    parser.add_argument("--census", type=Path, help="a heading, then: latitude longitude people")
    parser.add_argument("--only", default=".*", help="a pattern for 'name,k'")
    parser.add_argument("--no-pam", action="store_true", help="leave out FasterPAM")
    options = parser.parse_args()
    print(hardware())
    print_header(["case", "k", "proved gap", "time", "memory", "FasterPAM", "at 3× its time"])
    parts = [to_the_gap] if options.no_pam else [to_the_gap, beside_faster_pam]
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for job in jobs(options.tsplib, options.census):
            if re.fullmatch(options.only, f"{job.name},{job.k}"):
                cells = [cell for part in parts for cell in pool.submit(part, job).result()]
                print_row([job.name, job.k, *cells])


if __name__ == "__main__":
    main()
