"""What an objective remembers of its clients, without a second copy of a large matrix."""

import math
from typing import Literal, Protocol, Self

import attrs
import numpy as np

from subcut._checks import Floats, Indices
from subcut.objectives._clients.capacity import CapacityRecipe
from subcut.objectives._clients.prices import Prices
from subcut.objectives._input.labels import Labels
from subcut.objectives._input.matrix import Columns
from subcut.objectives._input.points import Space
from subcut.objectives._points.cloud import Cloud

# A weighted matrix of up to this many entries is also kept as it was given.
_SMALL = 1 << 20


class Source(Protocol):
    def column(self, item: int) -> tuple[Indices, Floats]:
        """The clients that `item` may serve, and its unweighted entry for each."""


@attrs.frozen(eq=False)
class Roster:
    labels: Labels | None
    weights: Floats
    source: Source | Cloud
    # What the entries are. Under "radius" they are distances that cover.
    kind: Literal["distance", "benefit", "radius", "cover"]
    # With distances, the price of a client without a site. No site so far away serves it.
    unserved: Prices = math.inf
    # That of the distances, where it is known.
    unit: str = ""
    # By site, with the recipe that plans under them.
    capacities: Floats | None = None
    planner: CapacityRecipe | None = None


@attrs.frozen(eq=False)
class Measured:
    """Distances that are computed again from the points."""

    space: Space

    def column(self, item: int) -> tuple[Indices, Floats]:
        return np.arange(self.space.m, dtype=np.int32), self.space.distances(np.array([item]))[0]


@attrs.frozen(eq=False)
class Unweighted:
    """The entries of the engine's matrix, divided by their weights again."""

    weighted: Columns
    weights: Floats
    # Entries as they were given, where division would not bring them back.
    kept: Columns | None
    # A weighted distance of this or more stands for a pair that is out of reach.
    limits: Floats | None = None

    @classmethod
    def before_weighting(cls, columns: Columns, weights: Floats) -> Self:
        """`columns` is then weighted in place."""
        if columns.values.size <= _SMALL and (weights != 1).any():
            return cls(columns, weights, attrs.evolve(columns, values=columns.values.copy()))
        if weights.all():
            return cls(columns, weights, None)
        is_lost = weights == 0
        mask = is_lost[columns.rows] if columns.sparse else np.tile(is_lost, (columns.n, 1))
        return cls(columns, weights, columns.only(mask))

    def column(self, item: int) -> tuple[Indices, Floats]:
        rows, weighted = self.weighted.column(item)
        weights, sizes = self.weights[rows], np.abs(weighted)
        entries = sizes / np.where(weights > 0, weights, 1.0)
        if self.limits is not None:
            entries[sizes >= self.limits[rows]] = np.inf
        if self.kept is not None:
            kept_rows, kept = self.kept.column(item)
            entries[np.searchsorted(rows, kept_rows)] = kept
        return rows, entries

    def as_given(self, entries: Floats) -> Floats:
        """Division can be a last bit off, which would spoil a short decimal."""
        if self.weighted.values.size <= _SMALL or (self.weights == 1).all():
            return entries
        short = np.array([float(f"{entry:.15g}") for entry in entries.tolist()])
        with np.errstate(invalid="ignore"):
            is_same = (short * self.weights == entries * self.weights) & (self.weights > 0)
        return np.where(is_same, short, entries)
