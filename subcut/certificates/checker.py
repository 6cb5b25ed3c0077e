"""Checks a subcut certificate. It needs only NumPy, so it can be copied out and run alone:

    python checker.py FILE

The format, and why each step is sound, are in the manual's reference/certificates.md. Every bound
is computed in integers. The floats in a proof only suggest levels and prices, and any are sound.
"""

import copy
import dataclasses
import gzip
import json
import math
import os
import re
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, BinaryIO, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Whole numbers are int64 below SAFE, where a sum of a few cannot overflow, and else Python's.
Array: TypeAlias = NDArray[Any]
SAFE = 2**60
# Beyond every number that a file can give.
ENDLESS = 1 << 16_000
FORMAT, VERSION = "subcut-certificate", 1
MOST_ITEMS, MOST_ENTRIES, MOST_COORDINATE_PAIRS = 2**24, 2**27, 2**33
MOST_HEADER_BYTES, MOST_NESTING, MOST_UNPACKING, FREE_BYTES = 2**24, 16, 100, 2**24
METRICS = ("euclidean", "squared", "spherical", "summed", "largest", "counted")
MALFORMED = ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError


class Refused(Exception):
    """The file is no certificate, or does not prove its claim."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Refused(complaint)


@dataclasses.dataclass(frozen=True)
class Verdict:
    """What a certificate proves. `str` says it in words."""

    subset: tuple[int, ...]
    """The pick, which is feasible."""
    value: float
    """The objective at the pick."""
    upper_bound: float
    """No feasible set is worth more. For `fewest`, none that costs less than `lower_bound`."""
    optimal: bool
    """Whether the bound meets the pick."""
    problem: str
    """The problem's size and constraints, in a sentence."""
    steps: int
    """How many steps were checked."""
    target: float | None = None
    """For `fewest`, the value to reach."""
    cost: float | None = None
    """For `fewest`, what the pick costs; without costs, its size."""
    lower_bound: float | None = None
    """For `fewest`: no feasible set that reaches the target costs less."""

    def __str__(self) -> str:
        pick = f"The pick {list(self.subset)} is feasible and worth {self.value!r}."
        bound = f"No feasible set is worth more than {self.upper_bound!r}."
        if self.target is not None:
            bound = f"It costs {self.cost!r}. No feasible set that reaches {self.target!r} "
            bound += f"costs less than {self.lower_bound!r}."
        end = "The pick is optimal." if self.optimal else "The pick is not proved optimal."
        return f"Verified, in {self.steps:,} steps.\n{self.problem}\n{pick}\n{bound}\n{end}"


class Stream:
    """The unpacked file: a line of JSON, and then letters and arrays."""

    def __init__(self, file: BinaryIO) -> None:
        self.left = FREE_BYTES + MOST_UNPACKING * os.fstat(file.fileno()).st_size
        self.unpacked, self.steps = gzip.GzipFile(fileobj=file), 0

    def read(self, size: int) -> bytes:
        self.left -= size
        require(self.left >= 0, f"it unpacks to over {MOST_UNPACKING} times its size")
        require(len(read := self.unpacked.read(size)) == size, "it is cut off")
        return read

    def array(self, length: int | None = None, types: bytes = b"bhid") -> Array:
        letter, count = self.read(1), int.from_bytes(self.read(4), "little")
        require(letter in types and count <= MOST_ENTRIES, "an array has a bad type or size")
        require(length in (None, count), f"an array has {count} entries in place of {length}")
        kind = np.dtype("<" + letter.decode())
        return np.frombuffer(self.read(count * kind.itemsize), kind)

    def numbers(self, length: int | None = None, least: float = -math.inf) -> Array:
        array = self.array(length).astype(np.float64, copy=False)
        require((np.isfinite(array) & (array >= least)).all(), "a number is out of range")
        return array

    def indices(self, below: int, length: int | None = None) -> Array:
        array = self.array(length, b"bhi").astype(np.int32)
        require(not len(array) or 0 <= array.min() <= array.max() < below, "an index is too large")
        return array


def whole(value: object, most: int) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise Refused(f"the header has {value!r:.40} for a whole number from 0 to {most}")
    return value


def fraction(value: object) -> Fraction:
    """A JSON number, which stands for its double, or the text "p/q"."""
    if isinstance(value, str) and re.fullmatch(r"-?\d{1,800}(/\d{1,800})?", value):
        return Fraction(value)
    if isinstance(value, int | float):
        return Fraction(float(value))
    raise Refused(f"the header has {value!r:.40} for a number")


def ceil_times(values: Array, ratio: Fraction) -> Array:
    """Each double times a positive `ratio`, rounded up, exactly."""
    above, below = ratio.as_integer_ratio()
    largest = Fraction(float(np.abs(values).max(initial=0)))
    if above.bit_count() == below.bit_count() == 1 and largest * ratio < SAFE:
        with np.errstate(under="ignore"):
            rounded = np.ceil(np.ldexp(values, above.bit_length() - below.bit_length()))
        return np.where((values > 0) & (rounded == 0), 1, rounded).astype(np.int64)
    mantissas, exponents = np.frexp(values)
    digits, shifts = (mantissas * 2.0**53).astype(np.int64).astype(object), exponents - 53
    ups, downs = np.maximum(shifts, 0).astype(object), np.maximum(-shifts, 0).astype(object)
    result: Array = -((-digits * above << ups) // (np.array(below, object) << downs))
    return result.astype(np.int64) if largest * ratio < SAFE else result


def positions(members: Array | list[int], count: int) -> Array:
    """For each number below `count`, its place among `members`, or -1."""
    (found := np.full(count, -1, np.int32))[members] = np.arange(len(members))
    return found


class Entries(NamedTuple):
    """What items offer to rows, in the order of the rows."""

    rows: Array
    items: Array
    values: Array

    def only(self, kept: Array) -> "Entries":
        return Entries(self.rows[kept], self.items[kept], self.values[kept])


class Term:
    """One part of the objective. `limits` holds each row's floor or cap."""

    def __init__(self, header: dict[str, Any], n: int, stream: Stream) -> None:
        self.kind, self.factor = header["kind"], fraction(header["factor"])
        require(self.kind in ("best", "points", "capped", "modular"), "a term is of no known kind")
        require(self.factor > 0, "a factor is not positive")
        m, least = whole(header["rows"], MOST_ITEMS), 0 if self.kind == "capped" else -math.inf
        require(n and (m == 0) == (self.kind == "modular"), "a term has a wrong number of rows")
        self.limits = stream.numbers(m, least)
        if self.kind == "modular":
            self.arrays = [stream.numbers(n)]
            self.entries = Entries(np.zeros(n, np.int32), np.arange(n), self.arrays[0])
            return
        if self.kind == "points":
            width = whole(header["dimensions"], MOST_COORDINATE_PAIRS // max(m * n, 1))
            require(m * n <= MOST_ENTRIES, "there are too many pairs of points")
            self.arrays = [stream.numbers(count) for count in (m, m * width, n * width)]
            weights, clients, sites = self.arrays
            table = distances(header["metric"], clients.reshape(m, -1), sites.reshape(n, -1))
            table *= -weights[:, None]
            require(np.isfinite(table).all(), "a distance overflows")
        else:
            counts = stream.indices(m + 1)
            rows = stream.indices(m, int(counts.sum()))
            values = stream.numbers(len(rows) if len(counts) else m * n, least)
            self.arrays = [counts, rows, values]
            if len(counts):
                items = np.arange(n, dtype=np.int32).repeat(counts)
                self.entries = Entries(rows, items, values).only(np.argsort(rows, kind="stable"))
                return
            table = values.reshape(n, m).T
        rows, items = np.indices((m, n), np.int32).reshape(2, -1)
        self.entries = Entries(rows, items, table.reshape(-1))

    def summands(self, is_picked: Array) -> list[Fraction]:
        """The exact sum of the term's positive summands at a set, and that of its negative ones."""
        rows, _, values = self.entries.only(is_picked[self.entries.items])
        finest = Fraction(2**1074)
        if self.kind == "capped":
            loads = np.zeros(len(self.limits), object)
            np.add.at(loads, rows, ceil_times(values, finest).astype(object))
            exact = np.minimum(loads, ceil_times(self.limits, finest))
        elif self.kind == "modular":
            exact = ceil_times(values, finest)
        else:
            np.maximum.at(best := self.limits.copy(), rows, values)
            exact = ceil_times(best, finest)
        return [sum(exact[side].tolist()) * self.factor / finest for side in (exact > 0, exact < 0)]


def distances(metric: str, clients: Array, sites: Array) -> Array:
    """In doubles, one coordinate after another."""
    require(metric in METRICS, "a metric is unknown")
    total = np.zeros((len(clients), len(sites)))
    for ours, theirs in zip(clients.T, sites.T, strict=True):
        gaps = np.abs(ours[:, None] - theirs)
        if metric == "largest":
            np.maximum(total, gaps, out=total)
        else:
            total += gaps > 0 if metric == "counted" else gaps ** (1 if metric == "summed" else 2)
    if metric in ("euclidean", "spherical"):
        np.sqrt(total, out=total)
    return 2 * np.arcsin(np.minimum(total / 2, 1)) if metric == "spherical" else total


class Grid:
    """Makes the data whole: multiples of `step`, counted in units of `step` / 2**`bits`."""

    def __init__(self, header: dict[str, Any]) -> None:
        self.step, self.bits = fraction(header["step"]), whole(header["bits"], 64)
        require(self.step > 0, "the step is not positive")
        self.is_nearest = header["rounding"] == "nearest"
        # Of the numbers in the proof's steps: how many units make 1.
        self.ratio = 2**self.bits / self.step / whole(header["divisor"], 10**9)
        # At any set, the objective is at most this far above its rounded self.
        self.drift, self.signs = Fraction(0), set[bool]()

    def unrounded(self, bound: Fraction) -> Fraction:
        """A bound on the objective, from one on the grid. Where nothing cancels, errors scale."""
        return bound + (self.drift if len(self.signs) > 1 else min(self.drift, abs(bound) / 2**43))

    def units(self, values: Array, factor: Fraction, summands: int) -> Array:
        self.signs |= {sign for sign in (False, True) if (values > 0 if sign else values < 0).any()}
        pieces = np.array_split(values, len(values) // 2**20 + 1)
        steps = np.concatenate([self._steps(p, factor / self.step, summands) for p in pieces])
        fits = int(np.abs(steps).max(initial=0)) << self.bits < SAFE
        return np.asarray(steps.astype(np.int64 if fits else object) << self.bits)

    def _steps(self, values: Array, ratio: Fraction, summands: int) -> Array:
        up = ceil_times(values, ratio)
        if not self.is_nearest or (up == -ceil_times(-values, ratio)).all():
            return up
        fine = ceil_times(values, ratio * 2**100).astype(object)
        errors = (fine + 2**99) % 2**100 - 2**99
        require((np.abs(errors) << 44 <= np.abs(fine)).all(), "the data are not on the grid")
        self.drift += summands * max(errors.max(), 0) * self.step / 2**100
        steps: Array = (fine - errors) >> 100
        return steps.astype(np.int64) if np.abs(steps).max() < SAFE else steps


class Hints(NamedTuple):
    """Row i's level is offsets[i] + scales[i] · multipliers[sources[i]], by default `rest`."""

    sources: Array
    offsets: Array
    scales: Array
    shares: Array
    rest: Array

    def levels(self, multipliers: Array, ratio: Fraction) -> Array:
        levels: Array = self.offsets + ceil_times(self.scales * multipliers[self.sources], ratio)
        return levels if np.abs(levels).max(initial=0) < SAFE else levels.astype(object)


@dataclasses.dataclass
class Node:
    """The feasible sets that hold `chosen` and `forced`, and any of the candidates."""

    # By row: what `chosen` gives it, the most that it can get, and whether it adds up to a cap.
    served: Array
    tops: Array
    is_capped: Array
    # Those of the candidates that can still raise their row.
    entries: Entries
    is_candidate: Array
    bonuses: dict[int, int]
    # What the constraints still allow, and still ask for.
    picks: int
    needed: int = 0
    budget: int = 0
    room: Counter[int] = dataclasses.field(default_factory=Counter)
    costs: dict[int, int] = dataclasses.field(default_factory=dict)
    groups: dict[int, int] = dataclasses.field(default_factory=dict)
    rivals: dict[int, set[int]] = dataclasses.field(default_factory=dict)
    chosen: frozenset[int] = frozenset()
    forced: frozenset[int] = frozenset()
    # The bonuses of `chosen`, and all that dropping dominated items can have lost.
    constant: int = 0
    bound: int = ENDLESS

    def value(self) -> int:
        return self.constant + int(sum(self.served.tolist()))

    def candidates(self) -> list[int]:
        return list(np.flatnonzero(self.is_candidate).tolist())

    def mask(self, items: Iterable[int]) -> Array:
        (mask := np.zeros_like(self.is_candidate))[list(items)] = True
        return mask

    def served_with(self, is_added: Array, most: int = MOST_ITEMS) -> Array:
        """What each row gets with these items too; or at most, with any `most` of them."""
        rows, _, values = self.entries.only(is_added[self.entries.items])
        np.maximum.at(served := self.served.copy(), rows, values)
        if self.is_capped.any():
            np.add.at(loads := np.zeros_like(served), rows, values)
            np.maximum.at(largest := np.zeros_like(served), rows, values)
            loads = self.served + np.minimum(loads, most * largest)
            served = np.where(self.is_capped, np.minimum(loads, self.tops), served)
        return served

    def without(self, items: Iterable[int]) -> Self:
        node = copy.copy(self)
        node.is_candidate = self.is_candidate & ~self.mask(items)
        return node

    def tidy(self) -> None:
        """Forget the entries that no longer matter."""
        rows, items, values = self.entries
        useless = np.where(self.is_capped, 0, self.served)
        self.entries = self.entries.only(self.is_candidate[items] & (values > useless[rows]))

    def taking(self, items: frozenset[int]) -> Self:
        """If the items do not fit together, it holds no set."""
        node = self.without(items)
        node.served, node.chosen = self.served_with(self.mask(items)), self.chosen | items
        node.constant += sum(self.bonuses.get(item, 0) for item in items)
        node.picks, node.needed = self.picks - len(items), self.needed - len(items)
        node.budget -= sum(self.costs.get(item, 0) for item in items)
        node.room = self.room.copy()
        node.room.subtract(self.groups[item] for item in items if item in self.groups)
        barred = set().union(*(self.rivals.get(item, ()) for item in items))
        is_over = min(node.picks, node.budget, *node.room.values()) < 0 or barred & items
        if is_over or not self.is_candidate[list(items)].all():
            node.bound = -ENDLESS
        barred.update(item for item, cost in self.costs.items() if cost > node.budget)
        barred.update(item for item, group in self.groups.items() if node.room[group] <= 0)
        node.is_candidate &= ~self.mask(barred) & (node.picks > 0)
        node.forced = self.forced - items
        node.tidy()
        return node

    def excesses(self, entries: Entries, levels: Array) -> Array:
        """By item: what its entries add on top of the levels."""
        rows, items, values = entries
        excess = values - levels[rows]
        if self.is_capped.any():
            room, spare = (self.tops - self.served)[rows], (self.tops - levels)[rows]
            share = -(-np.minimum(values, room) * spare // np.maximum(room, 1))
            excess = np.where(self.is_capped[rows], share, excess)
        counts = excess > 0
        excess, items = excess[counts], items[counts]
        fits = excess.dtype != object and excess.sum(dtype=np.float64) < SAFE
        totals = np.zeros(len(self.is_candidate), np.int64 if fits else object)
        np.add.at(totals, items, excess.astype(totals.dtype, copy=False))
        return totals

    def maximum(
        self, weights: dict[int, int], cliques: dict[int, int], picks: int, needed: int, extra: int
    ) -> tuple[int, dict[int, int]]:
        """A bound on the weight of any allowed set, and the margins of the items.

        Each limit is put at a price, which is sound at any price of the right sign. `extra` = 0
        gives the best prices for removing an item, and 1 those for forcing one.
        """
        order, limits = sorted(weights, key=weights.__getitem__, reverse=True), []
        for labels, room in ((cliques, Counter(set(cliques.values()))), (self.groups, self.room)):
            seen, marginal, kept = Counter[int](), {}, []
            for item in order if labels else ():
                if (label := labels.get(item)) is not None:
                    seen[label] += 1
                    if seen[label] == room[label] + extra:
                        marginal[label] = item
                if label is None or seen[label] <= room[label]:
                    kept.append(item)
            order = kept if labels else order
            limits.append((labels, room, marginal))

        def ranked(rank: int) -> int:
            return weights[order[rank - 1]] if 0 < rank <= len(order) else -ENDLESS

        price = max(ranked(picks + extra), min(ranked(needed + extra), 0) if needed > 0 else 0)
        total = price * (picks if price > 0 else needed)
        margins = {item: weight - price for item, weight in weights.items()}
        for labels, room, marginal in reversed(limits):
            prices = {label: max(margins[item], 0) for label, item in marginal.items()}
            total += sum(room[label] * price for label, price in prices.items())
            for item in labels.keys() & margins.keys():
                margins[item] -= prices.get(labels[item], 0)
        return total + sum(margin for margin in margins.values() if margin > 0), margins

    def can_afford(self, count: int, cliques: dict[int, int]) -> bool:
        """False only if no `count` candidates fit together."""
        savings = {item: -self.costs.get(item, 0) for item in self.candidates()}
        return count <= 0 or self.maximum(savings, cliques, count, count, 0)[0] + self.budget >= 0


class Proof:
    """Follows the steps on one problem, and finds the highest bound of any set that they drop."""

    def __init__(self, stream: Stream, root: Node, hints: Hints, ratio: Fraction, depth: int):
        require(depth <= MOST_NESTING, "regions are nested too deeply")
        self.stream, self.hints, self.ratio, self.depth = stream, hints, ratio, depth
        # The nodes in work, the last one first; and the postponed ones, by their chosen items.
        self.stack, self.waiting = [root], dict[frozenset[int], Node]()
        self.ancestor = root
        self.highest, self.claimed = -ENDLESS, 2 * ENDLESS

    def drop(self, bound: int, what: str) -> None:
        require(bound <= self.claimed, f"the bound on {what} is above the claim")
        self.highest = max(self.highest, bound)

    def letter(self) -> bytes:
        self.stream.steps += 1
        return self.stream.read(1)

    def items(self, length: int | None = None) -> list[int]:
        return list(self.stream.indices(len(self.ancestor.is_candidate), length).tolist())

    def run(self) -> int:
        while (letter := self.letter()) != b"E":
            require(bool(self.stack) != (letter == b"O"), "a node was left, or none is open")
            self.follow(letter)
        require(not self.stack, "a node is neither closed nor postponed")
        for node in self.waiting.values():
            self.drop(node.bound, f"the open node with the items {sorted(node.chosen)}")
        return self.highest

    def follow(self, letter: bytes) -> None:
        if letter == b"O":
            return self.reopen(frozenset(self.items()))
        node = self.stack.pop()
        if letter in b"LAT":
            self.stack.append(self.select(node, *self.linear_bound(node, letter)))
        elif letter == b"D":
            self.stack.append(self.drop_dominated(node, *self.items(2)))
        elif letter == b"F":
            self.stack.append(node.taking(node.forced))
        elif letter == b"B":
            self.stack += node.without(items := self.items(1)), node.taking(frozenset(items))
        elif letter == b"P":
            require(node.chosen not in self.waiting, "two nodes have the same chosen items")
            is_alone = not self.stack and not self.waiting
            self.ancestor = node if is_alone else self.ancestor
            self.waiting[node.chosen] = dataclasses.replace(node, entries=self.ancestor.entries)
        else:
            require(letter == b"C", "it is of no known kind")
            if not node.is_candidate[list(node.forced)].all():
                node.bound = -ENDLESS
            elif not node.is_candidate.any():
                node.bound = min(node.bound, node.value() if node.needed <= 0 else -ENDLESS)
            self.drop(node.bound, f"the leaf with the items {sorted(node.chosen)}")
        return None

    def reopen(self, chosen: frozenset[int]) -> None:
        require(chosen in self.waiting, f"no postponed node has the items {sorted(chosen)}")
        self.stack.append(self.waiting.pop(chosen))
        self.stack[-1].tidy()

    def linear_bound(self, node: Node, letter: bytes) -> tuple[int, dict[int, int]]:
        """b and w such that no set of the node is worth more than b plus its candidates' w."""
        given = self.stream.numbers() if letter == b"L" else np.empty(0)
        require(len(given) in (0, len(self.hints.rest)), "the multipliers are of another number")
        levels = self.hints.levels(given if len(given) else self.hints.rest, self.ratio)
        if letter != b"L":
            # The rows get these items for free, which can only raise them.
            is_free = node.mask(self.items()) if letter == b"A" else node.is_candidate
            served = node.served_with(is_free, node.picks if letter == b"T" else MOST_ITEMS)
            is_exempt = node.is_capped & (self.hints.scales == 0) & (letter == b"A")
            served = np.where(is_exempt, node.served, served)
            entries = node.entries.only(~is_free[node.entries.items] | is_exempt[node.entries.rows])
            node = dataclasses.replace(node, served=served, entries=entries)
            levels = served if letter == b"T" else levels
        levels = np.maximum(np.minimum(levels, node.tops), node.served).astype(node.served.dtype)
        excesses = node.excesses(node.entries, levels)[node.is_candidate]
        weights = dict(zip(node.candidates(), excesses.tolist(), strict=True))
        for item in node.bonuses.keys() & weights.keys():
            weights[item] += node.bonuses[item]
        base, is_used = node.constant + sum(levels.tolist()), node.is_capped | (letter != b"L")
        while (following := self.letter()) != b"S":
            require(following == b"R", "levels are followed by no selection")
            base += self.region(node, levels, weights, is_used)
        return base, weights

    def select(self, node: Node, base: int, weights: dict[int, int]) -> Node:
        price = float(self.stream.array(1)[0])
        pairs = self.stream.indices(len(node.is_candidate) + 1).reshape(-1, 2)
        forced, removed = self.items(), self.items()
        cliques, members = dict(pairs.tolist()), dict[int, set[int]]()
        for item, clique in cliques.items():
            others = members.setdefault(clique, set())
            require(others <= node.rivals.get(item, set()), f"item {item} is in a false clique")
            others.add(item)
        require(price >= 0, "a price is negative")
        if price == math.inf:
            require(not node.can_afford(node.needed, cliques), "the budget does allow a set")
            return dataclasses.replace(node, bound=-ENDLESS)
        # The price is a fraction, so all is counted in its denominator, and rounded down at last.
        above, below = (Fraction(price) * self.ratio).as_integer_ratio()
        base = base * below + above * node.budget
        if above:
            weights = {j: w * below - above * node.costs.get(j, 0) for j, w in weights.items()}
        total, margins = node.maximum(weights, cliques, node.picks, node.needed, 0)
        node.bound = min(node.bound, (base + total) // below)
        for item in removed:
            bound = (base + total + min(margins[item], 0)) // below
            self.drop(min(node.bound, bound), f"the sets with item {item}")
        if forced:
            total, margins = node.maximum(weights, cliques, node.picks, node.needed, 1)
        for item in forced:
            bound = (base + total - max(margins[item], 0)) // below
            self.drop(min(node.bound, bound), f"the sets without item {item}")
        node = node.without(removed)
        node.forced |= frozenset(forced)
        if removed:
            node.tidy()
        return node

    def region(self, node: Node, levels: Array, weights: dict[int, int], is_used: Array) -> int:
        """Prove that some rows fall short of their levels, and take that from the linear bound."""
        stream, hints = self.stream, self.hints
        named = stream.indices(len(hints.rest))
        floors, sites = stream.numbers(len(named)), self.items()
        margins = ceil_times(stream.numbers(len(sites)), self.ratio).tolist()
        slack = int(ceil_times(stream.numbers(1, 0), self.ratio)[0])
        sources = positions(named, len(hints.rest))[hints.sources]
        rows = np.flatnonzero(sources >= 0).astype(np.int32)
        require(not is_used[rows].any(), "a row is capped, or lies in two regions")
        require(len(set(sites)) == len(sites), "a region names an item twice")
        is_used[rows] = True

        # The region is a problem of its own, with its rows and items numbered from 0.
        starts, ends = node.entries.rows.searchsorted(np.array([rows, rows + 1]))
        counts = ends - starts
        own = node.entries.only(np.arange(counts.sum()) + (ends - counts.cumsum()).repeat(counts))
        excesses = node.excesses(own, levels)[sites].tolist()
        is_candidate = node.is_candidate[own.items]
        places = positions(sites, len(node.is_candidate))[own.items]
        own = Entries(np.arange(len(rows), dtype=np.int32).repeat(counts), places, own.values)
        outer = Hints._make([sources[rows], *(column[rows] for column in hints[1:4]), floors])
        offsets, tops = outer.levels(floors, self.ratio), node.tops[rows]
        served = np.maximum(np.minimum(offsets, tops), node.served[rows]).astype(tops.dtype)
        others = own.only(is_candidate & (own.items < 0))
        np.maximum.at(served, others.rows, others.values)
        fees = {place: margins[place] - excesses[place] for place in range(len(sites))}
        fields = node.is_capped[rows], own.only(own.items >= 0), np.ones(len(sites), bool), fees
        root = Node(served, tops, *fields, len(sites)).taking(frozenset())
        rest = np.zeros(-(-len(named) // 8) * 8)
        inner = outer._replace(offsets=offsets, scales=outer.shares, rest=rest)
        proof = Proof(stream, root, inner, self.ratio, self.depth + 1)
        proof.follow(b"P")

        ideal = sum(levels[rows].tolist()) + sum(max(margin, 0) for margin in margins)
        slack = max(min(slack, ideal - proof.run()), 0)
        used = [max(min(margin, slack), -slack) for margin in margins]
        for site, amount in zip(sites, used, strict=True):
            weights[site] -= amount
        return int(sum(max(amount, 0) for amount in used) - slack)

    def drop_dominated(self, node: Node, item: int, rival: int) -> Node:
        """A set can take `rival` for `item`. If it holds both, it does without or takes another."""
        smaller = node.without([item])
        only_counts = not (node.costs or node.groups)
        can_refill = node.needed <= 1 or (only_counts and smaller.is_candidate.sum() >= node.needed)
        is_no_dearer = node.costs.get(rival, 0) <= node.costs.get(item, 0)
        is_alike = node.groups.get(rival) == node.groups.get(item) and is_no_dearer
        is_plain = not (node.rivals or node.is_capped.any() or item in node.forced)
        is_sound = can_refill and is_alike and is_plain and smaller.is_candidate[rival]
        require(is_sound, f"item {rival} cannot stand in for {item}")
        own = node.entries.only(node.entries.items == item)
        smaller.constant += int(node.excesses(own, node.served_with(node.mask([rival])))[item])
        if node.bonuses:
            least = min(node.bonuses.get(other, 0) for other in smaller.candidates())
            least = least if node.needed >= node.picks else min(least, 0)
            smaller.constant += max(node.bonuses.get(item, 0) - least, 0)
        return smaller


class Certificate:
    """Reading it takes in the problem and the claim. `verify` then reads and checks the proof."""

    def __init__(self, file: BinaryIO) -> None:
        self.stream = stream = Stream(file)
        line = stream.unpacked.readline(MOST_HEADER_BYTES)
        require(line.startswith(b"{"), "it has no header")
        self.header = header = json.loads(line)
        require(header.get("format") == FORMAT, "it is no subcut certificate")
        require(header["version"] == VERSION, f"its format is not version {VERSION}")
        self.problem, self.claim = header["problem"], header["claim"]
        self.n = n = whole(self.problem["n"], MOST_ITEMS)
        self.terms = list[Term]()
        for term in self.problem["terms"]:
            self.terms.append(Term(term, n, stream))
            require(sum(len(t.entries.rows) for t in self.terms) <= MOST_ENTRIES, "it is too large")
        self.costs, self.room = stream.numbers(least=0), stream.indices(n + 1)
        self.groups = stream.indices(len(self.room), n if len(self.room) else 0)
        self.conflicts = stream.indices(n)
        require(len(self.costs) in (0, n), "the costs are of another number")

    def subset(self, listed: Iterable[object]) -> frozenset[int]:
        return frozenset(whole(item, self.n - 1) for item in listed)

    def everything(self, grid: Grid, k: int) -> Node:
        """The node of all sets of up to k items, on the grid."""
        parts, floors, caps, bonuses = [], list[Array](), [], Counter[int]()
        for term in self.terms:
            rows, items, values = term.entries
            m, is_capped = len(term.limits), term.kind == "capped"
            values = np.minimum(values, term.limits[rows]) if is_capped else values
            values = grid.units(values, term.factor, m * k if is_capped else m or k)
            limits = grid.units(term.limits, term.factor, m)
            if term.kind == "modular":
                bonuses.update(dict(enumerate(values.tolist())))
                rows, items, values = rows[:0], items[:0].astype(np.int32), values[:0]
            parts.append((rows + sum(map(len, floors)), items, values))
            # Loads and shares are products and sums, so they get Python's integers.
            floors.append(limits.astype(object) if is_capped else limits)
            caps.append(np.full(m, is_capped))
        entries, tops = Entries(*map(np.concatenate, zip(*parts, strict=True))), np.hstack(floors)
        kind, is_cap = np.result_type(tops, entries.values), np.hstack(caps)
        entries, tops = entries._replace(values=entries.values.astype(kind)), tops.astype(kind)
        served, best = np.where(is_cap, 0, tops), tops.copy()
        np.maximum.at(best, entries.rows, entries.values)
        is_free = np.ones(self.n, bool)
        node = Node(served, np.where(is_cap, tops, best), is_cap, entries, is_free, bonuses, k)
        node.needed = whole(self.problem["min_size"], self.n)
        node.groups = dict(enumerate(self.groups.tolist()))
        node.room = Counter(dict(enumerate(self.room.tolist())))
        for one, other in self.conflicts.reshape(-1, 2).tolist():
            node.rivals.setdefault(one, set()).add(other)
            node.rivals.setdefault(other, set()).add(one)
        return node.without(self.subset(self.problem["exclude"]))

    def highest_value(self, node: Node, grid: Grid, claimed: Fraction) -> Fraction:
        """The most that a feasible set of `node` is worth on the grid, as the proof shows."""
        stream, header, m = self.stream, self.header["proof"], len(node.served)
        root = node.taking(include := self.subset(self.problem["include"]))
        most, least = (whole(header[name], self.n) - len(include) for name in ("most", "least"))
        if most < root.picks:
            require(not root.can_afford(most + 1, {}), f"more than {header['most']} items fit")
        most = root.picks = min(most, root.picks)
        rest = stream.numbers()
        index, offsets = stream.indices(len(rest), m), ceil_times(stream.numbers(m), grid.ratio)
        hints = Hints(index, offsets, stream.numbers(m), stream.numbers(m), rest)
        proof = Proof(stream, root := root.taking(frozenset()), hints, grid.ratio, 0)
        proof.claimed = ((claimed // grid.step + 1) << grid.bits) - 1
        if least == 1 > root.needed:
            proof.drop(root.value(), "the included items alone")
        elif least > max(root.needed, 0):
            grows = min(root.bonuses.values(), default=0) >= 0 and not (root.costs or root.rivals)
            require(grows and least <= most and root.can_afford(least, {}), "`least` is false")
        root.needed = max(root.needed, least)
        highest = proof.run()
        require(not stream.unpacked.read(1), "it goes on after its end")
        return (highest >> grid.bits) * grid.step

    def verify(self) -> Verdict:
        problem, claim, grid = self.problem, self.claim, Grid(self.header["proof"])
        node, pick = self.everything(grid, whole(problem["k"], self.n)), self.subset(claim["pick"])
        if problem["budget"] is not None:
            require(len(self.costs), "there is a budget, but no costs")
            limit_budget(node, list(map(Fraction, self.costs)), fraction(problem["budget"]))
        picked = node.taking(pick)
        is_feasible = picked.bound == ENDLESS and picked.needed <= 0
        require(is_feasible and self.subset(problem["include"]) <= pick, "the pick is infeasible")
        summands = [part for term in self.terms for part in term.summands(node.mask(pick))]
        value, size = sum(summands, Fraction(0)), sum(summands[::2]) - sum(summands[1::2])
        arrays = (a for t in self.terms for a in (t.limits, t.entries.values, float(t.factor)))
        is_exact = size < 2**52 and all((np.floor(array) == array).all() for array in arrays)
        allowed = Fraction(0) if is_exact else abs(value) / 10**9 + Fraction(size, 2**40)
        error = abs(fraction(claim["value"]) - value)
        require(error <= allowed, f"the pick is worth {float(value)!r}, not {claim['value']!r:.40}")
        if problem["target"] is not None:
            return self.verify_fewest(node, grid, pick, value, allowed)
        on_grid = (picked.value() >> grid.bits) * grid.step
        highest = self.highest_value(node, grid, fraction(claim["bound"]))
        bound = max(grid.unrounded(highest), value)
        bound = Fraction(math.floor(bound)) if is_exact else bound
        is_best_on_grid = grid.is_nearest and highest <= on_grid and not is_exact
        is_met = is_best_on_grid or bound - value <= allowed
        return self.verdict(pick, value, float(bound), is_met)

    def verdict(self, pick: frozenset[int], value: Fraction, bound: float, is_met: bool) -> Verdict:
        given = self.problem
        rules = [f"{n} = {given[n]}" for n in ("k", "budget") if given[n] is not None]
        rules += [f"{n} = {given[n]}" for n in ("min_size", "include", "exclude") if given[n]]
        rules += ["group limits"] * bool(len(self.room)) + ["conflicts"] * bool(len(self.conflicts))
        size = f"{self.n:,} items and {sum(len(term.limits) for term in self.terms):,} rows"
        problem = f"The problem has {size}, with {', '.join(rules)}."
        return Verdict(tuple(sorted(pick)), float(value), bound, is_met, problem, self.stream.steps)

    def verify_fewest(
        self, node: Node, grid: Grid, pick: frozenset[int], value: Fraction, allowed: Fraction
    ) -> Verdict:
        """No set within the claim's `limit` reaches the target."""
        target, claim = fraction(self.problem["target"]), self.claim
        require(self.problem["budget"] is None, "there is a target and a budget")
        costs = list(map(Fraction, self.costs)) or [Fraction(1)] * self.n
        step = fraction(claim["cost_step"])
        prices = [Fraction(round(cost / step)) for cost in costs] if step else costs
        pairs = zip(prices, costs, strict=True)
        errors = (abs(price * step - cost) * 2**44 - cost for price, cost in pairs)
        require(not step or (step > 0 and max(errors) <= 0), "the costs are not on their grid")
        root, highest = node.taking(self.subset(self.problem["include"])), -math.inf
        lowest = included = sum((prices[item] for item in root.chosen), Fraction(0))
        if root.needed > 0:
            lowest += min(prices[item] for item in root.candidates())
        if claim["limit"] is not None:
            limit, claimed = fraction(claim["limit"]), fraction(claim["bound"])
            require(limit >= included and claimed < target, "the claim does not exclude the target")
            if len(self.costs):
                limit_budget(node, prices, limit)
            else:
                node.picks = min(node.picks, math.floor(limit))
            proved = self.highest_value(node, grid, claimed)
            highest = float(grid.unrounded(proved)) if proved > -(2**1000) else -math.inf
            lowest = max(lowest, Fraction(math.floor(limit) + 1) if step else limit)
        price, cost = sum(prices[item] for item in pick), sum(costs[item] for item in pick)
        is_met = value >= target - allowed and price <= lowest + (0 if step else lowest / 2**39)
        least = float(min(cost, lowest * (step or 1)) if is_met else lowest * (step or 1))
        found = self.verdict(pick, value, highest, is_met)
        return dataclasses.replace(found, target=float(target), cost=float(cost), lower_bound=least)


def limit_budget(node: Node, costs: list[Fraction], budget: Fraction) -> None:
    """In fixed point. A set may pass the budget by 2**-50 of it, so 0.1 and 0.2 fit into 0.3."""
    require(budget >= 0, "the budget is negative")
    scale = Fraction(2) ** (58 - math.frexp(budget)[1])
    units = (int(min(cost, 2 * budget) * scale) if budget else int(cost > 0) for cost in costs)
    node.costs, node.budget = dict(enumerate(units)), int(budget * scale * (1 + Fraction(2**-50)))


def verify(file: BinaryIO, accept: Callable[[Certificate], None] | None = None) -> Verdict:
    """Raises `Refused`. `accept` is called with the `Certificate`, and may refuse its problem."""
    certificate = None
    try:
        with np.errstate(over="raise", invalid="raise"):
            certificate = Certificate(file)
            if accept is not None:
                accept(certificate)
            return certificate.verify()
    except Refused as error:
        reason = str(error)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        reason = f"it is damaged, or no certificate ({error})"
    except MALFORMED as error:
        reason = f"it is malformed ({type(error).__name__}: {error!s:.80})"
    steps = certificate.stream.steps if certificate else 0
    raise Refused(f"step {steps:,} fails: {reason}" if steps else reason)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python checker.py FILE")
    try:
        with open(sys.argv[1], "rb") as opened:
            sys.stdout.write(f"{verify(opened)}\n")
    except (Refused, OSError) as refusal:
        sys.exit(f"Not verified: {refusal}")
