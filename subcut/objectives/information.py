"""Information gain under a naive Bayes model, for feature selection."""

from collections.abc import Hashable, Iterable, Iterator, Set
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Floats
from subcut._native.recipe import Identity, Recipe
from subcut.errors import ArgumentError, ArgumentTypeError
from subcut.objectives._input.align import aligned
from subcut.objectives._input.labels import Labels, axis_labels, is_missing, read_labels
from subcut.objectives._input.matrix import (
    MatrixLike,
    is_sparse,
    padded,
    padded_length,
    read_sparse,
)
from subcut.objectives._input.memory import require_memory
from subcut.objectives.base import SetFunction, SizeLimit

Counts: TypeAlias = NDArray[np.int64]

_MOST_LEVELS = 16
# The table of patterns by classes, which is 128 MiB at this size.
_MOST_ENTRIES = 2**24
_MOST_PATTERNS = 2**20
_BLOCK_ENTRIES = 2**20
_CATEGORIES = (
    f"a feature must be 0 or 1, or a category from 0 to {_MOST_LEVELS - 1}. For counts pass x > 0, "
    "and put continuous values into bins"
)


class InformationGain(SetFunction):
    """f(S) = I(Y; X_S) in bits, under the naive Bayes model fitted to `x` and `y`.

    The work doubles with each binary feature in S, so k is at most 20, and less with over 16
    classes (17 with 90) or with more than two categories.

    Args:
        x: A row per sample and a column per feature, each 0 or 1, or a category from 0 to 15.
            A sparse matrix stays sparse.
        y: The class of each sample; any hashable values. None, NaN and blank text are refused.
        smoothing: Added to the count of each category in each class; 1 is Laplace's rule.
    """

    __slots__ = ()

    def __init__(
        self,
        x: MatrixLike,
        y: Iterable[Hashable],
        smoothing: float = 0.0,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        smoothing = _checks.nonnegative_number("smoothing", smoothing)
        if smoothing > _checks.LARGEST_NUMBER:
            raise ArgumentError(f"smoothing is {smoothing}; pass a small count, such as 1")
        features = _Features(x)
        names = read_labels(labels, features.n, x)
        classes = read_classes(y, features.m, axis_labels(x, "index"))
        sizes = np.bincount(classes)
        likelihoods, levels = _fit(features, classes, sizes, smoothing)
        prior = padded(sizes / features.m)
        recipe = InformationRecipe(
            n=features.n, likelihoods=likelihoods, starts=_starts(levels), prior=prior
        )
        super().__init__(recipe, names, size_limit=_size_limit(levels, len(sizes)))


@attrs.frozen(eq=False, kw_only=True)
class InformationRecipe(Recipe):
    family = "information"

    # A padded row of P(level | class) for each level of each item, from that item's start on. An
    # item that says nothing about the class has one level.
    likelihoods: Floats
    starts: Counts
    prior: Floats

    def identity(self) -> Identity:
        return (), (self.likelihoods, self.starts, self.prior)


class _Features:
    """The entries of `x` that are not 0, whether it is dense or sparse."""

    def __init__(self, x: MatrixLike) -> None:
        top = _MOST_LEVELS - 1
        self._sparse = None
        if is_sparse(x):
            self._sparse = read_sparse("x", x, high=top, remedy=_CATEGORIES).tocoo()
            self.m, self.n = self._sparse.shape
            return
        self._dense = _checks.numeric_array("x", x, dimensions=2)
        self.m, self.n = self._dense.shape
        if self._dense.size == 0:
            raise ArgumentError(f"x has shape {self._dense.shape}; pass a row and a column or more")
        _checks.check_entries("x", self._dense, low=0.0, high=top, remedy=_CATEGORIES)

    def blocks(self) -> Iterator[tuple[Counts, Counts, Counts]]:
        """Rows, columns and categories, a bounded number at a time."""
        if (sparse := self._sparse) is not None:
            for first in range(0, sparse.nnz, _BLOCK_ENTRIES):
                part = slice(first, first + _BLOCK_ENTRIES)
                rows, columns = (axis[part].astype(np.int64) for axis in (sparse.row, sparse.col))
                yield _whole(rows, columns, sparse.data[part])
            return
        height = max(1, _BLOCK_ENTRIES // self.n)
        for top in range(0, self.m, height):
            block = self._dense[top : top + height]
            rows, columns = np.nonzero(block)
            yield _whole(rows + top, columns, block[rows, columns].astype(np.float64))


def _whole(rows: Counts, columns: Counts, entries: Floats) -> tuple[Counts, Counts, Counts]:
    categories = entries.astype(np.int64)
    if len(bad := np.flatnonzero(categories != entries)):
        raise ArgumentError(
            f"x[{rows[bad[0]]}, {columns[bad[0]]}] is {entries[bad[0]]}; {_CATEGORIES}"
        )
    return rows, columns, categories


def read_classes(y: object, m: int, rows: Labels | None) -> Counts:
    """Classes numbered in the order that they first appear."""
    y = aligned("y", y, rows, m, "row")
    is_flat = getattr(y, "ndim", 1) == 1 and not isinstance(y, str | bytes | Set)
    if not isinstance(y, Iterable) or not is_flat:
        raise ArgumentTypeError("y must be a flat sequence; pass one class per row of x")
    given = _checks.entries_of(y)
    if len(given) != m:
        raise ArgumentError(f"y has {len(given)} entries; pass {m}, one per row of x")
    numbers: dict[Hashable, int] = {}
    classes = np.empty(m, np.int64)
    for row, name in enumerate(given):
        try:
            is_new = name not in numbers
        except TypeError:
            raise ArgumentTypeError(
                f"y[{row}] is {name!r}; pass one class, a string or a number. For a sample with "
                "several classes, repeat its row once for each"
            ) from None
        if is_new and is_missing(name):
            raise ArgumentError(f"y[{row}] is {name!r}; drop that row, or give it a class")
        classes[row] = numbers.setdefault(name, len(numbers))
    return classes


def _starts(levels: Counts) -> Counts:
    return np.append(0, np.cumsum(levels)).astype(np.int64)


def _fit(
    features: _Features, classes: Counts, sizes: Counts, smoothing: float
) -> tuple[Floats, Counts]:
    """A padded row of P(category | class) per category, and how many rows each feature has."""
    levels = np.full(features.n, 2, np.int64)
    for _, columns, categories in features.blocks():
        np.maximum.at(levels, columns, categories + 1)
    starts, width = _starts(levels), len(sizes)
    require_memory(
        32 * int(starts[-1]) * padded_length(width),
        f"a model of {features.n:,} features and {width:,} classes",
        "drop rare features, or merge classes",
    )
    counts = np.zeros((starts[-1], width))
    for rows, columns, categories in features.blocks():
        np.add.at(counts.reshape(-1), (starts[columns] + categories) * width + classes[rows], 1.0)
    firsts = starts[:-1]
    counts[firsts] = sizes - np.add.reduceat(counts, firsts)
    fitted = (counts + smoothing) / (sizes + smoothing * np.repeat(levels, levels)[:, None])

    # A feature that is alike in every class becomes one certain category, and gains exactly 0.
    telling = np.logical_or.reduceat((fitted != fitted[:, :1]).any(axis=1), firsts)
    kept = np.repeat(telling, levels) & fitted.any(axis=1)
    kept[firsts[~telling]] = True
    fitted[firsts[~telling]] = 1.0
    likelihoods = np.zeros((int(kept.sum()), padded_length(width)))
    likelihoods[:, :width] = fitted[kept]
    return likelihoods, np.add.reduceat(kept.astype(np.int64), firsts)


def _size_limit(levels: Counts, classes: int) -> SizeLimit | None:
    most = min(_MOST_PATTERNS, _MOST_ENTRIES // padded_length(classes))
    patterns = 1
    for size, count in enumerate(np.sort(levels)[::-1].tolist()):
        patterns *= count
        if patterns > most:
            return SizeLimit(
                size,
                f"InformationGain sums over every pattern of the chosen features, and with these "
                f"features and {classes} classes it can do so for at most {size}; choose fewer",
            )
    return None
