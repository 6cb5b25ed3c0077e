"""Facility location with capacities, as the engine sees it. See docs/internals/capacities.md."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Indices, Subset
from subcut._native import engine
from subcut._native.recipe import Identity, Recipe
from subcut.objectives._input.grid import grid_of
from subcut.objectives._input.matrix import Columns, padded

# All demands together are below 2**_BITS units, so that sums of them are exact.
_BITS = 48
# As for a budget: a load may pass a capacity by this share, so that thirds fill a whole.
_SLACK = 2.0**-50
# Beyond this, the rounding of a plan's prices could pass for a whole unit of its value.
_MOST_WHOLE = 2.0**44


class Plan(NamedTuple):
    """Who gets how much from whom, by client. The position after the last pick stands for none."""

    clients: Indices
    positions: Indices
    # In units.
    amounts: Floats


@attrs.frozen(eq=False, kw_only=True)
class CapacityRecipe(Recipe):
    """Benefits are minus the costs of a client's whole demand. The arrays per client are padded."""

    family = "capacitated"
    has_plans = True

    benefits: Columns
    unserved: Floats
    # Whole numbers of `unit`. No capacity is above all demands together.
    demands: Floats
    capacities: Floats
    unit: float
    # By client, 1 if it must be served. Each unit that is not then costs the stand-in.
    required: Floats
    # For greedy: values and gains are estimated, with no plan.
    estimates: bool = False

    @property
    def m(self) -> int:
        return self.benefits.m

    def identity(self) -> Identity:
        arrays = self.unserved, self.demands, self.capacities, self.required
        return (self.m,), (*self.benefits.arrays, *arrays)

    def in_whole_units(self, scale: int) -> Recipe:
        benefits, unserved = self.benefits.rounded_times(scale), self.unserved * scale
        return with_grid(attrs.evolve(self, benefits=benefits, unserved=unserved))

    def for_start(self, picks: int) -> Recipe:
        """Beside the stand-in no distance would show, so demand left over costs two far trips."""
        demands = self.demands[: self.m]
        rate = (
            2 * (-self.farthest() / np.maximum(demands, 1)).max(initial=0.0, where=demands > 0)
            or 1.0
        )
        is_eased = (self.required > 0) & (self.demands > 0)
        unserved = np.where(
            is_eased, np.maximum(-rate * self.demands, self.unserved), self.unserved
        )
        return attrs.evolve(self, unserved=unserved, estimates=True)

    def farthest(self) -> Floats:
        """Each client's least benefit in reach."""
        return self.benefits.per_row(
            np.minimum, np.arange(self.n, dtype=np.int32), np.zeros(self.m)
        )

    def with_stand_in(self, stand_in: float) -> "CapacityRecipe":
        floors = np.where(self.required > 0, -stand_in * np.maximum(self.demands, 1), self.unserved)
        return attrs.evolve(self, unserved=floors)

    def plan(self, subset: Subset) -> Plan:
        """Clients without demand are not in it."""
        clients, positions, amounts = engine.plan(self, subset)
        order = np.lexsort((positions, -amounts, clients))
        return Plan(clients[order], positions[order], amounts[order])

    def losses(self, subset: Subset) -> tuple[float, ...]:
        """What the value falls without each pick; inf if more is left over that must be served."""
        value, (was_left, lack) = engine.value(self, subset), self.left_over(subset)

        def loss(rest: Subset) -> float:
            if not was_left.any() and any(room.lack(rest) for room in rooms_of(self)):
                return math.inf
            is_left, amount = self.left_over(rest)
            is_needed = amount > lack or is_left.sum() > was_left.sum()
            return math.inf if is_needed else max(value - engine.value(self, rest), 0.0)

        return tuple(loss(subset[:at] + subset[at + 1 :]) for at in range(len(subset)))

    def left_over(self, subset: Subset) -> tuple[NDArray[np.bool_], float]:
        """Which clients must be served and are not in full, and the demand that they lack."""
        plan, items = self.plan(subset), np.array(subset, np.int32)
        is_out = (plan.positions == len(subset)) & (self.required[plan.clients] > 0)
        is_left = self.benefits.per_row(np.maximum, items, np.full(self.m, -np.inf)) == -np.inf
        is_left[plan.clients[is_out]] = True
        lack = float(plan.amounts[is_out].sum()) * self.unit
        return is_left & (self.required[: self.m] > 0), lack


def with_grid(recipe: CapacityRecipe) -> CapacityRecipe:
    """Some best plan moves whole units, so values are whole if each unit's cost is.

    Those of sets that leave out a client who must be served need not be, as none is an answer.
    """
    benefits, demands, grid = recipe.benefits, np.maximum(recipe.demands, 1), None
    floors = np.where(recipe.required > 0, 0.0, recipe.unserved)
    magnitude = -float(np.minimum(recipe.farthest(), floors[: recipe.m]).sum())
    if recipe.unit == 1 and magnitude < _MOST_WHOLE:
        rates = benefits.values / (demands[benefits.rows] if benefits.sparse else demands)
        grid = grid_of(rates, floors / demands, terms=recipe.m, magnitude=magnitude)
    return attrs.evolve(recipe, grid=grid if grid and grid.decimals == 0 else None)


def capacity_recipe(
    costs: Columns, weights: Floats, prices: Floats, capacities: Floats
) -> CapacityRecipe:
    """`costs` are weighted and negated. Where a price is inf, the caller sets the stand-in."""
    total, is_required = math.fsum(weights.tolist()), prices == math.inf
    capacities = np.minimum(capacities, total)
    grid = grid_of(weights, capacities[capacities < total], terms=1, magnitude=0.0)
    if grid and grid.decimals is not None and total < 2.0**_BITS * 10.0**-grid.decimals:
        scale = 10.0**grid.decimals
        demands, rooms = np.rint(weights * scale), np.rint(capacities * scale)
    else:
        scale = math.ldexp(1, min(_BITS - math.frexp(total)[1], 1000))
        demands, rooms = np.floor(weights * scale), np.ceil(capacities * scale * (1 + _SLACK))
    recipe = CapacityRecipe(
        n=costs.n,
        benefits=costs,
        unserved=padded(-weights * np.where(is_required, 0.0, prices)),
        demands=padded(demands),
        capacities=np.minimum(rooms, demands.sum()),
        unit=1 / scale,
        required=padded(1.0 * is_required),
    )
    return with_grid(recipe)


class Room(NamedTuple):
    """The capacities of the picks must add up to `demand`. Both are in whole units."""

    capacities: Floats
    demand: float
    unit: float

    def lack(self, subset: Sequence[int]) -> float:
        return max(self.demand - float(self.capacities[list(subset)].sum()), 0.0) * self.unit


def rooms_of(recipe: Recipe) -> tuple[Room, ...]:
    """One for each term with capacities whose demand must be served."""
    parts = (part for _, part in recipe.terms if isinstance(part, CapacityRecipe))
    totals = ((part, float((part.demands * part.required).sum())) for part in parts)
    return tuple(
        Room(np.minimum(p.capacities, total), total, p.unit) for p, total in totals if total
    )


def lack_of(recipe: Recipe, subset: Subset) -> float:
    """The demand that must be served, and that the capacities of `subset` leave over."""
    parts = (part for _, part in recipe.terms if isinstance(part, CapacityRecipe))
    return sum(part.left_over(subset)[1] for part in parts)
