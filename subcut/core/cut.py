"""A row of the polytope that the cut methods keep."""

import math
from collections.abc import Iterable

import attrs

from subcut import _checks
from subcut._checks import Subset

_BOUNDING_KINDS = frozenset({"gains", "dual", "dual-visited", "dual-forced"})


@attrs.frozen(kw_only=True)
class Cut:
    """The linear function `constant + coefficients · x`, with where it came from.

    These kinds bound the objective from above, so a better set lifts them above γ:

    - "gains": the marginal gains at `origin`.
    - "dual": the objective's dual bound, made as low as possible over all feasible sets.
    - "dual-visited": the dual bound that is tight at `origin`.
    - "dual-forced": the dual bound, made as low as possible over the supersets of `origin`.

    These kinds are positive at every feasible set that is better than γ:

    - "submodularity": the paper's cut at `origin`.
    - "conflict": no superset of `origin` is better.
    - "cover": `origin` is over the budget.
    - "visited": `origin` itself is no better.
    """

    kind: str
    """One of the kinds above."""
    origin: Subset
    """The set that the row was made at."""
    iteration: int
    """The iteration of the first state that holds it."""
    constant: float
    """The term without an item."""
    coefficients: tuple[float, ...] = attrs.field(repr=False)
    """One for each item."""
    offset: float = attrs.field(default=0.0, repr=False)
    """If huge numbers would drown the row, it is offset + unit · (constant + coefficients · x)."""
    unit: float = attrs.field(default=1.0, repr=False)
    """The scale that goes with `offset`."""

    @property
    def bounds_objective(self) -> bool:
        """Whether the row is an upper bound on f, rather than positive at better sets."""
        return self.kind in _BOUNDING_KINDS

    def at(self, subset: Iterable[int]) -> float:
        """The row's value at the characteristic vector of `subset`."""
        items = _checks.subset("subset", subset, len(self.coefficients))
        total = math.fsum([self.constant, *(self.coefficients[item] for item in items)])
        return self.offset + self.unit * total if self.bounds_objective else total
