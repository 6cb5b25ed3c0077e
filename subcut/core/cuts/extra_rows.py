"""The rows that `Cuts()` adds to the paper's, and the items that they remove."""

from collections.abc import Sequence

import attrs
import numpy as np

from subcut._checks import Floats, Indices, Subset
from subcut._native import engine
from subcut.core.cuts import rows
from subcut.core.cuts.ledger import Ledger

# Subgradient steps from a cold start, and from the multipliers of a larger family of sets.
_ROOT_ITERATIONS = 400
_FORCED_ITERATIONS = 120
_LONG_ITERATIONS = 2000
_ROOT_DESCENTS = 3
# Items times picks.
_LARGE = 1000
_ITEMS_PER_STEP = 256
_PAIRS_PER_STEP = 1024
_CONFLICTS_PER_SET = 4


@attrs.frozen
class _Dual:
    constant: float
    weights: Floats
    # The row's maximum over the sets that it was made for.
    bound: float
    multipliers: bytes


def is_large(ledger: Ledger) -> bool:
    """Whether a step is so long that a time limit could well cut it off."""
    return len(ledger.live) * (ledger.rules.max_size - len(ledger.rules.included)) > _LARGE


def add_root_row(ledger: Ledger) -> bool:
    """Add the best dual row that a few long descents find. False if the objective has none."""
    included = ledger.rules.included
    root = _dual(ledger, included, ledger.best, b"", _LONG_ITERATIONS)
    if root is None:
        return False
    for _ in range(_ROOT_DESCENTS):
        _search_from_peak(ledger, included, root)
        if not _closes(ledger, root):
            root = _dual(ledger, included, (), root.multipliers, _LONG_ITERATIONS) or root
    ledger.limit(root.bound)
    ledger.add("dual", included, root.constant, root.weights)
    return True


def probe(ledger: Ledger, done: int) -> int:
    """Add the best dual row, then force each item into it, and at a later step each pair.

    `done` counts the items probed so far, alone up to n and in pairs up to 2n. Returns the new
    count.
    """
    n = ledger.problem.n
    if done >= 2 * n or (root := _root(ledger)) is None:
        return 2 * n
    ledger.add("dual", ledger.rules.included, root.constant, root.weights)
    in_pairs, first = divmod(done, n)
    waiting = [item for item in ledger.live.tolist() if item >= first]
    count = max(1, _PAIRS_PER_STEP // max(1, len(ledger.live))) if in_pairs else _ITEMS_PER_STEP
    # The weakest first, because each removal tightens the bounds that follow.
    for item in sorted(waiting[:count], key=lambda item: root.weights[item]):
        if not ledger.closed:
            _probe_item(ledger, item, root, in_pairs=bool(in_pairs))
    return in_pairs * n + (waiting[count] if count < len(waiting) else n)


def _probe_item(ledger: Ledger, item: int, root: _Dual, *, in_pairs: bool) -> None:
    forced = _with(ledger.rules.included, item)
    dual = _forced(ledger, forced, root)
    if not _closes(ledger, dual):
        _search_from_peak(ledger, forced, dual)
    clashes: list[int] = []
    if in_pairs:
        partners = sorted(set(ledger.live.tolist()) - {item}, key=lambda j: (dual.weights[j], j))
        for partner in partners[:_PAIRS_PER_STEP]:
            if _closes(ledger, dual):
                break
            pair = _with(forced, partner)
            paired = _forced(ledger, pair, dual, clashes)
            if _closes(ledger, paired):
                clashes.append(partner)
            else:
                _search_from_peak(ledger, pair, paired)
                dual = _forced(ledger, forced, dual, clashes)
        dual = _forced(ledger, forced, dual, clashes)
    if _closes(ledger, dual):
        ledger.remove(item)
        rows.add_conflict_row(ledger, forced)
        return
    ledger.add("dual-forced", forced, dual.constant, dual.weights)
    for partner in clashes:
        rows.add_conflict_row(ledger, _with(forced, partner))


def _search_from_peak(ledger: Ledger, forced: Subset, dual: _Dual) -> None:
    """A row that stays above γ often points at a better set, and a higher γ tightens every row."""
    ranked = _outside(ledger, forced)
    ranked = ranked[np.argsort(-dual.weights[ranked], kind="stable")]
    peak = tuple(sorted([*forced, *ranked[: ledger.rules.max_size - len(forced)].tolist()]))
    if ledger.problem.constraints.breach(peak) is None:
        ledger.search_from(peak)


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
            forced = _with(forced, item)
            dual = _forced(ledger, forced, dual)
            if _closes(ledger, dual):
                break
        else:
            return
        rows.add_conflict_row(ledger, forced)
        if item == members[start]:
            ledger.remove(item)
        else:
            ledger.add("dual-forced", forced, dual.constant, dual.weights)


def _root(ledger: Ledger) -> _Dual | None:
    """The best dual row over all live items. It also lowers the ledger's bound."""
    root = _dual(ledger, ledger.rules.included, ledger.best, b"", _ROOT_ITERATIONS)
    if root is not None:
        ledger.limit(root.bound)
    return root


def _forced(ledger: Ledger, forced: Subset, parent: _Dual, barred: Sequence[int] = ()) -> _Dual:
    return _dual(ledger, forced, (), parent.multipliers, _FORCED_ITERATIONS, barred) or parent


def _dual(
    ledger: Ledger,
    forced: Subset,
    anchor: Subset,
    multipliers: bytes,
    iterations: int,
    barred: Sequence[int] = (),
) -> _Dual | None:
    ledger.watch()
    rules = attrs.evolve(ledger.rules, included=forced, free=_outside(ledger, [*forced, *barred]))
    model, score = attrs.evolve(ledger.model, rules=rules), ledger.incumbent.score
    found = engine.dual_row(model, anchor, multipliers, score, iterations, ledger.services.watch)
    return None if found is None else _Dual(*found)


def _closes(ledger: Ledger, dual: _Dual) -> bool:
    return dual.bound <= ledger.level


def _with(subset: Subset, item: int) -> Subset:
    return tuple(sorted((*subset, item)))


def _outside(ledger: Ledger, items: Sequence[int]) -> Indices:
    return ledger.free_without([*ledger.removed, *items])
