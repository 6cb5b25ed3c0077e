"""The type of every objective: built in, written by a user, or a sum of such."""

import contextlib
import functools
import numbers
from collections.abc import Callable, Hashable, Iterable, Iterator

import attrs
import xxhash

from subcut import _checks
from subcut._native import engine
from subcut._native.recipe import Recipe
from subcut.errors import ArgumentError, ArgumentTypeError
from subcut.objectives._clients.caveats import NO_CAVEATS, Caveats, caveats_of_sum
from subcut.objectives._clients.roster import Roster
from subcut.objectives._input.align import matching_order
from subcut.objectives._input.labels import Labels, Positions, read_labels, some_of
from subcut.objectives.protocol import Objective
from subcut.objectives.sums import SumRecipe, is_modular, reordered
from subcut.objectives.user_calls import callback_recipe


@attrs.frozen
class SizeLimit:
    """The largest set that an objective can evaluate, and what to do about it."""

    size: int
    reason: str


@attrs.frozen(init=False, repr=False, eq=False)
class SetFunction:
    """An immutable objective that the native engine can evaluate.

    A subclass validates its arguments and describes itself by a `Recipe`. Instances compare by
    value, pickle, add, and multiply by a positive number.
    """

    _recipe: Recipe
    labels: Labels | None
    # The properties that the user vouches for, in words. A proof rests on them.
    assumptions: tuple[str, ...]
    _size_limit: SizeLimit | None
    _fingerprint: str
    # Where the recipe is not quite the user's problem. Every result is held against these.
    _caveats: Caveats
    # Who the rows are, in the objectives that assign them to picks.
    _roster: Roster | None

    def __init__(
        self,
        recipe: Recipe,
        labels: Labels | None = None,
        assumptions: tuple[str, ...] = (),
        size_limit: SizeLimit | None = None,
        *,
        caveats: Caveats = NO_CAVEATS,
        roster: Roster | None = None,
    ) -> None:
        fingerprint = _fingerprint(recipe)
        self.__attrs_init__(recipe, labels, assumptions, size_limit, fingerprint, caveats, roster)

    @property
    def n(self) -> int:
        """The number of items."""
        return self._recipe.n

    @property
    def monotone(self) -> bool:
        """Whether adding an item is known, or declared, never to lower the value."""
        return self._recipe.monotone

    @property
    def submodular(self) -> bool:
        """Whether gains are known, or declared, never to grow as the set grows."""
        return self._recipe.submodular

    def __call__(self, subset: Iterable[int], /) -> float:
        items = _checks.subset("subset", subset, self.n)
        self._check_size("subset", len(items))
        return self._caveats.true_value(engine.value(self._recipe, items))

    def _check_size(self, name: str, size: int) -> None:
        limit = self._size_limit
        if limit is not None and size > limit.size:
            raise ArgumentError(f"{name} reaches {size} items, but {limit.reason}")

    def _earlier_fingerprints(self) -> Iterator[str]:
        """What older files may hold in place of `_fingerprint`. Each costs a second build."""
        for build in (previous_recipe, _earlier_recipe):
            # What a release could not build here, it has saved no file of.
            with contextlib.suppress(ArgumentError):
                if (fingerprint := _fingerprint(build(self._recipe))) != self._fingerprint:
                    yield fingerprint

    def _was_built_by(self, build: Callable[[], "SetFunction"]) -> None:
        """While building: the first release made the data another way, which `build` repeats."""
        earlier = functools.partial(_built_recipe, build)
        object.__setattr__(self, "_recipe", attrs.evolve(self._recipe, earlier=earlier))

    def __add__(self, other: Objective) -> "SetFunction":
        if not isinstance(other, Objective):
            return NotImplemented
        return _weighted_sum([(1.0, self), (1.0, as_set_function(other))])

    __radd__ = __add__

    def __mul__(self, factor: float) -> "SetFunction":
        if not isinstance(factor, numbers.Real | float | int):
            return NotImplemented
        if _checks.overflows(factor) or not 0 < float(factor) < _checks.LARGEST_NUMBER:
            raise ArgumentError(
                f"an objective's factor is {_checks.shown(factor)}; pass a positive float below "
                "1e150. To subtract a cost per item, add Modular(-costs)"
            )
        return _weighted_sum([(float(factor), self)])

    __rmul__ = __mul__
    # Makes numpy.float64(2) * f call __rmul__ instead of building an array.
    __array_ufunc__ = None

    def _identity(self) -> tuple[object, ...]:
        return self._fingerprint, self.labels, self._caveats.least_value, _functions(self._recipe)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SetFunction) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._fingerprint)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n={self.n})"


def from_callable(
    fn: Callable[[frozenset[int]], float],
    n: int,
    *,
    monotone: bool = False,
    labels: Iterable[Hashable] | None = None,
) -> SetFunction:
    """The objective S ↦ fn(S) on the subsets of `range(n)`.

    This declares `fn` submodular, and monotone if you say so; the proof rests on that. A run
    that sees either broken raises `ObjectiveError` with the sets that show it. `fn` must be
    deterministic, and may be called on sets of any size.
    """
    if not callable(fn):
        raise ArgumentTypeError(f"fn is {fn!r}; pass a function of a frozenset of indices")
    return _declared(callback_recipe(fn, n, monotone, is_class=False), labels)


def as_set_function(objective: Objective) -> SetFunction:
    """A built-in objective as it is, or a user's class adapted to the engine."""
    if isinstance(objective, SetFunction):
        return objective
    if not isinstance(objective, Objective):
        raise ArgumentTypeError(
            f"objective is a {type(objective).__name__}; pass one from subcut.objectives, such as "
            "FacilityLocation(matrix) or from_callable(fn, n), or an object that has n, monotone "
            "and __call__"
        )
    recipe = callback_recipe(objective, objective.n, objective.monotone, is_class=True)
    return _declared(recipe, getattr(objective, "labels", None))


def _declared(recipe: Recipe, labels: Iterable[Hashable] | None) -> SetFunction:
    assumptions = ("submodular", "monotone") if recipe.monotone else ("submodular",)
    return SetFunction(recipe, read_labels(labels, recipe.n), assumptions)


def _fingerprint(recipe: Recipe) -> str:
    """Saved states and traces hold this, so what it covers is part of their format."""
    numbers, arrays = recipe.identity()
    header = (recipe.family, recipe.n, numbers, recipe.monotone, recipe.submodular)
    digest = xxhash.xxh3_128(repr(header).encode())
    for array in arrays:
        digest.update(repr(array.shape).encode())
        digest.update(array.reshape(-1).data)
    for part in recipe.parts:
        digest.update(_fingerprint(part).encode())
    return digest.hexdigest()


def previous_recipe(recipe: Recipe) -> Recipe:
    """As the second release built it."""
    if recipe.previous is not None:
        return recipe.previous()
    return attrs.evolve(recipe, parts=tuple(map(previous_recipe, recipe.parts)))


def _earlier_recipe(recipe: Recipe) -> Recipe:
    if recipe.earlier is not None:
        return _earlier_recipe(recipe.earlier())
    return attrs.evolve(recipe, parts=tuple(map(_earlier_recipe, recipe.parts)))


def _built_recipe(build: Callable[[], SetFunction]) -> Recipe:
    return build()._recipe


def _functions(recipe: Recipe) -> tuple[object, ...]:
    """The user's functions inside an objective, which no fingerprint can see into."""
    return (recipe.callbacks, *(_functions(part) for part in recipe.parts))


def _weighted_sum(terms: list[tuple[float, SetFunction]]) -> SetFunction:
    objectives = [objective for _, objective in terms]
    if len({objective.n for objective in objectives}) > 1:
        sizes = " and ".join(str(objective.n) for objective in objectives)
        raise ArgumentError(f"cannot add objectives over {sizes} items; give both the same items")
    labels = _common_labels(objectives)
    recipe, caveats = caveats_of_sum(
        SumRecipe.of([(factor, _in_order(f, labels)) for factor, f in terms]),
        [(len(f._recipe.terms), f._caveats) for f in objectives],
    )
    # Fees and bonuses leave the clients as they are.
    (factor, main), *others = [t for t in terms if not is_modular(t[1]._recipe)] or terms
    limits = [objective._size_limit for objective in objectives if objective._size_limit]
    return SetFunction(
        recipe,
        labels=labels,
        caveats=caveats,
        roster=main._roster if factor == 1 and not others else None,
        assumptions=tuple(dict.fromkeys(text for f in objectives for text in f.assumptions)),
        size_limit=min(limits, key=lambda limit: limit.size, default=None),
    )


def _common_labels(objectives: list[SetFunction]) -> Labels | None:
    """Names count before default labels, and a `Modular` follows the order of the other part."""
    named = [objective for objective in objectives if objective.labels is not None]
    named.sort(key=lambda f: (isinstance(f.labels, Positions), is_modular(f._recipe)))
    return named[0].labels if named else None


def _in_order(objective: SetFunction, labels: Labels | None) -> Recipe:
    own = objective.labels
    if own is None or labels is None or own == labels:
        return objective._recipe
    if isinstance(own, Positions) and set(own) != set(labels):
        return objective._recipe
    if (
        not is_modular(objective._recipe)
        or isinstance(own, Positions)
        or set(own).isdisjoint(labels)
    ):
        raise ArgumentError(
            f"cannot add objectives whose labels differ ({some_of(labels)} against "
            f"{some_of(own)}); give both the same names in the same order"
        )
    return reordered(objective._recipe, matching_order("w", own, labels, "item"))
