"""The strengthening of `Cuts()`: swap search, dual rows, and the conflicts that probing finds."""

from typing import NamedTuple

import attrs
import numpy as np

from subcut._checks import Floats, Subset
from subcut._native import engine
from subcut._native.records import Picks
from subcut.core.cut import Cut
from subcut.core.cuts import programs, rows
from subcut.core.cuts.algorithm2 import Strengthening
from subcut.core.cuts.knowledge import Knowledge
from subcut.core.cuts.oracle import plus

_ROOT_STEPS = 400  # Subgradient steps for a dual row from a cold start.
_FORCED_STEPS = 120  # The same from the multipliers of a row with fewer items forced in.
_OPENING_ABOVE = 1000  # Items times picks past which a time limit could well cut a step off.
_OPENING_STEPS = 2000  # Subgradient steps in each descent of the opening.
_OPENING_RESTARTS = 3  # How often the opening searches for a higher γ, and descends again.
_ITEMS_AT_ONCE = 256  # How many single items one step of the method probes.
_PAIRS_AT_ONCE = 1024  # About how many pairs one step of the method probes.
_CONFLICTS_PER_SET = 4  # The most conflict rows that one visited set gives.


class ExtraRows(Strengthening):
    """Adds rows wherever the algorithm has been, and puts all of them into both programs."""

    starts_with_swap_search = only_full_sets = True

    def opening(self, known: Knowledge) -> Knowledge | None:
        """On a large problem, one good dual row, whose bound survives a limit on the next step."""
        if known.cuts or len(known.live) * known.f.picks <= _OPENING_ABOVE:
            return None
        if (root := _dual(known, _OPENING_STEPS, known.best)) is None:
            return None
        for _ in range(_OPENING_RESTARTS):
            known = _search_from_peak(known, root)
            if root.bound > known.level:
                root = _dual(known, _OPENING_STEPS, root.multipliers) or root
        return known.bounded_by(root.bound).adding(root.row(known, "dual"))

    def raise_gamma(self, known: Knowledge, vertex: Subset) -> Knowledge:
        return _swap_search(known, vertex)

    def lower_the_bound(self, known: Knowledge, vertex: Subset) -> Knowledge:
        known = _with_rows_at(_probe(known), vertex)
        known, peak = programs.highest_peak(known, known.cuts)
        return known if peak is None else _with_rows_at(_swap_search(known, peak), peak)

    def polytope(self, known: Knowledge) -> list[Cut]:
        return list(known.cuts)


class _Dual(NamedTuple):
    """f ≤ constant + weights · x, which is at most `bound` over the supersets of `forced`."""

    forced: Subset
    constant: float
    weights: Floats
    bound: float
    multipliers: bytes

    def row(self, known: Knowledge, kind: str) -> Cut:
        return rows.row(known, kind, self.forced, self.constant, self.weights)


def _probe(known: Knowledge) -> Knowledge:
    """Add the best dual row, then force each item into it, and at a later step each pair."""
    n = known.f.problem.n
    if known.probed >= 2 * n or (root := _dual(known, _ROOT_STEPS, known.best)) is None:
        return known._replace(probed=2 * n)
    known, live = known.bounded_by(root.bound).adding(root.row(known, "dual")), known.live.tolist()
    in_pairs, first = divmod(known.probed, n)
    waiting = [item for item in live if item >= first]
    count = max(1, _PAIRS_AT_ONCE // max(1, len(live))) if in_pairs else _ITEMS_AT_ONCE
    # The weakest first, because each removal tightens the bounds that follow.
    for item in sorted(waiting[:count], key=lambda item: root.weights[item]):
        if not known.closed:
            known = _probe_item(known, item, root, in_pairs=bool(in_pairs))
    return known._replace(probed=in_pairs * n + (waiting[count] if count < len(waiting) else n))


def _probe_item(known: Knowledge, item: int, root: _Dual, *, in_pairs: bool) -> Knowledge:
    dual = _forcing(known, root, item)
    known = _search_from_peak(known, dual) if dual.bound > known.level else known
    clashes: Subset = ()
    if in_pairs:
        partners = sorted(set(known.live.tolist()) - {item}, key=lambda j: (dual.weights[j], j))
        for partner in partners[:_PAIRS_AT_ONCE]:
            if dual.bound <= known.level:
                break
            if (paired := _forcing(known, dual, partner, barred=clashes)).bound <= known.level:
                clashes += (partner,)
            else:
                known = _search_from_peak(known, paired)
                dual = _forcing(known, dual, barred=clashes)
        dual = _forcing(known, dual, barred=clashes)
    if dual.bound <= known.level:
        return _removing(known, item)
    conflicts = (rows.conflict(known, plus(dual.forced, partner)) for partner in clashes)
    return known.adding(dual.row(known, "dual-forced"), *conflicts)


def _with_rows_at(known: Knowledge, subset: Subset) -> Knowledge:
    """Add the rows that are tight at a feasible set, and some that cut off many sets like it."""
    before, known = known, rows.with_gains_row(known, subset, always_tau=True)
    if known is before or known.closed:
        return known
    if (tight := _dual(known, steps=0, start=subset)) is None:
        return _with_prefix_gains(known, subset)
    known = known.adding(rows.row(known, "dual-visited", subset, tight.constant, tight.weights))
    if set(subset).isdisjoint(known.removed) and (root := _dual(known, _ROOT_STEPS, known.best)):
        return _with_conflicts(known.bounded_by(root.bound), subset, root)
    return known


def _with_prefix_gains(known: Knowledge, subset: Subset) -> Knowledge:
    """Add the gains at the shortest prefix whose row shows that `subset` is no better."""
    prefix: Subset | None = known.rules.included
    while prefix is not None:
        known = known.measuring(prefix)
        score, gains = known.measured[prefix]
        if score + np.nansum(gains[list(subset)]) <= known.level:
            return rows.with_gains_row(known, prefix, always_tau=True)
        prefix = rows.next_greedy_prefix(known, prefix, subset)
    return known


def _with_conflicts(known: Knowledge, subset: Subset, root: _Dual) -> Knowledge:
    """Force in the weakest members one by one, until no superset of them can be better."""
    members = sorted(rows.picks_of(known, subset), key=lambda j: (j in known.best, root.weights[j]))
    for start, first in enumerate(members[:_CONFLICTS_PER_SET]):
        dual = root
        for item in members[start:]:
            if (dual := _forcing(known, dual, item)).bound <= known.level:
                break
        else:
            return known
        if item == first:
            known = _removing(known, item)
        else:
            known = known.adding(rows.conflict(known, dual.forced), dual.row(known, "dual-forced"))
    return known


def _removing(known: Knowledge, item: int) -> Knowledge:
    known = known.adding(rows.conflict(known, plus(known.rules.included, item)))
    return known._replace(removed=tuple(sorted({*known.removed, item})))


def _swap_search(known: Knowledge, subset: Subset) -> Knowledge:
    picks = Picks(subset)
    engine.swap_search(known.f.model, picks, known.f.services.watch)
    known = known._replace(violations=known.violations + picks.violations)
    return known.offered(tuple(sorted(picks.order)))


def _search_from_peak(known: Knowledge, dual: _Dual) -> Knowledge:
    """A row that stays above γ often points at a better set, and a higher γ tightens every row."""
    ranked = known.f.free_without(known.removed + dual.forced)
    ranked = ranked[np.argsort(-dual.weights[ranked], kind="stable")]
    peak = plus(dual.forced, *ranked[: known.rules.max_size - len(dual.forced)].tolist())
    return known if known.f.problem.constraints.breach(peak) else _swap_search(known, peak)


def _forcing(known: Knowledge, parent: _Dual, *items: int, barred: Subset = ()) -> _Dual:
    """`parent`, made as low as possible over its sets that hold `items` and none of `barred`."""
    forced, start = plus(parent.forced, *items), parent.multipliers
    return _dual(known, _FORCED_STEPS, start, forced, barred) or parent._replace(forced=forced)


def _dual(
    known: Knowledge, steps: int, start: Subset | bytes, forced: Subset = (), barred: Subset = ()
) -> _Dual | None:
    """Descend from multipliers, or from the row that is tight at a set. None without a dual."""
    anchor, multipliers = ((), start) if isinstance(start, bytes) else (start, b"")
    f, score, forced = known.f, known.incumbent.score, forced or known.rules.included
    f.watch()
    free = f.free_without(known.removed + forced + barred)
    model = attrs.evolve(f.model, rules=attrs.evolve(known.rules, included=forced, free=free))
    found = engine.dual_row(model, anchor, multipliers, score, steps, f.services.watch)
    return None if found is None else _Dual(forced, *found)
