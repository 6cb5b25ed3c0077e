"""Finds the spacing of an objective's values: 1 for whole numbers, 0.01 for prices, and so on.

A better set is then better by a whole step, so the search can discard much more.
"""

from subcut._checks import Floats
from subcut._native import engine

_MOST_DECIMALS = 4
_ROUNDING = 2.0**-52


def grid_of(entries: Floats, *, terms: int, magnitude: float) -> float:
    """The spacing of sums of `terms` entries that stay within `magnitude`, or 0 for none."""
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        # Whole numbers add exactly; decimals need their rounding to stay far below one step.
        error = magnitude * _ROUNDING * (1e4 * scale * (terms + 64) if decimals else 1)
        if error >= 1:
            break
        if engine.is_whole(entries, scale, 2 * _ROUNDING if decimals else 0.0):
            return 1 / scale
    return 0.0


def grid_of_sum(terms: list[tuple[float, float]]) -> float:
    """The spacing of a weighted sum, from each term's (factor, spacing)."""
    return 1.0 if all(factor.is_integer() and grid == 1 for factor, grid in terms) else 0.0
