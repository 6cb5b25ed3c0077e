"""Speed on several threads and on a Dask cluster, and how far the measured tasks could scale."""

import argparse
import heapq
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial

import attrs
import numpy as np

import subcut
from benchmarks.cases import Case, hard_cases, long_case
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


@attrs.define
class Timings:
    """A run on one core, in seconds of its thread's CPU time."""

    # Those of each task of each round.
    rounds: list[list[float]] = attrs.field(factory=list)
    in_tree: float = 0.0
    outside_tasks: float = 0.0

    def on(self, workers: int, overhead: float) -> float:
        """The time that the run would take, if a scheduler spends `overhead` on each task."""
        rounds = (max(makespan(r, workers), overhead * len(r)) + overhead for r in self.rounds)
        return self.outside_tasks + sum(rounds)


def timed_rounds(problem: subcut.Problem, method: subcut.Branch) -> Timings:
    timings = Timings()

    def run_timed(task: Task) -> Outcome:
        began = time.thread_time()
        outcome = run_task(problem, task)
        timings.rounds[-1].append(seconds := time.thread_time() - began)
        timings.in_tree += seconds if task.subproblems else 0
        return outcome

    def run_tasks(tasks: Sequence[Task]) -> list[Outcome]:
        timings.rounds.append([])
        return [run_timed(task) for task in tasks]

    began = time.thread_time()
    state = subcut.init(problem, method)
    while not state.done:
        state = next_state(problem, state, Services(resolve_solver("cbc"), None, run_tasks))
    timings.outside_tasks = time.thread_time() - began - sum(map(sum, timings.rounds))
    return timings


def makespan(tasks: list[float], workers: int) -> float:
    free_at = [0.0] * workers
    for seconds in tasks:
        heapq.heapreplace(free_at, free_at[0] + seconds)
    return max(free_at)


def estimate_scaling(
    plans: list[tuple[Case, subcut.Branch]], overhead: float, *, runs_twice: bool = True
) -> None:
    """One thread's time is that of the default method, or else of this run's tasks of the tree."""
    workers = (f"{count} workers" for count in _WORKER_COUNTS)
    print_header(["case", "1 thread", "width, effort", "rounds", "tasks", *workers])
    for case, method in plans:
        problem = subcut.Problem(case.objective(), case.k)
        timings = timed_rounds(problem, method)
        alone = timings.in_tree
        if runs_twice:
            began = time.thread_time()
            subcut.maximize(problem)
            alone = time.thread_time() - began
        counts = len(timings.rounds), sum(map(len, timings.rounds))
        ratios = (f"{alone / timings.on(count, overhead):.1f}×" for count in _WORKER_COUNTS)
        shape = f"{method.width}, {method.effort}"
        print_row([case.name, seconds_text(alone), shape, *counts, *ratios])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument(
        "--overhead", type=float, default=0.003, help="a scheduler's seconds per task"
    )
    parser.add_argument(
        "--long", action="store_true", help="only estimate a run of five to ten minutes on one core"
    )
    options = parser.parse_args()
    print(hardware())
    if options.long:
        case = Case("uniform 331×330", "benefits", np.random.default_rng(0).random((331, 330)), 11)
        method = subcut.Branch(width=256, effort=32)
        estimate_scaling([(case, method)], options.overhead, runs_twice=False)
        return
    compare_runs(options.workers)
    plans = [(case, subcut.Branch(width=64, effort=4)) for case in hard_cases()]
    estimate_scaling([*plans, (long_case(), subcut.Branch(width=128, effort=16))], options.overhead)


if __name__ == "__main__":
    main()
