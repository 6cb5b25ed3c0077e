"""`save` and `load`, and the checkpoints of a run."""

import os
import time
import warnings
from typing import overload

from subcut._version import __version__
from subcut.core.branch.rounds import BranchState
from subcut.core.cuts.mip_state import MipState
from subcut.core.state import Method, State, StateT
from subcut.errors import ArgumentTypeError, FileError, FormatError
from subcut.run.records.formats import codec, files, lines, sanity
from subcut.run.records.formats.files import PathLike
from subcut.run.result import Result

_FORMAT = "subcut-state"
_LEAST_PAUSE_SECONDS = 1.0
# Pauses are this many times as long as a write, which so takes under 5% of the run.
_PAUSE_PER_WRITE = 20
# Writes of less than this say more about the disk's latency than about its speed.
_TELLING_BYTES = 1 << 20
_GUESSED_SECONDS_PER_BYTE = 3e-8
_BYTES_PER_COEFFICIENT = 20


def save(state: State, path: PathLike) -> None:
    """Write `state` to a file that this and every later release can `load`.

    The file is replaced whole or not at all, whatever happens to the process or the disk.
    """
    if not isinstance(state, State):
        raise ArgumentTypeError(f"state is a {type(state).__name__}; pass one such as result.state")
    target = files.checked_path("path", path)
    codec.method_name(state.method)
    contents = {"subcut": __version__, "state": codec.encode(State, state)}
    try:
        line, _ = lines.sealed(lines.stamped(_FORMAT, contents))
    except codec.Malformed as error:
        raise FormatError(
            f"cannot save the state to {target!r}: {error}; lower Branch(frontier_bytes=)"
        ) from None
    files.write_atomically(target, [line])


@overload
def load(path: PathLike) -> State: ...
@overload
def load(path: PathLike, kind: type[StateT]) -> StateT: ...
def load(path: PathLike, kind: type[State] = State) -> State:
    """The state that `save` or `checkpoint=` wrote. Loading never runs code from the file.

    A state that is no `kind`, such as `BranchState`, raises `FormatError`.
    """
    if not (isinstance(kind, type) and issubclass(kind, State)):
        raise ArgumentTypeError.about("kind", f"is {kind!r}", "pass a class such as BranchState")
    source = files.checked_path("path", path)
    with lines.blaming(repr(source)):
        with files.reading(source) as file:
            if os.fstat(file.fileno()).st_size > lines.MOST_BYTES:
                raise codec.Malformed(f"it is over the limit of {lines.MOST_BYTES:,} bytes")
            first = file.readline()
            # A trace is told by its first line. Anything else is one document, however laid out.
            line = lines.parsed(first if b'"subcut-trace"' in first else first + file.read())
        state = codec.decode_state(lines.unstamped(_FORMAT, line, repr(source)).get("state"))
        sanity.check_state(state)
    if not isinstance(state, kind):
        fault = f"{source!r} holds a {type(state).__name__}, not a {kind.__name__}"
        raise FormatError.about("path", fault, "load it as what it is, or name another file")
    return state


class Checkpointer:
    """Saves the state of a run now and then, and at its end."""

    def __init__(self, path: PathLike, method: Method[State]) -> None:
        self.path = files.checked_path("checkpoint", path)
        codec.method_name(method)
        files.check_replaceable(self.path)
        self._latest: State | None = None
        self._saved: State | None = None
        self._due = 0.0
        self._seconds_per_byte = _GUESSED_SECONDS_PER_BYTE

    def observe(self, state: State) -> None:
        is_first, self._latest = self._latest is None, state
        if is_first and _size(state) >= _TELLING_BYTES:
            # It was resumed, so a copy exists, and another would only delay the first step.
            self._due = time.monotonic() + _PAUSE_PER_WRITE * self.expected_seconds()
        if time.monotonic() >= self._due:
            self._write()

    def close(self, result: Result | None) -> None:
        """`result` is None when the run raised."""
        if result is not None:
            self._latest = result.state
        self._write()

    def expected_seconds(self) -> float:
        """How long `close` would take, which the run leaves of its time limit."""
        return 0.0 if self._latest is None else self._seconds_per_byte * _size(self._latest)

    def _write(self) -> None:
        state, began = self._latest, time.monotonic()
        if state is None or state is self._saved:
            return
        try:
            save(state, self.path)
            self._saved = state
        except (FileError, FormatError) as error:
            # Raising would throw away the run, which is worth more than its copy.
            message = f"the checkpoint was not updated: {error}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        seconds = time.monotonic() - began
        if _size(state) >= _TELLING_BYTES:
            self._seconds_per_byte = seconds / _size(state)
        self._due = began + seconds + max(_LEAST_PAUSE_SECONDS, _PAUSE_PER_WRITE * seconds)


def _size(state: State) -> int:
    if isinstance(state, MipState):
        return _BYTES_PER_COEFFICIENT * len(state.cuts) * len(state.first_gains)
    return state.frontier.nbytes if isinstance(state, BranchState) else 0
