"""The names of the items."""

from collections.abc import Hashable, Iterable
from typing import TypeAlias

import numpy as np

from subcut.errors import ArgumentError, ArgumentTypeError

Labels: TypeAlias = tuple[Hashable, ...]


def read_labels(
    labels: Iterable[Hashable] | None, n: int, data: object = None, axis: str = "columns"
) -> Labels | None:
    """The names given, or else those on that `axis` of a DataFrame or Series."""
    if labels is None:
        names = getattr(data, axis, None)
        if not isinstance(names, Iterable):
            return None
        labels = names
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise ArgumentTypeError(f"labels is {labels!r}; pass one name per item, in a list")
    result = tuple(name.item() if isinstance(name, np.generic) else name for name in labels)
    if len(result) != n:
        raise ArgumentError(f"labels has {len(result)} names; pass {n}, one per item")
    for position, name in enumerate(result):
        if not isinstance(name, Hashable):
            raise ArgumentTypeError(f"labels[{position}] is {name!r}; use a string or a number")
    return result
