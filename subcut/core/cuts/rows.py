"""The rows that any submodular objective has: the paper's cut, marginal gains, and exclusions."""

import math

import numpy as np

from subcut._checks import Floats, Subset
from subcut._native import lovasz
from subcut.core.constraints.views import allowed_swaps
from subcut.core.cut import Cut
from subcut.core.cuts.knowledge import Knowledge
from subcut.core.cuts.lattice import RESOLUTION
from subcut.core.cuts.oracle import minus, plus


def row(known: Knowledge, kind: str, origin: Subset, constant: float, weights: Floats) -> Cut:
    return Cut(
        kind=kind,
        origin=origin,
        iteration=known.iteration,
        constant=float(constant),
        coefficients=tuple(weights.tolist()),
        offset=known.incumbent.gamma - known.f.model.unit * known.incumbent.score,
        unit=known.f.model.unit,
    )


def picks_of(known: Knowledge, subset: Subset) -> list[int]:
    """The items of `subset` that `include` does not force."""
    return [item for item in subset if item not in known.rules.included]


def submodularity_cut(known: Knowledge, vertex: Subset) -> tuple[Knowledge, Cut]:
    """Offer the best neighbor, then cut off `vertex`: Section 3.1, for T ↦ f(include ∪ T)."""
    known, members, free = known.measuring(vertex), picks_of(known, vertex), known.rules.free
    # Per item, at least the score of the vertex with that item added, dropped or swapped for j*.
    moved = _scores_after(known, [vertex])[0]
    if len(vertex) == known.rules.max_size and 0 < len(members) < len(free):
        # The directions of Eq. 8, which turn on the item j*.
        for item in members:
            known = known.measuring(minus(vertex, item))
        swaps = _scores_after(known, [minus(vertex, item) for item in members])
        known, entering = _best_neighbor(known, vertex, members, swaps)
        moved[members], pivot = swaps[:, entering], int(np.searchsorted(free, entering))
    else:
        # The directions e_j and −e_i.
        smaller = np.array([known.f.score(minus(vertex, item)) for item in members])
        moved[members], pivot = smaller + known.f.noise(smaller), -1
    # Eq. 5: how far each leads until the extension is γ. Eq. 6: the plane through those points.
    inside, score = (free[:, None] == members).any(axis=1), known.measured[vertex][0]
    first, last, weights = known.first_gains[free], known.last_gains[free], np.zeros(len(moved))
    thetas = lovasz.thetas(inside, pivot, score, known.level, moved[free], first, last)
    constant, weights[free] = lovasz.cut(inside, pivot, thetas, RESOLUTION)
    return known, row(known, "submodularity", vertex, constant, weights)


def _scores_after(known: Knowledge, subsets: list[Subset]) -> Floats:
    """Per measured set and item, at least f(set + item)."""
    scores: Floats = np.array([[known.measured[subset][0]] for subset in subsets])
    gains: Floats = np.array([known.measured[subset][1] for subset in subsets])
    return scores + gains + known.f.noise(np.abs(scores) + np.abs(gains))


def _best_neighbor(
    known: Knowledge, vertex: Subset, members: list[int], swaps: Floats
) -> tuple[Knowledge, int]:
    """Offer the best feasible swap and return its j*. Without one, any best swap names j*."""
    rules, exists = known.rules, ~np.isnan(swaps)
    exists[:, members] = False
    feasible = exists & allowed_swaps(rules, vertex, members)
    if (neighbor := lovasz.best_neighbor(swaps, feasible)) is None:
        return known, int(np.where(exists, swaps, -np.inf).max(axis=0).argmax())
    position, entering = neighbor
    return known.offered(plus(minus(vertex, members[position]), entering)), entering


def with_gains_row(known: Knowledge, subset: Subset, *, always_tau: bool = False) -> Knowledge:
    """Add f(T) ≤ f(S) + Σ_{T∖S} ρ_j(S) − Σ_{S∖T} τ_i, or return `known` itself if it has that."""
    if any(cut.kind == "gains" and cut.origin == subset for cut in known.cuts):
        return known
    known, members = known.measuring(subset), picks_of(known, subset)
    score, gains = known.measured[subset]
    weights = np.nan_to_num(gains)
    if always_tau or not known.f.model.recipe.monotone:  # Otherwise τ = 0, as in Eq. 10.
        weights[members] = known.last_gains[members]
    terms = [score, *(-weights[members]).tolist()]
    constant = math.fsum(terms) + known.f.noise(math.fsum(map(abs, terms)))
    return known.adding(row(known, "gains", subset, float(constant), weights))


def next_greedy_prefix(known: Knowledge, prefix: Subset, subset: Subset) -> Subset | None:
    """A measured `prefix` with the item of `subset` that gains most. None if none is left."""
    rest = [item for item in subset if item not in prefix]
    return plus(prefix, rest[known.measured[prefix][1][rest].argmax()]) if rest else None


def conflict(known: Knowledge, subset: Subset, *, with_supersets: bool = True) -> Cut:
    """Cuts off `subset`, which is no better than γ."""
    members, weights = picks_of(known, subset), np.zeros(known.f.problem.n)
    weights[known.rules.free] = 0.0 if with_supersets else 1.0
    weights[members] = -1.0
    return row(known, "conflict" if with_supersets else "visited", subset, len(members), weights)


def cover(known: Knowledge, subset: Subset) -> Cut:
    """Cuts off a set that is over the budget by less than a solver can see."""
    costs, free = known.rules.costs, known.rules.free
    members = sorted(picks_of(known, subset), key=lambda item: costs[item])
    excess = sum(costs[list(subset)].tolist()) - known.rules.budget
    while costs[members[0]] < excess:
        excess -= int(costs[members.pop(0)])
    # An item as dear as any in the cover can stand in for one of them.
    weights = np.zeros(known.f.problem.n)
    weights[[*members, *free[costs[free] >= costs[members[-1]]]]] = -1.0
    return row(known, "cover", subset, len(members), weights)
