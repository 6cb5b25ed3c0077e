"""What a certificate costs to write and to check, on OR-Library and on TSPLIB's pcb3038."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import subcut
from benchmarks.cases import or_library_cases
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text
from benchmarks.tsplib import read_points
from subcut.objectives import Coverage, FacilityLocation

Job = tuple[Callable[[], subcut.Objective], int]


def measure(job: Job, path: Path) -> tuple[float, ...]:
    """Seconds without and with a certificate, its bytes, and the seconds and steps of checking."""
    build, k = job
    plain, _ = median_time(lambda: subcut.maximize(build(), k), runs=3)
    writing, _ = median_time(lambda: subcut.maximize(build(), k, certificate=path), runs=3)
    checking, verdict = median_time(lambda: subcut.verify(path), runs=1)
    if not verdict.optimal:
        raise SystemExit("a certificate does not prove its pick optimal")
    return plain, writing, path.stat().st_size, checking, verdict.steps


def groups_of_jobs(pmed: Path | None, tsplib: Path | None) -> Iterator[tuple[str, list[Job]]]:
    rng = np.random.default_rng(0)
    points, covers = rng.random((1000, 2)), rng.random((120, 80)) < 0.1
    yield "1,000 points in the plane, k = 50", [(lambda: FacilityLocation.from_points(points), 50)]
    yield "random cover 120×80, k = 9", [(lambda: Coverage(covers), 9)]
    if pmed:
        yield "OR-Library, all 40", [(case.objective, case.k) for case in or_library_cases(pmed)]
    if tsplib:
        points = read_points(tsplib / "pcb3038.tsp")
        distances = np.floor(cdist(points, points))
        yield "pcb3038, k = 400", [(lambda: FacilityLocation.from_distances(distances), 400)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pmed", type=Path, help="holds pmed1.txt to pmed40.txt and optima.csv")
    parser.add_argument("--tsplib", type=Path, help="holds pcb3038.tsp")
    options = parser.parse_args()
    print(hardware())
    print_header(["case", "solving", "with a certificate", "ratio", "size", "checking", "steps"])
    with tempfile.TemporaryDirectory() as folder:
        for name, jobs in groups_of_jobs(options.pmed, options.tsplib):
            totals = np.sum([measure(job, Path(folder, "proof.gz")) for job in jobs], axis=0)
            plain, writing, size, checking, steps = totals.tolist()
            costs = seconds_text(plain), seconds_text(writing), f"{writing / plain:.2f}×"
            checks = seconds_text(checking), f"{steps:,.0f}"
            print_row([name, *costs, f"{size / 1e6:.2f} MB", *checks])


if __name__ == "__main__":
    main()
