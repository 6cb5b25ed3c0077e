"""`greedy`: the quick pick, with a bound."""

from collections.abc import Hashable, Iterable
from typing import Unpack, overload

import attrs

from subcut._native.recipe import Helpers
from subcut.core import start
from subcut.core.branch.rounds import Branch
from subcut.core.constraints.linear import LinearRules
from subcut.core.problem import GroupLimits, Items, Pairs, Problem, as_far_as_known, presolve
from subcut.core.stepping import unstarted_state
from subcut.core.stop import Stopped
from subcut.objectives._input.align import Weights
from subcut.objectives.protocol import Objective
from subcut.run.keywords import ConstraintKeywords, problem_from
from subcut.run.limits import Limits
from subcut.run.result import GreedyResult, Status, result_of


class _Keywords(ConstraintKeywords, total=False):
    time_limit: float | None


@overload
def greedy(objective: Objective | Problem, *, time_limit: float | None = None) -> GreedyResult: ...
@overload
def greedy(
    objective: Objective, k: int | None = None, **options: Unpack[_Keywords]
) -> GreedyResult: ...
def greedy(
    objective: Objective | Problem,
    k: int | None = None,
    *,
    min_size: int = 0,
    costs: Weights | None = None,
    budget: float | None = None,
    include: Items | None = None,
    exclude: Items | None = None,
    groups: Iterable[Hashable] | None = None,
    group_limits: GroupLimits | None = None,
    group_minimums: GroupLimits | None = None,
    conflicts: Pairs | None = None,
    linear: LinearRules | None = None,
    time_limit: float | None = None,
) -> GreedyResult:
    """Pick the item of largest gain, again and again.

    `objective` comes with the constraints of `Problem`, or is a `Problem` itself.
    Ties go to the lowest index. The result has a valid upper bound and the order of the picks.
    """
    limits = Limits(time_limit=time_limit)
    problem = problem_from(locals(), limits.watch)
    log = start.StartLog()
    status = Status.GREEDY
    try:
        presolve(problem, Helpers(limits.watch))
        start.run_greedy(problem, log, limits.watch)
    except Stopped:
        status = Status.TIME_LIMIT
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    problem = as_far_as_known(problem)
    state = unstarted_state(problem, Branch(), log)
    if status is Status.GREEDY and start.summarize(problem, log, started=True)["done"]:
        status = Status.OPTIMAL
    fields = attrs.asdict(result_of(problem, state, status), recurse=False)
    return GreedyResult(**fields, order=start.greedy_order(problem, log))
