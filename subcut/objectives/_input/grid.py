"""Finds the spacing of an objective's values: 1 for whole numbers, 0.01 for prices, and so on.

A better set is then better by a whole step, so the search can discard much more.
"""

import math
from fractions import Fraction

import numpy as np

from subcut._checks import Floats
from subcut._native import engine
from subcut._native.recipe import Grid

_MOST_DECIMALS = 4
# An entry may be at most this many steps, where the step is no decimal.
_MOST_STEPS = 1 << 16


def grid_of(*arrays: Floats, terms: int, magnitude: float) -> Grid | None:
    """The grid of sums of `terms` entries whose sizes add up to at most `magnitude`."""
    for decimals in range(_MOST_DECIMALS + 1):
        divisor = _common_divisor(arrays, 10**decimals)
        if divisor >= 0:
            grid = Grid((divisor or 1.0) / 10**decimals, decimals, magnitude, terms)
            if decimals or magnitude < max(grid.sharp_below, 2.0**52):
                return grid
            # Multiples of 1e30 are whole, but were rounded: their exact divisor says little.
            rounded = _any_grid(arrays, float(max(abs(a).max(initial=0) for a in arrays)), grid)
            return rounded if rounded and rounded.step >= 2.0**52 else grid
    return _any_grid(arrays, -divisor, Grid(0.0, None, magnitude, terms))


def grid_of_weights(weights: Floats) -> Grid | None:
    """The grid of sums of some of these, which are 0 or more."""
    return grid_of(weights, terms=len(weights), magnitude=float(weights.sum()))


def _common_divisor(arrays: tuple[Floats, ...], scale: float) -> float:
    divisor = 0.0
    for entries in arrays:
        if (divisor := engine.common_divisor(entries, scale, divisor)) < 0:
            break
    return divisor


def _any_grid(arrays: tuple[Floats, ...], entry: float, sums: Grid) -> Grid | None:
    """For whole numbers times any factor: divide `entry` until it measures all the others."""
    steps = 1
    while steps <= _MOST_STEPS and math.isfinite(scale := steps / entry):
        if (misfit := -_common_divisor(arrays, scale)) <= 0:
            return _if_sharp(Grid(entry / steps, None, sums.magnitude, sums.terms))
        ratio = min(misfit * scale, 2.0**52)
        nearest = Fraction(ratio).limit_denominator(_MOST_STEPS)
        if nearest.denominator == 1 or not math.isclose(nearest, ratio, rel_tol=2.0**-50):
            break
        steps *= nearest.denominator
    return None


def _if_sharp(grid: Grid) -> Grid | None:
    return grid if grid.magnitude < grid.sharp_below else None


def grid_of_sum(parts: list[tuple[float, Grid | None]]) -> Grid | None:
    """The grid of a weighted sum, from each part's factor and grid."""
    known = [(factor, grid) for factor, grid in parts if grid is not None]
    if len(known) < len(parts):
        return None
    magnitude = sum(factor * grid.magnitude for factor, grid in known)
    terms = sum(grid.terms for _, grid in known)
    if all(factor.is_integer() and grid.decimals is not None for factor, grid in known):
        decimals = max(grid.decimals or 0 for _, grid in known)
        units = [int(factor) * round(grid.step * 10**decimals) for factor, grid in known]
        return Grid(math.gcd(*units) / 10**decimals, decimals, magnitude, terms)
    steps = np.array([factor * grid.step for factor, grid in known])
    return _any_grid((steps,), float(steps.max()) or 1.0, Grid(0.0, None, magnitude, terms))
