"""Numbers that were read, with their names and their places in the file."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut.io import limits
from subcut.io.reading import Names
from subcut.io.words import mistake
from subcut.objectives._input.align import matching_order

if TYPE_CHECKING:
    from scipy.sparse import coo_array

Sparse: TypeAlias = "coo_array[np.float64, tuple[int, int]]"


@attrs.frozen(eq=False)
class Matrix:
    name: str
    # An array of floats keeps its own type, which for points may be a narrow one.
    values: "Floats | Sparse"
    # In words, where the entry (row, column) stands in the file.
    place: Callable[[int, int], str]
    row_names: Names | None = None
    column_names: Names | None = None
    # Whether our rows are the file's columns.
    turned: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.values.shape
        return rows, columns

    @property
    def entries(self) -> Floats:
        """Every entry but the zeros that a sparse matrix leaves out."""
        return self.values if isinstance(self.values, np.ndarray) else self.values.data

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.values, np.ndarray)

    def transposed(self) -> "Matrix":
        names, place = (self.column_names, self.row_names), self.place
        return Matrix(self.name, self.values.T, lambda i, j: place(j, i), *names, not self.turned)

    def own_columns(self) -> NDArray[np.intp] | None:
        """For each row the column of its name, if rows and columns are the same things."""
        rows, columns = self.row_names, self.column_names
        if self.shape[0] != self.shape[1]:
            return None
        if not rows or not columns:
            return np.arange(self.shape[0])
        is_same = sorted(rows) == sorted(set(columns))
        return np.array(matching_order("", columns, rows, "")) if is_same else None

    def with_rows_as_columns(self) -> "Matrix":
        """The rows in the order of the columns, where both have the same names."""
        if (own := self.own_columns()) is None or (np.diff(own) > 0).all():
            return self
        order, names = np.argsort(own), self.column_names
        values, place = self.dense()[order], self.place
        return Matrix(self.name, values, lambda i, j: place(order[i], j), names, names, self.turned)

    def dense(self) -> Floats:
        if isinstance(self.values, np.ndarray):
            return self.values
        limits.check_dense(self.name, *self.shape)
        return self.values.toarray()

    def checked(
        self, remedy: str = "", low: float = -math.inf, high: float = math.inf, *, but: float = 0.0
    ) -> "Matrix":
        """Entries are finite, unless they are the infinity or NaN of `but`."""
        if 0 in self.shape:
            raise mistake(f"{self.name} holds no numbers; check that it is the right file")
        entries = self.entries
        if not math.isfinite(but):
            entries = np.where(np.isnan(entries) if math.isnan(but) else entries == but, 0, entries)
        if _checks.first_bad_entry(entries, low, high) is not None:
            most = np.float64(_checks.LARGEST_NUMBER)
            self.refuse(~(np.abs(entries) <= most), f"put a finite number below {most:g} there")
            self.refuse((entries < np.float64(low)) | (entries > np.float64(high)), remedy)
        return self

    def refuse(self, is_bad: NDArray[np.bool_], remedy: str) -> None:
        """Stop at the first of `entries` under this mask."""
        if is_bad.any():
            at, values = np.unravel_index(is_bad.argmax(), is_bad.shape), self.values
            row, column = at if isinstance(values, np.ndarray) else (values.row[at], values.col[at])
            place = f"{self.name}, {self.place(int(row), int(column))}"
            raise mistake(f"{place}: found {self.entries[at]:g}; {remedy}")
