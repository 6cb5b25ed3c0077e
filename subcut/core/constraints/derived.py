"""Constraints that follow from checked ones, for the searches that solve a series of problems."""

import math

import attrs
import numpy as np

from subcut import _checks
from subcut._native.records import Conflicts, Longs, Watch
from subcut.core.constraints.allowed import Constraints
from subcut.core.constraints.feasible import with_rooms, witness_of
from subcut.core.constraints.linear import SLACK_BITS, Row

_BUDGET_BITS = 58


def with_limit(constraints: Constraints, limit: float, costs: _checks.Floats | None) -> Constraints:
    """With another `k`, or given `costs` another budget. The witness must meet the result."""
    if costs is None:
        return with_largest_size(attrs.evolve(constraints, k=int(limit)))
    units, capacity = fixed_point(costs, limit)
    rules = attrs.evolve(constraints.rules, costs=units, budget=capacity)
    prices = tuple(costs.tolist())
    return with_largest_size(attrs.evolve(constraints, costs=prices, budget=limit, rules=rules))


def with_more_items(
    constraints: Constraints, n: int, costs: _checks.Floats, budget: float
) -> Constraints:
    """With items after the first n, which alone count against a budget. Only `rules` knows them."""
    rules, more = constraints.rules, len(costs)
    units, capacity = fixed_point(np.append(np.zeros(n), costs), budget)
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


def with_row(constraints: Constraints, row: Row, n: int, watch: Watch | None) -> Constraints | None:
    """None if no set is left."""
    more = attrs.evolve(constraints, rows=(*constraints.rows, row), witness=())
    more = with_rooms(more, more.rooms, n)
    return (
        None if (found := witness_of(more, n, watch)) is None else attrs.evolve(more, witness=found)
    )


def without_linear(constraints: Constraints) -> Constraints:
    return attrs.evolve(constraints, rows=(), rules=attrs.evolve(constraints.rules, linear=None))


def with_largest_size(constraints: Constraints) -> Constraints:
    """Under conflicts or linear rules, no feasible set need be this large."""
    rules = constraints.rules
    size = min(constraints.k, len(rules.included) + len(rules.free))
    if constraints.costs or constraints.groups:
        cheapest = constraints.relaxed().completion(constraints.include, constraints.k)
        size = len(constraints.within_budget(cheapest))
    return attrs.evolve(constraints, rules=attrs.evolve(rules, max_size=size))


def fixed_point(costs: _checks.Floats | None, budget: float | None) -> tuple[Longs, int]:
    if costs is None or budget is None:
        return np.empty(0, np.int64), 0
    if budget == 0:
        return (costs > 0).astype(np.int64), 0
    shift = _BUDGET_BITS - math.frexp(budget)[1]
    capacity = int(math.ldexp(budget, shift))
    units = np.ldexp(np.minimum(costs, 2 * budget), shift).astype(np.int64)
    return units, capacity + (capacity >> SLACK_BITS)
