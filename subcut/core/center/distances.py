"""An objective's unweighted distances, a block at a time, whatever form they were given in."""

import copy
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, vstack

from subcut import _checks
from subcut._checks import Floats, Subset
from subcut._native.recipe import Watch
from subcut.errors import ArgumentError, ArgumentTypeError, Keyword
from subcut.objectives._clients.roster import Measured, Roster, Source, Unweighted
from subcut.objectives._input import nearby
from subcut.objectives._input.memory import require_memory
from subcut.objectives._input.points import Space
from subcut.objectives._points.cloud import Cloud
from subcut.objectives.facility import FacilityLocation

Members = NDArray[np.intp]

# Points with more pairs than this have their distances computed when they are asked for.
MOST_STORED_PAIRS = 1 << 24
_BLOCK_ENTRIES = 1 << 20
# With more picks, a tree of boxes finds the nearest sooner than all distances do.
_FEW_PICKS = 12
# The pairs of so many clients are first counted on a sample. A k-d tree finds a small share sooner.
_MANY_CLIENTS, _SAMPLED_CLIENTS, _SHARE_FOR_A_TREE = 200, 16, 0.02
_BYTES_PER_PAIR = 64
_FEWER_SITES = "pass fewer candidates, as sites"


class Distances:
    """A pair that is out of reach is at the distance inf.

    Args:
        is_stored: Compute all distances at once, however many they are.
    """

    def __init__(self, roster: Roster, n: int, watch: Watch, *, is_stored: bool = False) -> None:
        self.weights, self.m, self.n, self._watch = roster.weights, len(roster.weights), n, watch
        # By client: no site counts as farther than this.
        self.prices = np.full(self.m, roster.unserved)
        self._source = source = roster.source
        self._table: Floats | csr_array[np.float64] | None = None
        self.space = source.space if isinstance(source, Cloud | Measured) else None
        if self.space is None:
            assert isinstance(source, Unweighted)
            self._table = self._copied(source, source.weighted.sparse)
        elif is_stored or self.m * n <= MOST_STORED_PAIRS:
            self._table, self.space = self._copied(Measured(self.space), False), None

    def _copied(self, source: Source, is_sparse: bool) -> "Floats | csr_array[np.float64]":
        what = f"a copy of the distances of {self.m:,} clients and {self.n:,} sites"
        require_memory(0 if is_sparse else 8 * self.m * self.n, what, _FEWER_SITES)
        table, listed = np.empty((self.n, 0 if is_sparse else self.m)), []
        for site in range(self.n):
            if is_sparse:
                listed.append(source.column(site))
            else:
                table[site] = source.column(site)[1]
        if not is_sparse:
            return table
        rows, entries = map(np.concatenate, zip(*listed, strict=True))
        starts = np.cumsum([0, *(len(own) for own, _ in listed)])
        return csc_array((entries, rows, starts), shape=(self.m, self.n)).tocsr()

    @property
    def are_clients_the_sites(self) -> bool:
        """Among points whose distances are not stored, and are the same both ways."""
        space = self.space
        return (
            space is not None and space.sites is space.clients and not callable(space.ruler.metric)
        )

    def unwatched(self) -> Self:
        """The same, for work that must be done although the time is up."""
        twin = copy.copy(self)
        twin._watch = lambda: None
        return twin

    def between(self, sites: Members | None, clients: Members | None) -> Floats:
        """A row for each site. None stands for all of them, on one side at most."""
        self._watch()
        return self._between(sites, clients)

    def _between(self, sites: Members | None, clients: Members | None) -> Floats:
        if self.space is not None:
            return _measured(self.space, sites, clients)
        if isinstance(table := self._table, np.ndarray):
            table = table if sites is None else table[sites]
            return table if clients is None else table[:, clients]
        if clients is None:
            assert sites is not None
            assert isinstance(self._source, Unweighted)
            block = np.full((len(sites), self.m), np.inf)
            for row, site in zip(block, sites.tolist(), strict=True):
                np.put(row, *self._source.column(site))
            return block
        assert table is not None
        table = table[clients]
        listed = (table if sites is None else table[:, sites]).tocoo()
        block = np.full(listed.shape[::-1], np.inf)
        block[listed.col, listed.row] = listed.data
        return block

    def nearest(self, subset: Subset) -> tuple[Floats, Members]:
        """By client: its distance to the picks, and the position of the nearest. Never stopped."""
        if self.space is not None and isinstance(self._source, Cloud) and len(subset) > _FEW_PICKS:
            least, _, positions = self._source.nearest_two(subset)
            return np.minimum(least, self.prices), positions.astype(np.intp)
        least, owners = self.prices.copy(), np.zeros(self.m, np.intp)
        for places in in_blocks(np.arange(len(subset)), self.m):
            block = self._between(np.array(subset)[places], None)
            for place, own in zip(places, block, strict=True):
                owners[own < least] = place
                np.minimum(least, own, out=least)
        return least, owners

    def as_given(self, subset: Subset, radius: float) -> float:
        """A set's radius without the last bit that weighting a large matrix can have changed."""
        if not isinstance(self._source, Unweighted) or radius == math.inf:
            return radius
        least = self.nearest(subset)[0]
        return float(self._source.as_given(least).max(initial=0.0, where=least == radius))

    def below(self, clients: Members, limit: float) -> "csr_array[np.float64]":
        """A row for each client, with the sites that are nearer than `limit`."""
        share = 1.0
        if len(clients) > _MANY_CLIENTS:
            sample = self.between(None, clients[:: len(clients) // _SAMPLED_CLIENTS + 1])
            share = np.count_nonzero(sample < limit) / sample.size
            pairs = int(share * self.n * len(clients))
            what = f"a list of about {pairs:,} pairs within the radius"
            require_memory(_BYTES_PER_PAIR * pairs, what, _FEWER_SITES)
        if share < _SHARE_FOR_A_TREE and (space := self.space) and nearby.suits_a_tree(space):
            swapped = attrs.evolve(space, clients=space.sites, sites=space.clients[clients])
            found = nearby.within(swapped, math.nextafter(limit, -math.inf), self._watch)
            return csr_array((found.values, found.rows, found.starts), shape=(len(clients), self.n))
        pieces = []
        for some in in_blocks(clients, self.n):
            block = self.between(None, some).T
            is_near = block < limit
            starts = np.append(0, np.count_nonzero(is_near, axis=1).cumsum()).astype(np.int32)
            sites = np.broadcast_to(np.arange(self.n, dtype=np.int32), block.shape)[is_near]
            pieces.append(csr_array((block[is_near], sites, starts), shape=block.shape))
        return csr_array(vstack(pieces, format="csr")) if len(pieces) > 1 else pieces[0]


def in_blocks(members: Members, width: int) -> Iterator[Members]:
    height = max(1, _BLOCK_ENTRIES // width)
    return (members[first : first + height] for first in range(0, len(members), height))


def _measured(space: Space, sites: Members | None, clients: Members | None) -> Floats:
    if sites is None and clients is not None and not callable(space.ruler.metric):
        # A named metric is symmetric, and one long row is far quicker than many short ones.
        return attrs.evolve(space, clients=space.sites, sites=space.clients).distances(clients).T
    sites = np.arange(space.n) if sites is None else sites
    if clients is None:
        return space.distances(sites)
    block = attrs.evolve(space, clients=space.clients[clients]).distances(sites)
    if space.sites is space.clients and space.ruler.metric in ("cosine", "correlation"):
        block[sites[:, None] == clients] = 0.0
    return block


def roster_of_distances(objective: object) -> Roster:
    remedy = "pass one from FacilityLocation.from_distances, from_points, from_pairs or from_graph"
    if not isinstance(objective, FacilityLocation):
        raise ArgumentTypeError.about("objective", f"is a {type(objective).__name__}", remedy)
    if objective._roster is None or objective._roster.kind != "distance":
        raise ArgumentError.about("objective", "holds benefits, which have no radius", remedy)
    if objective._roster.planner is not None:
        fault = "has ", Keyword("capacities"), ", which a radius cannot honour"
        raise ArgumentError.about("objective", fault, "build it without them")
    if not objective._roster.weights.any():
        raise ArgumentError.about("weights", "are all 0", "give some client a weight")
    return objective._roster


def read_reach(reach: object) -> float:
    share = _checks.nonnegative_number("reach", reach)
    if not 0 < share <= 1:
        remedy = "pass a share above 0 and up to 1, such as 0.95"
        raise ArgumentError.about("reach", f"is {_checks.shown(share)}", remedy)
    return share


def weights_and_target(weights: Floats, reach: float) -> tuple[Floats, float]:
    """What each client counts for, and how much of that a set must reach."""
    if reach == 1:
        return (weights > 0).astype(np.float64), float(np.count_nonzero(weights))
    # As the decimal that it was written as, so that 0.07 of 100 is 7.
    target = Fraction(repr(reach)) * Fraction(math.fsum(weights.tolist()))
    return weights, float(math.ceil(target) if (weights % 1 == 0).all() else target)
