"""Numbers that were read, with their names and their places in the file."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import FormatError
from subcut.io import limits

if TYPE_CHECKING:
    from scipy.sparse import coo_array

Names: TypeAlias = tuple[str, ...]
Sparse: TypeAlias = "coo_array[np.float64, tuple[int, int]]"


@attrs.frozen(eq=False)
class Matrix:
    name: str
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

    def transposed(self) -> "Matrix":
        def place(row: int, column: int) -> str:
            return self.place(column, row)

        names = self.column_names, self.row_names
        return Matrix(self.name, self.values.T, place, *names, turned=not self.turned)

    def with_rows_as_columns(self) -> "Matrix":
        """The rows in the order of the columns, where both have the same names."""
        rows, columns = self.row_names, self.column_names
        if not rows or not columns or rows == columns or sorted(rows) != sorted(set(columns)):
            return self
        position = {name: row for row, name in enumerate(rows)}
        order = [position[name] for name in columns]

        def place(row: int, column: int) -> str:
            return self.place(order[row], column)

        return attrs.evolve(self, values=self.dense()[order], place=place, row_names=columns)

    def dense(self) -> Floats:
        if isinstance(self.values, np.ndarray):
            return self.values
        limits.check_dense(self.name, *self.shape)
        return self.values.toarray()

    def check_range(
        self, remedy: str, low: float = -math.inf, high: float = math.inf, *, but: float = 0.0
    ) -> None:
        """Entries are finite, unless they are the infinity or NaN of `but`."""
        entries = self.entries
        if not math.isfinite(but):
            entries = np.where(np.isnan(entries) if math.isnan(but) else entries == but, 0, entries)
        if (bad := _checks.first_bad_entry(entries, low, high)) is not None:
            if not abs(entries[bad]) <= _checks.LARGEST_NUMBER:
                remedy = f"put a finite number below {_checks.LARGEST_NUMBER:g} there"
            raise self.bad_entry(bad, remedy)

    def bad_entry(self, position: tuple[int, ...], remedy: str) -> FormatError:
        """`position` indexes `entries`."""
        if isinstance(self.values, np.ndarray):
            row, column = position
        else:
            row, column = int(self.values.row[position]), int(self.values.col[position])
        value = self.entries[position]
        return FormatError(f"{self.name}, {self.place(row, column)}: found {value:g}; {remedy}")


def checked_matrix(matrix: Matrix, *, but: float = 0.0) -> Matrix:
    if 0 in matrix.shape:
        raise FormatError(f"{matrix.name} holds no numbers; check that it is the right file")
    matrix.check_range("", but=but)
    return matrix
