"""`greedy`: the quick pick, with a bound."""

from collections.abc import Hashable, Iterable

import attrs

from subcut.core import start
from subcut.core.branch.rounds import Branch
from subcut.core.problem import GroupLimits, Items, Problem
from subcut.core.stepping import unstarted_state
from subcut.core.stop import Stopped
from subcut.objectives._input.matrix import VectorLike
from subcut.objectives.protocol import Objective
from subcut.run.limits import Limits
from subcut.run.result import GreedyResult, Status, result_of


def greedy(
    objective: Objective,
    k: int | None = None,
    *,
    min_size: int = 0,
    costs: VectorLike | None = None,
    budget: float | None = None,
    include: Items | None = None,
    exclude: Items | None = None,
    groups: Iterable[Hashable] | None = None,
    group_limits: GroupLimits | None = None,
    time_limit: float | None = None,
) -> GreedyResult:
    """Pick the item of largest gain, again and again, under the constraints of `Problem`.

    Ties go to the lowest index. The result has a valid upper bound and the order of the picks.
    """
    limits = Limits(time_limit=time_limit)
    problem = Problem(
        objective,
        k,
        min_size=min_size,
        costs=costs,
        budget=budget,
        include=include,
        exclude=exclude,
        groups=groups,
        group_limits=group_limits,
    )
    log = start.StartLog()
    status = Status.GREEDY
    try:
        start.run_greedy(problem, log, limits.watch)
    except Stopped:
        status = Status.TIME_LIMIT
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    state = unstarted_state(problem, Branch(), log)
    if status is Status.GREEDY and start.summarize(problem, log, started=True)["done"]:
        status = Status.OPTIMAL
    fields = attrs.asdict(result_of(problem, state, status), recurse=False)
    return GreedyResult(**fields, order=start.greedy_order(problem, log))
