"""Reads a trace without the problem, and without running anything."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from subcut._text import in_quotes
from subcut.core.branch.rounds import BranchState
from subcut.core.program import Answer
from subcut.core.state import State
from subcut.run.records.formats import codec, files, lines, sanity
from subcut.run.records.formats.codec import Malformed
from subcut.run.records.formats.delta import Delta, applied, decode_delta
from subcut.run.records.formats.files import PathLike
from subcut.run.records.formats.header import TRACE_FORMAT, Header


class RecordedStep(NamedTuple):
    state: State
    # What the MIP solver answered on the way from the state before.
    answers: tuple[Answer, ...]


class Entry(NamedTuple):
    """A decoded line, which is yet to be trusted: the first state, or a later step."""

    record: State | Delta
    line: lines.Line
    place: str


class TraceReader:
    """The header of a trace at once, and its states one by one. Damage raises FormatError."""

    def __init__(self, path: PathLike) -> None:
        self.path = files.checked_path("the trace's path", path)
        with files.reading(self.path) as file, lines.blaming(repr(self.path)):
            line = lines.parsed(file.readline(lines.MOST_BYTES + 1))
            self.header = codec.decode(Header, lines.unstamped(TRACE_FORMAT, line, repr(self.path)))
        self._checksum = line.checksum
        # Once all is read: the value of the run's Status, or "error"; None if it was cut off.
        self.ending: str | None = None

    def steps(self) -> Iterator[RecordedStep]:
        """Every recorded state, the first too."""
        serials: set[int] = set()
        for entry in self.entries():
            record = entry.record
            with lines.blaming(entry.place):
                entry.line.check_intact()
                if isinstance(record, State):
                    sanity.check_state(state := record)
                    if isinstance(state, BranchState):
                        serials.update(subproblem.serial for subproblem in state.frontier)
                else:
                    state = _rebuilt(record, state, serials)
            yield RecordedStep(state, () if isinstance(record, State) else record.lists.answers)

    def entries(self) -> Iterator[Entry]:
        checksum = self._checksum
        kind: type[State] | None = None
        self.ending = None
        with files.reading(self.path) as file:
            texts = iter(lambda: file.readline(lines.MOST_BYTES + 1), b"")
            for number, text in enumerate(itertools.islice(texts, 1, None), start=2):
                place = f"line {number} of {in_quotes(self.path)}"
                with lines.blaming(place):
                    if self.ending is not None:
                        raise Malformed("it comes after the end of the run")
                    if (line := _whole_line(text, checksum)) is None:
                        return
                    checksum = line.checksum
                    if "end" in line.contents:
                        line.check_intact()
                        self.ending = codec.expect(str, line.contents["end"])
                        continue
                    if kind is None:
                        record: State | Delta = codec.decode_state(line.contents.get("state"))
                    else:
                        record = decode_delta(line.contents, kind)
                if isinstance(record, State):
                    kind = type(record)
                yield Entry(record, line, place)


def _whole_line(text: bytes, previous: str) -> lines.Line | None:
    """None for a last line that was cut off."""
    try:
        return lines.parsed(text, previous)
    except Malformed:
        if text.endswith(b"\n") or len(text) > lines.MOST_BYTES:
            raise
        return None


def _rebuilt(delta: Delta, before: State, serials: set[int]) -> State:
    """The state after `delta`. `serials` holds those of the frontier, and is kept up to date."""
    state = applied(delta, before)
    sanity.check_parts(state, delta.lists.cuts, delta.lists.added)
    serials.difference_update(delta.lists.removed)
    serials.update(subproblem.serial for subproblem in delta.lists.added)
    if isinstance(state, BranchState) and len(serials) != len(state.frontier):
        raise Malformed("two subproblems have the same serial")
    return state
