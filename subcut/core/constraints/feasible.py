"""Finds a first set that meets the constraints, or says which of them no set can meet."""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from subcut._checks import Floats, Subset
from subcut._native import engine
from subcut._native.records import Model, Precision, Rules, Watch, root_of
from subcut.core.constraints.allowed import Constraints
from subcut.core.constraints.linear import Row, at_least, in_units
from subcut.core.stop import Stopped
from subcut.errors import InfeasibleError, Keyword, Part
from subcut.objectives._clients.capacity import Room
from subcut.objectives.modular import modular_recipe

# About a millisecond, since a search goes on to the end of its work once it has found a set.
_WORK = 1_000_000
# The search for the rules at fault makes so many tries, of so many such steps each.
_MOST_TRIES, _STEPS_PER_TRY = 120, 10
# The search for the most room gets so many.
_STEPS_FOR_ROOM = 500
_MOST_NAMED = 8


def check_counts(constraints: Constraints) -> None:
    """What can be told without a search."""
    include, least = constraints.include, constraints.min_size
    if excess := constraints.excess(include):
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
    relaxed = constraints.relaxed()
    cheapest = relaxed.completion(include, least)
    if len(cheapest) < least:
        raise too_many(Keyword("group_limits"), f" allows only {len(cheapest)} items")
    if excess := relaxed.excess(cheapest):
        fault = "the cheapest allowed set of ", Keyword("min_size"), f" = {least} items ", *excess
        raise InfeasibleError.about(None, fault, "relax one of them")


def with_witness(constraints: Constraints, n: int, watch: Watch | None) -> Constraints:
    """Under conflicts or linear rules this is NP-hard, so `watch` may end it first."""
    try:
        if (found := witness_of(constraints, n, watch)) is not None:
            return attrs.evolve(constraints, witness=found)
    except Stopped:
        raise _unsettled(constraints) from None
    if constraints.rooms:
        # Unless the others fail by themselves, the capacities are at fault.
        plain = with_rooms(constraints, (), n)
        raise _lack_of_room(with_witness(plain, n, watch), constraints.rooms)
    if constraints.rows:
        raise _rules_at_fault(constraints, n)
    least = constraints.min_size
    fault = f"is {least}, but no {least} items are free of ", Keyword("conflicts")
    others = _listed([(k,) for k in _given(constraints) if k.name not in ("min_size", "conflicts")])
    under = (" under ", *others) if others else ()
    raise InfeasibleError.about("min_size", (*fault, *under), "relax one of them")


def with_rooms(constraints: Constraints, rooms: tuple[Room, ...], n: int) -> Constraints:
    """With the rules that follow from capacities: a least size, and a row if that is not all."""
    rows, least = list(constraints.rows), constraints.min_size
    for capacities, total, _ in rooms:
        rising = np.sort(capacities)
        least = max(least, int(np.searchsorted(rising[::-1].cumsum(), total)) + 1)
        items = np.flatnonzero(capacities).astype(np.int32)
        row = at_least(items, capacities[items], total, (Keyword("capacities"),))
        # A certificate counts on one row for each.
        is_implied = rising[:least].sum() >= total
        rows.append(Row(items[:0], capacities[:0], 0.0, ()) if is_implied else row)
    rules = attrs.evolve(constraints.rules, min_size=least, linear=in_units(rows, n))
    return attrs.evolve(constraints, rooms=rooms, rules=rules)


def witness_of(constraints: Constraints, n: int, watch: Watch | None) -> Subset | None:
    """None if no set meets the constraints."""
    rules = constraints.rules
    first_fit = constraints.completion(constraints.include, rules.min_size)
    if constraints.breach(first_fit) is None:
        return first_fit
    for found in _first_sets(rules, n):
        if found is not None:
            return found
        if watch is not None:
            watch()
    return None


def _first_sets(rules: Rules, n: int) -> Iterator[Subset | None]:
    """The search is led by an objective that prefers few items, and those of few rivals."""
    degrees = np.diff(rules.conflicts.starts) if rules.conflicts else np.zeros(n)
    if rules.linear is None:
        rules = attrs.evolve(
            rules, max_size=min(max(rules.min_size, len(rules.included)), rules.max_size)
        )
    return _heavier_sets(rules, 0.0 - degrees - (rules.linear is not None))


def _heavier_sets(rules: Rules, weights: Floats) -> Iterator[Subset | None]:
    """After each step of branch search: a set that beats all before, or None. Ends with a proof."""
    model = Model(modular_recipe(weights), rules, Precision(tolerance=0.0, may_be_whole=True))
    # At first γ is so low that only the rules close a node.
    stack, gamma = [root_of(rules, len(weights), math.inf)], weights[weights < 0].sum() - 1
    while stack and rules.min_size <= rules.max_size:
        outcome = engine.explore(model, [stack.pop()], (), gamma, _WORK)
        gamma = gamma if outcome.best is None else weights[list(outcome.best)].sum()
        stack += reversed(outcome.remaining)
        if stack or outcome.best is not None:
            yield outcome.best


def _is_refuted(constraints: Constraints, rows: Sequence[Row], n: int) -> bool:
    """False also if a short search cannot tell."""
    steps = _first_sets(attrs.evolve(constraints.rules, linear=in_units(rows, n)), n)
    return all(found is None and at < _STEPS_PER_TRY for at, found in enumerate(steps))


def _rules_at_fault(constraints: Constraints, n: int) -> InfeasibleError:
    """Leave out ever smaller parts of the rows, for as long as the rest allow no set."""
    rows, part, tries = list(constraints.rows), len(constraints.rows), _MOST_TRIES
    while part and tries > 0:
        for start in reversed(range(0, len(rows), part)):
            rest = rows[:start] + rows[start + part :]
            if (tries := tries - 1) >= 0 and _is_refuted(constraints, rest, n):
                rows = rest
        part = -(-part // 2) * (part > 1)
    if not rows:
        # This raises, as the other constraints fail by themselves.
        with_witness(with_rooms(attrs.evolve(constraints, rows=()), (), n), n, None)
    names = list(dict.fromkeys(row.name for row in rows))
    more = [(f"{len(names) - _MOST_NAMED:,} more",)] * (len(names) > _MOST_NAMED)
    fault = "no set meets ", *_listed([*names[:_MOST_NAMED], *more])
    others = _listed([(name,) for name in _given(constraints, n)])
    is_alone = not others or _is_refuted(Constraints.any_of(n), rows, n)
    remedy = "relax it" if is_alone and len(names) == 1 else "relax one of them"
    return InfeasibleError.about(None, fault if is_alone else (*fault, " under ", *others), remedy)


def _lack_of_room(plain: Constraints, rooms: tuple[Room, ...]) -> InfeasibleError:
    for capacities, total, unit in rooms:
        best, is_proved = plain.witness, True
        for at, found in enumerate(_heavier_sets(plain.rules, capacities)):
            best = best if found is None else found
            if not (is_proved := at < _STEPS_FOR_ROOM):
                break
        if (room := capacities[list(best)].sum()) < total:
            which = "the roomiest allowed set" + " found" * (not is_proved)
            fault = (
                f"leave no allowed set room for the demand of {total * unit:.10g}: {which} holds "
                f"{room * unit:.10g}, so {(total - room) * unit:.10g} is missing"
            )
            break
    else:
        fault = "leave no allowed set room for all the demands at once"
    remedy = "allow more sites, or pass ", Keyword("unserved"), " as the price of demand left over"
    return InfeasibleError.about("capacities", fault, remedy)


def _unsettled(constraints: Constraints) -> InfeasibleError:
    if constraints.rules.linear is None and not constraints.rooms:
        late = (
            f"is {constraints.min_size}, and ",
            Keyword("time_limit"),
            " ran out before that many",
        )
        fault = *late, " items free of ", Keyword("conflicts"), " were found or ruled out"
        error = InfeasibleError.about("min_size", fault, "lower it, or allow more time")
    else:
        words = "ran out before a set that meets the constraints was found or ruled out"
        error = InfeasibleError.about("time_limit", words, "relax them, or allow more time")
    error.proved = False
    return error


def _given(constraints: Constraints, n: int = 0) -> list[Keyword]:
    """The other constraints that are in force."""
    in_force = {
        Keyword("k", constraints.k): constraints.k < n,
        Keyword("min_size"): constraints.min_size,
        Keyword("include"): constraints.include,
        Keyword("exclude"): constraints.exclude,
        Keyword("budget"): constraints.costs,
        Keyword("group_limits"): constraints.groups,
        Keyword("conflicts"): constraints.rules.conflicts,
    }
    return [keyword for keyword, is_given in in_force.items() if is_given]


def _listed(names: Sequence[tuple[Part, ...]]) -> tuple[Part, ...]:
    return tuple(part for at, name in enumerate(names) for part in (" and ", *name)[not at :])
