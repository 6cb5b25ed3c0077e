"""Who is served by which pick."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple, cast

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats, Indices, Subset
from subcut.objectives._clients.capacity import CapacityRecipe
from subcut.objectives._clients.roster import Roster, Source, Unweighted
from subcut.objectives._input.labels import Labels
from subcut.objectives._points.cloud import Cloud

# A share this small is what rounding leaves.
_SLIVER = 1e-10


class Share(NamedTuple):
    """A part of a client's weight, under capacities."""

    client: Hashable
    site: Hashable | None
    """None for a part that no pick serves."""
    share: float
    """From 0 to 1."""
    distance: float | None


@attrs.frozen(kw_only=True)
class Assignment:
    """Each client with its best pick. Of equally good picks, that is the one of lowest index.
    Under capacities it is the pick that serves most of it, and `shares` has all.

    The fields from `clients` to `benefits` have an entry per client, and the rest one per pick.
    Where the input had no labels, indices stand for them.
    """

    clients: tuple[Hashable, ...]
    """The clients' labels."""
    weights: tuple[float, ...]
    """Their weights."""
    sites: tuple[Hashable | None, ...]
    """The label of each client's pick; None if no pick serves it."""
    distances: tuple[float | None, ...]
    """The unweighted distance to it; None without a pick, or if the objective has no distances."""
    benefits: tuple[float | None, ...]
    """The same for an objective that was made from benefits."""
    picks: tuple[Hashable, ...]
    """The picks' labels, in the order of their indices."""
    loads: tuple[float, ...]
    """The weight of the clients that each pick serves."""
    contributions: tuple[float, ...]
    """The value lost without each pick; inf if a client that must be served would have no site."""
    capacities: tuple[float, ...] | None = None
    """Each pick's capacity, if there are any."""
    shares: tuple[Share, ...] = ()
    """Under capacities: every part of every client, by client and then by falling share."""

    @property
    def unreached(self) -> tuple[Hashable, ...]:
        """The clients that no pick serves."""
        return tuple(c for c, site in zip(self.clients, self.sites, strict=True) if site is None)

    def __repr__(self) -> str:
        counts = f"clients={len(self.clients)}, unreached={len(self.unreached)}"
        return f"Assignment({counts}, picks={self.picks}, loads={self.loads})"


def _cheapest_two(roster: Roster, items: Subset) -> tuple[Floats, Floats, Indices]:
    """By client: its two least entries as costs, and the position of the pick that serves it."""
    m, kind, source = len(roster.weights), roster.kind, roster.source
    # A pick serves a client if it costs less than this.
    alone = 0.0 if kind == "benefit" else roster.unserved
    if isinstance(source, Cloud):
        best, second, owners = source.nearest_two(items)
        second = np.where(second < alone, second, np.inf if kind == "radius" else alone)
        return np.minimum(best, alone), second, np.where(best < alone, owners, np.int32(-1))
    best, second, owners = np.full(m, alone), np.full(m, alone), np.full(m, -1, np.int32)
    for position, item in enumerate(items):
        rows, entries = source.column(item)
        costs = (
            np.zeros(len(rows)) if kind == "cover" else -entries if kind == "benefit" else entries
        )
        owners[rows[costs < best[rows]]] = position
        second[rows] = np.minimum(second[rows], np.maximum(best[rows], costs))
        best[rows] = np.minimum(best[rows], costs)
    return best, second, owners


def assignment_of(
    roster: Roster, labels: Labels | None, n: int, subset: Iterable[int]
) -> Assignment:
    items, weights, kind = _checks.subset("subset", subset, n), roster.weights, roster.kind
    m = len(weights)
    best, second, owners = _cheapest_two(roster, items)
    served = np.flatnonzero(owners >= 0)
    losses = second[served] - best[served]
    if kind in ("cover", "radius"):
        losses = np.isinf(losses) * weights[served]
    else:
        np.multiply(losses, weights[served], out=losses, where=losses < np.inf)

    def per_pick(amounts: Floats) -> tuple[float, ...]:
        return tuple(np.bincount(owners[served], amounts, len(items)).astype(float).tolist())

    picks = tuple(item if labels is None else labels[item] for item in items)
    chosen, source = owners.tolist(), roster.source
    best = source.as_given(np.abs(best)) if isinstance(source, Unweighted) else np.abs(best)
    shown = tuple(None if at < 0 else size for at, size in zip(chosen, best.tolist(), strict=True))
    nearest = Assignment(
        clients=tuple(roster.labels or range(m)),
        weights=tuple(weights.tolist()),
        sites=tuple(None if at < 0 else picks[at] for at in chosen),
        distances=shown if kind in ("distance", "radius") else (None,) * m,
        benefits=shown if kind == "benefit" else (None,) * m,
        picks=picks,
        loads=per_pick(weights[served]),
        contributions=per_pick(losses),
    )
    return nearest if roster.planner is None else _planned(nearest, roster, roster.planner, items)


def _planned(
    nearest: Assignment, roster: Roster, planner: CapacityRecipe, items: Subset
) -> Assignment:
    """Under capacities. A client without weight stays with its nearest pick."""
    source, capacities = cast(Source, roster.source), cast(Floats, roster.capacities)[list(items)]
    clients, positions, amounts = planner.plan(items)
    lengths, column = np.full(len(clients), np.nan), np.empty(planner.m)
    for position, item in enumerate(items):
        rows, entries = source.column(item)
        column[rows] = entries
        lengths[positions == position] = column[clients[positions == position]]
    parts: list[list[Share]] = [[] for _ in nearest.clients]
    shares = (amounts / planner.demands[clients]).tolist()
    for row, at, share, length in zip(
        clients.tolist(), positions.tolist(), shares, lengths.tolist(), strict=True
    ):
        site, distance = (nearest.picks[at], length) if at < len(items) else (None, None)
        if share > _SLIVER:
            parts[row].append(Share(nearest.clients[row], site, share, distance))
    for row, own in enumerate(parts):
        if len(own) < 2:
            alone = Share(nearest.clients[row], nearest.sites[row], 1.0, nearest.distances[row])
            own[:] = [own[0]._replace(share=1.0) if own else alone]
    main = [next((part for part in own if part.site is not None), own[0]) for own in parts]
    loads = np.bincount(positions, amounts, len(items) + 1)[:-1] / (1 / planner.unit)
    return attrs.evolve(
        nearest,
        sites=tuple(part.site for part in main),
        distances=tuple(part.distance for part in main),
        loads=tuple(np.minimum(loads, capacities).tolist()),
        contributions=planner.losses(items),
        capacities=tuple(capacities.tolist()),
        shares=tuple(part for own in parts for part in own),
    )
