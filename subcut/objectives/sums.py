"""A weighted sum of recipes."""

import math
from collections.abc import Iterable, Sequence
from typing import Protocol, Self, cast

import attrs

from subcut._native.recipe import Choice, Identity, Recipe, Reduced, Setting, Watch
from subcut.errors import ArgumentError
from subcut.objectives._input.grid import grid_of_sum


@attrs.frozen(eq=False, kw_only=True)
class SumRecipe(Recipe):
    family = "sum"

    factors: tuple[float, ...]

    @classmethod
    def of(cls, terms: list[tuple[float, Recipe]]) -> Self:
        flat = [(outer * inner, part) for outer, recipe in terms for inner, part in recipe.terms]
        if not all(0 < factor < math.inf for factor, _ in flat):
            raise ArgumentError(
                "an objective's factors multiply to a number beyond every float; scale its data "
                "instead"
            )
        factors, parts = zip(*flat, strict=True)
        return cls(
            n=parts[0].n,
            factors=factors,
            parts=parts,
            monotone=all(part.monotone for part in parts),
            submodular=all(part.submodular for part in parts),
            grid=grid_of_sum([(factor, part.grid) for factor, part in flat]),
        )

    @property
    def terms(self) -> tuple[tuple[float, Recipe], ...]:
        return tuple(zip(self.factors, self.parts, strict=True))

    def identity(self) -> Identity:
        return self.factors, ()

    def in_whole_units(self, scale: int) -> Recipe:
        return self.of([(factor, part.in_whole_units(scale)) for factor, part in self.terms])

    def for_set(self, subset: Sequence[int]) -> Recipe:
        return self._with_parts(part.for_set(subset) for part in self.parts)

    def completed(self, setting: Setting) -> Recipe:
        return self._with_parts(part.completed(setting) for part in self.parts)

    def in_full(self) -> Recipe:
        return self._with_parts(part.in_full() for part in self.parts)

    def for_start(self, picks: int) -> Recipe:
        return self._with_parts(part.for_start(picks) for part in self.parts)

    def with_rows_merged(self, watch: Watch) -> Recipe:
        return self._with_parts(part.with_rows_merged(watch) for part in self.parts)

    def _with_parts(self, changed: Iterable[Recipe]) -> Recipe:
        parts = tuple(changed)
        return self if parts == self.parts else attrs.evolve(self, parts=parts)

    def without_constants(self, choice: Choice) -> Reduced:
        terms = [(factor, part.without_constants(choice)) for factor, part in self.terms]
        parts = tuple(reduced.recipe for _, reduced in terms)
        if parts != self.parts:
            # The constant may have cancelled the rest, which leaves scores far larger than values.
            return Reduced(attrs.evolve(self, parts=parts), math.inf)
        constant = sum(factor * reduced.constant for factor, reduced in terms)
        return Reduced(self, constant, sum(factor * reduced.variable for factor, reduced in terms))


class _PerItem(Protocol):
    def reordered(self, order: list[int]) -> Recipe: ...


def is_modular(recipe: Recipe) -> bool:
    return all(part.family == "modular" for _, part in recipe.terms)


def reordered(modular: Recipe, order: list[int]) -> Recipe:
    """A modular recipe whose item j is the item `order[j]` of the one given."""
    terms = [(factor, cast(_PerItem, part).reordered(order)) for factor, part in modular.terms]
    return SumRecipe.of(terms)
