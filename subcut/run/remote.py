"""Runs the tasks of a round in other processes, through an Executor or a Dask Client.

A task travels without the problem. A worker that lacks it says so, and gets it with its next
task. So a worker that joins late, or replaces a dead one, needs no special care.
"""

import contextlib
import os
import sys
import uuid
from collections import OrderedDict
from collections.abc import Callable, Collection, Sequence
from concurrent import futures
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeVar, TypeVarTuple, cast

import attrs

from subcut._native.records import Outcome, Watch
from subcut.core.branch.rounds import run_task
from subcut.core.problem import Problem
from subcut.core.state import Task
from subcut.errors import ArgumentTypeError, SubcutError

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
Ts = TypeVarTuple("Ts")

_WATCH_SECONDS = 0.02
# A worker keeps the problems of this many runs; an older one is simply sent again.
_KEPT_PROBLEMS = 4
_problems: OrderedDict[str, Problem] = OrderedDict()
_MACHINE = uuid.uuid4().hex


class DaskClient(Protocol):
    """A `distributed.Client`, described so that users need not have Dask installed."""

    def get_executor(self) -> futures.Executor: ...


AnyExecutor: TypeAlias = futures.Executor | DaskClient


@attrs.frozen
class _Lacking:
    worker: str


_Reply: TypeAlias = Outcome | _Lacking


def _work(run: str, task: Task, problem: Problem | None, on_dask: bool) -> _Reply:
    """What a worker runs."""
    if problem is not None:
        _problems[run] = problem
        while len(_problems) > _KEPT_PROBLEMS:
            _problems.popitem(last=False)
    elif (problem := _problems.get(run)) is None:
        worker = sys.modules["distributed"].get_worker().address if on_dask else None
        return _Lacking(worker or f"{_MACHINE}-{os.getpid()}")
    return run_task(problem, task)


def wait_for_any(running: Collection[futures.Future[T]], watch: Watch) -> futures.Future[T]:
    while True:
        watch()
        finished = futures.wait(running, _WATCH_SECONDS, futures.FIRST_COMPLETED).done
        # `wait` misses a cancelled future until a worker takes it up, which may be never.
        if any(future.cancelled() for future in running):
            raise _executor_error("cancelled a task of this run")
        if finished:
            return finished.pop()


def submit(
    executor: futures.Executor, work: Callable[[*Ts], T], *arguments: *Ts
) -> futures.Future[T]:
    try:
        return executor.submit(work, *arguments)
    except RuntimeError as error:
        if "shutdown" not in str(error):
            raise
        raise _executor_error("was shut down") from error


def _executor_error(event: str) -> SubcutError:
    return SubcutError(
        f"the executor {event}; keep it open, and its tasks alive, until the run ends. "
        "To stop early, pass time_limit; to be able to resume, pass checkpoint"
    )


class RemoteRounds:
    def __init__(self, problem: Problem, executor: AnyExecutor, watch: Watch) -> None:
        dask = sys.modules.get("distributed")
        is_client = dask is not None and isinstance(executor, dask.Client)
        if not is_client and not isinstance(executor, futures.Executor):
            raise ArgumentTypeError(
                f"executor is {executor!r}; pass a concurrent.futures.Executor or a Dask Client"
            )
        self._client = cast("Client", executor) if is_client else None
        self._executor = self._dask_executor() if is_client else cast(futures.Executor, executor)
        self._problem = problem
        self._watch = watch
        # Not the fingerprint, which cannot tell two of the user's functions apart.
        self._run = uuid.uuid4().hex

    def close(self) -> None:
        # The executor may have run tasks in this very process.
        _problems.pop(self._run, None)

    def __call__(self, tasks: Sequence[Task]) -> list[Outcome]:
        outcomes: dict[int, Outcome] = {}
        # Each future's task, and the worker that it takes the problem to, if any.
        running: dict[futures.Future[_Reply], tuple[int, str | None]] = {}
        # For each worker whose problem is on its way, the other tasks that it turned down.
        waiting: dict[str, list[int]] = {}
        try:
            for index, task in enumerate(tasks):
                running[self._submit(task)] = index, None
            while running:
                future = wait_for_any(running, self._watch)
                index, supplied = running.pop(future)
                reply = future.result()
                if isinstance(reply, Outcome):
                    outcomes[index] = reply
                    for other in waiting.pop(supplied) if supplied else ():
                        running[self._submit(tasks[other])] = other, None
                elif reply.worker in waiting:
                    waiting[reply.worker].append(index)
                else:
                    waiting[reply.worker] = []
                    running[self._submit(tasks[index], reply.worker)] = index, reply.worker
        finally:
            for future in running:
                with contextlib.suppress(RuntimeError):
                    future.cancel()
        return [outcomes[index] for index in range(len(tasks))]

    def _submit(self, task: Task, supply: str | None = None) -> futures.Future[_Reply]:
        on_dask = self._client is not None
        if supply is None:
            return submit(self._executor, _work, self._run, task, None, on_dask)
        # Only Dask can aim at a worker. Elsewhere the one that just asked is the one that is idle.
        executor = self._dask_executor(supply) if on_dask else self._executor
        return submit(executor, _work, self._run, task, self._problem, on_dask)

    def _dask_executor(self, worker: str | None = None) -> futures.Executor:
        assert self._client is not None
        aim = {"workers": [worker], "allow_other_workers": True} if worker else {}
        executor: futures.Executor = self._client.get_executor(pure=False, **aim)
        return executor
