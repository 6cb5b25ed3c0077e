"""Weighted coverage, from a matrix of 0 and 1 or from named sets."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Protocol, TypeAlias, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut._native.recipe import Choice, Identity, Recipe, Reduced
from subcut.errors import ArgumentError, ArgumentTypeError
from subcut.objectives._input.grid import grid_of
from subcut.objectives._input.labels import read_labels
from subcut.objectives._input.matrix import (
    Columns,
    MatrixLike,
    VectorLike,
    check_shape,
    is_sparse,
    padded,
    read_sparse,
    row_weights,
    sparse_columns,
)
from subcut.objectives.base import SetFunction
from subcut.objectives.facility_recipe import facility_recipe, has_heavy_rows
from subcut.objectives.settled import without_settled_rows

# From one entry in this many on, bitsets are faster than lists of rows, and no larger.
_BITSET_DENSITY = 24
_REMEDY = "it must be 0 or 1. For degrees of cover, use FacilityLocation or Influence"


class NamedSets(Protocol):
    """A mapping from a candidate's name to the elements that it covers."""

    def items(self) -> Iterable[tuple[Hashable, Iterable[Hashable]]]: ...


class ElementWeights(Protocol):
    """A mapping from an element to its weight."""

    def items(self) -> Iterable[tuple[Hashable, float]]: ...


Covers: TypeAlias = MatrixLike | NamedSets


class Coverage(SetFunction):
    """f(S) = the weight of the rows that some item of S covers.

    `covers` is a matrix of 0 and 1 whose columns are the candidates, with a weight per row. Or it
    maps each candidate's name to the elements that it covers, and `weights` maps every element
    to its weight.
    """

    __slots__ = ()

    def __init__(
        self,
        covers: Covers,
        weights: VectorLike | ElementWeights | None = None,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        if isinstance(covers, Mapping) and not is_sparse(covers):
            columns, row_values = _read_named_sets(covers, weights)
            labels = list(covers) if labels is None else labels
        else:
            if isinstance(weights, Mapping):
                raise ArgumentTypeError("weights is a mapping, but covers is not; pass one per row")
            columns = _read_matrix(cast(MatrixLike, covers))
            row_values = row_weights(cast(VectorLike | None, weights), columns.m)
        super().__init__(_recipe(columns, row_values), read_labels(labels, columns.n, covers))


def _read_matrix(covers: MatrixLike) -> Columns:
    if is_sparse(covers):
        columns = sparse_columns(read_sparse("covers", covers, high=1.0, remedy=_REMEDY))
    else:
        array = _checks.numeric_array("covers", covers, dimensions=2)
        check_shape("covers", *array.shape)
        _checks.check_entries("covers", array, low=0.0, high=1.0, remedy=_REMEDY)
        items, rows = np.divmod(np.flatnonzero((array != 0).T), len(array))
        starts = np.searchsorted(items, np.arange(array.shape[1] + 1)).astype(np.int64)
        values = array[rows, items].astype(np.float64)
        columns = Columns(array.shape[0], array.shape[1], values, starts, rows.astype(np.int32))
    if columns.values.min(initial=1.0) < 1:
        entry = int(columns.values.argmin())
        place = [int(columns.rows[entry]), int(np.searchsorted(columns.starts, entry, "right")) - 1]
        raise ArgumentError(f"covers{place} is {columns.values[entry]}; {_REMEDY}")
    return columns


def _read_named_sets(covers: Mapping[Hashable, object], weights: object) -> tuple[Columns, Floats]:
    sets = [_elements(name, elements) for name, elements in covers.items()]
    # Sorted, because the order of a set of strings differs from one process to the next.
    elements = sorted(set().union(*sets), key=_stable_text)
    if not elements:
        raise ArgumentError("covers has no elements; pass at least one set that is not empty")
    row_of = {element: row for row, element in enumerate(elements)}
    rows = [row for members in sets for row in sorted(row_of[element] for element in members)]
    starts = np.cumsum([0, *map(len, sets)], dtype=np.int64)
    columns = Columns(
        len(elements), len(sets), np.ones(len(rows)), starts, np.array(rows, np.int32)
    )
    if weights is None:
        return columns, np.ones(len(elements))
    if not isinstance(weights, Mapping):
        raise ArgumentTypeError("covers is a mapping, so weights must map elements to numbers")
    for element in elements:
        if element not in weights:
            raise ArgumentError(f"weights lacks the element {element!r}; give every one a weight")
    values = [_checks.nonnegative_number(f"weights[{e!r}]", weights[e]) for e in elements]
    return columns, row_weights(values, len(elements))


def _stable_text(element: Hashable) -> str:
    return repr(sorted(map(_stable_text, element)) if isinstance(element, frozenset) else element)


def _elements(name: Hashable, elements: object) -> set[Hashable]:
    if isinstance(elements, str | bytes) or not isinstance(elements, Iterable):
        raise ArgumentTypeError(f"covers[{name!r}] is {elements!r}; pass a set of elements")
    try:
        return set(elements)
    except TypeError as error:
        raise ArgumentTypeError(
            f"covers[{name!r}] holds an {error}; use strings, numbers or tuples"
        ) from None


@attrs.frozen(eq=False, kw_only=True)
class CoverageRecipe(Recipe):
    family = "coverage"

    rows: int
    # A bitset of rows for each item, in whole 64-bit words.
    bits: NDArray[np.uint8]
    weights: Floats
    # The weight that all rows share, or 0.
    common_weight: float

    @property
    def m(self) -> int:
        return self.rows

    def identity(self) -> Identity:
        return (self.m, self.common_weight), (self.bits, self.weights)

    def in_whole_units(self, scale: int) -> Recipe:
        return _bitset_recipe(self.bits, np.rint(self.weights[: self.m] * scale))

    def without_constants(self, choice: Choice) -> Reduced:
        if has_heavy_rows(self.weights, choice):
            items, rows = np.nonzero(self._unpacked(self.bits))
            starts = np.searchsorted(items, np.arange(self.n + 1)).astype(np.int64)
            benefits = Columns(self.m, self.n, self.weights[rows], starts, rows.astype(np.int32))
            return facility_recipe(benefits, np.zeros(self.m)).without_constants(choice)
        always = np.bitwise_or.reduce(self.bits[choice.included], axis=0)
        if choice.least:
            always |= np.bitwise_and.reduce(self.bits[choice.free], axis=0)
        if not always.any():
            return Reduced(self)
        ever = always | np.bitwise_or.reduce(self.bits[choice.free], axis=0)
        weights = self.weights[: self.m]
        worths = weights * self._unpacked(np.stack([always, ever]))
        return without_settled_rows(
            self, worths, worths, lambda kept: _bitset_recipe(self.bits, weights * kept)
        )

    def _unpacked(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return np.unpackbits(bits, axis=1, count=self.m, bitorder="little")


def _recipe(columns: Columns, weights: Floats) -> Recipe:
    if len(columns.rows) * _BITSET_DENSITY >= columns.m * columns.n:
        return _bitset_recipe(_bitsets(columns), weights)
    columns.scale_rows(weights)
    return facility_recipe(columns, np.zeros(columns.m))


def _bitset_recipe(bits: NDArray[np.uint8], weights: Floats) -> Recipe:
    return CoverageRecipe(
        n=len(bits),
        rows=len(weights),
        bits=bits,
        weights=padded(weights),
        common_weight=float(weights[0]) if (weights == weights[0]).all() else 0.0,
        grid=grid_of(weights, terms=len(weights), magnitude=float(weights.sum())),
    )


def _bitsets(columns: Columns) -> NDArray[np.uint8]:
    bits = np.zeros((columns.n, -(-columns.m // 64) * 8), np.uint8)
    items = np.repeat(np.arange(columns.n, dtype=np.int32), np.diff(columns.starts))
    # Rows never repeat within a column, so adding sets each bit once.
    place = items * np.int64(bits.shape[1]) + (columns.rows >> 3)
    np.add.at(bits.reshape(-1), place, (1 << (columns.rows & 7)).astype(np.uint8))
    return bits
