"""Validation of single arguments. Each error names the argument, the place and the remedy."""

import math
import numbers
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from subcut.errors import ArgumentError, ArgumentTypeError

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]
Subset: TypeAlias = tuple[int, ...]

# Sums and squares of numbers below this cannot overflow.
LARGEST_NUMBER = 1e150


def whole_number(name: str, value: object, *, minimum: int = 0) -> int:
    if type(value) is int and value >= minimum:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ArgumentTypeError(f"{name} must be a whole number, not {value!r}; pass an int")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise ArgumentError(f"{name} must be a whole number, not {value}; pass an int")
    number = int(math.floor(value))  # noqa: RUF046 (NumPy's integers floor to themselves)
    if number < minimum:
        raise ArgumentError(f"{name} is {number}; pass {minimum} or more")
    return number


def nonnegative_number(name: str, value: object, *, allow_infinity: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ArgumentTypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not number >= 0 or (math.isinf(number) and not allow_infinity):
        raise ArgumentError(f"{name} is {number}; pass a finite number, 0 or more")
    return number


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ArgumentTypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def numeric_array(name: str, data: object, *, dimensions: int) -> NDArray[np.float64 | np.int64]:
    """`data` as an array of real numbers in its own type. It may share the caller's memory."""
    if isinstance(data, np.ma.MaskedArray) and data.mask.any():
        raise ArgumentError(f"{name} has masked entries; fill them first, with .filled(value)")
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ArgumentError(f"the rows of {name} differ in length; make them equal") from error
    if array.ndim != dimensions:
        wanted = "a matrix (2 dimensions)" if dimensions == 2 else "a flat sequence of numbers"
        raise ArgumentError(f"{name} has shape {array.shape}; pass {wanted}")
    if array.dtype.kind == "O":
        for place, entry in np.ndenumerate(array):
            if not isinstance(entry, numbers.Real | np.bool_):
                raise ArgumentTypeError(f"{name}{list(place)} is {entry!r}; pass a number there")
        array = array.astype(np.float64)
    if array.dtype.kind not in "biuf":
        raise ArgumentTypeError(f"{name} holds {array.dtype} values; convert them to real numbers")
    return array


def check_entries(
    name: str,
    array: NDArray[np.float64 | np.int64],
    *,
    low: float = -math.inf,
    high: float = math.inf,
    remedy: str = "",
) -> None:
    """Refuse the first entry that is not finite or lies outside [low, high]."""
    place = first_bad_entry(array, low, high)
    if place is not None:
        raise bad_entry(name, place, float(array[place]), low, high, remedy)


def first_bad_entry(
    array: NDArray[np.float64 | np.int64], low: float, high: float
) -> tuple[int, ...] | None:
    low, high = max(low, -LARGEST_NUMBER), min(high, LARGEST_NUMBER)
    if array.size == 0 or (low <= float(array.min()) and float(array.max()) <= high):
        return None
    good = (array >= np.float64(low)) & (array <= np.float64(high))
    return tuple(int(index) for index in np.unravel_index(int(good.argmin()), array.shape))


def bad_entry(
    name: str, place: tuple[int, ...], value: float, low: float, high: float, remedy: str
) -> ArgumentError:
    if not math.isfinite(value):
        remedy = "replace it with a finite number"
    elif low <= value <= high:
        remedy = f"scale the data down to below {LARGEST_NUMBER:g}"
    elif not remedy:
        remedy = f"it must be at least {low:g}" if value < low else f"it must be at most {high:g}"
    shown = "NaN" if math.isnan(value) else value
    return ArgumentError(f"{name}{list(place)} is {shown}; {remedy}")


def vector(
    name: str, data: object, *, length: int | None = None, per: str = "item", low: float = -math.inf
) -> Floats:
    """A checked, read-only copy of a flat sequence with one number `per` something."""
    array = numeric_array(name, data, dimensions=1)
    if length is not None and len(array) != length:
        raise ArgumentError(f"{name} has {len(array)} entries; pass {length}, one per {per}")
    check_entries(name, array, low=low)
    copy = np.array(array, dtype=np.float64)
    copy.flags.writeable = False
    return copy


def listed(name: str, items: object) -> list[object]:
    """The entries of a collection of items. Masks are refused, never guessed at."""
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise ArgumentTypeError(f"{name} must be a collection of items; write [{items!r}]")
    entries = list(items)
    if any(isinstance(entry, bool | np.bool_) for entry in entries):
        raise ArgumentTypeError(f"{name} looks like a mask; pass numpy.flatnonzero(mask)")
    return entries


def index(name: str, entry: object, n: int) -> int:
    if not isinstance(entry, int | np.integer):
        raise ArgumentTypeError(f"{name} holds {entry!r}; pass whole-number indices")
    if not 0 <= entry < n:
        raise ArgumentError(f"{name} holds {entry}; the {n} items have indices 0 to {n - 1}")
    return int(entry)


def subset(name: str, items: object, n: int) -> Subset:
    """Indices as a sorted tuple without repeats."""
    return tuple(sorted({index(name, entry, n) for entry in listed(name, items)}))
