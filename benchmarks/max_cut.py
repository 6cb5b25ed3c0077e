"""The gap left on maximum-cut graphs after a given time.

python -m benchmarks.max_cut path/to/maxcut

The folder holds optima.csv, with the columns `instance` and `optimum`, and a file per instance:
a line `n m`, then a line `i j weight` per edge, counting nodes from 1.
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array

import subcut
from benchmarks.cases import read_rows
from subcut.objectives import GraphCut


def read_graph(path: Path) -> GraphCut:
    n = int(np.loadtxt(path, max_rows=1)[0])
    edges = np.loadtxt(path, skiprows=1, ndmin=2)
    ends = edges[:, :2].astype(np.int64) - 1
    one_way = coo_array((edges[:, 2], (ends[:, 0], ends[:, 1])), shape=(n, n))
    return GraphCut(one_way + one_way.T)


def read_optima(folder: Path) -> dict[str, float]:
    return {row["instance"]: float(row["optimum"]) for row in read_rows(folder / "optima.csv")}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds per graph")
    options = parser.parse_args(arguments)

    print("| graph | nodes | published | greedy | value | bound | gap | status | seconds |")
    print("|---|--:|--:|--:|--:|--:|--:|---|--:|")
    for name, optimum in read_optima(options.folder).items():
        cut = read_graph(options.folder / name)
        started = time.perf_counter()
        # Both sides of a cut are worth the same, so one node can be kept on the far side.
        result = subcut.maximize(cut, cut.n, exclude=[0], time_limit=options.time_limit)
        seconds = time.perf_counter() - started
        print(
            f"| {name} | {cut.n} | {optimum:g} | {result.greedy_value:g} | {result.value:g} "
            f"| {result.upper_bound:g} | {result.gap:.1%} | {result.status.value} "
            f"| {seconds:.1f} |",
            flush=True,
        )
        if not result.value <= optimum <= result.upper_bound:
            raise SystemExit(f"{name}: the value and the bound do not bracket {optimum:g}")


if __name__ == "__main__":
    main()
