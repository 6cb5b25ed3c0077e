"""The open subproblems of branch search, as an immutable priority queue."""

import heapq
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import attrs

from subcut._native.records import Subproblem

# Roughly what Python spends on a subproblem and its heap cell, besides their contents.
_OVERHEAD_BYTES = 600


class _Cell(NamedTuple):
    """A leftist heap: a change copies one short path and shares the rest."""

    key: tuple[float, int]
    subproblem: Subproblem
    left: "_Cell | None"
    right: "_Cell | None"
    rank: int
    bound: float


def _key(subproblem: Subproblem) -> tuple[float, int]:
    return (-math.inf if subproblem.dive else -subproblem.bound), -subproblem.serial


def _merge(first: _Cell | None, second: _Cell | None) -> _Cell | None:
    if first is None or second is None:
        return first or second
    if second.key < first.key:
        first, second = second, first
    left, right = first.left, _merge(first.right, second)
    if left is None or (right is not None and left.rank < right.rank):
        left, right = right, left
    rank = 1 if right is None else right.rank + 1
    return _Cell(first.key, first.subproblem, left, right, rank, max(first.bound, second.bound))


def _size(subproblem: Subproblem) -> int:
    packed = subproblem.candidates, subproblem.multipliers, subproblem.gains, subproblem.relaxation
    return (
        _OVERHEAD_BYTES
        + sum(map(len, packed))
        + 8 * (len(subproblem.chosen) + len(subproblem.quotas))
    )


@attrs.frozen(eq=False, repr=False)
class Frontier:
    """Subproblems in the order they are taken: dives newest first, then the highest bound."""

    _root: _Cell | None = None
    _length: int = 0
    # The memory that the subproblems take, estimated from their sizes alone.
    nbytes: int = 0

    @property
    def bound(self) -> float:
        """No set in any open subproblem is worth more."""
        return -math.inf if self._root is None else self._root.bound

    def pushed(self, subproblems: Iterable[Subproblem]) -> "Frontier":
        added, length, nbytes = None, self._length, self.nbytes
        for entry in subproblems:
            added = _merge(added, _Cell(_key(entry), entry, None, None, 1, entry.bound))
            length += 1
            nbytes += _size(entry)
        return Frontier(_merge(self._root, added), length, nbytes)

    def popped(self, count: int) -> tuple[list[Subproblem], "Frontier"]:
        """The first `count` subproblems, and the frontier without them."""
        taken: list[Subproblem] = []
        root = self._root
        while root is not None and len(taken) < count:
            taken.append(root.subproblem)
            root = _merge(root.left, root.right)
        freed = sum(map(_size, taken))
        return taken, Frontier(root, self._length - len(taken), self.nbytes - freed)

    def without(self, serials: Iterable[int]) -> "Frontier":
        """Quick for the subproblems that are taken first, as those of a step are."""
        unwanted, kept, rest = set(serials), [], self
        while unwanted and rest:
            taken, rest = rest.popped(len(unwanted))
            kept += [entry for entry in taken if entry.serial not in unwanted]
            unwanted.difference_update(entry.serial for entry in taken)
        return rest.pushed(kept)

    def changes_since(self, earlier: "Frontier") -> tuple[list[Subproblem], list[Subproblem]]:
        """The subproblems removed and added. The cells that the two share are never entered."""
        changes: tuple[list[Subproblem], list[Subproblem]] = [], []
        roots = enumerate((earlier._root, self._root))
        pending = sorted((cell.key, side, cell) for side, cell in roots if cell)
        while pending:
            # Cells leave in the order of their keys, so one that both sides have comes as a pair.
            met = [heapq.heappop(pending)]
            if pending and pending[0][0] == met[0][0]:
                met.append(heapq.heappop(pending))
                if met[0][2] is met[1][2]:
                    continue
            is_kept = len(met) == 2 and met[0][2].subproblem == met[1][2].subproblem
            for _, side, cell in met:
                if not is_kept:
                    changes[side].append(cell.subproblem)
                for child in filter(None, (cell.left, cell.right)):
                    heapq.heappush(pending, (child.key, side, child))
        return changes

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Subproblem]:
        found = []
        pending = [self._root]
        while pending:
            if cell := pending.pop():
                found.append(cell.subproblem)
                pending += cell.left, cell.right
        return iter(sorted(found, key=_key))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frontier) and list(self) == list(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[object, tuple[tuple[Subproblem, ...]]]:
        # Flat, because pickle would recurse down the heap.
        return frontier_of, (tuple(self),)

    def __repr__(self) -> str:
        return f"Frontier({self._length} subproblems)"


def frontier_of(subproblems: Iterable[Subproblem]) -> Frontier:
    return Frontier().pushed(subproblems)
