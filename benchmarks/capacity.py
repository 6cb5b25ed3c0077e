"""Location with capacities beside HiGHS, on one thread: python -m benchmarks.capacity --help

The folder holds OR-Library's files as NAME.txt.gz, and optima.csv with the columns instance,
capacity and optimum. Our time includes building the objective, and that of HiGHS only its solve.
"""

import argparse
import gzip
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.spatial.distance import cdist

import subcut
from benchmarks import location_mip
from benchmarks.cases import Floats, read_rows
from benchmarks.location_mip import Run
from benchmarks.planning import region
from benchmarks.timing import hardware, print_header, print_row
from subcut.objectives import FacilityLocation, Modular

_PARTS = "or-library", "fixed", "large"
_SPARE = 0.1
# HiGHS is not tried on more pairs than this, whose program alone would take gigabytes.
_MOST_PAIRS = 10**6


class Case(NamedTuple):
    name: str
    distances: Floats
    demands: Floats
    capacities: Floats
    k: int
    fees: Floats | None = None
    optimum: float | None = None


def or_library(folder: Path) -> Iterator[Case]:
    """A file gives each site's fee, then each client's demand and what serving all of it costs."""
    for row in read_rows(folder / "optima.csv"):
        words = gzip.decompress((folder / f"{row['instance']}.txt.gz").read_bytes()).split()
        n, m = int(words[0]), int(words[1])
        fees = np.array(words[3 : 2 + 2 * n : 2], float)
        clients = np.array(words[2 + 2 * n :], float).reshape(m, n + 1)
        name, capacities = (
            f"{row['instance']}, {row['capacity']}",
            np.full(n, float(row["capacity"])),
        )
        distances = clients[:, 1:] / clients[:, :1]
        yield Case(name, distances, clients[:, 0], capacities, n, fees, float(row["optimum"]))


def towns(clients: int, sites: int, k: int, *, differ: bool = False) -> Case:
    """k sites of the mean capacity have a tenth more room than the demand."""
    homes, places, people = region(clients, sites)
    sizes = np.random.default_rng(sites).uniform(0.5, 1.5, sites) if differ else np.ones(sites)
    capacities = np.ceil(sizes * (1 + _SPARE) * people.sum() / k)
    name = f"{clients:,} × {sites}, k = {k}" + ", capacities differ" * differ
    return Case(name, cdist(homes, places), people, capacities, k)


def by_subcut(case: Case, cap: float) -> Run:
    def solve() -> subcut.Result:
        f = FacilityLocation.from_distances(
            case.distances, case.demands, capacities=case.capacities
        )
        objective = f if case.fees is None else f + Modular(-case.fees)
        return subcut.maximize(objective, case.k, time_limit=cap)

    return location_mip.by_subcut(solve)


def by_highs(case: Case, cap: float) -> Run:
    count = LinearConstraint(np.ones(len(case.capacities)), ub=case.k)
    costs, room = case.demands[:, None] * case.distances, (case.demands, case.capacities)
    return location_mip.location_by_highs(costs, [count], cap, case.fees, room)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--cap", type=float, default=60, help="seconds for each run")
    parser.add_argument("--alone", action="store_true", help="without HiGHS")
    options = parser.parse_args()
    parts = {
        "or-library": lambda: list(or_library(options.folder)),
        "fixed": lambda: [towns(500, 60, 10), towns(1000, 100, 15)],
        "large": lambda: [towns(10_000, 500, 40, differ=True)],
    }
    print(hardware())
    print_header(["case", "cost", "subcut", "HiGHS"])
    for case in (case for part in options.parts for case in parts[part]()):
        ours, theirs = by_subcut(case, options.cap), None
        if case.optimum and not math.isclose(-ours.value, case.optimum, rel_tol=1e-8):
            raise SystemExit(f"{case.name}: {ours!r} misses the optimum {case.optimum}")
        if not options.alone and case.distances.size <= _MOST_PAIRS:
            location_mip.check_agreement(case.name, ours, theirs := by_highs(case, options.cap))
        print_row([case.name, f"{-ours.value:,.0f}", ours, theirs or "not run"])


if __name__ == "__main__":
    main()
