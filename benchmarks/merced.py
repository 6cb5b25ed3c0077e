"""The paper's second experiment (Figure 5): sensor placement in a lake at Merced.

python -m benchmarks.merced path/to/merced_cov.csv
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

import subcut
from subcut.objectives import VarianceReduction

FIGURE = Path(__file__).resolve().parents[1] / "docs" / "figures" / "merced.png"


@attrs.frozen
class Run:
    method: str
    epsilon: float
    k: int
    result: subcut.Result
    seconds: float

    @property
    def finished(self) -> bool:
        return self.result.status is not subcut.Status.TIME_LIMIT

    @property
    def gain(self) -> float:
        """Over greedy, in percent."""
        return 100 * (self.result.value / self.result.greedy_value - 1)


def exhaustive(cov: NDArray[np.float64], k: int) -> float:
    """The optimum for k ≥ 2 in NumPy: rank-one updates, and the last two picks in closed form."""

    def best(residual: NDArray[np.float64], square: NDArray[np.float64], picks: int) -> float:
        variances, energies = residual.diagonal(), square.diagonal()
        singles = energies / variances
        shares = residual / variances[:, None]
        if picks == 2:
            left = variances - shares * residual
            np.fill_diagonal(left, np.inf)
            seconds = (energies - shares * (2 * square - shares * energies[:, None])) / left
            return float((seconds.max(axis=1) + singles).max())
        found = 0.0
        for item in range(len(residual) - picks + 1):
            rest = slice(item + 1, None)
            share = shares[item, rest]
            change = share[:, None] * (square[item, rest] - energies[item] / 2 * share)
            next_residual = residual[rest, rest] - share[:, None] * residual[item, rest]
            next_square = square[rest, rest] - change - change.T
            found = max(found, singles[item] + best(next_residual, next_square, picks - 1))
        return found

    return best(cov, cov @ cov, k) / len(cov)


def solve(cov: NDArray[np.float64], method: str, epsilon: float, k: int, limit: float) -> Run:
    started = time.perf_counter()
    result = subcut.maximize(
        VarianceReduction(cov, assume_submodular=method == "cuts"),
        k,
        method="cuts" if method == "cuts" else "branch",
        abs_gap=epsilon,
        time_limit=limit,
    )
    return Run(method, epsilon, k, result, time.perf_counter() - started)


def print_exact(cov: NDArray[np.float64], runs: list[Run], baseline_up_to: int) -> None:
    print("| k | greedy | best | gain | sites | gap | subcut (s) | NumPy (s) | ratio |")
    print("|--:|--:|--:|--:|---|--:|--:|--:|--:|")
    for run in runs:
        result, baseline = run.result, " | "
        if 2 <= run.k <= min(baseline_up_to, len(cov)):
            started = time.perf_counter()
            optimum = exhaustive(cov, run.k)
            seconds = time.perf_counter() - started
            if not result.value * (1 - 1e-9) <= optimum <= result.upper_bound * (1 + 1e-9):
                raise SystemExit(f"k = {run.k}: exhaustive search gives {optimum}, but {result}")
            ratio = f"{seconds / run.seconds:.1f}×" if run.finished else ""
            baseline = f"{seconds:.3f} | {ratio}"
        gap = "proved" if run.finished else f"{result.gap:.1%}"
        print(
            f"| {run.k} | {result.greedy_value:.9f} | {result.value:.9f} | {run.gain:.2f}% "
            f"| {' '.join(map(str, result.subset))} | {gap} | {run.seconds:.3f} | {baseline} |",
            flush=True,
        )


def print_approximate(runs: list[Run]) -> None:
    print("| method | ε | k | value | gain | bound | violations | status | seconds |")
    print("|---|--:|--:|--:|--:|--:|--:|---|--:|")
    for run in runs:
        result = run.result
        violations = result.violations if result.assumptions else ""
        print(
            f"| {run.method} | {run.epsilon:g} | {run.k} | {result.value:.6f} | {run.gain:.2f}% "
            f"| {result.upper_bound:.6f} | {violations} | {result.status.value} "
            f"| {run.seconds:.3f} |"
        )


def draw(runs: list[Run], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    times, gains = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    epsilons = sorted({run.epsilon for run in runs})
    for method, epsilon in dict.fromkeys((run.method, run.epsilon) for run in runs):
        series = [run for run in runs if (run.method, run.epsilon) == (method, epsilon)]
        ks, color = [run.k for run in series], f"C{epsilons.index(epsilon)}"
        style = "x--" if method == "cuts" else "o-"
        name = f"{method}, ε = {epsilon:g}" if epsilon else f"{method}, exact"
        times.plot(ks, [run.seconds for run in series], style, color=color, label=name)
        gains.plot(ks, [run.gain for run in series], style, color=color)
    if stopped := [run for run in runs if not run.finished]:
        ks, seconds = [run.k for run in stopped], [run.seconds for run in stopped]
        times.plot(ks, seconds, "ks", fillstyle="none", markersize=11, label="time limit")
    sizes = sorted({run.k for run in runs})
    times.set(xlabel="sensors k", ylabel="seconds", yscale="log", xticks=sizes)
    gains.set(xlabel="sensors k", ylabel="gain over greedy (%)", xticks=sizes)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cov", type=Path, help="the covariance matrix, as CSV with no header")
    parser.add_argument("--k", type=int, nargs="+", default=list(range(2, 9)))
    parser.add_argument("--epsilon", type=float, nargs="*", default=[0.05, 0.1, 0.2])
    parser.add_argument("--time-limit", type=float, default=60, help="seconds per exact run")
    parser.add_argument("--epsilon-limit", type=float, default=3, help="seconds per run with an ε")
    parser.add_argument("--baseline-up-to", type=int, default=6, help="the last k for NumPy")
    parser.add_argument("--figure", type=Path, default=FIGURE)
    options = parser.parse_args(arguments)
    cov = np.loadtxt(options.cov, delimiter=",")

    # Keeps the first imports of SciPy and the MIP solver out of the times.
    solve(cov[:6, :6], "cuts", 0, 3, options.time_limit)
    exact = [solve(cov, "branch", 0, k, options.time_limit) for k in options.k]
    print_exact(cov, exact, options.baseline_up_to)
    approximate = [
        solve(cov, method, epsilon, k, options.epsilon_limit)
        for method in ("branch", "cuts")
        for epsilon in options.epsilon
        for k in options.k
    ]
    print("\nThe bounds of `cuts` assume submodularity, as the paper does, and are no proof.\n")
    print_approximate(approximate)
    draw(exact + approximate, options.figure)


if __name__ == "__main__":
    main()
