"""From the constraint flags to a Problem."""

from collections.abc import Sequence

from subcut.cli import report, wording
from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance
from subcut.cli.options import FACTS, FLAGS, Options
from subcut.core.problem import Problem
from subcut.errors import ArgumentError
from subcut.io.numerals import is_whole
from subcut.io.options import quoted
from subcut.io.table import suggestion


def check_pairs(options: Options) -> None:
    """Mistakes that can be seen before a large file is read."""
    for name, facts in FACTS.items():
        if (partner := facts.get("needs")) and options.has(name) and not options.has(partner):
            raise ArgumentError(f"{FLAGS[name]} needs {FLAGS[partner]}; pass both or neither")


def problem_of(given: Input, instance: Instance) -> Problem:
    options, n = given.options, instance.objective.n
    k = instance.default_k if options.k is None else options.k
    costs, groups = given.listing("costs"), given.listing("groups")
    limited_otherwise = costs is not None or groups is not None
    if k is None and not limited_otherwise:
        raise ArgumentError(f"-k is missing; say how many of the {n:,} {instance.noun}s to pick")
    excluded = items_of("--exclude", options.exclude, instance)
    included = items_of("--include", options.include, instance)
    if both := sorted(set(included) & set(excluded)):
        clash = report.picks(both, instance.names)
        raise ArgumentError(f"--include and --exclude both name {clash}; drop one of them")
    min_size = options.min_size
    if min_size is None and instance.exactly_k and k is not None:
        min_size = min(k, n - len(excluded))
        given.notes.remarks.append(f"Exactly {min_size} are picked; --min-size allows fewer.")
    ids = groups.texts(instance.names, n, instance.noun) if groups else None
    with wording.naming(instance.noun, instance.names):
        return Problem(
            instance.objective,
            k,
            min_size=min_size or 0,
            costs=costs.numbers(instance.names, n, instance.noun) if costs else None,
            budget=options.budget,
            include=included,
            exclude=excluded,
            groups=ids,
            group_limits=_group_limits(options.group_limits, ids) if ids else None,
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
