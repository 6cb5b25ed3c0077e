"""Points with what has been worked out about them so far. Each part is made at its first use."""

import functools
from typing import NamedTuple

import attrs
import numpy as np
import xxhash
from numpy.typing import NDArray

from subcut._checks import Floats, Indices, Subset
from subcut._native import arrange, engine
from subcut._native.recipe import Helpers, Watch
from subcut.objectives._input.points import Space
from subcut.objectives._points import kinds, survey
from subcut.objectives._points.boxes import Boxes, boxes_of
from subcut.objectives._points.embeddings import Embeddings, embeddings_of, in_chunks
from subcut.objectives._points.recipe import PointsRecipe


class _Arrangement(NamedTuple):
    # Each distinct client has a row of weight 1. The other rows have none.
    recipe: PointsRecipe
    # By client.
    rows: Indices


class Cloud:
    """What it keeps only saves time: no answer depends on what was asked before.

    Args:
        prices: By client. Clients at one place share a row only if they have one price.
    """

    def __init__(self, space: Space, prices: Floats | None = None) -> None:
        self.space, self.unit = space, kinds.unit_of(space)
        self.kind = kinds.KINDS[str(space.ruler.metric)]
        self._prices = prices
        self._farthest: Floats | None = None
        # The latest survey, and the length of lists that it aimed at.
        self._surveyed: tuple[int, PointsRecipe] | None = None

    def digest(self) -> NDArray[np.uint8]:
        """Of the metric and the coordinates, whatever their type."""
        space, metric = self.space, self.space.ruler.metric
        header = int(self.kind), self.unit, metric == "correlation", space.m, space.dimensions
        digest = xxhash.xxh3_128(repr(header).encode())
        for side in space.sides:
            for _, chunk in in_chunks(np.asarray(side)):
                digest.update(chunk.data)
        return np.frombuffer(digest.digest(), np.uint8)

    @property
    def bare(self) -> PointsRecipe:
        """With weights of 1, and no near pairs."""
        return self._arrangement.recipe

    @property
    def quickest(self) -> PointsRecipe:
        """The same with the latest near pairs, if there are any."""
        return self.bare if (latest := self._surveyed) is None else latest[1]

    def summed_by_row(self, by_client: Floats) -> Floats:
        return np.bincount(self._arrangement.rows, by_client, self.bare.m).astype(np.float64)

    def copied_by_row(self, by_client: Floats) -> Floats:
        by_row = np.zeros(self.bare.m)
        by_row[self._arrangement.rows] = by_client
        return by_row

    def farthest(self, watch: Watch | None = None) -> Floats:
        if self._farthest is None:
            self._farthest = self.bare.farthest(watch)
        return self._farthest

    def surveyed(self, length: int, helpers: Helpers) -> PointsRecipe:
        """With about so many near sites for each client. Only for embeddings."""
        if (latest := self._surveyed) is None or latest[0] != length:
            self._surveyed = latest = None
            radii = survey.radii_for(self.bare, length, helpers)
            near = survey.near_pairs(self.bare, radii, helpers)
            assert isinstance(self.bare.layout, Embeddings)
            layout = attrs.evolve(self.bare.layout, radii=radii, near=near)
            self._surveyed = latest = length, attrs.evolve(self.bare, layout=layout)
        return latest[1]

    def least_by_row(self, items: Subset) -> Floats:
        """Each row's distance to the nearest of `items`."""
        return -self.unit * self.quickest.best_of(items, self._no_floors(), None)

    def nearest_two(self, items: Subset) -> tuple[Floats, Floats, Indices]:
        """By client: its two least distances to `items`, and the position of the nearest or −1."""
        best, second, owners = engine.rank_benefits(self.quickest, items, self._no_floors(), True)
        rows = self._arrangement.rows
        return -self.unit * best[rows] + 0.0, -self.unit * second[rows], owners[rows]

    def _no_floors(self) -> Floats:
        """No benefit is as high as 1, so the rows of no weight are left alone."""
        return np.where(self.bare.weights > 0, -np.inf, 1.0)

    @functools.cached_property
    def _arrangement(self) -> _Arrangement:
        space, metric = self.space, str(self.space.ruler.metric)
        clients, sites = np.asarray(space.clients), np.asarray(space.sites)
        rows = arrange.first_equal_rows(clients.view(np.uint8))
        if self._prices is not None and (self._prices != self._prices[0]).any():
            rows = arrange.first_equal_rows(np.column_stack([rows, self._prices]).view(np.uint8))
        layout: Boxes | Embeddings
        if kinds.has_embeddings(space):
            layout = embeddings_of(clients, sites, metric)
        else:
            layout, rows = boxes_of(clients, sites, metric, rows)
        weights, zeros = np.zeros(layout.rows), np.zeros(layout.rows)
        weights[rows] = 1.0
        recipe = PointsRecipe(
            n=space.n,
            metric=self.kind,
            dimensions=space.dimensions,
            layout=layout,
            weights=weights,
            shifts=zeros,
            unserved=zeros,
            tops=zeros,
            is_own_site=space.sites is space.clients,
        )
        return _Arrangement(recipe, rows)
