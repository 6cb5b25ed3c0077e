"""The clients that a search for the least radius works with, and the sites near them."""

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from subcut._checks import Floats, Indices
from subcut._native import arrange
from subcut.core.center.distances import Distances, Members
from subcut.objectives._input.matrix import Columns

# With so many sites for each client, most sites reach the same clients as some other.
_SITES_PER_CLIENT = 100


@attrs.define(eq=False)
class WorkingClients:
    distances: Distances
    # By site.
    is_allowed: NDArray[np.bool_]
    clients: Members = attrs.field(factory=lambda: np.empty(0, np.intp))
    # A row for each of them, with the sites that were nearer than the radius when it came.
    _near: "csr_array[np.float64] | None" = None

    def enlist(self, clients: Members, radius: float) -> float:
        """Returns a bound on any radius that reaches the new ones: that of all sites together."""
        if not len(new := np.setdiff1d(clients, self.clients)):
            return 0.0
        near = self.distances.below(new, radius)
        self.clients = np.append(self.clients, new)
        self._near = near if self._near is None else csr_array(vstack([self._near, near], "csr"))
        least = np.minimum(self.distances.prices[new], radius)
        rows = np.arange(len(new)).repeat(np.diff(near.indptr))
        np.minimum.at(least, rows, np.where(self.is_allowed[near.indices], near.data, np.inf))
        return float(least.max())

    def _all_distances(self) -> tuple[Floats, Floats]:
        assert self._near is not None
        return self._near.data, self.distances.prices[self.clients]

    def next_above(self, limit: float) -> float:
        """The least of their distances that is greater, or inf."""
        return min(float(d.min(initial=np.inf, where=d > limit)) for d in self._all_distances())

    def greatest(self) -> float:
        return max(float(d.max(initial=0.0, where=d < np.inf)) for d in self._all_distances())

    def within(self, limit: float, *, one_of_equal_sites: bool = False) -> tuple[Columns, Members]:
        """The pairs within `limit` of the clients that need a site for it, and those clients."""
        near = self._near
        assert near is not None
        is_waiting = self.distances.prices[self.clients] > limit
        kept = np.flatnonzero((near.data <= limit) & is_waiting.repeat(np.diff(near.indptr)))
        sites, starts = near.indices[kept], np.searchsorted(kept, near.indptr)
        if one_of_equal_sites and near.shape[1] > _SITES_PER_CLIENT * len(self.clients):
            kept = np.flatnonzero(self._is_first_of_its_kind(sites, starts)[sites])
            sites, starts = sites[kept], np.searchsorted(kept, starts)
        pairs = csr_array(
            (np.ones(len(sites)), sites, starts.astype(sites.dtype)), shape=near.shape
        ).tocsc()
        rows = self.clients.astype(np.int32)[pairs.indices]
        shape = self.distances.m, self.distances.n
        return Columns(*shape, pairs.data, pairs.indptr.astype(np.int64), rows), self.clients[
            is_waiting
        ]

    def _is_first_of_its_kind(self, sites: Indices, starts: Members) -> NDArray[np.bool_]:
        bits = np.zeros((len(starts) // 8 + 1, self.distances.n), np.uint8)
        for row in range(len(starts) - 1):
            bits[row // 8][sites[starts[row] : starts[row + 1]]] |= 1 << row % 8
        firsts = arrange.first_equal_rows(np.ascontiguousarray(bits.T))
        return np.asarray(firsts == np.arange(len(firsts)))
