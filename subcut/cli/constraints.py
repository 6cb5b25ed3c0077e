"""From the constraint flags to a Problem, or to a target to reach."""

import math
from collections.abc import Sequence
from typing import TypedDict, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut.cli import geography, terminal, wording
from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance
from subcut.cli.options import FACTS, FLAGS, Options
from subcut.core.problem import Problem, watched_problem
from subcut.errors import ArgumentError, InfeasibleError
from subcut.io.numerals import is_whole
from subcut.io.options import quoted
from subcut.io.table import suggestion
from subcut.objectives import Coverage, FacilityLocation
from subcut.objectives._input.labels import some_of
from subcut.run.limits import Limits

# `fewest` has no use for these.
_NOT_WITH_REACH = (
    *("k", "min_size", "budget", "max_steps", "rel_gap", "abs_gap", "solver", "initial"),
    *("trace", "checkpoint", "resume"),
)
# What rounding may take from a sum of weights, as a share of it.
_ROUNDING = 1e-12


class Rules(TypedDict):
    """The keywords that `Problem` and `fewest` share."""

    costs: Floats | None
    include: list[int]
    exclude: list[int]
    groups: list[str] | None
    group_limits: dict[str, int] | None
    conflicts: NDArray[np.int64] | None


@attrs.frozen
class Reach:
    # A value of the objective.
    target: float
    rules: Rules


def check_flags(options: Options) -> None:
    """Mistakes that can be seen before a large file is read."""
    for name, facts in FACTS.items():
        if (partner := facts.get("needs")) and options.has(name) and not options.has(partner):
            raise ArgumentError(f"{FLAGS[name]} needs {FLAGS[partner]}; pass both or neither")
    if options.costs and options.budget is None and not options.reach:
        raise ArgumentError("--costs needs --budget or --reach; pass one of them")
    if options.coordinates and not options.plot and options.spacing is None:
        raise ArgumentError("--coordinates is only for --plot and --spacing; pass one of them")
    for name in _NOT_WITH_REACH if options.reach else ():
        if getattr(options, name) != getattr(Options(), name):
            raise ArgumentError(f"{FLAGS[name]} does not go with --reach; drop one of them")


def problem_of(given: Input, instance: Instance) -> Problem:
    options, n = given.options, instance.objective.n
    k = instance.default_k if options.k is None else options.k
    if k is None and not any(map(options.has, ("costs", "groups", "spacing"))):
        raise ArgumentError(f"-k is missing; say how many of the {n:,} {instance.noun}s to pick")
    rules = _rules(given, instance)
    min_size = options.min_size
    if min_size is None and instance.exactly_k and k is not None:
        min_size = min(k, n - len(rules["exclude"]))
        given.notes.remarks.append(f"Exactly {min_size} are picked; --min-size allows fewer.")
    watch = Limits(time_limit=options.time_limit).watch
    with wording.naming(instance.noun, instance.names):
        return watched_problem(
            instance.objective, watch, k=k, min_size=min_size or 0, budget=options.budget, **rules
        )


def reach_of(given: Input, instance: Instance) -> Reach:
    assert given.options.reach is not None
    (amount, is_share), objective = given.options.reach, instance.objective
    if not objective.monotone:
        raise ArgumentError("--reach needs a value that no further pick lowers; pass -k instead")
    if is_share and instance.is_cost:
        raise ArgumentError(
            "--reach takes a total distance here, and no share; for a share of the clients, "
            "solve coverage with --radius"
        )
    if is_share:
        whole = objective(range(objective.n)) if instance.whole is None else instance.whole
        target = amount * whole
        if instance.whole is not None and amount == 1:
            target = _covered_in_full(instance, whole)
        elif math.isclose(target, round(target), rel_tol=_ROUNDING):
            target = round(target)
    else:
        target = -amount if instance.is_cost else amount
        if amount <= 1 < (instance.whole or 0):
            given.notes.warnings.append(
                f"--reach {amount:g} is a value, out of {instance.whole:g}; for a share, pass "
                f"--reach {100 * amount:g}%"
            )
    _require_reachable(instance, target)
    return Reach(target, _rules(given, instance))


def _require_reachable(instance: Instance, target: float) -> None:
    objective, sign = instance.objective, -1 if instance.is_cost else 1
    everything = range(objective.n)
    # If a client has no site at all, asking for less is no remedy, and `fewest` names one that is.
    if (most := objective(everything)) >= target or most == -math.inf:
        return
    fault = f"all {instance.noun}s together give {terminal.number(sign * most)}"
    if isinstance(objective, FacilityLocation | Coverage) and (
        rows := cast("tuple[int, ...]", objective.assign(everything).unreached)
    ):
        left = some_of(tuple(instance.clients[row] for row in rows) if instance.clients else rows)
        fault += f", and leave {terminal.counted(len(rows), 'client')} out of reach ({left})"
    raise InfeasibleError(
        f"--reach asks for {terminal.number(sign * target)}, but {fault}; ask for less, or add "
        f"{instance.noun}s"
    )


def _covered_in_full(instance: Instance, whole: float) -> float:
    """The objective's own sum of all weights, whose last bits may differ from ours."""
    most = instance.objective(range(instance.objective.n))
    return most if math.isclose(most, whole, rel_tol=_ROUNDING) else whole


def _rules(given: Input, instance: Instance) -> Rules:
    options, names, n, noun = given.options, instance.names, instance.objective.n, instance.noun
    costs, groups = given.listing("costs"), given.listing("groups")
    excluded = items_of("--exclude", options.exclude, instance)
    included = items_of("--include", options.include, instance)
    if both := sorted(set(included) & set(excluded)):
        clash = terminal.picks(both, names)
        raise ArgumentError(f"--include and --exclude both name {clash}; drop one of them")
    ids, spacing = groups.texts(names, n, noun) if groups else None, options.spacing
    return Rules(
        costs=costs.numbers(names, n, noun) if costs else None,
        include=included,
        exclude=excluded,
        groups=ids,
        group_limits=_group_limits(options.group_limits, ids) if ids else None,
        conflicts=None if spacing is None else geography.close_pairs(given, instance, spacing),
    )


def items_of(flag: str, words: Sequence[str], instance: Instance) -> list[int]:
    """The items that `words` name. A word may list several, with commas."""
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(instance.names or ()):
        positions.setdefault(name, []).append(position)
    names = [
        name
        for word in words
        for name in ([word] if word in positions else map(str.strip, word.split(",")))
    ]
    return sorted({_item(flag, name, positions, instance) for name in names})


def _item(flag: str, name: str, positions: dict[str, list[int]], instance: Instance) -> int:
    noun, n = instance.noun, instance.objective.n
    if len(found := positions.get(name, [])) > 1:
        raise ArgumentError(f"{flag}: {len(found)} {noun}s are called {quoted(name)}; rename them")
    if found:
        return found[0]
    # Where names are numbers, another number is more likely a slip than an index.
    if is_whole(name) and int(name) < n and not any(map(is_whole, positions)):
        return int(name)
    advice = f"the file has no names, so give indices from 0 to {n - 1}"
    if positions:
        advice = suggestion(name, list(positions))
    raise ArgumentError(f"{flag}: there is no {noun} {quoted(name)}; {advice}")


def _group_limits(limits: Sequence[tuple[str | None, int]], ids: list[str]) -> dict[str, int]:
    known = list(dict.fromkeys(ids))
    result = {name: limit for group, limit in limits if group is None for name in known}
    for group, limit in limits:
        if group is not None:
            if group not in known:
                advice = suggestion(group, known)
                raise ArgumentError(f"--group-limit: there is no group {quoted(group)}; {advice}")
            result[group] = limit
    return result
