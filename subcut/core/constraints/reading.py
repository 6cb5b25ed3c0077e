"""From the user's keywords to checked constraints."""

import math
from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from subcut import _checks
from subcut._native.records import Rules, Watch
from subcut.core.constraints import feasible
from subcut.core.constraints.allowed import Constraints
from subcut.core.constraints.conflicts import read_conflicts
from subcut.core.constraints.derived import fixed_point, with_largest_size
from subcut.core.constraints.linear import group_rows, read_linear
from subcut.core.items import resolve_items
from subcut.errors import ArgumentError, ArgumentTypeError, Keyword
from subcut.objectives._clients.capacity import rooms_of
from subcut.objectives._input.align import aligned
from subcut.objectives.base import SetFunction


def read_constraints(
    objective: SetFunction,
    *,
    k: object,
    min_size: object = 0,
    costs: object = None,
    budget: object = None,
    include: object = None,
    exclude: object = None,
    groups: object = None,
    group_limits: object = None,
    group_minimums: object = None,
    conflicts: object = None,
    linear: object = None,
    watch: Watch | None = None,
) -> Constraints:
    n = objective.n
    _check_pair("costs", costs, "budget", budget)
    if group_minimums is not None:
        _check_pair("groups", groups, "group_minimums", group_minimums)
    if group_minimums is None or group_limits is not None:
        _check_pair("groups", groups, "group_limits", group_limits)
    if k is None and all(rule is None for rule in (budget, group_limits, conflicts, linear)):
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
    units, capacity = fixed_point(prices, limit)
    membership, names = _read_groups(groups, n)
    rows = list(read_linear(linear, n))
    if group_minimums is not None:
        minimums = _by_group("group_minimums", group_minimums, names, 0)
        rows += group_rows(np.array(membership, np.int32), names, [min(m, n + 1) for m in minimums])
    if group_limits is None:
        membership = ()
    limits = tuple(min(n, m) for m in _by_group("group_limits", group_limits, names, n))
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
        rows=tuple(rows),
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
    feasible.check_counts(constraints)
    if (rooms := rooms_of(objective._recipe)) or rows:
        constraints = feasible.with_rooms(constraints, rooms, n)
    if graph or least or constraints.asks_for_more:
        constraints = feasible.with_witness(constraints, n, watch)
    return with_largest_size(constraints)


def _check_pair(first: str, first_value: object, second: str, second_value: object) -> None:
    if (first_value is None) != (second_value is None):
        given, missing = (second, first) if first_value is None else (first, second)
        fault = "was given without ", Keyword(missing)
        raise ArgumentError.about(given, fault, "pass both or neither")


def _read_groups(groups: object, n: int) -> tuple[tuple[int, ...], tuple[Hashable, ...]]:
    """Each item's group by position, and the ids."""
    if groups is None:
        return (), ()
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise ArgumentTypeError.about("groups", "must be a sequence", "pass one group id per item")
    ids = _checks.entries_of(groups)
    if len(ids) != n:
        raise ArgumentError.about("groups", f"has {len(ids)} entries", f"pass {n}, one per item")
    positions: dict[Hashable, int] = {}
    for item, group in enumerate(ids):
        if not isinstance(group, Hashable) or (isinstance(group, float) and math.isnan(group)):
            where = Keyword("groups", place=(item,))
            raise ArgumentError.about(where, f"is {group!r}", "use a string or a whole number")
        positions.setdefault(group, len(positions))
    return tuple(positions[group] for group in ids), tuple(positions)


def _by_group(name: str, given: object, ids: tuple[Hashable, ...], default: int) -> list[int]:
    if given is None:
        return []
    if not isinstance(given, Mapping):
        wanted = "the most items allowed" if default else "the fewest items to pick"
        raise ArgumentTypeError.about(name, f"must map a group id to {wanted}", "pass a dict")
    numbers = dict.fromkeys(ids, default)
    for group, number in given.items():
        if group not in numbers:
            fault = f"names {group!r}, which no item has in groups"
            raise ArgumentError.about(name, fault, "correct or remove it")
        numbers[group] = _checks.whole_number(f"{name}[{group!r}]", number)
    return list(numbers.values())
