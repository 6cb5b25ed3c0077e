"""Reads a matrix of distances, in which inf means out of reach."""

import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError, ArgumentTypeError, Keyword
from subcut.objectives._input.matrix import (
    Columns,
    DenseLike,
    check_room,
    dense_columns,
    is_sparse,
)

NEGATIVE = "a distance cannot be negative"
_PAIRS = "pass the pairs in reach to from_pairs"


def read_distances(distances: DenseLike) -> Columns:
    """A checked, dense copy."""
    if is_sparse(distances):
        fault = "is sparse, and a missing entry could mean 0 or out of reach"
        raise ArgumentTypeError.about("distances", fault, f"pass a dense matrix, or {_PAIRS}")
    array = _checks.numeric_array("distances", distances, dimensions=2)
    check_room("distances", array.shape[0], array.shape[1], _PAIRS)
    columns, extremes = dense_columns(array)
    if extremes.are_within(0.0, np.inf):
        return columns
    del columns
    array = without_rounding(array)
    check_distances("distances", array)
    return dense_columns(array)[0]


def check_distances(name: str, array: Floats) -> None:
    is_good = (array >= 0) & ((array <= _checks.LARGEST_NUMBER) | (array == np.inf))
    if not is_good.all():
        place = tuple(map(int, np.unravel_index(is_good.argmin(), array.shape)))
        if np.isnan(array[place]):
            remedy = "pass a distance, or inf for a pair that is out of reach"
            raise ArgumentError.about(Keyword(name, place=place), "is NaN", remedy)
        raise _checks.bad_entry(name, place, float(array[place]), 0.0, np.inf, NEGATIVE)


def without_rounding(given: NDArray[np.float64 | np.int64]) -> Floats:
    """With 0 for the entries that only rounding put below it, as in 1 − cosine."""
    array = np.asarray(given, np.float64)
    if not (is_negative := array < 0).any():
        return array
    # Not relative to a large entry, which may be a stand-in that would excuse anything.
    scale = min(1.0, array.max(where=np.isfinite(array), initial=0.0)) or 1.0
    noise = 1e-6 if given.dtype.itemsize < 8 else 1e-12
    return np.where(is_negative & (array >= -noise * scale), 0.0, array)
