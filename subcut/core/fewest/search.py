"""Closes in on the least price, by asking whether some set within a limit reaches the target."""

import math
import numbers
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats, Subset
from subcut._native import engine
from subcut._native.recipe import Helpers
from subcut._native.records import Watch
from subcut.core import start, stepping
from subcut.core.branch.rounds import Branch
from subcut.core.constraints.allowed import Constraints
from subcut.core.constraints.derived import with_limit
from subcut.core.covers import Cover, cover_for
from subcut.core.fewest.cheapest_cover import Covered, Lend, search_covers
from subcut.core.fewest.prices import prices_of
from subcut.core.model import finest_tolerance, model_of, rounding_of
from subcut.core.problem import Problem, problem_with
from subcut.core.state import Method, State
from subcut.errors import ArgumentError, ArgumentTypeError
from subcut.objectives.base import SetFunction

# A solve that only serves the early lower bound is given up after this many steps,
_QUICK_STEPS = 5
# and that bound is good enough within this share.
_QUICK_SHARE = 0.02
# So few items are often sooner found by their gains than as a cover.
_FEW_PICKS = 8
# Terms that cancel leave their own rounding in a value, a few units in their last place.
_CANCELLED_SHARE = 2.0**-50


def read_target(target: object) -> float:
    remedy = "pass the value to reach, such as 0.9 * objective(range(objective.n))"
    if isinstance(target, bool) or not isinstance(target, numbers.Real):
        raise ArgumentTypeError.about("target", f"must be a number, not {target!r}", remedy)
    if _checks.overflows(target) or not math.isfinite(target):
        raise ArgumentError.about("target", f"is {_checks.shown(target)}", remedy)
    return float(target)


@attrs.frozen
class Found:
    subset: Subset
    value: float
    price: float
    reaches: bool

    def rank(self) -> tuple[float, ...]:
        if self.reaches:
            return 1, -self.price, -len(self.subset), self.value
        return 0, self.value


class Limited(NamedTuple):
    """A run that has put the target out of reach of the sets within `limit`."""

    limit: float
    reached: start.Reached


class TargetSearch:
    """However `run` ends, `best` is feasible and no set under `lowest` reaches the target.

    Values are the recipe's, stand-ins and all, which tell how near a set is to reaching everyone.
    """

    def __init__(
        self,
        objective: SetFunction,
        target: float,
        constraints: Constraints,
        costs: Floats | None,
        *,
        method: Method[State],
        lend: Lend,
        watch: Watch,
    ) -> None:
        self._objective, self._constraints = objective, constraints
        # However low the target, a set that leaves out a client must miss it.
        self.target = max(target, objective._caveats.least_value)
        self._method, self._lend, self._watch = method, lend, watch
        self._has_costs = costs is not None
        # The parts of a sum that can be negative, such as distances, and so cancel the others.
        terms = objective._recipe.terms if len(objective._recipe.terms) > 1 else ()
        self._charges = [(factor, part) for factor, part in terms if engine.value(part, ()) < 0]
        self.prices = prices_of(costs, objective.n)
        self.lowest = self.prices.of(constraints.include)
        # The run that `lowest` last followed from.
        self.decisive: Limited | Covered | None = None
        self.violations = 0
        # No feasible set is worth more. Set once the target is shown to be out of reach.
        self.most = math.inf
        # The cheapest set that reaches the target, or until there is one the most valuable.
        self.best = Found(constraints.include, -math.inf, self.lowest, reaches=False)
        first = (
            constraints.witness if constraints.breach(constraints.include) else constraints.include
        )
        # No limit goes below the price of the witness, so that every problem has a feasible set.
        self._least_limit = self.prices.of(first)
        if not self._is_void(first):
            self._offer(first, self._unwatched_value(first))

    @property
    def is_proved(self) -> bool:
        cheaper = self.prices.below(self.best.price)
        return self.best.reaches and self.lowest >= self.prices.above(cheaper)

    def run(self) -> None:
        """Ends with a proof: that `best` is the cheapest, or that no set reaches the target."""
        if self._constraints.breach(self._constraints.include):
            self._find_the_cheapest()
        elif self._is_void(self.best.subset) and not self._pick_one():
            return
        if not self.best.reaches and self._cover():
            return
        if not self.best.reaches:
            self._reach()
            if not self.best.reaches:
                return
            self._drop_needless()
        self._raise_the_bound()
        # From above, so that of the hard solves, which find no set, only one is needed.
        while not self.is_proved:
            self._decide(max(self.prices.below(self.best.price), self._least_limit))

    def _find_the_cheapest(self) -> None:
        """Of all feasible sets, whatever they reach. It becomes the witness."""
        allowed, bar = self._constraints, 2 * self._least_limit or 1.0
        method = self._method if isinstance(self._method, Branch) else Branch()
        for covered in search_covers(None, self.prices.each, allowed, bar, method, self._lend):
            if covered.found is None:
                continue
            self._constraints = attrs.evolve(allowed, witness=covered.found)
            self._least_limit = self.prices.of(covered.found)
            self._offer(covered.found, self._unwatched_value(covered.found))
            if (lowest := self.prices.at_least(covered.least_price)) > self.lowest:
                self.decisive, self.lowest = covered, lowest

    def _cover(self) -> bool:
        """Settle a target that amounts to set cover. False if it is another."""
        bar = 2 * float(self.prices.each.sum()) or 1.0
        if (steps := self._covers_below(bar)) is None:
            return False
        for count, covered in enumerate(steps):
            found = covered.found
            is_new = found != self.best.subset
            if found and is_new and not self._offer(found, self._unwatched_value(found)):
                # The target lies a rounding above what that set is worth.
                return False
            # Without steps, a certificate takes the precision of its bound from a cover.
            has_bound = found is not None or (self.prices.step and covered.least_price < bar)
            if has_bound and (lowest := self.prices.at_least(covered.least_price)) > self.lowest:
                self.decisive, self.lowest = covered, lowest
            if count >= _QUICK_STEPS and self._is_for_enumeration():
                return False
        if self.best.reaches:
            self._drop_needless(up_to=0.0)
            return True
        # For the message, which says what can be reached.
        self.most = (
            math.ceil(self.target) - 1.0 if self._objective._recipe.may_be_whole else self.target
        )
        self._reach(_QUICK_STEPS)
        return not self.best.reaches

    def _is_for_enumeration(self) -> bool:
        """Few picks of one price, far above their bound: gains rule out their sets sooner."""
        is_even = self.prices.step and (self.prices.each == 1).all()
        return bool(
            is_even and self.best.reaches and self.lowest + 2 <= self.best.price <= _FEW_PICKS
        )

    def _covers_below(self, bar: float) -> Iterator[Covered] | None:
        rules, method = self._constraints.rules, self._method
        if not isinstance(method, Branch):
            return None
        cover = cover_for(self._objective._recipe, rules, self.target, Helpers(self._watch))
        if cover is None or (cover.loads is not None and not self._suits_waivers(cover)):
            return None
        any_size = with_limit(self._constraints, self._objective.n, None)
        return search_covers(cover, self.prices.each, any_size, bar, method, self._lend)

    def _suits_waivers(self, cover: Cover) -> bool:
        """They need the budget to themselves, and few picks are sooner found by their gains."""
        assert cover.loads is not None
        items = np.arange(cover.covers.n).repeat(np.diff(cover.covers.starts))
        gains = np.sort(np.bincount(items, cover.loads[cover.covers.rows]))
        is_few = gains[::-1][:_FEW_PICKS].sum() >= cover.loads.sum() - cover.allowance
        return not (self._constraints.costs or is_few)

    def decide_count(self, k: int, most_steps: float) -> None:
        """Without costs: find k items that reach the target, or raise `lowest` above k."""
        if (steps := self._covers_below(k + 1.0)) is not None:
            for count, covered in enumerate(steps, 1):
                if covered.found is not None:
                    self._offer(covered.found, self._unwatched_value(covered.found), is_tie=True)
                    return
                if covered.least_price > k:
                    self.decisive, self.lowest = covered, k + 1.0
                elif count >= most_steps:
                    return
        else:
            self._decide(k, most_steps)

    def _pick_one(self) -> bool:
        """Settles every target that the empty set only seems to reach. False if none is allowed."""
        singles = ((item,) for item in self._cheapest_first())
        single = next((one for one in singles if not self._constraints.breach(one)), None)
        if single is None:
            return False
        self.lowest = self.prices.of(single)
        if self._offer(single, self._unwatched_value(single)):
            # Another item of that price may be worth more.
            self._try_greedy(self.lowest)
        return True

    def _cheapest_first(self) -> list[int]:
        free = self._constraints.rules.free
        return list(free[np.argsort(self.prices.each[free])].tolist())

    def _reach(self, most_steps: float = math.inf) -> None:
        """Find a first set. The limits grow, since a large set can be dear to evaluate."""
        for limit in self._growing_limits():
            self._try_greedy(limit)
            if self.best.reaches:
                return
        state = self._decide(limit, most_steps)
        if not self.best.reaches:
            self.most = self.best.value if state.done else min(self.most, state.upper_bound)

    def _growing_limits(self) -> Iterator[float]:
        rules, size_limit = self._constraints.rules, self._objective._size_limit
        cheapest = self._cheapest_first()
        counts = {len(cheapest), *(2**power for power in range(len(cheapest).bit_length()))}
        if size_limit is not None:
            counts.add(size_limit.size - len(rules.included))
        for count in sorted(counts):
            yield max(self.prices.of((*rules.included, *cheapest[:count])), self._least_limit)

    def _try_greedy(self, limit: float) -> None:
        problem, log = self._problem_within(limit), start.StartLog()
        self._watch()
        try:
            start.run_greedy(problem, log, self._watch)
        finally:
            summary = start.summarize(problem, log, started=False)
            self.violations += summary["violations"]
            best, gamma, bound = summary["best"], summary["gamma"], summary["upper_bound"]
            self._note_bound(limit, start.Reached(problem, log, best, gamma, bound))
            self._offer(best, gamma)
        if self.best.reaches:
            self._shorten(start.greedy_order(problem, log))

    def _shorten(self, order: Subset) -> None:
        """Offer the shortest beginning of `order` that reaches the target."""
        too_few, enough = len(self._constraints.include), len(order)
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            value = self._value(order[:middle])
            reaches = self._offer(order[:middle], value)
            too_few, enough = (too_few, middle) if reaches else (middle, enough)

    def _raise_the_bound(self) -> None:
        """Bisect with short solves, so that a run which is stopped has a fair lower bound."""
        high = self.best.price
        while not self.is_proved and high - self.lowest > _QUICK_SHARE * high:
            limit = self.prices.between(self.lowest, high)
            least = max(self.lowest, self._least_limit)
            if not least <= limit < self.prices.below(self.best.price) or limit >= high:
                return
            self._decide(limit, _QUICK_STEPS)
            if self.lowest < self.prices.above(limit):
                high = min(limit, self.best.price)
            elif limit == 0:
                return

    def _decide(self, limit: float, most_steps: float = math.inf) -> State:
        """Maximize within `limit`, until a set reaches the target or the bound shows none can."""
        problem = self._problem_within(limit)
        log = start.StartLog(self._warm_start(problem))
        with self._lend(problem) as services:
            state = stepping.first_state(problem, self._method, log, self._watch)
            earlier_violations = self.violations
            while True:
                self.violations = earlier_violations + state.violations
                reached = start.Reached(problem, log, state.best, state.gamma, state.upper_bound)
                is_out_of_reach = self._note_bound(limit, reached, is_done=state.done)
                # A proof that cannot tell its value from the target counts them as equal.
                is_tie = state.done and not is_out_of_reach
                if self._offer(state.best, state.gamma, is_tie=is_tie):
                    self._drop_needless()
                    return state
                if is_out_of_reach or state.iteration >= most_steps:
                    return state
                self._watch()
                state = stepping.next_state(problem, state, services)

    def _problem_within(self, limit: float) -> Problem:
        costs = self.prices.each if self._has_costs else None
        constraints = with_limit(self._constraints, limit, costs)
        self._objective._check_size("the search for target", constraints.rules.max_size)
        model = model_of(self._objective._recipe, constraints.rules, Helpers(self._watch))
        # With the usual tolerance, a solve could end undecided 1e-9 short of the target.
        finest = finest_tolerance(model.recipe, constraints.rules.max_size)
        precision = attrs.evolve(model.precision, tolerance=min(model.precision.tolerance, finest))
        problem = problem_with(
            self._objective, constraints, attrs.evolve(model, precision=precision)
        )
        self._method._check(problem)
        return problem

    def _warm_start(self, problem: Problem) -> Subset:
        """The best set, without the items that lose least for their price, until it fits."""
        subset = self.best.subset
        if problem.constraints.breach(subset):
            losses = {
                item: (self.best.value - self._value(_without(subset, item))) / price
                for item, price in self._picks(subset).items()
                if price
            }
            for item in sorted(losses, key=losses.__getitem__):
                subset = _without(subset, item)
                if not problem.constraints.breach(subset):
                    break
        return self._constraints.witness if problem.constraints.breach(subset) else subset

    def _drop_needless(self, up_to: float = math.inf) -> None:
        picks = {j: price for j, price in self._picks(self.best.subset).items() if price <= up_to}
        for item in sorted(picks, key=picks.__getitem__, reverse=True):
            smaller = _without(self.best.subset, item)
            self._offer(smaller, self._value(smaller))

    def _picks(self, subset: Subset) -> dict[int, float]:
        """The prices of the items that `include` does not force."""
        included = set(self._constraints.include)
        return {item: float(self.prices.each[item]) for item in subset if item not in included}

    def _value(self, subset: Subset) -> float:
        self._watch()
        return self._unwatched_value(subset)

    def _unwatched_value(self, subset: Subset) -> float:
        self._objective._check_size("subset", len(subset))
        return engine.value(self._objective._recipe, tuple(sorted(subset)))

    def _is_void(self, subset: Subset) -> bool:
        return not subset and self._objective._caveats.needs_a_pick

    def _offer(self, subset: Subset, value: float, *, is_tie: bool = False) -> bool:
        """Keep a set if it is the best so far. Returns whether it is feasible and reaches."""
        subset = tuple(sorted(subset))
        if self._constraints.breach(subset):
            return False
        reaches = is_tie or value >= self.target - self._slack(subset, value)
        found = Found(subset, value, self.prices.of(subset), reaches)
        if not self._is_void(subset):
            self.best = max(self.best, found, key=Found.rank)
        return reaches

    def _note_bound(self, limit: float, reached: start.Reached, *, is_done: bool = False) -> bool:
        """Returns whether that bound on the sets within `limit` puts the target out of reach."""
        # Until the best set is known, go by the empty one, whose charges are the highest.
        slack = self._slack(reached.best if is_done else (), reached.gamma)
        if reached.upper_bound >= self.target - slack:
            return False
        if self.prices.above(limit) >= self.lowest:
            self.decisive, self.lowest = Limited(limit, reached), self.prices.above(limit)
        return True

    def _slack(self, subset: Subset, value: float) -> float:
        """The same sum in another order has other last bits, unless its terms are whole."""
        recipe = self._objective._recipe
        is_exact = recipe.may_be_whole and abs(value) < 2.0**52
        if recipe.has_callbacks:
            is_exact = is_exact and value.is_integer() and self.target.is_integer()
        if is_exact:
            return 0.0
        charged = sum(factor * -engine.value(part, subset) for factor, part in self._charges)
        cancelled = max(charged + min(self.target, 0), 0)
        return rounding_of(recipe) * abs(self.target) + _CANCELLED_SHARE * cancelled


def _without(subset: Subset, item: int) -> Subset:
    return tuple(other for other in subset if other != item)
