"""Validation of single arguments. Each error names the argument, the place and the remedy."""

import math
import numbers
import sys
import warnings
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from subcut.errors import ArgumentError, ArgumentTypeError, Keyword, Message, Text

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]
Subset: TypeAlias = tuple[int, ...]
"""Items as their indices, from 0."""

# Sums and squares of numbers below this cannot overflow.
LARGEST_NUMBER = 1e150
_SCALE_DOWN = f"scale the data down to below {LARGEST_NUMBER:g}"
_LARGEST_FLOAT = int(np.finfo(np.float64).max)
_REAL = (numbers.Real, np.bool_)


def warn(message: Text) -> None:
    """Warn at the line of the caller's code that called the library."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("subcut."):
        frame, level = frame.f_back, level + 1
    warnings.warn(Message.of(message), stacklevel=level)


def entries_of(column: Any) -> list[Any]:
    """The entries of any collection, NumPy, pandas, polars or pyarrow too, as Python's objects."""
    methods = (getattr(column, name, None) for name in ("to_pylist", "tolist", "to_list"))
    entries = next((method() for method in methods if method), None) or list(column)
    if any(issubclass(kind, np.generic) for kind in set(map(type, entries))):
        return [entry.item() if isinstance(entry, np.generic) else entry for entry in entries]
    return list(entries)


def overflows(value: object) -> bool:
    """Whether `value` is a whole number or a fraction beyond every float."""
    return isinstance(value, int | Fraction) and not -_LARGEST_FLOAT <= value <= _LARGEST_FLOAT


def shown(value: object) -> str:
    """`value` for a message. Python refuses to print a number of thousands of digits."""
    if isinstance(value, int | Fraction):
        top, bottom = value.numerator, value.denominator
        if max(abs(top), bottom) > LARGEST_NUMBER:
            power = round(math.log10(abs(top)) - math.log10(bottom))
            return f"about {'-' if top < 0 else ''}1e{power:+}"
    if isinstance(value, float) and math.isnan(value):
        return "NaN"
    return str(value) if isinstance(value, numbers.Real) else repr(value)


def whole_number(name: str, value: object, *, minimum: int = 0) -> int:
    if type(value) is int and minimum <= value <= LARGEST_NUMBER:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ArgumentTypeError.about(name, f"must be a whole number, not {value!r}", "pass an int")
    if overflows(value):
        remedy = f"pass a number from {minimum} to 1e308"
        raise ArgumentError.about(name, f"is {shown(value)}", remedy)
    if not math.isfinite(value) or value % 1:
        remedy = "pass an int"
        raise ArgumentError.about(name, f"must be a whole number, not {shown(value)}", remedy)
    number = int(math.floor(value))  # noqa: RUF046 (NumPy's integers floor to themselves)
    if number < minimum:
        raise ArgumentError.about(name, f"is {number}", f"pass {minimum} or more")
    return number


def nonnegative_number(name: str, value: object, *, allow_infinity: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ArgumentTypeError.about(name, f"must be a number, not {value!r}", "pass a float")
    if overflows(value):
        raise ArgumentError.about(name, f"is {shown(value)}", "pass a number from 0 to 1e308")
    number = float(value)
    if not number >= 0 or (math.isinf(number) and not allow_infinity):
        raise ArgumentError.about(name, f"is {number}", "pass a finite number, 0 or more")
    return number


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        remedy = "pass one"
        raise ArgumentTypeError.about(name, f"must be True or False, not {shown(value)}", remedy)
    return bool(value)


def numeric_array(name: str, data: object, *, dimensions: int) -> NDArray[np.float64 | np.int64]:
    """`data` as an array of real numbers in its own type. It may share the caller's memory."""
    if isinstance(data, np.ma.MaskedArray) and data.mask.any():
        remedy = "fill them first, with .filled(value)"
        raise ArgumentError.about(name, "has masked entries", remedy)
    try:
        array = np.asarray(data)
    except ValueError as error:
        remedy = "make them equal"
        raise ArgumentError.about(name, "has rows that differ in length", remedy) from error
    if array.ndim != dimensions:
        wanted = "a matrix (2 dimensions)" if dimensions == 2 else "a flat sequence of numbers"
        raise ArgumentError.about(name, f"has shape {array.shape}", f"pass {wanted}")
    if array.dtype.kind == "O":
        array = _as_floats(name, array)
    if array.dtype.kind not in "biuf":
        remedy = "convert them to real numbers"
        raise ArgumentTypeError.about(name, f"holds {array.dtype} values", remedy)
    return array


def _as_floats(name: str, objects: NDArray[np.object_]) -> Floats:
    # Each type is tested once, since a test of each entry takes seconds on a large matrix.
    wrong = {kind for kind in set(map(type, objects.flat)) if not issubclass(kind, _REAL)}
    if wrong:
        where, entry = _first(name, objects, lambda entry: type(entry) in wrong)
        raise ArgumentTypeError.about(where, f"is {entry!r}", "pass an int or a float there")
    try:
        with np.errstate(over="ignore"):
            return objects.astype(np.float64)
    except OverflowError:
        where, entry = _first(name, objects, overflows)
        raise ArgumentError.about(where, f"is {shown(entry)}", _SCALE_DOWN) from None


def _first(
    name: str, objects: NDArray[np.object_], fails: Callable[[object], bool]
) -> tuple[Keyword, object]:
    position = next(at for at, entry in enumerate(objects.flat) if fails(entry))
    place = tuple(map(int, np.unravel_index(position, objects.shape)))
    return Keyword(name, place=place), objects.flat[position]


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
        remedy = _SCALE_DOWN
    elif not remedy:
        remedy = f"it must be at least {low:g}" if value < low else f"it must be at most {high:g}"
    return ArgumentError.about(Keyword(name, place=place), f"is {shown(value)}", remedy)


def vector(
    name: str,
    data: object,
    *,
    length: int | None = None,
    per: str = "item",
    low: float = -math.inf,
    allow_infinity: bool = False,
) -> Floats:
    """A checked, read-only copy of a flat sequence with one number `per` something."""
    array = numeric_array(name, data, dimensions=1)
    if length is not None and len(array) != length:
        remedy = f"pass {length}, one per {per}"
        raise ArgumentError.about(name, f"has {len(array)} entries", remedy)
    check_entries(name, np.where(array == np.inf, 0, array) if allow_infinity else array, low=low)
    copy = np.array(array, dtype=np.float64)
    copy.flags.writeable = False
    return copy


def listed(name: str, items: object) -> list[object]:
    """The entries of a collection of items. Masks are refused, never guessed at."""
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise ArgumentTypeError.about(name, "must be a collection of items", f"write [{items!r}]")
    entries = items.to_pylist() if hasattr(items, "to_pylist") else list(items)
    if any(isinstance(entry, bool | np.bool_) for entry in entries):
        raise ArgumentTypeError.about(name, "looks like a mask", "pass numpy.flatnonzero(mask)")
    return entries


def index(name: str | Keyword, entry: object, n: int) -> int:
    if not isinstance(entry, int | np.integer):
        raise ArgumentTypeError.about(name, f"holds {shown(entry)}", "pass whole-number indices")
    if not 0 <= entry < n:
        remedy = f"the {n} items have indices 0 to {n - 1}"
        raise ArgumentError.about(name, f"holds {shown(entry)}", remedy)
    return int(entry)


def subset(name: str, items: object, n: int) -> Subset:
    """Indices as a sorted tuple without repeats."""
    return tuple(sorted({index(name, entry, n) for entry in listed(name, items)}))
