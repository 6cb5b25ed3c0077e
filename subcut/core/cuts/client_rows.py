"""Eq. 10 for each client alone, where a client takes its best benefit among the picks.

A client's benefits, in falling order, make a ladder. For each rung that no pick reaches, it loses
the drop to the next one. A dual row is one weighted sum of these rows, so a program that has them
all can find the best multipliers anew at each of its own nodes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut.core.cuts import lattice
from subcut.core.cuts.knowledge import Knowledge
from subcut.objectives.coverage import CoverageRecipe
from subcut.objectives.facility_recipe import FacilityRecipe

_MOST_ENTRIES = 1 << 20  # Of the benefits, and of the program's matrix.
_MOST_MERGED = 8  # Merging is not expected to leave fewer than one rung in so many.
_DEPTH = 3  # A ladder holds so many times the items per pick, so few sets fall below it.
_EPSILON = 2.0**-51  # For each drop, this covers its rounding and that of adding it to others.


class ClientRows(NamedTuple):
    """f ≤ top − the `losses` of the rungs that no pick reaches, on the sets of live items."""

    top: float
    losses: Floats
    reaches: NDArray[np.bool_]  # By rung and live item.


def client_rows(known: Knowledge) -> ClientRows | None:
    """The upper part of each ladder. None for another kind of objective, or if that is too large.

    A ladder reaches down to what the best set gives, and any set that has slipped through.
    """
    recipe, live = known.f.model.recipe, known.live
    if not isinstance(recipe, FacilityRecipe | CoverageRecipe):
        return None
    if (len(live) + known.rules.max_size) * recipe.m > _MOST_ENTRIES:
        return None
    benefits = _benefits(recipe, live.tolist())
    depth = min(math.ceil(_DEPTH * len(live) / max(known.f.picks, 1)), len(live))
    floors = np.sort(benefits, axis=0)[-1 - depth]
    visited = (cut.origin for cut in known.cuts if cut.kind == "visited")
    for subset in (known.best, *filter(set(known.removed).isdisjoint, visited)):
        floors = np.minimum(floors, _benefits(recipe, subset).max(axis=0))
    given = _benefits(recipe, known.rules.included).max(axis=0)
    benefits = np.maximum(benefits, np.maximum(floors, given))
    ladders = np.sort(benefits, axis=0)
    drops = np.diff(ladders, axis=0)
    ranks, clients = np.nonzero(drops)
    if not 0 < len(clients) * len(live) <= _MOST_MERGED * _MOST_ENTRIES:
        return None
    # Rungs that the same items reach are one.
    reaches = (benefits[1:, clients] > ladders[ranks, clients]).T
    reaches, merged = np.unique(reaches, axis=0, return_inverse=True)
    if len(reaches) * (len(live) + len(reaches)) > _MOST_ENTRIES:
        return None
    losses = np.bincount(merged.ravel(), drops[ranks, clients]).astype(np.float64)
    losses *= 1 - len(clients) * _EPSILON
    noise = float(known.f.noise(math.fsum(np.abs(ladders[-1]))))
    return ClientRows(lattice.sum_up([*ladders[-1].tolist(), noise]), losses, reaches)


def _benefits(recipe: FacilityRecipe | CoverageRecipe, items: Sequence[int]) -> Floats:
    """By client, what it gets from no item, and then from each of `items` alone."""
    table = np.zeros((1 + len(items), recipe.m))
    if isinstance(recipe, CoverageRecipe):
        covers = np.unpackbits(recipe.bits[list(items)], axis=1, count=recipe.m, bitorder="little")
        table[1:] = covers * recipe.weights[: recipe.m]
        return table
    table[:] = recipe.unserved[: recipe.m]
    for line, item in zip(table[1:], items, strict=True):
        clients, values = recipe.benefits.column(item)
        line[clients] = np.maximum(line[clients], values)
    return table
