"""What a certificate claims, and how its checker gets from the engine's numbers to its own.

Nothing here is trusted: a mistake gives a file that is refused, never a false proof.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from subcut._checks import Subset
from subcut._native import engine
from subcut._native.recipe import Recipe
from subcut.certificates.checker import Array
from subcut.core.problem import Problem, incumbent_at
from subcut.core.start import Reached
from subcut.objectives._clients.capacity import CapacityRecipe
from subcut.objectives._clients.caveats import value_range
from subcut.objectives._input.matrix import padded_length
from subcut.objectives._points.recipe import PointsRecipe
from subcut.objectives.concave import CappedRecipe
from subcut.objectives.facility_recipe import FacilityRecipe
from subcut.objectives.modular import ModularRecipe

# What a claim adds to the engine's bound, where the checker must round: a share of the value, and
# one of the size of its terms. The checker calls five and eight times that optimal.
_SLACK, _SLACK_OF_TERMS = Fraction(2, 10**10), Fraction(1, 2**43)
# The same on a grid, in steps. The search discards up to 0.999 of a step above its best value.
_SLACK_ON_GRID = Fraction(1, 1024)
_BITS_FOR_A_TARGET = 12
# At levels worth using, a row has few picks above its level, and so few errors of rounding.
_MOST_PICKS_PER_ROW = 64


def claim_of(reached: Reached, target: float = math.inf) -> tuple[Fraction, dict[str, Any]]:
    """A bound that the steps prove, which is below `target`; and the header's entry `proof`."""
    problem, _, best, gamma, upper_bound = reached
    recipe, model = problem.objective._recipe, problem._model
    if upper_bound == math.inf:
        upper_bound = incumbent_at(problem, best).upper_bound(engine.ceiling(model))
    size = Fraction(_size_of_terms(recipe, best))
    slack = _SLACK * abs(Fraction(gamma)) + _SLACK_OF_TERMS * max(size, abs(Fraction(upper_bound)))
    # The engine compares sets in floats, which blurs one whose large terms cancel.
    cancelling = Fraction(_most_that_cancels(recipe))
    blur = _SLACK_OF_TERMS * cancelling
    if target < math.inf:
        room = (Fraction(target) - Fraction(upper_bound)) / 3
        slack, blur = min(slack, room), min(blur, room)
    bound, bits = Fraction(upper_bound) + slack + blur, 0
    errors = 4 * (sum(part.m for _, part in recipe.terms) + recipe.n)
    if grid := recipe.grid:
        units = 10 ** (grid.decimals or 0)
        step = Fraction(round(Fraction(grid.step) * units), units)
        step = Fraction(grid.step) if grid.decimals is None else step
        if size * units < 2**52 or grid.decimals is None:
            exact = Fraction(gamma)
            if grid.decimals and grid.magnitude >= grid.sharp_below:
                exact = Fraction(engine.value(recipe.in_whole_units(units), best)) / units
            gap = Fraction(upper_bound) - Fraction(gamma)
            bound = round(exact / step) * step + gap + _SLACK_ON_GRID * step
            bound += blur if cancelling * units >= 2**51 else 0
        bound, bits = bound // step * step, (errors * int(1 / _SLACK_ON_GRID)).bit_length()
        if target < math.inf:
            # The search stops as soon as its bound is below the target, however little.
            bound, bits = bound - step * (bound >= target), min(bits + _BITS_FOR_A_TARGET, 64)
    elif slack:
        takes_best = all(part.family != "capped" for _, part in recipe.terms)
        picks = min(model.rules.max_size, _MOST_PICKS_PER_ROW if takes_best else recipe.n)
        above, below = (slack / errors / (picks + 1)).as_integer_ratio()
        step = Fraction(2) ** (above.bit_length() - below.bit_length() - 1)
    else:
        # A bound of exactly 0. Rounding up keeps it so, unless fees are set against benefits.
        step = Fraction(1, 2**1200 if len(recipe.terms) > 1 else 1)
    return bound, {
        "step": str(step),
        "rounding": "nearest" if grid else "up",
        "bits": bits,
        "divisor": round(1 / model.unit),
        "most": model.rules.max_size,
        "least": model.rules.min_size,
    }


def _size_of_terms(recipe: Recipe, subset: Subset) -> float:
    return sum(
        factor * float(np.abs(part.weights[list(subset)]).sum())
        if isinstance(part, ModularRecipe)
        else factor * abs(engine.value(part, subset))
        for factor, part in recipe.terms
    )


def _most_that_cancels(recipe: Recipe) -> float:
    if recipe.monotone and len(recipe.terms) == 1:
        return 0.0
    ranges = np.array([factor * np.array(value_range(part)) for factor, part in recipe.terms])
    return float(min(np.maximum(ranges * [-1, 1], 0).sum(axis=0)))


def hints_of(problem: Problem) -> list[Array]:
    """The arrays of the checker's `Hints`, which undo what `model_of` did to the rows."""
    columns: list[list[Array]] = [[np.empty(0)] for _ in range(5)]
    first = 0
    for factor, part in problem._model.recipe.terms:
        index, shares = part.merged_from or (np.arange(part.m), np.ones(part.m))
        shifts = np.zeros(part.m) if part.shifts is None else part.shifts
        rest = np.zeros(padded_length(part.m))
        if isinstance(part, FacilityRecipe | CapacityRecipe | PointsRecipe):
            rest = part.unserved
        scales = shares * factor
        if isinstance(part, CappedRecipe):
            # The model left out the rows that every pick loads alike.
            scales = scales * (part.caps[: part.m] > 0)
        own = rest, first + index, shifts[index] * shares * factor, scales, shares
        for column, array in zip(columns, own, strict=True):
            column.append(array)
        first += len(rest)
    return [np.concatenate(column) for column in columns]


def plans_of(recipe: Recipe, subset: Subset) -> Iterator[Array]:
    """For each term with capacities: the rows, the items, and how much each gets from each."""
    for _, part in recipe.terms:
        if isinstance(part, CapacityRecipe):
            clients, positions, amounts = part.plan(subset)
            is_served = positions < len(subset)
            yield clients[is_served]
            yield np.array(subset, np.int32)[positions[is_served]]
            yield amounts[is_served]
