"""Takes the constants out of objectives that are a weighted sum over rows."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut._native.recipe import DOMINANT, Choice, Recipe, Reduced
from subcut.objectives._input.matrix import Columns, padded


def without_settled_rows(
    recipe: Recipe, loads: Floats, worths: Floats, keeping: Callable[[NDArray[np.bool_]], Recipe]
) -> Reduced:
    """`loads` and `worths` hold each row's least and greatest. `keeping` drops the other rows."""
    (low, high), varies = worths, loads[0] != loads[1]
    variable = float((high - low).sum())
    if low[~varies].sum() <= DOMINANT * high[varies].sum():
        return Reduced(recipe, float(low.sum()), variable)
    return Reduced(keeping(varies), float(low[varies].sum()), variable)


def load_range(amounts: Columns, choice: Choice) -> Floats:
    """Each row's least and greatest sum of amounts, padded. All 0 if no load is certain."""
    most = nothing = np.zeros(amounts.m)
    given = amounts.per_row(np.add, choice.included, nothing)
    least = given + choice.least * amounts.least_per_row(choice.free)
    if least.any():
        most = given + choice.most * amounts.per_row(np.maximum, choice.free, nothing)
    return np.stack([padded(least), padded(most)])
