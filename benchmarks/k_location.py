"""Section 5.1 of Kawahara et al.: K-location on uniform (n + 1) × n matrices.

python -m benchmarks.k_location              Figures 3 and 4, and their table
python -m benchmarks.k_location --largest    Cuts against the baseline at n = 45, k = 8
"""

import argparse
import math
import statistics
import time
from pathlib import Path

import attrs
import numpy as np
from matplotlib.figure import Figure

import subcut
from subcut.objectives import FacilityLocation
from subcut.solvers import SolverName

METHODS: dict[str, subcut.Method[subcut.State]] = {
    "Cuts(plain=True)": subcut.Cuts(plain=True),
    "NemhauserWolsey()": subcut.NemhauserWolsey(),
    "Cuts()": subcut.Cuts(),
    "Branch()": subcut.Branch(),
}
COLORS = dict(zip(METHODS, ("#E69F00", "#CC79A7", "#0072B2", "#009E73"), strict=True))
FIGURES = Path(__file__).resolve().parents[1] / "docs" / "figures"


@attrs.frozen
class Run:
    result: subcut.Result
    # (seconds, gamma, upper bound) at every state.
    history: list[tuple[float, float, float]]

    def seconds(self, epsilon: float = 0.0) -> float:
        """When the gap first came within `epsilon`, or at 0 the proof; infinite if never."""
        if epsilon:
            return next((t for t, low, high in self.history if high - low <= epsilon), math.inf)
        return self.history[-1][0] if self.result.status is subcut.Status.OPTIMAL else math.inf


@attrs.frozen
class Bench:
    cap: float
    solver: SolverName

    def run(self, method: str, n: int, k: int, seed: int, epsilon: float = 0.0) -> Run:
        objective = FacilityLocation(np.random.default_rng(seed).random((n + 1, n)))
        history: list[tuple[float, float, float]] = []
        began = time.perf_counter()
        result = subcut.maximize(
            objective,
            k,
            method=METHODS[method],
            solver=self.solver,
            time_limit=self.cap,
            abs_gap=epsilon,
            callback=lambda s: history.append(
                (time.perf_counter() - began, s.gamma, s.upper_bound)
            ),
        )
        if result.status is subcut.Status.INTERRUPTED:
            raise KeyboardInterrupt
        optimum = subcut.maximize(objective, k).value
        if not result.value - 1e-9 * optimum <= optimum <= result.upper_bound + 1e-9 * optimum:
            raise SystemExit(f"{method} and Branch() disagree at n = {n}, k = {k}, seed {seed}")
        return Run(result, history)

    def curves(
        self, method: str, k: int, sizes: list[int], seeds: int, epsilon: float
    ) -> tuple[list[float], list[float]]:
        """Mean seconds per size, exact and ε-optimal. Each list ends at its first capped size.

        The gap only chooses where a run stops, so one run gives both times.
        """
        exact: list[float] = []
        near: list[float] = []
        for n in sizes:
            times: list[tuple[float, float]] = []
            for seed in range(seeds):
                given_up = math.inf in exact or any(math.isinf(full) for full, _ in times)
                run = self.run(method, n, k, seed, epsilon if given_up else 0.0)
                times.append((run.seconds(), min(run.seconds(epsilon), run.seconds())))
                if math.isinf(times[-1][1]):
                    break
            if math.inf not in exact:
                exact.append(statistics.fmean(full for full, _ in times))
            near.append(statistics.fmean(early for _, early in times))
            if math.inf in near:
                break
        return exact, near

    def shown(self, seconds: float) -> str:
        return f"> {self.cap:g}" if math.isinf(seconds) else f"{float(f'{seconds:.2g}'):g}"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: object) -> None:
    print_row(*cells)
    print_row(*["---"] * len(cells))


def time_against_n(bench: Bench, sizes: list[int], seeds: int, epsilon: float) -> Figure:
    print(f"Mean seconds over {seeds} matrices. Sizes after a capped one are not run.\n")
    print_header("k", "method", "stop", *(f"n = {n}" for n in sizes))
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    for axes, k in zip(figure.subplots(1, 2, sharey=True), (5, 8), strict=True):
        for method, color in COLORS.items():
            curves = bench.curves(method, k, sizes, seeds, epsilon)
            for stop, style, times in zip(
                ("exact", f"ε = {epsilon:g}"), ("o-", ".--"), curves, strict=True
            ):
                print_row(
                    k,
                    f"`{method}`",
                    stop,
                    *map(bench.shown, times),
                    *[""] * (len(sizes) - len(times)),
                )
                reached = sizes[: len(times)]
                label = f"{method}, {stop}" if k == 5 else None
                axes.plot(reached, np.minimum(times, bench.cap), style, color=color, label=label)
                if math.isinf(times[-1]):
                    axes.plot(reached[-1], bench.cap, "^", color=color, markersize=10)
        axes.axhline(bench.cap, color="gray", linewidth=0.8, linestyle=":")
        axes.set(title=f"k = {k}", xlabel="n", yscale="log", xticks=sizes)
    figure.axes[0].set_ylabel("seconds (▲ stopped at the cap)")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")
    return figure


def bounds_against_time(bench: Bench, n: int, k: int = 5) -> Figure:
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    for method, color in COLORS.items():
        seconds, lower, upper = np.array(bench.run(method, n, k, 0).history).reshape(-1, 3).T
        axes.step(seconds, upper, ".-", where="post", color=color, label=f"{method}, upper bound")
        axes.step(seconds, lower, "--", where="post", color=color, label=f"{method}, γ")
    axes.set(title=f"n = {n}, k = {k}", xlabel="seconds", ylabel="f", xscale="log")
    figure.legend(loc="outside right center", frameon=False, fontsize="small")
    return figure


def compare_at_largest(bench: Bench, n: int, seeds: int, k: int = 8) -> None:
    print(f"n = {n}, k = {k}. A capped baseline counts as its cap.\n")
    print_header("seed", "optimum", "`Cuts()` s", "steps", "baseline s", "its gap", "speed-up")
    for seed in range(seeds):
        cuts, baseline = (bench.run(name, n, k, seed) for name in ("Cuts()", "NemhauserWolsey()"))
        ratio = min(baseline.seconds(), bench.cap) / cuts.seconds()
        print_row(
            seed,
            f"{cuts.result.value:.6f}",
            bench.shown(cuts.seconds()),
            cuts.result.state.iteration,
            bench.shown(baseline.seconds()),
            f"{baseline.result.gap:.2%}",
            f"{'> ' if math.isinf(baseline.seconds()) else ''}{math.floor(ratio)}×",
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--largest", action="store_true", help="compare at the last size only")
    parser.add_argument("--cap", type=float, help="seconds per run (10, or 30 with --largest)")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10, 15, 20, 25, 35, 45])
    parser.add_argument("--seeds", type=int, help="matrices per size (3, or 5 with --largest)")
    parser.add_argument("--epsilon", type=float, default=0.5, help="the absolute gap (0.5)")
    parser.add_argument("--solver", choices=("cbc", "gurobi", "gurobipy"), default="cbc")
    parser.add_argument("--figures", type=Path, default=FIGURES, help="the folder to write to")
    options = parser.parse_args()
    sizes = sorted(options.sizes)
    bench = Bench(options.cap or (30.0 if options.largest else 10.0), options.solver)
    # Loading the solver is no part of any method's time.
    Bench(math.inf, options.solver).run("NemhauserWolsey()", 8, 3, 0)
    if options.largest:
        compare_at_largest(bench, sizes[-1], options.seeds or 5)
        return
    options.figures.mkdir(parents=True, exist_ok=True)
    figure = time_against_n(bench, sizes, options.seeds or 3, options.epsilon)
    figure.savefig(options.figures / "k_location_time.png", dpi=130)
    bounds_against_time(bench, sizes[-1]).savefig(
        options.figures / "k_location_bounds.png", dpi=130
    )


if __name__ == "__main__":
    main()
