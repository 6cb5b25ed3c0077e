"""Runs the tasks of a round on several cores. Where a task runs never changes its outcome."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import TypeAlias

from subcut import _checks
from subcut._native.records import Outcome, Watch
from subcut.core.branch import run_task
from subcut.core.problem import Problem
from subcut.core.state import Task
from subcut.core.stop import Stopped
from subcut.errors import ArgumentError
from subcut.run.remote import AnyExecutor, RemoteRounds, wait_for_any

RunTasks: TypeAlias = Callable[[Sequence[Task]], Sequence[Outcome]]


def task_runner(
    problem: Problem, threads: int, executor: AnyExecutor | None, watch: Watch
) -> contextlib.AbstractContextManager[RunTasks | None]:
    threads = _checks.whole_number("threads", threads, minimum=1)
    if executor is None:
        return contextlib.nullcontext() if threads == 1 else _own_threads(problem, threads, watch)
    if threads > 1:
        raise ArgumentError("threads and executor both say where to search; pass only one of them")
    if isinstance(executor, futures.ThreadPoolExecutor):
        return contextlib.nullcontext(functools.partial(_run_on_threads, problem, executor, watch))
    return contextlib.closing(RemoteRounds(problem, executor, watch))


@contextlib.contextmanager
def _own_threads(problem: Problem, threads: int, watch: Watch) -> Iterator[RunTasks]:
    with futures.ThreadPoolExecutor(threads, thread_name_prefix="subcut") as pool:

        def run(tasks: Sequence[Task]) -> Sequence[Outcome]:
            if len(tasks) == 1:
                return [run_task(problem, tasks[0], watch)]
            return _run_on_threads(problem, pool, watch, tasks)

        yield run


def _run_on_threads(
    problem: Problem, pool: futures.Executor, watch: Watch, tasks: Sequence[Task]
) -> list[Outcome]:
    abandoned = threading.Event()

    def stop_if_abandoned() -> None:
        if abandoned.is_set():
            raise Stopped

    running: list[futures.Future[Outcome]] = []
    try:
        running.extend(pool.submit(run_task, problem, task, stop_if_abandoned) for task in tasks)
        # In order, so that of two errors the same one always arrives.
        return [wait_for_any([future], watch).result() for future in running]
    finally:
        abandoned.set()
        for future in running:
            future.cancel()
