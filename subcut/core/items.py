"""Reads items that a user names by index or by label."""

import numpy as np

from subcut import _checks
from subcut._checks import Subset
from subcut.errors import ArgumentError, Item
from subcut.objectives.base import SetFunction


def resolve_items(name: str, items: object, objective: SetFunction) -> Subset:
    entries = _checks.listed(name, items)
    if not entries:
        return ()
    positions: dict[object, list[int]] = {}
    for position, label in enumerate(objective.labels or ()):
        positions.setdefault(label, []).append(position)
    indices = sorted(_resolve(name, entry, positions, objective.n) for entry in entries)
    for first, second in zip(indices, indices[1:], strict=False):  # noqa: RUF007
        if first == second:
            remedy = "list each item once (for a mask of 0 and 1, pass numpy.flatnonzero(mask))"
            raise ArgumentError.about(name, ("holds ", Item(first), " twice"), remedy)
    return tuple(indices)


def _resolve(name: str, entry: object, positions: dict[object, list[int]], n: int) -> int:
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
