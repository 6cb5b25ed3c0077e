"""Proves the 40 OR-Library p-median instances, and checks each against its published optimum."""

import argparse
from pathlib import Path

from benchmarks.cases import or_library_cases
from benchmarks.suite import run_subcut
from benchmarks.timing import hardware, print_header, print_row, seconds_text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds pmed1.txt to pmed40.txt and optima.csv")
    print(hardware())
    print_header(["instance", "n", "p", "cost", "time"])
    times = []
    for case in or_library_cases(parser.parse_args().folder):
        run = run_subcut(case, cap=60)
        if run.subset is None or case.value(run.subset) != case.optimum:
            raise SystemExit(f"{case.name} was not proved at its published optimum")
        times.append(run.seconds)
        cost = f"{-case.value(run.subset):.0f}"
        print_row([case.name, len(case.matrix), case.k, cost, seconds_text(run.seconds)])
    total, slowest = seconds_text(sum(times)), seconds_text(max(times))
    print(f"\nAll {len(times)} in {total}, the slowest in {slowest}.")


if __name__ == "__main__":
    main()
