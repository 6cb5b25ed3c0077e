"""Coverage within a radius among embeddings. The pass that finds the pairs is left to the run."""

import functools
from collections.abc import Sequence

import attrs
import numpy as np

from subcut._checks import Floats
from subcut._native import engine
from subcut._native.recipe import Fields, Helpers, Identity, Recipe, Setting
from subcut.objectives._input.grid import grid_of_weights
from subcut.objectives._input.matrix import Columns
from subcut.objectives._input.memory import require_memory
from subcut.objectives._points import survey
from subcut.objectives._points.cloud import Cloud
from subcut.objectives._points.kinds import Kind
from subcut.objectives.facility_recipe import facility_recipe

_BYTES_PER_PAIR = 48
_SAMPLED_SITES = 64


@attrs.frozen(eq=False, kw_only=True)
class LazyCoverage(Recipe):
    family = "facility"
    takes_best = True

    cloud: Cloud
    radius: float
    # By client.
    weights: Floats
    # Holds the recipe with all pairs, once there is one.
    _made: list[Recipe] = attrs.field(factory=list, init=False)

    @property
    def m(self) -> int:
        return len(self.weights)

    def identity(self) -> Identity:
        return (self.m, self.radius), (self.cloud.digest(), self.weights)

    def in_whole_units(self, scale: int) -> Recipe:
        weights = np.rint(self.weights * scale)
        return attrs.evolve(self, weights=weights, grid=grid_of_weights(weights))

    def for_set(self, subset: Sequence[int]) -> Recipe:
        if self._made:
            return self._made[0]
        # With no pairs, and what `subset` gives each row as its floor.
        is_covered = self.cloud.least_by_row(tuple(subset)) <= self.radius
        nothing = Columns(len(is_covered), self.n, np.empty(0), np.zeros(self.n + 1, np.int64))
        return facility_recipe(nothing, self.cloud.summed_by_row(self.weights) * is_covered)

    def in_full(self, helpers: Helpers | None = None) -> Recipe:
        if not self._made:
            covers = self._covers(helpers or Helpers())
            covers.scale_rows(self.cloud.summed_by_row(self.weights))
            recipe = facility_recipe(covers, np.zeros(covers.m))
            self._made.append(attrs.evolve(recipe, grid=self.grid))
        return self._made[0]

    @functools.cached_property
    def fields(self) -> Fields:
        return self.in_full().fields

    def completed(self, setting: Setting) -> Recipe:
        return self.in_full(setting.helpers)

    def _covers(self, helpers: Helpers) -> Columns:
        points, limit = self.cloud.bare, self.radius / self.cloud.unit
        is_root = points.metric is Kind.EUCLIDEAN
        # A little more, since a pair at exactly the radius covers.
        span = (limit * limit if is_root else limit) * (1 + 1e-9) + 1e-300
        radii = np.where(points.weights > 0, span, 0.0)
        clients, sample = (
            np.flatnonzero(radii).astype(np.int32),
            survey.sample_of(self.n, _SAMPLED_SITES),
        )
        sampled = engine.near_pairs(points, clients, sample, radii[clients], None, helpers.watch)[0]
        pairs = len(sampled) * self.n // len(sample)
        what = f"a list of about {pairs:,} pairs within the radius"
        require_memory(_BYTES_PER_PAIR * pairs, what, "pass a smaller radius, or fewer sites")
        near = survey.near_pairs(points, radii, helpers)
        near = near.only((np.sqrt(near.values) if is_root else near.values) <= limit)
        return attrs.evolve(near, values=np.ones(len(near.rows)))
