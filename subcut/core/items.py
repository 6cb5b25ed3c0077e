"""Reads items that a user names by index or by label."""

import itertools
from collections.abc import Collection, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Indices, Subset
from subcut.errors import ArgumentError, ArgumentTypeError, Item, Keyword
from subcut.objectives.base import SetFunction


def resolve_items(name: str, items: object, objective: SetFunction) -> Subset:
    entries = _checks.listed(name, items)
    if not entries:
        return ()
    positions = _positions(objective)
    indices = sorted(_resolve(name, entry, positions, objective.n) for entry in entries)
    for first, second in zip(indices, indices[1:], strict=False):  # noqa: RUF007
        if first == second:
            remedy = "list each item once (for a mask of 0 and 1, pass numpy.flatnonzero(mask))"
            raise ArgumentError.about(name, ("holds ", Item(first), " twice"), remedy)
    return tuple(indices)


def resolve_pairs(name: str, pairs: object, objective: SetFunction) -> Indices:
    """A row of two indices for each pair. An item is looked up once, however many pairs it has."""
    if hasattr(pairs, "__array__") and _are_plain_indices(array := np.asarray(pairs), objective):
        return array.astype(np.int32)
    entries = _entries_of_pairs(name, pairs)
    for kind in set(map(type, entries)):
        if issubclass(kind, bool | np.bool_) or not issubclass(kind, Hashable):
            at = next(at for at, entry in enumerate(entries) if type(entry) is kind)
            where = Keyword(name, place=(at // 2,))
            raise ArgumentTypeError.about(where, f"holds {entries[at]!r}", "pass indices or labels")
    positions = _positions(objective)
    indices: dict[object, int] = {}
    for at, entry in enumerate(entries):
        if entry not in indices:
            where = Keyword(name, place=(at // 2,))
            indices[entry] = _resolve(where, entry, positions, objective.n)
    return np.fromiter(map(indices.__getitem__, entries), np.int32, len(entries)).reshape(-1, 2)


def _are_plain_indices(numbers: NDArray[Any], objective: SetFunction) -> bool:
    """Millions of those need no loop. Anything odd takes the slow way, for its message."""
    if numbers.shape[1:] != (2,) or numbers.dtype.kind not in "iu":
        return False
    if numbers.min(initial=0) < 0 or numbers.max(initial=0) >= objective.n:
        return False
    return all(
        label == at or isinstance(label, str) for at, label in enumerate(objective.labels or ())
    )


def _entries_of_pairs(name: str, pairs: object) -> list[object]:
    remedy = "pass pairs of items, as in [(0, 1), (2, 5)]"
    if hasattr(pairs, "__array__") and (array := np.asarray(pairs)).ndim > 1:
        if array.shape[1:] != (2,) or array.dtype == bool:
            remedy = "pass a row per pair (for a square mask, numpy.argwhere(numpy.triu(mask, 1)))"
            raise ArgumentError.about(name, f"is a {array.dtype} array of {array.shape}", remedy)
        return list(array.ravel().tolist())
    if isinstance(pairs, str | bytes) or not isinstance(pairs, Iterable):
        raise ArgumentTypeError.about(name, f"is {pairs!r}", remedy)
    rows = list(pairs)
    wrong = {
        kind
        for kind in set(map(type, rows))
        if issubclass(kind, str | bytes) or not issubclass(kind, Collection)
    }
    for at, row in enumerate(rows):
        if type(row) in wrong or len(row) != 2:
            raise ArgumentError.about(Keyword(name, place=(at,)), f"is {row!r}", remedy)
    return list(itertools.chain.from_iterable(rows))


def _positions(objective: SetFunction) -> dict[object, list[int]]:
    positions: dict[object, list[int]] = {}
    for position, label in enumerate(objective.labels or ()):
        positions.setdefault(label, []).append(position)
    return positions


def _resolve(name: str | Keyword, entry: object, positions: dict[object, list[int]], n: int) -> int:
    is_integer = isinstance(entry, int | np.integer)
    try:
        named = positions.get(entry, [])
    except TypeError:
        named = []
    if not named:
        if positions and not is_integer:
            fault = f"holds {entry!r}, which labels no item"
            raise ArgumentError.about(name, fault, "check its spelling")
        return _checks.index(name, entry, n)
    if len(named) > 1:
        remedy = "pass an index"
        raise ArgumentError.about(name, f"holds {entry!r}, which labels items {named}", remedy)
    if is_integer and entry != named[0] and entry in range(n):
        clash = f"holds {entry}, which is both an index and the label of ", Item(named[0])
        remedy = "give the items text labels, as with frame.rename(columns=str)"
        raise ArgumentError.about(name, clash, remedy)
    return named[0]
