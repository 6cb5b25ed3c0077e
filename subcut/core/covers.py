"""Tells which problems are searched as covers. See docs/internals/covers.md."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Indices
from subcut._native import engine
from subcut._native.recipe import Helpers, Recipe, Watch
from subcut._native.records import Model, Picks, Rules
from subcut.core.constraints.views import rows_to_cover
from subcut.objectives._input import equal_rows
from subcut.objectives._input.matrix import Columns
from subcut.objectives._points.within import LazyCoverage
from subcut.objectives.coverage import CoverageRecipe
from subcut.objectives.facility_recipe import FacilityRecipe
from subcut.objectives.modular import ModularRecipe

# Numbers that are not whole count as surely different beyond this share of the objective's size.
_BLUR = 1e-12
# Coverage is crowded if greedy's picks cover a row so many times on average, or such a share of
# all rows. Both count by weight.
_CROWDING, _NEARLY_ALL = 1.33, 0.98
# A cover's prices visit every entry in each step, which is slow for long columns.
_MOST_ROWS_PER_PICK = 200


class Cover(NamedTuple):
    """A set reaches some target exactly if it covers these rows, or leaves few enough open."""

    covers: Columns
    # By row of the objective: the row that it has become here, or -1.
    sources: NDArray[np.intp]
    # By row: what leaving it open takes of the allowance. None if no row may be.
    loads: Floats | None = None
    allowance: float = 0.0


class _Rows(NamedTuple):
    factor: float
    benefits: Columns
    # What each row gets from no item, and from all that are allowed.
    floors: Floats
    tops: Floats


def _is_coverage(recipe: Recipe) -> bool:
    """Whether each row gets its whole weight from any of its items, and else nothing."""
    if not isinstance(recipe, FacilityRecipe):
        return isinstance(recipe, CoverageRecipe)
    benefits = recipe.benefits
    is_listed = benefits.sparse and not recipe.unserved.any()
    return is_listed and bool((benefits.values == recipe.tops[benefits.rows]).all())


def _suits_covers(recipe: Recipe, rules: Rules) -> bool:
    """Whether it is coverage, perhaps less fees, and a set may be as small as it likes."""
    parts = [part for _, part in recipe.terms if not isinstance(part, ModularRecipe)]
    bonuses = [part.weights for _, part in recipe.terms if isinstance(part, ModularRecipe)]
    # Past this, a bound's rounding hides the steps between values.
    is_sharp = not recipe.grid or recipe.grid.magnitude < recipe.grid.sharp_below
    has_fees_only = len(bonuses) <= 1 and all(weights.max() <= 0 for weights in bonuses)
    is_free = (
        is_sharp and has_fees_only and rules.min_size <= len(rules.included) and not rules.linear
    )
    return is_free and bool(parts) and all(map(_is_coverage, parts))


def has_fees_for_a_cover(recipe: Recipe, rules: Rules) -> bool:
    """Whether it is coverage less fees, where any set gains by covering each row that it can."""
    parts = [(factor, part) for factor, part in recipe.terms if part.family != "modular"]
    bonuses = [f * part.weights for f, part in recipe.terms if isinstance(part, ModularRecipe)]
    if not bonuses or not rules.is_matroid or len(rules.groups):
        return False
    if rules.max_size < len(allowed := _allowed(rules)) or not _suits_covers(recipe, rules):
        return False
    fees = -bonuses[0] * (1 + _BLUR)
    fees[list(rules.included)] = 0.0
    for factor, benefits, _, tops in _rows_of(parts, np.arange(recipe.n, dtype=np.int32)):
        priced = attrs.evolve(benefits, values=fees.repeat(np.diff(benefits.starts)))
        cheapest = priced.per_row(np.minimum, allowed, np.full(benefits.m, np.inf))
        if (factor * tops <= cheapest)[tops > 0].any():
            return False
    return True


def is_crowded_coverage(model: Model, watch: Watch) -> bool:
    """Whether it is coverage by many picks that cannot keep out of each other's way.

    With more room between them, regions and neighbour lists do better than the search for covers.
    """
    recipe, rules, has_budget = model.recipe, model.rules, len(model.rules.costs) > 0
    if not _is_coverage(recipe) or not _suits_covers(recipe, rules):
        return False
    if recipe.m > _MOST_ROWS_PER_PICK * rules.max_size:
        return False
    total = engine.value(recipe, (allowed := _allowed(rules)).tolist())
    # Greedy's time is saved where even the largest items leave room.
    if np.sort(engine.gains(recipe, (), allowed))[::-1][: rules.max_size].sum() < total:
        return False
    engine.greedy(model, has_budget, picks := Picks(rules.included), watch)
    # The relaxation prices a budget or a count, and not both.
    if has_budget and len(picks.order) == rules.max_size:
        return False
    covered = engine.value(recipe, picks.order)
    alone = math.fsum(engine.gains(recipe, (), picks.order).tolist())
    return alone > _CROWDING * covered or covered > _NEARLY_ALL * total


def cover_for(recipe: Recipe, rules: Rules, target: float, helpers: Helpers) -> Cover | None:
    """None if the target leaves a choice of how well to serve a row, and not only whether."""
    (factor, part), *others = recipe.terms
    if (
        others
        or rows_to_cover(rules) is None
        or not (_is_listed(part) or isinstance(part, LazyCoverage))
    ):
        return None
    part = part.in_full(helpers) if isinstance(part, LazyCoverage) else part
    ((_, benefits, floors, tops),) = _rows_of([(factor, part)], allowed := _allowed(rules))
    best, size = factor * math.fsum(tops.tolist()), abs(target) + factor * float(np.abs(tops).sum())
    blur = 0.0 if recipe.may_be_whole and size < 2.0**52 else _BLUR * size
    # What the rows may fall short of their tops together.
    spare = max(best - (target if blur else math.ceil(target)), 0.0)
    drops = factor * (tops - floors)
    # Some rows may be left open, but not all of those.
    is_partial = drops[drops <= spare].sum() > spare
    if best < target - blur or (is_partial and (rules.linear or not benefits.sparse)):
        return None
    helpers.watch()
    if not benefits.sparse:
        benefits = benefits.only(benefits.values[:, : benefits.m] > floors)
    gaps = attrs.evolve(benefits, values=factor * (tops[benefits.rows] - benefits.values))
    misses = np.append(drops, gaps.values[gaps.values > 0])
    if blur and not is_partial and (np.abs(misses - spare) <= blur)[misses > 0].any():
        return None
    is_row = drops > (0 if is_partial else spare)
    covers = gaps.only(is_row[gaps.rows] & (gaps.values <= spare + blur))
    # The most that a cover's rows fall short.
    lost = covers.per_row(np.maximum, allowed, np.where(is_row, 0.0, drops)).sum()
    if lost > (0 if is_partial else spare):
        return None
    cover = with_rows(covers, np.flatnonzero(is_row), len(is_row))
    return _with_loads(cover, drops[is_row], spare + blur / 8, helpers) if is_partial else cover


def with_rows(covers: Columns, rows: NDArray[np.intp], m: int) -> Cover:
    """`covers` has entries only in those of the objective's m rows."""
    sources = np.full(m, -1)
    sources[rows] = np.arange(len(rows))
    own = sources[covers.rows].astype(np.int32)
    return Cover(Columns(len(rows), covers.n, np.zeros(len(own)), covers.starts, own), sources)


def _with_loads(cover: Cover, loads: Floats, allowance: float, helpers: Helpers) -> Cover:
    """Rows that may be left open imply no others, so equal ones are merged here."""
    covers, sources = cover[:2]
    if found := equal_rows.merged(covers, np.zeros(covers.m), helpers.watch):
        covers, groups = found
        sources = np.where(sources < 0, -1, groups[sources])
        loads = np.bincount(groups, loads).astype(np.float64)
    return Cover(covers, sources, loads, allowance)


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
