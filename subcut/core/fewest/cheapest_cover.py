"""The search for a cheapest cover, as branch search on a problem that is made for it."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from subcut._checks import Floats, Subset
from subcut._native.records import Model, Precision, Scale
from subcut.core import start
from subcut.core.branch.rounds import Branch
from subcut.core.constraints import Constraints
from subcut.core.covers import Pattern
from subcut.core.problem import Problem, problem_with
from subcut.core.state import Services
from subcut.objectives._input.matrix import padded
from subcut.objectives.base import SetFunction
from subcut.objectives.facility_recipe import FacilityRecipe
from subcut.objectives.modular import modular_recipe
from subcut.objectives.sums import SumRecipe

Lend: TypeAlias = Callable[[Problem], contextlib.AbstractContextManager[Services]]

# Where prices have no steps, a cover counts as cheaper from this share on.
TOLERANCE = 2.0**-42


def cover_problem(
    patterns: Sequence[Pattern], prices: Floats, constraints: Constraints, bar: float
) -> Problem:
    """A cover is worth minus its price, and any other set minus `bar` or less."""
    fees = modular_recipe(-prices)
    grid, precision = fees.grid, Precision(tolerance=TOLERANCE, may_be_whole=False)
    if grid and grid.magnitude < (2.0**52 if grid.decimals == 0 else grid.sharp_below):
        whole = grid.decimals == 0
        precision = attrs.evolve(precision, grid=grid.step, grid_below=math.inf, may_be_whole=whole)
    else:
        grid = None
    rows = [
        FacilityRecipe(
            n=covers.n,
            benefits=attrs.evolve(covers, values=np.zeros(len(covers.rows))),
            unserved=padded(-bar * is_needed),
            tops=padded(np.zeros(covers.m)),
            grid=grid,
        )
        for covers, is_needed in patterns
    ]
    recipe = attrs.evolve(SumRecipe.of([(1.0, part) for part in (*rows, fees)]), grid=grid)
    model = Model(recipe, constraints.rules, precision, scale=Scale.COVER)
    return problem_with(SetFunction(recipe), constraints, model)


def search_covers(
    problem: Problem, bar: float, method: Branch, lend: Lend, hint: Subset = ()
) -> Iterator[start.Reached]:
    """Where the search for covers below `bar` stands after each step, until it has a proof.

    `gamma` is minus `bar` until there is one. Local search starts from `hint`.
    """
    log = start.StartLog()
    state = method._first_state(problem, start.at_a_bar(problem, hint, -bar))
    with lend(problem) as services:
        while not state.done:
            assert services.watch is not None
            services.watch()
            state = state._advance(problem, services)
            # Before it was rounded down, which the checker's own rounding might not allow.
            bound = max(state.upper_bound, state.frontier.bound)
            yield start.Reached(problem, log, state.best, state.gamma, bound)
