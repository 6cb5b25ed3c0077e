"""The rows that any submodular objective has: the paper's cut, marginal gains, and exclusions."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats, Subset
from subcut._native import lovasz
from subcut.core.conflicts import allowed_swaps
from subcut.core.cut import Cut
from subcut.core.cuts.lattice import RESOLUTION
from subcut.core.cuts.ledger import Ledger


def picks_of(ledger: Ledger, subset: Subset) -> list[int]:
    """The items of `subset` that `include` does not force."""
    return [item for item in subset if item not in ledger.rules.included]


def add_submodularity_cut(ledger: Ledger, subset: Subset) -> Cut:
    """Offer the best neighbor of a feasible set, then cut that set off.

    The geometry is that of T ↦ f(include ∪ T) on the items that the constraints leave free.
    """
    free = ledger.rules.free
    value, gains = ledger.gains(subset)
    members = picks_of(ledger, subset)
    inside = np.isin(free, members)
    moved = _values_after(ledger, subset)
    pivot = -1
    if members and len(subset) == ledger.rules.max_size and not inside.all():
        swaps = np.array([_values_after(ledger, _without(subset, item)) for item in members])
        entering = _offer_best_neighbor(ledger, subset, members, swaps)
        moved[members] = swaps[:, entering]
        pivot = int(np.searchsorted(free, entering))
    else:
        for item in members:
            smaller = ledger.value(_without(subset, item))
            moved[item] = smaller + ledger.noise(smaller)
    first, last = ledger.first_gains[free], ledger.last_gains[free]
    thetas = lovasz.thetas(inside, pivot, value, ledger.level, moved[free], first, last)
    constant, weights = lovasz.cut(inside, pivot, thetas, RESOLUTION)
    coefficients = np.zeros(len(gains))
    coefficients[free] = weights
    return ledger.add("submodularity", subset, constant, coefficients)


def _without(subset: Subset, item: int) -> Subset:
    return tuple(other for other in subset if other != item)


def _values_after(ledger: Ledger, subset: Subset) -> Floats:
    """Per item, at least f(subset + item)."""
    value, gains = ledger.gains(subset)
    return value + gains + ledger.noise(abs(value) + np.abs(gains))


def _offer_best_neighbor(ledger: Ledger, subset: Subset, members: list[int], swaps: Floats) -> int:
    """Return j*, which comes from a feasible neighbor wherever there is one."""
    exists = ~np.isnan(swaps)
    exists[:, members] = False
    neighbor = lovasz.best_neighbor(swaps, exists & _feasible_swaps(ledger, subset, members))
    if neighbor is None:
        return int(np.where(exists, swaps, -np.inf).max(axis=0).argmax())
    position, entering = neighbor
    ledger.offer(tuple(sorted((*_without(subset, members[position]), entering))))
    return entering


def _feasible_swaps(ledger: Ledger, subset: Subset, members: list[int]) -> NDArray[np.bool_]:
    rules = ledger.rules
    feasible = np.ones((len(members), ledger.problem.n), bool)
    if len(rules.costs):
        spare = rules.budget - rules.costs[list(subset)].sum()
        feasible &= rules.costs <= spare + rules.costs[members, None]
    if len(rules.groups):
        counts = np.bincount(rules.groups[list(subset)], minlength=len(rules.group_limits))
        has_room = (counts < rules.group_limits)[rules.groups]
        feasible &= has_room | (rules.groups == rules.groups[members, None])
    if rules.conflicts:
        feasible &= allowed_swaps(rules.conflicts, members)
    return feasible


def add_gains_row(ledger: Ledger, subset: Subset, *, always_tau: bool = False) -> bool:
    """Add f(T) ≤ f(S) + Σ_{T∖S} ρ_j(S) − Σ_{S∖T} τ_i. False if that row is there already.

    Eq. 10 is the case τ = 0, which holds for a monotone objective only.
    """
    if any(cut.kind == "gains" and cut.origin == subset for cut in ledger.cuts):
        return False
    value, gains = ledger.gains(subset)
    coefficients = np.nan_to_num(gains)
    members = picks_of(ledger, subset)
    if always_tau or not ledger.recipe.monotone:
        coefficients[members] = ledger.last_gains[members]
    terms = [value, *(-coefficients[members]).tolist()]
    constant = math.fsum(terms) + ledger.noise(math.fsum(map(abs, terms)))
    ledger.add("gains", subset, float(constant), coefficients)
    return True


def greedy_prefixes(ledger: Ledger, subset: Subset) -> Iterator[Subset]:
    """The sets from `include` up to `subset`, each grown by the member that gains most."""
    prefix, rest = ledger.rules.included, picks_of(ledger, subset)
    yield prefix
    while rest:
        item = rest.pop(int(ledger.gains(prefix)[1][rest].argmax()))
        prefix = tuple(sorted((*prefix, item)))
        yield prefix


def add_visited_row(ledger: Ledger, subset: Subset) -> None:
    members = picks_of(ledger, subset)
    coefficients = np.zeros(ledger.problem.n)
    coefficients[ledger.rules.free] = 1.0
    coefficients[members] = -1.0
    ledger.add("visited", subset, len(members), coefficients)


def add_conflict_row(ledger: Ledger, subset: Subset) -> None:
    members = picks_of(ledger, subset)
    coefficients = np.zeros(ledger.problem.n)
    coefficients[members] = -1.0
    ledger.add("conflict", subset, len(members), coefficients)


def add_cover_row(ledger: Ledger, subset: Subset) -> Cut:
    """Cut off a set that is over the budget by less than a solver can see."""
    rules = ledger.rules
    cover = sorted(picks_of(ledger, subset), key=lambda item: rules.costs[item])
    excess = sum(rules.costs[list(subset)].tolist()) - rules.budget
    while rules.costs[cover[0]] < excess:
        excess -= int(rules.costs[cover.pop(0)])
    # An item as dear as any in the cover can stand in for one of them.
    coefficients = np.zeros(ledger.problem.n)
    coefficients[rules.free[rules.costs[rules.free] >= rules.costs[cover[-1]]]] = -1.0
    coefficients[cover] = -1.0
    return ledger.add("cover", subset, len(cover), coefficients)
