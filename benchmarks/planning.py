"""A planner's three questions, timed beside spopt: python -m benchmarks.planning --help

Each side starts from the same matrix of distances, so its time includes building its model. spopt
runs on HiGHS and on CBC, with one thread and a gap of 0. With --pairs it times the command on a
long table instead, from the file to the report, with no search.
"""

import argparse
import csv
import functools
import math
import random
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import subcut
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text
from subcut._checks import Floats
from subcut.objectives import Coverage, FacilityLocation

ROADS = "location/SF_network_distance_candidateStore_16_censusTract_205_new.csv"
QUESTIONS = ("least distance", "most covered", "fewest sites")
_TOWNS = 9
_SITES_OF_A_LONG_TABLE = 1000


class Case(NamedTuple):
    name: str
    # Clients × sites.
    distances: Floats
    people: Floats
    k: int
    radius: float


def san_francisco(data: Path) -> Case:
    with (data / ROADS).open(newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: (row["DestinationName"], row["name"]))
    distances, people = (
        np.array([float(row[key]) for row in rows]).reshape(205, 16)
        for key in ("distance", "demand")
    )
    return Case("San Francisco", distances, people[:, 0], 4, 5000.0)


def region(clients: int, sites: int) -> tuple[Floats, Floats, Floats]:
    """Homes and sites around a few towns in a square of 100 km, and the people in each home."""
    draw = random.Random(3)
    towns = [(draw.uniform(10, 90), draw.uniform(10, 90)) for _ in range(_TOWNS)]

    def place(rural_share: float) -> list[float]:
        if draw.random() < rural_share:
            return [draw.uniform(0, 100), draw.uniform(0, 100)]
        return [draw.gauss(center, 5) for center in draw.choice(towns)]

    homes, places = [place(0.3) for _ in range(clients)], [place(0.6) for _ in range(sites)]
    people = [50.0 + int(draw.lognormvariate(6, 0.9)) for _ in homes]
    return np.array(homes), np.array(places), np.array(people)


def generated(clients: int, sites: int) -> Case:
    homes, places, people = region(clients, sites)
    distances = np.linalg.norm(homes[:, None] - places, axis=2)
    # The least whole radius at which every home can be covered.
    return Case("generated", distances, people, 10, math.ceil(distances.min(axis=1).max()))


def write_example(folder: Path) -> None:
    """The two tables in examples/, on a patch of the globe."""
    homes, places, people = region(300, 40)
    tables = {
        "demand.csv": ("zone", "Z", homes, "people", people),
        "sites.csv": ("site", "S", places, "rent", 20 + 7 * np.arange(len(places)) % 31),
    }
    for file, (noun, letter, points, heading, amounts) in tables.items():
        lines = [
            f"{letter}{i + 1},{46 + y / 111:.4f},{2 + x / 77:.4f},{amount:.0f}\n"
            for i, ((x, y), amount) in enumerate(zip(points, amounts, strict=True))
        ]
        (folder / file).write_text(f"{noun},lat,lon,{heading}\n" + "".join(lines))


def time_reading(pairs: int, runs: int) -> None:
    """The command runs in a folder of its own, so PYTHONPATH chooses which subcut is timed."""
    import pyarrow
    from pyarrow import csv as arrow_csv
    from pyarrow import parquet

    zones, sites = np.divmod(np.arange(pairs), _SITES_OF_A_LONG_TABLE)
    minutes = np.random.default_rng(0).uniform(1, 90, pairs).round(2)
    names = {
        "zone": np.char.add("Z", zones.astype(str)),
        "site": np.char.add("S", sites.astype(str)),
    }
    table = pyarrow.table({**names, "minutes": minutes})
    flags = ["--client", "zone", "--site", "site", "--value", "minutes", "-k1", "--time-limit=0"]
    print_header(["file", "pairs", "time"])
    with tempfile.TemporaryDirectory() as folder:
        arrow_csv.write_csv(table, f"{folder}/pairs.csv")
        parquet.write_table(table, f"{folder}/pairs.parquet")
        for file in ("pairs.csv", "pairs.parquet"):
            command = [
                sys.executable,
                "-m",
                "subcut",
                "solve",
                "coverage",
                file,
                "--radius=30",
                *flags,
            ]
            work = functools.partial(subprocess.check_output, command, cwd=folder)
            print_row([file, f"{pairs:,}", seconds_text(median_time(work, runs=runs)[0])])


def by_subcut(case: Case, question: str) -> list[int]:
    result: subcut.Result | subcut.FewestResult
    if question == "least distance":
        travel = FacilityLocation.from_distances(case.distances, case.people)
        result = subcut.maximize(travel, case.k)
    else:
        cover = Coverage.from_distances(case.distances, case.radius, case.people)
        if question == "most covered":
            result = subcut.maximize(cover, case.k)
        else:
            result = subcut.fewest(cover, case.people.sum())
    assert result.status is subcut.Status.OPTIMAL
    return list(result.subset)


def by_spopt(case: Case, question: str, solver: Callable[[], Any]) -> list[int]:
    from spopt.locate import LSCP, MCLP, PMedian

    if question == "least distance":
        model = PMedian.from_cost_matrix(case.distances, case.people, case.k)
    elif question == "most covered":
        model = MCLP.from_cost_matrix(case.distances, case.people, case.radius, case.k)
    else:
        model = LSCP.from_cost_matrix(case.distances, case.radius)
    model.solve(solver(), results=False)
    return [site for site, opened in enumerate(model.fac_vars) if opened.value() > 0.5]


def value_of(case: Case, question: str, picks: list[int]) -> float:
    """From the definition, so that neither side judges itself."""
    nearest = case.distances[:, picks].min(axis=1)
    if question == "fewest sites":
        return len(picks) if nearest.max() <= case.radius else math.inf
    assert len(picks) <= case.k
    return float(
        case.people @ (nearest if question == "least distance" else nearest <= case.radius)
    )


def compare(case: Case, runs: int) -> None:
    import pulp

    solvers = [
        functools.partial(solver, msg=False, gapRel=0, threads=1)
        for solver in (pulp.HiGHS, pulp.PULP_CBC_CMD)
    ]
    for question in QUESTIONS:
        ours, picks = median_time(functools.partial(by_subcut, case, question), runs=runs)
        value, times = value_of(case, question, picks), []
        for solver in solvers:
            work = functools.partial(by_spopt, case, question, solver)
            seconds, others = median_time(work, runs=runs)
            if not math.isclose(other := value_of(case, question, others), value, rel_tol=1e-9):
                raise SystemExit(f"{case.name}, {question}: subcut has {value}, spopt {other}")
            times.append(seconds)
        size = "{:,} × {:,}".format(*case.distances.shape)
        timings = map(seconds_text, (ours, *times))
        print_row(
            [case.name, size, question, f"{value:,.2f}", *timings, f"{min(times) / ours:,.1f}×"]
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help=f"a folder with {ROADS}")
    parser.add_argument("--clients", type=int, default=1000)
    parser.add_argument("--sites", type=int, default=50)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--write-example", type=Path, metavar="FOLDER", help="and time nothing")
    parser.add_argument("--pairs", type=int, metavar="N", help="time reading so many pairs")
    arguments = parser.parse_args()
    if arguments.pairs:
        print(hardware())
        return time_reading(arguments.pairs, arguments.runs)
    if arguments.write_example:
        return write_example(arguments.write_example)
    # Imported before any clock starts.
    import spopt.locate  # noqa: F401

    warnings.simplefilter("ignore", DeprecationWarning)
    print(hardware())
    print_header(
        ["case", "size", "question", "value", "subcut", "spopt, HiGHS", "spopt, CBC", "ratio"]
    )
    if arguments.data:
        compare(san_francisco(arguments.data), arguments.runs)
    compare(generated(arguments.clients, arguments.sites), arguments.runs)


if __name__ == "__main__":
    main()
