"""Native branch and bound, as rounds of independent tasks over an immutable frontier."""

import math
from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut import _checks
from subcut._native import engine
from subcut._native.records import Outcome, Picks, Scale, Subproblem, Watch, root_of
from subcut.core.branch.frontier import Frontier, frontier_of
from subcut.core.problem import Problem, incumbent_at, score_of
from subcut.core.state import Method, Services, Start, State, Task

# Work is counted, never timed. A unit is a nanosecond or two on one core.
_FIRST_WORK = 2_000_000
_FULL_WORK = 12_000_000
# A task should hold several nodes, which a large problem, linear rules and capacities make dear.
_LARGE_EFFORT = 4
_LARGEST_BATCH = 64
_FIRST_WIDE_ROUND = 6
# Quick proofs end before this round.
_FIRST_LOCAL_SEARCH = 7
# A local search for a cover takes the work of so many tasks at most.
_LONGEST_COVER_SEARCH = 32
# One fruitless local search is allowed for so many items times picks.
_MOVES_PER_PATIENCE = 4000


@attrs.frozen(kw_only=True)
class Branch(Method["BranchState"]):
    """Branch and bound over linear bounds, in native code and with no MIP solver.

    Args:
        width: The most tasks of the tree in a round, which limits the cores that a run can use.
            Local search adds up to half as many.
        effort: Multiplies the work in a task, which is about 15 ms at 1, or four times that on a
            large problem, or with linear rules or capacities. Raise it for a cluster.
        frontier_bytes: The memory for open subproblems. Past it the search goes depth-first.
    """

    width: int = 8
    effort: int = 1
    frontier_bytes: int = 1 << 29

    def __attrs_post_init__(self) -> None:
        for name, minimum in (("width", 1), ("effort", 1), ("frontier_bytes", 0)):
            number = _checks.whole_number(name, getattr(self, name), minimum=minimum)
            object.__setattr__(self, name, number)

    def _first_state(self, problem: Problem, start: Start) -> "BranchState":
        if start["done"]:
            return BranchState(method=self, frontier=Frontier(), **start)
        incumbent = incumbent_at(problem, start["best"], gamma=start["gamma"])
        root = root_of(
            problem.constraints.rules, problem.n, incumbent.score_bound(start["upper_bound"])
        )
        return BranchState(method=self, frontier=frontier_of([root]), **start)


@attrs.frozen(kw_only=True)
class BranchState(State):
    """Every set that could still beat `best` lies in a subproblem of the frontier."""

    method: Branch
    frontier: Frontier
    # No discarded set scores more. It can pass the best score only by the proof's tolerance.
    discarded_bound: float = -math.inf
    # The search nodes visited so far.
    nodes: int = 0
    # The serial of the next subproblem.
    next_serial: int = 1
    # How many subproblems each task of the next round gets.
    batch: int = 1
    # How many rounds have had a local search since the best set last changed.
    idle: int = 0

    def _advance(self, problem: Problem, services: Services) -> Self:
        taken, frontier = self.frontier.popped(self.method.width * self.batch)
        best, incumbent = self.best, incumbent_at(problem, self.best, gamma=self.gamma)
        tasks = self._tasks(problem, taken, incumbent.score)
        outcomes = run_round(problem, tasks, services)

        for found in dict.fromkeys(o.best for o in outcomes if o.best is not None):
            if (score := score_of(problem, found)) > incumbent.score:
                best, incumbent = found, incumbent_at(problem, found, score=score)
        frontier, next_serial = self._refilled(frontier, tasks, outcomes)
        discarded = max([self.discarded_bound, *(o.discarded_bound for o in outcomes)])
        bound = min(incumbent.score_bound(self.upper_bound), max(frontier.bound, discarded))
        done = not frontier or bound <= incumbent.cutoff
        most_started = max((outcome.started for outcome in outcomes), default=1)
        return attrs.evolve(
            self,
            best=best,
            gamma=incumbent.gamma,
            upper_bound=incumbent.upper_bound(bound, self.upper_bound),
            greedy_value=min(self.greedy_value, incumbent.gamma),
            iteration=self.iteration + 1,
            done=done,
            violations=self.violations + sum(outcome.violations for outcome in outcomes),
            frontier=Frontier() if done else frontier,
            discarded_bound=discarded,
            nodes=self.nodes + sum(outcome.nodes for outcome in outcomes),
            next_serial=next_serial,
            idle=self.idle + any(task.pool for task in tasks) if best == self.best else 0,
            batch=min(_LARGEST_BATCH, most_started + 1 + most_started // 2),
        )

    def _in_new_scores(self, problem: Problem) -> Self:
        incumbent = incumbent_at(problem, self.best, gamma=self.gamma)
        bound = incumbent.score_bound(self.upper_bound)
        frontier = frontier_of(
            Subproblem(bound, old.chosen, old.candidates, serial=old.serial, dive=old.dive)
            for old in self.frontier
        )
        discarded = min(incumbent.score_bound(incumbent.most_discarded), bound)
        return attrs.evolve(self, frontier=frontier, discarded_bound=discarded)

    def _tasks(self, problem: Problem, taken: list[Subproblem], score: float) -> list[Task]:
        # Early rounds are short and narrow, so that a better γ reaches every task soon.
        full_work = _FULL_WORK * min(self.method.effort, 1 << 30)
        model = problem._model
        if model.scale or model.rules.linear or model.recipe.has_dear_values:
            full_work *= _LARGE_EFFORT
        work = min(full_work, _FIRST_WORK << min(self.iteration, 40))
        count = min(len(taken), self.method.width)
        if self.iteration < _FIRST_WIDE_ROUND:
            count = min(count, 1 << self.iteration // 2)
        seed = self.iteration << 20
        tasks = [
            Task(tuple(taken[first::count]), self.best, score, work, seed + first)
            for first in range(count)
        ]
        if model.scale is Scale.COVER:
            return tasks + self._cover_heuristics(problem, tasks[0])
        if self._local_search_is_due(problem):
            pool = _pool(problem, taken[0])
            for extra in range(count, count + max(1, min(count // 2, 4 + count // 16))):
                tasks.append(Task((), self.best, score, work, seed + extra, pool))
        return tasks

    def _cover_heuristics(self, problem: Problem, first: Task) -> list[Task]:
        """Ever longer and rarer, and from the root, since a branch may hold no better cover."""
        # Due in the rounds 8, 12, 16, 24, 32 and so on.
        is_due = self.iteration % (1 << max(self.iteration.bit_length() - 2, 0)) == 0
        if self.iteration <= _FIRST_LOCAL_SEARCH or not is_due:
            return []
        root = root_of(problem.constraints.rules, problem.n, self.frontier.bound)
        work = first.work * min(self.iteration, _LONGEST_COVER_SEARCH)
        count = max(1, self.method.width // 4)
        if self.gamma > self.greedy_value:
            # The root has found a good cover. What is left is mostly to prove it.
            work, count = work // 2, max(1, count // 2)
        search = attrs.evolve(first, subproblems=(root,), work=work, is_heuristic=True)
        return [attrs.evolve(search, seed=first.seed + self.method.width + i) for i in range(count)]

    def _local_search_is_due(self, problem: Problem) -> bool:
        """It goes on while it helps, and for longer where there are many moves to try."""
        moves = problem.n * problem._model.rules.max_size
        patience = moves * math.sqrt(self.iteration) / _MOVES_PER_PATIENCE
        return self.iteration >= _FIRST_LOCAL_SEARCH and self.idle + 1 <= min(
            patience, 4 + self.iteration / 4
        )

    def _refilled(
        self, frontier: Frontier, tasks: list[Task], outcomes: Sequence[Outcome]
    ) -> tuple[Frontier, int]:
        dive = self.frontier.nbytes > self.method.frontier_bytes
        serial = self.next_serial
        returned: list[Subproblem] = []
        for task, outcome in zip(tasks, outcomes, strict=True):
            returned += () if task.is_heuristic else task.subproblems[outcome.started :]
            # They come deepest first, and a dive must take the deepest next.
            for subproblem in outcome.remaining[:: -1 if dive else 1]:
                returned.append(attrs.evolve(subproblem, serial=serial, dive=dive))
                serial += 1
        return frontier.pushed(returned), serial


def _pool(problem: Problem, first: Subproblem) -> bytes:
    """The items of the relaxation at the most promising subproblem, or else all."""
    is_in = np.ones(problem.n, bool)
    numbers, candidates = np.frombuffer(first.relaxation), _unpacked(first.candidates, problem.n)
    if len(numbers) > (count := int(candidates.sum())) > 0:
        is_in = np.isin(np.arange(problem.n), first.chosen)
        is_in[candidates] = numbers[-count:] >= 0
    return np.packbits(is_in, bitorder="little").tobytes()


def _unpacked(items: bytes, n: int) -> NDArray[np.bool_]:
    return np.unpackbits(np.frombuffer(items, np.uint8), count=n, bitorder="little").astype(bool)


def run_round(problem: Problem, tasks: Sequence[Task], services: Services) -> Sequence[Outcome]:
    if services.run_tasks is not None:
        return services.run_tasks(tasks)
    return [run_task(problem, task, services.watch) for task in tasks]


def run_task(problem: Problem, task: Task, watch: Watch | None = None, threads: int = 1) -> Outcome:
    model = problem._model
    arguments = task.best, task.score, task.work, task.seed
    if task.is_heuristic:
        found = engine.explore(model, task.subproblems, *arguments, watch, is_heuristic=True).best
        return Outcome(found, 0, (), -math.inf, 0, 0)
    if task.subproblems:
        return engine.explore(model, task.subproblems, *arguments, watch, threads, task.keeps_proof)
    is_in, picks = _unpacked(task.pool, problem.n), Picks(task.best)
    is_in[list(task.best)] = True
    free = model.rules.free
    engine.swap_search(model, picks, watch, free[is_in[free]], task.work, task.seed)
    return Outcome(tuple(sorted(picks.order)), 0, (), -math.inf, 0, picks.violations)
