"""What a kind of problem gives the command line."""

import math
from collections.abc import Callable

import attrs

from subcut._checks import Floats
from subcut.cli.inputs import Input
from subcut.cli.kinds.distances import Places
from subcut.cli.options import Group
from subcut.io.matrix import Matrix, Names
from subcut.objectives.base import SetFunction


@attrs.frozen(kw_only=True, eq=False)
class Instance:
    """An objective, with the words that its user has for it."""

    objective: SetFunction
    names: Names | None
    # What was read: "20 candidates (columns), 30 clients (rows)".
    description: str
    # What the value is: "Total distance".
    measure: str
    noun: str = "candidate"
    # Whether the objective is minus the measure.
    is_cost: bool = False
    default_k: int | None = None
    # Whether -k means exactly k, because the empty set would be best.
    exactly_k: bool = False
    clients: Names | None = None
    has_benefits: bool = False
    # From the clients to the candidates.
    distances: Matrix | Places | None = None
    in_kilometres: bool = False
    # What --reach 100% means, if not the value of all items.
    whole: float | None = None

    def true_value(self, value: float) -> float:
        """A state's value or bound: −inf where it rests on a client that is out of reach."""
        return self.objective._caveats.true_bound(value)

    @property
    def unit(self) -> str:
        return " km" if self.in_kilometres else ""


@attrs.frozen(kw_only=True)
class Kind:
    name: str
    summary: str
    # How the file is laid out.
    layout: str
    examples: tuple[str, ...]
    build: Callable[[Input], Instance]
    # The names of the classes of objective that it builds, as a trace records them.
    classes: tuple[str, ...]
    # The groups of flags that only some kinds have.
    flags: tuple[Group, ...] = ()


def client_weights(given: Input, names: Names | None, count: int, noun: str) -> Floats | None:
    listing = given.listing("weights")
    return None if listing is None else listing.numbers(names, count, noun)


def total_weight(weights: Floats | None, count: int) -> float:
    return count if weights is None else math.fsum(weights.tolist())
