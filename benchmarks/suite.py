"""subcut beside SubModST, HiGHS and CBC: the same inputs, one thread, every answer checked."""

import argparse
import functools
import math
import statistics
from collections.abc import Callable, Iterable
from pathlib import Path

import attrs

import subcut
from benchmarks import peers
from benchmarks.cases import Case, generated_cases, read_rows, suite_case
from benchmarks.peers import Run
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text

Peer = Callable[[Case, float], Run | None]

_RIVALS = ("SubModST", "HiGHS")
# Below this a peer's time is mostly set-up, so we compare differences instead of ratios.
_QUICK_SECONDS = 0.1
# MIP solvers stop within about this of the optimum even at gap 0.
_PEER_TOLERANCE = 1e-6


@attrs.frozen
class Row:
    ours: Run
    theirs: dict[str, Run | None]

    @property
    def rival_seconds(self) -> float | None:
        runs = [self.theirs.get(name) for name in _RIVALS]
        return min((run.seconds for run in runs if run), default=None)


def run_subcut(case: Case, cap: float) -> Run:
    seconds, result = median_time(lambda: subcut.maximize(case.objective(), case.k, time_limit=cap))
    proved = result.status is subcut.Status.OPTIMAL
    return Run(seconds, list(result.subset)) if proved else Run(cap, None)


def check(case: Case, row: Row) -> None:
    values = {}
    for name, run in {"subcut": row.ours, **row.theirs}.items():
        if run is not None and run.subset is not None:
            if len(set(run.subset)) > case.k:
                raise SystemExit(f"{name} picked more than {case.k} items on {case.name}")
            values[name] = case.value(run.subset)
    best = max(values.values(), default=0.0) if case.optimum is None else case.optimum
    for name, value in values.items():
        if not math.isclose(value, best, rel_tol=1e-9 if name == "subcut" else _PEER_TOLERANCE):
            raise SystemExit(f"{name} proved {value} on {case.name}, but the optimum is {best}")


def cell(run: Run | None) -> str:
    if run is None:
        return "no model"
    return seconds_text(run.seconds) if run.subset is not None else f"> {run.seconds:g} s"


def measure(cases: Iterable[Case], solvers: dict[str, Peer], cap: float) -> list[Row]:
    print_header(["case", "k", "subcut", *solvers, "speed-up"])
    rows = []
    for case in cases:
        row = Row(run_subcut(case, cap), {name: peer(case, cap) for name, peer in solvers.items()})
        check(case, row)
        rival = row.rival_seconds
        ratio = f"{rival / row.ours.seconds:,.1f}×" if rival else ""
        print_row([case.name, case.k, cell(row.ours), *map(cell, row.theirs.values()), ratio])
        rows.append(row)
    return rows


def summarize(rows: list[Row]) -> None:
    proved = sum(row.ours.subset is not None for row in rows)
    slowest = seconds_text(max(row.ours.seconds for row in rows))
    print(f"\nsubcut proved {proved} of {len(rows)}, the slowest in {slowest}.")
    pairs = [(row.ours.seconds, rival) for row in rows if (rival := row.rival_seconds)]
    if ratios := [rival / ours for ours, rival in pairs if rival >= _QUICK_SECONDS]:
        print(
            f"On the {len(ratios)} cases where the faster of {' and '.join(_RIVALS)} needs "
            f"{_QUICK_SECONDS} s or more, the geometric mean speed-up is "
            f"{statistics.geometric_mean(ratios):.0f}× and the least is {min(ratios):.1f}×."
        )
    if leads := [rival - ours for ours, rival in pairs if rival < _QUICK_SECONDS]:
        print(f"On the other {len(leads)}, subcut's least lead is {min(leads) * 1e3:.1f} ms.")


def plot(rows: list[Row], cap: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for name in ("subcut", *rows[0].theirs):
        runs = [row.ours if name == "subcut" else row.theirs[name] for row in rows]
        times = sorted(run.seconds for run in runs if run and run.subset is not None)
        axes.step(
            [2e-4, *times, cap], [*range(len(times) + 1), len(times)], where="post", label=name
        )
    axes.set(xscale="log", xlim=(2e-4, cap), xlabel="seconds per case, one thread")
    axes.set(ylabel=f"cases proved, of {len(rows)}", ylim=(0, len(rows) + 1))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", type=Path, help="a suite.csv, with its inputs beside it")
    parser.add_argument("--submodst", type=Path, help="a SubModST binary")
    parser.add_argument("--cap", type=float, default=30.0, help="seconds per solver and case")
    parser.add_argument("--no-mip", action="store_true", help="leave out HiGHS")
    parser.add_argument("--cbc", action="store_true", help="run CBC too, which is mostly slower")
    parser.add_argument("--plot", type=Path, default=Path("build/solved.png"))
    options = parser.parse_args()

    solvers: dict[str, Peer] = {}
    if options.submodst:
        solvers["SubModST"] = functools.partial(peers.run_submodst, options.submodst.resolve())
    if not options.no_mip:
        solvers["HiGHS"] = functools.partial(peers.run_mip, peers.solve_with_highs)
    if options.cbc:
        solvers["CBC"] = functools.partial(peers.run_mip, peers.solve_with_cbc)
    groups = [generated_cases()]
    if options.suite:
        groups.insert(
            0, (suite_case(options.suite.parent, row) for row in read_rows(options.suite))
        )
    print(hardware())
    everything = []
    for cases in groups:
        rows = measure(cases, solvers, options.cap)
        summarize(rows)
        everything += rows
    plot(everything, options.cap, options.plot)
    print(f"\nThe plot is in {options.plot}.")


if __name__ == "__main__":
    main()
