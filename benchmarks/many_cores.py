"""Speed on several threads and on a Dask cluster, and how far the measured tasks could scale."""

import argparse
import heapq
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial

import subcut
from benchmarks.cases import hard_cases, long_case
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text
from subcut._native.records import Outcome
from subcut.core.branch.rounds import run_task
from subcut.core.state import Services, Task
from subcut.core.stepping import next_state
from subcut.solvers import resolve_solver

Solve = Callable[[], subcut.Result]

_WORKER_COUNTS = (2, 4, 8, 16, 64)
_TURNS = 5


def time_in_turns(alone: Solve, parallel: Solve, *, same_states: bool) -> list[str]:
    """Both medians and their ratio. Taking turns spreads a drift in the machine's speed evenly."""
    turns = [[median_time(solve, runs=1) for solve in (alone, parallel)] for _ in range(_TURNS)]
    for (_, expected), (_, result) in turns:
        if result.value != expected.value or (same_states and result != expected):
            raise SystemExit("the runs disagree")
    one, many = (statistics.median(t for t, _ in runs) for runs in zip(*turns, strict=True))
    return [seconds_text(one), seconds_text(many), f"{one / many:.2f}×"]


def compare_runs(workers: int) -> None:
    from distributed import Client, LocalCluster

    solves = {
        case: partial(subcut.maximize, subcut.Problem(case.objective(), case.k))
        for case in hard_cases()
    }
    print_header(["case", "k", "1 thread", f"{workers} threads", "speed-up"])
    for case, solve in solves.items():
        cells = time_in_turns(solve, partial(solve, threads=workers), same_states=True)
        print_row([case.name, case.k, *cells])

    # Started only now, since an idle cluster takes part of a core from the threads.
    print_header(["case", "k", "1 thread", "Dask, effort=16", "speed-up"])
    with (
        LocalCluster(
            n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        for case, solve in solves.items():
            on_dask = partial(solve, method=subcut.Branch(effort=16), executor=client)
            print_row([case.name, case.k, *time_in_turns(solve, on_dask, same_states=False)])


def timed_rounds(problem: subcut.Problem, method: subcut.Branch) -> tuple[list[list[float]], float]:
    """The seconds of each task of each round, and the seconds spent outside tasks."""
    rounds: list[list[float]] = []

    def run_tasks(tasks: Sequence[Task]) -> list[Outcome]:
        timed = [median_time(partial(run_task, problem, task), runs=1) for task in tasks]
        rounds.append([seconds for seconds, _ in timed])
        return [outcome for _, outcome in timed]

    began = time.perf_counter()
    state = subcut.init(problem, method)
    while not state.done:
        state = next_state(problem, state, Services(resolve_solver("cbc"), None, run_tasks))
    return rounds, time.perf_counter() - began - sum(map(sum, rounds))


def makespan(tasks: list[float], workers: int) -> float:
    free_at = [0.0] * workers
    for seconds in tasks:
        heapq.heapreplace(free_at, free_at[0] + seconds)
    return max(free_at)


def estimate_scaling(overhead: float) -> None:
    print_header(
        [
            "case",
            "1 thread",
            "width, effort",
            "tasks",
            *(f"{count} workers" for count in _WORKER_COUNTS),
        ]
    )
    plans = [(case, subcut.Branch(width=64, effort=4)) for case in hard_cases()]
    for case, method in [*plans, (long_case(), subcut.Branch(width=128, effort=16))]:
        problem = subcut.Problem(case.objective(), case.k)
        alone, _ = median_time(partial(subcut.maximize, problem), runs=1)
        rounds, serial = timed_rounds(problem, method)
        tasks = sum(map(len, rounds))
        totals = [
            serial + sum(max(makespan(r, count), overhead * len(r)) + overhead for r in rounds)
            for count in _WORKER_COUNTS
        ]
        print_row(
            [
                case.name,
                seconds_text(alone),
                f"{method.width}, {method.effort}",
                tasks,
                *(f"{alone / t:.1f}×" for t in totals),
            ]
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument(
        "--overhead", type=float, default=0.003, help="a scheduler's seconds per task"
    )
    options = parser.parse_args()
    print(hardware())
    compare_runs(options.workers)
    estimate_scaling(options.overhead)


if __name__ == "__main__":
    main()
