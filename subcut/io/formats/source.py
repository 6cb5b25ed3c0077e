"""Opens a file by what is in it, whatever its name, or a data frame."""

import importlib
import io
import os
import re
import sys
import zipfile
from typing import IO, Any, NamedTuple

from subcut.errors import ArgumentTypeError
from subcut.io import limits
from subcut.io.formats import arrays, frames, tsplib
from subcut.io.formats.decode import decode
from subcut.io.formats.delimited import read_delimited
from subcut.io.formats.documents import read_json
from subcut.io.formats.workbook import read_workbook
from subcut.io.matrix import Matrix
from subcut.io.reading import Reading
from subcut.io.table import Table
from subcut.io.words import mistake, reporting_damage

_PACKERS = {"gzip": rb"\x1f\x8b", "lzma": rb"\xfd7zXZ\x00", "bz2": rb"BZh[1-9]1AY&SY"}
_CHUNK = 1 << 22
# Lines around JSON that was pasted or edited: a code fence, or a comment.
_WRAPPING = re.compile(r"^[ \t]*(```|//).*", re.MULTILINE)
_JSON = re.compile(r'(?P<wrapping>((```|//).*\n\s*)*)((\[\s*)?\{\s*"|\[\s*\[)')
_SHAPEFILE, _GEOPACKAGE = b"\0\0\x27\x0a\0\0\0\0", b"SQLite format 3\0"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF-": "a PDF document",
    b"MATLAB 5.0": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
    b"PK\x03\x04": "an archive that is neither xlsx, npz nor a Shapefile",
}


class File(NamedTuple):
    """The bytes of a file or of standard input, unpacked if they were compressed."""

    name: str
    data: bytes


def opened(source: Any, keyword: str, how: Reading) -> Table | Matrix:
    """A matrix may hold infinity and NaN; what it is used for decides whether that is an error."""
    if isinstance(source, str | os.PathLike):
        source = read_file(os.fspath(source))
    if isinstance(source, File):
        return _content(*source, how)
    if not hasattr(source, "columns"):
        fault = f"is a {type(source).__name__}"
        raise ArgumentTypeError.about(keyword, fault, "pass a path or a data frame")
    name = "the data frame" if keyword == "source" else f"the data frame of {keyword}"
    return frames.read_frame(name, source, how)


def _content(name: str, data: bytes, how: Reading) -> Table | Matrix:
    if data.startswith(b"\x93NUMPY"):
        return arrays.read_npy(name, data)
    if data.startswith(b"PAR1\x15"):
        return frames.read_parquet(name, data, how)
    if data.startswith((_SHAPEFILE, _GEOPACKAGE)):
        # A Shapefile has its columns and its system in the files beside it.
        return frames.read_layer(name, None if data.startswith(_SHAPEFILE) else data, how)
    if data.startswith(b"PK\x03\x04"):
        with reporting_damage(name, "xlsx or npz"):
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        limits.check_bytes(f"{name}, unpacked,", sum(member.file_size for member in members))
        if all(member.filename.endswith(".npy") for member in members):
            return arrays.read_npz(name, data, how)
        if any(member.filename.startswith("xl/") for member in members):
            return read_workbook(name, data, how)
        if any(member.filename.lower().endswith(".shp") for member in members):
            return frames.read_layer(name, frames.shapefiles_in(name, data), how)
    for magic, description in _FOREIGN.items():
        if data.startswith(magic):
            raise mistake(f"{name} is {description}; save the table as CSV, xlsx or npy")
    text = decode(name, data, how)
    opening = text[:1000].lstrip()
    if opening.lower().startswith("%%matrixmarket"):
        return arrays.read_matrix_market(name, text, how)
    if start := _JSON.match(opening):
        return read_json(name, _WRAPPING.sub("", text) if start["wrapping"] else text, how)
    if tsplib.OPENING.match(opening) and "_SECTION" in text[:10_000]:
        return tsplib.read_tsplib(name, text, how)
    return read_delimited(name, text, how)


def read_file(path: str) -> File:
    """`path` is "-" for standard input."""
    name = "standard input" if path == "-" else path
    try:
        if path != "-":
            with open(path, "rb") as file:
                limits.check_bytes(name, os.fstat(file.fileno()).st_size)
                data = _read_within_limit(name, file)
        elif sys.stdin is None or sys.stdin.isatty():
            raise mistake("nothing is piped to standard input; pipe a file in, or name one")
        else:
            data = _read_within_limit(name, sys.stdin.buffer)
    except OSError as error:
        raise mistake(f"cannot read {name}: {error.strerror}; check the path") from error
    for packer in (packer for packer, magic in _PACKERS.items() if re.match(magic, data)):
        unpacking = importlib.import_module(packer).open(io.BytesIO(data))
        with reporting_damage(name, packer), unpacking as file:
            # Measured first, so that a small file cannot fill the memory.
            file.seek(limits.MOST_BYTES + 1)
            limits.check_bytes(f"{name}, unpacked,", file.tell())
            file.seek(0)
            return File(name, file.read())
    return File(name, data)


def _read_within_limit(name: str, file: IO[bytes]) -> bytes:
    buffer = io.BytesIO()
    while chunk := file.read(_CHUNK):
        limits.check_bytes(name, buffer.tell() + len(chunk))
        buffer.write(chunk)
    return buffer.getvalue()
