"""Opens a file by what is in it, whatever its name."""

from subcut.errors import FormatError
from subcut.io import binary
from subcut.io.decode import decode
from subcut.io.delimited import read_delimited
from subcut.io.documents import read_json_lines
from subcut.io.grid import Grid
from subcut.io.matrix import Matrix
from subcut.io.options import Notes, ReadOptions
from subcut.io.source import Source
from subcut.io.workbook import read_workbook

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"PAR1\x15": "a Parquet file",
    b"%PDF-": "a PDF document",
    b"MATLAB 5.0": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
}


def read_content(source: Source, options: ReadOptions, notes: Notes) -> Grid | Matrix:
    if source.data.startswith(b"\x93NUMPY"):
        return binary.read_npy(source)
    if source.data.startswith(b"PK\x03\x04"):
        members = binary.archive_members(source)
        if all(member.endswith(".npy") for member in members):
            return binary.read_npz(source, options.sheet)
        if any(member.startswith("xl/") for member in members):
            return read_workbook(source, options, notes)
        raise _foreign(source, "an archive that is neither xlsx nor npz")
    for magic, description in _FOREIGN.items():
        if source.data.startswith(magic):
            raise _foreign(source, description)
    text = decode(source, options.encoding, notes)
    opening = text[:1000].lstrip()
    if opening.lower().startswith("%%matrixmarket"):
        return binary.read_matrix_market(source.name, text)
    if opening.startswith('{"'):
        return read_json_lines(source.name, text)
    return read_delimited(source.name, text, options, notes)


def _foreign(source: Source, description: str) -> FormatError:
    return FormatError(f"{source.name} is {description}; save the table as CSV, xlsx or npy")
