"""The rows that `Cuts()` adds to the paper's, and the items that they remove."""

import math

import attrs
import numpy as np

from subcut._checks import Floats, Subset
from subcut._native import engine
from subcut.core import rows
from subcut.core.ledger import Ledger
from subcut.core.start import closes

# Subgradient steps from a cold start, and from the multipliers of a larger family of sets.
_ROOT_ITERATIONS = 400
_FORCED_ITERATIONS = 120
_PROBES_PER_STEP = 128
_CONFLICTS_PER_SET = 4


@attrs.frozen
class _Dual:
    constant: float
    weights: Floats
    # The row's maximum over the sets that it was made for.
    bound: float
    multipliers: bytes


def probe(ledger: Ledger, first: int) -> int:
    """Add the best dual row, then one per item from `first` on with that item forced in.

    Returns the item to go on from.
    """
    n, included = ledger.problem.n, ledger.rules.included
    if first >= n or (root := _root(ledger)) is None:
        return n
    ledger.add("dual", included, root.constant, root.weights)
    waiting = [item for item in ledger.live.tolist() if item >= first]
    batch = waiting[:_PROBES_PER_STEP]
    # The weakest first, because each removal tightens the bounds that follow.
    for item in sorted(batch, key=lambda item: root.weights[item]):
        if ledger.closed:
            break
        forced = tuple(sorted((*included, item)))
        dual = _forced(ledger, forced, root)
        if closes(ledger.problem, dual.bound, ledger.gamma):
            ledger.remove([item])
            rows.add_conflict_row(ledger, forced)
        else:
            ledger.add("dual-forced", forced, dual.constant, dual.weights)
    return n if len(batch) == len(waiting) else waiting[len(batch)]


def add_rows_at(ledger: Ledger, subset: Subset) -> None:
    """Add the rows that are tight at a feasible set, and some that cut off many sets like it."""
    if not rows.add_gains_row(ledger, subset, always_tau=True) or ledger.closed:
        return
    tight = _dual(ledger, ledger.rules.included, subset, b"", 0)
    if tight is None:
        _add_prefix_gains(ledger, subset)
        return
    ledger.add("dual-visited", subset, tight.constant, tight.weights)
    if not set(subset).intersection(ledger.removed) and (root := _root(ledger)) is not None:
        _add_conflicts(ledger, subset, root)


def _add_prefix_gains(ledger: Ledger, subset: Subset) -> None:
    """Add the gains at the shortest prefix whose row shows that `subset` is no better."""
    for prefix in rows.greedy_prefixes(ledger, subset):
        value, gains = ledger.gains(prefix)
        if value + np.nansum(gains[list(subset)]) <= ledger.level:
            rows.add_gains_row(ledger, prefix, always_tau=True)
            return


def _add_conflicts(ledger: Ledger, subset: Subset, root: _Dual) -> None:
    """Force in the weakest members one by one, until no superset of them can be better."""
    members = sorted(
        rows.picks_of(ledger, subset), key=lambda item: (item in ledger.best, root.weights[item])
    )
    for start in range(min(_CONFLICTS_PER_SET, len(members))):
        forced, dual = ledger.rules.included, root
        for item in members[start:]:
            forced = tuple(sorted((*forced, item)))
            dual = _forced(ledger, forced, dual)
            if closes(ledger.problem, dual.bound, ledger.gamma):
                break
        else:
            return
        rows.add_conflict_row(ledger, forced)
        if item == members[start]:
            ledger.remove([item])
        else:
            ledger.add("dual-forced", forced, dual.constant, dual.weights)


def _root(ledger: Ledger) -> _Dual | None:
    """The best dual row over all live items. It lowers the bound, and removes what it can."""
    included = ledger.rules.included
    root = _dual(ledger, included, ledger.best, b"", _ROOT_ITERATIONS)
    if root is not None:
        ledger.limit(root.bound)
    return root


def _forced(ledger: Ledger, forced: Subset, parent: _Dual) -> _Dual:
    if ledger.problem.constraints._excess(forced):
        return attrs.evolve(parent, bound=-math.inf)
    return _dual(ledger, forced, forced, parent.multipliers, _FORCED_ITERATIONS) or parent


def _dual(
    ledger: Ledger, forced: Subset, anchor: Subset, multipliers: bytes, iterations: int
) -> _Dual | None:
    ledger.watch()
    live = ledger.live
    rules = attrs.evolve(ledger.rules, included=forced, free=live[~np.isin(live, forced)])
    found = engine.dual_row(
        ledger.recipe, rules, anchor, multipliers, ledger.gamma, iterations, ledger.services.watch
    )
    return None if found is None else _Dual(*found)
