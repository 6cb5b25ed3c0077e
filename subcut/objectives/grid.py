"""Finds the spacing of an objective's values: 1 for whole numbers, 0.01 for prices, and so on.

A better set is then better by a whole step, so the search can discard much more.
"""

import numpy as np

from subcut._checks import Floats

_MOST_DECIMALS = 4
_SAMPLE = 256
_BLOCK = 1 << 15
_ROUNDING = 2.0**-52


def grid_of(entries: Floats, *, terms: int, magnitude: float) -> float:
    """The spacing of sums of `terms` entries that stay within `magnitude`, or 0 for none."""
    flat = entries.reshape(-1)
    sample = flat[:: max(1, len(flat) // _SAMPLE)]
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        # Whole numbers add exactly; decimals need their rounding to stay far below one step.
        error = magnitude * _ROUNDING * (1e4 * scale * (terms + 64) if decimals else 1)
        if error >= 1:
            break
        if _on_grid(sample, scale) and all(
            _on_grid(flat[start : start + _BLOCK], scale) for start in range(0, len(flat), _BLOCK)
        ):
            return 1 / scale
    return 0.0


def _on_grid(entries: Floats, scale: float) -> bool:
    if scale == 1:
        return bool((np.rint(entries) == entries).all())
    steps = entries * scale
    return bool((np.abs(steps - np.rint(steps)) <= 2 * _ROUNDING * np.abs(steps)).all())


def grid_of_sum(terms: list[tuple[float, float]]) -> float:
    """The spacing of a weighted sum, from each term's (factor, spacing)."""
    return 1.0 if all(factor.is_integer() and grid == 1 for factor, grid in terms) else 0.0
