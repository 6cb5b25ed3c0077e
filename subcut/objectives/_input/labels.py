"""The names of items and of rows."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias

from subcut import _checks
from subcut.errors import ArgumentError, ArgumentTypeError

Labels: TypeAlias = tuple[Hashable, ...]
_MOST_SHOWN = 5


class Positions(tuple[Hashable, ...]):
    """The labels 0 to n − 1 that pandas gives by default. They say nothing about what is what."""

    __slots__ = ()


def axis_labels(data: object, axis: str) -> Labels | None:
    """The "index" or the "columns" of a pandas, polars or pyarrow table, or of a Series."""
    if axis == "columns" and hasattr(data, "column_names"):
        axis = "column_names"
    names = getattr(data, axis, None)
    if names is None or not isinstance(names, Iterable):
        return None
    labels = tuple(_checks.entries_of(names))
    is_default = set(map(type, labels)) == {int} and labels == tuple(range(len(labels)))
    return Positions(labels) if is_default else labels


def some_of(labels: Sequence[Hashable]) -> str:
    """The first few, for a message."""
    more = len(labels) - _MOST_SHOWN
    return ", ".join(map(repr, labels[:_MOST_SHOWN])) + (f" and {more:,} more" if more > 0 else "")


def is_missing(name: object) -> bool:
    """Whether `name` is None, blank text, NaN, NaT or pandas.NA."""
    if isinstance(name, str | bytes):
        return not name.strip()
    try:
        return name is None or bool(name != name)
    except TypeError:
        # pandas.NA has no truth value.
        return True


def read_labels(
    labels: Iterable[Hashable] | None, n: int, data: object = None, axis: str = "columns"
) -> Labels | None:
    """The names given, or else those on that `axis` of a DataFrame or Series."""
    if labels is None:
        return axis_labels(data, axis)
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise ArgumentTypeError(f"labels is {labels!r}; pass one name per item, in a list")
    result = tuple(_checks.entries_of(labels))
    if len(result) != n:
        raise ArgumentError(f"labels has {len(result)} names; pass {n}, one per item")
    for position, name in enumerate(result):
        if not isinstance(name, Hashable):
            raise ArgumentTypeError(f"labels[{position}] is {name!r}; use a string or a number")
    return result
