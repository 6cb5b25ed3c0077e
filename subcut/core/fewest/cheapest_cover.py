"""The search for a cheapest cover, step by step."""

import bisect
import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from subcut._checks import Floats, Subset
from subcut.core import start
from subcut.core.branch.rounds import Branch
from subcut.core.constraints.allowed import Constraints
from subcut.core.cover_problem import cover_problem
from subcut.core.covers import Cover
from subcut.core.problem import Problem
from subcut.core.state import Services

Lend: TypeAlias = Callable[[Problem], contextlib.AbstractContextManager[Services]]


class Covered(NamedTuple):
    """Where a search for covers has got to."""

    cover: Cover | None
    # In the problem that is made for it, whose items go on past the user's with the waivers.
    reached: start.Reached
    # The cheapest cover so far, if there is one, and a bound on the price of any.
    found: Subset | None
    least_price: float


def search_covers(
    cover: Cover | None,
    prices: Floats,
    constraints: Constraints,
    bar: float,
    method: Branch,
    lend: Lend,
    hint: Subset = (),
) -> Iterator[Covered]:
    """After each step of the search for covers that cost less than `bar`, until it has a proof.

    `constraints` must allow any number of items. Local search starts from `hint`. Without a
    `cover`, every feasible set is one.
    """
    problem, log = cover_problem(cover, prices, constraints, bar), start.StartLog()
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
