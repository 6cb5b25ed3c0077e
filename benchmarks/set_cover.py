"""Set cover beside HiGHS, on one thread: python -m benchmarks.set_cover --help

The folder holds OR-Library's files as NAME.txt.gz, and optima.csv with the columns instance and
best_known. Each side starts from the same sparse matrix, so its time includes building its model.
"""

import argparse
import gzip
import math
import statistics
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import subcut
from benchmarks.cases import Floats, read_rows
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text
from subcut.objectives import Coverage

_PARTS = "or-library", "generated", "shares", "large"
# The seconds that each of the hard cases gets.
_HARD = {"scpnre1": 60, "scpnrf1": 60, "scpnrg1": 30, "rail507": 30, "rail516": 30}


@attrs.frozen
class Case:
    name: str
    covers: "scipy.sparse.csr_array[np.float64]"
    costs: Floats


@attrs.frozen
class Run:
    seconds: float
    cost: float
    bound: float

    def __str__(self) -> str:
        if self.bound >= self.cost:
            return seconds_text(self.seconds)
        return f"open: {self.cost:,.0f}, bound {self.bound:,.0f}"


def _ones(rows: object, columns: object) -> "scipy.sparse.csr_array[np.float64]":
    places = np.unique(np.column_stack([np.asarray(rows), np.asarray(columns)]), axis=0)
    own_rows = np.unique(places[:, 0], return_inverse=True)[1]
    return scipy.sparse.csr_array((np.ones(len(places)), (own_rows, places[:, 1])))


def read_case(folder: Path, name: str) -> Case:
    """A rail file lists each column's cost and rows. The others list the costs, and then by row."""
    numbers = iter(map(int, gzip.decompress((folder / f"{name}.txt.gz").read_bytes()).split()))
    m, n, is_by_column = next(numbers), next(numbers), name.startswith("rail")
    costs, pairs = [] if is_by_column else [next(numbers) for _ in range(n)], []
    for owner in range(n if is_by_column else m):
        costs += [next(numbers)] if is_by_column else []
        pairs += [(owner, next(numbers) - 1) for _ in range(next(numbers))]
    owners, members = zip(*pairs, strict=True)
    covers = _ones(members, owners) if is_by_column else _ones(owners, members)
    return Case(name, covers, np.array(costs, float))


def towns(count: int, neighbours: int) -> "scipy.sparse.csr_array[np.float64]":
    places = np.random.default_rng(count).random((count, 2))
    return _ones(*np.nonzero(cdist(places, places) <= math.sqrt(neighbours / count / math.pi)))


def suite_of_tests(count: int) -> "scipy.sparse.csr_array[np.float64]":
    """Each test runs the first lines of a few functions, some of which most tests call."""
    rng, functions = np.random.default_rng(count), count * 4 // 5
    sizes, popularity = rng.integers(2, 16, functions), np.arange(1, functions + 1) ** -0.8
    tests = np.arange(count).repeat(rng.integers(2, 12, count))
    called = rng.choice(functions, len(tests), p=popularity / popularity.sum())
    lengths = np.ceil(sizes[called] * np.minimum(1, 2 * rng.random(len(tests)))).astype(int)
    steps = np.arange(lengths.sum()) - (lengths.cumsum() - lengths).repeat(lengths)
    return _ones(16 * called.repeat(lengths) + steps, tests.repeat(lengths))


def scale_free(count: int) -> "scipy.sparse.csr_array[np.float64]":
    """A node covers itself and its neighbours. Each joined two others, by their degrees."""
    rng, ends = np.random.default_rng(count), [0, 1]
    for node in range(2, count):
        for at in rng.integers(len(ends), size=2):
            ends += node, ends[at]
    nodes = range(count)
    return _ones([*ends[::2], *ends[1::2], *nodes], [*ends[1::2], *ends[::2], *nodes])


def with_and_without_costs(name: str, covers: "scipy.sparse.csr_array[np.float64]") -> list[Case]:
    costs = np.random.default_rng(0).integers(1, 101, covers.shape[1]).astype(float)
    return [Case(name, covers, np.ones(len(costs))), Case(f"{name}, costs", covers, costs)]


def generated() -> Iterator[Case]:
    yield from with_and_without_costs("1,000 towns, 8 near", towns(1000, 8))
    yield from with_and_without_costs("500 towns, 25 near", towns(500, 25))
    yield from with_and_without_costs("2,000 tests", suite_of_tests(2000))
    yield from with_and_without_costs("5,000 nodes", scale_free(5000))


def by_subcut(case: Case, needed: int, cap: float) -> Run:
    seconds, result = median_time(
        lambda: subcut.fewest(Coverage(case.covers), needed, costs=case.costs, time_limit=cap)
    )
    covered = np.count_nonzero(case.covers[:, list(result.subset)].sum(axis=1))
    if covered < needed or case.costs[list(result.subset)].sum() != result.cost:
        raise SystemExit(f"{case.name}: the result contradicts the data")
    return Run(seconds, result.cost, result.lower_bound)


def by_highs(case: Case, needed: int, cap: float) -> Run:
    """For a share, each row has a variable that says how far it is covered."""
    m, n = case.covers.shape
    more, rows = 0, [LinearConstraint(case.covers, lb=1)]
    if needed < m:
        linked = scipy.sparse.hstack([case.covers, -scipy.sparse.eye_array(more := m)])
        rows = [LinearConstraint(linked, lb=0), LinearConstraint(np.arange(n + m) >= n, lb=needed)]
    seconds, answer = median_time(
        lambda: milp(
            np.append(case.costs, np.zeros(more)),
            integrality=(np.arange(n + more) < n).astype(int),
            bounds=Bounds(0, 1),
            constraints=rows,
            options={"mip_rel_gap": 0, "time_limit": cap},
        ),
        enough=1.0,
    )
    if answer.fun is None:
        return Run(seconds, math.inf, 0)
    return Run(seconds, round(answer.fun), math.ceil(answer.mip_dual_bound - 1e-6))


def compare(cases: list[Case], shares: list[float], cap: float) -> None:
    print_header(["case", "share", "cost", "subcut", "HiGHS", "ratio"])
    ratios = []
    for case, share in ((case, share) for case in cases for share in shares):
        needed = math.ceil(share * case.covers.shape[0])
        ours, theirs = by_subcut(case, needed, cap), by_highs(case, needed, cap)
        if ours.bound > theirs.cost or theirs.bound > ours.cost:
            raise SystemExit(f"{case.name}: subcut has {ours!r}, and HiGHS {theirs!r}")
        ratios += [theirs.seconds / ours.seconds] * (theirs.bound >= theirs.cost)
        ratio = f"{ratios[-1]:.3g}×" if theirs.bound >= theirs.cost else ""
        print_row([case.name, f"{share:.0%}", f"{ours.cost:,.0f}", ours, theirs, ratio])
    mean = statistics.geometric_mean(ratios)
    print(f"\nWhere HiGHS has a proof: {mean:.3g}× in the mean, and {min(ratios):.3g}× at least.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--cap", type=float, default=60, help="seconds for each run")
    options = parser.parse_args()
    known = {row["instance"]: row["best_known"] for row in read_rows(options.folder / "optima.csv")}
    print(hardware())
    subcut.fewest(Coverage(np.eye(2)), 2)
    if "or-library" in options.parts:
        compare([read_case(options.folder, n) for n in known if n not in _HARD], [1], options.cap)
    if "generated" in options.parts:
        compare(list(generated()), [1], options.cap)
    if "shares" in options.parts:
        compare(list(generated()), [0.9, 0.95, 0.99], options.cap)
    if "large" in options.parts:
        print_header(["case", "rows × columns", "best known", "cost", "subcut"])
        hard = [read_case(options.folder, name) for name in known if name in _HARD]
        for case in *with_and_without_costs("20,000 tests", suite_of_tests(20_000)), *hard:
            m, n = case.covers.shape
            run = by_subcut(case, m, _HARD.get(case.name, options.cap))
            print_row(
                [case.name, f"{m:,} × {n:,}", known.get(case.name, ""), f"{run.cost:,.0f}", run]
            )


if __name__ == "__main__":
    main()
