"""The frozen records that the native engine reads and returns."""

from collections.abc import Callable
from typing import Literal, Protocol, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Indices, Subset

KernelArray: TypeAlias = NDArray[np.float64 | np.int64 | np.int32 | np.uint8]

# Called every few milliseconds of native work. It abandons that work by raising.
Watch: TypeAlias = Callable[[], None]


class Callbacks(Protocol):
    """The Python side of the `callback` family."""

    @property
    def function(self) -> Callable[[frozenset[int]], float]: ...

    def checked(self, value: object, subset: frozenset[int]) -> float: ...

    def gains(self, subset: frozenset[int], candidates: list[int]) -> Floats: ...

    def linear_bound(
        self, subset: frozenset[int], candidates: list[int], picks: int
    ) -> tuple[float, Floats]: ...


@attrs.frozen(eq=False)
class Recipe:
    """An objective as the engine sees it: a file of csrc/families, and that file's inputs."""

    family: str
    n: int
    arrays: tuple[KernelArray, ...] = ()
    numbers: tuple[float, ...] = ()
    parts: tuple["Recipe", ...] = ()
    # More arrays, computed from the others, which stay out of the fingerprint.
    derived: tuple[KernelArray, ...] = ()
    # Builds the recipe as the first release did on this machine, where that can differ. Its files
    # hold that one's fingerprint. It must pickle.
    earlier: Callable[[], "Recipe"] | None = None
    callbacks: Callbacks | None = None
    monotone: bool = True
    # True also where the user only vouches for it.
    submodular: bool = True
    # What to do when the gains seen contradict a property that the user vouched for.
    audit: Literal["off", "raise", "count"] = "off"
    # Every value is a multiple of this; 0 when no such number is known.
    grid: float = 0.0


@attrs.frozen(eq=False)
class Rules:
    """The constraints as the engine sees them. `costs` and `groups` are empty when unused."""

    max_size: int
    min_size: int
    included: Subset
    # The items that are neither included nor excluded.
    free: Indices
    # Fixed point, so that whether a set fits never depends on the order of a sum.
    costs: NDArray[np.int64]
    budget: int
    groups: Indices
    group_limits: Indices


@attrs.frozen
class Subproblem:
    """An open node of the search: the sets that hold `chosen` and any of `candidates`."""

    bound: float
    chosen: Subset
    # One bit per item, least significant first.
    candidates: bytes = attrs.field(repr=False)
    # Warm starts, as raw doubles; either may be empty. Any multipliers are sound.
    multipliers: bytes = attrs.field(default=b"", repr=False)
    # Upper bounds on the candidates' gains, kept only where a gain is dear.
    gains: bytes = attrs.field(default=b"", repr=False)
    # The step scale of a descent on the multipliers that is still under way, else 0.
    pace: float = 0.0
    # The order of creation, which breaks ties.
    serial: int = 0
    # Made while the frontier was over its memory cap, so taken newest first.
    dive: bool = False


@attrs.frozen
class Outcome:
    """What searching some subproblems for a fixed amount of work found."""

    # A set better than the γ that the search was given, if it met one.
    best: Subset | None
    # How many of the subproblems it started, counted from the first.
    started: int
    # What remains of those.
    remaining: tuple[Subproblem, ...]
    # No set that it discarded is worth more than this.
    discarded_bound: float
    nodes: int
    violations: int


@attrs.define
class Picks:
    """What greedy or swap search has so far. It is filled in even when they are abandoned."""

    order: Subset = ()
    bound: float = float("inf")
    violations: int = 0
