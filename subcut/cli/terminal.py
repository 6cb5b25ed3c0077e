"""All output passes through here, so that no name in a file can act on the terminal."""

import contextlib
import re
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from typing import TextIO

from subcut._text import printable
from subcut.io.options import Notes
from subcut.run.progress import Progress

# No comma, quote or outer blank, and no first character that starts a formula in a spreadsheet.
_PLAIN_NAME = re.compile(r"[^\s,;'\"=+@-]([^,;'\"]*[^\s,;'\"])?")


def say(line: str = "") -> None:
    _write(sys.stdout, line)


def complain(message: str) -> None:
    _write(sys.stderr, f"subcut: {message}")


def warn(message: str) -> None:
    complain(f"warning: {message}")


def _write(stream: TextIO | None, line: str) -> None:
    if stream is not None:
        encoding = stream.encoding or "utf-8"
        stream.write(printable(line).encode(encoding, "backslashreplace").decode(encoding) + "\n")


def say_fields(fields: Sequence[tuple[str, str]]) -> None:
    """Headings on the left. On a terminal, long values wrap under themselves."""
    indent = max(len(heading) for heading, _ in fields) + 2
    room = max(shutil.get_terminal_size().columns - indent - 1, 30)
    for heading, value in fields:
        lines = [printable(value)]
        if sys.stdout is not None and sys.stdout.isatty():
            lines = textwrap.wrap(lines[0], room, break_long_words=False, break_on_hyphens=False)
        for number, line in enumerate(lines):
            say(f"{'' if number else heading:<{indent}}{line}")


def shown_name(name: object) -> str:
    """A name for a list with commas: quoted if it could be mistaken."""
    text = str(name)
    return text if _PLAIN_NAME.fullmatch(text) else repr(text)


def picks(subset: Sequence[int], names: Sequence[str] | None) -> str:
    if not subset:
        return "none"
    if names is None:
        return ", ".join(map(str, subset)) + " (counted from 0)"
    return ", ".join(shown_name(names[item]) for item in subset)


def number(value: float) -> str:
    if float(value).is_integer() and abs(value) < 1e15:
        return str(int(value))
    return f"{value:.10g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


@contextlib.contextmanager
def showing_life(phase: str, notes: Notes, *, wanted: bool | None = None) -> Iterator[Progress]:
    """Progress, drawn if `wanted` or else on a terminal. Warnings follow once it is gone."""
    if wanted is None:
        wanted = sys.stderr is not None and sys.stderr.isatty()
    progress = Progress(phase, keep=False)
    try:
        with progress if wanted else contextlib.nullcontext():
            yield progress
    finally:
        for warning in dict.fromkeys(notes.warnings):
            warn(warning)
        notes.shown.extend(notes.warnings)
        notes.warnings.clear()
