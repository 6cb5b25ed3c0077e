"""The engine's rules as other code needs them: as masks, as inequalities, and as bytes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from subcut._checks import Indices, Subset
from subcut._native.records import Longs, Rules
from subcut.core.constraints.conflicts import allowed_by_rivals, covering_cliques


def fitting(rules: Rules) -> Indices:
    """The free items that budget and groups each allow beside the included ones."""
    free, included = rules.free, list(rules.included)
    if len(rules.costs):
        free = free[rules.costs[free] <= rules.budget - rules.costs[included].sum()]
    if len(rules.groups):
        taken = np.bincount(rules.groups[included], minlength=len(rules.group_limits))
        free = free[(taken < rules.group_limits)[rules.groups[free]]]
    return free


def allows_a_pick(rules: Rules) -> bool:
    """With nothing included: True only if some set that is not empty is allowed."""
    if (linear := rules.linear) is None or (linear.limits < 0).any():
        return rules.max_size > 0
    return rules.max_size > 0 and bool(linear.are_met_with(())[fitting(rules)].any())


def allowed_swaps(rules: Rules, subset: Subset, members: list[int]) -> NDArray[np.bool_]:
    """For each of `members`, which of all items may take its place. It broadcasts to that shape."""
    allowed = np.ones((len(members), 1), bool)
    if len(rules.costs):
        spare = rules.budget - rules.costs[list(subset)].sum()
        allowed = allowed & (rules.costs <= spare + rules.costs[members, None])
    if len(rules.groups):
        counts = np.bincount(rules.groups[list(subset)], minlength=len(rules.group_limits))
        has_room = (counts < rules.group_limits)[rules.groups]
        allowed = allowed & (has_room | (rules.groups == rules.groups[members, None]))
    if rules.conflicts:
        allowed = allowed & allowed_by_rivals(rules.conflicts, members)
    if linear := rules.linear:
        rests = ([item for item in subset if item != member] for member in members)
        allowed = allowed & np.array([linear.are_met_with(rest) for rest in rests])
    return allowed


def inequalities(rules: Rules, live: Indices) -> Iterator[tuple[Longs, int]]:
    """All but the count: amounts by live item, and their limit beside the included items."""
    included = list(rules.included)
    if len(rules.costs):
        yield rules.costs[live], rules.budget - sum(rules.costs[included].tolist())
    for group, limit in enumerate(rules.group_limits.tolist()):
        room = limit - int((rules.groups[included] == group).sum())
        if (members := rules.groups[live] == group).sum() > room:
            yield members.astype(np.int64), room
    for clique in covering_cliques(rules.conflicts, live) if rules.conflicts else ():
        yield clique.astype(np.int64), 1
    if linear := rules.linear:
        for rule, slack in enumerate(linear.slacks(included).tolist()):
            items, own = linear.by_rule.of(rule)
            (amounts := np.zeros(len(linear.by_item.starts), np.int64))[items] = own
            yield amounts[live], slack


def rows_to_cover(rules: Rules) -> list[Indices] | None:
    """If every linear rule asks for at least one of some items: those items. Else None."""
    if (linear := rules.linear) is None:
        return []
    if (linear.limits != -1).any() or (linear.by_rule.amounts != -1).any():
        return None
    return np.split(linear.by_rule.others, linear.by_rule.starts[1:-1])


def hashed(rules: Rules) -> Iterator[bytes]:
    """For the fingerprint. A kind of rule that is not used adds nothing, so old files still fit."""
    for array in (rules.costs, rules.groups, rules.group_limits):
        yield array.tobytes() + b"|"
    if rules.conflicts:
        yield rules.conflicts.starts.tobytes() + rules.conflicts.rivals.tobytes()
    if rules.linear:
        yield b"|".join(array.tobytes() for array in (rules.linear.limits, *rules.linear.by_rule))
