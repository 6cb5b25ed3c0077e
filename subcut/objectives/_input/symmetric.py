"""Checks on a matrix whose rows and columns are both the items."""

from collections.abc import Hashable, Iterable

import numpy as np

from subcut.errors import ArgumentError
from subcut.objectives._input.labels import Labels, read_labels


def require_square(name: str, shape: tuple[int, ...], remedy: str) -> None:
    if shape[0] != shape[1] or shape[0] == 0:
        raise ArgumentError(f"{name} has shape {shape}; pass a square matrix, {remedy}")


def symmetry_tolerance(data: object) -> float:
    """How far mirrored entries may differ, relatively, by the rounding of their own type."""
    dtype = getattr(data, "dtype", None)
    if not isinstance(dtype, np.dtype):
        dtype = np.asarray(data).dtype
    return 1e-6 if dtype.kind == "f" and dtype.itemsize < 8 else 1e-12


def asymmetry(name: str, row: int, column: int, entry: float, mirrored: float) -> ArgumentError:
    return ArgumentError(
        f"{name} is not symmetric: {name}[{row}, {column}] is {entry}, but {name}[{column}, {row}] "
        f"is {mirrored}; correct it, or pass ({name} + {name}.T) / 2"
    )


def read_square_labels(
    name: str, labels: Iterable[Hashable] | None, n: int, data: object
) -> Labels | None:
    """A DataFrame whose rows are its columns in another order would be misread, so is refused."""
    rows, columns = (read_labels(None, n, data, axis) for axis in ("index", "columns"))
    if rows and columns and rows != columns and set(rows) == set(columns):
        raise ArgumentError(
            f"{name} lists its rows and its columns in different orders; "
            f"pass {name}.loc[{name}.columns]"
        )
    return read_labels(labels, n, data)
