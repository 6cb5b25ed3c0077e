"""Runs a native solve beside the main thread, which must run Python code to handle Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")

_POLL_SECONDS = 0.05  # A signal does not wake a wait on every system.


def aside(work: Callable[[threading.Event | None], T]) -> T:
    """The result of `work`, unless a signal handler raises first.

    The event is then set, and `work` must end soon, since the interpreter waits for it at exit.
    It gets None where it runs on the caller's thread.
    """
    if threading.current_thread() is not threading.main_thread():
        return work(None)
    abandoned, result = threading.Event(), Future[T]()

    def run() -> None:
        try:
            result.set_result(work(abandoned))
        except BaseException as error:
            result.set_exception(error)

    thread = threading.Thread(target=run, name="subcut-solver", daemon=False)
    try:
        if not _starts(thread):
            return work(None)
        # An interrupted join would mark the thread as ended, and the exit would not wait for it.
        while not wait([result], _POLL_SECONDS).done:
            pass
    finally:
        abandoned.set()
    thread.join()
    return result.result()


def _starts(thread: threading.Thread) -> bool:
    """It does not at a limit on threads, or while the interpreter shuts down."""
    try:
        thread.start()
    except RuntimeError:
        return thread.ident is not None
    return True
