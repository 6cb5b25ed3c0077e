"""Rewrites a recipe so that huge numbers do not drown the differences between sets.

What no allowed set can change is taken out, and large decimals become whole numbers.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Indices
from subcut._native.records import Recipe
from subcut.objectives._input.matrix import Columns, padded
from subcut.objectives.facility import facility_recipe
from subcut.objectives.graph_cut import graph_cut_recipe

# A constant is taken out once it is this many times what the picks can change. A smaller one
# leaves enough digits, and the tolerance is tightened instead.
DOMINANT = 1024
_HEAVY = 2.0**30
_SAMPLED_ROWS = 32
# 1 − exp(−load) rounds to 1 from here on.
_CERTAIN_LOAD = 38.0


class Choice(NamedTuple):
    """The sets that hold `included`, and from `least` to `most` of `free`."""

    included: Indices
    free: Indices
    least: int
    most: int
    # All values are whole and below 2**52, so that they stay exact under any shift.
    is_exact: bool


class Reduced(NamedTuple):
    """On the sets of a choice, `recipe` differs from the one that it came from by a constant."""

    recipe: Recipe
    # What is still constant in `recipe`, and an estimate of the rest.
    constant: float = 0.0
    variable: float = 0.0


def in_whole_units(recipe: Recipe, scale: int) -> Recipe:
    """The recipe times `scale`, which must make all of its decimals whole."""
    assert recipe.grid is not None
    step, magnitude = round(recipe.grid.step * scale), recipe.grid.magnitude * scale
    grid = attrs.evolve(recipe.grid, step=float(step), decimals=0, magnitude=magnitude)
    numbers = recipe.numbers
    if recipe.family == "coverage":
        numbers = (numbers[0], float(round(numbers[1] * scale)))
    if recipe.family == "graph_cut":
        edges = _columns(recipe)
        return graph_cut_recipe(attrs.evolve(edges, values=np.rint(edges.values * scale)))
    return attrs.evolve(
        recipe,
        arrays=tuple(np.rint(a * scale) if a.dtype == np.float64 else a for a in recipe.arrays),
        derived=tuple(np.rint(a * scale) for a in recipe.derived),
        numbers=numbers,
        parts=tuple(in_whole_units(part, scale) for part in recipe.parts),
        grid=grid,
    )


def without_constants(recipe: Recipe, choice: Choice) -> Reduced:
    """The recipe itself, unless a constant dominates it."""
    reduce = _BY_FAMILY.get(recipe.family)
    return reduce(recipe, choice) if reduce else Reduced(recipe)


def _columns(recipe: Recipe) -> Columns:
    values, starts, rows = recipe.arrays[:3]
    return Columns(int(recipe.numbers[0]), recipe.n, values, starts, rows)  # type: ignore[arg-type]


def _sum(recipe: Recipe, choice: Choice) -> Reduced:
    parts = [without_constants(part, choice) for part in recipe.parts]
    if any(new.recipe is not old for new, old in zip(parts, recipe.parts, strict=True)):
        recipe = attrs.evolve(recipe, parts=tuple(part.recipe for part in parts))
    terms = list(zip(recipe.numbers, parts, strict=True))
    constant = sum(factor * part.constant for factor, part in terms)
    return Reduced(recipe, constant, sum(factor * part.variable for factor, part in terms))


def _facility(recipe: Recipe, choice: Choice) -> Reduced:
    benefits = _columns(recipe)
    m = benefits.m
    unserved, tops = cast(Floats, recipe.arrays[3])[:m], cast(Floats, recipe.derived[0])[:m]
    is_cost = unserved.min() < 0
    low = benefits.per_row(np.maximum, choice.included, unserved)
    if len(choice.included) + len(choice.free) == recipe.n:
        high = tops
    else:
        high = benefits.per_row(np.maximum, choice.free, low)
    if is_cost:
        shifts = high
        variable = _typical_detour(benefits, choice, high) * m if high.any() else 0.0
    else:
        shifts = np.maximum(low, benefits.least_per_row(choice.free)) if choice.least else low
        variable = float((high - shifts).sum())
    constant = abs(float(shifts.sum()))
    if constant <= DOMINANT * variable:
        if is_cost or not _has_heavy_rows(high, choice):
            return Reduced(recipe, constant, variable)
        # Counted as what each row misses, a heavy row that is served costs the others no digits.
        shifts, is_cost = high, True

    def shifted(entries: Floats, by: Floats) -> Floats:
        # Only sets outside the choice would see the other sign.
        return (np.minimum if is_cost else np.maximum)(entries - by, 0.0)

    values = shifted(benefits.values, shifts[benefits.rows] if benefits.sparse else padded(shifts))
    arrays = (values, *recipe.arrays[1:3], padded(shifted(unserved, shifts)))
    reduced = attrs.evolve(recipe, arrays=arrays, derived=(padded(shifted(tops, shifts)),))
    return Reduced(reduced, 0.0, variable)


def _has_heavy_rows(worths: Floats, choice: Choice) -> bool:
    if not choice.is_exact or worths.max() < _HEAVY:
        return False
    return bool(worths.max() > _HEAVY * np.median(worths[worths > 0]))


def _typical_detour(benefits: Columns, choice: Choice, best: Floats) -> float:
    """What a client loses at its second best site: the lower quartile, to avoid stand-ins."""
    if benefits.sparse:
        entries = benefits.entries_of(choice.free)
        losses = best[benefits.rows[entries]] - benefits.values[entries]
    else:
        rows = np.arange(0, benefits.m, -(-benefits.m // _SAMPLED_ROWS))
        table = best[rows] - benefits.values[choice.free[:, None], rows]
        losses = table.min(axis=0, where=table > 0, initial=np.inf)
    losses = losses[(losses > 0) & (losses < np.inf)]
    return float(np.sort(losses)[len(losses) // 4]) if len(losses) else 0.0


def _coverage(recipe: Recipe, choice: Choice) -> Reduced:
    bits, weights = cast("tuple[NDArray[np.uint8], Floats]", recipe.arrays)
    if _has_heavy_rows(weights, choice):
        m = int(recipe.numbers[0])
        items, rows = np.nonzero(np.unpackbits(bits, axis=1, count=m, bitorder="little"))
        starts = np.searchsorted(items, np.arange(recipe.n + 1)).astype(np.int64)
        benefits = Columns(m, recipe.n, weights[rows], starts, rows.astype(np.int32))
        return _facility(facility_recipe(benefits, np.zeros(m)), choice)
    always = np.bitwise_or.reduce(bits[choice.included], axis=0)
    if choice.least:
        always |= np.bitwise_and.reduce(bits[choice.free], axis=0)
    if not always.any():
        return Reduced(recipe)
    ever = np.bitwise_or.reduce(bits[choice.free], axis=0) | always
    low, high = (
        weights * np.unpackbits(rows, count=len(weights), bitorder="little")
        for rows in (always, ever)
    )
    return _without_settled_rows(
        recipe, low, high, low == high, 1, numbers=(recipe.numbers[0], 0.0)
    )


def _loads(recipe: Recipe, choice: Choice) -> Reduced:
    """For sums over rows of a concave function of the row's load."""
    amounts = _columns(recipe)
    weights = cast(Floats, recipe.arrays[3])[: amounts.m]
    if recipe.family == "influence":
        amounts = attrs.evolve(amounts, values=cast(Floats, recipe.derived[0]))
    nothing = np.zeros(amounts.m)
    given = amounts.per_row(np.add, choice.included, nothing)
    least = given + choice.least * amounts.least_per_row(choice.free)
    if not least.any():
        return Reduced(recipe)
    loads = np.stack(
        [least, given + choice.most * amounts.per_row(np.maximum, choice.free, nothing)]
    )
    if recipe.family == "capped":
        loads = worth = np.minimum(loads, weights)
    elif recipe.family == "concave" and recipe.numbers[1] == 0:
        worth = weights * np.sqrt(loads)
    else:
        loads = np.minimum(loads, _CERTAIN_LOAD) if recipe.family == "influence" else loads
        # Only the order of magnitude matters, and this has the same bits on every processor.
        worth = weights * (loads / (1 + loads))
    low, high = map(padded, worth)
    return _without_settled_rows(recipe, low, high, padded(loads[0] - loads[1]) == 0, 3)


def _without_settled_rows(
    recipe: Recipe,
    low: Floats,
    high: Floats,
    is_settled: NDArray[np.bool_],
    slot: int,
    numbers: tuple[float, ...] | None = None,
) -> Reduced:
    """Each row is worth from `low` to `high`. Array `slot` of the recipe weighs the rows."""
    variable = float((high - low).sum())
    if low[is_settled].sum() > DOMINANT * high[~is_settled].sum():
        arrays = list(recipe.arrays)
        arrays[slot] = np.where(is_settled, 0.0, arrays[slot])
        recipe = attrs.evolve(recipe, arrays=tuple(arrays), numbers=numbers or recipe.numbers)
        low = low[~is_settled]
    return Reduced(recipe, float(low.sum()), variable)


def _modular(recipe: Recipe, choice: Choice) -> Reduced:
    weights = cast(Floats, recipe.arrays[0])
    free = weights[choice.free]
    shift = min(max(0.0, free.min()), free.max()) if choice.least == choice.most else 0.0
    constant = abs(float(weights[choice.included].sum() + shift * choice.most))
    changes = np.abs(free - shift)
    variable = float(np.sort(changes)[(len(changes) - 1) // 2]) * choice.most
    if constant <= DOMINANT * variable:
        return Reduced(recipe, constant, variable)
    shifted = np.zeros(recipe.n)
    shifted[choice.free] = free - shift
    return Reduced(attrs.evolve(recipe, arrays=(shifted,)), 0.0, variable)


def _graph_cut(recipe: Recipe, choice: Choice) -> Reduced:
    edges = _columns(recipe)
    if not len(choice.included):
        return Reduced(recipe)
    is_open = edges.entries_of(choice.free) | np.isin(edges.rows, choice.free)
    constant, variable = (float(edges.values[part].sum()) for part in (~is_open, is_open))
    if constant <= DOMINANT * variable:
        return Reduced(recipe, constant, variable)
    reduced = graph_cut_recipe(attrs.evolve(edges, values=edges.values * is_open))
    return Reduced(reduced, 0.0, variable)


_BY_FAMILY: dict[str, Callable[[Recipe, Choice], Reduced]] = {
    "sum": _sum,
    "facility": _facility,
    "coverage": _coverage,
    "influence": _loads,
    "concave": _loads,
    "capped": _loads,
    "modular": _modular,
    "graph_cut": _graph_cut,
}
