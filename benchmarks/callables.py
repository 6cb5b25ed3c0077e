"""Counts the calls that a proof makes to a Python function, and the engine's share of the time."""

import argparse
import functools
import math
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import subcut
from benchmarks.cases import Case, generated_cases, read_rows, suite_case
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text
from subcut.objectives import from_callable


def measure(case: Case, cap: float) -> None:
    columns = np.ascontiguousarray(case.benefits().T)
    n = len(columns)
    values: list[float] = []

    def facility_location(subset: frozenset[int]) -> float:
        values.append(float(columns[list(subset)].max(axis=0, initial=0).sum()))
        return values[-1]

    def solve(function: Callable[[frozenset[int]], float], steps: int | None) -> subcut.Result:
        began = time.perf_counter()
        return subcut.maximize(
            from_callable(function, n, monotone=True),
            case.k,
            max_steps=steps,
            callback=lambda _: steps is None and time.perf_counter() - began > cap,
        )

    seconds, result = median_time(lambda: solve(facility_location, None), runs=1)
    # The same search on recorded values costs what the engine does, and little more.
    recorded: Callable[..., float] = functools.partial(next, iter(values))
    engine_seconds, again = median_time(lambda: solve(recorded, result.state.iteration), runs=1)
    proved = result.status is subcut.Status.OPTIMAL
    optimum = subcut.maximize(case.objective(), case.k).value
    if again.state.best != result.subset or (proved and not math.isclose(result.value, optimum)):
        raise SystemExit(f"the runs of {case.name} disagree")
    cells = [f"{math.comb(n, case.k):.1e}", f"{len(values):,}", seconds_text(seconds)]
    outcome = "proved" if proved else f"gap {result.gap:.1%}"
    print_row([case.name, case.k, *cells, f"{engine_seconds / seconds:.1%}", outcome])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", type=Path, help="a suite.csv, with its inputs beside it")
    parser.add_argument("--cap", type=float, default=60.0, help="seconds per case")
    options = parser.parse_args()
    rows = read_rows(options.suite) if options.suite else []
    cases = [
        suite_case(options.suite.parent, row) for row in rows if row["objective"] == "facility"
    ]
    print(hardware())
    print_header(["case", "k", "C(n, k)", "calls", "time", "engine's share", "outcome"])
    for case in [*cases, *(case for case in generated_cases() if case.kind == "benefits")]:
        measure(case, options.cap)


if __name__ == "__main__":
    main()
