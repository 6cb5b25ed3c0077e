"""A live line on stderr: the phase, the bounds, the gap and the time."""

import contextlib
import importlib
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Self, TextIO

from subcut.core.state import State
from subcut.objectives._clients.caveats import NO_CAVEATS, Caveats
from subcut.run.result import relative_gap

# Shorter runs draw no live line.
_FIRST_SECONDS = 0.25
_REFRESH_SECONDS = 0.1
# A log or a notebook gets a line this often.
_LOG_SECONDS = 2.0


class Progress:
    """Redraws from a thread, since a MIP solve or a parser gives the caller no turn.

    Args:
        as_cost: Show the negated values, for an objective that is minus a cost.
        keep: Leave the last line standing.
        caveats: Those of the objective, whose stand-ins are never shown.
    """

    def __init__(
        self, phase: str, *, as_cost: bool = False, keep: bool = True, caveats: Caveats = NO_CAVEATS
    ) -> None:
        self.phase = phase
        self.as_cost = as_cost
        self.caveats = caveats
        self._keep = keep
        self._state: State | None = None
        self._began = time.monotonic()
        self._stream = sys.stderr
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._run, name="subcut-progress", daemon=True)

    def __enter__(self) -> Self:
        # An import in the thread would take seconds while this one is busy in Python.
        importlib.import_module("rich.live")
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._thread.join()

    def announce(self, phase: str) -> None:
        self.phase = phase

    def observe(self, state: State) -> None:
        self._state = state

    def _line(self) -> str:
        elapsed, state = f"{time.monotonic() - self._began:.1f} s", self._state
        if state is None:
            return f"{elapsed}  {self.phase}"
        if state.gamma < self.caveats.least_value:
            return f"{elapsed}  step {state.iteration}  no pick yet that reaches every client"
        sign, most = -1 if self.as_cost else 1, self.caveats.true_bound(state.upper_bound)
        best, bound = sign * state.gamma + 0.0, sign * most + 0.0
        gap = percent(relative_gap(state.gamma, most))
        return f"{elapsed}  step {state.iteration}  best {best:.7g}  bound {bound:.7g}  gap {gap}"

    def _run(self) -> None:
        stream: TextIO | None = self._stream
        if stream is None:
            return
        # A closed or full stream is no reason to disturb the run.
        with contextlib.suppress(OSError, ValueError):
            if not self._finished.wait(_FIRST_SECONDS):
                with _display(stream) as (show, seconds):
                    show(self._line())
                    while not self._finished.wait(seconds):
                        show(self._line())
            if self._keep:
                stream.write(self._line() + "\n")
                stream.flush()


@contextlib.contextmanager
def _display(stream: TextIO) -> Iterator[tuple[Callable[[str], None], float]]:
    """A function that shows a line, and the seconds to wait between calls."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(file=stream, force_terminal=stream.isatty(), force_jupyter=False)
    if not console.is_terminal or console.is_dumb_terminal:

        def log(line: str) -> None:
            stream.write(line + "\n")
            stream.flush()

        yield log, _LOG_SECONDS
        return
    with Live(
        console=console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as live:
        # A hidden cursor would stay hidden if the process were killed.
        console.show_cursor()

        def draw(line: str) -> None:
            live.update(Text(line, no_wrap=True, overflow="crop"), refresh=True)

        yield draw, _REFRESH_SECONDS


def percent(fraction: float) -> str:
    """Three digits, so that a gap that is not 0 never reads as 0."""
    if math.isinf(fraction):
        return "infinite"
    return f"{100 * fraction:.0f}%" if fraction >= 1 else f"{100 * fraction:.3g}%"
