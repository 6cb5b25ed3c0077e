"""All output passes through here, so that no name in a file can act on the terminal."""

import contextlib
import shutil
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import TextIO

from subcut._text import printable
from subcut.cli.options import FLAGS
from subcut.errors import Keyword, Part
from subcut.io.reading import COLUMNS
from subcut.run.progress import Progress


def say(*lines: str) -> None:
    _write(sys.stdout, lines or [""])


def complain(message: str) -> None:
    _write(sys.stderr, [f"subcut: {message}"])


def warn(warning: Warning | str, *_: object) -> None:
    message = warning if isinstance(warning, str) else next(iter(warning.args), "")
    complain(f"warning: {in_flags(message)}")


def _write(stream: TextIO | None, lines: Iterable[str]) -> None:
    if stream is not None:
        text = "".join(printable(line) + "\n" for line in lines)
        encoding = stream.encoding or "utf-8"
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))


def width() -> int | None:
    """That of the terminal, if the output goes to one."""
    return shutil.get_terminal_size().columns if sys.stdout and sys.stdout.isatty() else None


def in_flags(message: object) -> str:
    """An error, a warning or a note of the library's, with flags for its keywords."""
    parts: list[Part] = list(getattr(message, "parts", ()))
    # Flags that are passed together have no comma between them.
    has_value = [isinstance(part, Keyword) and part.value is not None for part in parts]
    for at in range(1, len(parts) - 1):
        if parts[at] == ", " and has_value[at - 1] and has_value[at + 1]:
            parts[at] = " "
    return "".join(map(_as_flag, parts)) or str(message)


def _as_flag(part: Part) -> str:
    if part == Keyword("conflicts"):
        return "--spacing"
    if not isinstance(part, Keyword) or part.name not in FLAGS:
        return str(part)
    flag = FLAGS[part.name] + str(list(part.place) or "")
    if part.value is None or isinstance(part.value, bool):
        return flag.replace("--", "--no-") if part.value is False else flag
    is_name = part.name in (*COLUMNS, "ignore", "missing")
    return f"{flag} {part.value!r}" if is_name else f"{flag} {part.value}"


@contextlib.contextmanager
def showing_life(phase: str, *, wanted: bool | None = None) -> Iterator[Progress]:
    """Progress, drawn if `wanted` or else on a terminal. Warnings follow once it is gone."""
    if wanted is None:
        wanted = sys.stderr is not None and sys.stderr.isatty()
    progress = Progress(phase, keep=False)
    with warnings.catch_warnings(record=True) as caught:
        try:
            with progress if wanted else contextlib.nullcontext():
                yield progress
        finally:
            for warning in caught:
                warn(warning.message)
