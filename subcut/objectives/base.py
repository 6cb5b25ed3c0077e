"""The base of every built-in objective, with sums and positive multiples."""

import functools
import math
import numbers
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeAlias

import attrs
import xxhash

from subcut import _checks
from subcut._native import engine
from subcut._native.records import Recipe
from subcut.errors import ArgumentError
from subcut.objectives.grid import grid_of_sum
from subcut.objectives.protocol import Objective

Labels: TypeAlias = tuple[Hashable, ...]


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

    def __init__(
        self,
        recipe: Recipe,
        labels: Labels | None = None,
        assumptions: tuple[str, ...] = (),
        size_limit: SizeLimit | None = None,
    ) -> None:
        for array in recipe.arrays + recipe.derived:
            array.flags.writeable = False
        self.__attrs_init__(recipe, labels, assumptions, size_limit, _fingerprint(recipe))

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
        return engine.value(self._recipe, items)

    def _check_size(self, name: str, size: int) -> None:
        limit = self._size_limit
        if limit is not None and size > limit.size:
            raise ArgumentError(f"{name} reaches {size} items, but {limit.reason}")

    def _earlier_fingerprints(self) -> Iterator[str]:
        """What older files may hold in place of `_fingerprint`. Each costs a second build."""
        if (fingerprint := _fingerprint(_earlier_recipe(self._recipe))) != self._fingerprint:
            yield fingerprint

    def _was_built_by(self, build: Callable[[], "SetFunction"]) -> None:
        """While building: the first release made the data another way, which `build` repeats."""
        earlier = functools.partial(_built_recipe, build)
        object.__setattr__(self, "_recipe", attrs.evolve(self._recipe, earlier=earlier))

    def __add__(self, other: Objective) -> "SetFunction":
        # Imported here because adapting a user's class builds on this one.
        from subcut.objectives.custom import as_set_function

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
        return self._fingerprint, self.labels, _functions(self._recipe)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SetFunction) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._fingerprint)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n={self.n})"


def _fingerprint(recipe: Recipe) -> str:
    """Saved states and traces hold this, so what it covers is part of their format."""
    header = (recipe.family, recipe.n, recipe.numbers, recipe.monotone, recipe.submodular)
    digest = xxhash.xxh3_128(repr(header).encode())
    for array in recipe.arrays:
        digest.update(repr(array.shape).encode())
        digest.update(array.reshape(-1).data)
    for part in recipe.parts:
        digest.update(_fingerprint(part).encode())
    return digest.hexdigest()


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
    namings = {objective.labels for objective in objectives} - {None}
    if len(namings) > 1:
        raise ArgumentError(
            "cannot add objectives whose labels differ; give both the same names in the same order"
        )
    scaled: list[tuple[float, Recipe]] = []
    for factor, objective in terms:
        recipe = objective._recipe
        is_sum = recipe.family == "sum"
        inner = zip(recipe.numbers, recipe.parts, strict=True) if is_sum else [(1.0, recipe)]
        scaled += [(factor * weight, part) for weight, part in inner]
    if not all(0 < factor < math.inf for factor, _ in scaled):
        raise ArgumentError(
            "an objective's factors multiply to a number beyond every float; scale its data instead"
        )
    limits = [objective._size_limit for objective in objectives if objective._size_limit]
    return SetFunction(
        Recipe(
            "sum",
            objectives[0].n,
            numbers=tuple(factor for factor, _ in scaled),
            parts=tuple(part for _, part in scaled),
            monotone=all(objective.monotone for objective in objectives),
            submodular=all(objective.submodular for objective in objectives),
            grid=grid_of_sum([(factor, part.grid) for factor, part in scaled]),
        ),
        labels=next(iter(namings), None),
        assumptions=tuple(dict.fromkeys(text for f in objectives for text in f.assumptions)),
        size_limit=min(limits, key=lambda limit: limit.size, default=None),
    )
