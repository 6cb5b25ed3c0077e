"""Runs the tasks of a round on several cores. Where a task runs never changes its outcome."""

import collections
import contextlib
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import TypeAlias

from subcut import _checks
from subcut._native.records import Outcome, Watch
from subcut.core.branch.rounds import run_task
from subcut.core.problem import Problem
from subcut.core.state import Task
from subcut.core.stop import Stopped
from subcut.errors import ArgumentError
from subcut.run.remote import AnyExecutor, RemoteRounds, submit, wait_for_any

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
        return contextlib.nullcontext(
            lambda tasks: _Round(problem, tasks).run(executor, len(tasks), watch, join_in=False)
        )
    return contextlib.closing(RemoteRounds(problem, executor, watch))


@contextlib.contextmanager
def _own_threads(problem: Problem, threads: int, watch: Watch) -> Iterator[RunTasks]:
    # The calling thread works too: waking a sleeping one for each task costs a tenth of the speed.
    with futures.ThreadPoolExecutor(threads - 1, thread_name_prefix="subcut") as pool:
        yield lambda tasks: _Round(problem, tasks, threads).run(
            pool, min(threads, len(tasks)) - 1, watch, join_in=True
        )


class _Round:
    """Tasks that several threads take in order."""

    def __init__(self, problem: Problem, tasks: Sequence[Task], threads: int = 1) -> None:
        self._problem = problem
        # With few subproblems, as at the root, each can use several threads itself.
        self._threads_each = min(threads // max(sum(bool(t.subproblems) for t in tasks), 1), 1024)
        self._waiting = collections.deque(enumerate(tasks))
        self._outcomes: dict[int, Outcome] = {}
        self._errors: dict[int, Exception] = {}
        self._abandoned = False

    def run(
        self, pool: futures.Executor, helpers: int, watch: Watch, *, join_in: bool
    ) -> list[Outcome]:
        running: list[futures.Future[None]] = []
        try:
            running.extend(
                submit(pool, self._work, self._stop_if_abandoned) for _ in range(helpers)
            )
            if join_in:
                self._work(watch)
            for future in running:
                wait_for_any([future], watch).result()
        finally:
            self._abandoned = True
            self._waiting.clear()
        if self._errors:
            # The first by position, so that of two errors the same one always arrives.
            raise self._errors.pop(min(self._errors))
        return [self._outcomes[index] for index in range(len(self._outcomes))]

    def _work(self, watch: Watch) -> None:
        while not self._errors:
            try:
                index, task = self._waiting.popleft()
            except IndexError:
                return
            try:
                self._outcomes[index] = run_task(self._problem, task, watch, self._threads_each)
            except Exception as error:
                self._errors[index] = error

    def _stop_if_abandoned(self) -> None:
        if self._abandoned:
            raise Stopped
