"""Which sets are allowed: size, budget, items forced in or out, limits per group, and conflicts."""

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._checks import Subset
from subcut._native.records import Conflicts, Rules, Watch
from subcut.core.conflicts import find_feasible, first_clash, read_conflicts
from subcut.core.items import resolve_items
from subcut.core.stop import Stopped
from subcut.errors import ArgumentError, ArgumentTypeError, InfeasibleError, Item, Keyword, Part
from subcut.objectives._input.align import aligned
from subcut.objectives.base import SetFunction

_BUDGET_BITS = 58
# A set may pass the budget by 2**-50 of it, so that costs of 0.1 and 0.2 fit a budget of 0.3.
_BUDGET_SLACK_BITS = 50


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
    # The same for the engine, with `max_size` as low as budget and groups make it.
    rules: Rules = attrs.field(eq=False, repr=False)
    # Under conflicts, a set that meets the constraints.
    witness: Subset = attrs.field(default=(), eq=False, repr=False)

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
        return self._excess(subset)

    def _excess(self, subset: Subset) -> tuple[Part, ...] | None:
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
        """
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
        return self._within_budget(grown)

    def _within_budget(self, order: Subset) -> Subset:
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

    def _without_conflicts(self) -> "Constraints":
        """What is left is a matroid with a budget, where the cheapest items tell what can fit."""
        if self.rules.conflicts is None:
            return self
        return attrs.evolve(self, rules=attrs.evolve(self.rules, conflicts=None))

    def _grown(self, subset: Subset, size: int, candidates: list[int]) -> Subset:
        """`subset` grown toward `size` by the first candidates that groups and conflicts allow."""
        grown = dict.fromkeys(subset)
        conflicts = self.rules.conflicts
        barred: set[int] = set()
        if conflicts:
            barred.update(*(conflicts.rivals_of(item).tolist() for item in subset))
        counts = Counter(self.groups[item] for item in subset) if self.groups else Counter()
        for item in candidates:
            if len(grown) >= size:
                break
            if item in grown or item in barred:
                continue
            if self.groups:
                group = self.groups[item]
                if counts[group] >= self.group_limits[group]:
                    continue
                counts[group] += 1
            grown[item] = None
            if conflicts:
                barred.update(conflicts.rivals_of(item).tolist())
        return tuple(grown)


def read_constraints(
    objective: SetFunction,
    *,
    k: object,
    min_size: object,
    costs: object,
    budget: object,
    include: object,
    exclude: object,
    groups: object,
    group_limits: object,
    conflicts: object,
    watch: Watch | None = None,
) -> Constraints:
    n = objective.n
    _check_pair("costs", costs, "budget", budget)
    _check_pair("groups", groups, "group_limits", group_limits)
    if k is None and budget is None and groups is None and conflicts is None:
        remedy = "pass the most items to pick (", Keyword("k", n), " sets no limit)"
        raise ArgumentError.about("k", "is missing", remedy)
    most = n if k is None else min(n, _checks.whole_number("k", k))
    least = _checks.whole_number("min_size", min_size)
    included = resolve_items("include", () if include is None else include, objective)
    excluded = resolve_items("exclude", () if exclude is None else exclude, objective)
    costs = aligned("costs", costs, objective.labels, n)
    groups = aligned("groups", groups, objective.labels, n)
    prices = None if costs is None else _checks.vector("costs", costs, length=n, low=0.0)
    limit = None if budget is None else _checks.nonnegative_number("budget", budget)
    units, capacity = _fixed_point(prices, limit)
    membership, limits, names = _read_groups(groups, group_limits, n)
    is_free = np.ones(n, bool)
    is_free[[*included, *excluded]] = False
    if graph := read_conflicts(conflicts, objective):
        for item in included:
            is_free[graph.rivals_of(item)] = False
    constraints = Constraints(
        k=most,
        min_size=least,
        costs=None if prices is None else tuple(prices.tolist()),
        budget=limit,
        include=included,
        exclude=excluded,
        groups=membership or None,
        group_limits=limits,
        group_names=names,
        rules=Rules(
            max_size=most,
            min_size=least,
            included=included,
            free=np.flatnonzero(is_free).astype(np.int32),
            costs=units,
            budget=capacity,
            groups=np.array(membership, np.int32),
            group_limits=np.array(limits, np.int32),
            conflicts=graph,
        ),
    )
    _check_feasible(constraints)
    if graph:
        constraints = attrs.evolve(constraints, witness=_witness(constraints, graph, watch))
    return _with_largest_size(constraints)


def any_of(n: int) -> Constraints:
    """Those that every set of n items meets."""
    none = np.empty(0, np.int32)
    rules = Rules(n, 0, (), np.arange(n, dtype=np.int32), none.astype(np.int64), 0, none, none)
    return Constraints(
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


def with_limit(constraints: Constraints, limit: float, costs: _checks.Floats | None) -> Constraints:
    """With another `k`, or given `costs` another budget. `include` alone must meet the result."""
    if costs is None:
        return _with_largest_size(attrs.evolve(constraints, k=int(limit)))
    units, capacity = _fixed_point(costs, limit)
    rules = attrs.evolve(constraints.rules, costs=units, budget=capacity)
    prices = tuple(costs.tolist())
    return _with_largest_size(attrs.evolve(constraints, costs=prices, budget=limit, rules=rules))


def with_more_items(
    constraints: Constraints, n: int, costs: _checks.Floats, budget: float
) -> Constraints:
    """With items after the first n, which alone count against a budget. Only `rules` knows them."""
    rules, more = constraints.rules, len(costs)
    units, capacity = _fixed_point(np.append(np.zeros(n), costs), budget)
    free = np.append(rules.free, np.arange(n, n + more, dtype=np.int32))
    rules = attrs.evolve(
        rules, free=free, costs=units, budget=capacity, max_size=rules.max_size + more
    )
    if len(rules.groups):
        groups = np.pad(rules.groups, (0, more), constant_values=len(rules.group_limits))
        limits = np.pad(rules.group_limits, (0, 1), constant_values=more)
        rules = attrs.evolve(rules, groups=groups, group_limits=limits)
    if graph := rules.conflicts:
        rules = attrs.evolve(
            rules, conflicts=Conflicts(np.pad(graph.starts, (0, more), "edge"), graph.rivals)
        )
    return attrs.evolve(constraints, rules=rules)


def _with_largest_size(constraints: Constraints) -> Constraints:
    rules = attrs.evolve(constraints.rules, max_size=_largest_size(constraints))
    return attrs.evolve(constraints, rules=rules)


def _check_pair(first: str, first_value: object, second: str, second_value: object) -> None:
    if (first_value is None) != (second_value is None):
        given, missing = (second, first) if first_value is None else (first, second)
        fault = "was given without ", Keyword(missing)
        raise ArgumentError.about(given, fault, "pass both or neither")


def _fixed_point(
    costs: _checks.Floats | None, budget: float | None
) -> tuple[NDArray[np.int64], int]:
    if costs is None or budget is None:
        return np.empty(0, np.int64), 0
    if budget == 0:
        return (costs > 0).astype(np.int64), 0
    shift = _BUDGET_BITS - math.frexp(budget)[1]
    capacity = int(math.ldexp(budget, shift))
    units = np.ldexp(np.minimum(costs, 2 * budget), shift).astype(np.int64)
    return units, capacity + (capacity >> _BUDGET_SLACK_BITS)


def _read_groups(
    groups: object, group_limits: object, n: int
) -> tuple[tuple[int, ...], tuple[int, ...], tuple[Hashable, ...]]:
    if groups is None:
        return (), (), ()
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise ArgumentTypeError.about("groups", "must be a sequence", "pass one group id per item")
    if not isinstance(group_limits, Mapping):
        fault = "must map a group id to the most items allowed"
        raise ArgumentTypeError.about("group_limits", fault, "pass a dict")
    ids = _checks.entries_of(groups)
    if len(ids) != n:
        raise ArgumentError.about("groups", f"has {len(ids)} entries", f"pass {n}, one per item")
    positions: dict[Hashable, int] = {}
    for item, group in enumerate(ids):
        if not isinstance(group, Hashable) or (isinstance(group, float) and math.isnan(group)):
            where = Keyword("groups", place=(item,))
            raise ArgumentError.about(where, f"is {group!r}", "use a string or a whole number")
        positions.setdefault(group, len(positions))
    limits = [n] * len(positions)
    for group, limit in group_limits.items():
        if group not in positions:
            fault = f"names {group!r}, which no item has in groups"
            raise ArgumentError.about("group_limits", fault, "correct or remove it")
        limits[positions[group]] = min(n, _checks.whole_number(f"group_limits[{group!r}]", limit))
    return tuple(positions[group] for group in ids), tuple(limits), tuple(positions)


def _check_feasible(constraints: Constraints) -> None:
    include, least = constraints.include, constraints.min_size
    if excess := constraints._excess(include):
        raise InfeasibleError.about("include", excess, "relax one of the two")

    def too_many(*cause: Part, remedy: str = "relax one of them") -> InfeasibleError:
        return InfeasibleError.about("min_size", (f"is {least}, but ", *cause), remedy)

    available = len(include) + len(constraints.rules.free)
    if least > available:
        cause: tuple[Part, ...]
        cause = (Keyword("exclude"), " leaves") if constraints.exclude else ("there are",)
        if (graph := constraints.rules.conflicts) and any(len(graph.rivals_of(j)) for j in include):
            cause = Keyword("conflicts"), " with the items of ", Keyword("include"), " leave"
        raise too_many(*cause, f" only {available} items", remedy="lower it")
    if least > constraints.k:
        raise too_many(Keyword("k"), f" is {constraints.k}")
    relaxed = constraints._without_conflicts()
    cheapest = relaxed.completion(include, least)
    if len(cheapest) < least:
        raise too_many(Keyword("group_limits"), f" allows only {len(cheapest)} items")
    if excess := relaxed._excess(cheapest):
        fault = "the cheapest allowed set of ", Keyword("min_size"), f" = {least} items ", *excess
        raise InfeasibleError.about(None, fault, "relax one of them")


def _witness(constraints: Constraints, conflicts: Conflicts, watch: Watch | None) -> Subset:
    least = constraints.min_size
    first_fit = constraints.completion(constraints.include, least)
    if constraints.breach(first_fit) is None:
        return first_fit
    try:
        if (found := find_feasible(constraints.rules, conflicts, watch)) is not None:
            return found
    except Stopped:
        late = (
            f"is {least}, and ",
            Keyword("time_limit"),
            " ran out before that many items free of ",
        )
        unsettled = *late, Keyword("conflicts"), " were found or ruled out"
        error = InfeasibleError.about("min_size", unsettled, "lower it, or allow more time")
        error.proved = False
        raise error from None
    fault: list[Part] = [f"is {least}, but no {least} items are free of ", Keyword("conflicts")]
    others = {
        "include": constraints.include,
        "exclude": constraints.exclude,
        "budget": constraints.costs,
        "group_limits": constraints.groups,
    }
    for at, name in enumerate(name for name, given in others.items() if given):
        fault += " and " if at else " under ", Keyword(name)
    raise InfeasibleError.about("min_size", tuple(fault), "relax one of them")


def _largest_size(constraints: Constraints) -> int:
    """Under conflicts, no feasible set need be this large."""
    rules = constraints.rules
    if not constraints.costs and not constraints.groups:
        return min(constraints.k, len(rules.included) + len(rules.free))
    cheapest = constraints._without_conflicts().completion(constraints.include, constraints.k)
    return len(constraints._within_budget(cheapest))
