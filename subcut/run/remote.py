"""Runs pieces of work in other processes, through an Executor or a Dask Client.

A piece travels without its *subject*: the problem, or the points that it is about. A worker that
lacks that says so, and gets it with its next piece. So a worker that joins late, or replaces a dead
one, needs no special care.
"""

import contextlib
import os
import sys
import uuid
from collections import OrderedDict
from collections.abc import Callable, Collection, Sequence
from concurrent import futures
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar, TypeVarTuple, cast

import attrs

from subcut._native.recipe import Answer, Piece, Subject, Watch
from subcut.errors import ArgumentTypeError, SubcutError

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
Ts = TypeVarTuple("Ts")

_WATCH_SECONDS = 0.02
# A worker keeps this many subjects; an older one is simply sent again.
_KEPT_SUBJECTS = 4
_subjects: OrderedDict[str, Any] = OrderedDict()
_MACHINE = uuid.uuid4().hex


class DaskClient(Protocol):
    """A `distributed.Client`, described so that users need not have Dask installed."""

    def get_executor(self) -> futures.Executor: ...


AnyExecutor: TypeAlias = futures.Executor | DaskClient


@attrs.frozen
class _Lacking:
    worker: str


_Work: TypeAlias = Callable[[Any, Any, None], object]


def _work(work: _Work, key: str, piece: object, subject: object, on_dask: bool) -> object:
    """What a worker runs."""
    if subject is not None:
        _subjects[key] = subject
        while len(_subjects) > _KEPT_SUBJECTS:
            _subjects.popitem(last=False)
    elif (subject := _subjects.get(key)) is None:
        worker = sys.modules["distributed"].get_worker().address if on_dask else None
        return _Lacking(worker or f"{_MACHINE}-{os.getpid()}")
    return work(subject, piece, None)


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


class Remote:
    def __init__(self, executor: AnyExecutor, watch: Watch) -> None:
        dask = sys.modules.get("distributed")
        is_client = dask is not None and isinstance(executor, dask.Client)
        if not is_client and not isinstance(executor, futures.Executor):
            raise ArgumentTypeError(
                f"executor is {executor!r}; pass a concurrent.futures.Executor or a Dask Client"
            )
        self._client = cast("Client", executor) if is_client else None
        self._executor = self._dask_executor() if is_client else cast(futures.Executor, executor)
        self._watch = watch
        self._subject: object = None
        self._key = ""

    def close(self) -> None:
        # The executor may have run pieces in this very process.
        _subjects.pop(self._key, None)

    def share(
        self,
        work: Callable[[Subject, Piece, None], Answer],
        subject: Subject,
        pieces: Sequence[Piece],
        tick: Callable[[], None],
    ) -> list[Answer]:
        if subject is not self._subject:
            self.close()
            # Not a fingerprint, which cannot tell two of the user's functions apart.
            self._subject, self._key = subject, uuid.uuid4().hex
        answers: dict[int, Answer] = {}
        # Each future's piece, and the worker that it takes the subject to, if any.
        running: dict[futures.Future[object], tuple[int, str | None]] = {}
        # For each worker whose subject is on its way, the other pieces that it turned down.
        waiting: dict[str, list[int]] = {}

        def start(index: int, supply: str | None = None) -> None:
            self._watch()
            running[self._submit(work, pieces[index], supply)] = index, supply

        try:
            for index in range(len(pieces)):
                start(index)
            while running:
                future = wait_for_any(running, self._watch)
                index, supplied = running.pop(future)
                reply = future.result()
                if not isinstance(reply, _Lacking):
                    answers[index] = cast(Answer, reply)
                    tick()
                    for other in waiting.pop(supplied) if supplied else ():
                        start(other)
                elif reply.worker in waiting:
                    waiting[reply.worker].append(index)
                else:
                    waiting[reply.worker] = []
                    start(index, reply.worker)
        finally:
            for future in running:
                with contextlib.suppress(RuntimeError):
                    future.cancel()
        return [answers[index] for index in range(len(pieces))]

    def _submit(self, work: _Work, piece: object, supply: str | None) -> futures.Future[object]:
        on_dask = self._client is not None
        if supply is None:
            return submit(self._executor, _work, work, self._key, piece, None, on_dask)
        # Only Dask can aim at a worker. Elsewhere the one that just asked is the one that is idle.
        executor = self._dask_executor(supply) if on_dask else self._executor
        return submit(executor, _work, work, self._key, piece, self._subject, on_dask)

    def _dask_executor(self, worker: str | None = None) -> futures.Executor:
        assert self._client is not None
        aim = {"workers": [worker], "allow_other_workers": True} if worker else {}
        executor: futures.Executor = self._client.get_executor(pure=False, **aim)
        return executor
