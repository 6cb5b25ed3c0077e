"""Matrix Market. SciPy reads the header; its reader of entries stops at what it does not know."""

import io
import re

import numpy as np

from subcut._checks import Floats
from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.formats.binary import reporting_damage
from subcut.io.matrix import Matrix, Sparse
from subcut.io.options import Notes, quoted

_FORTRAN_EXPONENT = str.maketrans("dD", "ee")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([de][-+]?\d+)?|inf(inity)?|nan)", re.IGNORECASE)
_SIZE_LINE = re.compile(r"^[ \t]*[^%\s].*\n", re.MULTILINE)


def read_matrix_market(name: str, text: str, notes: Notes) -> Matrix:
    from scipy.io import mminfo

    text += "\n"
    size_line = _SIZE_LINE.search(text)
    start = size_line.end() if size_line else len(text)
    with reporting_damage(name, "Matrix Market"):
        rows, columns, count, layout, field, symmetry = mminfo(
            io.BytesIO(text[:start].lstrip().encode())
        )
    limits.check_count(name, max(rows, columns), "rows or columns")
    if field == "complex":
        raise FormatError(f"{name} holds complex numbers; save real ones")
    mirror = {"general": 0, "skew-symmetric": -1}.get(symmetry, 1)
    if mirror and rows != columns:
        raise FormatError(f"{name} claims to be symmetric, but is not square; correct its header")
    if layout == "array":
        count = rows * (rows + mirror) // 2 if mirror else rows * columns
    limits.check_count(name, count, "entries", limits.MOST_CELLS)
    width = 1 if layout == "array" else 2 if field == "pattern" else 3
    entries = _entries(name, text, start, width)
    if len(entries) != count or not count:
        raise FormatError(
            f"{name} claims {count:,} entries, but has {len(entries):,}; get a whole copy, or "
            "correct its size line"
        )
    if layout != "array":
        return Matrix(name, _sparse(name, entries, (rows, columns), mirror, notes), _place)
    if not mirror:
        return Matrix(name, np.ascontiguousarray(entries.reshape(columns, rows).T), _place)
    values = np.zeros((rows, rows))
    above, right = np.triu_indices(rows, mirror < 0)
    values[above, right], values[right, above] = mirror * entries[:, 0], entries[:, 0]
    return Matrix(name, values, _place)


def _entries(name: str, text: str, start: int, width: int) -> Floats:
    body = text[start:].translate(_FORTRAN_EXPONENT)
    if not _SIZE_LINE.search(body):
        return np.empty((0, width))
    try:
        entries = np.loadtxt(io.StringIO(body), comments="%", ndmin=2)
        if entries.shape[1] == width:
            return entries
    except ValueError:
        pass
    for number, line in enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1):
        cells = line.partition("%")[0].split()
        if cells and (len(cells) != width or not all(map(_NUMBER.fullmatch, cells))):
            raise FormatError(
                f"{name}, line {number}: {quoted(line)} is no entry; write {width} "
                f"number{'s' * (width > 1)} there, with a point as the decimal mark"
            )
    raise FormatError(f"{name} is a damaged Matrix Market file; save it again")


def _sparse(
    name: str, entries: Floats, shape: tuple[int, int], mirror: int, notes: Notes
) -> Sparse:
    from scipy.sparse import coo_array

    at = entries[:, :2]
    if not (fits := ((at >= 1) & (at <= shape) & (at == np.floor(at))).all(axis=1)).all():
        raise FormatError(
            f"{name}: entry {fits.argmin() + 1:,} lies outside the {shape[0]:,} × {shape[1]:,} "
            "matrix; rows and columns count from 1"
        )
    rows, columns = at.T.astype(np.int64) - 1
    values = entries[:, 2] if entries.shape[1] == 3 else np.ones(len(entries))
    if mirror:
        off = rows != columns
        rows, columns = np.append(rows, columns[off]), np.append(columns, rows[off])
        values = np.append(values, mirror * values[off])
    _, kept, group = np.unique(rows * shape[1] + columns, return_index=True, return_inverse=True)
    if len(kept) < len(values):
        if len(clashes := np.flatnonzero(values != values[kept][group])):
            place = _place(rows[clashes[0]], columns[clashes[0]])
            raise FormatError(f"{name}, {place}: the entry is given two values; keep one")
        notes.remarks.append("Repeated entries count once.")
    return coo_array((values[kept], (rows[kept], columns[kept])), shape)


def _place(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1}"
