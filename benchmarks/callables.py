"""Counts the calls that a proof makes to a Python function, and the engine's share of the time."""

import argparse
import math
import time
from pathlib import Path

import subcut
from benchmarks.cases import Case, generated_cases, read_rows, suite_case
from benchmarks.timing import hardware, print_header, print_row, seconds_text
from subcut.objectives import from_callable


def measure(case: Case, cap: float) -> None:
    benefits, n = case.benefits(), case.matrix.shape[1]
    calls, inside = 0, 0.0

    def facility_location(subset: frozenset[int]) -> float:
        nonlocal calls, inside
        began = time.perf_counter()
        value = float(benefits[:, list(subset)].max(axis=1, initial=0).sum())
        calls += 1
        inside += time.perf_counter() - began
        return value

    # What the stopwatch and the Python call itself add outside the timed part is not the engine's.
    began = time.perf_counter()
    for subset in [frozenset(range(case.k))] * 20_000:
        facility_location(subset)
    stopwatch = (time.perf_counter() - began - inside) / calls
    calls, inside = 0, 0.0

    began = time.perf_counter()
    result = subcut.maximize(
        from_callable(facility_location, n, monotone=True), case.k, time_limit=cap
    )
    seconds = time.perf_counter() - began
    proved = result.status is subcut.Status.OPTIMAL
    if proved and not math.isclose(result.value, subcut.maximize(case.objective(), case.k).value):
        raise SystemExit(f"the callable and the native objective disagree on {case.name}")
    outcome = "proved" if proved else f"gap {result.gap:.1%}"
    share = f"{1 - inside / (seconds - calls * stopwatch):.1%}"
    print_row(
        [
            case.name,
            case.k,
            f"{math.comb(n, case.k):.1e}",
            f"{calls:,}",
            seconds_text(seconds),
            share,
            outcome,
        ]
    )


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
