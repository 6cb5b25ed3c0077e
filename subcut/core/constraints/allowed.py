"""Which sets are allowed, and how to make a set so."""

import itertools
import math
from collections import Counter
from collections.abc import Hashable
from typing import Self

import attrs
import numpy as np

from subcut._checks import Subset
from subcut._native.records import Rules
from subcut.core.constraints.conflicts import first_clash
from subcut.core.constraints.linear import Row
from subcut.errors import Item, Keyword, Part
from subcut.objectives._clients.capacity import Room


@attrs.frozen(kw_only=True)
class Constraints:
    """Checked constraints, with items as indices. At least one set meets them."""

    # At most n.
    k: int
    min_size: int
    costs: tuple[float, ...] | None
    budget: float | None
    include: Subset
    exclude: Subset
    # For each item, its group's position in `group_limits`.
    groups: tuple[int, ...] | None
    group_limits: tuple[int, ...]
    group_names: tuple[Hashable, ...] = attrs.field(eq=False, repr=False)
    # The linear rules and the group minimums.
    rows: tuple[Row, ...] = attrs.field(default=(), eq=False, repr=False)
    # What the objective's capacities must hold.
    rooms: tuple[Room, ...] = attrs.field(default=(), eq=False, repr=False)
    # All these for the engine, with `max_size` as low as budget and groups make it.
    rules: Rules = attrs.field(eq=False, repr=False)
    # A set that meets the constraints, unless `include` does.
    witness: Subset = attrs.field(default=(), eq=False, repr=False)

    @classmethod
    def any_of(cls, n: int) -> Self:
        """Those that every set of n items meets."""
        none = np.empty(0, np.int32)
        rules = Rules(n, 0, (), np.arange(n, dtype=np.int32), none.astype(np.int64), 0, none, none)
        return cls(
            k=n,
            min_size=0,
            costs=None,
            budget=None,
            include=(),
            exclude=(),
            groups=None,
            group_limits=(),
            group_names=(),
            rules=rules,
        )

    @property
    def asks_for_more(self) -> bool:
        """Whether a set can break them by lacking an item, beyond `include` and `min_size`."""
        return self.rules.linear is not None or bool(self.rooms)

    @property
    def conflicts(self) -> tuple[Subset, ...]:
        """Each pair once, in order."""
        conflicts = self.rules.conflicts
        return () if conflicts is None else tuple(map(tuple, conflicts.pairs().tolist()))

    def breach(self, subset: Subset) -> tuple[Part, ...] | None:
        """In words, a constraint that `subset` breaks; None when it is feasible."""
        if len(subset) < self.min_size:
            return f"has {len(subset)} items, but ", Keyword("min_size"), f" is {self.min_size}"
        if missing := sorted(set(self.include).difference(subset)):
            return "lacks ", Item(missing), " of ", Keyword("include")
        if excess := self.excess(subset):
            return excess
        if lack := max((room.lack(subset) for room in self.rooms), default=0):
            return f"lacks room for a demand of {lack:.10g} under ", Keyword("capacities")
        if self.rules.linear and (slacks := self.rules.linear.slacks(subset)).min() < 0:
            return self.rows[int((slacks < 0).argmax())].fault(subset)
        return None

    def excess(self, subset: Subset) -> tuple[Part, ...] | None:
        """The same for the constraints that no further item can mend."""
        if len(subset) > self.k:
            return f"has {len(subset)} items, but ", Keyword("k"), f" is {self.k}"
        if banned := sorted(set(self.exclude).intersection(subset)):
            return "holds ", Item(banned), " of ", Keyword("exclude")
        if self.costs and sum(self.rules.costs[list(subset)].tolist()) > self.rules.budget:
            cost = math.fsum(self.costs[item] for item in subset)
            return f"costs {cost}, but ", Keyword("budget"), f" is {self.budget}"
        if self.groups:
            for group, count in Counter(self.groups[item] for item in subset).items():
                if count > (limit := self.group_limits[group]):
                    held = f"has {count} items of group {self.group_names[group]!r}, but "
                    return held, Keyword("group_limits"), f" allows {limit}"
        if self.rules.conflicts and (pair := first_clash(self.rules.conflicts, subset)):
            return "holds ", Item(pair), ", which are a pair of ", Keyword("conflicts")
        return None

    def completion(self, order: Subset, size: int) -> Subset:
        """A feasible set of `size` items or more, from picks in `order` that begin with `include`.

        Conflicts can leave the picks no way to grow. The last ones then give way, at worst all.
        Picks that break a linear rule all do.
        """
        if self.asks_for_more:
            order = order if self.rules.linear else self._grown(order, size, self._cheapest_first())
            order = (self.witness or self.include) if self.breach(order) else order
            return self.within_budget(self._grown(order, size, self._cheapest_first()))
        if len(order) >= size:
            return order
        if self.rules.conflicts is None:
            return self._grown(order, size, self._cheapest_first())
        candidates = [*self.witness, *self._cheapest_first()]
        kept, dropped = len(order), 1
        while kept > len(self.include):
            grown = self._grown(order[:kept], size, candidates)
            if len(grown) == size and self.breach(grown) is None:
                return grown
            kept, dropped = kept - dropped, 2 * dropped
        return self._grown(self.include, size, candidates)

    def filled(self, order: Subset) -> Subset:
        """A feasible set with as many more items as fit, spread over the whole list."""
        free = self.rules.free
        # Neighbours in the user's order are often alike.
        spread = free[np.argsort(free.astype(np.uint32) * np.uint32(2654435761))].tolist()
        grown = self._grown(order, self.k, self._cheapest_first() if self.costs else spread)
        return self.within_budget(grown)

    def within_budget(self, order: Subset) -> Subset:
        """The longest beginning of `order` that the budget allows."""
        if not self.costs:
            return order
        totals = itertools.accumulate(self.rules.costs[list(order)].tolist())
        return order[: sum(total <= self.rules.budget for total in totals)]

    def _cheapest_first(self) -> list[int]:
        free = self.rules.free
        if self.costs:
            free = free[np.argsort(self.rules.costs[free], kind="stable")]
        return list(free.tolist())

    def relaxed(self) -> "Constraints":
        """Only a matroid with a budget, where the cheapest items tell what can fit."""
        if self.rules.conflicts is None and not self.asks_for_more:
            return self
        rules = attrs.evolve(self.rules, conflicts=None, linear=None)
        return attrs.evolve(self, rules=rules, rows=(), rooms=())

    def _grown(self, subset: Subset, size: int, candidates: list[int]) -> Subset:
        """`subset` grown toward `size` by the first candidates that all but the budget allow."""
        grown = dict.fromkeys(subset)
        conflicts = self.rules.conflicts
        barred: set[int] = set()
        if conflicts:
            barred.update(*(conflicts.rivals_of(item).tolist() for item in subset))
        counts = Counter(self.groups[item] for item in subset) if self.groups else Counter()
        linear = self.rules.linear
        slacks = linear.slacks(subset) if linear else np.empty(0, np.int64)
        for item in candidates:
            if len(grown) >= size:
                break
            if item in grown or item in barred:
                continue
            if self.groups and counts[group := self.groups[item]] >= self.group_limits[group]:
                continue
            if linear:
                rules, amounts = linear.by_item.of(item)
                if (amounts > np.maximum(slacks[rules], 0)).any():
                    continue
                slacks[rules] -= amounts
            if self.groups:
                counts[group] += 1
            grown[item] = None
            if conflicts:
                barred.update(conflicts.rivals_of(item).tolist())
        return tuple(grown)
