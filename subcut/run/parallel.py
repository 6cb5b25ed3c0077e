"""Shares work among several cores. Where a piece of it runs never changes its outcome."""

import collections
import functools
import itertools
from collections.abc import Callable, Sequence
from concurrent import futures
from typing import Any, Generic, Self, TypeAlias

from subcut import _checks
from subcut._native.recipe import Answer, Helpers, Piece, Subject, Watch
from subcut._native.records import Outcome
from subcut.core.branch.rounds import run_task
from subcut.core.problem import Problem
from subcut.core.state import Task
from subcut.core.stop import Stopped
from subcut.errors import ArgumentError
from subcut.run.remote import AnyExecutor, Remote, submit, wait_for_any

RunTasks: TypeAlias = Callable[[Sequence[Task]], Sequence[Outcome]]


class Workers(Helpers):
    """The threads or the executor of a run. Its own threads end with its `with` block."""

    def __init__(self, threads: int, executor: AnyExecutor | None, watch: Watch) -> None:
        super().__init__(watch)
        self._threads = _checks.whole_number("threads", threads, minimum=1)
        if executor is not None and self._threads > 1:
            raise ArgumentError(
                "threads and executor both say where to search; pass only one of them"
            )
        self._pool = executor if isinstance(executor, futures.ThreadPoolExecutor) else None
        self._remote = Remote(executor, watch) if executor is not None and not self._pool else None
        if self._threads > 1:
            # The calling thread works too: waking a sleeping one for each task costs a tenth of the
            # speed.
            self._pool = futures.ThreadPoolExecutor(self._threads - 1, thread_name_prefix="subcut")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._remote:
            self._remote.close()
        if self._pool and self._threads > 1:
            self._pool.shutdown()

    def share(
        self,
        work: Callable[[Subject, Piece, Watch | None], Answer],
        subject: Subject,
        pieces: Sequence[Piece],
        phase: str,
    ) -> Sequence[Answer]:
        finished = itertools.count(1)

        def tick() -> None:
            self.announce(f"{phase}: {next(finished) / len(pieces):.0%}")

        if self._remote:
            return self._remote.share(work, subject, pieces, tick)
        job = _Job(functools.partial(work, subject), pieces, tick)
        if self._pool is None or self._threads > 1:
            return job.run(
                self._pool, min(self._threads, len(pieces)) - 1, self.watch, join_in=True
            )
        return job.run(self._pool, len(pieces), self.watch, join_in=False)

    def rounds_of(self, problem: Problem) -> RunTasks | None:
        """What runs the tasks of branch search; None if that is just the calling thread."""

        def run_tasks(tasks: Sequence[Task]) -> Sequence[Outcome]:
            # With few subproblems, as at the root, each can use several threads itself.
            each = min(self._threads // max(sum(bool(t.subproblems) for t in tasks), 1), 1024)
            return self.share(functools.partial(run_task, threads=each), problem, tasks, "round")

        return run_tasks if self._pool or self._remote else None


class _Job(Generic[Piece, Answer]):
    """Pieces that several threads take in order."""

    def __init__(
        self,
        work: Callable[[Piece, Watch], Answer],
        pieces: Sequence[Piece],
        tick: Callable[[], None],
    ) -> None:
        self._do, self._tick = work, tick
        self._waiting = collections.deque(enumerate(pieces))
        self._answers: dict[int, Answer] = {}
        self._errors: dict[int, Exception] = {}
        self._abandoned = False

    def run(
        self, pool: futures.Executor | None, helpers: int, watch: Watch, *, join_in: bool
    ) -> list[Answer]:
        running: list[futures.Future[Any]] = []
        try:
            if pool is not None:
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
        return [self._answers.pop(index) for index in range(len(self._answers))]

    def _work(self, watch: Watch) -> None:
        while not self._errors:
            try:
                index, piece = self._waiting.popleft()
            except IndexError:
                return
            try:
                # A short piece may never look up by itself.
                watch()
                self._answers[index] = self._do(piece, watch)
                self._tick()
            except Exception as error:
                self._errors[index] = error

    def _stop_if_abandoned(self) -> None:
        if self._abandoned:
            raise Stopped
