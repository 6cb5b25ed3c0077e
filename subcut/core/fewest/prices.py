"""What `fewest` keeps low: the number of items, or their cost."""

import math

import attrs
import numpy as np

from subcut._checks import Floats, Subset
from subcut.objectives._input.grid import grid_of

# Costs count as equal within this share, which is well above all that a budget forgives.
_TIE = 2.0**-40


@attrs.frozen(eq=False)
class Prices:
    """The costs, in whole steps where they have such, so that a limit can drop by a full step."""

    each: Floats
    # What a price of 1 costs; None where prices are the costs themselves, and not whole.
    step: float | None

    def of(self, subset: Subset) -> float:
        return math.fsum(self.each[list(subset)].tolist())

    def below(self, price: float) -> float:
        """The limit that allows just the sets that are cheaper than `price`."""
        return price - 1 if self.step else min(price * (1 - _TIE), math.nextafter(price, -1))

    def above(self, limit: float) -> float:
        """No set that passes `limit` has a price under this."""
        return limit + 1 if self.step else limit

    def at_least(self, bound: float) -> float:
        """What a bound on prices comes to. Without steps, a certificate needs a little room."""
        return float(math.ceil(bound)) if self.step else bound * (1 - 0.75 * _TIE)

    def between(self, low: float, high: float) -> float:
        return (low + high) // 2 if self.step else (low + high) / 2

    def cost(self, price: float) -> float:
        """At most what a set of this price costs."""
        if self.step is None or self.step.is_integer():
            return price * (self.step or 1)
        # A decimal is a float only up to rounding.
        return price * self.step * (1 - 2.0**-48)


def prices_of(costs: Floats | None, n: int) -> Prices:
    if costs is None:
        return Prices(np.ones(n), 1.0)
    # With no magnitude, whole costs keep their exact divisor however large they are.
    grid = grid_of(costs, terms=n, magnitude=0.0)
    if grid is None or grid.decimals is None:
        return Prices(costs, None)
    # Past this, a budget would forgive a whole step, or a decimal would blur it.
    if math.fsum(costs.tolist()) >= grid.step * 2.0 ** (40 if grid.decimals else 48):
        return Prices(costs, None)
    return Prices(np.rint(costs / grid.step), grid.step)
