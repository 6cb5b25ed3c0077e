"""Facility location as the engine sees it."""

import attrs
import numpy as np

from subcut._checks import Floats, Indices
from subcut._native.recipe import DOMINANT, Choice, Identity, Recipe, Reduced, Watch
from subcut.objectives._input import equal_rows
from subcut.objectives._input.grid import grid_of
from subcut.objectives._input.matrix import Columns, Extremes, padded

# A row is heavy if it is worth this many times the median row.
_HEAVY = 2.0**30
_SAMPLED_ROWS = 32
# So many entries are shifted between two looks at the clock.
_CHUNK = 1 << 20


@attrs.frozen(eq=False, kw_only=True)
class FacilityRecipe(Recipe):
    """Benefits are all 0 or more, or all 0 or less. The arrays per row are padded."""

    family = "facility"
    takes_best = True

    benefits: Columns
    # What each row gets from the empty set, and from all items.
    unserved: Floats
    tops: Floats
    # Each row's least benefit, if that is known without a pass over the matrix. Not padded.
    bottoms: Floats | None = None

    @property
    def m(self) -> int:
        return self.benefits.m

    def identity(self) -> Identity:
        return (self.m,), (*self.benefits.arrays, self.unserved)

    def in_whole_units(self, scale: int) -> Recipe:
        unserved = np.rint(self.unserved[: self.m] * scale)
        return facility_recipe(self.benefits.rounded_times(scale), unserved)

    def with_rows_merged(self, watch: Watch) -> Recipe:
        benefits, unserved, tops = self.benefits, self.unserved[: self.m], self.tops[: self.m]
        # Rows of coverage differ in weight alone, if they are covered by the same items.
        if (
            benefits.sparse
            and not unserved.any()
            and (benefits.values == tops[benefits.rows]).all()
        ):
            pattern = attrs.evolve(benefits, values=np.ones(len(benefits.rows)))
            found, weights = equal_rows.merged(pattern, unserved, watch), tops
        else:
            found, weights = equal_rows.merged(benefits, unserved, watch), np.ones(self.m)
        if found is None:
            return self
        fewer, groups = found
        totals = np.bincount(groups, weights).astype(np.float64)
        floors = np.zeros(fewer.m)
        floors[groups] = unserved
        fewer.values[...] *= totals[fewer.rows] if fewer.sparse else padded(totals)
        # Sums of decimals are a little off, so they are not looked at again.
        merged = facility_recipe(fewer, floors * totals)
        return attrs.evolve(merged, grid=self.grid, merged_from=equal_rows.shares(groups, weights))

    def without_constants(self, choice: Choice) -> Reduced:
        benefits, unserved = self.benefits, self.unserved[: self.m]
        is_cost = unserved.min() < 0
        low = benefits.per_row(np.maximum, choice.included, unserved)
        if len(choice.included) + len(choice.free) == self.n:
            high = self.tops[: self.m]
        else:
            high = benefits.per_row(np.maximum, choice.free, low)
        if is_cost:
            shifts = high
            variable = self._typical_detour(choice, high) * self.m if high.any() else 0.0
        else:
            shifts = np.maximum(low, self._least_per_row(choice.free)) if choice.least else low
            variable = float((high - shifts).sum())
        constant = abs(float(shifts.sum()))
        if constant <= DOMINANT * variable:
            if is_cost or not has_heavy_rows(high, choice):
                return Reduced(self, constant, variable)
            # Counted as what it misses, a heavy row that is served costs the others no digits.
            shifts, is_cost = high, True
        # Only sets outside the choice would see the other sign.
        clip, shifts = np.minimum if is_cost else np.maximum, padded(shifts)
        values = np.empty_like(benefits.values)
        step = -(-_CHUNK * len(values) // max(values.size, 1)) or 1
        for some in (slice(first, first + step) for first in range(0, len(values), step)):
            choice.watch()
            own = shifts[benefits.rows[some]] if benefits.sparse else shifts
            clip(benefits.values[some] - own, 0.0, out=values[some])
        shifted = attrs.evolve(
            self,
            benefits=attrs.evolve(benefits, values=values),
            unserved=clip(self.unserved - shifts, 0.0),
            tops=clip(self.tops - shifts, 0.0),
            shifts=shifts,
            bottoms=None,
        )
        return Reduced(shifted, 0.0, variable)

    def _least_per_row(self, items: Indices) -> Floats:
        if self.bottoms is not None and len(items) == self.n:
            return self.bottoms
        return self.benefits.least_per_row(items)

    def _typical_detour(self, choice: Choice, best: Floats) -> float:
        """What a client loses at its second best site: the lower quartile, to avoid stand-ins."""
        benefits = self.benefits
        if benefits.sparse:
            entries = benefits.entries_of(choice.free)
            losses = best[benefits.rows[entries]] - benefits.values[entries]
        else:
            rows = np.arange(0, self.m, -(-self.m // _SAMPLED_ROWS))
            table = best[rows] - benefits.values[choice.free[:, None], rows]
            losses = table.min(axis=0, where=table > 0, initial=np.inf)
        losses = losses[(losses > 0) & (losses < np.inf)]
        return float(np.sort(losses)[len(losses) // 4]) if len(losses) else 0.0


def has_heavy_rows(worths: Floats, choice: Choice) -> bool:
    if not choice.is_exact or worths.max() < _HEAVY:
        return False
    return bool(worths.max() > _HEAVY * np.median(worths[worths > 0]))


def facility_recipe(
    benefits: Columns, unserved: Floats, extremes: Extremes | None = None
) -> FacilityRecipe:
    """`unserved` is what each client gets from the empty set: 0, or minus a cost."""
    if extremes is None:
        tops = benefits.per_row(np.maximum, np.arange(benefits.n, dtype=np.int32), unserved)
    else:
        tops = np.maximum(unserved, extremes.tops)
    magnitude = float(np.maximum(tops, -unserved).sum())
    return FacilityRecipe(
        n=benefits.n,
        benefits=benefits,
        unserved=padded(unserved),
        tops=padded(tops),
        bottoms=extremes.bottoms if extremes else None,
        grid=grid_of(benefits.values, unserved, terms=benefits.m, magnitude=magnitude),
    )
