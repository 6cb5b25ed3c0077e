"""What every method's state holds, and how a method plugs into `init` and `step`."""

import abc
from collections.abc import Callable, Sequence
from typing import Generic, Self, TypedDict, TypeVar

import attrs

from subcut._checks import Subset
from subcut._native.records import Outcome, Subproblem, Watch
from subcut.core.chain import Chain
from subcut.core.cut import Cut
from subcut.core.problem import Problem, allows
from subcut.core.program import MipSolver


@attrs.frozen
class Task:
    """A share of one round of branch search. Its outcome depends on this and the problem alone."""

    subproblems: tuple[Subproblem, ...]
    best: Subset
    # That of `best`.
    score: float
    work: int
    seed: int
    # A task without subproblems looks for a better set among these items, packed as `candidates`.
    pool: bytes = b""
    # In a cover, the task that looks for a better set has a subproblem to look in, and no pool.
    is_heuristic: bool = False
    # Whether the outcome comes with the steps of a certificate.
    keeps_proof: bool = False


@attrs.frozen
class Services:
    """What the shell lends to a step. None of it changes the state that the step returns."""

    solve: MipSolver
    # Call it often in long work. It raises to abandon the step.
    watch: Watch | None = None
    # Runs tasks elsewhere and returns their outcomes in order; None runs them here.
    run_tasks: Callable[[Sequence[Task]], Sequence[Outcome]] | None = None


class Start(TypedDict):
    """The fields that every first state takes from greedy and swap search."""

    fingerprint: str
    best: Subset
    gamma: float
    upper_bound: float
    done: bool
    greedy_value: float
    initial: Subset | None
    started: bool
    violations: int
    probes: tuple[float, ...]
    revision: int


@attrs.frozen(kw_only=True)
class State(abc.ABC):
    """A point in a run. At each one, gamma ≤ optimum ≤ upper_bound."""

    method: "Method[State]"
    """The method of the run, with its options."""
    best: Subset
    """S*: the best feasible set so far, sorted."""
    gamma: float
    """f(best)."""
    upper_bound: float
    """Never below the optimum."""
    cuts: Chain[Cut] = attrs.field(factory=Chain)
    """The rows of the polytope; branch search keeps none."""
    iteration: int = 0
    """The number of steps since the start."""
    done: bool
    """Whether `best` is proved optimal."""
    greedy_value: float
    """What greedy alone reached."""
    initial: Subset | None
    """The user's starting set, if any."""
    started: bool
    """False when a limit cut greedy or swap search short. The next step then runs them in full."""
    violations: int
    """How often an assumed property was seen to fail."""
    fingerprint: str = attrs.field(repr=False)
    """A hash of the problem's data and constraints."""
    probes: tuple[float, ...] = attrs.field(default=(), repr=False)
    """The values at some fixed sets of a user's function, which no fingerprint can see into."""
    revision: int = attrs.field(default=1, repr=False)
    """The SEARCH_REVISION of the release that began the run."""

    def _fits(self, problem: Problem) -> bool:
        """Whether a step can trust the sets and sizes in here, which may come from a file."""
        return allows(problem, self.best) and (
            self.initial is None or allows(problem, self.initial)
        )

    def _in_new_scores(self, problem: Problem) -> Self | None:
        """Without anything that rests on the model of an earlier release; None if all does."""
        return None

    @abc.abstractmethod
    def _advance(self, problem: Problem, services: Services) -> Self:
        """The next state after a started one that is not done."""


StateT = TypeVar("StateT", bound=State)
StateT_co = TypeVar("StateT_co", bound=State, covariant=True)


class Method(abc.ABC, Generic[StateT_co]):
    """An algorithm with its options, generic in the type of its states."""

    __slots__ = ()

    @property
    def _starts_with_swap_search(self) -> bool:
        return True

    def _check(self, problem: Problem) -> None:
        """Raise if the method is not sound for `problem`."""

    @abc.abstractmethod
    def _first_state(self, problem: Problem, start: Start) -> StateT_co:
        """Wrap the start. This is quick: real work belongs in steps."""
