"""The frozen records that the native engine reads and returns."""

import enum
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Indices, Subset
from subcut._native.recipe import Recipe
from subcut._native.recipe import Watch as Watch

Longs: TypeAlias = NDArray[np.int64]


@attrs.frozen(eq=False)
class Conflicts:
    """The pairs that no set may hold, as each item's sorted list of rivals."""

    starts: Longs
    rivals: Indices
    # Whether an item's rivals are mostly rivals too, as under a spacing. Then cliques are large.
    are_clustered: bool = False

    def rivals_of(self, item: int) -> Indices:
        return self.rivals[self.starts[item] : self.starts[item + 1]]

    def pairs(self) -> Indices:
        """A row for each pair, with the lower item first, in order."""
        owners = np.arange(len(self.starts) - 1, dtype=np.int32).repeat(np.diff(self.starts))
        return np.column_stack([owners, self.rivals])[owners < self.rivals]


class Amounts(NamedTuple):
    """A sparse matrix, by rule or by item."""

    starts: Longs
    others: Indices
    amounts: Longs

    def of(self, member: int) -> tuple[Indices, Longs]:
        own = slice(self.starts[member], self.starts[member + 1])
        return self.others[own], self.amounts[own]


@attrs.frozen(eq=False)
class Linear:
    """Rules of the form: the amounts of the picks add up to at most a limit. In fixed point."""

    limits: Longs
    # By rule: its limit less all its negative amounts.
    headrooms: Longs
    by_rule: Amounts
    by_item: Amounts

    def slacks(self, subset: Sequence[int]) -> Longs:
        """By rule: what `subset` leaves of its limit."""
        slacks = self.limits.copy()
        for rules, amounts in map(self.by_item.of, subset):
            slacks[rules] -= amounts
        return slacks

    def are_met_with(self, subset: Sequence[int]) -> NDArray[np.bool_]:
        """By item: whether `subset` meets all rules with it."""
        (starts, rules, amounts), slacks = self.by_item, self.slacks(subset)
        changes = (amounts > slacks[rules]).astype(np.int64) - (slacks[rules] < 0)
        return np.asarray(np.diff(np.append(0, changes.cumsum())[starts]) == -(slacks < 0).sum())


@attrs.frozen(eq=False)
class Rules:
    """The constraints as the engine sees them. `costs` and `groups` are empty when unused."""

    max_size: int
    min_size: int
    included: Subset
    # The items that are not included, excluded or in conflict with an included one.
    free: Indices
    # Fixed point, so that whether a set fits never depends on the order of a sum.
    costs: Longs
    budget: int
    groups: Indices
    group_limits: Indices
    conflicts: Conflicts | None = None
    linear: Linear | None = None

    @property
    def is_matroid(self) -> bool:
        """Whether every feasible set can be grown to `max_size` items."""
        return not len(self.costs) and self.conflicts is None and self.linear is None


@attrs.frozen(kw_only=True)
class Precision:
    """How close to the best value a bound must come to discard its sets."""

    # While the best value is smaller in size than `grid_below`, a better one is better by `grid`.
    grid: float = 0.0
    grid_below: float = 0.0
    # Otherwise it must be better by this share,
    tolerance: float
    # or by 1, if the best value is whole and the others may be too.
    may_be_whole: bool


class Scale(enum.IntEnum):
    """Which methods suit a model. All but SMALL need rows that take their best benefit."""

    # The subgradient descent, and local search through the objective's own gains.
    SMALL = 0
    # Those of csrc/relax and csrc/lists.
    LARGE = 1
    # For tests: the same, with every device in use however small the problem.
    AS_IF_LARGE = 2
    # Those of csrc/cover, at any size: every optimum covers all rows, so only the fees count.
    COVER = 3
    # The same for large coverage, in which a row may be left open at the loss of its weight.
    COVERAGE = 4


class Clusters(NamedTuple):
    """Sets of items that the tree may branch on. The first n are the items alone."""

    starts: Indices
    items: Indices
    # By cluster: about what it costs to send a unit of demand in or out.
    remoteness: Floats


@attrs.frozen(eq=False)
class Model:
    """A problem as the engine solves it. Its value for a set is called that set's score."""

    recipe: Recipe
    rules: Rules
    precision: Precision
    # If not, score and value are the same. If so, value = a constant + unit · score.
    is_reduced: bool = False
    unit: float = 1.0
    scale: Scale = Scale.SMALL
    clusters: Clusters | None = None
    # A feasible set and a floor under its score. The debug build stops at a bound that denies it.
    known_optimum: tuple[Subset, float] | None = None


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
    # Where the linear relaxation stands, as raw doubles: see csrc/relax/relaxation.h.
    relaxation: bytes = attrs.field(default=b"", repr=False)
    # The order of creation, which breaks ties.
    serial: int = 0
    # Made while the frontier was over its memory cap, so taken newest first.
    dive: bool = False
    # Limits on the picks among some items, which its sets also meet: see csrc/rules/quotas.h.
    quotas: tuple[int, ...] = attrs.field(default=(), repr=False)


def root_of(rules: Rules, n: int, bound: float) -> Subproblem:
    is_free = np.zeros(n, bool)
    is_free[rules.free] = True
    return Subproblem(bound, rules.included, np.packbits(is_free, bitorder="little").tobytes())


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
    # The steps of a certificate, if they were asked for.
    proof: bytes = attrs.field(default=b"", repr=False)


@attrs.define
class Picks:
    """What greedy or swap search has so far. It is filled in even when they are abandoned."""

    order: Subset = ()
    bound: float = float("inf")
    violations: int = 0
    # The steps of a certificate that show `bound`, unless that is the ceiling.
    proof: bytes = b""
