"""The start of every method: lazy greedy, then swap search."""

import math

import attrs

from subcut._checks import Subset
from subcut._native import engine
from subcut._native.records import Picks, Watch
from subcut.core.problem import Problem, value_of
from subcut.core.state import Start


@attrs.define
class StartLog:
    """Each run of greedy and of swap search, kept so that an abandoned start loses nothing."""

    initial: Subset | None = None
    greedy_runs: list[Picks] = attrs.field(factory=list)
    swap_runs: list[Picks] = attrs.field(factory=list)


def run_greedy(problem: Problem, log: StartLog, watch: Watch | None) -> None:
    rules = problem.constraints.rules
    # Under a budget, gain and gain per cost can each be arbitrarily bad; the better one is not.
    for per_cost in (False, True) if problem.constraints.costs else (False,):
        log.greedy_runs.append(Picks(rules.included))
        engine.greedy(problem.objective._recipe, rules, per_cost, log.greedy_runs[-1], watch)


def run_swap_search(problem: Problem, log: StartLog, watch: Watch | None) -> None:
    for subset in dict.fromkeys(_plain_starts(problem, log)):
        log.swap_runs.append(Picks(subset))
        engine.swap_search(
            problem.objective._recipe, problem.constraints.rules, log.swap_runs[-1], watch
        )


def greedy_order(problem: Problem, log: StartLog) -> Subset:
    """The picks of the best greedy run in order, topped up to min_size if it was abandoned."""
    constraints = problem.constraints
    orders = [run.order for run in log.greedy_runs] or [constraints.include]
    orders = [constraints.cheapest_completion(order, constraints.min_size) for order in orders]
    if len(orders) == 1:
        return orders[0]
    return max(orders, key=lambda order: value_of(problem, tuple(sorted(order))))


def _plain_starts(problem: Problem, log: StartLog) -> list[Subset]:
    greedy = tuple(sorted(greedy_order(problem, log)))
    return [greedy] if log.initial is None else [greedy, log.initial]


def summarize(problem: Problem, log: StartLog, *, started: bool) -> Start:
    subsets = _plain_starts(problem, log) + [tuple(sorted(run.order)) for run in log.swap_runs]
    values = {subset: value_of(problem, subset) for subset in dict.fromkeys(subsets)}
    best = max(values, key=values.__getitem__)
    gamma = values[best]
    bound = min((run.bound for run in log.greedy_runs), default=math.inf)
    upper_bound = tightened(problem, bound, gamma)
    return Start(
        fingerprint=problem.fingerprint,
        best=best,
        gamma=gamma,
        upper_bound=upper_bound,
        done=started and closes(problem, upper_bound, gamma),
        greedy_value=values[subsets[0]],
        initial=log.initial,
        started=started,
        violations=sum(run.violations for run in log.greedy_runs + log.swap_runs),
    )


def closes(problem: Problem, bound: float, gamma: float) -> bool:
    """Whether sets worth at most `bound` can be discarded, given one worth `gamma`."""
    return bound <= engine.cutoff(problem.objective._recipe, gamma)


def tightened(problem: Problem, bound: float, gamma: float) -> float:
    """`bound`, lowered to a value that the objective can take, and never below `gamma`."""
    grid = problem.objective._recipe.grid
    if grid and closes(problem, bound, gamma):
        return gamma
    if grid == 1 and math.isfinite(bound):
        return float(math.floor(bound))
    return max(bound, gamma)
