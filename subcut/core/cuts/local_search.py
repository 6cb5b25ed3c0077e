"""Looks for a higher γ, which tightens every row."""

import numpy as np

from subcut._checks import Indices, Subset
from subcut._native import engine
from subcut._native.records import Picks
from subcut.core.cuts import rows
from subcut.core.cuts.duals import Dual
from subcut.core.cuts.knowledge import Knowledge
from subcut.core.cuts.oracle import plus

_POOL_PER_PICK, _POOL_SPARES = 2, 100  # The items of a long search.
_WORK_PER_SQUARED_MOVE = 100  # Its work grows with the square of those items times the picks,
_MOST_WORK = 100_000_000  # up to about a tenth of a second.


def from_set(
    known: Knowledge, subset: Subset, pool: Indices | None = None, work: int = 0, seed: int = 0
) -> Knowledge:
    """Swap search, or with `work` the local search that goes on past a local optimum."""
    picks = Picks(subset)
    engine.swap_search(known.f.model, picks, known.f.services.watch, pool, work, seed)
    known = known._replace(violations=known.violations + picks.violations)
    return known.offered(tuple(sorted(picks.order)))


def from_peak(known: Knowledge, dual: Dual) -> Knowledge:
    """A row that stays above γ often points at a better set."""
    heaviest = dual.weakest_first(known)[::-1][: known.rules.max_size - len(dual.forced)]
    peak = plus(dual.forced, *heaviest.tolist())
    return known if known.f.problem.constraints.breach(peak) else from_set(known, peak)


def at_length(known: Knowledge, root: Dual, seed: int) -> Knowledge:
    """Go on from the best set, among the items that the dual row favors."""
    favored = root.weakest_first(known)[-(_POOL_PER_PICK * known.f.picks + _POOL_SPARES) :]
    pool = np.union1d(favored, rows.picks_of(known, known.best)).astype(np.int32)
    work = min(_WORK_PER_SQUARED_MOVE * (len(pool) * known.f.picks) ** 2, _MOST_WORK)
    return from_set(known, known.best, pool, work, seed)
