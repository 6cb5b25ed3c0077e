"""Who is served by which pick."""

from collections.abc import Hashable, Iterable

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats, Indices, Subset
from subcut.objectives._clients.roster import Roster, Unweighted
from subcut.objectives._input.labels import Labels
from subcut.objectives._points.cloud import Cloud


@attrs.frozen(kw_only=True)
class Assignment:
    """Each client with its best pick. Of equally good picks, that is the one of lowest index.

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
    return Assignment(
        clients=tuple(roster.labels or range(m)),
        weights=tuple(weights.tolist()),
        sites=tuple(None if at < 0 else picks[at] for at in chosen),
        distances=shown if kind in ("distance", "radius") else (None,) * m,
        benefits=shown if kind == "benefit" else (None,) * m,
        picks=picks,
        loads=per_pick(weights[served]),
        contributions=per_pick(losses),
    )
