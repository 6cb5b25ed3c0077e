"""An objective as the engine sees it. Each family adds its own fields, and C reads them by name."""

import abc
import functools
from collections.abc import Callable, Sequence
from typing import ClassVar, Literal, NamedTuple, Protocol, TypeAlias, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Indices

KernelArray: TypeAlias = NDArray[np.float64 | np.int64 | np.int32 | np.uint8]
Fields: TypeAlias = tuple[tuple[bytes, "KernelArray | Fields"], ...]
# Numbers, then arrays.
Identity: TypeAlias = tuple[tuple[float, ...], tuple[KernelArray, ...]]
# Called every few milliseconds of long work. It abandons that work by raising.
Watch: TypeAlias = Callable[[], None]

Subject = TypeVar("Subject")
Piece = TypeVar("Piece")
Answer = TypeVar("Answer")

# A constant is taken out once it is this many times what the picks can change. A smaller one
# leaves enough digits, and the tolerance is tightened instead.
DOMINANT = 1024


class Callbacks(Protocol):
    """The Python side of the `callback` family."""

    @property
    def function(self) -> Callable[[frozenset[int]], float]: ...

    def checked(self, value: object, subset: frozenset[int]) -> float: ...

    def gains(self, subset: frozenset[int], candidates: list[int]) -> Floats: ...

    def linear_bound(
        self, subset: frozenset[int], candidates: list[int], picks: int
    ) -> tuple[float, Floats]: ...


@attrs.frozen
class Grid:
    """Every value is a multiple of `step`: exactly if that is whole, else up to rounding."""

    step: float
    # The digits of `step` after the point; None if it is no short decimal.
    decimals: int | None
    # The sizes of a value's terms add up to at most this.
    magnitude: float
    # A value adds up at most this many terms.
    terms: int

    @property
    def sharp_below(self) -> float:
        """Below this, the rounding of a value is under a thousandth of a step."""
        return self.step * 2.0**42 / (self.terms + 64)


class Helpers:
    """What long work may borrow from the shell. None of it changes a result.

    This one has only the calling thread to offer.
    """

    def __init__(self, watch: Watch | None = None) -> None:
        self.watch: Watch = watch or (lambda: None)
        # Is told what is going on, for the progress line.
        self.announce: Callable[[str], None] = lambda _: None

    def share(
        self,
        work: Callable[[Subject, Piece, Watch | None], Answer],
        subject: Subject,
        pieces: Sequence[Piece],
        phase: str,
    ) -> Sequence[Answer]:
        """Do the pieces anywhere, so all must pickle. `phase` names them on the progress line."""
        answers = []
        for piece in pieces:
            self.watch()
            answers.append(work(subject, piece, self.watch))
        return answers


class Setting(NamedTuple):
    """What a recipe is completed for."""

    picks: int
    # Whether the search needs the value of the empty set.
    may_be_empty: bool
    helpers: Helpers


class Choice(NamedTuple):
    """The sets that hold `included`, and from `least` to `most` of `free`."""

    included: Indices
    free: Indices
    least: int
    most: int
    # All values are whole and below 2**52, so that they stay exact under any shift.
    is_exact: bool
    watch: Watch


class Places(NamedTuple):
    """The points behind a matrix: an entry is minus a client's weight times a distance."""

    # As in csrc/points/costs.h.
    metric: int
    weights: Floats
    clients: Floats
    sites: Floats


class Reduced(NamedTuple):
    """On the sets of a choice, `recipe` differs from the one that it came from by a constant."""

    recipe: "Recipe"
    # What is still constant in `recipe`, and an estimate of the rest.
    constant: float = 0.0
    variable: float = 0.0


@attrs.frozen(eq=False, kw_only=True)
class Recipe(abc.ABC):
    # The name of its file in csrc/families.
    family: ClassVar[str]
    # Whether each row takes its best entry in the set, as the methods of csrc/lists need.
    takes_best: ClassVar[bool] = False
    # Whether a value is that of a best plan, as `sc_plan_ops` in csrc/oracle/oracle.h has it.
    has_plans: ClassVar[bool] = False

    n: int
    monotone: bool = True
    # True also where the user only vouches for it.
    submodular: bool = True
    # What to do when the gains seen contradict a property that the user vouched for.
    audit: Literal["off", "raise", "count"] = "off"
    grid: Grid | None = None
    callbacks: Callbacks | None = None
    parts: tuple["Recipe", ...] = ()
    # Builds the recipe as the first release did on this machine, where that can differ. Its files
    # hold that one's fingerprint. It must pickle.
    earlier: Callable[[], "Recipe"] | None = None
    # The same for the second release.
    previous: Callable[[], "Recipe"] | None = None
    # The rest is for certificates, which are about the data as the user gave them.
    places: Places | None = None
    # Where rows were merged: by former row, the row that it went into and its share of that.
    merged_from: tuple[NDArray[np.intp], Floats] | None = None
    # By row: the constant that was taken out.
    shifts: Floats | None = None

    @abc.abstractmethod
    def identity(self) -> Identity:
        """What the fingerprint hashes. Saved files depend on it, to the order and the types."""

    # A *lazy* recipe puts off long work, and overrides the next three. Its `fields` do that work.

    def for_set(self, subset: Sequence[int]) -> "Recipe":
        """A recipe that is quick to make, and has the same value at `subset`."""
        return self

    def completed(self, setting: Setting) -> "Recipe":
        """The recipe to search. Unless `may_be_empty`, its empty set may be worth too little."""
        return self

    def in_full(self) -> "Recipe":
        """The same for all sets, with the rows of `completed`."""
        return self

    def for_start(self, picks: int) -> "Recipe":
        """A likeness whose gains are far cheaper, for a greedy that need prove nothing."""
        return self

    def without_constants(self, choice: Choice) -> Reduced:
        """This recipe, unless what no set of `choice` can change dominates it."""
        return Reduced(self)

    def with_rows_merged(self, watch: Watch) -> "Recipe":
        """The same objective with equal rows added up, or this recipe if that would save little."""
        return self

    def in_whole_units(self, scale: int) -> "Recipe":
        """A recipe with a grid, times a `scale` that makes all of its decimals whole."""
        raise NotImplementedError

    @property
    def m(self) -> int:
        """How many rows a value sums over, for the families that have them."""
        return 0

    @property
    def work_per_gain(self) -> int:
        """Where gains are computed and not read: the arithmetic in a first one."""
        return 0

    @property
    def terms(self) -> tuple[tuple[float, "Recipe"], ...]:
        """The factors and parts of a sum. Any other recipe is its own only part."""
        return ((1.0, self),)

    @property
    def has_callbacks(self) -> bool:
        """Whether a user's function is part of it."""
        return any(part.callbacks is not None for _, part in self.terms)

    @property
    def has_dear_values(self) -> bool:
        return any(part.has_plans for _, part in self.terms)

    @functools.cached_property
    def may_be_whole(self) -> bool:
        """Whether every value is whole, provided that those of the user's functions are."""
        return all(
            factor.is_integer() and (part.has_callbacks or (part.grid and part.grid.decimals == 0))
            for factor, part in self.terms
        )

    @functools.cached_property
    def fields(self) -> Fields:
        """Those that the family added, as csrc/runtime/record.h describes them."""
        return _fields_of(self)


def _fields_of(record: attrs.AttrsInstance) -> Fields:
    fields: list[tuple[bytes, KernelArray | Fields]] = []
    skipped = _COMMON if isinstance(record, Recipe) else frozenset()
    for name in (field.name for field in attrs.fields(type(record))):
        if name in skipped or (value := getattr(record, name)) is None:
            continue
        if isinstance(value, np.ndarray) or not attrs.has(type(value)):
            value = value if isinstance(value, np.ndarray) else np.array(value, np.float64, ndmin=1)
            value.flags.writeable = False
            fields.append((name.encode(), value))
        else:
            fields.append((name.encode(), _fields_of(value)))
    return tuple(fields)


_COMMON = frozenset(Recipe.__annotations__) - {"shifts"}
