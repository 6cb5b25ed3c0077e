"""Searches for proof that an objective is not submodular."""

import functools
import itertools
import random
from collections.abc import Callable, Iterator

import attrs

from subcut import _checks
from subcut._checks import Subset
from subcut._native import engine
from subcut.objectives.base import as_set_function
from subcut.objectives.protocol import Objective

# Relative to the values compared; less than this is the objective's own rounding.
_TOLERANCE = 1e-9
_EXHAUSTIVE_ITEMS = 12
# All pairs of this many items are tried on top of each random set.
_GROUP = 8
_LARGEST_BASE = 64

# A set, and items outside it.
_Trial = tuple[Subset, Subset]


@attrs.frozen
class Counterexample:
    """`item` gains more after `superset` than after `subset`, which lacks one of its items."""

    item: int
    subset: Subset
    superset: Subset
    subset_gain: float
    superset_gain: float


def check_submodular(
    objective: Objective, *, trials: int = 200, seed: int = 0
) -> Counterexample | None:
    """A counterexample to diminishing returns, or None if the search finds none.

    Only values are used, never declared gains or bounds. Up to 12 items every set is tried, so
    None is a proof; beyond that it is only evidence.

    Args:
        trials: How many random sets to try beyond 12 items. Each takes at most 37 values.
        seed: The same seed gives the same answer.
    """
    function = as_set_function(objective)
    trials = _checks.whole_number("trials", trials, minimum=1)
    rng = random.Random(_checks.whole_number("seed", seed))
    n, limit = function.n, function._size_limit
    largest = (n if limit is None else min(n, limit.size)) - 2
    if largest < 0:
        return None

    @functools.lru_cache(maxsize=1 << _EXHAUSTIVE_ITEMS)
    def value(subset: Subset) -> float:
        return engine.value(function._recipe, subset)

    # A value can cancel to nearly 0, so rounding is also judged by what single items are worth.
    def size_of(item: int) -> float:
        return abs(value((item,)) - value(()))

    exhaustive = n <= _EXHAUSTIVE_ITEMS
    for base, others in _every_set(n, largest) if exhaustive else _samples(n, largest, trials, rng):
        for pair in itertools.combinations(others, 2):
            if (found := _violation(value, size_of, base, *pair)) is not None:
                return found if exhaustive else _shrunk(value, size_of, found, pair)
    return None


def _every_set(n: int, largest: int) -> Iterator[_Trial]:
    for size in range(largest + 1):
        for base in itertools.combinations(range(n), size):
            yield base, tuple(item for item in range(n) if item not in base)


def _samples(n: int, largest: int, trials: int, rng: random.Random) -> Iterator[_Trial]:
    for trial in range(trials):
        # Mostly small sets, which are cheap; now and then one of any size.
        most = largest if trial % 16 == 15 else min(largest, _LARGEST_BASE)
        size = int((most + 1) * rng.random() ** (1 if trial % 4 == 3 else 3))
        drawn = rng.sample(range(n), min(n, size + _GROUP))
        yield tuple(sorted(drawn[:size])), tuple(sorted(drawn[size:]))


def _violation(
    value: Callable[[Subset], float],
    size_of: Callable[[int], float],
    base: Subset,
    other: int,
    item: int,
) -> Counterexample | None:
    """Every violation implies one between sets that differ by a single item."""
    sets = [tuple(sorted(base + extra)) for extra in ((), (item,), (other,), (other, item))]
    values = [value(subset) for subset in sets]
    early, late = values[1] - values[0], values[3] - values[2]
    if late - early <= _TOLERANCE * max(map(abs, values)):
        return None
    if late - early <= _TOLERANCE * max(map(size_of, sets[3])):
        return None
    return Counterexample(item, base, sets[2], early, late)


def _shrunk(
    value: Callable[[Subset], float],
    size_of: Callable[[int], float],
    found: Counterexample,
    pair: tuple[int, int],
) -> Counterexample:
    for member in found.subset:
        smaller = tuple(item for item in found.subset if item != member)
        found = _violation(value, size_of, smaller, *pair) or found
    return found
