"""Matches a Series or a mapping to the rows or items that it is about."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Protocol, TypeAlias

import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError
from subcut.objectives._input.labels import Labels, Positions, axis_labels, some_of
from subcut.objectives._input.matrix import VectorLike


class NumbersByLabel(Protocol):
    """A mapping from a label to a number. `Mapping` would fix the key type."""

    def items(self) -> Iterable[tuple[Hashable, float]]: ...


Weights: TypeAlias = VectorLike | NumbersByLabel


def has_labels(values: object) -> bool:
    return isinstance(values, Mapping) or hasattr(values, "iloc")


def aligned(name: str, values: object, labels: Labels | None, n: int, per: str = "item") -> object:
    """`values` in the order of the `n` `labels` where both sides have labels, and else as given."""
    if values is None or not has_labels(values):
        return values
    if isinstance(values, Mapping):
        entries = list(values.values())
        order = matching_order(name, tuple(values), labels or tuple(range(n)), per)
        return [entries[position] for position in order]
    if labels is None or (own := axis_labels(values, "index")) is None:
        return values
    if own == labels or getattr(values, "ndim", 1) != 1:
        return values
    if isinstance(own, Positions) or isinstance(labels, Positions):
        if set(own) == set(labels):
            _checks.warn(
                f"{name} and the {per}s have the same labels in different orders, but one side's "
                f"are the default 0 to {n - 1}, so they are matched by position; pass "
                f"{name}.to_dict() to match by label, or {name}.to_numpy() to confirm the order"
            )
        return values
    if set(own).isdisjoint(labels):
        if len(own) == n:
            _checks.warn(
                f"{name} has the labels {some_of(own)} and the {per}s have {some_of(labels)}, so "
                f"they are matched by position; give both the same labels, or pass "
                f"{name}.to_numpy() to confirm the order"
            )
        return values
    entries = _checks.entries_of(values)
    return [entries[position] for position in matching_order(name, own, labels, per)]


def matching_order(name: str, own: Labels, labels: Labels, per: str) -> list[int]:
    """The position in `own` of each of `labels`. Both must hold the same labels, once each."""
    positions, wanted = {label: at for at, label in enumerate(own)}, set(labels)
    remedy = f"give it exactly one entry for each {per}"
    others = [label for label in own if label not in wanted]
    if missing := [label for label in labels if label not in positions]:
        instead = f", and has {some_of(others)} instead" if others else ""
        raise ArgumentError.about(name, f"lacks the {per} {some_of(missing)}{instead}", remedy)
    if others:
        raise ArgumentError.about(name, f"names {some_of(others)}, which labels no {per}", remedy)
    if len(positions) < len(own) or len(wanted) < len(labels):
        repeating = own if len(positions) < len(own) else labels
        last = {label: at for at, label in enumerate(repeating)}
        twice = next(label for at, label in enumerate(repeating) if last[label] != at)
        fault = f"cannot be matched by label, since {twice!r} occurs twice"
        raise ArgumentError.about(name, fault, "make the labels distinct, or pass a list")
    return [positions[label] for label in labels]


def row_weights(weights: object, m: int, labels: Labels | None = None, per: str = "row") -> Floats:
    return np.ones(m) if weights is None else per_row("weights", weights, m, labels, per)


def per_row(name: str, values: object, m: int, labels: Labels | None, per: str = "row") -> Floats:
    """A number of 0 or more for each row. Only a price for being unserved may be inf."""
    ordered, is_price = aligned(name, values, labels, m, per), name == "unserved"
    return _checks.vector(name, ordered, length=m, per=per, low=0.0, allow_infinity=is_price)
