"""A row of the polytope that the cut methods keep."""

import attrs

from subcut._checks import Subset


@attrs.frozen(kw_only=True)
class Cut:
    """One row, with where it came from."""

    kind: str
    origin: Subset
    iteration: int
    constant: float
    coefficients: tuple[float, ...] = attrs.field(repr=False)
