"""What a user's own objective class provides, and what it may add for speed."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from subcut._checks import Floats


@runtime_checkable
class Objective(Protocol):
    """A submodular function on the subsets of `range(n)`.

    Passing one to subcut declares it submodular. It must be deterministic and defined on every
    subset, also those larger than k. An optional `labels` attribute names the items.
    """

    @property
    def n(self) -> int:
        """The number of items."""

    @property
    def monotone(self) -> bool:
        """Whether adding an item never lowers the value."""

    def __call__(self, subset: frozenset[int], /) -> float:
        """The value of `subset`."""


@runtime_checkable
class BatchedGains(Objective, Protocol):
    """An objective that computes many marginal gains at once."""

    def gains(self, subset: frozenset[int], candidates: list[int], /) -> Sequence[float] | Floats:
        """f(subset + j) − f(subset) for each j in `candidates`, none of which is in `subset`."""


@runtime_checkable
class LinearBound(Objective, Protocol):
    """An objective with a bound of its own, which branch search uses beside marginal gains."""

    def linear_bound(
        self, subset: frozenset[int], candidates: list[int], picks: int, /
    ) -> tuple[float, Sequence[float] | Floats]:
        """A number b and a weight per candidate, such that f(subset ∪ T) ≤ b + the weights of T.

        That must hold for every T of at most `picks` candidates, the empty one too.
        """
