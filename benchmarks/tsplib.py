"""TSPLIB p-median instances, beside published solving times and beside FasterPAM.

The folder holds the .tsp files and optima.csv, with the columns instance, k, best_known, lp_bound
and published_proof_s. As in that literature, distances are rounded down to whole numbers.
"""

import argparse
import math
import re
import statistics
from pathlib import Path

import attrs
import numpy as np
from scipy.spatial.distance import cdist

import subcut
from benchmarks.cases import Floats, read_rows
from benchmarks.peers import faster_pam
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text
from subcut.objectives import FacilityLocation

_MOST_POINTS = 4000
_EARLY_SECONDS = 5
_QUICK_PUBLISHED_SECONDS = 100


@attrs.frozen
class Row:
    """Excesses are shares of the reference cost, and positive where subcut is behind."""

    seconds: float | None
    published: float
    early_pick_excess: float
    early_bound_excess: float
    excess_over_pam: float


def read_points(path: Path) -> Floats:
    lines = [line.split() for line in path.read_text().splitlines()]
    return np.array([line[1:] for line in lines if line and line[0].isdigit()], np.float64)


def measure(distances: Floats, known: dict[str, str], cap: float) -> Row:
    k, best, lp_bound = int(known["k"]), float(known["best_known"]), float(known["lp_bound"])

    def run(limit: float) -> tuple[float, subcut.Result]:
        return median_time(
            lambda: subcut.maximize(
                FacilityLocation.from_distances(distances), k, time_limit=limit
            ),
            runs=1,
        )

    seconds, result = run(cap)
    early = result if seconds <= _EARLY_SECONDS else run(_EARLY_SECONDS)[1]
    cost = distances[:, result.subset].min(axis=1).sum()
    if cost != -result.value or -result.upper_bound > best:
        raise SystemExit(f"{known['instance']}, k = {k}: the result contradicts the data")
    pam_seconds, medoids = median_time(lambda: faster_pam(distances, k), runs=3)
    pam_cost = distances[:, medoids].min(axis=1).sum()
    row = Row(
        seconds if result.status is subcut.Status.OPTIMAL else None,
        float(known["published_proof_s"] or math.inf),
        -early.value / best - 1,
        1 + early.upper_bound / lp_bound,
        -run(3 * pam_seconds)[1].value / pam_cost - 1,
    )
    shares = row.early_pick_excess, row.early_bound_excess, row.excess_over_pam
    ours = seconds_text(seconds) if row.seconds else f"gap {result.gap:.3%}"
    times = ours, known["published_proof_s"] or "no proof", seconds_text(pam_seconds)
    print_row([known["instance"], k, f"{cost:.0f}", *times, *(f"{s:.3%}" for s in shares)])
    return row


def summarize(rows: list[Row], cap: float) -> None:
    quick = [row for row in rows if row.published <= _QUICK_PUBLISHED_SECONDS]
    speed_ups = [row.published / (row.seconds or cap) for row in quick]
    print(
        f"\nProved {sum(bool(row.seconds) for row in rows)} of {len(rows)}, and "
        f"{sum(bool(row.seconds) for row in quick)} of the {len(quick)} published as proved within "
        f"{_QUICK_PUBLISHED_SECONDS} s. On those the geometric mean speed-up is "
        f"{statistics.geometric_mean(speed_ups or [1]):.1f}×, an open run counting as {cap:g} s.\n"
        f"After {_EARLY_SECONDS} s, picks are within {max(r.early_pick_excess for r in rows):.3%} "
        f"and bounds within {max(r.early_bound_excess for r in rows):.3%}.\n"
        f"At 3× FasterPAM's time, {sum(r.excess_over_pam > 0 for r in rows)} picks are worse."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cap", type=float, default=60, help="seconds per case")
    parser.add_argument("--only", default=".*", help="a pattern for 'instance,k'")
    options = parser.parse_args()
    print(hardware())
    early = ["early pick above best", "early bound below LP", "above FasterPAM at 3× its time"]
    print_header(["instance", "k", "cost", "subcut", "published, s", "FasterPAM", *early])
    rows = []
    for known in read_rows(options.folder / "optima.csv"):
        points = read_points(options.folder / f"{known['instance']}.tsp")
        name = f"{known['instance']},{known['k']}"
        if len(points) <= _MOST_POINTS and re.fullmatch(options.only, name):
            rows.append(measure(np.floor(cdist(points, points)), known, options.cap))
    summarize(rows, options.cap)


if __name__ == "__main__":
    main()
