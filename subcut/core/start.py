"""The start of every method: lazy greedy, then swap search."""

import math
from typing import NamedTuple

import attrs

from subcut._checks import Subset
from subcut._native import engine
from subcut._native.records import Model, Picks, Watch
from subcut._version import SEARCH_REVISION
from subcut.core.model import takes_best
from subcut.core.problem import Problem, incumbent_at, score_of
from subcut.core.state import Start
from subcut.errors import ArgumentError

# Bounds on values below this cannot overflow.
_LARGEST_VALUE = 1e280
# Greedy needs the gains of all items several times. This much arithmetic takes about a second.
_MOST_WORK_FOR_ALL = 2 * 10**9
_SAMPLE_WORK = 3 * 10**8
_LEAST_SAMPLE = 16


@attrs.define
class StartLog:
    """Each run of greedy and of swap search, kept so that an abandoned start loses nothing."""

    initial: Subset | None = None
    greedy_runs: list[Picks] = attrs.field(factory=list)
    is_greedy_done: bool = False
    swap_runs: list[Picks] = attrs.field(factory=list)
    probes: tuple[float, ...] = ()
    # Kept because one evaluation of a large set can take longer than a time limit allows.
    scores: dict[Subset, float] = attrs.field(factory=dict)


class Reached(NamedTuple):
    """Where a run has got to, with the start whose bounds that rests on."""

    problem: Problem
    log: StartLog
    best: Subset
    gamma: float
    upper_bound: float


def run_greedy(
    problem: Problem, log: StartLog, watch: Watch | None, *, is_start: bool = False
) -> None:
    """As the start of a search on very many points, it picks from a sample of them."""
    model = problem._model
    sample = _first_sample(model) if is_start else 0
    has_likeness = sample or model.recipe.has_dear_values
    if (
        has_likeness
        and (likeness := model.recipe.for_start(model.rules.max_size)) is not model.recipe
    ):
        model, sample = attrs.evolve(model, recipe=likeness, known_optimum=None), problem.n
    # Under a budget, gain and gain per cost can each be arbitrarily bad; the better one is not.
    for per_cost in (False, True) if problem.constraints.costs else (False,):
        log.greedy_runs.append(Picks(problem.constraints.include))
        engine.greedy(model, per_cost, log.greedy_runs[-1], watch, sample)
    log.is_greedy_done = True


def _first_sample(model: Model) -> int:
    """How many items greedy sees at first, or 0 for all."""
    work = sum(part.work_per_gain for _, part in model.recipe.terms)
    # For one pick, greedy is the whole search.
    if (
        not model.scale
        or model.rules.max_size == 1
        or work * len(model.rules.free) <= _MOST_WORK_FOR_ALL
    ):
        return 0
    return max(_LEAST_SAMPLE, _SAMPLE_WORK // work)


def run_swap_search(problem: Problem, log: StartLog, watch: Watch | None) -> None:
    for subset in dict.fromkeys(_plain_starts(problem, log)):
        log.swap_runs.append(Picks(subset))
        engine.swap_search(problem._model, log.swap_runs[-1], watch)


def greedy_order(problem: Problem, log: StartLog) -> Subset:
    """The picks of the best greedy run in order, topped up if it was abandoned."""
    orders = [run.order for run in log.greedy_runs] or [problem.constraints.include]
    orders = [_topped_up(problem, order) for order in orders]
    if not log.is_greedy_done and problem.objective.monotone:
        orders[-1] = problem.constraints.filled(orders[-1])
    elif not log.is_greedy_done and takes_best(problem.objective._recipe):
        # With fees, more picks may or may not be better.
        orders.append(problem.constraints.filled(orders[-1]))
    if len(orders) == 1:
        return orders[0]
    return max(orders, key=lambda order: _score(problem, log, tuple(sorted(order))))


def _topped_up(problem: Problem, subset: Subset) -> Subset:
    return problem.constraints.completion(subset, problem._model.rules.min_size)


def _score(problem: Problem, log: StartLog, subset: Subset) -> float:
    if subset not in log.scores:
        log.scores[subset] = score_of(problem, subset)
    return log.scores[subset]


def _plain_starts(problem: Problem, log: StartLog) -> list[Subset]:
    starts = [greedy_order(problem, log)]
    if log.initial is not None:
        starts.append(_topped_up(problem, log.initial))
    return [tuple(sorted(subset)) for subset in starts]


def summarize(problem: Problem, log: StartLog, *, started: bool) -> Start:
    subsets = _plain_starts(problem, log) + [tuple(sorted(run.order)) for run in log.swap_runs]
    best = max(subsets, key=lambda subset: _score(problem, log, subset))
    incumbent, greedy = (incumbent_at(problem, s, score=log.scores[s]) for s in (best, subsets[0]))
    if not abs(incumbent.gamma) < _LARGEST_VALUE:
        raise ArgumentError(f"objective reaches {incumbent.gamma}; scale its factors down")
    bound = min((run.bound for run in log.greedy_runs), default=math.inf)
    return Start(
        fingerprint=problem.fingerprint,
        best=best,
        gamma=incumbent.gamma,
        upper_bound=incumbent.upper_bound(bound),
        done=started and bound <= incumbent.cutoff,
        greedy_value=min(greedy.gamma, incumbent.gamma),
        initial=log.initial,
        started=started,
        violations=sum(run.violations for run in log.greedy_runs + log.swap_runs),
        probes=log.probes,
        revision=SEARCH_REVISION,
    )


def at_a_bar(problem: Problem, hint: Subset, bar: float) -> Start:
    """For a search that is only asked about sets worth more than `bar`, and none is worth above 0.

    Its states call that their `gamma`, which `best` is not worth, so no user may see them.
    """
    return Start(
        fingerprint=problem.fingerprint,
        best=hint,
        gamma=bar,
        upper_bound=0.0,
        done=False,
        greedy_value=bar,
        initial=None,
        started=True,
        violations=0,
        probes=(),
        revision=SEARCH_REVISION,
    )
