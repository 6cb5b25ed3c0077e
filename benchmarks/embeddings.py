"""From an array of embeddings, or of very many points, to a proved gap; beside apricot.

A *pass* is NumPy's float32 product of all pairs, on one thread. Each run has a process of its own.
"""

import argparse
import contextlib
import functools
import importlib
import io
import multiprocessing
import re
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

import subcut
from benchmarks.large import clusters
from benchmarks.sentences import reuters_embeddings
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text
from subcut.objectives import Coverage, FacilityLocation
from subcut.objectives._input.points import Space
from subcut.objectives._points import survey
from subcut.objectives._points.cloud import Cloud
from subcut.run.parallel import Workers

T = TypeVar("T")
Vectors = NDArray[np.floating[Any]]

# apricot needs the whole matrix, several times over.
_MOST_POINTS_FOR_APRICOT = 20_000
_STRIP = 2000


class Job(NamedTuple):
    name: str
    make: Callable[[], Vectors]
    metric: Literal["cosine", "euclidean"]
    k: int
    gap: float = 0.01


def topics(n: int, dimensions: int = 384) -> Vectors:
    """Fifty overlapping topics in 24 hidden dimensions, spread over all and blurred by noise."""
    rng = np.random.default_rng(0)
    hidden = rng.normal(size=(50, 24))[rng.integers(0, 50, n)] + rng.normal(size=(n, 24))
    x: Vectors = rng.standard_normal((n, dimensions), np.float32)
    x += hidden.astype(np.float32) @ rng.standard_normal((24, dimensions), np.float32) / 2
    return x


def jobs(reuters: Path | None) -> Iterator[Job]:
    for k in (20, 200, 2000):
        if reuters:
            yield Job(
                "Reuters", functools.partial(reuters_embeddings, reuters, 20_000), "cosine", k
            )
        yield Job("topics", functools.partial(topics, 20_000), "euclidean", k)
    for k in (1000, 10_000):
        yield Job("more topics", functools.partial(topics, 100_000), "cosine", k)
    yield Job("plane", functools.partial(clusters, 100_000, 2, 200, 60), "euclidean", 30_000, 0.001)
    yield Job("plane", functools.partial(clusters, 10**6, 2, 200, 60), "euclidean", 10_000)


def in_new_process(work: Callable[..., T], *arguments: object) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def seconds_of_a_pass(x: Vectors) -> float:
    """In strips, into memory that is used again, which is the quickest way that fits."""
    strip = np.ones((_STRIP, len(x)), np.float32)

    def multiply() -> None:
        for top in range(0, len(x), _STRIP):
            np.matmul(x[top : top + _STRIP], x.T, out=strip[: len(x) - top])

    with threadpool_limits(1):
        return median_time(multiply, runs=3, enough=20)[0]


def with_subcut(job: Job) -> tuple[float, float, float, int]:
    x = job.make()
    began = time.perf_counter()
    objective = FacilityLocation.from_points(x, job.metric)
    result = subcut.maximize(objective, job.k, rel_gap=job.gap, time_limit=600)
    seconds = time.perf_counter() - began
    return seconds, result.gap, -result.value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def with_apricot(job: Job) -> tuple[float, float]:
    """Lazy greedy on similarities from a matrix product."""
    x, apricot = job.make(), importlib.import_module("apricot")
    with threadpool_limits(1), contextlib.redirect_stdout(io.StringIO()):
        began = time.perf_counter()
        similarities = x @ x.T
        if job.metric == "euclidean":
            squares = similarities.diagonal().copy()
            similarities *= -2
            similarities += squares
            similarities += squares[:, None]
            np.sqrt(np.maximum(similarities, 0, out=similarities), out=similarities)
            np.negative(similarities, out=similarities)
        similarities -= similarities.min()
        selector = apricot.FacilityLocationSelection(job.k, metric="precomputed", optimizer="lazy")
        picks = selector.fit(similarities).ranking
        seconds = time.perf_counter() - began
    return seconds, -FacilityLocation.from_points(x, job.metric)(picks)


def compare(all_jobs: list[Job]) -> None:
    columns = ["case", "size", "metric", "k", "proved gap", "time", "passes", "memory"]
    print_header([*columns, "cost", "apricot's cost", "its time"])
    passes: dict[tuple[int, ...], float] = {}
    for job in all_jobs:
        x = job.make()
        if x.shape[1] > 2 and x.shape not in passes:
            passes[x.shape] = seconds_of_a_pass(x)
        seconds, gap, cost, kilobytes = in_new_process(with_subcut, job)
        share = f"{seconds / passes[x.shape]:.2f}" if x.shape in passes else ""
        cells = [
            f"{gap:.3%}",
            seconds_text(seconds),
            share,
            f"{kilobytes >> 10} MB",
            f"{cost:,.1f}",
        ]
        theirs = ["", ""]
        if len(x) <= _MOST_POINTS_FOR_APRICOT:
            seconds, cost = in_new_process(with_apricot, job)
            theirs = [f"{cost:,.1f}", seconds_text(seconds)]
        print_row([job.name, f"{len(x):,} × {x.shape[1]}", job.metric, job.k, *cells, *theirs])
    for shape, seconds in passes.items():
        print(f"\nA pass over {shape[0]:,} × {shape[1]} takes {seconds_text(seconds)}.")


def seconds_of_our_pass(x: Vectors, threads: int) -> float:
    """From the sample to the lists of near pairs, without making the codes."""
    points = Cloud(Space.read(x, "cosine", None)).bare
    with Workers(threads, None, lambda: None) as workers:
        return median_time(
            lambda: survey.near_pairs(points, survey.radii_for(points, 200, workers), workers),
            runs=3,
            enough=15,
        )[0]


def other_calls(x: Vectors) -> None:
    from subcut.sklearn import KMedoids

    def near_duplicates() -> subcut.Result:
        return subcut.maximize(Coverage.from_points(x, 0.2, "cosine"), 200, rel_gap=0.01)

    def among_sites() -> subcut.Result:
        objective = FacilityLocation.from_points(x, "cosine", sites=x[::2])
        return subcut.maximize(objective, 200, rel_gap=0.01)

    calls: dict[str, Callable[[], object]] = {
        "building the objective": lambda: FacilityLocation.from_points(x, "cosine"),
        "greedy": lambda: subcut.greedy(FacilityLocation.from_points(x, "cosine"), 200),
        "KMedoids": lambda: KMedoids(200, metric="cosine", rel_gap=0.01, time_limit=None).fit(x),
        "half of the points as sites": among_sites,
        "coverage within 0.2": near_duplicates,
    }
    print_header(["k = 200, to a gap of 1%", "time"])
    for threads in (1, 2):
        print_row(
            [f"subcut's pass, threads={threads}", seconds_text(seconds_of_our_pass(x, threads))]
        )
    for name, call in calls.items():
        print_row([name, seconds_text(median_time(call, runs=3, enough=10)[0])])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reuters", type=Path, help="reuters_modapte.jsonl.xz")
    parser.add_argument("--only", default=".*", help="a pattern for 'name,k', or 'other calls'")
    options = parser.parse_args()
    print(hardware())
    compare([j for j in jobs(options.reuters) if re.fullmatch(options.only, f"{j.name},{j.k}")])
    if re.fullmatch(options.only, "other calls"):
        other_calls(
            reuters_embeddings(options.reuters, 20_000) if options.reuters else topics(20_000)
        )


if __name__ == "__main__":
    main()
