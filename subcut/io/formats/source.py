"""The bytes of a file or of standard input, unpacked if they are compressed."""

import importlib
import io
import os
import re
import sys
from pathlib import Path
from typing import IO

import attrs

from subcut.errors import FormatError
from subcut.io import limits

_PACKERS = {"gzip": rb"\x1f\x8b", "lzma": rb"\xfd7zXZ\x00", "bz2": rb"BZh[1-9]1AY&SY"}
_CHUNK = 1 << 22


@attrs.frozen
class Source:
    name: str
    data: bytes = attrs.field(repr=False)


def read_source(path: str) -> Source:
    """`path` is "-" for standard input."""
    name = "standard input" if path == "-" else path
    try:
        if path != "-":
            with Path(path).open("rb") as file:
                limits.check_bytes(name, os.fstat(file.fileno()).st_size)
                data = _read_within_limit(name, file)
        elif sys.stdin is None or sys.stdin.isatty():
            raise FormatError("nothing is piped to standard input; pipe a file in, or name one")
        else:
            data = _read_within_limit(name, sys.stdin.buffer)
    except OSError as error:
        raise FormatError(f"cannot read {name}: {error.strerror}; check the path") from error
    for packer, magic in _PACKERS.items():
        if re.match(magic, data):
            return Source(name, _unpacked(name, data, packer))
    return Source(name, data)


def _read_within_limit(name: str, file: IO[bytes]) -> bytes:
    buffer = io.BytesIO()
    while chunk := file.read(_CHUNK):
        limits.check_bytes(name, buffer.tell() + len(chunk))
        buffer.write(chunk)
    return buffer.getvalue()


def _unpacked(name: str, data: bytes, packer: str) -> bytes:
    import lzma
    import zlib

    try:
        with importlib.import_module(packer).open(io.BytesIO(data)) as file:
            # Measured first, so that a small file cannot fill the memory.
            file.seek(limits.MOST_BYTES + 1)
            limits.check_bytes(f"{name}, unpacked,", file.tell())
            file.seek(0)
            return bytes(file.read())
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise FormatError(f"{name} is a damaged archive ({error}); get a fresh copy") from error
