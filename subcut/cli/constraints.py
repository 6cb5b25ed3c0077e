"""From the constraint flags to the keywords of `Problem`, `fewest` and `p_center`."""

import math
from typing import Any

from subcut.cli.options import FLAGS, MAXIMIZING, Options
from subcut.cli.values import GroupLimit
from subcut.core.problem import Problem, watched_problem
from subcut.errors import ArgumentError, InfeasibleError, Keyword
from subcut.io.dataset import Dataset
from subcut.io.report import number, sign_of
from subcut.io.words import counted, naming
from subcut.objectives import Coverage, FacilityLocation
from subcut.objectives._input.labels import some_of
from subcut.run.limits import Limits

_PARTNERS = {
    "budget": "costs",
    "group_limits": "groups",
    "group_minimums": "groups",
    "differ": "alternatives",
}
_USES_OF_PLACES = ("plot", "spacing", "output", "assignments")


def check_flags(options: Options, kind: str = "") -> None:
    """Mistakes that can be seen before a large file is read."""
    for name, partner in _PARTNERS.items():
        if options.has(name) and not options.has(partner):
            raise ArgumentError(f"{FLAGS[name]} needs {FLAGS[partner]}; pass both or neither")
    if options.groups and not (options.group_limits or options.group_minimums):
        raise ArgumentError("--groups needs --group-limit or --group-min; pass both or neither")
    for name in "rel_gap", "abs_gap", "max_steps":
        if options.alternatives and options.has(name):
            raise ArgumentError(f"{FLAGS[name]} does not go with --alternatives; drop one of them")
    if options.costs and options.budget is None and not options.reach:
        other = ", or --reach for the cheapest picks" * (kind != "p-center")
        raise ArgumentError(f"--costs needs a limit; pass --budget{other}")
    if options.coordinates and not any(map(options.has, _USES_OF_PLACES)):
        raise ArgumentError("--coordinates is for --plot, --spacing and GeoJSON; pass one of them")
    for name in filter(options.has, ("k", "budget", *MAXIMIZING) if options.reach else ()):
        raise ArgumentError(f"{FLAGS[name]} does not go with --reach; drop one of them")


def problem_of(options: Options, data: Dataset) -> Problem:
    objective, rules = data.objective, rules_of(options, data)
    is_steered = bool(options.include or options.initial)
    k, least = data._sizes(options.k, options.min_size, rules["exclude"], is_steered=is_steered)
    rules |= {"k": k, "min_size": least, "budget": options.budget}
    with naming(data._noun, objective.labels):
        return watched_problem(objective, Limits(time_limit=options.time_limit).watch, **rules)


def center_of(options: Options, data: Dataset) -> dict[str, Any]:
    """The keywords of `p_center`. As in `Problem`, other rules may take the place of -k."""
    k = data.k if options.k is None else options.k
    if k is None and any(map(options.has, ("budget", "group_limits", "spacing"))):
        k = data.objective.n
    if k is None:
        raise ArgumentError("-k is missing; say how many sites to pick")
    own = {"k": k, "budget": options.budget, "reach": options.center_reach}
    return rules_of(options, data) | own


def target_of(options: Options, data: Dataset) -> float | None:
    """The value of the objective that --reach asks for."""
    if options.reach is None:
        return None
    (amount, is_share), objective, sign = options.reach, data.objective, sign_of(data.objective)
    if not objective.monotone:
        raise ArgumentError("--reach needs a value that no further pick lowers; pass -k instead")
    if is_share and sign < 0:
        remedy = "for a share of the clients, solve coverage with --radius"
        raise ArgumentError(f"--reach takes a total distance here, and no share; {remedy}")
    target = data.target(amount) if is_share else sign * amount
    most = objective(range(objective.n))
    # If a client has no site at all, asking for less is no remedy, and `fewest` names one that is.
    if most >= target or most == -math.inf:
        return target
    fault = f"all {data._noun}s together give {number(sign * most)}"
    assign = objective.assign if isinstance(objective, FacilityLocation | Coverage) else None
    if assign and (left := assign(range(objective.n)).unreached):
        fault += f", and leave {counted(len(left), 'client')} out of reach ({some_of(left)})"
    remedy = f"ask for less, or add {data._noun}s"
    raise InfeasibleError(f"--reach asks for {number(sign * target)}, but {fault}; {remedy}")


def doubts_of(options: Options, data: Dataset) -> list[str]:
    if not options.reach or options.reach.is_share:
        return []
    amount, whole = options.reach.amount, data._whole or 0
    doubt = f"--reach {amount:g} is a value, out of {whole:g}; for a share, pass --reach"
    return [f"{doubt} {100 * amount:g}%"] if amount <= 1 < whole else []


def rules_of(options: Options, data: Dataset) -> dict[str, Any]:
    """The keywords that every search takes."""
    include, exclude = items_of("include", options, data), items_of("exclude", options, data)
    rules = {"costs": data.costs, "groups": data.groups, "conflicts": data.conflicts}
    counts = {
        name: _by_group(getattr(options, name), data) for name in ("group_limits", "group_minimums")
    }
    return rules | counts | {"include": include, "exclude": exclude}


def _by_group(given: tuple[GroupLimit, ...], data: Dataset) -> dict[str, int] | None:
    every = [count for group, count in given if group is None]
    counts = dict.fromkeys(data.groups or (), every[-1]) if every else {}
    return counts | {group: count for group, count in given if group is not None} or None


def items_of(field: str, options: Options, data: Dataset) -> list[int]:
    """The items that a flag names. A word may list several, with commas."""
    words, labels = getattr(options, field), data.objective.labels or ()
    lists = ([word] if word in labels else map(str.strip, word.split(",")) for word in words)
    with naming(data._noun, labels, {Keyword("names"): FLAGS[field]}):
        return data.indices(name for names in lists for name in names) if words else []
