"""Facility location on points, as the engine sees it: it computes distances as it needs them."""

import attrs
import numpy as np

from subcut._checks import Floats, Indices, Subset
from subcut._native import elementary, engine
from subcut._native.recipe import Choice, Identity, Places, Recipe, Reduced, Watch
from subcut.objectives._points.boxes import Boxes
from subcut.objectives._points.embeddings import Embeddings
from subcut.objectives._points.kinds import Kind


@attrs.frozen(eq=False, kw_only=True)
class PointsRecipe(Recipe):
    """A benefit is minus a weight times a distance, less a shift. The arrays are by row."""

    family = "facility"
    takes_best = True

    metric: Kind
    dimensions: int
    layout: Boxes | Embeddings
    weights: Floats
    shifts: Floats
    # What each row gets from the empty set, and at most from all items.
    unserved: Floats
    tops: Floats
    # Whether a weight times a distance is known to be whole, so that rounding may be taken off.
    is_whole: bool = False
    # Whether the weights are negative, so that the farthest site is the best.
    is_outward: bool = False
    is_own_site: bool = False

    @property
    def m(self) -> int:
        return self.layout.rows

    @property
    def work_per_gain(self) -> int:
        return self.m * (self.dimensions + 8)

    def identity(self) -> Identity:
        """That of the second release, whose objectives held such a recipe, always of boxes."""
        assert isinstance(self.layout, Boxes)
        arrays = self.layout.clients, self.layout.sites, self.weights, self.unserved
        return (self.m, int(self.metric)), arrays

    def as_places(self) -> Places:
        return Places(self.metric, self.weights, *self.layout.as_doubles())

    def costs_of(self, distances: Floats) -> Floats:
        """With the bits that the engine gives them. The last axis is by row."""
        costs = self.weights * distances
        return np.rint(costs) if self.is_whole else costs

    def best_of(self, items: Indices | Subset, floors: Floats, watch: Watch | None) -> Floats:
        return engine.rank_benefits(self, items, floors, False, watch)[0]

    def farthest(self, watch: Watch | None = None) -> Floats:
        """Each row's greatest distance to a site; 0 for a row of no weight."""
        zeros, is_arc = np.zeros(self.m), self.metric is Kind.SPHERICAL
        layout = self.layout
        outward = attrs.evolve(
            self,
            metric=Kind.EUCLIDEAN if is_arc else self.metric,
            layout=layout.without_near_pairs() if isinstance(layout, Embeddings) else layout,
            weights=-np.sign(self.weights),
            shifts=zeros,
            is_whole=False,
            is_outward=True,
        )
        distances = outward.best_of(np.arange(self.n, dtype=np.int32), zeros, watch)
        if is_arc:
            elementary.chords_to_arcs(distances)
        return distances

    def for_start(self, picks: int) -> Recipe:
        """If the lists of embeddings are long enough, no client is charged more than its radius."""
        layout = self.layout
        if not isinstance(layout, Embeddings):
            return self
        if len(layout.near.rows) * picks < np.count_nonzero(self.weights) * self.n / 2:
            return self
        # A little less, since a client whose reach is rounded up past its radius would be deep.
        spans = np.where(layout.radii < np.inf, layout.radii * (1 - 1e-6), np.nan)
        costs = self.costs_of(np.sqrt(spans) if self.metric is Kind.EUCLIDEAN else spans)
        floors = np.fmax(self.unserved, np.minimum(self.is_whole - costs - self.shifts, 0))
        return attrs.evolve(self, unserved=floors)

    def without_constants(self, choice: Choice) -> Reduced:
        """Each client is counted from its nearest site that can be picked."""
        allowed = np.append(choice.included, choice.free)
        if not len(allowed) or (self.is_own_site and len(allowed) == self.n):
            return Reduced(self)
        if not (tops := self.best_of(allowed, self.unserved, choice.watch)).any():
            return Reduced(self)
        return Reduced(attrs.evolve(self, shifts=tops, unserved=self.unserved - tops))
