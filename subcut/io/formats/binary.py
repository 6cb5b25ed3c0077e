"""NumPy's and SciPy's files. Nothing is ever unpickled."""

import contextlib
import io
import math
import zipfile
from collections.abc import Iterator

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from subcut.errors import FormatError, SubcutError
from subcut.io import limits
from subcut.io.formats.source import Source
from subcut.io.matrix import Matrix
from subcut.io.options import Notes, quoted


@contextlib.contextmanager
def reporting_damage(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (SubcutError, MemoryError):
        raise
    except Exception as error:  # These parsers raise many types, and document none.
        raise FormatError(f"{name} is a damaged {kind} file ({error}); save it again") from error


def archive_members(source: Source) -> list[str]:
    with reporting_damage(source.name, "xlsx or npz"):
        members = zipfile.ZipFile(io.BytesIO(source.data)).infolist()
    limits.check_bytes(f"{source.name}, unpacked,", sum(member.file_size for member in members))
    return [member.filename for member in members]


def read_npy(source: Source) -> Matrix:
    with reporting_damage(source.name, "npy"):
        return _dense(source.name, _array(source.name, source.data))


def read_npz(source: Source, key: str | None, notes: Notes) -> Matrix:
    with reporting_damage(source.name, "npz"):
        archive = zipfile.ZipFile(io.BytesIO(source.data))
        arrays = {
            member.removesuffix(".npy"): _array(source.name, archive.read(member))
            for member in archive.namelist()
            if key is None or member == f"{key}.npy"
        }
        if {"format", "shape", "data"} <= arrays.keys():
            return _sparse_npz(source, arrays["shape"].tolist(), notes)
        tables = [name for name, array in arrays.items() if array.ndim == 2] or list(arrays)
        if len(tables) != 1:
            names = ", ".join(quoted(name.removesuffix(".npy")) for name in archive.namelist())
            raise FormatError(f"{source.name} holds the arrays {names}; choose one with --sheet")
        return _dense(source.name, arrays[tables[0]])


def _array(name: str, data: bytes) -> NDArray[np.generic]:
    """A view of `data`, so that a header cannot make us allocate."""
    file = io.BytesIO(data)
    is_first = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
    shape, by_column, dtype = read_header(file)
    if dtype.hasobject:
        raise FormatError(f"{name} holds Python objects, which are never loaded; save numbers")
    count = math.prod(shape)
    limits.check_count(name, count, "numbers", limits.MOST_CELLS)
    array = np.frombuffer(data, dtype, count, file.tell())
    return array.reshape(shape, order="F" if by_column else "C")


def _dense(name: str, array: NDArray[np.generic]) -> Matrix:
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2):
        raise FormatError(
            f"{name} holds {array.dtype} values of shape {array.shape}; save a matrix of real "
            "numbers"
        )
    values = np.asarray(array[:, None] if array.ndim == 1 else array, dtype=np.float64)
    return Matrix(name, values, _place_from_zero)


def _sparse_npz(source: Source, shape: list[int], notes: Notes) -> Matrix:
    from scipy.sparse import coo_array, load_npz

    limits.check_count(source.name, max(shape), "rows or columns")
    read = load_npz(io.BytesIO(source.data))
    if len(shape) != 2 or read.dtype.kind not in "biuf":
        raise FormatError(f"{source.name} is not a matrix of real numbers; save one")
    if hasattr(read, "check_format"):
        # SciPy's conversions trust the indices.
        read.check_format(full_check=True)
    values = coo_array(read, dtype=np.float64)
    values.sum_duplicates()
    if repeated := read.nnz - values.nnz:
        notes.warnings.append(f"{source.name} repeats {repeated:,} entries, which SciPy adds up")
    return Matrix(source.name, values, _place_from_zero)


def _place_from_zero(row: int, column: int) -> str:
    return f"entry [{row}, {column}]"
