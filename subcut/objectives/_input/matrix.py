"""Turns a user's matrix (list, array, DataFrame or SciPy sparse) into the engine's own copy."""

import itertools
import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, TypeAlias, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats, Indices
from subcut._native import transpose
from subcut._native.recipe import KernelArray
from subcut.errors import ArgumentError, ArgumentTypeError, Keyword
from subcut.objectives._input.labels import axis_labels
from subcut.objectives._input.memory import require_memory

if TYPE_CHECKING:
    from scipy.sparse import csc_array


class SupportsArray(Protocol):
    """A NumPy array, a DataFrame, a Series or the like."""

    def __array__(self) -> object: ...


class SparseMatrix(Protocol):
    """A SciPy sparse array or matrix, in any format."""

    def tocsc(self) -> object: ...


VectorLike: TypeAlias = Sequence[float] | SupportsArray
DenseLike: TypeAlias = Sequence[VectorLike] | SupportsArray
MatrixLike: TypeAlias = DenseLike | SparseMatrix

# The vector kernels take this many rows at a time, so dense columns are padded with zeros.
LANES = 8
# A tile of a matrix that is stored by row has at least so many rows.
_TILE_ROWS, _TILE_ENTRIES = 32, 1 << 16


@attrs.frozen(eq=False)
class Columns:
    """A matrix stored by column, as `sc_matrix` in csrc/oracle/matrix.h reads it.

    Dense: `values` has shape (n, padded rows), and `starts` and `rows` are empty.
    Sparse: column j holds values[starts[j]:starts[j + 1]], in ascending `rows`.
    """

    m: int
    n: int
    values: Floats
    starts: NDArray[np.int64] = attrs.field(factory=lambda: np.empty(0, np.int64))
    rows: Indices = attrs.field(factory=lambda: np.empty(0, np.int32))

    @property
    def sparse(self) -> bool:
        return len(self.starts) > 0

    @property
    def arrays(self) -> tuple[KernelArray, ...]:
        return self.values, self.starts, self.rows

    def column(self, item: int) -> tuple[Indices, Floats]:
        """The rows that are stored for `item`, and their entries."""
        if not self.sparse:
            return np.arange(self.m, dtype=np.int32), self.values[item, : self.m]
        entries = slice(self.starts[item], self.starts[item + 1])
        return self.rows[entries], self.values[entries]

    def only(self, is_kept: NDArray[np.bool_]) -> "Columns":
        """A sparse copy of the entries under a mask that has the shape of `values`."""
        if self.sparse:
            kept = np.flatnonzero(is_kept)
            starts = np.searchsorted(kept, self.starts).astype(np.int64)
            return Columns(self.m, self.n, self.values[kept], starts, self.rows[kept])
        is_kept = is_kept[:, : self.m]
        starts = np.append(0, np.count_nonzero(is_kept, axis=1).cumsum()).astype(np.int64)
        rows = np.broadcast_to(np.arange(self.m, dtype=np.int32), is_kept.shape)[is_kept]
        return Columns(self.m, self.n, self.values[:, : self.m][is_kept], starts, rows)

    def rounded_times(self, scale: int) -> "Columns":
        return attrs.evolve(self, values=np.rint(self.values * scale))

    def entries_of(self, items: Indices) -> NDArray[np.bool_]:
        """A mask of the sparse entries that lie in the columns `items`."""
        return np.repeat(np.bincount(items, minlength=self.n) > 0, np.diff(self.starts))

    def per_row(self, combine: np.ufunc, items: Indices, start: Floats) -> Floats:
        """`start`, combined with each row's stored entries in the columns `items`."""
        if not len(items):
            return start
        result = start.copy()
        if self.sparse:
            entries = self.entries_of(items)
            combine.at(result, self.rows[entries], self.values[entries])
        elif len(items) == self.n:
            combine(result, combine.reduce(self.values, axis=0)[: self.m], out=result)
        else:
            for item in items.tolist():
                combine(result, self.values[item, : self.m], out=result)
        return result

    def least_per_row(self, items: Indices) -> Floats:
        """Each row's least entry in the columns `items`, where one that is not stored is 0."""
        if not self.sparse:
            return self.per_row(np.minimum, items, np.full(self.m, np.inf))
        is_full = np.bincount(self.rows[self.entries_of(items)], minlength=self.m) == len(items)
        least = np.where(is_full, np.inf, 0.0)
        return self.per_row(np.minimum, items, least) if is_full.any() else least

    def scale_rows(self, factors: Floats) -> None:
        sizes = np.abs(factors)
        if (sizes != 1).any() and sizes.max() * self.values.max(initial=0) > _checks.LARGEST_NUMBER:
            raise ArgumentError("weights times the data pass 1e150; scale one of them down")
        self.values[...] *= factors[self.rows] if self.sparse else padded(factors)


class Extremes(NamedTuple):
    """The least and the largest entry of each row; NaN if it holds one."""

    bottoms: Floats
    tops: Floats

    def are_within(self, low: float, high: float) -> bool:
        return all(_checks.first_bad_entry(ends, low, high) is None for ends in self)


def padded(per_row: Floats) -> Floats:
    result = np.zeros(padded_length(len(per_row)))
    result[: len(per_row)] = per_row
    return result


def padded_length(m: int) -> int:
    return -(-m // LANES) * LANES


def is_sparse(data: object) -> bool:
    # Nobody holds a sparse matrix before SciPy is imported, and importing it is slow.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(data))


def read_columns(
    name: str, data: MatrixLike, *, low: float = 0.0, high: float = math.inf, remedy: str = ""
) -> Columns:
    """A checked copy of `data`. Sparse stays sparse."""
    return read_with_extremes(name, data, low=low, high=high, remedy=remedy)[0]


def read_with_extremes(
    name: str, data: MatrixLike, *, low: float = 0.0, high: float = math.inf, remedy: str = ""
) -> tuple[Columns, Extremes | None]:
    """Also the extremes of its rows, if `data` is dense."""
    if is_sparse(data):
        return sparse_columns(read_sparse(name, data, low=low, high=high, remedy=remedy)), None
    array = _checks.numeric_array(name, data, dimensions=2)
    check_room(name, *array.shape)
    columns, extremes = dense_columns(array)
    if not extremes.are_within(low, high):
        _checks.check_entries(name, array, low=low, high=high, remedy=remedy)
    return columns, extremes


def check_room(name: str, m: int, n: int, remedy: str = "pass a SciPy sparse matrix") -> None:
    check_shape(name, m, n)
    require_memory(8 * m * n, f"a copy of {name} ({m} × {n})", remedy)


def dense_columns(array: NDArray[np.float64 | np.int64]) -> tuple[Columns, Extremes]:
    """Memory is read once: a tile is in the cache while it is measured and copied."""
    m, n = array.shape
    columns, bottoms, tops = blank_columns(m, n), np.full(m, np.inf), np.full(m, -np.inf)
    if abs(array.strides[0]) < abs(array.strides[1]):
        height = min(m, _TILE_ENTRIES // LANES)
    else:
        height = max(_TILE_ROWS, padded_length(_TILE_ENTRIES // n))
    width = max(_TILE_ENTRIES // height, min(n, _TILE_ROWS))
    # NumPy is slow along a short axis, unless that is the outer one.
    order: Literal["F", "C", "A"] = "F" if n < _TILE_ROWS else "C" if m < _TILE_ROWS else "A"
    with np.errstate(over="ignore"):
        for top, left in itertools.product(range(0, m, height), range(0, n, width)):
            rows, items = slice(top, min(top + height, m)), slice(left, left + width)
            tile = np.require(array[rows, items], np.float64, ["A", order])
            np.minimum(bottoms[rows], tile.min(axis=1), out=bottoms[rows])
            np.maximum(tops[rows], tile.max(axis=1), out=tops[rows])
            transpose.copy_tile(tile, columns.values[items, rows])
    return columns, Extremes(bottoms, tops)


def blank_columns(m: int, n: int) -> Columns:
    """Dense zeros that start on a cache line, where vector loads are fastest."""
    size = n * padded_length(m)
    block = np.zeros(size + LANES)
    skip = -block.__array_interface__["data"][0] // 8 % LANES
    return Columns(m, n, block[skip : skip + size].reshape(n, -1))


def read_sparse(
    name: str, data: object, *, low: float = 0.0, high: float = math.inf, remedy: str = ""
) -> "csc_array[np.float64]":
    """A checked copy of a sparse matrix, with sorted rows and no repeated or zero entries."""
    from scipy.sparse import csc_array

    given = cast("csc_array[np.float64]", data)
    if len(given.shape) != 2:
        raise ArgumentError(f"{name} has shape {given.shape}; pass a matrix (2 dimensions)")
    if given.dtype.kind not in "biuf":
        raise ArgumentTypeError(f"{name} holds {given.dtype} values; convert them to real numbers")
    check_shape(name, *given.shape)
    matrix = csc_array(given.tocsc(copy=True), dtype=np.float64)
    try:
        matrix.check_format(full_check=True)
    except ValueError as error:
        raise ArgumentError(f"{name} is a damaged sparse matrix ({error}); rebuild it") from error
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    bad = _checks.first_bad_entry(matrix.data, low, high)
    if bad is not None:
        place = int(matrix.indices[bad]), int(np.searchsorted(matrix.indptr, bad[0], "right")) - 1
        raise _checks.bad_entry(name, place, float(matrix.data[bad]), low, high, remedy)
    return matrix


def sparse_columns(matrix: "csc_array[np.float64]") -> Columns:
    m, n = matrix.shape
    rows = matrix.indices.astype(np.int32, copy=False)
    return Columns(m, n, matrix.data, matrix.indptr.astype(np.int64), rows)


def stacked(name: str, data: object) -> Any:
    """A column of vectors as a matrix, in the type of their numbers. Other data stays as it is."""
    shape = getattr(data, "shape", None) or (0,) * hasattr(data, "to_pylist")
    if is_sparse(data) or not shape or shape[1:] not in ((), (1,)):
        return data
    names = axis_labels(data, "columns")
    cells = np.asarray(cast(Any, data)[names[0]] if names else data)
    if cells.dtype != object or not any(np.ndim(cell) for cell in cells.flat[:1000]):
        return cells if cells.ndim == 2 and cells.shape != shape else data
    sizes = [len(cell) if hasattr(cell, "__len__") else 0 for cell in cells.flat]
    if min(sizes) < max(sizes):
        usual = np.bincount(sizes)[1:].argmax() + 1
        at = next(at for at, size in enumerate(sizes) if size != usual)
        fault = f"has {sizes[at]} numbers, and other rows have {usual}"
        raise ArgumentError.about(Keyword(name, place=(at,)), fault, "give it as many, or drop it")
    return np.array(cells.ravel().tolist())


def check_shape(name: str, m: int, n: int) -> None:
    if m == 0 or n == 0:
        raise ArgumentError(f"{name} has shape {(m, n)}; pass at least one row and one column")
    if max(m, n) >= 2**31 - LANES:
        raise ArgumentError(f"{name} has shape {(m, n)}; drop rows or columns to get below 2**31")
