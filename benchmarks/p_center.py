"""The least greatest distance, on one thread: python -m benchmarks.p_center --help

The folder holds pmed/ and tsplib/, each with a radii.csv of published optima.
"""

import argparse
import functools
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import subcut
from benchmarks.cases import Floats, or_library_cases, read_rows
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text
from benchmarks.tsplib import read_points
from subcut.objectives import FacilityLocation

_PARTS = "or-library", "spopt", "u1817", "many"
_CASES_FOR_SPOPT = 3


def by_subcut(distances: Floats, k: int) -> float:
    result = subcut.p_center(FacilityLocation.from_distances(distances), k)
    return float(distances[:, result.subset].min(axis=1).max())


def by_spopt(distances: Floats, k: int, cap: float) -> str:
    import pulp
    from spopt.locate import PCenter

    model = PCenter.from_cost_matrix(distances, k)
    model.solve(pulp.HiGHS(msg=False, threads=1, gapRel=0, timeLimit=cap), results=False)
    return f"{model.problem.objective.value():.0f}"


def or_library(folder: Path, cap: float, *, beside_spopt: bool) -> None:
    radii = [float(row["radius"]) for row in read_rows(folder / "radii.csv")]
    cases, times = list(zip(or_library_cases(folder), radii, strict=True)), []
    print_header(
        ["instance", "n", "k", "radius", "subcut", *["spopt", "its radius"] * beside_spopt]
    )
    for case, radius in cases[:_CASES_FOR_SPOPT] if beside_spopt else cases:
        distances = np.abs(case.matrix)
        seconds, found = median_time(functools.partial(by_subcut, distances, case.k), runs=3)
        if found != radius:
            raise SystemExit(f"{case.name} has the radius {radius}, not {found}")
        cells = [
            case.name.split()[-1],
            len(distances),
            case.k,
            f"{radius:.0f}",
            seconds_text(seconds),
        ]
        if beside_spopt:
            peer, its = median_time(functools.partial(by_spopt, distances, case.k, cap), runs=1)
            cells += seconds_text(peer), its
        print_row(cells)
        times.append(seconds)
    print(f"\nAll {len(times)} in {seconds_text(sum(times))}.")


def on_points(points: Floats, k: int, cap: float) -> tuple[str, subcut.CenterResult]:
    seconds, result = median_time(
        lambda: subcut.p_center(FacilityLocation.from_points(points), k, time_limit=cap), runs=1
    )
    if not np.isclose(np.max(KDTree(points[list(result.subset)]).query(points)[0]), result.radius):
        raise SystemExit(f"k = {k}: the result contradicts the data")
    return seconds_text(seconds) if result.status is subcut.Status.OPTIMAL else "open", result


def u1817(folder: Path, cap: float) -> None:
    print_header(["k", "published", "radius", "bound", "proof"])
    points = read_points(folder / "u1817.tsp")
    for row in read_rows(folder / "radii.csv"):
        proof, result = on_points(points, int(row["k"]), cap)
        print_row(
            [row["k"], row["radius"], f"{result.radius:.2f}", f"{result.lower_bound:.2f}", proof]
        )


def farthest_first(points: Floats, k: int) -> float:
    least = np.full(len(points), np.inf)
    for _ in range(k):
        least = np.minimum(least, np.linalg.norm(points - points[least.argmax()], axis=1))
    return float(least.max())


def many(cap: float) -> None:
    print_header(["100,000 points", "k", "farthest-first", "radius", "bound", "proof"])
    rng = np.random.default_rng(0)
    square = rng.random((100_000, 2))
    towns = rng.random((40, 2))[rng.integers(40, size=100_000)] + rng.normal(0, 0.03, square.shape)
    for name, points in (("in a square", square), ("around 40 towns", towns)):
        for k in (5, 1000):
            proof, result = on_points(points, k, cap)
            radii = farthest_first(points, k), result.radius, result.lower_bound
            print_row([name, f"{k:,}", *(f"{radius:.4g}" for radius in radii), proof])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--cap", type=float, default=60, help="seconds for each run")
    options = parser.parse_args()
    print(hardware())
    for part in options.parts:
        if part == "u1817":
            u1817(options.folder / "tsplib", options.cap)
        elif part == "many":
            many(options.cap)
        else:
            or_library(options.folder / "pmed", options.cap, beside_spopt=part == "spopt")


if __name__ == "__main__":
    main()
