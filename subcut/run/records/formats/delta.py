"""What one step changed: enough to rebuild its state from the one before, without running it."""

from typing import Any

import attrs

from subcut._native.records import Subproblem
from subcut.core.branch.rounds import BranchState
from subcut.core.cut import Cut
from subcut.core.program import Answer
from subcut.core.state import State
from subcut.run.records.formats import codec
from subcut.run.records.formats.codec import JsonObject, Malformed

_GROWING = ("cuts", "frontier")
_FIXED = ("method", "fingerprint")


@attrs.frozen(kw_only=True)
class Lists:
    """The parts of a step's line that are left out when they are empty."""

    answers: tuple[Answer, ...] = ()
    # Appended to the earlier ones. A step never drops a cut.
    cuts: tuple[Cut, ...] = ()
    # The serials of the subproblems that left the frontier.
    removed: tuple[int, ...] = ()
    added: tuple[Subproblem, ...] = ()


@attrs.frozen
class Delta:
    # The new value of every other field that differs.
    changed: dict[str, Any]
    lists: Lists


def delta_between(before: State, after: State, answers: tuple[Answer, ...]) -> Delta:
    changed = {
        name: value
        for name, value in attrs.asdict(after, recurse=False).items()
        if name not in _GROWING and value != getattr(before, name)
    }
    removed: list[Subproblem] = []
    added: list[Subproblem] = []
    if isinstance(before, BranchState) and isinstance(after, BranchState):
        removed, added = after.frontier.changes_since(before.frontier)
    lists = Lists(
        answers=answers,
        cuts=after.cuts[len(before.cuts) :],
        removed=tuple(sorted(subproblem.serial for subproblem in removed)),
        added=tuple(sorted(added, key=lambda subproblem: subproblem.serial)),
    )
    return Delta(changed, lists)


def applied(delta: Delta, before: State) -> State:
    lists = delta.lists
    fields = {**delta.changed, "cuts": before.cuts.extended(lists.cuts)}
    if isinstance(before, BranchState):
        kept = before.frontier.without(lists.removed)
        if len(kept) + len(lists.removed) != len(before.frontier):
            raise Malformed("it removes a subproblem that is not in the frontier")
        fields["frontier"] = kept.pushed(lists.added)
    elif lists.removed or lists.added:
        raise Malformed("it has subproblems, but its method has no frontier")
    return attrs.evolve(before, **fields)


def encode_delta(delta: Delta, kind: type[State]) -> JsonObject:
    lists = attrs.asdict(delta.lists, recurse=False, filter=lambda _, entries: bool(entries))
    return {
        "changed": codec.encode_fields(kind, delta.changed),
        **codec.encode_fields(Lists, lists),
    }


def decode_delta(contents: JsonObject, kind: type[State]) -> Delta:
    lists = dict(contents)
    changed = codec.decode_fields(kind, lists.pop("changed", None))
    if unchangeable := [name for name in (*_GROWING, *_FIXED) if name in changed]:
        raise Malformed(f"a step cannot replace {unchangeable[0]}")
    return Delta(changed, codec.decode(Lists, lists))
