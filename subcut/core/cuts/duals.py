"""Dual bounds over the sets that hold some items and lack others."""

from typing import NamedTuple

import attrs
import numpy as np

from subcut._checks import Floats, Indices, Subset
from subcut._native import engine
from subcut.core.cut import Cut
from subcut.core.cuts import lattice, rows
from subcut.core.cuts.knowledge import Knowledge
from subcut.core.cuts.oracle import plus

_ROOT_STEPS = 400  # Subgradient steps for a dual row from a cold start.
_FORCED_STEPS = 120  # The same from the multipliers of a row with fewer items forced in.


class Dual(NamedTuple):
    """f ≤ constant + weights · x. No better set that holds `forced` scores more than `bound`."""

    forced: Subset
    constant: float
    weights: Floats
    bound: float
    multipliers: bytes

    def row(self, known: Knowledge, kind: str) -> Cut:
        return rows.row(known, kind, self.forced, self.constant, self.weights)

    def weakest_first(self, known: Knowledge, barred: Subset = ()) -> Indices:
        """The items that could join `forced`."""
        items = known.f.free_without(known.removed + self.forced + barred)
        return items[np.argsort(self.weights[items], kind="stable")]

    def hopeless(self, known: Knowledge, barred: Subset = ()) -> Subset:
        """The items that leave the row too low, even with the heaviest of all beside them."""
        items = self.weakest_first(known, barred)
        others = max(known.rules.max_size - len(self.forced) - 1, 0)
        heaviest = np.maximum(self.weights[items[::-1][:others]], 0.0).tolist()
        terms = [self.constant, *self.weights[list(self.forced)].tolist(), *heaviest]
        need = -lattice.sum_up([*terms, -known.level])
        return tuple(items[self.weights[items] <= need].tolist())

    def forcing(self, known: Knowledge, *items: int, barred: Subset = ()) -> "Dual":
        """This bound, made as low as possible over its sets with `items` and without `barred`."""
        forced = plus(self.forced, *items)
        found = descend(known, _FORCED_STEPS, self.multipliers, forced, barred)
        return found or self._replace(forced=forced)


def root_of(known: Knowledge) -> Dual | None:
    """The lowest bound over all live items. None for an objective without a dual bound."""
    return descend(known, _ROOT_STEPS, known.best)


def descend(
    known: Knowledge, steps: int, start: Subset | bytes, forced: Subset = (), barred: Subset = ()
) -> Dual | None:
    """Descend from multipliers, or from the row that is tight at a set."""
    anchor, multipliers = ((), start) if isinstance(start, bytes) else (start, b"")
    f, score, forced = known.f, known.incumbent.score, forced or known.rules.included
    f.watch()
    free = f.free_without(known.removed + forced + barred)
    model = attrs.evolve(f.model, rules=attrs.evolve(known.rules, included=forced, free=free))
    found = engine.dual_row(model, anchor, multipliers, score, steps, f.services.watch)
    return None if found is None else Dual(forced, *found)
