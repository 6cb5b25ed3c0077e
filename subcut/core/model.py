"""Makes the model that the engine solves, and translates between its scores and the user's values.

For most problems a score is the value itself. See "Scale" in docs/guide/proofs.md for the others.
"""

import math

import attrs
import numpy as np

from subcut._checks import Indices
from subcut._native import engine
from subcut._native.recipe import Choice, Helpers, Recipe, Reduced, Setting, Watch
from subcut._native.records import Model, Precision, Rules, Scale
from subcut.core.clusters import clusters_of
from subcut.core.constraints.views import allows_a_pick, fitting
from subcut.core.covers import has_fees_for_a_cover, is_crowded_coverage

# Half of the promised 1e-9, the other half being left to rounding.
_TOLERANCE = 5e-10
_EPSILON = 2.0**-52
# Neighbour lists pay once a client's share of the sites is short, or the matrix is beyond a cache.
_MANY_PICKS = 12
_LARGE_ENTRIES_TIMES_PICKS = 10**7
_LARGE_ENTRIES = 1 << 24
# Exact prices of rules pay up to so many items; under a tight spacing, as far as the engine goes.
_MOST_RULED_ITEMS, _MOST_ITEMS_FOR_CLIQUES = 500, 4096
# A spacing is tight if the picks' rivals together are so many times the items.
_TIGHT_RIVALS_PER_ITEM = 1.5
_FIRST_ITEMS = 32


def model_of(recipe: Recipe, rules: Rules, helpers: Helpers) -> Model:
    """This is the presolve, which on a large problem is long work."""
    whole, units, watch = recipe, 1, helpers.watch
    if (grid := recipe.grid) and grid.decimals and grid.magnitude >= grid.sharp_below:
        units = 10**grid.decimals
        whole = recipe.in_whole_units(units)
    may_be_empty = not (
        rules.included or rules.min_size or (recipe.monotone and allows_a_pick(rules))
    )
    full = whole.completed(Setting(rules.max_size, may_be_empty, helpers))
    if full is not whole and not may_be_empty:
        rules = attrs.evolve(rules, min_size=max(rules.min_size, 1))
    merged = full.with_rows_merged(watch) if scale_of(full, rules) else full
    reduced, least = _without_constants(merged, rules, watch)
    if reduced.recipe is merged and has_fees_for_a_cover(full, rules):
        precision = _precision(reduced, rules.max_size)
        return Model(full, rules, precision, whole is not recipe, 1 / units, Scale.COVER)
    if reduced.recipe is not merged:
        rules = attrs.evolve(rules, min_size=len(rules.included) + least)
    # Whole numbers add up to the same in any order.
    has_same_values = whole is recipe and (merged is full or _is_exact(recipe))
    model = Model(
        reduced.recipe,
        rules,
        _precision(reduced, rules.max_size),
        is_reduced=not (has_same_values and reduced.recipe is merged),
        unit=1 / units,
        scale=scale_of(reduced.recipe, rules),
        clusters=clusters_of(recipe, watch),
    )
    is_crowded = model.scale and is_crowded_coverage(model, watch)
    return attrs.evolve(model, scale=Scale.COVERAGE) if is_crowded else model


def plain_model(recipe: Recipe, rules: Rules) -> Model:
    """Enough to value sets, for a run that is stopped before it has its real model."""
    return Model(recipe, rules, Precision(tolerance=0.0, may_be_whole=False))


def takes_best(recipe: Recipe) -> bool:
    """Whether it is made of rows that take their best benefit, and perhaps a weight per item."""
    parts = [part for _, part in recipe.terms if part.family != "modular"]
    return bool(parts) and all(part.takes_best for part in parts)


def scale_of(recipe: Recipe, rules: Rules) -> Scale:
    entries, picks = sum(part.m for _, part in recipe.terms) * recipe.n, rules.max_size
    wants_lists = picks >= _MANY_PICKS and entries * picks >= _LARGE_ENTRIES_TIMES_PICKS
    is_large = entries > _LARGE_ENTRIES or (
        wants_lists and not _wants_exact_prices(rules, recipe.n)
    )
    return Scale.LARGE if is_large and takes_best(recipe) else Scale.SMALL


def _wants_exact_prices(rules: Rules, n: int) -> bool:
    """Only the descent prices linear rules and cliques by the simplex method."""
    if (graph := rules.conflicts) is None or not graph.are_clustered:
        return rules.linear is not None and n <= _MOST_RULED_ITEMS
    is_tight = rules.max_size * len(graph.rivals) / n >= _TIGHT_RIVALS_PER_ITEM * n
    return n <= (_MOST_ITEMS_FOR_CLIQUES if is_tight else _MOST_RULED_ITEMS)


def _is_exact(recipe: Recipe) -> bool:
    return recipe.may_be_whole and recipe.grid is not None and recipe.grid.magnitude < 2.0**52


def _without_constants(recipe: Recipe, rules: Rules, watch: Watch) -> tuple[Reduced, int]:
    """Also returns how many free items to pick at the least; some optimum has that many."""
    included = np.array(rules.included, np.int32)
    most, required = rules.max_size - len(included), max(rules.min_size - len(included), 0)
    if most == 0:
        return Reduced(recipe), 0
    free = fitting(rules)
    if rules.linear and rules.linear.slacks(rules.included).min() < 0:
        required = max(required, 1)
    least = most if recipe.monotone and rules.is_matroid else max(required, 1)
    # The checker would have to value the included items alone, and it cannot find a plan.
    least = required if recipe.has_dear_values else least
    choice = Choice(included, free, least, most, _is_exact(recipe), watch)
    reduced = recipe.without_constants(choice)
    rests_on_a_pick = least > required == 0 and reduced.recipe is not recipe
    if rests_on_a_pick and not _some_pick_is_no_loss(recipe, rules, free, watch):
        return recipe.without_constants(choice._replace(least=0)), 0
    return reduced, least


def _some_pick_is_no_loss(recipe: Recipe, rules: Rules, free: Indices, watch: Watch) -> bool:
    """Whether one of `free` may join the included items, and leave them worth no less."""
    if rules.linear:
        free = free[rules.linear.are_met_with(rules.included)[free]]
    if recipe.monotone:
        return len(free) > 0
    return recipe.submodular and _some_item_gains(recipe, rules, free, watch)


def _some_item_gains(recipe: Recipe, rules: Rules, free: Indices, watch: Watch) -> bool:
    """By more than the rounding of parts that cancel. Mostly one of the first few does."""
    for items in (free[:_FIRST_ITEMS], free[_FIRST_ITEMS:]):
        gains = [
            factor * engine.gains(part, rules.included, items, watch)
            for factor, part in recipe.terms
        ]
        if (np.sum(gains, axis=0) > 8 * rounding_of(recipe) * np.abs(gains).sum(axis=0)).any():
            return True
    return False


def _precision(reduced: Reduced, picks: int) -> Precision:
    recipe = reduced.recipe
    finest = finest_tolerance(recipe, picks)
    if recipe.callbacks is not None:
        # Nothing tells how much of a user's function is constant.
        tolerance = min((512 + 16 * picks) * _EPSILON, 5e-13 + 2e-15 * recipe.n, _TOLERANCE)
    elif recipe.has_callbacks:
        tolerance = finest
    elif reduced.constant > reduced.variable:
        tolerance = max(finest, _TOLERANCE * reduced.variable / reduced.constant)
    else:
        tolerance = _TOLERANCE
    precision = Precision(tolerance=tolerance, may_be_whole=recipe.may_be_whole)
    if (grid := recipe.grid) is None:
        return precision
    below = max(grid.sharp_below, 2.0**52) if grid.decimals == 0 else math.inf
    return attrs.evolve(precision, grid=grid.step, grid_below=below)


def finest_tolerance(recipe: Recipe, picks: int) -> float:
    """Ties only close if the tolerance covers the pad of their bound."""
    return min(_TOLERANCE, 4 * rounding_of(recipe) + 8 * picks * _EPSILON)


def rounding_of(recipe: Recipe) -> float:
    """At least the relative error of a value whose terms do not cancel."""
    rows = max(part.m for _, part in recipe.terms)
    return (rows + recipe.n + 1024) * _EPSILON


@attrs.frozen
class Incumbent:
    """The value and the score of the best set, which tie the two scales together."""

    model: Model
    gamma: float
    score: float

    @property
    def cutoff(self) -> float:
        """Only sets that score more than this count as better."""
        return engine.cutoff(self.model, self.score)

    @property
    def most_discarded(self) -> float:
        """No search, in any model, has discarded a set of a higher value."""
        return self.gamma + (0.0 if self.model.precision.grid else _TOLERANCE * abs(self.gamma))

    def upper_bound(self, bound: float, earlier: float = math.inf) -> float:
        """The bound on values that follows from one on scores, between gamma and `earlier`."""
        precision = self.model.precision
        on_grid = abs(self.score) < precision.grid_below
        if bound <= (self.cutoff if on_grid else self.score):
            return self.gamma
        if on_grid and precision.may_be_whole and abs(bound) < 2.0**52:
            bound -= bound % precision.grid
        if self.model.is_reduced:
            gap = (bound - self.score) * self.model.unit
            bound = self.gamma + gap + (0.0 if bound <= self.cutoff else self._noise(gap))
        return max(self.gamma, min(bound, earlier))

    def score_bound(self, upper_bound: float) -> float:
        """The bound on scores that follows from one on values."""
        if not self.model.is_reduced:
            return upper_bound
        gap = max(upper_bound - self.gamma, 0.0)
        return self.score + (gap + self._noise(gap)) / self.model.unit

    def _noise(self, gap: float) -> float:
        return rounding_of(self.model.recipe) * (abs(self.gamma) + gap)
