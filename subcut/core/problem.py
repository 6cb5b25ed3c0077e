"""An objective with its constraints, validated once."""

from collections.abc import Hashable, Iterable
from typing import Protocol, TypeAlias

import attrs
import xxhash

from subcut._checks import Subset
from subcut._native import engine
from subcut._native.recipe import Helpers
from subcut._native.records import Model, Watch
from subcut.core.constraints.allowed import Constraints
from subcut.core.constraints.linear import LinearRules
from subcut.core.constraints.reading import read_constraints
from subcut.core.constraints.views import allows_a_pick, hashed
from subcut.core.model import Incumbent, model_of, plain_model
from subcut.objectives._input.align import Weights
from subcut.objectives.base import SetFunction, as_set_function
from subcut.objectives.protocol import Objective

# Indices or labels, never a mask.
Items: TypeAlias = Iterable[Hashable]
# Two items each; an array has a row per pair.
Pairs: TypeAlias = Iterable[Items]

_MOST_PROBES = 12


class GroupLimits(Protocol):
    """A mapping from group id to a number of items. `Mapping` would fix the key type."""

    def items(self) -> Iterable[tuple[Hashable, int]]: ...


@attrs.frozen(init=False)
class Problem:
    """Maximize `objective` over the sets that meet every constraint.

    Args:
        k: The most items to pick; above n it is no limit. Optional beside a budget, limits on
            groups, conflicts or linear rules.
        min_size: The fewest items to pick.
        costs, budget: A cost per item, and the most that the picks may cost together.
        include, exclude: Items that must be picked, and must not.
        groups, group_limits: A group id per item, and the most picks per id. An id that
            `group_limits` does not name has no limit.
        group_minimums: The fewest picks per id of `groups`.
        conflicts: Pairs of items that may not both be picked.
        linear: SciPy's `LinearConstraint`, or several, with a column for each item in order.

    Raises:
        InfeasibleError: No set meets the constraints. The message names those at fault.
    """

    objective: SetFunction
    constraints: Constraints
    # Ties a state or a trace to this data and these constraints.
    fingerprint: str = attrs.field(repr=False)
    # Holds the model once there is one. Making it can take long, so it is left to the run.
    _models: list[Model] = attrs.field(repr=False, eq=False)

    def __init__(
        self,
        objective: Objective,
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
    ) -> None:
        function = as_set_function(objective)
        constraints = read_constraints(
            function,
            k=k,
            min_size=min_size,
            costs=costs,
            budget=budget,
            include=include,
            exclude=exclude,
            groups=groups,
            group_limits=group_limits,
            group_minimums=group_minimums,
            conflicts=conflicts,
            linear=linear,
        )
        function._check_size("k", constraints.rules.max_size)
        fingerprint = _fingerprint(function._fingerprint, constraints)
        self.__attrs_init__(function, constraints, fingerprint, [])

    @property
    def n(self) -> int:
        """The number of items."""
        return self.objective.n

    @property
    def k(self) -> int:
        """The most items to pick, at most n."""
        return self.constraints.k

    @property
    def _model(self) -> Model:
        return self._models[0] if self._models else presolve(self, Helpers())


def presolve(problem: Problem, helpers: Helpers) -> Model:
    """Make the problem's model, unless it has one."""
    if not problem._models:
        recipe, rules = problem.objective._recipe, problem.constraints.rules
        problem._models.append(model_of(recipe, rules, helpers))
    return problem._models[0]


def as_far_as_known(problem: Problem) -> Problem:
    """`problem`, or if its presolve was cut short, a twin that can only value sets."""
    if problem._models:
        return problem
    rules = problem.constraints.rules
    if problem.objective._caveats.needs_a_pick and allows_a_pick(rules):
        # The empty set serves nobody, and on many points its value takes a pass over all pairs.
        rules = attrs.evolve(rules, min_size=max(rules.min_size, 1))
    model = plain_model(problem.objective._recipe, rules)
    return problem_with(problem.objective, problem.constraints, model)


def watched_problem(objective: Objective, watch: Watch, **keywords: object) -> Problem:
    """`Problem`, given all its keywords. `watch` can end the search for a first feasible set."""
    function = as_set_function(objective)
    constraints = read_constraints(function, watch=watch, **keywords)
    function._check_size("k", constraints.rules.max_size)
    return problem_with(function, constraints)


def problem_with(objective: SetFunction, constraints: Constraints, *model: Model) -> Problem:
    """From parts that are checked already, with or without a model."""
    problem = object.__new__(Problem)
    fingerprint = _fingerprint(objective._fingerprint, constraints)
    problem.__attrs_init__(objective, constraints, fingerprint, list(model))
    return problem


def value_of(problem: Problem, subset: Subset) -> float:
    """f(subset) for a sorted tuple of valid indices, without checking it again."""
    return engine.value(problem.objective._recipe, subset)


def score_of(problem: Problem, subset: Subset) -> float:
    """The same in the engine's model, where sets are compared."""
    return engine.value(problem._model.recipe, subset)


def incumbent_at(
    problem: Problem, best: Subset, *, gamma: float | None = None, score: float | None = None
) -> Incumbent:
    """Pass one of the two numbers, and the other is computed if it differs."""
    is_reduced = problem._model.is_reduced
    if score is None:
        score = score_of(problem, best) if is_reduced or gamma is None else gamma
    if gamma is None:
        gamma = value_of(problem, best) if is_reduced else score
    return Incumbent(problem._model, gamma, score)


def probe_values(problem: Problem, watch: Watch | None = None) -> tuple[float, ...]:
    """The values of a few fixed sets. They tell apart users' functions, as no fingerprint can."""
    if not problem.objective._recipe.has_callbacks:
        return ()
    rules = problem.constraints.rules
    free, picks = rules.free.tolist(), rules.max_size - len(rules.included)
    stride = -(-len(free) // picks) if picks else 0
    spread = [free[first::stride] for first in range(min(stride, _MOST_PROBES))]
    singles = [[item] for item in free[:: len(free) // _MOST_PROBES + 1]] if picks else []
    sets = ([*rules.included, *extra] for extra in ([], *singles, *spread))
    values = []
    for items in sets:
        if watch is not None:
            watch()
        values.append(value_of(problem, tuple(sorted(items))))
    return tuple(values)


def allows(problem: Problem, subset: Subset) -> bool:
    """Whether `subset` is a sorted tuple of valid indices that meets the constraints."""
    n = problem.n
    is_subset = list(subset) == sorted({item for item in subset if 0 <= item < n})
    return is_subset and problem.constraints.breach(subset) is None


def is_known_as(problem: Problem, fingerprint: str) -> bool:
    """Whether this release or an earlier one gives `problem` that fingerprint."""
    return fingerprint == problem.fingerprint or any(
        fingerprint == _fingerprint(earlier, problem.constraints)
        for earlier in problem.objective._earlier_fingerprints()
    )


def _fingerprint(of_objective: str, constraints: Constraints) -> str:
    rules = constraints.rules
    header = (constraints.k, rules.min_size, rules.included, constraints.exclude, rules.budget)
    digest = xxhash.xxh3_128((of_objective + repr(header)).encode())
    for piece in hashed(rules):
        digest.update(piece)
    return digest.hexdigest()
