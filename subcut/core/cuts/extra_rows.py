"""The strengthening of `Cuts()`: local search, dual rows, probing, and a row for each client."""

import numpy as np

from subcut._checks import Subset
from subcut.core.cut import Cut
from subcut.core.cuts import duals, local_search, probing, programs, rows
from subcut.core.cuts.algorithm2 import Strengthening
from subcut.core.cuts.client_rows import ClientRows, client_rows
from subcut.core.cuts.knowledge import Knowledge

_OPENING_ABOVE = 1000  # Items times picks past which a time limit could well cut a step off.
_OPENING_STEPS = 2000  # Subgradient steps in each descent of the opening.
_OPENING_RESTARTS = 3  # How often the opening searches for a higher γ, and descends again.
_FEW_RUNGS = 200  # With no more client rows than this, the solver is quicker than probing pairs.
_EXCLUSIONS = ("submodularity", "cover", "visited")  # These keep a visited set from coming back.


class ExtraRows(Strengthening):
    """Adds rows wherever the algorithm has been.

    The programs get few of them until probing has removed what it can, and then the strongest.
    """

    starts_with_swap_search = only_full_sets = True

    def opening(self, known: Knowledge) -> Knowledge | None:
        """On a large problem, one good dual row, whose bound survives a limit on the next step."""
        if known.cuts or len(known.live) * known.f.picks <= _OPENING_ABOVE:
            return None
        if (root := duals.descend(known, _OPENING_STEPS, known.best)) is None:
            return None
        for restart in range(_OPENING_RESTARTS):
            known = local_search.from_peak(known, root)
            if root.bound > known.level:
                root = duals.descend(known, _OPENING_STEPS, root.multipliers) or root
            if root.bound > known.level:
                known = local_search.at_length(known, root, seed=restart)
        return _with_dual_row(known, root)

    def raise_gamma(self, known: Knowledge, vertex: Subset) -> Knowledge:
        return local_search.from_set(known, vertex)

    def lower_the_bound(self, known: Knowledge, vertex: Subset) -> Knowledge:
        known = _with_rows_at(_probed(known), vertex)
        if known.closed:
            return known
        few = _of_kinds(known, "dual", *_EXCLUSIONS)
        if _is_probing(known):
            known, peak = programs.highest_peak(known, few)
        elif clients := client_rows(known):
            known, peak = _peak_by_client(known, few, clients)
        else:
            known, peak = programs.highest_peak(known, known.cuts)
        return known if peak is None else _with_rows_at(local_search.from_set(known, peak), peak)

    def polytope(self, known: Knowledge) -> list[Cut]:
        if _is_probing(known) or client_rows(known):
            return _of_kinds(known, *_EXCLUSIONS)
        return list(known.cuts)


def _peak_by_client(
    known: Knowledge, few: list[Cut], clients: ClientRows
) -> tuple[Knowledge, Subset | None]:
    """Eq. 10 with client rows. A set that it should not have returned gets a "visited" row."""
    # Rounded rows would let S* through, at the price of a whole solve.
    cuts = [*few, rows.conflict(known, known.best, with_supersets=False)]
    # Conflicts slow the solver, but where sets tie they cut off many at once.
    cuts += _of_kinds(known, "conflict") if _of_kinds(known, "visited") else []
    found, peak = programs.highest_peak(known, cuts, clients)
    if peak is not None and found.incumbent.score <= known.level:
        found = found.adding(rows.conflict(found, peak, with_supersets=False))
    return found, peak


def _is_ripe(known: Knowledge) -> bool:
    """Whether the solver should try the client rows before any pair is probed."""
    clients = None if _of_kinds(known, "visited") else client_rows(known)
    return clients is not None and len(clients.losses) <= _FEW_RUNGS


def _is_probing(known: Knowledge) -> bool:
    """Whether this step has probed. It then solves quick programs, so that no limit undoes it."""
    return any(cut.iteration == known.iteration for cut in _of_kinds(known, "dual"))


def _of_kinds(known: Knowledge, *kinds: str) -> list[Cut]:
    return [cut for cut in known.cuts if cut.kind in kinds]


def _probed(known: Knowledge) -> Knowledge:
    """Add the best dual row and probe with it. Where that ends a round, search for a higher γ."""
    n = known.f.problem.n
    in_pairs = n <= known.probed < 2 * n
    if in_pairs and _is_ripe(known):
        return known
    if known.probed >= 2 * n or (root := duals.root_of(known)) is None:
        return known._replace(probed=2 * n)
    known = _with_dual_row(known, root)
    if known.closed:
        return known
    known = probing.advanced(known, root)
    if known.probed // n > in_pairs and (root := duals.root_of(known)):
        known = _with_dual_row(known, root)
        if not known.closed:
            found = local_search.at_length(known, root, _OPENING_RESTARTS + known.iteration)
            return found if found.best == known.best else found._replace(probed=0)
    return known


def _with_dual_row(known: Knowledge, root: duals.Dual) -> Knowledge:
    return known.bounded_by(root.bound).adding(root.row(known, "dual"))


def _with_rows_at(known: Knowledge, subset: Subset) -> Knowledge:
    """Add the rows that are tight at a feasible set, and some that cut off many sets like it."""
    before, known = known, rows.with_gains_row(known, subset, always_tau=True)
    if known is before or known.closed:
        return known
    if (tight := duals.descend(known, steps=0, start=subset)) is None:
        return _with_prefix_gains(known, subset)
    known = known.adding(rows.row(known, "dual-visited", subset, tight.constant, tight.weights))
    if set(subset).isdisjoint(known.removed) and (root := duals.root_of(known)):
        return probing.within(known.bounded_by(root.bound), subset, root)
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
