"""Paths, the errors of the operating system, and writes that happen whole or not at all."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterable, Iterator
from typing import BinaryIO, TypeAlias

from subcut._text import in_quotes
from subcut.errors import ArgumentError, ArgumentTypeError, FileError

PathLike: TypeAlias = str | os.PathLike[str]


class _MissingFileError(FileError, FileNotFoundError):
    """Lets a program that starts afresh without a checkpoint catch FileNotFoundError."""


def checked_path(name: str, path: object) -> str:
    """`path` made absolute, so that a callback which changes directory does not move the file."""
    if not isinstance(path, str | os.PathLike):
        raise ArgumentTypeError(f"{name} is a {type(path).__name__}; pass the path of a file")
    text = os.fsdecode(path)
    if not text or "\0" in text:
        raise ArgumentError(f"{name} is {text!r}; pass the path of a file")
    return os.path.join(os.getcwd(), text) if not os.path.isabs(text) else text


def check_distinct(**paths: PathLike | None) -> None:
    names: dict[str, str] = {}
    for name, path in paths.items():
        if path is not None:
            first = names.setdefault(os.path.realpath(checked_path(name, path)), name)
            if first != name:
                raise ArgumentError(f"{first} and {name} name the same file; give each its own")


@contextlib.contextmanager
def explaining(action: str, path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        kind = _MissingFileError if isinstance(error, FileNotFoundError) else FileError
        reason = f"cannot {action} {in_quotes(path)}: {error.strerror}; check the path and its disk"
        raise kind(error.errno, reason) from error


@contextlib.contextmanager
def reading(path: str) -> Iterator[BinaryIO]:
    with explaining("read", path):
        # A pipe or a device could block, or never end.
        _check_regular(os.stat(path))
        with open(path, "rb") as file:
            yield file


def write_atomically(path: str, pieces: Iterable[bytes]) -> None:
    with explaining("write", path), _draft(path) as (file, target):
        file.writelines(pieces)
        file.flush()
        os.fsync(file.fileno())
        file.close()
        os.replace(file.name, target)


def check_replaceable(path: str) -> None:
    """Raise what `write_atomically` would, but leave the file as it is."""
    with explaining("write", path), _draft(path):
        pass


@contextlib.contextmanager
def _draft(path: str) -> Iterator[tuple[BinaryIO, str]]:
    """A new file beside the one that `path` leads to, with the same permissions."""
    target = os.path.realpath(path)
    mode = 0o666
    with contextlib.suppress(FileNotFoundError):
        status = os.stat(target)
        _check_regular(status)
        mode = stat.S_IMODE(status.st_mode)
    name = os.path.join(os.path.dirname(target), f".subcut-{os.urandom(8).hex()}.tmp")
    try:
        with open(name, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file, target
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(name)


def _check_regular(status: os.stat_result) -> None:
    if not stat.S_ISREG(status.st_mode):
        raise OSError(errno.EINVAL, "it is not a regular file")
