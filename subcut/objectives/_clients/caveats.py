"""Where a recipe only stands for the user's problem, and what that means for a result.

The engine knows no constraint that every client be reached. It charges a stand-in for each client
that is not, which is so large that any set that reaches all is worth more than any that does not.
"""

import math

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats, Subset
from subcut._native import engine
from subcut._native.recipe import Recipe
from subcut.errors import ArgumentError
from subcut.objectives._clients.capacity import CapacityRecipe
from subcut.objectives._clients.prices import Prices
from subcut.objectives._input.labels import Labels
from subcut.objectives._input.matrix import Columns, blank_columns
from subcut.objectives._input.points import Space
from subcut.objectives.facility_recipe import FacilityRecipe, facility_recipe
from subcut.objectives.sums import SumRecipe


@attrs.frozen(eq=False)
class MustReach:
    """Capacities or pairs out of reach, and no price for some client without a site."""

    clients: Labels | None
    # No set that reaches every client costs more.
    dearest: float
    stand_in: float

    def left_over(self, recipe: Recipe, subset: Subset) -> Labels:
        if isinstance(recipe, CapacityRecipe):
            is_left = recipe.left_over(subset)[0]
        else:
            assert isinstance(recipe, FacilityRecipe)
            floors, items = recipe.unserved[: recipe.m], np.array(subset, np.int32)
            is_left = recipe.benefits.per_row(np.maximum, items, floors) <= -self.stand_in
        rows = np.flatnonzero(is_left).tolist()
        return tuple(row if self.clients is None else self.clients[row] for row in rows)


@attrs.frozen(eq=False)
class Truncation:
    """`from_points` with `neighbors`."""

    space: Space
    weights: Floats
    unserved: Prices

    def review(self, recipe: Recipe, subset: Subset) -> None:
        if not subset and np.max(self.unserved) == math.inf:
            return
        nearest = np.full(self.space.m, self.unserved)
        for item in subset:
            np.minimum(nearest, self.space.distances(np.array([item]))[0], out=nearest)
        cost, counted = float((nearest * self.weights).sum()), 0.0 - engine.value(recipe, subset)
        if cost > counted * (1 + 1e-9):
            _checks.warn(
                f"the pick's true cost is {cost:,.10g}, but neighbors cuts it to {counted:,.10g}, "
                "and the value and the proof are about that; leave neighbors out"
            )


@attrs.frozen(eq=False)
class Caveats:
    # Each with the position of its term in the recipe.
    terms: tuple[tuple[int, MustReach | Truncation], ...] = ()
    # A set is worth less than this exactly if it leaves out a client that must be reached.
    least_value: float = -math.inf
    # No set is worth more. An early bound of the engine's can be higher, by some stand-ins.
    most_value: float = math.inf
    # The empty set serves nobody, though the recipe charges each client only its farthest site.
    needs_a_pick: bool = False

    def true_value(self, value: float) -> float:
        """A value of the recipe's, as the user may see it."""
        return -math.inf if value < self.least_value else value

    def true_bound(self, bound: float) -> float:
        return self.true_value(min(bound, self.most_value))

    def review(self, recipe: Recipe, subset: Subset, value: float) -> Labels:
        """The clients that a run's pick leaves out of reach. Warns if `value` misleads."""
        if self.needs_a_pick and not subset and value >= self.least_value:
            _checks.warn(
                "no site is picked, so no client is served, and the value only charges each its "
                "farthest site; pass min_size=1 to require a site, or unserved as the price of a "
                "client without one"
            )
        left_over: Labels = ()
        for position, caveat in self.terms:
            part = recipe.terms[position][1]
            if isinstance(caveat, Truncation):
                caveat.review(part, subset)
            elif value < self.least_value:
                left_over += caveat.left_over(part, subset)
        return tuple(dict.fromkeys(left_over))


NO_CAVEATS = Caveats()


def must_reach(clients: Labels | None, farthest: Floats) -> tuple[float, Caveats]:
    """The stand-in for clients whose largest weighted distances in reach are `farthest`."""
    dearest = float(farthest.sum())
    stand_in = _doubled_past(float(farthest.max()) or 1.0, 2 * dearest)
    caveat = MustReach(clients, dearest, stand_in)
    return stand_in, Caveats(((0, caveat),), -(dearest + stand_in) / 2, 0.0)


def caveats_of_sum(recipe: SumRecipe, parts: list[tuple[int, Caveats]]) -> tuple[Recipe, Caveats]:
    """`parts` has each summand's count of terms. Stand-ins grow to outweigh the other terms."""
    caveats, offset = {}, 0
    for count, own in parts:
        caveats.update({offset + position: caveat for position, caveat in own.terms})
        offset += count
    strict = {at: caveat for at, caveat in caveats.items() if isinstance(caveat, MustReach)}
    if not strict:
        needs_a_pick = any(own.needs_a_pick for _, own in parts)
        return recipe, Caveats(tuple(caveats.items()), needs_a_pick=needs_a_pick)
    terms, low, high, size = list(recipe.terms), 0.0, 0.0, 0.0
    for at, (factor, part) in enumerate(terms):
        least, most = (-strict[at].dearest, 0.0) if at in strict else value_range(part)
        low, high = low + factor * least, high + factor * most
        size += factor * max(abs(least), abs(most))
    # The margin also has to show beside a large constant.
    span = max(high - low, size * 2.0**-20)
    for at, caveat in strict.items():
        factor, part = terms[at]
        stand_in = _doubled_past(caveat.stand_in, 2 * span / factor)
        if stand_in > caveat.stand_in:
            terms[at] = factor, _with_stand_in(part, caveat.stand_in, stand_in)
            strict[at] = attrs.evolve(caveat, stand_in=stand_in)
    best_unreached = high - min(terms[at][0] * caveat.stand_in for at, caveat in strict.items())
    least_value, most_value = (low + best_unreached) / 2, high + 1e-9 * size
    listed = tuple((caveats | strict).items())
    return SumRecipe.of(terms), Caveats(listed, least_value, most_value, needs_a_pick=True)


def _doubled_past(number: float, goal: float) -> float:
    """Doubling is exact, and keeps a number on the grid of the data."""
    if not goal < 1e270:
        raise ArgumentError("the parts of this sum differ too much in size; scale them closer")
    while number <= goal:
        number *= 2
    return number


def value_range(recipe: Recipe) -> tuple[float, float]:
    """No set's value lies outside."""
    empty, everything = engine.value(recipe, ()), tuple(range(recipe.n))
    # Information gain cannot evaluate a large set.
    if recipe.monotone and recipe.family != "information":
        return empty, engine.value(recipe, everything)
    gains = engine.gains(recipe, (), np.arange(recipe.n, dtype=np.int32))
    rise = float(np.maximum(gains, 0.0).sum())
    # By submodularity, f(S) + f(the rest) ≥ f(everything) + f(∅).
    return empty if recipe.monotone else engine.value(recipe, everything) - rise, empty + rise


def _with_stand_in(recipe: Recipe, old: float, new: float) -> Recipe:
    if isinstance(recipe, CapacityRecipe):
        return recipe.with_stand_in(new)
    assert isinstance(recipe, FacilityRecipe)
    costs: Columns = recipe.benefits
    if not costs.sparse:
        costs = blank_columns(costs.m, costs.n)
        costs.values[...] = recipe.benefits.values
        costs.values[costs.values == -old] = -new
    floors = recipe.unserved[: recipe.m]
    return facility_recipe(costs, np.where(floors == -old, -new, floors))
