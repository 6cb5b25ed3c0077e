"""Closes in on the least radius, by asking whether k sites cover the clients within one."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from subcut._checks import Floats, Subset
from subcut._native.records import Watch
from subcut.core.branch.rounds import Branch
from subcut.core.center import placing, windows
from subcut.core.center.distances import Distances, Members, weights_and_target
from subcut.core.center.working import WorkingClients
from subcut.core.constraints.allowed import Constraints
from subcut.core.constraints.derived import with_limit
from subcut.core.covers import with_rows
from subcut.core.fewest.cheapest_cover import Covered, Lend, search_covers
from subcut.core.fewest.search import Limited, TargetSearch
from subcut.objectives.base import SetFunction
from subcut.objectives.facility_recipe import facility_recipe

# A question that only narrows the range is given up after this many steps.
_QUICK_STEPS = 6
# On many points a cover is dear to try, and counts as so many steps.
_STEPS_PER_COVER = 0.25
# Bisection ends at a range of this share: first roughly, so that neither side waits long.
_NARROWS = 0.1, 0.004
# The working clients grow by this share at a time. From the second share of all on, they are all.
_GROWTH, _SHARE_FOR_ALL = 0.25, 0.3
# On many points, a cover of so few picks is recentred to find the clients that rule it out.
_FEW_PICKS = 30
# With more, each sweep of windows aims at this share of the radius.
_WINDOW_SHRINK = 0.97
# A set is recentred so often at most, and a larger one less often.
_MOST_PASSES, _MOST_PASSES_OF_MANY = 10, 3
# Weights that are not whole add up to a little more or less in another order.
_ROUNDING = 2.0**-44


class Refutation(NamedTuple):
    """A finished search which shows that no allowed set reaches the target within `limit`."""

    limit: float
    search: Limited | Covered


class RadiusSearch:
    """However `run` ends, `best` is feasible and has `radius`, and no set's is below `lowest`.

    Few clients decide the radius. So covers are sought for some *working* clients only, and those
    that a cover leaves out join them. A share of the weight needs all clients from the start, and
    linear rules take the same way.
    """

    def __init__(
        self, distances: Distances, constraints: Constraints, reach: float, lend: Lend, watch: Watch
    ) -> None:
        self._distances, self._constraints = distances, constraints
        self._lend, self._watch, self._is_share = (
            lend,
            watch,
            reach < 1 or constraints.asks_for_more,
        )
        self.weights, self.target = weights_and_target(distances.weights, reach)
        self.best = constraints.completion(constraints.include, 0)
        self.radius, self.lowest = math.inf, 0.0
        self.refutation: Refutation | None = None
        is_allowed = np.ones(distances.n, bool)
        is_allowed[list(constraints.exclude)] = False
        self._working = WorkingClients(distances, is_allowed)
        self._hint, self._undecided = self.best, list[float]()
        rules = constraints.rules
        self._only_counts = (
            rules.is_matroid and not constraints.groups and len(rules.free) == distances.n
        )

    @property
    def is_proved(self) -> bool:
        return self.lowest >= self.radius

    def run(self) -> None:
        """Ends with a proof: that `best` has the least radius, or that no set has a finite one."""
        picks, clients = list(self.best), list[int]()
        try:
            placing.farthest_first(self._distances, self._constraints, picks, clients)
        finally:
            nearest = self._offer(self._constraints.filled(tuple(picks)))
        self._recentre(self.best, *nearest, math.inf)
        self._enlist(np.flatnonzero(self.weights) if self._is_share else np.array(clients))
        if self._distances.space is not None and len(self.best) > _FEW_PICKS:
            self._shrink_by_windows()
        # Short searches first, so that a run which is stopped has a fair bound and a fair pick.
        for narrow in _NARROWS:
            for is_for_the_bound in (True, False):
                self._bisect(is_for_the_bound, narrow)
        # From above, so that of the hard searches, which find no set, only one is needed.
        while not self.is_proved:
            self._decide(math.nextafter(self.radius, -math.inf))

    def lower_the_total(self) -> None:
        if self.radius < math.inf and len(self._constraints.rules.free):
            fixed = self._distances, self._constraints, self.best, self.radius
            self._offer(placing.with_a_low_total(*fixed, self._watch))

    def use_spare_picks(self) -> None:
        """For a run that was stopped, perhaps just after a cover of fewer than k picks."""
        if len(filled := self._constraints.filled(self.best)) > len(self.best):
            self._offer(filled)

    def _shrink_by_windows(self) -> None:
        if self._is_share or not self._only_counts:
            return
        # Farthest-first's clients refute this at once, so that a run which is stopped has a bound.
        self._decide(self.radius / 2, _QUICK_STEPS)
        limit = self.radius
        while self.lowest < self.radius <= limit:
            limit, nearest = _WINDOW_SHRINK * self.radius, self._distances.nearest(self.best)
            self._offer(windows.within(self._distances, self.best, *nearest, limit, self._lend))

    def _bisect(self, is_for_the_bound: bool, narrow: float) -> None:
        """From a radius that stays undecided, it goes down for the bound, or up for the pick."""
        low, high = 0.0, min(self.radius, self._working.greatest())
        if is_for_the_bound:
            high = min([high, *(limit for limit in self._undecided if limit > self.lowest)])
        else:
            low = max([low, *(limit for limit in self._undecided if limit < self.radius)])
        # A pick is sooner found near the last.
        share = 0.5 if is_for_the_bound else 0.75
        while (low := max(low, self.lowest)) < (high := min(high, self.radius)) * (1 - narrow):
            if not self._decide(middle := low + share * (high - low), _QUICK_STEPS):
                self._undecided.append(middle)
                low, high = (low, middle) if is_for_the_bound else (middle, high)
            # With no distance in the range, there is nothing left to halve.
            high = high if self._working.next_above(low) < high else low

    def _decide(self, limit: float, most_steps: float = math.inf) -> bool:
        """Find a set that reaches the target within `limit`, or refute it. False if neither."""
        if self._is_share:
            return self._decide_share(limit, most_steps)
        k, ones = self._constraints.k, np.ones(self._distances.n)
        any_size = with_limit(self._constraints, len(ones), None)
        # A certificate would have to say why the others can go, and only stored distances get one.
        are_sites_alike = self._distances.space is not None and self._only_counts
        while self.lowest <= limit < self.radius:
            near, rows = self._working.within(limit, one_of_equal_sites=are_sites_alike)
            cover = with_rows(near, rows, near.m)
            steps = search_covers(cover, ones, any_size, k + 1.0, Branch(), self._lend, self._hint)
            for covered in steps:
                if covered.found is not None:
                    self._try(covered.found, limit)
                    break
                if (most_steps := most_steps - 1) <= 0 and covered.least_price <= k:
                    return False
            else:
                self._refute(limit, covered)
            most_steps -= 0 if self._distances.space is None else _STEPS_PER_COVER
            if most_steps <= 0:
                return not self.lowest <= limit < self.radius
        return True

    def _decide_share(self, limit: float, most_steps: float) -> bool:
        near = self._working.within(limit)[0]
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
            self._offer(search.best.subset)
            if search.best.reaches and self.radius > limit:
                # Its weight is short by no more than rounding.
                self.best, self.radius = search.best.subset, limit
        if search.decisive is not None:
            self._refute(limit, search.decisive)
        return not self.lowest <= limit < self.radius

    def _refute(self, limit: float, search: Limited | Covered) -> None:
        """Nothing changes for the working clients up to their next distance."""
        self.lowest = min(self._working.next_above(limit), self.radius)
        self.refutation = Refutation(math.nextafter(self.lowest, -math.inf), search)

    def _try(self, cover: Subset, limit: float) -> None:
        """Offer a cover of the working clients, and enlist some of those that it leaves out."""
        self._hint, distances = cover, self._distances
        least, owners = distances.nearest(cover)
        # Points may give other last bits here than they gave for the cover.
        least[self._working.clients] = np.minimum(least[self._working.clients], limit)
        left = np.flatnonzero((least > limit) & (self.weights > 0))
        self._keep(cover, least)
        if not len(left):
            self._recentre(cover, least, owners, limit)
        elif distances.space is not None and len(cover) <= _FEW_PICKS:
            deciding = self._recentre(cover, least, owners, limit)
            self._enlist(np.array([left[least[left].argmax()], *deciding]))
        elif (count := len(self._working.clients)) > _SHARE_FOR_ALL * self.target:
            self._enlist(np.flatnonzero(self.weights))
        else:
            spread = left[:: int(len(left) / (_GROWTH * count)) + 1]
            self._enlist(np.append(spread, _worst_off(left, least, owners)))

    def _enlist(self, clients: Members) -> None:
        least = self._working.enlist(clients, self.radius)
        self.lowest = self.lowest if self._is_share else max(self.lowest, least)

    def _recentre(self, subset: Subset, least: Floats, owners: Members, limit: float) -> list[int]:
        """On many points, where that saves many covers. Returns the last deciding clients."""
        deciding: list[int] = []
        passes = _MOST_PASSES if len(subset) <= _FEW_PICKS else _MOST_PASSES_OF_MANY
        for _ in range(0 if self._distances.space is None or self._is_share else passes):
            moved, deciding = placing.recentred(
                self._distances, self._constraints, subset, least, owners, limit
            )
            if moved == subset:
                break
            least, owners = self._offer(subset := moved)
        return deciding

    def _offer(self, subset: Subset) -> tuple[Floats, Members]:
        least, owners = self._distances.nearest(subset := tuple(sorted(subset)))
        self._keep(subset, least)
        return least, owners

    def _keep(self, subset: Subset, least: Floats) -> None:
        """A feasible set with each client's distance to it, unless its radius is worse."""
        radius = float(least.max(initial=0.0, where=self.weights > 0))
        if self._is_share:
            reached = self.weights[order := np.argsort(least)].cumsum()
            enough = np.searchsorted(reached, min(self.target * (1 - _ROUNDING), reached[-1]))
            radius = float(least[order[enough]])
        if radius <= self.radius:
            self.best, self.radius = subset, radius


def _worst_off(clients: Members, least: Floats, owners: Members) -> Members:
    """Of these clients, the farthest one of each pick."""
    clients = clients[np.argsort(-least[clients], kind="stable")]
    return clients[np.unique(owners[clients], return_index=True)[1]]
