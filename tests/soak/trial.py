"""Solves one case, and holds every state and result to what the manual's guide promises."""

import contextlib
import functools
import itertools
import math
import operator
from fractions import Fraction
from unittest import mock

import attrs
import numpy as np

import subcut
from subcut._native import engine
from tests.reference import (
    as_if_large,
    certified,
    from_poor_start,
    is_certifiable,
    knowing,
    with_poor_start,
)
from tests.soak.cases import EXACT, OVER_ROWS, Rule, cap_of, objective_of, terms

_MOST_STEPS = 400
_ROUNDING = 1e-12


@functools.cache
def _all_sets(n):
    return np.arange(2**n)[:, None] >> np.arange(n) & 1 == 1


def _feasible(sets, k=None, min_size=0, costs=None, budget=None, **others):
    sizes = sets.sum(axis=1)
    allowed = (sizes >= min_size) & (sizes <= (math.inf if k is None else k))
    allowed &= sets[:, others.get("include", [])].all(axis=1)
    allowed &= ~sets[:, others.get("exclude", [])].any(axis=1)
    if costs is not None:
        allowed &= sets @ costs <= budget + 1e-12
    for group, limit in others.get("group_limits", {}).items():
        allowed &= sets[:, np.array(others["groups"]) == group].sum(axis=1) <= limit
    for first, second in others.get("conflicts", []):
        allowed &= ~(sets[:, first] & sets[:, second])
    for group, least in others.get("group_minimums", {}).items():
        allowed &= sets[:, np.array(others["groups"]) == group].sum(axis=1) >= least
    for rule in others.get("linear", []):
        totals, rounding = sets @ np.transpose(rule.A), 1e-13 * (sets @ np.abs(rule.A).T)
        allowed &= ((rule.lb - rounding <= totals) & (totals <= rule.ub + rounding)).all(axis=1)
    return np.flatnonzero(allowed)


class BruteForce:
    """Sets are numbers here, with one bit per item."""

    def __init__(self, case, feasible):
        self.case, self.feasible = case, feasible
        self.tables = [terms(part, _all_sets(case.n)) for part in case.parts]
        self.scales = [Fraction(part.factor) / part.divisor for part in case.parts]
        totals = sum(
            float(s) * t.sum(axis=1) for s, t in zip(self.scales, self.tables, strict=True)
        )
        self.sizes = sum(
            float(s) * np.abs(t).sum(axis=1) for s, t in zip(self.scales, self.tables, strict=True)
        )
        slack = 1e-14 * self.sizes[feasible]
        near = feasible[totals[feasible] + slack >= (totals[feasible] - slack).max()]
        self.exact = functools.cache(self._exact)
        signs = np.sign(np.hstack(self.tables))
        self.cancels = signs.min() < 0 < signs.max()
        has_logarithms = any(
            p.family not in (*OVER_ROWS, *EXACT, "points", "capacities") for p in case.parts
        )
        self.floor = 1e-11 * max(p.factor for p in case.parts) if has_logarithms else 1e-320
        self.optimum = max(near.tolist(), key=lambda bits: (self.exact(bits), bits.bit_count()))

    def _exact(self, bits):
        total = 0
        for scale, table in zip(self.scales, self.tables, strict=True):
            ratios = [term.as_integer_ratio() for term in table[bits].tolist() if term]
            common = max((below for _, below in ratios), default=1)
            total += scale * Fraction(sum(a * (common // below) for a, below in ratios), common)
        return total

    def rounding(self, bits):
        """How far float64 may take f from its exact value, at that set or at the optimum."""
        return _ROUNDING * max(self.sizes[bits], self.sizes[self.optimum]) + self.floor

    def is_exact(self, sets):
        """Whether the values of these sets are whole or decimal, and small enough to be sharp."""
        parts = self.case.parts
        divisor = max(part.divisor for part in parts)
        return len(parts) * divisor * self.sizes[sets].max() < 2**52 and all(
            part.family in EXACT
            and part.factor.is_integer()
            and (divisor == 1 or not any(other.opaque for other in parts))
            and _is_whole(part, divisor)
            for part in parts
        )

    def has_a_gap_in_sizes(self):
        """Whether linear rules allow the included items alone, but not with just one more."""
        sizes = {bits.bit_count() for bits in self.feasible.tolist()}
        least = len(self.case.constraints.get("include", ()))
        return "linear" in self.case.constraints and least in sizes and least + 1 not in sizes

    def allowed_loss(self, bits):
        """How much better than a proved set the optimum may be."""
        parts = self.case.parts
        if self.is_exact([bits, self.optimum]):
            return 0
        loose = 1e-9 * abs(float(self.exact(bits))) + self.rounding(bits)
        if len(parts) > 1:
            return loose
        if parts[0].opaque:
            return self.rounding(bits)
        if not parts[0].constant or parts[0].family == "log1p":
            return loose
        is_settled = parts[0].family in ("facility", "distances", "coverage", "influence")
        if not is_settled and self.case.constraints.keys() & {"costs", "conflicts", "linear"}:
            return loose
        if self.has_a_gap_in_sizes():
            return loose
        reach = np.abs(self.tables[0][:, :-1]).sum(axis=1).max()
        return min(loose, 4e-9 * float(self.scales[0]) * reach + 1e-320)


def _is_whole(part, divisor):
    """Decimals are recognized below 2**51 of their units, and once weighted below 2**44."""
    numbers = np.array(part.data) * np.array(part.per_row)[:, None]
    is_weighted = set(part.per_row) != {1} or (part.family == "cap" and part.constant)
    limit = math.inf if divisor == 1 else 2**44 if is_weighted else 2**50
    largest = max(np.abs(numbers).max(), np.abs(part.data).max(), part.constant, *part.per_row)
    if part.family == "cap":
        largest = max(largest, cap_of(part) * max(part.constant, *part.per_row))
    return not (np.append(part.data, part.per_row) % 1).any() and largest < limit


def check(case):
    """Raise at a broken promise."""
    with as_if_large() if case.as_if_large else contextlib.nullcontext():
        _check(case)


def _check(case):
    feasible = _feasible(_all_sets(case.n), **case.constraints)
    scaled = [objective_of(p) if p.factor == 1 else p.factor * objective_of(p) for p in case.parts]
    objective = functools.reduce(operator.add, scaled)
    if case.target_rank is not None and objective.monotone:
        _check_fewest(case, objective)
    try:
        problem = subcut.Problem(objective, **case.constraints)
    except subcut.InfeasibleError:
        assert not len(feasible), "it was called infeasible"
        return
    truth = BruteForce(case, feasible)
    optimum = truth.exact(truth.optimum)
    problem = _knowing_the_optimum(problem, truth)

    @functools.cache
    def check_state(best, gamma, upper_bound, done):
        bits = sum(1 << item for item in best)
        assert bits in feasible, f"{best} is not feasible"
        value, rounding = truth.exact(bits), truth.rounding(bits)
        assert abs(gamma - value) <= rounding, f"{best} is worth {float(value)}, not {gamma}"
        assert gamma <= upper_bound < math.inf, f"the bound is {upper_bound} at {gamma}"
        assert optimum - rounding <= upper_bound, f"{upper_bound} is below {float(optimum)}"
        loss = optimum - value
        assert not done or loss <= truth.allowed_loss(bits), f"{best} loses {float(loss)}"

    method = case.method if objective.submodular else "branch"
    method = subcut.Cuts(plain=True) if method == "plain" else method
    for states in (subcut.iterate(problem, method), from_poor_start(problem, method)):
        for state in itertools.islice(states, _MOST_STEPS):
            if state.upper_bound < math.inf or state.iteration:
                check_state(state.best, state.gamma, state.upper_bound, state.done)
        assert state.done, "it does not finish"
    picked = subcut.greedy(problem)
    is_proved = picked.status is subcut.Status.OPTIMAL
    check_state(picked.subset, picked.value, picked.upper_bound, is_proved)
    if case.is_certified and is_certifiable(objective):
        _check_certificate(case, problem, truth)
    if case.method == "branch" and truth.optimum % 4 == 1:
        _check_alternatives(case, objective)


def _check_alternatives(case, objective):
    """Each search is checked against the sets that the results before it leave."""
    differ, left = 1 + case.n % 2, dict(case.constraints)

    def checked_maximize(problem, **options):
        feasible = _feasible(_all_sets(case.n), **left)
        truth = BruteForce(attrs.evolve(case, constraints=left), feasible)
        result = subcut.maximize(_knowing_the_optimum(problem, truth), **options)
        bits = sum(1 << item for item in result.subset)
        assert bits in feasible, f"{result.subset} is no alternative"
        assert result.status is subcut.Status.OPTIMAL
        assert truth.exact(truth.optimum) - truth.exact(bits) <= truth.allowed_loss(bits)
        rule = Rule([1.0 * _all_sets(case.n)[bits]], [0], [len(result.subset) - differ])
        left["linear"] = [*left.get("linear", []), rule]
        left["min_size"] = max(left.get("min_size", 0), objective._caveats.needs_a_pick)
        return result

    with mock.patch("subcut.run.alternatives.maximize", checked_maximize):
        results = subcut.alternatives(subcut.Problem(objective, **case.constraints), 3, differ)
    assert len(results) == 3 or not len(_feasible(_all_sets(case.n), **left))


def _knowing_the_optimum(problem, truth):
    if not engine.DEBUG:
        return problem
    subset = np.flatnonzero(_all_sets(problem.n)[truth.optimum]).tolist()
    return knowing(problem, subset, truth.rounding(truth.optimum))


def _check_certificate(case, problem, truth):
    """From a poor start, so that there is a tree. Some runs stop early."""
    steps = {0: 0, 1: 1}.get(int(truth.optimum + case.n) % 5)
    with with_poor_start(truth.optimum % 3 > 0):
        result, verdict = certified(subcut.maximize, problem, max_steps=steps)
    rounding = truth.rounding(sum(1 << item for item in result.subset))
    assert verdict.upper_bound >= truth.exact(truth.optimum) - Fraction(rounding)
    # Decimals and cancelling terms cost the rounding of the largest number.
    caps = (cap_of(p) * max(p.constant, *p.per_row) * (p.family == "cap") for p in case.parts)
    largest = max(truth.sizes.max(), *caps, *(np.abs(p.data).max() for p in case.parts))
    largest *= max(1, *(part.factor for part in case.parts))
    tolerance = 1e-9 * (abs(result.upper_bound) + abs(result.value))
    assert verdict.upper_bound <= result.upper_bound + tolerance + _ROUNDING * largest
    if verdict.optimal:
        bits = sum(1 << item for item in verdict.subset)
        loss = truth.exact(truth.optimum) - truth.exact(bits)
        loose = 1e-9 * abs(verdict.value) + rounding
        assert loss <= (truth.allowed_loss(bits) and loose), f"it is optimal, but loses {loss}"
    elif result.status is subcut.Status.OPTIMAL:
        assert truth.cancels or _seems_sharper(problem.objective, result), "it is not certified"


def _seems_sharper(objective, result):
    """The checker wants decimals exact, even if only a row that no item reaches has more digits."""
    grid = objective._recipe.grid
    return (grid is None or grid.decimals is None) and abs(result.value) > 1e5


def _check_fewest(case, objective):
    limits = ("k", "min_size", "costs", "budget")
    rules = {name: rule for name, rule in case.constraints.items() if name not in limits}
    needs_a_pick = any(p.family in ("distances", "points") and not p.opaque for p in case.parts)
    feasible = _feasible(_all_sets(case.n), min_size=int(needs_a_pick), **rules).tolist()
    if not feasible:
        return
    truth, costs = BruteForce(case, np.array(feasible)), None
    if case.cost_unit_and_offset:
        unit, offset = case.cost_unit_and_offset
        costs = np.arange(case.n) * 5 % 7 * unit + offset
    ranked = sorted(feasible, key=truth.exact)
    target = float(truth.exact(ranked[int(case.target_rank * (len(ranked) - 1))]))
    target += case.target_excess * abs(target)

    def cost(bits):
        return bits.bit_count() if costs is None else math.fsum(costs[_all_sets(case.n)[bits]])

    def doubt(bits):
        """Within this of the target, a set may count as reaching it, or not."""
        is_whole = all(p.divisor == 1 and (not p.opaque or target.is_integer()) for p in case.parts)
        is_whole = is_whole and truth.is_exact([bits])
        return 0 if is_whole else 1.5 * _ROUNDING * truth.sizes[bits] + truth.floor

    sure = [bits for bits in feasible if truth.exact(bits) - Fraction(doubt(bits)) >= target]
    least = min(map(cost, sure), default=math.inf)
    try:
        result = subcut.fewest(objective, target, costs=costs, **rules)
    except subcut.InfeasibleError:
        assert not sure, f"the target {target} was called out of reach"
        return
    bits = sum(1 << item for item in result.subset)
    assert bits in feasible, f"{result.subset} is not feasible"
    assert truth.exact(bits) + Fraction(doubt(bits)) >= target, f"{result} misses {target}"
    assert result.status is subcut.Status.OPTIMAL
    assert result.cost == cost(bits)
    assert result.cost * (1 - 1e-12) <= result.lower_bound <= least * (1 + 2e-15)
    if costs is not None and not (costs % 1).any():
        whole = [int(cost) for cost in costs]
        assert sum(whole) >= math.gcd(*whole) << 48 or result.lower_bound == result.cost
    if case.is_certified and is_certifiable(objective):
        verdict = certified(subcut.fewest, objective, target, costs=costs, **rules)[1]
        assert (verdict.subset, verdict.target) == (result.subset, target)
        assert verdict.lower_bound <= least * (1 + 2e-15)
        # The checker may find the data whole where only a row that no item reaches has decimals.
        seems_whole = result.value.is_integer() and not objective._recipe.may_be_whole
        is_short = result.value < target and (seems_whole or _seems_sharper(objective, result))
        assert verdict.optimal or is_short, "it is not certified"


def failure_of(case):
    try:
        check(case)
    except Exception as error:
        return error
    return None


def shrunk(case, failure_of=failure_of):
    """A case that fails in the same way, from which nothing more can be taken."""
    kind = type(failure_of(case))
    while smaller := next((c for c in _smaller(case) if type(failure_of(c)) is kind), None):
        case = smaller
    return case


def _smaller(case):
    for name in ("target_rank", "cost_unit_and_offset"):
        if getattr(case, name) is not None:
            yield attrs.evolve(case, **{name: None})
    for at in range(len(case.parts) if len(case.parts) > 1 else 0):
        yield attrs.evolve(case, parts=_without(case.parts, at))
    for names in (
        ["min_size"],
        ["include"],
        ["exclude"],
        ["conflicts"],
        ["groups", "group_limits", "group_minimums"],
        ["linear"],
    ):
        if names[0] in case.constraints:
            kept = {name: value for name, value in case.constraints.items() if name not in names}
            yield attrs.evolve(case, constraints=kept)
    for at in range(len(pairs := case.constraints.get("conflicts", []))):
        yield attrs.evolve(case, constraints=case.constraints | {"conflicts": _without(pairs, at)})
    for item in range(case.n if case.n > 1 else 0):
        yield _without_item(case, item)
    for at, part in enumerate(case.parts):
        for simpler in _simpler(part):
            yield attrs.evolve(case, parts=[*case.parts[:at], simpler, *case.parts[at + 1 :]])


def _simpler(part):
    for name, plain in (("constant", 0.0), ("factor", 1.0), ("sparse", False), ("opaque", False)):
        if getattr(part, name) != plain:
            yield attrs.evolve(part, **{name: plain})
    if part.family not in (*OVER_ROWS, "capacities"):
        return
    for row, entries in enumerate(part.data):
        if len(part.data) > 1:
            rest = {"data": _without(part.data, row), "per_row": _without(part.per_row, row)}
            yield attrs.evolve(part, **rest)
        for item in np.flatnonzero(entries):
            data = np.array(part.data)
            data[row, item] = 0
            yield attrs.evolve(part, data=data.tolist())


def _without_item(case, item):
    parts = []
    for part in case.parts:
        data, per_row = [_without(row, item) for row in part.data], part.per_row
        if part.family not in (*OVER_ROWS, "modular", "information", "points", "capacities"):
            data, per_row = _without(data, item), _without(per_row, item)
        parts.append(attrs.evolve(part, data=data, per_row=per_row))
    constraints = dict(case.constraints)
    for name in constraints.keys() & {"costs", "groups"}:
        constraints[name] = _without(constraints[name], item)
    for name in constraints.keys() & {"include", "exclude"}:
        constraints[name] = [j - (j > item) for j in constraints[name] if j != item]
    if rules := constraints.get("linear"):
        constraints["linear"] = [attrs.evolve(r, A=np.delete(r.A, item, 1).tolist()) for r in rules]
    if "conflicts" in constraints:
        kept = [pair for pair in constraints["conflicts"] if item not in pair]
        constraints["conflicts"] = [tuple(j - (j > item) for j in pair) for pair in kept]
    return attrs.evolve(case, parts=parts, constraints=constraints)


def _without(entries, at):
    return entries[:at] + entries[at + 1 :]
