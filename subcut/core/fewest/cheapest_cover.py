"""The search for a cheapest cover, as branch search on a problem that is made for it."""

import bisect
import contextlib
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from subcut._checks import Floats, Subset
from subcut._native.records import Model, Precision, Scale
from subcut.core import start
from subcut.core.branch.rounds import Branch
from subcut.core.constraints import Constraints, with_more_items
from subcut.core.covers import Cover
from subcut.core.problem import Problem, problem_with
from subcut.core.state import Services
from subcut.objectives._input.matrix import Columns, padded
from subcut.objectives.base import SetFunction
from subcut.objectives.facility_recipe import FacilityRecipe
from subcut.objectives.modular import modular_recipe
from subcut.objectives.sums import SumRecipe

Lend: TypeAlias = Callable[[Problem], contextlib.AbstractContextManager[Services]]

# Where prices have no steps, a cover counts as cheaper from this share on.
TOLERANCE = 2.0**-42


class Covered(NamedTuple):
    """Where a search for covers has got to."""

    cover: Cover
    # In the problem that is made for it, whose items go on past the user's with the waivers.
    reached: start.Reached
    # The cheapest cover so far, if there is one, and a bound on the price of any.
    found: Subset | None
    least_price: float


def _cover_problem(cover: Cover, prices: Floats, constraints: Constraints, bar: float) -> Problem:
    """A cover is worth minus its price, and any other set minus `bar` or less.

    A row that may be left open gets a *waiver*: an item that covers it for no price, but for its
    load out of a budget.
    """
    covers = cover.covers
    if cover.loads is not None:
        starts = np.append(covers.starts, covers.starts[-1] + 1 + np.arange(covers.m))
        rows = np.append(covers.rows, np.arange(covers.m, dtype=np.int32))
        covers = Columns(covers.m, covers.n + covers.m, np.zeros(len(rows)), starts, rows)
        prices = np.append(prices, np.zeros(covers.m))
        constraints = with_more_items(constraints, cover.covers.n, cover.loads, cover.allowance)
    fees = modular_recipe(-prices)
    grid, precision = fees.grid, Precision(tolerance=TOLERANCE, may_be_whole=False)
    if grid and grid.magnitude < (2.0**52 if grid.decimals == 0 else grid.sharp_below):
        whole = grid.decimals == 0
        precision = attrs.evolve(precision, grid=grid.step, grid_below=math.inf, may_be_whole=whole)
    else:
        grid = None
    floors, tops = padded(np.full(covers.m, -bar)), padded(np.zeros(covers.m))
    open_rows = FacilityRecipe(n=covers.n, benefits=covers, unserved=floors, tops=tops, grid=grid)
    recipe = attrs.evolve(SumRecipe.of([(1.0, open_rows), (1.0, fees)]), grid=grid)
    model = Model(recipe, constraints.rules, precision, scale=Scale.COVER)
    return problem_with(SetFunction(recipe), constraints, model)


def search_covers(
    cover: Cover,
    prices: Floats,
    constraints: Constraints,
    bar: float,
    method: Branch,
    lend: Lend,
    hint: Subset = (),
) -> Iterator[Covered]:
    """After each step of the search for covers that cost less than `bar`, until it has a proof.

    `constraints` must allow any number of items. Local search starts from `hint`.
    """
    problem, log = _cover_problem(cover, prices, constraints, bar), start.StartLog()
    state = method._first_state(problem, start.at_a_bar(problem, hint, -bar))
    with lend(problem) as services:
        while not state.done:
            assert services.watch is not None
            services.watch()
            state = state._advance(problem, services)
            # Before it was rounded down, which the checker's own rounding might not allow.
            bound = max(state.upper_bound, state.frontier.bound)
            reached = start.Reached(problem, log, state.best, state.gamma, bound)
            picks = state.best[: bisect.bisect_left(state.best, len(prices))]
            yield Covered(cover, reached, picks if state.gamma > -bar else None, -bound)
