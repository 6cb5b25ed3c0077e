"""Writes the trace of a run, a line for each step."""

import contextlib
import warnings
from typing import NamedTuple, cast

from subcut.core.problem import Problem
from subcut.core.program import Answer, MipSolver, Program, check_answer
from subcut.core.state import State
from subcut.errors import FileError
from subcut.run.records.formats import codec, files, lines
from subcut.run.records.formats.codec import JsonObject
from subcut.run.records.formats.delta import delta_between, encode_delta
from subcut.run.records.formats.files import PathLike
from subcut.run.records.formats.header import TRACE_FORMAT, Header, Options, header_of
from subcut.run.result import Result


class _Written(NamedTuple):
    """The whole lines so far. One assignment moves it on, so Ctrl-C cannot split it."""

    size: int
    checksum: str
    state: State | None


class TraceWriter:
    """Hands each line to the operating system at once, so that a crash loses at most one."""

    def __init__(self, path: PathLike, problem: Problem, options: Options) -> None:
        self.path = files.checked_path("trace", path)
        header = cast(JsonObject, codec.encode(Header, header_of(problem, options)))
        self._written = _Written(0, "", None)
        self._answers: list[Answer] = []
        with files.explaining("write", self.path):
            self._file = open(self.path, "wb", buffering=0)  # noqa: SIM115 (`close` closes it)
        try:
            self._append(lines.stamped(TRACE_FORMAT, header), None)
        except BaseException:
            self._file.close()
            raise

    def listening_to(self, solve: MipSolver) -> MipSolver:
        def solve_and_note(program: Program) -> Answer:
            answer = solve(program)
            check_answer(program, answer)
            self._answers.append(answer if answer.status == "optimal" else Answer(answer.status))
            return answer

        return solve_and_note

    def observe(self, state: State) -> None:
        before = self._written.state
        if state is not before and not self._file.closed:
            if before is None:
                self._append_or_give_up({"state": codec.encode(State, state)}, state)
            else:
                delta = delta_between(before, state, tuple(self._answers))
                self._append_or_give_up(encode_delta(delta, type(state)), state)
        self._answers.clear()

    def close(self, result: Result | None) -> None:
        """`result` is None when the run raised. The answers of an abandoned step are dropped."""
        if self._file.closed:
            return
        # Ctrl-C may have come in the middle of a line. A pipe cannot take that back.
        with contextlib.suppress(OSError):
            self._file.truncate(self._file.seek(self._written.size))
        if result is not None:
            self.observe(result.state)
        if not self._file.closed:
            ending = "error" if result is None else result.status.value
            self._append_or_give_up({"end": ending}, self._written.state)
        self._file.close()

    def _append(self, contents: JsonObject, state: State | None) -> None:
        line, checksum = lines.sealed(contents, self._written.checksum)
        rest = memoryview(line)
        with files.explaining("write", self.path):
            while rest:
                rest = rest[self._file.write(rest) :]
        self._written = _Written(self._written.size + len(line), checksum, state)

    def _append_or_give_up(self, contents: JsonObject, state: State | None) -> None:
        try:
            self._append(contents, state)
        except (FileError, codec.Malformed) as error:
            # Raising would throw away the run, which is worth more than its record.
            self._file.close()
            message = f"the trace is cut off, and the run goes on without it: {error}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
