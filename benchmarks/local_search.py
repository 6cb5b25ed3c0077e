"""Where no proof is in reach: subcut's pick beside a tabu search in NumPy, in the same time."""

import argparse
import itertools
import time
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

import subcut
from benchmarks.cases import Floats
from benchmarks.timing import hardware, print_header, print_row
from subcut.objectives import GraphCut, Influence, LogDet, SetFunction

# By item: what flipping it would gain, given a mask of the current set.
Flips = Callable[[NDArray[np.bool_]], Floats]


def tabu_search(flips: Flips, n: int, k: int, seconds: float) -> list[int]:
    """Flips the best item that was not flipped lately. A full set must first give one up."""
    rng, end = np.random.default_rng(0), time.perf_counter() + seconds
    is_in, free_at = np.zeros(n, bool), np.zeros(n)
    best, value, best_value = is_in.copy(), 0.0, 0.0
    for move in itertools.takewhile(lambda _: time.perf_counter() < end, itertools.count()):
        gains = flips(is_in)
        allowed = (free_at <= move) & (is_in | (is_in.sum() < k))
        item = np.where(allowed, gains, -np.inf).argmax()
        is_in[item], value = not is_in[item], value + gains[item]
        free_at[item] = move + 2 + k // 30 + rng.integers(min(k // 2, 20))
        if value > best_value:
            best, best_value = is_in.copy(), value
    return np.flatnonzero(best).tolist()


def cases() -> Iterator[tuple[str, SetFunction, int, Flips]]:
    rng = np.random.default_rng(0)
    for n, density in ((700, 0.02), (100, 0.5)):
        upper = np.triu(rng.random((n, n)) < density, 1)
        edges = (upper + upper.T).astype(np.float64)

        def cut_flips(is_in: NDArray[np.bool_], edges: Floats = edges) -> Floats:
            signs = 1.0 - 2 * is_in
            return np.asarray(signs * (edges @ signs))

        yield f"max-cut, {n} nodes, density {density}", GraphCut(edges), n, cut_flips

    places = rng.random((400, 2))
    kernel = 20 * np.exp(-cdist(places, places, "sqeuclidean") / 0.04) + np.eye(400)

    def log_det_flips(is_in: NDArray[np.bool_]) -> Floats:
        rows = kernel[is_in]
        inverse = np.linalg.inv(rows[:, is_in])
        ratios = kernel.diagonal() - (rows * (inverse @ rows)).sum(axis=0)
        ratios[is_in] = inverse.diagonal()
        return np.asarray(np.log(ratios))

    yield "log-det, 400 sites", LogDet(kernel), 40, log_det_flips

    chances = 0.9 * rng.random((600, 500)) * (rng.random((600, 500)) < 0.05)
    misses, odds = np.log1p(-chances), chances / (1 - chances)

    def influence_flips(is_in: NDArray[np.bool_]) -> Floats:
        missed = np.exp(misses[:, is_in].sum(axis=1))
        gains = missed @ chances
        gains[is_in] = -missed @ odds[:, is_in]
        return np.asarray(gains)

    yield "influence, 600 × 500", Influence(chances), 40, influence_flips


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3)
    seconds = parser.parse_args().seconds
    print(hardware())
    print_header(["case", "k", "greedy", "tabu search", "subcut", "its bound"])
    for name, objective, k, flips in cases():
        theirs = objective(tabu_search(flips, objective.n, k, seconds))
        ours = subcut.maximize(objective, k, time_limit=seconds)
        values = ours.greedy_value, theirs, ours.value, ours.upper_bound
        print_row([name, k, *(f"{value:.6g}" for value in values)])


if __name__ == "__main__":
    main()
