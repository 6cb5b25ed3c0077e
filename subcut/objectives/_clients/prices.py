"""`unserved`: what a client without a site is charged."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError
from subcut.objectives._input.align import Weights

Unserved: TypeAlias = float | Weights
# One for all clients, or one each if they differ. At inf, a client must be served.
Prices: TypeAlias = float | Floats


def read_prices(unserved: object, per_client: Callable[[str, object], Floats]) -> Prices:
    """`per_client` reads an argument that has a number for each."""
    if unserved is None:
        return math.inf
    if isinstance(unserved, Iterable) and not isinstance(unserved, str):
        prices = per_client("unserved", unserved)
        return float(prices[0]) if (prices == prices[0]).all() else prices
    price = _checks.nonnegative_number("unserved", unserved, allow_infinity=True)
    if _checks.LARGEST_NUMBER < price < math.inf:
        raise ArgumentError.about("unserved", f"is {price}", "leave it out to serve every client")
    return price
