"""Pairs of items that may not go together."""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Indices, Subset
from subcut._native.records import Conflicts
from subcut.core.items import resolve_pairs
from subcut.errors import ArgumentError, Item, Keyword
from subcut.objectives.base import SetFunction

_SAMPLED_PAIRS = 24
# Points in the plane that are within some distance of each other have 0.59.
_LEAST_CLUSTERING = 0.35


def read_conflicts(conflicts: object, objective: SetFunction) -> Conflicts | None:
    """None if there is no pair. The order of the pairs, and repeats, leave no mark."""
    if conflicts is None or not len(pairs := resolve_pairs("conflicts", conflicts, objective)):
        return None
    n = objective.n
    # Millions of pairs sort far more quickly as narrow keys.
    kind = np.uint32 if n < 1 << 16 else np.uint64
    first, second = (side.astype(kind) for side in pairs.T)
    if len(loops := np.flatnonzero(first == second)):
        where = Keyword("conflicts", place=(int(loops[0]),))
        remedy = "drop that pair, and pass an item that may never be picked in ", Keyword("exclude")
        raise ArgumentError.about(where, ("holds ", Item(int(first[loops[0]])), " twice"), remedy)
    keys = np.concatenate([first * n + second, second * n + first])
    keys.sort()
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    starts = np.searchsorted(keys, np.arange(n + 1, dtype=kind) * n)
    graph = Conflicts(starts.astype(np.int64), (keys % n).astype(np.int32))
    return attrs.evolve(graph, are_clustered=_are_clustered(graph))


def _are_clustered(conflicts: Conflicts) -> bool:
    """On a sample of the pairs: the share of the one's other rivals that the other has too."""
    places = np.arange(0, len(conflicts.rivals), len(conflicts.rivals) // _SAMPLED_PAIRS + 1)
    owners, shared, others = np.searchsorted(conflicts.starts, places, "right") - 1, 0, 0
    for pair in zip(owners.tolist(), conflicts.rivals[places].tolist(), strict=True):
        own, theirs = map(conflicts.rivals_of, pair)
        shared += len(np.intersect1d(own, theirs, assume_unique=True))
        others += len(own) - 1
    return shared > _LEAST_CLUSTERING * others


def first_clash(conflicts: Conflicts, subset: Subset) -> list[int] | None:
    """Two items of `subset` that are in conflict."""
    is_held = np.zeros(len(conflicts.starts) - 1, bool)
    is_held[list(subset)] = True
    for item in subset:
        rivals = conflicts.rivals_of(item)
        if len(held := rivals[is_held[rivals]]):
            return [item, int(held[0])]
    return None


def _rivalry(conflicts: Conflicts, items: Iterable[int]) -> NDArray[np.bool_]:
    """A row for each of `items`, which marks its rivals among all items."""
    everyone = np.arange(len(conflicts.starts) - 1)
    rows = [np.isin(everyone, conflicts.rivals_of(item), kind="table") for item in items]
    return np.array(rows, bool).reshape(-1, len(everyone))


def allowed_by_rivals(conflicts: Conflicts, members: list[int]) -> NDArray[np.bool_]:
    """A row for each member, which marks the items that are rivals of no other member."""
    are_rivals = _rivalry(conflicts, members)
    return np.asarray(are_rivals.sum(axis=0) == are_rivals)


def covering_cliques(conflicts: Conflicts, items: Indices) -> Iterator[NDArray[np.bool_]]:
    """Masks over `items` of mutual rivals, such that every pair in conflict lies within one.

    As rows of a program they are far fewer than the pairs, and tighter.
    """
    are_rivals = _rivalry(conflicts, items)[:, items]
    uncovered = are_rivals.copy()
    for first in range(len(items)):
        while uncovered[first].any():
            clique, joinable = np.arange(len(items)) == first, are_rivals[first].copy()
            while joinable.any():
                new = joinable & uncovered[first]
                joining = (new if new.any() else joinable).argmax()
                clique[joining] = True
                joinable &= are_rivals[joining]
            uncovered[np.ix_(clique, clique)] = False
            yield clique
