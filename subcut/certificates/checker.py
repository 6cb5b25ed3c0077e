"""Checks a subcut certificate. It needs only NumPy, so it can be copied out and run alone:

    python checker.py FILE

The format, and why each step is sound, are in the manual's reference/certificates.md. Every bound
is computed in integers. The file's grid, levels and prices only steer the proof, and any are sound.
What "optimal" means follows from the data alone, in `tolerances_of`.
"""

import contextlib
import copy
import dataclasses
import functools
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
FORMAT, VERSION = "subcut-certificate", 2
MOST_ITEMS, MOST_ENTRIES, MOST_COORDINATE_PAIRS = 2**24, 2**27, 2**33
MOST_TERMS, MOST_DIMENSIONS = 2**14, 2**22
MOST_HEADER_BYTES, MOST_NESTING, MOST_UNPACKING, FREE_BYTES = 2**24, 16, 100, 2**18
CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
# Every double times this is whole.
FINEST = 2**1074
# Whether a set is feasible shows on any grid, and on this one most cheaply.
COARSE_GRID = {"step": str(2**1000), "rounding": "up", "bits": 0, "divisor": 1}
KINDS = ("best", "points", "shared", "capped", "modular")
METRICS = ("euclidean", "squared", "spherical", "summed", "largest", "counted")
MALFORMED = ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError


class Refused(Exception):
    """The file is no certificate, or does not prove its claim."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Refused(complaint)


def require_memory(size: int) -> None:
    """Ahead of the work, since a system that runs out of memory may just kill the process."""
    if size < 2**26:
        return
    limits = [size]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError), open(path, "rb") as file:
            limits.append(int(file.read()))
    require(size == min(limits), f"it needs {size / 2**30:,.1f} GiB, more memory than there is")
    # Raises under a limit on the address space, and touches no page.
    np.empty(size, np.uint8)


@dataclasses.dataclass(frozen=True)
class Verdict:
    """What a certificate proves. `str` says it in words."""

    subset: tuple[int, ...]
    """The pick, which meets the constraints."""
    value: float
    """The objective at the pick; −inf if `fewest` was stopped with a client out of reach."""
    upper_bound: float
    """No feasible set is worth more. For `fewest`, none that costs less than `lower_bound`."""
    optimal: bool
    """Whether the bound meets the pick. For `fewest`, the pick also reaches the target."""
    problem: str
    """The problem's size and constraints, in a sentence."""
    steps: int
    """How many steps were checked."""
    target: float | None = None
    """For `fewest`, the value to reach. For `p_center`, the weight."""
    cost: float | None = None
    """For `fewest`, what the pick costs; without costs, its size."""
    lower_bound: float | None = None
    """No feasible set that reaches the target costs less, or for `p_center` has a lower radius."""
    radius: float | None = None
    """For `p_center`, the distance within which the pick reaches the weight `value`."""

    def __str__(self) -> str:
        pick = f"The pick {list(self.subset)} is feasible and worth {self.value!r}."
        if self.value == -math.inf:
            pick = f"The pick {list(self.subset)} leaves a client out of reach."
        bound = f"No feasible set is worth more than {self.upper_bound!r}."
        if self.radius is not None:
            pick = f"The pick {list(self.subset)} is feasible, and has the radius {self.radius!r}."
            bound = f"No feasible set reaches a weight of {self.target!r} within less than "
            bound += f"{self.lower_bound!r}."
        elif self.target is not None:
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

    def require_end(self) -> None:
        """Reading past the end also checks gzip's last checksum."""
        require(not self.unpacked.read(1), "it goes on after its end")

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
    if isinstance(value, int | float) and not isinstance(value, bool):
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


def nearest_times(values: Array, scale: int) -> Array:
    """Each double times `scale`, rounded to the nearest, exactly; as Python's integers."""
    return np.asarray(ceil_times(values, Fraction(2 * scale)) >> 1, object)


def decimal_scale(*arrays: Array) -> int:
    """1 for whole numbers, 10 to 10,000 for the doubles of short decimals, and else 0."""
    sizes = np.abs(np.concatenate([array[array != np.floor(array)] for array in arrays]))
    if not len(sizes):
        return 1
    for scale in (10, 100, 1000, 10_000):
        wholes = np.rint(scaled := sizes * scale)
        # A decimal may have been multiplied by a weight. A long one has no digits to spare for it.
        is_near = (scaled < 2**44) & (np.abs(scaled - wholes) * 2**50 <= scaled)
        if (is_near | ((scaled < 2**51) & (wholes / scale == sizes))).all():
            return scale
    return 0


def as_decimals(values: Array) -> list[Fraction]:
    """The decimals that the doubles stand for, if all do; else the doubles themselves."""
    scale = decimal_scale(values) or FINEST
    return [Fraction(units, scale) for units in nearest_times(values, scale)]


def positions(members: Array | list[int], count: int) -> Array:
    """For each number below `count`, its place among `members`, or -1."""
    (found := np.full(count, -1, np.int32))[members] = np.arange(len(members))
    return found


class Entries(NamedTuple):
    """What items offer to rows, in the order of the rows."""

    rows: Array
    items: Array
    values: Array

    def only(self, kept: Array | slice) -> "Entries":
        return Entries(self.rows[kept], self.items[kept], self.values[kept])


class Term:
    """One part of the objective. `limits` holds each row's floor or cap."""

    def __init__(self, header: dict[str, Any], n: int, stream: Stream) -> None:
        self.kind, self.factor, self.n = header["kind"], fraction(header["factor"]), n
        require(self.kind in KINDS, "a term is of no known kind")
        require(self.factor > 0, "a factor is not positive")
        m, least = whole(header["rows"], MOST_ITEMS), 0 if self.kind == "capped" else -math.inf
        require(n and (m == 0) == (self.kind == "modular"), "a term has a wrong number of rows")
        self.limits = stream.numbers(m, least)
        # A row whose floor is minus this, or lower, is a client that a feasible set must reach.
        self.stand_in = float(fraction(header["stand_in"])) if "stand_in" in header else math.inf
        is_lowest = self.kind == "best" and self.limits.min() >= -self.stand_in
        require(
            is_lowest or self.stand_in == math.inf or self.kind == "shared",
            "a stand-in is not the lowest floor",
        )
        self.metric, self.width = header.get("metric"), 0
        if self.kind == "modular":
            self.arrays, self.size = [stream.numbers(n)], n
        elif self.kind == "points":
            self.width, self.size = whole(header["dimensions"], MOST_DIMENSIONS), m * n
            self.arrays = [stream.numbers(count) for count in (m, m * self.width, n * self.width)]
        else:
            counts = stream.indices(m + 1)
            require(len(counts) in (0, n), "a matrix has a wrong number of items")
            rows = stream.indices(m, int(counts.sum()))
            self.size = len(rows) if len(counts) else m * n
            self.arrays = [counts, rows, stream.numbers(self.size, least)]

    @functools.cached_property
    def entries(self) -> Entries:
        """One at most for a row and an item. None is below its row's floor, or above its cap."""
        m, n = len(self.limits), self.n
        if self.kind == "modular":
            return Entries(np.zeros(n, np.int32), np.arange(n), self.arrays[0])
        if self.kind != "points" and len(self.arrays[0]):
            counts, rows, values = self.arrays[:3]
            listed = Entries(rows, np.arange(n, dtype=np.int32).repeat(counts), values)
            rows, items, values = listed.only(np.argsort(rows, kind="stable"))
            require((np.diff(rows) | np.diff(items)).all(), "an item has two entries in one row")
        else:
            rows, items = np.indices((m, n), np.int32).reshape(2, -1)
            values = self._table().reshape(-1)
        clip = np.minimum if self.kind == "capped" else np.maximum
        return Entries(rows, items, clip(values, self.limits[rows]))

    def _table(self) -> Array:
        if self.kind != "points":
            return self.arrays[2].reshape(self.n, -1).T
        weights, clients, sites = self.arrays
        table = distances(self.metric, *(side.reshape(-1, self.width) for side in (clients, sites)))
        table *= -weights[:, None]
        require(np.isfinite(table).all(), "a distance overflows")
        return table

    def recast(self, kind: str, limits: Array, entries: Entries) -> Self:
        """Another term on the same items."""
        term = copy.copy(self)
        term.kind, term.limits, term.entries = kind, limits, entries
        term.factor, term.stand_in = Fraction(1), math.inf
        return term

    def scale(self) -> int:
        """The term's values are whole multiples of 1 / scale, as decimals; 0 if they are not."""
        values = self.arrays[2] if self.kind == "capped" else self.entries.values
        data = (numbers[numbers != -self.stand_in] for numbers in (self.limits, values))
        return decimal_scale(*data) * (self.factor.denominator == 1)

    def summands(self, is_picked: Array, scale: int) -> Array:
        """What the term adds up at a set, with each number rounded to a multiple of 1 / scale."""
        rows, _, values = self.entries.only(is_picked[self.entries.items])
        if self.kind == "modular":
            return nearest_times(values, scale)
        if self.kind == "capped":
            np.add.at(
                loads := np.zeros(len(self.limits), object), rows, nearest_times(values, scale)
            )
            return np.asarray(np.minimum(loads, nearest_times(self.limits, scale)))
        np.maximum.at(best := self.limits.copy(), rows, values)
        return nearest_times(best, scale)

    def is_in_reach(self, is_picked: Array) -> bool:
        """Whether the set gives every row with a stand-in more than that."""
        rows, _, values = self.entries.only(is_picked[self.entries.items])
        required = np.flatnonzero(self.limits <= -self.stand_in)
        return bool(np.isin(required, rows[values > -self.stand_in]).all())

    def least(self) -> Fraction:
        """No set that leaves no client out of reach is worth less."""
        rows, _, values = self.entries
        lows = np.minimum(values, 0) if self.kind == "modular" else self.limits.copy()
        lows[(lows <= -self.stand_in) | (self.kind == "capped")] = 0
        if self.stand_in < math.inf:
            np.minimum.at(lows, rows[values > -self.stand_in], values[values > -self.stand_in])
        return self.factor * Fraction(nearest_times(lows, FINEST).sum(), FINEST)


class SharedTerm(Term):
    """Rows whose demands are shared out among items of limited capacity. Its value at the pick is
    that of the plan which the file states."""

    def __init__(self, header: dict[str, Any], n: int, stream: Stream) -> None:
        super().__init__(header, n, stream)
        self.arrays += stream.numbers(len(self.limits), 0), stream.numbers(n, 0)
        self.demands, self.capacities = map(whole_amounts, self.arrays[3:])
        self.is_required = self.limits <= -self.stand_in
        require(self.arrays[3].sum() < 2**50, "the demands are too large")

    def read_plan(self, stream: Stream) -> None:
        rows = stream.indices(len(self.limits))
        items, amounts = stream.indices(self.n, len(rows)), stream.numbers(len(rows), 1)
        self.plan = Entries(rows, items, whole_amounts(amounts))
        self.left = self.demands - np.bincount(rows, amounts, len(self.limits)).astype(np.int64)
        loads = np.bincount(items, amounts, self.n)
        require(self.left.min() >= 0 and (loads <= self.capacities).all(), "the plan overflows")

    def scale(self) -> int:
        """Some best plan has whole amounts, so values are whole if those of a unit are."""
        rows, _, values = self.entries
        demands = np.maximum(self.demands, 1)
        is_whole = (
            not (values % demands[rows]).any()
            and not (self.limits % demands)[~self.is_required].any()
        )
        # Beyond that, the search cannot tell a unit from the rounding of its prices.
        is_small = -self.least() < 2**44 * self.factor
        return int(is_whole and is_small and self.factor.denominator == 1)

    def summands(self, is_picked: Array, scale: int) -> Array:
        (rows, _, amounts), offers = self.plan, self.entries.only(is_picked[self.entries.items])
        keys, wanted = (e.rows.astype(np.int64) * self.n + e.items for e in (offers, self.plan))
        require(np.isin(wanted, keys).all(), "the plan has a pair that the pick does not offer")
        parts = nearest_times(offers.values[np.searchsorted(keys, wanted)], scale) * amounts.astype(
            object
        )
        np.add.at(
            totals := nearest_times(self.limits, scale) * self.left.astype(object), rows, parts
        )
        # A row without demand takes its best item.
        each = zip(totals, self.demands.tolist(), super().summands(is_picked, scale), strict=True)
        values = [Fraction(total, demand) if demand else best for total, demand, best in each]
        return np.array(values, object)

    def is_in_reach(self, is_picked: Array) -> bool:
        return not self.left[self.is_required].any() and super().is_in_reach(is_picked)

    def room(self) -> tuple[Array, int]:
        """The capacities of a feasible set add up to the demand that must be served."""
        total = int(self.demands[self.is_required].sum())
        return np.minimum(self.capacities, total), total


def whole_amounts(numbers: Array) -> Array:
    is_sound = not (numbers % 1).any() and numbers.max(initial=0) < 2**50
    require(is_sound, "an amount is not whole, or too large")
    return numbers.astype(np.int64)


class Knapsacks(NamedTuple):
    """A shared term on the grid. Its rows are those from `first` on, and `entries` go by item."""

    first: int
    floors: Array
    demands: Array
    capacities: Array
    starts: Array
    entries: Entries

    def weight(self, item: int, levels: Array) -> int:
        """At least the most that the item adds on top of the levels. That holds at any price of
        its capacity, so floats may choose it."""
        own = slice(self.starts[item], self.starts[item + 1])
        excesses = self.entries.values[own] - levels[rows := self.entries.rows[own]]
        excesses, demands = excesses[excesses > 0], self.demands[rows[excesses > 0]]
        if demands.sum() <= (capacity := int(self.capacities[item])):
            return int(sum(excesses.tolist()))
        digits = max(int(excesses.max()).bit_length() - 900, 0)
        order = np.argsort(-(excesses >> digits).astype(float) / np.maximum(demands, 1))
        last = order[np.searchsorted(demands[order].cumsum(), capacity, "right")]
        above, below = int(excesses[last]), int(demands[last])
        rests = excesses.astype(object) * below - demands.astype(object) * above
        return int(-(-(capacity * above + rests[rests > 0].sum()) // below))


class Linear(NamedTuple):
    """Rules in fixed point: the amounts of a set's items add up to at most a limit."""

    # With rules for rows.
    amounts: Entries
    # By rule: what is left of its limit, and that less all negative amounts that are not taken.
    slacks: Array
    headrooms: Array

    @classmethod
    def of(cls, rules: list[tuple[Array, Array, float]]) -> Self:
        """From each rule's items, coefficients and limit."""
        units, limits = zip(*(fixed_point(own, limit) for _, own, limit in rules), strict=True)
        rows = np.arange(len(rules)).repeat([len(own) for own in units])
        amounts = Entries(rows, np.concatenate([rule[0] for rule in rules]), np.concatenate(units))
        reliefs = np.array([own[own < 0].sum() for own in units])
        return cls(amounts, np.array(limits), np.array(limits) - reliefs)

    def taking(self, is_taken: Array) -> Self:
        rules, _, amounts = self.amounts.only(is_taken[self.amounts.items])
        np.subtract.at(slacks := self.slacks.copy(), rules, amounts)
        np.subtract.at(headrooms := self.headrooms.copy(), rules, np.maximum(amounts, 0))
        return self._replace(slacks=slacks, headrooms=headrooms)

    def barred(self) -> list[int]:
        rules, items, amounts = self.amounts
        return list(items[amounts > self.headrooms[rules]].tolist())


def fixed_point(amounts: Array, limit: float) -> tuple[Array, int]:
    """As for a budget, one side of a rule may pass the other by 2**-50 of it."""
    if not (amounts % 1).any() and math.fsum(np.abs(amounts)) < 2**50:
        divisor = int(np.gcd.reduce(wholes := amounts.astype(np.int64), initial=0)) or 1
        limit = min(max(limit, -(2**50)), 2**50)
        return wholes // divisor, math.floor(limit + abs(limit) * 2**-50) // divisor
    # An amount that decides the rule alone is cut to a size that still does.
    for sign in (1, -1):
        reach = 2 * math.fsum([*np.maximum(-sign * amounts, 0), abs(limit)])
        amounts = np.minimum(sign * amounts, reach) * sign if reach else np.sign(amounts)
    shift = 60 - math.frexp(math.fsum([*np.abs(amounts), abs(limit)]))[1]
    with np.errstate(under="ignore"):
        units = np.floor(np.ldexp(amounts, shift)).astype(np.int64)
    scaled = math.floor(math.ldexp(limit, shift))
    return units + (np.minimum(units, 0) >> 50), scaled + (max(scaled, 0) >> 50)


def distances(metric: object, clients: Array, sites: Array) -> Array:
    """In doubles, one coordinate after another. Few pairs take many coordinates at a time."""
    require(metric in METRICS, "a metric is unknown")
    total = np.zeros((len(clients), len(sites)))
    combine, stride = np.maximum if metric == "largest" else np.add, 2**16 // total.size + 1
    for at in range(0, clients.shape[1], stride):
        gaps = np.abs(clients.T[at : at + stride, :, None] - sites.T[at : at + stride, None])
        if metric not in ("summed", "largest"):
            gaps = np.sign(gaps) if metric == "counted" else gaps * gaps
        combine(gaps[0], total, out=gaps[0])
        total = gaps[0] if stride == 1 else combine.accumulate(gaps)[-1]
    if metric in ("euclidean", "spherical"):
        np.sqrt(total, out=total)
    return 2 * np.arcsin(np.minimum(total / 2, 1)) if metric == "spherical" else total


class Grid:
    """Makes the data whole: multiples of `step`, counted in units of `step` / 2**`bits`.

    The file chooses it. So it only gives a bound, which `unrounded` turns into one on the data.
    """

    def __init__(self, header: dict[str, Any], scale: int) -> None:
        self.scale = scale
        self.step, self.bits = fraction(header["step"]), whole(header["bits"], 64)
        require(self.step > 0, "the step is not positive")
        self.is_nearest = header["rounding"] == "nearest"
        # Of the numbers in the proof's steps: how many units make 1.
        self.ratio = 2**self.bits / self.step / whole(header["divisor"], 10**9)
        # At any set, the objective is at most this far above its rounded self: with its numbers
        # as the doubles that they are, and as multiples of 1 / `scale` if that is above 1.
        self.drifts, self.signs = [Fraction(0), Fraction(0)], set[bool]()

    def unrounded(self, bound: Fraction) -> list[Fraction]:
        """A bound on either reading, from one on the grid. Where nothing cancels, errors scale."""
        most = ENDLESS if len(self.signs) > 1 else abs(bound) / 2**43
        return [bound + min(drift, most) for drift in self.drifts]

    def units(self, values: Array, factor: Fraction, summands: int) -> Array:
        """`summands` is the most of the values that one set adds up."""
        self.signs |= {sign for sign in (False, True) if (values > 0 if sign else values < 0).any()}
        largest = Fraction(float(np.abs(values).max(initial=0))) * factor / self.step
        require_memory(len(values) * int(largest).bit_length() // 4)
        pieces = np.array_split(values, len(values) // 2**20 + 1)
        steps, errors = zip(*(self._steps(p, factor / self.step) for p in pieces), strict=True)
        for reading, error in enumerate(map(max, zip(*errors, strict=True))):
            self.drifts[reading] += summands * error * self.step / 2**100
        fits = math.ceil(largest) << self.bits < SAFE
        return np.asarray(np.concatenate(steps).astype(np.int64 if fits else object) << self.bits)

    def _steps(self, values: Array, ratio: Fraction) -> tuple[Array, list[int]]:
        """Also the most that a number loses in either reading, in 2**-100 of a step."""
        steps = ceil_times(values, ratio)
        is_no_loss = not self.is_nearest or (steps == -ceil_times(-values, ratio)).all()
        if is_no_loss and self.scale <= 1:
            return steps, [0, 0]
        doubles = decimals = ceil_times(values, ratio * 2**100).astype(object)
        if self.scale > 1:
            above, below = (ratio * 2**100 / self.scale).as_integer_ratio()
            decimals = -(-nearest_times(values, self.scale) * above // below)
        steps = (doubles + 2**99) >> 100 if self.is_nearest else steps.astype(object)
        errors = [fine - (steps << 100) for fine in (doubles, decimals)]
        is_near = not self.is_nearest or (np.abs(errors[0]) << 44 <= np.abs(doubles)).all()
        require(is_near, "the data are not on the grid")
        fits = np.abs(steps).max(initial=0) < SAFE
        return steps.astype(np.int64) if fits else steps, [e.max(initial=0) for e in errors]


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


class Quota(NamedTuple):
    """`sign` times the number of these items in a set is at most `limit`."""

    sign: int
    limit: int
    items: frozenset[int]


Name: TypeAlias = tuple[frozenset[int], tuple[Quota, ...]]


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
    linear: Linear | None = None
    # Limits that branches have put on the picks among some items, `chosen` included.
    quotas: tuple[Quota, ...] = ()
    # All else treats their rows as if there were no capacities, which can only raise a value.
    knapsacks: tuple[Knapsacks, ...] = ()
    chosen: frozenset[int] = frozenset()
    forced: frozenset[int] = frozenset()
    # The bonuses of `chosen`, and all that dropping dominated items can have lost.
    constant: int = 0
    bound: int = ENDLESS
    # By row, or one for all: whether the node holds only sets that give it its top.
    is_needed: Array = dataclasses.field(default_factory=lambda: np.zeros((), bool))

    def is_wanting(self) -> Array:
        """By row: whether it is needed, and still waits for a candidate."""
        return np.asarray(self.is_needed & (self.served < self.tops))

    def name(self) -> Name:
        """No two nodes of a tree have the same."""
        return self.chosen, self.quotas

    def room_in(self, items: frozenset[int], sign: int) -> int:
        """The most that `sign` times the candidates among `items` can be in a set."""
        limits = [q.limit for q in self.quotas if (q.sign, q.items) == (sign, items)]
        rooms = [limit - sign * len(items & self.chosen) for limit in limits]
        is_clique = all(items - self.rivals.get(item, set()) <= {item} for item in items)
        rooms += [1] * (sign > 0 and is_clique)
        require(rooms, f"the items {sorted(items)!s:.80} are in no quota and no clique")
        return min(rooms)

    def is_met(self) -> bool:
        """Whether `chosen` lacks nothing that the constraints or the needed rows ask for."""
        is_ruled_out = self.linear is not None and self.linear.slacks.min() < 0
        return self.needed <= 0 and not is_ruled_out and not self.is_wanting().any()

    def giving(self, rows: Array) -> Self:
        """With these rows at their tops for free, which can only raise a set's value."""
        node = dataclasses.replace(self, served=self.served.copy())
        node.served[rows] = self.tops[rows]
        node.tidy()
        return node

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
        if self.linear is not None:
            node.linear = self.linear.taking(self.mask(items))
            is_over = is_over or node.linear.headrooms.min() < 0
            barred.update(node.linear.barred())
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

        A set is allowed if it has from `needed` to `picks` items, one of each clique at most, and
        no more of a group than its room. Each such limit gets a price, and an item's margin is its
        weight less the prices of its limits. The invariant: the bound is the limits at their prices
        plus the positive margins, so no allowed set weighs more. One with an item of negative
        margin, or without one of positive margin, stays that far below.

        That holds for any prices of 0 or more; the count's may be negative, and then pays for
        `needed`. All else here only chooses them: `extra` = 0 gives the best prices for removing an
        item, and 1 those for forcing one.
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


class PricedRule(NamedTuple):
    """The amounts of a node's candidates in a set add up to at most `room`."""

    price: Fraction
    amounts: dict[int, int]
    room: int


class Proof:
    """Follows the steps on one problem, and finds the highest bound of any set that they drop."""

    def __init__(
        self, stream: Stream, root: Node, hints: Hints, ratio: Fraction, depth: int, bits: int = 0
    ) -> None:
        """The value of every set is a multiple of 2**`bits`."""
        require(depth <= MOST_NESTING, "regions are nested too deeply")
        self.stream, self.hints, self.ratio, self.depth = stream, hints, ratio, depth
        self.bits = bits
        # The nodes in work, the last one first; and the postponed ones, by name.
        self.stack, self.waiting = [root], dict[Name, Node]()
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
            require(bool(self.stack) != (letter in b"OM"), "a node was left, or none is open")
            self.follow(letter)
        require(not self.stack, "a node is neither closed nor postponed")
        for node in self.waiting.values():
            self.drop(node.bound, f"the open node with the items {sorted(node.chosen)}")
        return self.highest

    def follow(self, letter: bytes) -> None:
        if letter in b"OM":
            return self.reopen((frozenset(self.items()), self.quotas() if letter == b"M" else ()))
        node = self.stack.pop()
        if letter in b"LAT":
            self.stack.append(self.select(node, *self.linear_bound(node, letter)))
        elif letter == b"D":
            self.stack.append(self.drop_dominated(node, *self.items(2)))
        elif letter in b"NUGXK":
            require(not node.is_capped.any(), "a step for covers meets a capped row")
            require(
                not (node.linear or node.knapsacks or node.quotas),
                "a step for covers meets other rules",
            )
            node.tidy()
            self.stack.append(self.simplified(node, letter))
        elif letter == b"F":
            self.stack.append(node.taking(node.forced))
        elif letter == b"B":
            self.stack += node.without(items := self.items(1)), node.taking(frozenset(items))
        elif letter == b"Q":
            ((sign, limit, among),) = self.quotas()
            sides = Quota(-sign, -limit - 1, among), Quota(sign, limit, among)
            self.stack += (dataclasses.replace(node, quotas=(*node.quotas, q)) for q in sides)
        elif letter == b"P":
            require(node.name() not in self.waiting, "two nodes have the same chosen items")
            is_alone = not self.stack and not self.waiting
            self.ancestor = node if is_alone else self.ancestor
            self.waiting[node.name()] = dataclasses.replace(node, entries=self.ancestor.entries)
        else:
            require(letter == b"C", "it is of no known kind")
            if not node.is_candidate[list(node.forced)].all():
                node.bound = -ENDLESS
            elif not node.is_candidate.any():
                is_set = node.is_met()
                node.bound = min(node.bound, node.value() if is_set else -ENDLESS)
            self.drop(node.bound, f"the leaf with the items {sorted(node.chosen)}")
        return None

    def quotas(self) -> tuple[Quota, ...]:
        numbers, found, at = self.stream.array(None, b"bhi").tolist(), [], 0
        while at < len(numbers):
            sign, limit, size = numbers[at : at + 3]
            require(sign in (1, -1) and size > 0, "a quota has no sign or no items")
            found.append(Quota(sign, limit, frozenset(numbers[at + 3 : (at := at + 3 + size)])))
        return tuple(found)

    def reopen(self, name: Name) -> None:
        require(name in self.waiting, f"no postponed node has the items {sorted(name[0])}")
        self.stack.append(self.waiting.pop(name))
        self.stack[-1].tidy()

    def linear_bound(self, node: Node, letter: bytes) -> tuple[int, dict[int, int], bytes]:
        """b and w such that no set of the node is worth more than b plus its candidates' w; and the
        letter that follows."""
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
        # A wanting row is sure to get an entry, so any level below its top will do.
        is_wanting, levels = node.is_wanting() & (letter == b"L"), np.minimum(levels, node.tops)
        is_used, asked = node.is_capped | node.is_needed | (letter != b"L"), levels
        levels = np.where(is_wanting, levels, np.maximum(levels, node.served))
        levels = levels if is_wanting.any() else levels.astype(node.served.dtype)
        shared = node.knapsacks if letter == b"L" else ()
        for term in shared:
            # At their tops these rows add nothing to the excesses. Their own part comes below.
            rows = slice(term.first, term.first + len(term.floors))
            levels[rows], is_used[rows] = node.tops[rows], True
        excesses = node.excesses(node.entries, levels)[node.is_candidate]
        weights = dict(zip(node.candidates(), excesses.tolist(), strict=True))
        for item in node.bonuses.keys() & weights.keys():
            weights[item] += node.bonuses[item]
        base = node.constant + sum(levels.tolist())
        for term in shared:
            rows = slice(term.first, term.first + len(term.floors))
            own = np.maximum(asked[rows], term.floors)
            # One more, since a value need not be whole here, and bounds are rounded down.
            base += sum(own.tolist()) - sum(levels[rows].tolist()) + 1
            base += sum(term.weight(item, own) for item in node.chosen)
            weights = {item: weight + term.weight(item, own) for item, weight in weights.items()}
        while (following := self.letter()) == b"R":
            base += self.region(node, levels, weights, is_used)
        return base, weights, following

    def priced_rules(self, node: Node) -> list[PricedRule]:
        """Linear rules, and then quotas and cliques."""
        found, stream = [], self.stream
        rules = stream.indices(len(node.linear.slacks) if node.linear else 0).tolist()
        for rule, price in zip(rules, stream.numbers(len(rules), 0).tolist(), strict=True):
            assert node.linear is not None
            own = node.linear.amounts.only(
                slice(*node.linear.amounts.rows.searchsorted([rule, rule + 1]))
            )
            amounts = dict(zip(own.items.tolist(), own.values.tolist(), strict=True))
            found.append(PricedRule(Fraction(price), amounts, int(node.linear.slacks[rule])))
        for _ in range(stream.indices(MOST_ITEMS, 1)[0]):
            items, price = frozenset(self.items()), float(stream.numbers(1)[0])
            sign = 1 if price > 0 else -1
            found.append(
                PricedRule(
                    Fraction(abs(price)), dict.fromkeys(items, sign), node.room_in(items, sign)
                )
            )
        return found

    def select(self, node: Node, base: int, weights: dict[int, int], letter: bytes) -> Node:
        """After V the objective does not count: the prices alone show that no set is allowed."""
        rules = self.priced_rules(node) if letter in b"WV" else []
        is_selection = (self.letter() if letter in b"WV" else letter) == b"S"
        require(is_selection, "levels are followed by no selection")
        if letter == b"V":
            base, weights = 0, dict.fromkeys(weights, 0)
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
        # Prices are fractions, so all is counted in their denominator, and rounded down at last.
        rules += [PricedRule(Fraction(price), node.costs, node.budget)] * (price > 0)
        prices = [rule.price * self.ratio for rule in rules]
        if (below := math.lcm(*(each.denominator for each in prices))) > 1:
            base, weights = base * below, {j: weight * below for j, weight in weights.items()}
        for rule, above in zip(rules, (int(each * below) for each in prices), strict=True):
            base += above * rule.room
            for item in rule.amounts.keys() & weights.keys():
                weights[item] -= above * rule.amounts[item]
        total, margins = node.maximum(weights, cliques, node.picks, node.needed, 0)
        if letter == b"V":
            require(base + total < 0, "the linear rules do allow a set")
            return dataclasses.replace(node, bound=-ENDLESS)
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
        """Prove that some rows fall short of their levels, and take that from the linear bound.

        Returns the change of b, and lowers `weights`. The invariant is that of `linear_bound`, with
        each row's part in it still its own: `is_used` keeps a row from paying twice.

        For a set T, let short(T) ≥ 0 be what these rows get less than their part in the bound, and
        miss(T) the positive margins outside T plus the sizes of the negative ones in it. The inner
        proof, which gives the rows all other candidates for free, shows short + miss ≥ slack. That
        stays true with margins cut to ±slack, so the bound can fall by slack − miss(T).
        """
        stream, hints = self.stream, self.hints
        named = stream.indices(len(hints.rest))
        floors, sites = stream.numbers(len(named)), self.items()
        margins = ceil_times(stream.numbers(len(sites)), self.ratio).tolist()
        slack = int(ceil_times(stream.numbers(1, 0), self.ratio)[0])
        sources = positions(named, len(hints.rest))[hints.sources]
        rows = np.flatnonzero(sources >= 0).astype(np.int32)
        require(not is_used[rows].any(), "a row is capped or needed, or lies in two regions")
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
        only_counts = not (node.costs or node.groups or node.linear)
        can_refill = node.needed <= 1 or (only_counts and smaller.is_candidate.sum() >= node.needed)
        is_no_dearer = node.costs.get(rival, 0) <= node.costs.get(item, 0)
        is_alike = node.groups.get(rival) == node.groups.get(item) and is_no_dearer
        has_plain_rows = not (
            (node.is_capped | node.is_needed).any() or node.knapsacks or node.quotas
        )
        is_ruled = node.linear and np.isin(node.linear.amounts.items, (item, rival)).any()
        is_plain = has_plain_rows and not (node.rivals or is_ruled or item in node.forced)
        is_sound = can_refill and is_alike and is_plain and smaller.is_candidate[rival]
        require(is_sound, f"item {rival} cannot stand in for {item}")
        own = node.entries.only(node.entries.items == item)
        smaller.constant += int(node.excesses(own, node.served_with(node.mask([rival])))[item])
        if node.bonuses:
            least = min(node.bonuses.get(other, 0) for other in smaller.candidates())
            least = least if node.needed >= node.picks else min(least, 0)
            smaller.constant += max(node.bonuses.get(item, 0) - least, 0)
        return smaller

    def named_rows(self) -> tuple[Array, Array]:
        """The rows of the multipliers that the step names, and the place of each among those."""
        named = self.stream.indices(len(self.hints.rest))
        places = positions(named, len(self.hints.rest))[self.hints.sources]
        return (rows := np.flatnonzero(places >= 0)), places[rows]

    def simplified(self, node: Node, letter: bytes) -> Node:
        """The steps for set cover."""
        rows, items, values = node.entries
        if letter == b"G":
            return node.giving(self.named_rows()[0])
        if letter == b"X":
            return replace_items(node, removed := self.items(), self.items(len(removed)))
        if letter == b"K":
            return self.component(node)
        if letter == b"U":
            counts, is_wanting = np.bincount(rows, minlength=len(node.served)), node.is_wanting()
            forced = node.forced.union(items[(is_wanting & (counts == 1))[rows]].tolist())
            bound = node.bound if counts[is_wanting].all() else -ENDLESS
            return dataclasses.replace(node, forced=forced, bound=bound)
        # Any set can add an item whose fee one row repays. So sets that leave that row can go.
        if node.costs or node.groups or node.rivals or node.picks < node.is_candidate.sum():
            return node
        fees = np.array([-node.bonuses.get(j, 0) for j in range(len(node.is_candidate))], object)
        is_needed = np.zeros(len(node.served), bool)
        is_needed[rows[fees[items] <= (node.tops - node.served)[rows]]] = True
        is_needed[rows[values < node.tops[rows]]] = False
        return dataclasses.replace(node, is_needed=is_needed | node.is_needed)

    def component(self, node: Node) -> Node:
        """Bound some rows with all their items, which have no other rows, by a proof of their own.

        The node goes on without them, and with that bound in its constant. They no longer count
        against any constraint, so it holds more sets and none of a lower value.
        """
        (rows, sources), items = self.named_rows(), self.items()
        own_rows = positions(rows, len(node.served))[node.entries.rows]
        own_items = positions(items, len(node.is_candidate))[node.entries.items]
        is_apart = np.array_equal(own_rows >= 0, own_items >= 0) and len(set(items)) == len(items)
        is_free = node.is_candidate[items].all() and node.forced.isdisjoint(items)
        require(is_apart and is_free, "a component is tied to the rest")
        own = Entries(own_rows, own_items, node.entries.values).only(own_rows >= 0)
        tops, ones = node.tops[rows], np.ones(len(rows))
        bonuses = {place: node.bonuses.get(item, 0) for place, item in enumerate(items)}
        fields = node.is_capped[rows], own, np.ones(len(items), bool), bonuses, len(items)
        root = Node(node.served[rows], tops, *fields, is_needed=node.is_wanting()[rows])
        hints = Hints(sources, tops, ones, ones, np.zeros(-(-len(rows) // 8) * 8))
        proof = Proof(self.stream, root, hints, self.ratio, self.depth + 1, self.bits)
        proof.follow(b"P")
        highest = proof.run() >> self.bits << self.bits
        rest = node.without(items).giving(rows)
        rest.constant += highest - sum(tops.tolist())
        # The picks only tell this node from others.
        rest.chosen, rest.needed = node.chosen.union(self.items()), 0
        return rest


def replace_items(node: Node, items: list[int], rivals: list[int]) -> Node:
    """A set can take each item's rival for it, or does without an item that is its own rival."""
    n, smaller = len(node.is_candidate), node.without(items)
    require(node.forced.isdisjoint(items) and len(set(items)) == len(items), "an item must stay")
    for item, rival in zip(items, rivals, strict=True):
        is_alike = node.groups.get(rival) == node.groups.get(item) and not node.rivals.get(rival)
        fits = is_alike and node.costs.get(rival, 0) <= node.costs.get(item, 0)
        is_sound = rival == item or (fits and smaller.is_candidate[rival])
        require(is_sound, f"item {rival} cannot stand in for {item}")
        bonus = node.bonuses.get(item, 0)
        smaller.constant += max(bonus - node.bonuses.get(rival, 0), bonus, 0)
    smaller.tidy()
    smaller.needed = 0
    rows, places, values = node.entries._replace(items=positions(items, n)[node.entries.items])
    wanted = rows[places >= 0].astype(np.int64) * n + np.array(rivals, int)[places[places >= 0]]
    offered = smaller.entries.rows.astype(np.int64) * n + smaller.entries.items
    found = np.searchsorted(offered, wanted)
    is_there = (found < len(offered)).all() and np.array_equal(offered[found], wanted)
    is_matched = is_there and (smaller.entries.values[found] >= values[places >= 0]).all()
    require(is_matched, "a rival lacks a row of the item that it stands in for")
    return smaller


class Tolerances(NamedTuple):
    # The values to compare are multiples of this, as decimals; 0 if `gap` decides instead.
    unit: Fraction
    # How far the bound may be above an optimal value, and the claimed value off the true one.
    gap: Fraction
    # How far below the target a pick may be, and how far the sets that are too cheap must be.
    shortfall: Fraction
    clearance: Fraction
    # Costs are multiples of this, as decimals; 0 if the lower bound may be `cost_share` too low.
    cost_unit: Fraction
    cost_share: Fraction


def tolerances_of(
    scale: int, rows: int, costs: Array, target: Fraction, value: Fraction, size: Fraction
) -> Tolerances:
    """Every tolerance of a verdict, as the manual's guide/certificates.md states them.

    They follow from the problem, whose decimal `scale` is 0 if it has none, and from the pick's
    `value` and the `size` of its summands; from nothing else in the claim or the proof. Each is as
    wide as the search's own promise for such data.
    """
    zero, count = Fraction(0), rows + len(costs)
    is_sharp = scale > 0 and size * scale < 2**52
    is_exact = is_sharp and scale == 1
    # A sum of doubles is off by more the longer it is, and by the rounding of terms that cancel.
    shortfall = abs(target) * (1200 + 3 * count) / 10**15 + (size - abs(value)) / 2**50
    cost_scale = decimal_scale(costs)
    prices = nearest_times(costs, cost_scale).tolist() if cost_scale else []
    divisor = math.gcd(*prices) or 1
    has_steps = cost_scale > 0 and sum(prices) < divisor << (48 if cost_scale == 1 else 40)
    return Tolerances(
        unit=Fraction(1, scale) if is_sharp else zero,
        gap=zero if is_exact else abs(value) / 10**9 + size / 2**40,
        shortfall=zero if is_exact else shortfall,
        clearance=zero if scale == 1 else abs(target) / 2**46,
        cost_unit=Fraction(divisor, cost_scale) if has_steps else zero,
        cost_share=zero if has_steps else Fraction(1, 10**12),
    )


class Certificate:
    """Reading it takes in the problem and the claim. `verify` then reads and checks the proof."""

    def __init__(self, file: BinaryIO) -> None:
        self.stream = stream = Stream(file)
        line = stream.unpacked.readline(MOST_HEADER_BYTES)
        require(line.startswith(b"{"), "it has no header")
        stream.left -= len(line)
        self.header = header = json.loads(line)
        require(header.get("format") == FORMAT, "it is no subcut certificate")
        require(header["version"] in (1, VERSION), f"its format is not version 1 or {VERSION}")
        self.problem, self.claim = header["problem"], header["claim"]
        self.n = n = whole(self.problem["n"], MOST_ITEMS)
        require(len(self.problem["terms"]) <= MOST_TERMS, f"it has over {MOST_TERMS:,} terms")
        self.terms = [
            (SharedTerm if term["kind"] == "shared" else Term)(term, n, stream)
            for term in self.problem["terms"]
        ]
        self.shared = [term for term in self.terms if isinstance(term, SharedTerm)]
        entries = sum(term.size for term in self.terms)
        pairs = sum(term.size * term.width for term in self.terms)
        require(entries <= MOST_ENTRIES and pairs <= MOST_COORDINATE_PAIRS, "it is too large")
        self.rows = sum(len(term.limits) for term in self.terms)
        require_memory(100 * entries + 400 * (self.rows + n))
        self.costs, self.room = stream.numbers(least=0), stream.indices(n + 1)
        self.groups = stream.indices(len(self.room), n if len(self.room) else 0)
        self.conflicts = stream.indices(n)
        require(len(self.costs) in (0, n), "the costs are of another number")
        # Each rule's limit and number of entries, then their items and coefficients.
        self.linear = list[Array]()
        if count := whole(self.problem.get("linear", 0), MOST_ITEMS):
            self.linear += stream.numbers(count), (sizes := stream.indices(n + 1, count))
            self.linear += stream.indices(n, int(sizes.sum())), stream.numbers(int(sizes.sum()))
        stated = self.problem["target"]
        # The verdict hands over a double, so the proof has to be about that.
        require(not isinstance(stated, str), "the target is no JSON number")
        self.target = None if stated is None else float(fraction(stated))
        is_center = self.problem.get("question") == "radius"
        self.weights = stream.numbers(self.rows, 0) if is_center else None
        for term in self.shared:
            term.read_plan(stream)

    def subset(self, listed: Iterable[object]) -> frozenset[int]:
        return frozenset(whole(item, self.n - 1) for item in listed)

    def everything(self, grid: Grid, k: int, terms: list[Term] | None = None) -> Node:
        """The node of all feasible sets of up to k items, on the grid."""
        parts, floors, caps, bonuses, first = [], [], [], Counter[int](), 0
        knapsacks = []
        for term in terms or self.terms:
            rows, items, values = term.entries
            m, is_capped = len(term.limits), term.kind == "capped"
            values = grid.units(values, term.factor, m * k if is_capped else m or k)
            limits = grid.units(term.limits, term.factor, m)
            if term.kind == "modular":
                bonuses.update(dict(enumerate(values.tolist())))
                rows, items, values = rows[:0], items[:0].astype(np.int32), values[:0]
            if isinstance(term, SharedTerm) and term.kind == "shared":
                knapsacks.append(self.knapsacks_of(term, first, limits, values, grid))
            parts.append((rows + first, items, values))
            first += m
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
        if self.problem["budget"] is not None:
            require(len(self.costs), "there is a budget, but no costs")
            limit_budget(node, list(map(Fraction, self.costs)), fraction(self.problem["budget"]))
        node.knapsacks = tuple(knapsacks)
        self.add_linear_rules(node)
        return node.without(self.subset(self.problem["exclude"]))

    def knapsacks_of(
        self, term: SharedTerm, first: int, floors: Array, values: Array, grid: Grid
    ) -> Knapsacks:
        rows, items, _ = term.entries
        if grid.bits:
            # A bound is then rounded down to whole steps.
            sizes = np.maximum(term.demands, 1)
            is_off = ((values >> grid.bits) % sizes[rows]).any() or ((floors >> grid.bits) % sizes)[
                ~term.is_required
            ].any()
            require(not is_off, "a unit of demand is not worth whole steps")
        by_item = Entries(rows, items, values).only(np.argsort(items, kind="stable"))
        starts = np.searchsorted(by_item.items, np.arange(self.n + 1))
        return Knapsacks(first, floors, term.demands, term.capacities, starts, by_item)

    def add_linear_rules(self, node: Node) -> None:
        """Those that are stated, and then one for each term whose capacities must hold a demand."""
        rules = []
        if self.linear:
            limits, sizes, *lists = self.linear
            items, coefficients = (np.split(own, sizes.cumsum()[:-1]) for own in lists)
            require(all((np.diff(own) > 0).all() for own in items), "a rule's items do not ascend")
            rules = list(zip(items, coefficients, limits.tolist(), strict=True))
        for capacities, total in (term.room() for term in self.shared):
            if total:
                largest_first = np.sort(capacities)[::-1].astype(object).cumsum()
                node.needed = max(node.needed, int((largest_first < total).sum()) + 1)
                members = np.flatnonzero(capacities)
                rules.append((members, -capacities[members].astype(float), -float(total)))
        node.linear = Linear.of(rules) if rules else None

    def highest_value(self, node: Node, grid: Grid, claimed: Fraction) -> Fraction:
        """The most that a feasible set of `node` is worth on the grid, as the proof shows."""
        stream, header, m = self.stream, self.header["proof"], len(node.served)
        root = node.taking(include := self.subset(self.problem["include"]))
        most, least = (
            whole(header[name], len(node.is_candidate)) - len(include) for name in ("most", "least")
        )
        if most < root.picks:
            require(not root.can_afford(most + 1, {}), f"more than {header['most']} items fit")
        most = root.picks = min(most, root.picks)
        rest = stream.numbers()
        index, offsets = stream.indices(len(rest), m), ceil_times(stream.numbers(m), grid.ratio)
        hints = Hints(index, offsets, stream.numbers(m), stream.numbers(m), rest)
        proof = Proof(stream, root := root.taking(frozenset()), hints, grid.ratio, 0, grid.bits)
        proof.claimed = ((claimed // grid.step + 1) << grid.bits) - 1
        if least == 1 > root.needed:
            proof.drop(root.value() if root.is_met() else -ENDLESS, "the included items alone")
        elif least > max(root.needed, 0):
            grows = min(root.bonuses.values(), default=0) >= 0 and not (
                root.costs or root.rivals or self.linear
            )
            require(grows and least <= most and root.can_afford(least, {}), "`least` is false")
        root.needed = max(root.needed, least)
        return (proof.run() >> grid.bits) * grid.step

    def worth(self, is_picked: Array, scale: int) -> tuple[Fraction, Fraction]:
        """A set's value and the sum of the sizes of its summands, in multiples of 1 / scale."""
        value = size = Fraction(0)
        for term in self.terms:
            summands = term.summands(is_picked, scale)
            value += term.factor * Fraction(summands.sum(), scale)
            size += term.factor * Fraction(np.abs(summands).sum(), scale)
        return value, size

    def feasible_mask(self, node: Node, pick: frozenset[int]) -> Array:
        picked, include = node.taking(pick), self.subset(self.problem["include"])
        is_feasible = picked.bound == ENDLESS and picked.is_met() and include <= pick
        require(is_feasible, "the pick is infeasible")
        return node.mask(pick)

    def verify(self) -> Verdict:
        if self.weights is not None:
            return self.verify_radius(self.weights)
        problem, claim, scales = self.problem, self.claim, [term.scale() for term in self.terms]
        # With a cover, the header has the grid of its prices.
        stated = COARSE_GRID if "cover" in claim else self.header["proof"]
        grid = Grid(stated, max(scales) * all(scales))
        node, pick = self.everything(grid, whole(problem["k"], self.n)), self.subset(claim["pick"])
        is_picked = self.feasible_mask(node, pick)
        is_in_reach = all(term.is_in_reach(is_picked) for term in self.terms)
        require(is_in_reach or self.target is not None, "the pick leaves a client out of reach")

        value, size = self.worth(is_picked, FINEST)
        costs = self.costs if len(self.costs) else np.ones(self.n)
        # A lower target asks no more than this one: that every client be reached.
        least = sum((term.least() for term in self.terms), Fraction(0))
        target = least if self.target is None or self.target < least else Fraction(self.target)
        allowed = tolerances_of(grid.scale, self.rows, costs, target, value, size)
        is_true = abs(fraction(claim["value"]) - value) <= allowed.gap
        require(is_true, f"the pick is worth {float(value)!r}, not {claim['value']!r:.40}")
        if self.target is None:
            return self.verify_maximum(node, grid, pick, value, allowed)
        lowest, highest, is_cheapest = self.verify_fewest(node, grid, pick, costs, target, allowed)
        is_met = is_cheapest and is_in_reach and value >= target - allowed.shortfall
        bound = float(highest) if highest >= least else -math.inf
        found = self.verdict(pick, float(value) if is_in_reach else -math.inf, bound, is_met)
        cost = math.fsum(costs[is_picked])
        lower_bound = min(cost, float(lowest)) if is_met else float(lowest)
        return dataclasses.replace(found, target=self.target, cost=cost, lower_bound=lower_bound)

    def verify_maximum(
        self, node: Node, grid: Grid, pick: frozenset[int], value: Fraction, allowed: Tolerances
    ) -> Verdict:
        highest = self.highest_value(node, grid, fraction(self.claim["bound"]))
        bound, in_decimals = grid.unrounded(highest)
        if not pick and highest <= value < bound and not allowed.unit:
            # A drift is all that stands against the empty set, which may have no size to cover it.
            bound = min(bound, self.sum_of_gains(node.taking(pick).candidates()))
        bound = max(Fraction(math.floor(bound)) if allowed.unit == 1 else bound, value)
        is_met = bound - value <= allowed.gap
        if allowed.unit:
            is_met = in_decimals < self.worth(node.mask(pick), grid.scale)[0] + allowed.unit
        return self.verdict(pick, float(value), float(bound), is_met)

    def sum_of_gains(self, items: list[int]) -> Fraction:
        """No set of these is worth more than the empty one plus what each gains alone."""
        exact = Grid({"step": f"1/{FINEST**2}", "rounding": "up", "bits": 0, "divisor": 1}, 0)
        node = self.everything(exact, self.n)
        gains = node.excesses(node.entries, node.served).tolist()
        rise = sum(max(gains[item] + node.bonuses.get(item, 0), 0) for item in items)
        return Fraction(node.value() + rise, FINEST**2)

    def verify_fewest(
        self,
        node: Node,
        grid: Grid,
        pick: frozenset[int],
        costs: Array,
        target: Fraction,
        allowed: Tolerances,
    ) -> tuple[Fraction, Fraction, bool]:
        """A lower bound on the cost, a bound on the cheaper sets' values, and if the pick meets it.

        The invariant: no feasible set that costs less than `lowest` reaches the target. That holds
        at first because no feasible set costs less. It holds for the claim's `limit` once the steps
        put every set within it clear of the target: off the grid, and in either reading.
        """
        require(self.problem["budget"] is None, "there is a target and a budget")
        unit, highest = allowed.cost_unit, Fraction(-ENDLESS)
        exact = as_decimals(costs) if unit else list(map(Fraction, costs))
        root = node.taking(self.subset(self.problem["include"]))
        lowest = included = sum((exact[item] for item in root.chosen), Fraction(0))
        if root.needed > 0:
            lowest += min(exact[item] for item in root.candidates())
        # Only the unit in which the steps count costs. Nothing is rounded to it.
        step = as_decimals(np.array([float(fraction(self.claim["cost_step"])) or 1.0]))[0]
        if "cover" in self.claim:
            least, highest = self.cheapest_cover([cost / step for cost in exact], target)
            require(step > 0, "the step of the costs is not positive")
            lowest = max(lowest, math.ceil(least * step / unit) * unit if unit else least * step)
        elif self.claim["limit"] is not None:
            limit = fraction(self.claim["limit"]) * step
            require(step > 0 and limit >= included, "the limit allows no set")
            if len(self.costs):
                limit_budget(node, [cost / step for cost in exact], limit / step)
            else:
                node.picks = min(node.picks, math.floor(limit))
            highest = self.bound_below(node, grid, target, allowed)
            lowest = max(lowest, (limit // unit + 1) * unit if unit else limit)
        cost = sum(exact[item] for item in pick)
        return lowest, highest, cost - lowest <= allowed.cost_share * cost

    def bound_below(
        self, node: Node, grid: Grid, target: Fraction, allowed: Tolerances
    ) -> Fraction:
        """What the steps prove of the sets of `node`, which must put them clear of the target."""
        highest = max(grid.unrounded(self.highest_value(node, grid, fraction(self.claim["bound"]))))
        highest = Fraction(math.floor(highest)) if allowed.unit == 1 else highest
        require(highest < target - allowed.clearance, "the bound does not exclude the target")
        return highest

    def cheapest_cover(self, prices: list[Fraction], target: Fraction) -> tuple[Fraction, Fraction]:
        """Bounds on the price of a set that reaches the target, and on what cheaper sets reach.

        The rows of such a set fall short of their tops by `spare` at most, together. An entry that
        alone falls shorter is of no use, and the others *cover*. The steps are about a problem in
        which the file has merged some rows and left out others, which only makes covering easier.
        """
        bonuses, stated, n = (
            np.array([-float(price) for price in prices]),
            self.claim["cover"],
            self.n,
        )
        are_doubles = all(Fraction(-b) == p for b, p in zip(bonuses, prices, strict=True))
        require(are_doubles, "a price is no double")
        fees = Entries(np.zeros(n, np.int32), np.arange(n), bonuses)
        fee_term = self.terms[0].recast("modular", np.empty(0), fees)
        grid, claimed = Grid(self.header["proof"], 0), fraction(self.claim["bound"])
        if stated is None:
            # With no rows at all, the steps bound the price of every feasible set.
            highest = self.highest_value(self.everything(grid, n, [fee_term]), grid, claimed)
            return -max(grid.unrounded(highest)), Fraction(-ENDLESS)
        (term,) = self.terms
        require(term.kind in ("best", "points"), "it is no cover")
        pairs, include = self.conflicts.reshape(-1, 2), list(self.subset(self.problem["include"]))
        barred = [*self.subset(self.problem["exclude"]), *pairs[np.isin(pairs[:, ::-1], include)]]
        best, size = self.worth(is_allowed := positions(barred, n) < 0, FINEST)
        # Room for either reading of decimals, and for the doubles below.
        is_exact = term.scale() == 1 and size + abs(target) < 2**52
        blur = 0 if is_exact else (size + abs(target)) / 2**46
        spare = max(best - (math.ceil(target) if is_exact else target), Fraction(0)) + blur
        entries = term.entries.only(is_allowed[term.entries.items])
        np.maximum.at(tops := term.limits.copy(), entries.rows, entries.values)
        drops = float(term.factor) * (tops - term.limits)
        gaps = float(term.factor) * (tops[entries.rows] - entries.values)
        m = whole(stated["rows"], self.rows)
        sources = self.stream.indices(m + 1, self.rows) - 1
        rows, items, _ = entries.only((gaps <= float(spare)) & (sources[entries.rows] >= 0))
        is_row, waivers = sources >= 0, 0 if stated["allowance"] is None else m
        require(len(np.unique(sources[is_row])) == m, "a row of the cover stands for none")
        # Item n + i is the waiver of row i, which pays for what that row then falls short.
        waived = np.arange(waivers) * (n + waivers + 1) + n
        keys = np.union1d(sources[rows].astype(np.int64) * (n + waivers) + items, waived)
        rows, items = np.array(np.divmod(keys, n + waivers), np.int32)
        if self.linear:
            # Each rule must ask for one of its items, and is then one more row.
            linear = self.everything(Grid(COARSE_GRID, 0), n).linear
            assert linear is not None
            rules, members, amounts = linear.amounts
            require(
                (linear.slacks < 0).all() and (amounts < 0).all() and not waivers,
                "a rule is no row",
            )
            rows, items = np.append(rows, m + rules).astype(np.int32), np.append(items, members)
            m += len(linear.slacks)
        covers = Entries(rows, items, np.zeros(len(rows)))
        node = self.everything(
            grid, n + waivers, [term.recast("best", np.zeros(m), covers), fee_term]
        )
        node.is_candidate, node.linear = np.append(node.is_candidate, np.ones(waivers, bool)), None
        node.served, node.is_needed, node.needed = node.served - 1, np.ones(m, bool), 0
        if waivers:
            allowance = fraction(stated["allowance"])
            require(
                allowance >= spare and not node.costs,
                "the allowance is too low, or a second budget",
            )
            limit_budget(node, list(map(Fraction, drops[is_row])), allowance)
            loads = Counter[int]()
            for source, load in zip(sources[is_row].tolist(), node.costs.values(), strict=True):
                loads[n + source] += load
            node.costs = dict(loads)
        else:
            is_cover = best + blur < target or (drops[is_row] > float(spare)).all()
            require(is_cover, "a row of the cover is not needed")
        highest = self.highest_value(node, grid, claimed)
        below = math.ceil(target) - 1 if is_exact else target - blur / 2
        return -max(grid.unrounded(highest)), Fraction(below)

    def verify_radius(self, weights: Array) -> Verdict:
        """The one term holds minus the distances. Within a radius, it is coverage by `weights`."""
        (term,), claim, k = self.terms, self.claim, whole(self.problem["k"], self.n)
        require(term.kind == "best" and self.target is not None, "it states no radius")
        target, pick = fraction(self.target), self.subset(claim["pick"])
        in_reach = term.entries.only(term.entries.values > -term.stand_in)
        prices = np.where(term.limits > -term.stand_in, -term.limits, math.inf)

        def look_within(radius: float) -> None:
            near = in_reach.only(-in_reach.values <= radius)
            covers = near._replace(values=weights[near.rows])
            self.terms = [term.recast("best", weights * (prices <= radius), covers)]

        radius = math.inf if claim["radius"] is None else float(fraction(claim["radius"]))
        look_within(min(radius, sys.float_info.max))
        scale = decimal_scale(weights)
        value, size = self.worth(
            self.feasible_mask(self.everything(Grid(COARSE_GRID, 0), k), pick), FINEST
        )
        allowed = tolerances_of(scale, self.rows, np.ones(self.n), target, value, size)
        is_true = radius == math.inf or value >= target - allowed.shortfall
        require(is_true, f"the pick reaches only {float(value)!r} within {radius!r}")

        # No feasible set reaches the target within `limit`.
        needs_all = Fraction(nearest_times(weights, FINEST).sum(), FINEST) <= target
        limit, highest = -math.inf, Fraction(0)
        if claim["limit"] is not None:
            look_within(limit := float(fraction(claim["limit"])))
        if claim["limit"] is None:
            require(target > 0, "the target is not positive")
        elif "cover" in claim:
            count, highest = self.cheapest_cover([Fraction(1)] * self.n, target)
            require(count > k, "the bound does not exclude the target")
        else:
            grid = Grid(self.header["proof"], scale)
            highest = self.bound_below(self.everything(grid, k), grid, target, allowed)
        distances = np.append(-in_reach.values[weights[in_reach.rows] > 0], prices[weights > 0])
        lowest = float(distances.min(initial=math.inf, where=distances > limit))
        if needs_all:
            # No set does better than all that are allowed together.
            near = in_reach.only(~np.isin(in_reach.items, self.problem["exclude"]))
            np.minimum.at(least := prices.copy(), near.rows, -near.values)
            lowest = max(lowest, float(least[weights > 0].max()))
        self.terms = [term]
        found = self.verdict(pick, float(value), float(highest), lowest >= radius < math.inf)
        return dataclasses.replace(
            found, target=self.target, lower_bound=lowest + 0.0, radius=radius
        )

    def verdict(self, pick: frozenset[int], value: float, bound: float, is_met: bool) -> Verdict:
        self.stream.require_end()
        given = self.problem
        rules = [f"{n} = {given[n]}" for n in ("k", "budget") if given[n] is not None]
        rules += [f"{n} = {given[n]}" for n in ("min_size", "include", "exclude") if given[n]]
        rules += ["group limits"] * bool(len(self.room)) + ["conflicts"] * bool(len(self.conflicts))
        rules += ["linear rules"] * bool(self.linear) + ["capacities"] * bool(self.shared)
        must_reach = self.weights is None and any(t.stand_in < math.inf for t in self.terms)
        rules += ["clients that must be reached"] * must_reach
        size = f"{self.n:,} items and {self.rows:,} rows"
        problem = f"The problem has {size}, with {', '.join(rules)}."
        return Verdict(tuple(sorted(pick)), value, bound, is_met, problem, self.stream.steps)


def limit_budget(node: Node, costs: list[Fraction], budget: Fraction) -> None:
    """In fixed point. A set may pass the budget by 2**-50 of it, so 0.1 and 0.2 fit into 0.3."""
    require(budget >= 0, "the budget is negative")
    power = Fraction(2) ** (budget.numerator.bit_length() - budget.denominator.bit_length())
    scale = 2**58 / (power if budget < power else 2 * power)
    units = (int(min(cost, 2 * budget) * scale) if budget else int(cost > 0) for cost in costs)
    node.costs, node.budget = dict(enumerate(units)), int(budget * scale * (1 + Fraction(2**-50)))


def verify(file: BinaryIO, accept: Callable[[Certificate], None] | None = None) -> Verdict:
    """Raises `Refused`. `accept` gets the `Certificate`, and may refuse or narrow its problem."""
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
    except MemoryError:
        reason = "it needs more memory than there is"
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
