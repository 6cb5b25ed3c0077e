"""The problem that is made for a search for the cheapest cover."""

import math

import attrs
import numpy as np

from subcut._checks import Floats, Indices
from subcut._native.recipe import Recipe
from subcut._native.records import Model, Precision, Scale
from subcut.core.constraints.allowed import Constraints
from subcut.core.constraints.derived import with_more_items, without_linear
from subcut.core.constraints.views import rows_to_cover
from subcut.core.covers import Cover
from subcut.core.problem import Problem, problem_with
from subcut.objectives._input.matrix import Columns, padded
from subcut.objectives.base import SetFunction
from subcut.objectives.facility_recipe import FacilityRecipe
from subcut.objectives.modular import modular_recipe
from subcut.objectives.sums import SumRecipe

# Where prices have no steps, a cover counts as cheaper from this share on.
_TOLERANCE = 2.0**-42


def cover_problem(
    cover: Cover | None, prices: Floats, constraints: Constraints, bar: float
) -> Problem:
    """A cover is worth minus its price, and any other set minus `bar` or less.

    A row that may be left open gets a *waiver*: an item that covers it for no price, but for its
    load out of a budget. A linear rule, which must ask for at least one item, becomes a row.
    """
    if cover is None:
        fees, precision = _fees(prices)
        return problem_with(
            SetFunction(fees), constraints, Model(fees, constraints.rules, precision)
        )
    covers = cover.covers
    if rows_of_rules := rows_to_cover(constraints.rules):
        covers, constraints = _with_more_rows(covers, rows_of_rules), without_linear(constraints)
    if cover.loads is not None:
        starts = np.append(covers.starts, covers.starts[-1] + 1 + np.arange(covers.m))
        rows = np.append(covers.rows, np.arange(covers.m, dtype=np.int32))
        covers = Columns(covers.m, covers.n + covers.m, np.zeros(len(rows)), starts, rows)
        prices = np.append(prices, np.zeros(covers.m))
        constraints = with_more_items(constraints, cover.covers.n, cover.loads, cover.allowance)
    fees, precision = _fees(prices)
    grid = fees.grid
    floors, tops = padded(np.full(covers.m, -bar)), padded(np.zeros(covers.m))
    open_rows = FacilityRecipe(n=covers.n, benefits=covers, unserved=floors, tops=tops, grid=grid)
    recipe = attrs.evolve(SumRecipe.of([(1.0, open_rows), (1.0, fees)]), grid=grid)
    model = Model(recipe, constraints.rules, precision, scale=Scale.COVER)
    return problem_with(SetFunction(recipe), constraints, model)


def _with_more_rows(covers: Columns, more: list[Indices]) -> Columns:
    own_items = np.arange(covers.n).repeat(np.diff(covers.starts))
    new_rows = np.arange(covers.m, covers.m + len(more), dtype=np.int32).repeat(
        [len(row) for row in more]
    )
    items, rows = np.concatenate([own_items, *more]), np.append(covers.rows, new_rows)
    order = np.argsort(items, kind="stable")
    starts = np.searchsorted(items[order], np.arange(covers.n + 1)).astype(np.int64)
    return Columns(covers.m + len(more), covers.n, np.zeros(len(rows)), starts, rows[order])


def _fees(prices: Floats) -> tuple[Recipe, Precision]:
    fees = modular_recipe(-prices)
    grid, precision = fees.grid, Precision(tolerance=_TOLERANCE, may_be_whole=False)
    if not grid or grid.magnitude >= (2.0**52 if grid.decimals == 0 else grid.sharp_below):
        return attrs.evolve(fees, grid=None), precision
    whole = grid.decimals == 0
    return fees, attrs.evolve(precision, grid=grid.step, grid_below=math.inf, may_be_whole=whole)
