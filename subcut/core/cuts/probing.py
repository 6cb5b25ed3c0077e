"""Finds conflicts: assume that some items are picked, and see if the dual bound falls to γ."""

from collections import defaultdict

from subcut._checks import Subset
from subcut.core.cuts import local_search, rows
from subcut.core.cuts.duals import Dual
from subcut.core.cuts.knowledge import Knowledge
from subcut.core.cuts.oracle import plus

_PROBES_AT_ONCE = 1024  # About how many items or pairs one step of the method probes.
_MISSES = 6  # An item's partners are given up after so many in a row that are not in conflict.
_PROBES_PER_DESCENT = 4  # How often its own bound is brought up to date with those that are.
_CONFLICTS_PER_SET = 4  # The most conflict rows that one visited set gives.

_Rivals = defaultdict[int, set[int]]  # By item, those that it is known to be in conflict with.


def advanced(known: Knowledge, root: Dual) -> Knowledge:
    """Go on with the round of single items, or after it with rounds of pairs while they pay."""
    n = known.f.problem.n
    in_pairs, kept = divmod(known.probed, n)
    # The root's own row rules these out, so they need no other.
    known = known._replace(removed=plus(known.removed, *root.hopeless(known)))
    rivals, removed, probes, has_learned = _rivals(known), known.removed, 0, False
    # The weakest first, because each removal tightens the bounds that follow.
    for item in root.weakest_first(known)[kept:].tolist():
        if known.closed or probes >= _PROBES_AT_ONCE:
            break
        dual, tried = root.forcing(known, item, barred=tuple(rivals[item])), 0
        clashes: Subset = ()
        if dual.bound > known.level:
            known = local_search.from_peak(known, dual)
        if in_pairs:
            dual, clashes, tried = _with_partners(known, dual, tuple(rivals[item]), rivals)
        probes += 1 + tried
        if dual.bound <= known.level:
            known = _removing(known, item)
            continue
        # Each takes a row of n numbers, so they count as probes.
        clashes = clashes[:_PROBES_AT_ONCE]
        probes += max(len(clashes) - tried, 0)
        for other in clashes:
            _note(rivals, item, other)
        conflicts = (rows.conflict(known, plus(dual.forced, other)) for other in clashes)
        known, kept = known.adding(dual.row(known, "dual-forced"), *conflicts), kept + 1
        has_learned |= bool(clashes)
    else:
        kept = 0 if has_learned else n
    if in_pairs and known.removed != removed:
        kept = 0
    return known._replace(probed=in_pairs * n + kept)


def _with_partners(
    known: Knowledge, dual: Dual, earlier: Subset, rivals: _Rivals
) -> tuple[Dual, Subset, int]:
    """`dual` without its rivals, those of them that are not `earlier` ones, and the probes made."""
    barred, probes, misses = earlier, 0, 0
    missed: Subset = ()
    while dual.bound > known.level and misses < _MISSES and probes < _PROBES_AT_ONCE:
        barred += dual.hopeless(known, barred)
        if not len(waiting := dual.weakest_first(known, barred + missed)):
            break
        partner, probes = int(waiting[0]), probes + 1
        if dual.forcing(known, partner, barred=(*barred, *rivals[partner])).bound <= known.level:
            barred, misses = (*barred, partner), 0
        else:
            missed, misses = (*missed, partner), misses + 1
        if probes % _PROBES_PER_DESCENT == 0:
            dual = dual.forcing(known, barred=barred)
    if barred != earlier and dual.bound > known.level:
        dual = dual.forcing(known, barred=barred)
    return dual, barred[len(earlier) :], probes


def _rivals(known: Knowledge) -> _Rivals:
    rivals: _Rivals = defaultdict(set)
    for cut in known.cuts:
        if cut.kind == "conflict" and len(pair := rows.picks_of(known, cut.origin)) == 2:
            _note(rivals, *pair)
    return rivals


def _note(rivals: _Rivals, first: int, second: int) -> None:
    rivals[first].add(second)
    rivals[second].add(first)


def within(known: Knowledge, subset: Subset, root: Dual) -> Knowledge:
    """Force in the weakest members one by one, until no superset of them can be better."""
    members = sorted(rows.picks_of(known, subset), key=lambda j: (j in known.best, root.weights[j]))
    for start, first in enumerate(members[:_CONFLICTS_PER_SET]):
        dual = root
        for item in members[start:]:
            if (dual := dual.forcing(known, item)).bound <= known.level:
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
    return known._replace(removed=plus(known.removed, item))
