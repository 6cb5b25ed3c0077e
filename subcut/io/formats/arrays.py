"""The files of NumPy and SciPy, and Matrix Market. Nothing is ever unpickled."""

import io
import math
import re
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut.io import limits
from subcut.io.matrix import Matrix
from subcut.io.reading import Reading
from subcut.io.words import chosen_sheet, counted, mistake, quoted, reporting_damage
from subcut.objectives._input.pairs import distinct_pairs

_FORTRAN_EXPONENT = str.maketrans("dD", "ee")
_SIZE_LINE = re.compile(r"^[ \t]*[^%\s].*\n", re.MULTILINE)
_FROM_ZERO = "entry [{}, {}]".format


def read_npy(name: str, data: bytes) -> Matrix:
    with reporting_damage(name, "npy"):
        array = _array(name, data)
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2):
        held = f"{array.dtype} values of shape {array.shape}"
        raise mistake(f"{name} holds {held}; save a matrix of real numbers")
    values = array if array.dtype.kind == "f" else array.astype(np.float64)
    return Matrix(name, values[:, None] if array.ndim == 1 else values, _FROM_ZERO)


def read_npz(name: str, data: bytes, how: Reading) -> Matrix:
    with reporting_damage(name, "npz"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        keys = [member.removesuffix(".npy") for member in archive.namelist()]
        if how.sheet is None:
            arrays = {key: _array(name, archive.read(f"{key}.npy")) for key in keys}
            if {"format", "shape", "data"} <= arrays.keys():
                return _sparse_npz(name, data, arrays["shape"].tolist(), how)
            keys = [key for key in keys if arrays[key].ndim == 2] or keys
        return read_npy(name, archive.read(f"{chosen_sheet(name, 'array', keys, how.sheet)}.npy"))


def _array(name: str, data: bytes) -> NDArray[Any]:
    """A view of `data`, so that a header cannot make us allocate."""
    file = io.BytesIO(data)
    is_first = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
    shape, by_column, dtype = read_header(file)
    if dtype.hasobject:
        raise mistake(f"{name} holds Python objects, which are never loaded; save numbers")
    limits.check_count(name, math.prod(shape), "numbers", limits.MOST_CELLS)
    array = np.frombuffer(data, dtype, math.prod(shape), file.tell())
    return array.reshape(shape, order="F" if by_column else "C")


def _sparse_npz(name: str, data: bytes, shape: list[int], how: Reading) -> Matrix:
    from scipy.sparse import coo_array, load_npz

    limits.check_count(name, max(shape), "rows or columns")
    read = load_npz(io.BytesIO(data))
    if len(shape) != 2 or read.dtype.kind not in "biuf":
        raise mistake(f"{name} is not a matrix of real numbers; save one")
    if hasattr(read, "check_format"):
        # SciPy's conversions trust the indices.
        read.check_format(full_check=True)
    values = coo_array(read, dtype=np.float64)
    values.sum_duplicates()
    if repeated := read.nnz - values.nnz:
        how.warn(f"{name} repeats {repeated:,} entries, which SciPy adds up")
    return Matrix(name, values, _FROM_ZERO)


def read_matrix_market(name: str, text: str, how: Reading) -> Matrix:
    """SciPy reads the header; its reader of entries silently stops at what it does not know."""
    from scipy.io import mminfo
    from scipy.sparse import coo_array

    text += "\n"
    start = size_line.end() if (size_line := _SIZE_LINE.search(text)) else len(text)
    with reporting_damage(name, "Matrix Market"):
        m, n, count, layout, field, symmetry = mminfo(io.BytesIO(text[:start].lstrip().encode()))
        limits.check_count(name, max(m, n), "rows or columns")
        mirror = {"general": 0, "skew-symmetric": -1}.get(symmetry, 1)
        if field == "complex" or (mirror and m != n):
            raise mistake(f"{name} claims to be complex, or symmetric but not square; correct it")
        if layout == "array":
            count = m * (m + mirror) // 2 if mirror else m * n
        limits.check_count(name, count, "entries", limits.MOST_CELLS)
        entries = _entries(name, text, start, 1 if layout == "array" else 3 - (field == "pattern"))
    limits.check_whole(name, count, "entries", len(entries))
    if layout == "array" and not mirror:
        return Matrix(name, np.ascontiguousarray(entries.reshape(n, m).T), _from_one)
    at = entries[:, :2]
    if layout == "array":
        at = np.column_stack(np.triu_indices(n, mirror < 0)[::-1]) + 1
    if not (fits := ((at >= 1) & (at <= (m, n)) & (at == np.floor(at))).all(axis=1)).all():
        outside = f"entry {fits.argmin() + 1:,} lies outside the {m:,} × {n:,} matrix"
        raise mistake(f"{name}: {outside}; rows and columns count from 1")
    values = np.ones(count) if entries.shape[1] == 2 else entries[:, -1]
    if mirror:
        off = at[:, 0] != at[:, 1]
        at, values = np.vstack([at, at[off, ::-1]]), np.append(values, mirror * values[off])
    rows, columns = at.T.astype(np.int64) - 1

    def clash(first: int, _: int) -> Exception:
        place = _from_one(rows[first], columns[first])
        return mistake(f"{name}, {place}: the entry is given two values; keep one")

    if len(kept := distinct_pairs(rows * n + columns, values, clash)) < len(values):
        how.note("Repeated entries count once.")
    matrix = coo_array((values[kept], (rows[kept], columns[kept])), (m, n))
    return Matrix(name, matrix.toarray() if layout == "array" else matrix, _from_one)


def _entries(name: str, text: str, start: int, width: int) -> Floats:
    body = io.StringIO(text[start:].translate(_FORTRAN_EXPONENT))
    if not _SIZE_LINE.search(text, start):
        return np.empty((0, width))
    try:
        return np.loadtxt(body, [("entry", np.float64, (width,))], comments="%", ndmin=1)["entry"]
    except ValueError:
        # NumPy has stopped at the line that it cannot read.
        *above, line = text[: start + body.tell() - 1].split("\n")
        raise mistake(
            f"{name}, line {len(above) + 1}: {quoted(line)} is no entry; write "
            f"{counted(width, 'number')} there, with a point as the decimal mark"
        ) from None


def _from_one(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1}"
