"""Reads a mapping from each candidate to the elements that it covers."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Set, Sized
from typing import Any, Protocol, cast

import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError, ArgumentTypeError
from subcut.objectives._input.align import NumbersByLabel, has_labels, row_weights
from subcut.objectives._input.labels import Labels
from subcut.objectives._input.matrix import Columns

_REAL = numbers.Real, np.bool_


class NamedSets(Protocol):
    """A mapping from a candidate's name to the elements that it covers."""

    def items(self) -> Iterable[tuple[Hashable, Iterable[Hashable]]]: ...


def read_named_sets(
    covers: Mapping[Hashable, object], weights: object
) -> tuple[Columns, Labels, Floats]:
    """Also returns the elements, which are the rows, and their weights."""
    sets = [_elements(name, elements) for name, elements in covers.items()]
    # Sorted, because the order of a set of strings differs from one process to the next.
    elements = sorted(set().union(*sets), key=_stable_text)
    if not elements:
        raise ArgumentError("covers has no elements; pass at least one set that is not empty")
    _refuse_masks(list(covers.values()), sets, elements)
    row_of = {element: row for row, element in enumerate(elements)}
    rows = [row for members in sets for row in sorted(row_of[element] for element in members)]
    starts = np.cumsum([0, *map(len, sets)], dtype=np.int64)
    ones, m = np.ones(len(rows)), len(elements)
    columns = Columns(m, len(sets), ones, starts, np.array(rows, np.int32))
    if weights is None:
        return columns, tuple(elements), np.ones(m)
    if not has_labels(weights):
        raise ArgumentTypeError("covers is a mapping, so weights must map elements to numbers")
    entries = list(cast(NumbersByLabel, weights).items())
    if len(weights := dict(entries)) < len(entries):
        raise ArgumentError.about("weights", "names an element twice", "make the labels distinct")
    known = (element for element in elements if element in weights)
    values = {e: _checks.nonnegative_number(f"weights[{e!r}]", weights[e]) for e in known}
    return columns, tuple(elements), row_weights(values, m, tuple(elements), "element")


def _stable_text(element: Hashable) -> str:
    return repr(sorted(map(_stable_text, element)) if isinstance(element, frozenset) else element)


def _elements(name: Hashable, elements: object) -> set[Hashable]:
    if isinstance(elements, str | bytes) or not isinstance(elements, Iterable):
        raise ArgumentTypeError(f"covers[{name!r}] is {elements!r}; pass a set of elements")
    amounts = elements.values() if isinstance(elements, Mapping) else ()
    if any(isinstance(amount, _REAL) and not amount for amount in amounts):
        raise ArgumentError(
            f"covers[{name!r}] maps an element to 0, but its keys would all count as covered; "
            "pass a set of the covered elements, or pandas.DataFrame(covers)"
        )
    try:
        return set(_checks.entries_of(elements) if hasattr(elements, "to_pylist") else elements)
    except TypeError as error:
        raise ArgumentTypeError(
            f"covers[{name!r}] holds an {error}; use strings, numbers or tuples"
        ) from None


def _refuse_masks(given: list[Any], sets: list[set[Hashable]], elements: list[Hashable]) -> None:
    """Lists of 0 and 1 are meant as columns. As elements, they would be two in all."""
    are_lists = all(isinstance(own, Sized) and not isinstance(own, Set | Mapping) for own in given)
    are_shares = (isinstance(e, _REAL) and not abs(cast(float, e)) > 1 for e in elements)
    if not (are_lists and all(are_shares)):
        return
    repeats = sum(map(len, given)) > sum(map(len, sets))
    are_pairs = len(given) > 1 and set(map(len, given)) == {2} and len(elements) == 2
    if repeats or are_pairs or any(isinstance(e, bool | np.bool_) for e in elements):
        remedy = (
            "for columns of a matrix pass pandas.DataFrame(covers), and if these numbers are the "
            "elements pass sets"
        )
        raise ArgumentError.about("covers", "holds lists of 0 and 1 in place of elements", remedy)
