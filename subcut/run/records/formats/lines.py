"""One line of strict JSON with its checksum, read under limits."""

import contextlib
import json
import re
import reprlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xxhash

from subcut.errors import FormatError
from subcut.run.records.formats.codec import JsonObject, Malformed

VERSION = 3
# Each limit holds for a state file, and for one line of a trace.
MOST_BYTES = 1 << 31
MOST_VALUES = 100_000_000
MOST_NESTING = 16

_OPENERS = {"subcut-state": "subcut.load", "subcut-trace": "subcut.replay"}
_NOT_STRUCTURE = bytes(set(range(256)).difference(b'[]{}"'))
_DEPTH_CHANGES = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")


class Line(NamedTuple):
    contents: JsonObject
    # As the file has it. The checksum of the next line covers it.
    checksum: str
    intact: bool

    def check_intact(self) -> None:
        if not self.intact:
            raise Malformed("its checksum does not match")


def sealed(contents: JsonObject, previous: str = "") -> tuple[bytes, str]:
    """The line for `contents` after one whose checksum is `previous`, and its own checksum."""
    text = _canonical(contents)
    checksum = _checksum(text, previous)
    line = b"".join([memoryview(text)[:-1], f',"checksum":"{checksum}"}}\n'.encode()])
    _check_size(line)
    return line, checksum


def parsed(line: bytes, previous: str = "") -> Line:
    if not line.lstrip().startswith(b"{"):
        raise Malformed("it is not a JSON object")
    _check_size(line)
    _check_nesting(line)
    try:
        contents: JsonObject = json.loads(line.decode())
        checksum = contents.pop("checksum", None)
        text = _canonical(contents)
    except ValueError as error:
        raise Malformed(f"it is not whole, strict JSON ({error})") from None
    if not isinstance(checksum, str) or not checksum.isascii():
        return Line(contents, "", intact=False)
    return Line(contents, checksum, intact=checksum == _checksum(text, previous))


def stamped(format_name: str, contents: JsonObject) -> JsonObject:
    return {"format": format_name, "version": VERSION, **contents}


def unstamped(format_name: str, line: Line, place: str) -> JsonObject:
    """The rest of a file's first line, once its format, version and checksum are right."""
    contents = dict(line.contents)
    found, version = contents.pop("format", None), contents.pop("version", None)
    if found != format_name:
        if isinstance(found, str) and found in _OPENERS:
            raise FormatError(f"{place} is a {found} file; open it with {_OPENERS[found]}")
        raise FormatError(f"{place} is not a {format_name} file; pass one that subcut wrote")
    if type(version) is not int or version < 1:
        raise Malformed(f"its version is {reprlib.repr(version)}")
    if version > VERSION:
        raise FormatError(
            f"{place} has format version {reprlib.repr(version)}, which is newer than the "
            f"{VERSION} that this release reads; upgrade subcut"
        )
    line.check_intact()
    return contents


@contextlib.contextmanager
def blaming(place: str) -> Iterator[None]:
    try:
        yield
    except Malformed as error:
        raise FormatError(
            f"{place} is damaged or was not written by subcut: {error}. Use another copy, or run "
            "the problem again"
        ) from None


def _canonical(contents: JsonObject) -> bytes:
    return json.dumps(contents, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()


def _checksum(text: bytes, previous: str) -> str:
    digest = xxhash.xxh3_128(previous.encode())
    digest.update(text)
    return digest.hexdigest()


def _check_size(line: bytes) -> None:
    if len(line) > MOST_BYTES:
        raise Malformed(f"it is over the limit of {MOST_BYTES:,} bytes")
    if len(line) > MOST_VALUES and sum(map(line.count, b",[{")) > MOST_VALUES:
        raise Malformed(f"it is over the limit of {MOST_VALUES:,} values")


def _check_nesting(line: bytes) -> None:
    """Done before parsing, because the parser recurses on the C stack."""
    structure = re.sub(rb"\\.", b"", line).translate(None, _NOT_STRUCTURE)
    brackets = re.sub(rb'"[^"]*"?', b"", structure.replace(b'""', b""))
    changes = np.frombuffer(brackets.translate(_DEPTH_CHANGES), np.int8)
    if changes.cumsum(dtype=np.int32).max(initial=0) > MOST_NESTING:
        raise Malformed(f"it is nested deeper than the limit of {MOST_NESTING} levels")
