"""Opens a file by what is in it, whatever its name."""

import re

from subcut.errors import FormatError
from subcut.io.formats import binary, tsplib
from subcut.io.formats.decode import decode
from subcut.io.formats.delimited import read_delimited
from subcut.io.formats.documents import read_json
from subcut.io.formats.matrix_market import read_matrix_market
from subcut.io.formats.parquet import read_parquet
from subcut.io.formats.source import Source
from subcut.io.formats.workbook import read_workbook
from subcut.io.grid import Grid
from subcut.io.matrix import Matrix
from subcut.io.options import Notes, ReadOptions

# Lines around JSON that was pasted or edited: a code fence, or a comment.
_WRAPPING = re.compile(r"^[ \t]*(```|//).*", re.MULTILINE)
_JSON = re.compile(r'(?P<wrapping>((```|//).*\n\s*)*)((\[\s*)?\{\s*"|\[\s*\[)')
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF-": "a PDF document",
    b"MATLAB 5.0": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
}


def read_content(source: Source, options: ReadOptions, notes: Notes) -> Grid | Matrix:
    """A matrix may hold infinity and NaN; what it is used for decides whether that is an error."""
    if source.data.startswith(b"\x93NUMPY"):
        return binary.read_npy(source)
    if source.data.startswith(b"PK\x03\x04"):
        members = binary.archive_members(source)
        if all(member.endswith(".npy") for member in members):
            return binary.read_npz(source, options.sheet, notes)
        if any(member.startswith("xl/") for member in members):
            return read_workbook(source, options, notes)
        raise _foreign(source, "an archive that is neither xlsx nor npz")
    if source.data.startswith(b"PAR1\x15"):
        return read_parquet(source)
    for magic, description in _FOREIGN.items():
        if source.data.startswith(magic):
            raise _foreign(source, description)
    text = decode(source, options.encoding, notes)
    opening = text[:1000].lstrip()
    if opening.lower().startswith("%%matrixmarket"):
        return read_matrix_market(source.name, text, notes)
    if start := _JSON.match(opening):
        if start["wrapping"]:
            text = _WRAPPING.sub("", text)
        return read_json(source.name, text)
    if tsplib.OPENING.match(opening) and "_SECTION" in text[:10_000]:
        return tsplib.read_tsplib(source.name, text, notes)
    return read_delimited(source.name, text, options, notes)


def _foreign(source: Source, description: str) -> FormatError:
    return FormatError(f"{source.name} is {description}; save the table as CSV, xlsx or npy")
