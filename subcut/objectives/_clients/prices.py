"""`unserved`, which a client without a site is charged, and `capacities`."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut.errors import ArgumentError
from subcut.objectives._input.align import Weights, aligned
from subcut.objectives._input.labels import Labels

Unserved: TypeAlias = float | Weights
Capacities: TypeAlias = float | Weights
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


def read_capacities(capacities: object, n: int, sites: Labels | None) -> Floats | None:
    """One for each site, where inf is no limit."""
    if capacities is None:
        return None
    if isinstance(capacities, Iterable) and not isinstance(capacities, str):
        listed = aligned("capacities", capacities, sites, n, "site")
        return _checks.vector(
            "capacities", listed, length=n, per="site", low=0.0, allow_infinity=True
        )
    return np.full(n, _checks.nonnegative_number("capacities", capacities, allow_infinity=True))
