"""Set cover: the problems in which every row must be covered, so that only the fees count.

The engine searches them with `Scale.COVER`. See docs/internals/covers.md.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Indices
from subcut._native.recipe import Helpers, Recipe
from subcut._native.records import Rules
from subcut.objectives._input.matrix import Columns
from subcut.objectives._points.within import LazyCoverage
from subcut.objectives.coverage import CoverageRecipe
from subcut.objectives.facility_recipe import FacilityRecipe
from subcut.objectives.modular import ModularRecipe

# Numbers that are not whole count as surely different beyond this share of the objective's size.
_BLUR = 1e-12


class Pattern(NamedTuple):
    """Which items cover each row, and which rows need that."""

    covers: Columns
    is_needed: NDArray[np.bool_]


class Cover(NamedTuple):
    """A set reaches some target exactly if it covers the needed rows."""

    # One for each term.
    patterns: Sequence[Pattern]
    # No other set is worth more.
    most_otherwise: float


class _Rows(NamedTuple):
    factor: float
    benefits: Columns
    # What each row gets from no item, and from all that are allowed.
    floors: Floats
    tops: Floats


def has_fees_for_a_cover(recipe: Recipe, rules: Rules) -> bool:
    """Whether it is coverage less fees, where any set gains by covering each row that it can."""
    parts = [(factor, part) for factor, part in recipe.terms if part.family != "modular"]
    bonuses = [f * part.weights for f, part in recipe.terms if isinstance(part, ModularRecipe)]
    is_limited = not rules.is_matroid or len(rules.groups) or rules.min_size > len(rules.included)
    if not parts or len(bonuses) != 1 or bonuses[0].max() > 0 or is_limited:
        return False
    if rules.max_size < len(allowed := _allowed(rules)) or not all(_is_listed(p) for _, p in parts):
        return False
    # Past this, a bound's rounding hides the steps between values.
    if (grid := recipe.grid) and grid.magnitude >= grid.sharp_below:
        return False
    fees = -bonuses[0] * (1 + _BLUR)
    fees[list(rules.included)] = 0.0
    for factor, benefits, floors, tops in _rows_of(parts, np.arange(recipe.n, dtype=np.int32)):
        if floors.any() or not benefits.sparse or (benefits.values != tops[benefits.rows]).any():
            return False
        priced = attrs.evolve(benefits, values=fees.repeat(np.diff(benefits.starts)))
        cheapest = priced.per_row(np.minimum, allowed, np.full(benefits.m, np.inf))
        if (factor * tops <= cheapest)[tops > 0].any():
            return False
    return True


def cover_for(recipe: Recipe, rules: Rules, target: float, helpers: Helpers) -> Cover | None:
    """None unless the target leaves no choice of which rows to serve, or how well."""
    if not all(_is_listed(part) or isinstance(part, LazyCoverage) for _, part in recipe.terms):
        return None
    parts = [(f, p.in_full(helpers) if isinstance(p, LazyCoverage) else p) for f, p in recipe.terms]
    terms = list(_rows_of(parts, _allowed(rules)))
    best = sum(term.factor * float(term.tops.sum()) for term in terms)
    size = abs(target) + sum(term.factor * float(np.abs(term.tops).sum()) for term in terms)
    blur = 0.0 if recipe.may_be_whole and size < 2.0**52 else _BLUR * size
    if best < target - blur:
        return None
    # What the rows may fall short of their tops together, and the most that a cover's rows do.
    spare, lost = max(best - target, 0.0), 0.0
    patterns, least_miss = [], math.inf
    for factor, benefits, floors, tops in terms:
        drops = factor * (tops - floors)
        is_needed = drops > spare
        if (lost := lost + drops[~is_needed].sum()) > spare:
            return None
        helpers.watch()
        raising = (
            benefits
            if benefits.sparse
            else benefits.only(benefits.values[:, : benefits.m] > floors)
        )
        gaps = attrs.evolve(raising, values=factor * (tops[raising.rows] - raising.values))
        is_kept = is_needed[gaps.rows] & (gaps.values <= spare)
        covers = gaps if is_kept.all() else gaps.only(is_kept)
        if covers.values.any():
            lost += covers.per_row(np.maximum, _allowed(rules), np.zeros(covers.m)).sum()
        misses = np.append(drops, gaps.values[gaps.values > 0])
        if lost > spare or (blur and (np.abs(misses - spare) <= blur)[misses > 0].any()):
            return None
        least_miss = min(least_miss, misses.min(initial=math.inf, where=misses > spare))
        patterns.append(Pattern(covers, is_needed))
    return Cover(patterns, best - least_miss + blur)


def _allowed(rules: Rules) -> Indices:
    return np.append(rules.free, rules.included).astype(np.int32)


def _is_listed(part: Recipe) -> bool:
    return isinstance(part, CoverageRecipe | FacilityRecipe)


def _rows_of(parts: Sequence[tuple[float, Recipe]], allowed: Indices) -> Iterator[_Rows]:
    for factor, part in parts:
        if isinstance(part, FacilityRecipe):
            benefits, floors = part.benefits, part.unserved[: part.m]
        else:
            assert isinstance(part, CoverageRecipe)
            benefits, floors = part.as_benefits(), np.zeros(part.m)
        yield _Rows(factor, benefits, floors, benefits.per_row(np.maximum, allowed, floors))
