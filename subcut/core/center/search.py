"""Closes in on the least radius, by asking whether k sites cover the clients within one."""

import math
import os
from typing import NamedTuple

import attrs
import numpy as np
from scipy.sparse import csr_array, vstack

from subcut._checks import Floats, Subset
from subcut._native.records import Watch
from subcut.core.branch.rounds import Branch
from subcut.core.center import placing
from subcut.core.center.distances import Distances, Members, weights_and_target
from subcut.core.constraints import Constraints, with_limit
from subcut.core.covers import with_rows
from subcut.core.fewest.cheapest_cover import Covered, Lend, search_covers
from subcut.core.fewest.search import Limited, TargetSearch
from subcut.objectives._input.matrix import Columns
from subcut.objectives.base import SetFunction
from subcut.objectives.facility_recipe import facility_recipe

# A question that only narrows the range is given up after this many steps.
_QUICK_STEPS = int(os.environ.get("QS", 12))
# The working clients grow by this share at a time. From the second share of all on, they are all.
_GROWTH, _SHARE_FOR_ALL = float(os.environ.get("GR", 0.25)), float(os.environ.get("SA", 0.3))
# Recentring goes on until it has failed so often in a row.
_PATIENCE = 3
# Weights that are not whole add up to a little more or less in another order.
_ROUNDING = 2.0**-44


class Refutation(NamedTuple):
    """A finished search which shows that no allowed set reaches the target within `limit`."""

    limit: float
    search: Limited | Covered


class RadiusSearch:
    """However `run` ends, `best` is feasible and has `radius`, and no set's is below `lowest`.

    Few clients decide the radius. So covers are sought for some *working* clients only, and those
    that a cover leaves out join them. A share of the weight needs all clients from the start.
    """

    def __init__(
        self, distances: Distances, constraints: Constraints, reach: float, lend: Lend, watch: Watch
    ) -> None:
        self._distances, self._constraints = distances, constraints
        self._lend, self._watch, self._is_share = lend, watch, reach < 1
        self.weights, self.target = weights_and_target(distances.weights, reach)
        self._is_allowed = np.ones(distances.n, bool)
        self._is_allowed[list(constraints.exclude)] = False
        self.best, self.radius, self.lowest = constraints.include, math.inf, 0.0
        self.refutation: Refutation | None = None
        # The working clients in order, each with its sites that are nearer than `radius`.
        self._clients = np.empty(0, np.intp)
        self._near: csr_array[np.float64] = csr_array((0, distances.n))
        self._hint = self.best

    @property
    def is_proved(self) -> bool:
        return self.lowest >= self.radius

    def run(self) -> None:
        """Ends with a proof: that `best` has the least radius, or that no set has a finite one."""
        picks, clients = list(self.best), list[int]()
        try:
            placing.farthest_first(self._distances, self._constraints, picks, clients)
        finally:
            self._offer(self._constraints.filled(tuple(picks)))
        self._recentre(self.best)
        self._enlist(np.flatnonzero(self.weights) if self._is_share else np.array(clients))
        # Short searches first, so that a run which is stopped has a fair bound and a fair pick.
        for keeps_the_lower_half in (True, False):
            low, high = 0.0, math.inf
            while len(radii := self._open_radii(low, high)) > 1:
                middle = float(np.partition(radii, at := len(radii) // 2)[at])
                if not self._decide(middle, _QUICK_STEPS):
                    low, high = (
                        (low, middle)
                        if keeps_the_lower_half
                        else (math.nextafter(middle, math.inf), high)
                    )
        # From above, so that of the hard searches, which find no set, only one is needed.
        while not self.is_proved:
            self._decide(math.nextafter(self.radius, -math.inf))

    def lower_the_total(self) -> None:
        if self.radius < math.inf and len(self._constraints.rules.free):
            fixed = self._distances, self._constraints, self.best, self.radius
            self._offer(placing.with_a_low_total(*fixed, self._watch))

    def _open_radii(self, low: float, high: float) -> Floats:
        """The working clients' distances in that range which could still be a better radius."""
        radii = np.append(self._near.data, self._distances.prices[self._clients])
        return radii[(radii >= max(low, self.lowest)) & (radii < min(high, self.radius))]

    def _decide(self, limit: float, most_steps: float = math.inf) -> bool:
        """Find a set that reaches the target within `limit`, or refute it. False if neither."""
        if self._is_share:
            return self._decide_share(limit, most_steps)
        k, ones = self._constraints.k, np.ones(self._distances.n)
        any_size = with_limit(self._constraints, len(ones), None)
        while self.lowest <= limit < self.radius:
            near, rows = self._within(limit)
            cover = with_rows(near, rows, near.m)
            for covered in search_covers(
                cover, ones, any_size, k + 1.0, Branch(), self._lend, self._hint
            ):
                if covered.found is not None:
                    self._try(covered.found, limit)
                    break
                if (most_steps := most_steps - 1) <= 0 and covered.least_price <= k:
                    return False
            else:
                self._refute(limit, covered)
            if self._distances.space is not None and (most_steps := most_steps - 1) <= 0:
                return not self.lowest <= limit < self.radius
        return True

    def _decide_share(self, limit: float, most_steps: float) -> bool:
        near = self._within(limit)[0]
        covers = attrs.evolve(near, values=self.weights[near.rows])
        floors = self.weights * (self._distances.prices <= limit)
        objective = SetFunction(facility_recipe(covers, floors))
        search = TargetSearch(
            objective,
            self.target,
            self._constraints,
            None,
            method=Branch(),
            lend=self._lend,
            watch=self._watch,
        )
        try:
            search.decide_count(self._constraints.k, most_steps)
        finally:
            self._offer(search.best.subset, limit if search.best.reaches else math.inf)
        if search.decisive is not None:
            self._refute(limit, search.decisive)
        return not self.lowest <= limit < self.radius

    def _within(self, limit: float) -> tuple[Columns, Members]:
        """The pairs within `limit` of the working clients that need a site for it, and those."""
        near, is_waiting = self._near, self._distances.prices[self._clients] > limit
        kept = np.flatnonzero((near.data <= limit) & is_waiting.repeat(np.diff(near.indptr)))
        arrays = near.data[kept], near.indices[kept], np.searchsorted(kept, near.indptr)
        pairs = csr_array(arrays, shape=near.shape).tocsc()
        rows = self._clients.astype(np.int32)[pairs.indices]
        columns = Columns(
            len(self.weights), near.shape[1], pairs.data, pairs.indptr.astype(np.int64), rows
        )
        return columns, self._clients[is_waiting]

    def _refute(self, limit: float, search: Limited | Covered) -> None:
        """Nothing changes for the working clients up to their next distance."""
        above = self._open_radii(math.nextafter(limit, math.inf), math.inf)
        self.lowest = float(above.min(initial=self.radius))
        self.refutation = Refutation(math.nextafter(self.lowest, -math.inf), search)

    def _try(self, cover: Subset, limit: float) -> None:
        """Offer a cover of the working clients, and enlist some of those that it leaves out."""
        self._hint = self._recentre(cover) if self._distances.space is not None else cover
        least, owners = self._distances.nearest(self._hint)
        if self._hint != cover and (least[self._clients] > limit).any():
            # Recentring has lost a working client, which only the cover is known to reach.
            self._hint, (least, owners) = cover, self._distances.nearest(cover)
        # Points may give other last bits here than they gave for the cover.
        least[self._clients] = np.minimum(least[self._clients], limit)
        left = np.flatnonzero((least > limit) & (self.weights > 0))
        self._offer(self._hint, math.inf if len(left) else limit)
        left = left[np.argsort(-least[left], kind="stable")]
        chosen = left[np.unique(owners[left], return_index=True)[1]]
        if len(left) and self._distances.space is None:
            if len(self._clients) > _SHARE_FOR_ALL * self.target:
                chosen = np.flatnonzero(self.weights)
            else:
                chosen = np.append(
                    chosen, left[:: int(len(left) / (_GROWTH * len(self._clients))) + 1]
                )
        self._enlist(chosen)

    def _enlist(self, clients: Members) -> None:
        if not len(new := np.setdiff1d(clients, self._clients)):
            return
        near = self._distances.below(new, self.radius)
        if not self._is_share:
            # No set does better for them than all sites together.
            least = np.minimum(self._distances.prices[new], self.radius)
            is_allowed, rows = (
                self._is_allowed[near.indices],
                np.arange(len(new)).repeat(np.diff(near.indptr)),
            )
            np.minimum.at(least, rows[is_allowed], near.data[is_allowed])
            self.lowest = max(self.lowest, float(least.max()))
        order = np.argsort(both := np.append(self._clients, new))
        self._clients, self._near = (
            both[order],
            csr_array(vstack([self._near, near], format="csr"))[order],
        )

    def _recentre(self, subset: Subset) -> Subset:
        """Only on many points, where it saves most of the covers."""
        least, failures = math.inf, 0
        best = subset
        while self._distances.space is not None and failures < _PATIENCE and not self._is_share:
            moved = placing.recentred(self._distances, self._constraints, subset)
            if moved == subset:
                break
            radius = self._offer(subset := moved)
            least, best, failures = (
                (radius, subset, 0) if radius < least else (least, best, failures + 1)
            )
        return best

    def _offer(self, subset: Subset, at_most: float = math.inf) -> float:
        """Keep a feasible set unless it is worse, and return its radius."""
        subset = tuple(sorted(subset))
        least = self._distances.nearest(subset)[0]
        radius = float(least.max(initial=0.0, where=self.weights > 0))
        if self._is_share:
            order = np.argsort(least)
            reached = self.weights[order].cumsum()
            radius = float(least[order[np.searchsorted(reached, self.target * (1 - _ROUNDING))]])
        if (radius := min(radius, at_most)) <= self.radius:
            self.best, self.radius = subset, radius
        return radius
